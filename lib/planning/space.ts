/** What a path search needs to know of a robot and its world. @module */

import { coordinateJoints } from "../model/model.ts";
import type { Robot } from "../robot/robot.ts";

/** The lower and upper bound of each coordinate. */
export type Ranges = readonly (readonly [lower: number, upper: number])[];

/** A distance, and its gradient with respect to the joint coordinates. */
export interface Slope {
  readonly distance: number;
  readonly gradient: Float64Array;
}

/** Says which joint positions, and which straight motions between them, are allowed. */
export interface Checker {
  isFree(q: Float64Array): boolean;
  /** Whether every pose between two free ones is free. */
  isMotionFree(from: Float64Array, to: Float64Array): boolean;
  /** How far, in metres, whatever last caused a refusal is at `q`. With it, a search can slide along obstacles. */
  blockerAt?(q: Float64Array): Slope | null;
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
const COARSE = 0.2;

/** In the joint-space metric, one metre of a prismatic joint counts as this many radians. */
export const RADIANS_PER_METRE = 2;

/** The weights of the joint-space metric, in radians per unit of each coordinate. */
export function jointWeights({ model }: Robot): Float64Array {
  return Float64Array.from(coordinateJoints(model), ({ type }) => type === "prismatic" ? RADIANS_PER_METRE : 1);
}

/** The distance between two poses in joint space, in radians. */
export function weightedDistance(weights: Float64Array, a: Float64Array, b: Float64Array): number {
  let square = 0;
  for (let j = 0; j < weights.length; j++) square += (weights[j] * (a[j] - b[j])) ** 2;
  return Math.sqrt(square);
}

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

/** Whether a few poses between two ends are free. The middle comes first, then the quarters, and so on. */
export function looksFree({ checker, weights }: SearchSpace, from: Float64Array, to: Float64Array): boolean {
  const parts = Math.ceil(weightedDistance(weights, from, to) / COARSE);
  for (let gap = 2 ** Math.floor(Math.log2(parts)); gap >= 1; gap /= 2) {
    for (let k = gap; k < parts; k += 2 * gap) if (!checker.isFree(between(from, to, k / parts))) return false;
  }
  return true;
}

/** Whether a motion is proved free. Most that are not fail the quick look, so that comes first. */
export function isProved(space: SearchSpace, from: Float64Array, to: Float64Array): boolean {
  return looksFree(space, from, to) && space.checker.isMotionFree(from, to);
}
