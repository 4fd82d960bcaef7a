/** What a path search needs to know of a robot and its world. @module */

import { weightedDistance } from "../world/free_space.ts";
import type { Ranges } from "../world/levers.ts";

/** Says which joint positions, and which straight motions between them, are allowed. */
export interface Checker {
  isFree(q: Float64Array): boolean;
  /** Both ends are free. With a `resolution`, in radians, it is a quick guess that errs only towards `true`. */
  isMotionFree(from: Float64Array, to: Float64Array, resolution?: number): boolean;
}

/** A box of joint positions with obstacles in it. */
export interface SearchSpace {
  readonly checker: Checker;
  readonly ranges: Ranges;
  /** Radians for a unit of each coordinate. */
  readonly weights: Float64Array;
}

/** A search yields how many iterations it has done, now and then, so that its caller can report, wait or give up. */
export type Search<Result> = Generator<number, Result>;

/** The spacing of a first, quick look along a motion, in radians. */
export const COARSE = 0.15;

/** The pose that is `fraction` of the way along a line. */
export function between(from: Float64Array, to: Float64Array, fraction: number): Float64Array {
  const q = new Float64Array(from.length);
  for (let j = 0; j < q.length; j++) q[j] = from[j] + fraction * (to[j] - from[j]);
  return q;
}

/** How far along a path each of its waypoints is, in radians. */
export function distancesAlong(weights: Float64Array, path: readonly Float64Array[]): number[] {
  let sum = 0;
  return path.map((q, i) => sum += i === 0 ? 0 : weightedDistance(weights, path[i - 1], q));
}

/** Whether a motion is proved free. Most that are not fail the quick look, so that comes first. */
export function isProved({ checker }: SearchSpace, from: Float64Array, to: Float64Array): boolean {
  return checker.isMotionFree(from, to, 2 * COARSE) && checker.isMotionFree(from, to);
}
