/** A force and a torque that the user puts on a free body. @module */

import { knownOptions, vector } from "../../core/checks.ts";
import { poseAt } from "../../core/pose.ts";
import { conjugate, rotate } from "../../core/rotation.ts";
import { cross, minus, plus, type Vector3, vector3 } from "../../core/vector.ts";

/** Options of `body.applyForce`. */
export interface ForceOptions {
  /** Where the force acts now, in the world frame. The point then moves with the body. Default: its centre of mass. */
  at?: ArrayLike<number>;
  /** A torque as well, in world axes, in N·m. */
  torque?: ArrayLike<number>;
}

/** What `body.applyForce` has put on a body. */
export interface AppliedForce {
  /** In world axes, in N. */
  readonly force: Readonly<Vector3>;
  /** In world axes, in N·m. */
  readonly torque: Readonly<Vector3>;
  /** From the centre of mass to where the force acts, in the body's axes, in metres. */
  readonly lever: Readonly<Vector3>;
}

/** A checked copy. Adding zero turns -0, which JSON would lose, into 0. */
export function checkAppliedForce(applied: Record<keyof AppliedForce, ArrayLike<number>>): AppliedForce {
  const read = (key: keyof AppliedForce): Vector3 => plus(vector(key, applied?.[key], 3), [0, 0, 0]);
  return { force: read("force"), torque: read("torque"), lever: read("lever") };
}

/** The checked arguments of `applyForce`, for a body in some state; `null` if they come to nothing. */
export function readAppliedForce(
  state: Float64Array,
  force: ArrayLike<number>,
  options: ForceOptions,
): AppliedForce | null {
  knownOptions("applyForce", options, ["at", "torque"]);
  const { at = vector3(state), torque = [0, 0, 0] } = options;
  const lever = rotate(conjugate(poseAt(state).quaternion), minus(vector("at", at, 3), state));
  const applied = checkAppliedForce({ force, torque, lever });
  return [...applied.force, ...applied.torque].some((value) => value !== 0) ? applied : null;
}

/** The whole torque about the centre of mass of a body in some state, in world axes, in N·m. */
export function appliedTorque({ force, torque, lever }: AppliedForce, state: Float64Array): Vector3 {
  return plus(torque, cross(rotate(poseAt(state).quaternion, lever), force));
}
