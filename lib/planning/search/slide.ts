/** Projecting a blocked step onto the obstacles' tangent planes, which gets a search through narrow passages. @module */

import { clamp } from "../../core/vector.ts";
import { between, type DistanceGradient, passesCoarseCheck, type SearchSpace, weightedDistance } from "../space.ts";

/** The most obstacles that one step is projected around. */
const MAX_OBSTACLES = 4;
/** A step aims to stay this far from them, in metres. If it is nearer, it moves away at the slope `RETREAT_SLOPE`. */
const MARGIN = 0.04, RETREAT_SLOPE = 0.1;
/** A step is dropped unless this share of it brings the target nearer. */
const MIN_PROGRESS = 0.1;
const MAX_PROJECTIONS = 8;

/** Moves `q`, a step of `length` from `from`, to the allowed side of each obstacle's tangent plane in turn. */
function project(
  space: SearchSpace,
  obstacles: DistanceGradient[],
  from: Float64Array,
  q: Float64Array,
  length: number,
): void {
  const { ranges, weights } = space;
  // A step that is blocked again and again is in a passage, where it cannot retreat from every side.
  const slope = obstacles.length > 2 ? 0 : RETREAT_SLOPE;
  for (let left = MAX_PROJECTIONS, moved = true; moved && left > 0; left--) {
    moved = false;
    for (const { distance, gradient } of obstacles) {
      let expected = distance, square = 0;
      for (let j = 0; j < q.length; j++) {
        expected += gradient[j] * (q[j] - from[j]);
        if (ranges[j][1] - ranges[j][0] > 1e-3) square += (gradient[j] / weights[j]) ** 2;
      }
      const deficit = Math.min(MARGIN, distance + slope * length * Math.sqrt(square)) - expected;
      if (deficit < 1e-4 || square < 1e-12) continue;
      moved = true;
      for (let j = 0; j < q.length; j++) {
        q[j] = clamp(q[j] + deficit * gradient[j] / (square * weights[j] ** 2), ranges[j][0], ranges[j][1]);
      }
    }
  }
}

/** Replaces a rejected step of `length` towards `target`: the end of one that passes the coarse check, or `null`. */
export function slide(
  space: SearchSpace,
  from: Float64Array,
  target: Float64Array,
  length: number,
): Float64Array | null {
  const { validator, weights } = space,
    distance = weightedDistance(weights, from, target),
    obstacles: DistanceGradient[] = [];
  let q: Float64Array | undefined;
  while (obstacles.length < MAX_OBSTACLES) {
    const obstacle = validator.blockingPairAt(from);
    if (!obstacle) return null;
    if (obstacles.push(obstacle) > 2) length *= 0.7; // the planes hold only nearby
    q = between(from, target, length / distance, q);
    project(space, obstacles, from, q, length);
    if (!(distance - weightedDistance(weights, q, target) > MIN_PROGRESS * length)) return null;
    if (passesCoarseCheck(space, from, q)) return q;
  }
  return null;
}
