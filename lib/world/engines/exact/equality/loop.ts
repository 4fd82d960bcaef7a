/** A robot's closed loop in the exact solver. @module */

import { identityPose } from "../../../../core/pose.ts";
import { dot, minus, norm, times, type Vector3, vector3 } from "../../../../core/vector.ts";
import type { Loop } from "../../../../model/model.ts";
import type { Articulation } from "../../../articulation.ts";
import type { Jacobian } from "../jacobian.ts";
import type { Mover } from "../mover.ts";
import { linkAnchor } from "./anchors.ts";
import { type Anchor, EqualityConstraint } from "./equality_constraint.ts";

/** A direction is redundant if the joints move the gap along it by less than this share of their longest lever. */
const REDUNDANT = 2e-3;

/**
 * The directions in which the joints can open the loop, by Gram-Schmidt with pivoting. A planar linkage has two. A row
 * across its plane would turn the rounding in its description into forces that jam it.
 */
function independentAxes({ entries: twists, count }: Jacobian, axes: Float64Array): number {
  let columns: Vector3[] = [], lever = 0;
  for (let i = 0; i < 6 * count; i += 6) {
    columns.push(vector3(twists, i));
    if (norm(vector3(twists, i + 3)) > 0) lever = Math.max(lever, norm(columns.at(-1)!));
  }
  axes.fill(0);
  for (let found = 0; found < 3; found++) {
    const longest = columns.reduce((most, column) => norm(column) > norm(most) ? column : most);
    if (norm(longest) <= REDUNDANT * lever + 1e-9) return found;
    const axis = times(longest, 1 / norm(longest));
    for (let k = 0; k < 3; k++) axes[3 * k + found] = axis[k];
    columns = columns.map((column) => minus(column, times(axis, dot(column, axis))));
  }
  return 3;
}

/** Holds the two points of a loop together. No substep depends on an earlier one. */
export class LoopClosure {
  readonly #constraint: EqualityConstraint;

  /** `mover` is the arm's. */
  constructor(loop: Loop, arm: Articulation, mover: Mover) {
    const anchor = (link: string, point: Readonly<Vector3>): Anchor =>
      linkAnchor(arm, mover, arm.robot.linkIndex(link), { ...identityPose(), position: vector3(point) });
    const first = anchor(loop.link, loop.point), second = anchor(loop.otherLink, loop.otherPoint);
    const { mounts } = arm.joints.kernels.tree;
    const mass = arm.robot.model.links
      .reduce((sum, { inertial }, k) => sum + (mounts[k].body < 0 ? 0 : inertial?.mass ?? 0), 0);
    this.#constraint = new EqualityConstraint(first, second, mass, independentAxes);
  }

  /** Its rows for a substep of `timeStep` seconds. */
  constrain(timeStep: number): EqualityConstraint {
    return this.#constraint.set(timeStep);
  }
}
