/** Bending a blocked step so that it runs along the obstacles, which is how a search gets through a narrow gap. @module */

import { clamp } from "../../core/vector.ts";
import { between, looksFree, type SearchSpace, type Slope, weightedDistance } from "../space.ts";

/** The most obstacles that one step is bent around. */
const MOST_WALLS = 4;
/** A step aims to stay this far from them, in metres. If it is nearer, it leaves at the slope `AWAY`. */
const MARGIN = 0.04, AWAY = 0.1;
/** A step is dropped unless this share of it brings the target nearer. */
const LEAST_PROGRESS = 0.1;
const ROUNDS = 8;

/** Moves `q`, a step of `length` from `from`, to the allowed side of each wall's tangent plane in turn. */
function project(space: SearchSpace, walls: Slope[], from: Float64Array, q: Float64Array, length: number): void {
  const { ranges, weights } = space;
  for (let left = ROUNDS, moved = true; moved && left > 0; left--) {
    moved = false;
    for (const { distance, gradient } of walls) {
      let expected = distance, square = 0;
      for (let j = 0; j < q.length; j++) {
        expected += gradient[j] * (q[j] - from[j]);
        if (ranges[j][1] - ranges[j][0] > 1e-3) square += (gradient[j] / weights[j]) ** 2;
      }
      const lack = Math.min(MARGIN, distance + AWAY * length * Math.sqrt(square)) - expected;
      if (lack < 1e-4 || square < 1e-12) continue;
      moved = true;
      for (let j = 0; j < q.length; j++) {
        q[j] = clamp(q[j] + lack * gradient[j] / (square * weights[j] ** 2), ranges[j][0], ranges[j][1]);
      }
    }
  }
}

/** After the checker has refused a step of `length` towards `target`: the end of another that looks free, or `null`. */
export function slide(
  space: SearchSpace,
  from: Float64Array,
  target: Float64Array,
  length: number,
): Float64Array | null {
  const { checker, weights } = space, distance = weightedDistance(weights, from, target), walls: Slope[] = [];
  while (walls.length < MOST_WALLS) {
    const wall = checker.blockerAt?.(from);
    if (!wall) return null;
    if (walls.push(wall) > 2) length *= 0.7; // the planes hold only nearby
    const q = between(from, target, length / distance);
    project(space, walls, from, q, length);
    if (!(distance - weightedDistance(weights, q, target) > LEAST_PROGRESS * length)) return null;
    if (checker.isFree(q) && looksFree(space, from, q)) return q;
  }
  return null;
}
