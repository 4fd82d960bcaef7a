/** What a batch's rollouts give. @module */

import type { Compiled } from "../../codegen/javascript.ts";
import type { Precision } from "../../codegen/kernel.ts";
import { Series } from "../../core/series.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { offsetsOf } from "../backends/layout.ts";
import type { Rollouts } from "./options.ts";
import type { StatePart } from "./state.ts";
import { allocate } from "../rows/arguments.ts";

/** One rollout's joints after every `historyEvery` steps, until it ends or diverges. It can be used as a trajectory. */
export interface RolloutHistory {
  /** Seconds since the start. */
  readonly time: Float64Array;
  /** In rad or m. */
  readonly positions: Series;
  /** In rad/s or m/s. */
  readonly velocities: Series;
  /** As applied, after limits, in N·m or N. */
  readonly torques: Series;
}

/** Flat arrays with one row per rollout. Joint values are in rad and N·m, or m and N. */
export interface RolloutResult {
  /** How many rollouts there are. */
  readonly count: number;
  /** What they were computed in. It is `"f32"` if any of them was, as on WebGPU. */
  readonly precision: Precision;
  /** `dof` numbers per rollout. */
  readonly finalJointPositions: Float64Array;
  /** `dof` numbers per rollout. */
  readonly finalJointVelocities: Float64Array;
  /** The tool's `x, y, z` at the end, in the world frame, in metres. */
  readonly finalPositions: Float64Array;
  /**
   * The largest tracking error of any joint at any step; `Infinity` if the rollout diverged. Without a trajectory,
   * errors are measured from the initial positions.
   */
  readonly maxError: Float64Array;
  /** The root mean square of the tracking error over all joints and steps; `Infinity` if the rollout diverged. */
  readonly rmsError: Float64Array;
  /** The root mean square of each joint's torque: `dof` numbers per rollout. */
  readonly rmsTorques: Float64Array;
  /** The root mean square of the torque that each joint adds in one step and takes back in the next: `dof` numbers. */
  readonly chatter: Float64Array;
  /** The share of steps, from 0 to 1, in which some motor was on its torque limit. */
  readonly saturation: Float64Array;
  /** 1 where a simulation would have stopped with a `diverged` error. The final state is then the last valid one. */
  readonly diverged: Uint8Array;
  /** The steps that each completed, before any divergence. */
  readonly steps: Uint32Array;
  /** One per rollout with `historyEvery`, and otherwise empty. */
  readonly histories: readonly RolloutHistory[];
}

/** Fills a result as the rollouts end, in any order. */
export class ResultCollector {
  readonly result: RolloutResult & { precision: Precision };
  readonly #rollouts: Rollouts;
  readonly #at: Record<StatePart, number>;
  readonly #histories: RolloutHistory[] = [];
  readonly #toolPose: Compiled;
  readonly #q: Float64Array;
  readonly #pose = new Float64Array(7);

  constructor(rollouts: Rollouts) {
    const { robot, count, loop: { dof, state }, stepsOf, historyEvery, timeStep } = this.#rollouts = rollouts;
    const flat = (width: number): Float64Array => allocate("the result", count * width);
    this.#at = offsetsOf(state);
    this.#toolPose = kernelsOf(robot.model).pose(robot.linkIndex()).run;
    this.#q = new Float64Array(dof);
    for (let i = 0; historyEvery > 0 && i < count; i++) {
      const rows = Math.floor(stepsOf(i) / historyEvery);
      const series = (): Series => new Series(allocate("the histories", rows * dof), dof, rows);
      const time = allocate("the histories", rows).map((_, row) => (row + 1) * historyEvery * timeStep);
      this.#histories.push({ time, positions: series(), velocities: series(), torques: series() });
    }
    this.result = {
      count,
      precision: rollouts.precision ?? "f64",
      finalJointPositions: flat(dof),
      finalJointVelocities: flat(dof),
      finalPositions: flat(3),
      maxError: flat(1),
      rmsError: flat(1),
      rmsTorques: flat(dof),
      chatter: flat(dof),
      saturation: flat(1),
      diverged: new Uint8Array(count),
      steps: new Uint32Array(count),
      histories: this.#histories,
    };
  }

  /** Copies rows `first` to `end` of a rollout's history from `samples`, starting at the offset `at`. */
  sample(rollout: number, first: number, end: number, samples: ArrayLike<number>, at: number): void {
    if (first === end) return;
    const { positions, velocities, torques } = this.#histories[rollout], n = positions.width;
    for (let row = first; row < end; row++) {
      for (const { data } of [positions, velocities, torques]) {
        for (let j = 0; j < n; j++) data[row * n + j] = samples[at++];
      }
    }
  }

  /** Stores the outcome of a rollout, whose last state is in `states` at `offset`. */
  finish(rollout: number, states: Float64Array, offset: number): void {
    const { result } = this, at = this.#at, { historyEvery } = this.#rollouts, q = this.#q, n = q.length;
    const diverged = states[offset + at.divergence] !== 0, done = states[offset + at.step], steps = Math.max(1, done);
    for (let j = 0, k = rollout * n; j < n; j++, k++) {
      result.finalJointPositions[k] = q[j] = states[offset + at.q + j];
      result.finalJointVelocities[k] = states[offset + at.qd + j];
      result.rmsTorques[k] = Math.sqrt(states[offset + at.torqueSquares + j] / steps);
      result.chatter[k] = Math.sqrt(states[offset + at.chatterSquares + j] / steps);
    }
    this.#toolPose(q, this.#pose);
    for (let k = 0; k < 3; k++) result.finalPositions[3 * rollout + k] = this.#pose[k];
    result.maxError[rollout] = diverged ? Infinity : states[offset + at.maxError];
    result.rmsError[rollout] = diverged
      ? Infinity
      : Math.sqrt(states[offset + at.errorSquares] / Math.max(1, steps * n));
    result.saturation[rollout] = states[offset + at.saturated] / steps;
    result.diverged[rollout] = Number(diverged);
    result.steps[rollout] = done;
    if (!diverged || historyEvery === 0) return;
    const rows = Math.floor(done / historyEvery);
    const { time, positions, velocities, torques } = this.#histories[rollout];
    const cut = ({ data }: Series): Series => new Series(data.slice(0, rows * n), n, rows);
    this.#histories[rollout] = {
      time: time.slice(0, rows),
      positions: cut(positions),
      velocities: cut(velocities),
      torques: cut(torques),
    };
  }
}
