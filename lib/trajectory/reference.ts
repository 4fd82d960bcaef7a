/** Reading a trajectory at any instant. @module */

import { type PartialTrajectory, timesOf } from "./trajectory.ts";

/** Where the joints should be at one instant. */
export interface Setpoint {
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
  readonly accelerations: Float64Array;
}

/** An empty setpoint for `dof` joints. */
export function createSetpoint(dof: number): Setpoint {
  return { positions: new Float64Array(dof), velocities: new Float64Array(dof), accelerations: new Float64Array(dof) };
}

/**
 * Velocities for rows that have none: three-point differences, limited as by Fritsch and Carlson (1980) so that the
 * curve between two rows never leaves the range between them, and so never passes a limit that the rows respect.
 */
function estimateVelocities(time: Float64Array, data: Float64Array, width: number): Float64Array {
  const velocities = new Float64Array(data.length), { length } = time;
  for (let i = 0; length > 1 && i < length; i++) {
    const first = Math.max(i - 1, 0), second = Math.min(i, length - 2);
    const early = time[first + 1] - time[first], late = time[second + 1] - time[second];
    for (let j = 0; j < width; j++) {
      const before = (data[(first + 1) * width + j] - data[first * width + j]) / early;
      const after = (data[(second + 1) * width + j] - data[second * width + j]) / late;
      if (before * after <= 0) continue;
      const centred = Math.abs(before * late + after * early) / (early + late);
      velocities[i * width + j] = Math.sign(before) * Math.min(centred, 3 * Math.abs(before), 3 * Math.abs(after));
    }
  }
  return velocities;
}

/** An instant counts as a row's own time if only rounding parts them, and by no more than this part of a step. */
const MAX_ROUNDING = 1e-10;

/** A trajectory as a function of the step number, by cubic Hermite interpolation. Steps allocate nothing. */
export class Reference {
  /** How many steps cover the trajectory. */
  readonly steps: number;
  /** Whether `sample` fills in accelerations. If not, difference its velocities. */
  readonly hasAccelerations: boolean;
  readonly #time: Float64Array;
  readonly #start: number;
  readonly #timeStep: number;
  readonly #positions: Float64Array;
  /** Missing ones are estimated when they are first needed. */
  #velocities: Float64Array | undefined;
  readonly #fillsRates: boolean;
  readonly #accelerations: Float64Array | undefined;
  /** The time to fill for. As an argument it would be boxed. */
  readonly #instant = new Float64Array(1);
  #row = 0;

  /** Without `fillsRates`, only the positions of a setpoint can be relied on. */
  constructor(trajectory: PartialTrajectory, timeStep: number, fillsRates = true) {
    const time = this.#time = timesOf(trajectory, timeStep);
    // Rows that begin within a step of zero, as untimed ones and a recorded run's do, are counted from zero.
    this.#start = time[0] > 0 && time[0] <= timeStep * (1 + 1e-9) ? 0 : time[0];
    this.#timeStep = timeStep;
    this.#positions = trajectory.positions.data;
    this.#velocities = trajectory.velocities?.data;
    this.#fillsRates = fillsRates;
    this.#accelerations = trajectory.accelerations?.data;
    this.hasAccelerations = this.#accelerations !== undefined;
    this.steps = Math.max(1, Math.ceil((time[time.length - 1] - this.#start) / timeStep - 1e-6));
  }

  /** The first entry of the rows that is more than `slack` outside its joint's range, if any is. */
  findOutside(
    ranges: readonly (readonly [number, number])[],
    slack: number,
  ): { row: number; joint: number; value: number } | undefined {
    const dof = ranges.length, positions = this.#positions;
    for (let row = 0; row < this.#time.length; row++) {
      for (let joint = 0; joint < dof; joint++) {
        const value = positions[row * dof + joint];
        if (value < ranges[joint][0] - slack || value > ranges[joint][1] + slack) return { row, joint, value };
      }
    }
  }

  /** Fills `out` for the instant after `step` steps. Calls must not go back in time. */
  sample(step: number, out: Setpoint): void {
    this.#instant[0] = step >= this.steps ? this.#time[this.#time.length - 1] : this.#start + step * this.#timeStep;
    this.#fill(out);
  }

  /** Fills `next` for the end of step `step`, and completes `now`, which is its start, with any missing accelerations. */
  advance(step: number, now: Setpoint, next: Setpoint): void {
    this.sample(step + 1, next);
    if (this.hasAccelerations || !this.#fillsRates) return;
    for (let j = 0; j < now.accelerations.length; j++) {
      now.accelerations[j] = (next.velocities[j] - now.velocities[j]) / this.#timeStep;
    }
  }

  /** Lets the next call go back in time, as far as `step`. */
  seek(step: number): void {
    const instant = this.#start + step * this.#timeStep;
    if (step === 0) this.#row = 0;
    while (this.#row > 0 && this.#time[this.#row] > instant) this.#row--;
  }

  /** Fills `out` for the instant that is `fraction` of the way from one row to the next. Likewise, never go back. */
  sampleRow(row: number, fraction: number, out: Setpoint): void {
    const time = this.#time;
    this.#instant[0] = time[row] + (fraction > 0 ? fraction * (time[row + 1] - time[row]) : 0);
    this.#fill(out);
  }

  #fill(out: Setpoint): void {
    const time = this.#time, q = this.#positions, qdd = this.#accelerations;
    const { positions, velocities, accelerations } = out, n = positions.length, last = time.length - 1;
    const t = this.#instant[0], rounding = Math.min(2 * Number.EPSILON * Math.abs(t), MAX_ROUNDING * this.#timeStep);
    let row = this.#row;
    while (row < last && time[row + 1] <= t + rounding) row++;
    this.#row = row;
    const a = row * n, b = a + n, isOnRow = row === last || t <= time[row] + rounding;
    if (isOnRow && !this.#fillsRates) {
      for (let j = 0; j < n; j++) positions[j] = q[a + j];
      return;
    }
    const qd = this.#velocities ??= estimateVelocities(time, q, n);

    // On a row, but for rounding, or past the last, take the row as it is. Before the first, wait there at rest.
    if (isOnRow) {
      const moving = row === 0 && t < time[0] ? 0 : 1;
      for (let j = 0; j < n; j++) {
        positions[j] = q[a + j];
        velocities[j] = moving * qd[a + j];
        if (qdd !== undefined) accelerations[j] = moving * qdd[a + j];
      }
      return;
    }
    const span = time[row + 1] - time[row], s = (t - time[row]) / span;
    for (let j = 0; j < n; j++) {
      const start = q[a + j], early = qd[a + j], late = qd[b + j], slope = (q[b + j] - start) / span;
      const square = 3 * slope - 2 * early - late, cube = early + late - 2 * slope;
      positions[j] = start + span * s * (early + s * (square + s * cube));
      velocities[j] = early + s * (2 * square + 3 * s * cube);
      if (qdd !== undefined) accelerations[j] = qdd[a + j] + s * (qdd[b + j] - qdd[a + j]);
    }
  }
}
