/** Joining two poses by lines that keep a constraint, and shortening a path by such joins. @module */

import type { Random } from "../../core/random.ts";
import { clamp } from "../../core/vector.ts";
import {
  between,
  distancesAlong,
  isMotionValid,
  type PathConstraint,
  poseAlong,
  type SearchSpace,
  weightedDistance,
} from "../space.ts";

/** A search space whose paths must keep a constraint. */
export type ConstrainedSpace = SearchSpace & { readonly constraint: PathConstraint };

export function isConstrained(space: SearchSpace): space is ConstrainedSpace {
  return space.constraint !== undefined;
}

/** Each half of a split line must be this much shorter than the whole, or the poses are not joined by a near curve. */
const MAX_HALF = 0.8;
const MAX_SPLITS = 14;
/** A shortcut that saves less than this fraction of the path is not worth its corners. */
const MIN_GAIN = 0.005;

/** Adds the waypoints after `from` to `out`. A line that breaks the constraint is split at its projected middle. */
function split(
  space: ConstrainedSpace,
  from: Float64Array,
  to: Float64Array,
  out: Float64Array[],
  left: number,
): boolean {
  const { constraint, validator, weights } = space;
  if (constraint.holdsAlong(from, to)) return out.push(to) > 0;
  const middle = between(from, to, 0.5), longest = MAX_HALF * weightedDistance(weights, from, to);
  return left > 0 && constraint.project(middle) &&
    [from, to].every((end) => weightedDistance(weights, end, middle) <= longest) && validator.isFree(middle) &&
    split(space, from, middle, out, left - 1) && split(space, middle, to, out, left - 1);
}

/** Waypoints from one free pose to another that keep the constraint, are free and at most `maxLength` long; or `null`. */
export function join(
  space: ConstrainedSpace,
  from: Float64Array,
  to: Float64Array,
  maxLength = Infinity,
): Float64Array[] | null {
  const path = [from];
  if (!split(space, from, to, path, MAX_SPLITS) || distancesAlong(space.weights, path).at(-1)! > maxLength) return null;
  return path.every((q, i) => i === 0 || isMotionValid(space, path[i - 1], q)) ? path : null;
}

/** Drops each waypoint whose neighbours can be joined by one line. */
function thinOut(space: ConstrainedSpace, path: readonly Float64Array[]): Float64Array[] {
  const kept = [path[0]];
  for (let i = 1; i < path.length - 1; i++) {
    const from = kept.at(-1)!, to = path[i + 1];
    if (!space.constraint.holdsAlong(from, to) || !isMotionValid(space, from, to)) kept.push(path[i]);
  }
  return [...kept, path.at(-1)!];
}

/** A path between the same ends that is no longer, after `attempts` tries to join two random points of it. */
export function shortenConstrained(
  space: ConstrainedSpace,
  original: readonly Float64Array[],
  random: Random,
  attempts: number,
): Float64Array[] {
  if (attempts === 0) return [...original];
  let path = thinOut(space, original);
  for (let left = attempts; left > 0 && path.length > 2; left--) {
    // Some draws fall beyond the path, so that its ends are tried often.
    const along = distancesAlong(space.weights, path), length = along.at(-1)!;
    const [near, far] = [0, 1].map(() => clamp(random.uniform(-0.15, 1.15) * length, 0, length))
      .sort((a, b) => a - b);
    const { q: from, next: before } = poseAlong(path, along, near),
      { q: to, next: after } = poseAlong(path, along, far);
    const maxLength = far - near - MIN_GAIN * length;
    const bridge = weightedDistance(space.weights, from, to) < maxLength ? join(space, from, to, maxLength) : null;
    if (bridge !== null) path = [...path.slice(0, near === 0 ? 0 : before), ...bridge, ...path.slice(after)];
  }
  return thinOut(space, path);
}
