/** Bounds on how fast an arm's shapes can move, for proving that a motion is free. @module */

import { norm } from "../../core/vector.ts";
import { chainOf, type Tree } from "../../mechanics/tree.ts";
import type { CollisionObject } from "../../collision/collision_object.ts";
import type { Ranges } from "../space.ts";

/** Adds the bounds of the joints that carry an object, from its own towards the base, up to the first `shared` one. */
function addMotionBounds(
  tree: Tree,
  ranges: Ranges,
  { compound, body }: CollisionObject,
  shared: number[],
  out: Float64Array,
): void {
  // The object lies within `radius` of `point`, which is fixed in body `i`.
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
 * For each coordinate, an upper bound on how much two objects' distance changes per unit of its motion, in metres,
 * anywhere within `ranges`. Joints that carry both do not count. An object that the arm does not move has `body` -1.
 */
export function motionBounds(
  tree: Tree,
  ranges: Ranges,
  first: CollisionObject,
  second: CollisionObject,
): Float64Array {
  const bounds = new Float64Array(tree.dof);
  addMotionBounds(tree, ranges, first, chainOf(tree, second.body), bounds);
  addMotionBounds(tree, ranges, second, chainOf(tree, first.body), bounds);
  return bounds;
}
