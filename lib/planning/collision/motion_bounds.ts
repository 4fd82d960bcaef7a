/** Bounds on how fast an arm's shapes can move, for proving that a motion is free. @module */

import { norm } from "../../core/vector.ts";
import { chainOf, type Tree } from "../../mechanics/tree.ts";
import type { CollisionObject } from "../../world/engines/exact/mover.ts";
import type { Ranges } from "../space.ts";

/** Adds the levers of the joints that carry a member, from its own down to the first that is among `shared`. */
function addLevers(
  tree: Tree,
  ranges: Ranges,
  { compound, body }: CollisionObject,
  shared: number[],
  out: Float64Array,
): void {
  // The member lies within `radius` of `point`, which is fixed in the body at hand.
  let point: ArrayLike<number> = compound.center, radius = compound.radius;
  for (let i = body; i >= 0 && !shared.includes(i); i = tree.bodies[i].parent) {
    const { isPrismatic, coordinate, multiplier, offset, origin } = tree.bodies[i];
    out[coordinate] += Math.abs(multiplier) * (isPrismatic ? 1 : Math.hypot(point[0], point[1]) + radius);
    radius += norm(point);
    if (isPrismatic) radius += Math.max(...ranges[coordinate].map((value) => Math.abs(multiplier * value + offset)));
    point = origin.translation as ArrayLike<number>;
  }
}

/**
 * For each coordinate, the most that the gap between two members can change for a unit of its motion, in metres,
 * anywhere within `ranges`. Joints that carry both do not count. A member that the arm does not move has `body` -1.
 */
export function leversOf(tree: Tree, ranges: Ranges, first: CollisionObject, second: CollisionObject): Float64Array {
  const levers = new Float64Array(tree.dof);
  addLevers(tree, ranges, first, chainOf(tree, second.body), levers);
  addLevers(tree, ranges, second, chainOf(tree, first.body), levers);
  return levers;
}
