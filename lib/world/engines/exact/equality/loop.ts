/** A robot's closed loop in the exact solver. @module */

import { identityPose } from "../../../../core/pose.ts";
import { dot, minus, norm, times, type Vector3, vector3 } from "../../../../core/vector.ts";
import type { Loop } from "../../../../model/model.ts";
import type { Articulation } from "../../../articulation.ts";
import type { Mover } from "../mover.ts";
import { linkAnchor } from "./anchors.ts";
import { type Anchor, EqualityConstraint } from "./equality_constraint.ts";

/** A direction is redundant if the joints move the gap along it by less than this share of their longest lever. */
const REDUNDANT = 2e-3;

/**
 * The directions in which the joints can open the loop, by Gram-Schmidt with pivoting. A planar linkage has two. A row
 * across its plane would turn the rounding in its description into forces that jam it.
 */
function independentAxes(twists: readonly number[]): number[][] {
  let columns: Vector3[] = [], lever = 0;
  for (let i = 0; i < twists.length; i += 6) {
    columns.push(vector3(twists, i));
    if (norm(vector3(twists, i + 3)) > 0) lever = Math.max(lever, norm(columns.at(-1)!));
  }
  const axes: number[][] = [];
  while (axes.length < 3) {
    const longest = columns.reduce((most, column) => norm(column) > norm(most) ? column : most);
    if (norm(longest) <= REDUNDANT * lever + 1e-9) break;
    const axis = times(longest, 1 / norm(longest));
    axes.push([...axis, 0, 0, 0]);
    columns = columns.map((column) => minus(column, times(axis, dot(column, axis))));
  }
  return axes;
}

/** Holds the two points of a loop together. It keeps nothing between substeps. */
export class LoopClosure {
  readonly #anchors: readonly [Anchor, Anchor];
  readonly #mass: number;

  /** `mover` is the arm's. */
  constructor(loop: Loop, arm: Articulation, mover: Mover) {
    const anchor = (link: string, point: Readonly<Vector3>): Anchor =>
      linkAnchor(arm, mover, arm.robot.linkIndex(link), { ...identityPose(), position: vector3(point) });
    this.#anchors = [anchor(loop.link, loop.point), anchor(loop.otherLink, loop.otherPoint)];
    const { mounts } = arm.joints.kernels.tree;
    this.#mass = arm.robot.model.links
      .reduce((sum, { inertial }, k) => sum + (mounts[k].body < 0 ? 0 : inertial?.mass ?? 0), 0);
  }

  /** Its rows for a substep of `timeStep` seconds. */
  constrain(timeStep: number): EqualityConstraint {
    return new EqualityConstraint(...this.#anchors, independentAxes, this.#mass, timeStep);
  }
}
