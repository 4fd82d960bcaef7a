/** The limits that a run reached, and the torque limits in force, which `setMaxTorques` can change at any step. @module */

import { LIMIT_FIELDS } from "../../mechanics/step/kernels.ts";
import { UNBOUNDED } from "../../mechanics/step/problem.ts";
import type { LimitKind } from "../../trajectory/violations.ts";
import type { Arm } from "../../world/arm.ts";
import type { LimitHit, TorqueLimitChange } from "./run.ts";

const KINDS: readonly LimitKind[] = ["position", "velocity", "torque"];
/** A joint this near a limit, in its own units, is on it. */
const LIMIT_TOLERANCE = 1e-9;
const LOWER = LIMIT_FIELDS.indexOf("lowerTorque"), UPPER = LIMIT_FIELDS.indexOf("upperTorque");
const SPEED = LIMIT_FIELDS.indexOf("speed");

const bounded = (limit: number): number | null => Math.abs(limit) < UNBOUNDED ? limit : null;

/** Counts the rows in which each joint is at a limit. Notes each motor's limits in the first row, and when they change. */
export class LimitLog {
  readonly torqueLimits: TorqueLimitChange[] = [];
  readonly #arm: Arm;
  /** Each joint's last lower torque limit, then each one's upper. */
  readonly #last: Float64Array;
  /** By kind of limit, then by joint. */
  readonly #hits: (LimitHit | undefined)[] = [];

  constructor(arm: Arm) {
    this.#arm = arm;
    this.#last = new Float64Array(2 * arm.robot.dof).fill(NaN);
  }

  /** Looks at the velocities and torques of the last step. */
  record(row: number): void {
    const { joints, actuators } = this.#arm, { velocities, torques, limits } = joints, last = this.#last;
    for (let j = 0, n = torques.length; j < n; j++) {
      // A grip works by capping its finger's speed and torque, and those caps are no limits of the motor.
      if (joints.isApart(j)) {
        this.#noteTorqueLimits(row, j);
        continue;
      }
      const lower = limits[LOWER * n + j], upper = limits[UPPER * n + j], torque = torques[j];
      if (lower !== last[j] || upper !== last[n + j]) this.#noteTorqueLimits(row, j);
      if (Math.abs(velocities[j]) >= limits[SPEED * n + j] - LIMIT_TOLERANCE) this.#hit(1, j, row);
      if (torque <= lower || torque >= upper || actuators?.isOnLine(j)) this.#hit(2, j, row);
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

  #noteTorqueLimits(step: number, j: number): void {
    const { hand, robot: { dof, jointNames } } = this.#arm, last = this.#last, own = hand.ownTorqueLimits(j);
    if (own[0] === last[j] && own[1] === last[dof + j]) return;
    [last[j], last[dof + j]] = own;
    this.torqueLimits.push({ joint: jointNames[j], step, lower: bounded(own[0]), upper: bounded(own[1]) });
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
