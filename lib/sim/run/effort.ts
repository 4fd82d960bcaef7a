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

/** What has been added up of one joint. */
interface JointEffort {
  /** Before the next step. */
  velocity: number;
  driving: number;
  braking: number;
  /** The integral of the squared torque. */
  squares: number;
}

/** Adds up the effort of steps, without allocating. The sums do not depend on how many are added at a time. */
export class EffortMeter {
  /** The length of the steps to come, in seconds. */
  timeStep = NaN;
  readonly #joints: JointEffort[] = [];
  readonly #startTime: number;
  #duration = 0;

  constructor(velocities: Float64Array, startTime: number) {
    for (let j = 0; j < velocities.length; j++) {
      this.#joints.push({ velocity: velocities[j], driving: 0, braking: 0, squares: 0 });
    }
    this.#startTime = startTime;
  }

  /** Says how fast the joints start the next step, if not as they ended the last. */
  startFrom(velocities: Float64Array): void {
    for (let j = 0; j < velocities.length; j++) this.#joints[j].velocity = velocities[j];
  }

  /**
   * Adds the steps of the rows from `start` up to, but without, `end`. Travel is taken at a step's mean velocity. The
   * change of position would overstate the work, because the implicit step moves a joint at its final velocity throughout.
   */
  add(velocities: Float64Array, torques: Float64Array, start: number, end: number): void {
    const { timeStep } = this, joints = this.#joints, n = joints.length;
    for (let j = 0; j < n; j++) {
      const joint = joints[j];
      let { velocity, driving, braking, squares } = joint;
      for (let k = start * n + j; k < end * n; k += n) {
        const torque = torques[k], before = velocity;
        velocity = velocities[k];
        const work = torque * (before + velocity) * 0.5 * timeStep;
        if (work > 0) driving += work;
        else braking -= work;
        squares += torque * torque * timeStep;
      }
      joint.velocity = velocity;
      joint.driving = driving;
      joint.braking = braking;
      joint.squares = squares;
    }
    for (let row = start; row < end; row++) this.#duration += timeStep;
  }

  get effort(): Effort {
    const joints = this.#joints, duration = this.#duration;
    return {
      startTime: this.#startTime,
      duration,
      rmsTorques: joints.map(({ squares }) => duration > 0 ? Math.sqrt(squares / duration) : 0),
      energy: joints.reduce((sum, { driving }) => sum + driving, 0),
      brakingEnergy: joints.reduce((sum, { braking }) => sum + braking, 0),
    };
  }
}

/** The effort in rows that no simulation recorded. The first step is taken to be as long as the second, at a constant speed. */
export function effortOfRows(time: Float64Array, velocities: Series, torques: Series): Effort {
  const first = time.length > 1 ? time[1] - time[0] : 0;
  const start = time.length > 0 ? velocities.data.subarray(0, velocities.width) : new Float64Array(torques.width);
  const meter = new EffortMeter(start, (time[0] ?? 0) - first);
  time.forEach((t, i) => {
    meter.timeStep = i > 0 ? t - time[i - 1] : first;
    meter.add(velocities.data, torques.data, i, i + 1);
  });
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
