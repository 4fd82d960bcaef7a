/** The limits that a run reached, and the torque limits in force, which `setMaxTorques` can change at any step. @module */

import { LIMIT_FIELDS } from "../../mechanics/step/kernels.ts";
import { UNBOUNDED } from "../../mechanics/step/problem.ts";
import type { LimitKind } from "../../trajectory/violations.ts";
import type { Arm } from "../../world/arm.ts";
import type { LimitHit, TorqueLimitChange } from "./run.ts";

const KINDS: readonly LimitKind[] = ["position", "velocity", "torque"];
/** A joint this near a limit, in its own units, is on it. */
const LIMIT_TOLERANCE = 1e-9;
const SPEED = LIMIT_FIELDS.indexOf("speed");

const bounded = (limit: number): number | null => Math.abs(limit) < UNBOUNDED ? limit : null;

/** Counts the rows in which each joint is at a limit. Notes each motor's limits in the first row, and when they change. */
export class LimitLog {
  readonly torqueLimits: TorqueLimitChange[] = [];
  /** The joints that are commanded apart. A grip caps their speed and torque, and those caps are no motor's limits. */
  apart: readonly number[] = [];
  readonly #arm: Arm;
  /** Each joint's lower torque limit, its upper one and its greatest speed, as they were last read. */
  readonly #limits: { lower: number; upper: number; speed: number }[] = [];
  #limitChanges = -1;
  /** By kind of limit, then by joint. */
  readonly #hits: (LimitHit | undefined)[] = [];

  constructor(arm: Arm) {
    this.#arm = arm;
  }

  /** Whether the arm's limits may have changed since they were read. */
  get isStale(): boolean {
    return this.#limitChanges !== this.#arm.limitChanges;
  }

  /** Reads the limits that hold from a row on. */
  read(step: number): void {
    const { hand, joints, robot: { dof, jointNames }, limitChanges } = this.#arm, apart: number[] = [];
    for (let j = 0; j < dof; j++) {
      const own = hand.ownTorqueLimits(j), lower = own[0], upper = own[1], last = this.#limits[j];
      this.#limits[j] = { lower, upper, speed: joints.limits[SPEED * dof + j] };
      if (joints.isApart(j)) apart.push(j);
      if (lower === last?.lower && upper === last.upper) continue;
      this.torqueLimits.push({ joint: jointNames[j], step, lower: bounded(lower), upper: bounded(upper) });
    }
    this.apart = apart;
    this.#limitChanges = limitChanges;
  }

  /**
   * Looks at the rows from `start` up to, but without, `end`, under the limits that were last read. An arm with
   * actuators knows only of its last step whether that was on a torque-speed line, so give it each row at once.
   */
  add(velocities: Float64Array, torques: Float64Array, start: number, end: number): void {
    const { actuators, robot: { dof } } = this.#arm;
    for (let j = 0; j < dof; j++) {
      if (this.apart.includes(j)) continue;
      const { lower, upper, speed } = this.#limits[j], isOnLine = actuators?.isOnLine(j) === true;
      for (let row = start, k = start * dof + j; row < end; row++, k += dof) {
        const torque = torques[k];
        if (Math.abs(velocities[k]) >= speed - LIMIT_TOLERANCE) this.#hit(1, j, row);
        if (torque <= lower || torque >= upper || isOnLine) this.#hit(2, j, row);
      }
    }
  }

  /** The hits, in order, of a run with these rows. Resting on a stop where the trajectory wants the joint is no hit. */
  finish(positions: Float64Array, desired: Float64Array): LimitHit[] {
    const { robot: { dof }, joints: { limits } } = this.#arm, { length } = positions;
    for (let j = 0; j < dof; j++) {
      const lower = limits[j] + LIMIT_TOLERANCE, upper = limits[dof + j] - LIMIT_TOLERANCE;
      for (let k = j; k < length; k += dof) {
        const q = positions[k];
        if ((q <= lower || q >= upper) && Math.abs(desired[k] - q) > LIMIT_TOLERANCE) this.#hit(0, j, (k - j) / dof);
      }
    }
    return this.#hits.filter((hit) => hit !== undefined).sort((a, b) => a.step - b.step);
  }

  /** `kind` is an index of {@link KINDS}. A passive joint has no motor, so only its stops count. */
  #hit(kind: number, j: number, step: number): void {
    const { robot: { dof, jointNames }, passiveCoordinates } = this.#arm;
    if (kind > 0 && passiveCoordinates.includes(j)) return;
    (this.#hits[kind * dof + j] ??= { joint: jointNames[j], kind: KINDS[kind], step, count: 0 }).count++;
  }
}

/** The changes of runs that follow one another, whose first rows are at `starts`. */
export function joinTorqueLimits(
  runs: readonly { readonly torqueLimits: readonly TorqueLimitChange[] }[],
  starts: readonly number[],
): TorqueLimitChange[] {
  const last = new Map<string, TorqueLimitChange>();
  return runs.flatMap(({ torqueLimits }, i) =>
    torqueLimits.flatMap((change) => {
      const before = last.get(change.joint);
      last.set(change.joint, change);
      const isSame = before?.lower === change.lower && before.upper === change.upper;
      return isSame ? [] : [{ ...change, step: starts[i] + change.step }];
    })
  );
}
