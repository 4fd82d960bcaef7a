/** What a motion asks of the motors: torques over time, and work. @module */

import type { Series } from "../../core/series.ts";

/** The figures of a run that depend on the length of each step, which its rows alone do not always show. */
export interface Effort {
  /** The clock before the first step, in seconds. */
  readonly startTime: number;
  /** The sum of the steps' lengths, in seconds. */
  readonly duration: number;
  /** Each joint's root mean square torque over that time, in N·m or N. */
  readonly rmsTorques: readonly number[];
  /** The mechanical work of the motors while they drive, in J. */
  readonly energy: number;
  /** The work that the motors absorb while they brake, in J. */
  readonly brakingEnergy: number;
}

const DRIVING = 0, BRAKING = 1, DURATION = 2, START = 3;

/** Adds up the effort of steps, without allocating. */
export class EffortMeter {
  /** The joint velocities before the next step. */
  readonly before: Float64Array;
  readonly #squares: Float64Array;
  readonly #sums = new Float64Array(4);

  constructor(velocities: Float64Array, startTime: number) {
    this.before = velocities.slice();
    this.#squares = new Float64Array(velocities.length);
    this.#sums[START] = startTime;
  }

  /**
   * Adds a step that led to `velocities` under `torques`. Travel is taken at the step's mean velocity. The change of
   * position would overstate the work, because the implicit step moves a joint at its final velocity throughout.
   */
  add(velocities: Float64Array, torques: Float64Array, timeStep: number): void {
    const { before } = this, sums = this.#sums, squares = this.#squares;
    let driving = sums[DRIVING], braking = sums[BRAKING];
    for (let j = 0, n = before.length; j < n; j++) {
      const torque = torques[j], velocity = velocities[j], work = torque * (before[j] + velocity) * 0.5 * timeStep;
      if (work > 0) driving += work;
      else braking -= work;
      squares[j] += torque * torque * timeStep;
      before[j] = velocity;
    }
    sums[DRIVING] = driving;
    sums[BRAKING] = braking;
    sums[DURATION] += timeStep;
  }

  get effort(): Effort {
    const [energy, brakingEnergy, duration, startTime] = this.#sums;
    const rmsTorques = Array.from(this.#squares, (sum) => duration > 0 ? Math.sqrt(sum / duration) : 0);
    return { startTime, duration, rmsTorques, energy, brakingEnergy };
  }
}

/** The effort in rows that no simulation recorded. The first step is taken to be as long as the second, at a constant speed. */
export function effortOfRows(time: Float64Array, velocities: Series, torques: Series): Effort {
  const row = ({ data, width }: Series, i: number): Float64Array => data.subarray(i * width, (i + 1) * width);
  const first = time.length > 1 ? time[1] - time[0] : 0;
  const start = time.length > 0 ? row(velocities, 0) : new Float64Array(torques.width);
  const meter = new EffortMeter(start, (time[0] ?? 0) - first);
  time.forEach((t, i) => meter.add(row(velocities, i), row(torques, i), i > 0 ? t - time[i - 1] : first));
  return meter.effort;
}

/** The effort of motions that followed one another. */
export function joinEfforts(parts: readonly Effort[]): Effort {
  const sum = (term: (part: Effort) => number): number => parts.reduce((total, part) => total + term(part), 0);
  const duration = sum((part) => part.duration);
  return {
    startTime: parts[0].startTime,
    duration,
    rmsTorques: parts[0].rmsTorques.map((_, j) =>
      duration > 0 ? Math.sqrt(sum((part) => part.rmsTorques[j] ** 2 * part.duration) / duration) : 0
    ),
    energy: sum((part) => part.energy),
    brakingEnergy: sum((part) => part.brakingEnergy),
  };
}

/** The largest magnitude in each column. */
export function columnPeaks({ data, width }: Series): number[] {
  const peaks: number[] = [];
  for (let j = 0; j < width; j++) {
    let peak = 0;
    for (let k = j, { length } = data; k < length; k += width) {
      if (!(Math.abs(data[k]) <= peak)) peak = Math.max(peak, Math.abs(data[k]));
    }
    peaks.push(peak);
  }
  return peaks;
}
