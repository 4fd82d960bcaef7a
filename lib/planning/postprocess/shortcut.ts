/** Shortening a path by random shortcuts that are proved free. @module */

import type { Random } from "../../core/random.ts";
import { between, distancesAlong, isMotionValid, type SearchSpace } from "../space.ts";

/** A shortcut that saves less than this fraction of the path is not worth its proof, nor its corner. */
const MIN_GAIN = 0.01;

/** Goes from each waypoint straight to a far one that it can reach. */
function skipWaypoints(space: SearchSpace, path: readonly Float64Array[]): Float64Array[] {
  const kept = [path[0]];
  for (let from = 0; from < path.length - 1;) {
    let to = path.length - 1;
    while (to > from + 1 && !isMotionValid(space, path[from], path[to])) to -= Math.ceil((to - from) / 6);
    kept.push(path[from = to]);
  }
  return kept;
}

/** A path between the same ends that is no longer, after `attempts` tries to join two random points of it. */
export function shortcut(
  space: SearchSpace,
  original: readonly Float64Array[],
  random: Random,
  attempts: number,
): Float64Array[] {
  if (attempts === 0) return [...original];
  let path = skipWaypoints(space, original);
  for (let left = attempts; left > 0 && path.length > 2; left--) {
    const along = distancesAlong(space.weights, path), length = along.at(-1)!;
    const [near, far] = [random.uniform(0, length), random.uniform(0, length)].sort((a, b) => a - b);
    const [[i, from], [k, to]] = [near, far].map((distance): [number, Float64Array] => {
      const next = along.findIndex((other) => other > distance), last = next - 1;
      return [next, between(path[last], path[next], (distance - along[last]) / (along[next] - along[last]))];
    });
    const gain = far - near - distancesAlong(space.weights, [from, to])[1];
    if (gain > MIN_GAIN * length && isMotionValid(space, from, to)) {
      path = [...path.slice(0, i), from, to, ...path.slice(k)];
    }
  }
  return skipWaypoints(space, path);
}
