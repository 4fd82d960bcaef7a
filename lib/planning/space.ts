/** The configuration space that a search works in: its bounds, its metric and its validity test. @module */

import { coordinateJoints } from "../model/model.ts";
import type { Robot } from "../robot/robot.ts";

/** The lower and upper bound of each coordinate. */
export type Ranges = readonly (readonly [lower: number, upper: number])[];

/** A distance, and its gradient with respect to the joint coordinates. */
export interface DistanceGradient {
  readonly distance: number;
  readonly gradient: Float64Array;
}

/**
 * Says which joint positions, and which straight motions between them, are free of collisions. Searches, shortcuts and
 * timing test motions only through this.
 */
export interface Validator {
  isFree(q: Float64Array): boolean;
  /** Whether every pose between two free ones is free. */
  isMotionFree(from: Float64Array, to: Float64Array): boolean;
  /** Whether `count` or more poses that are evenly spaced along a motion are free. `to` is one, and `from` is not. */
  areSamplesFree(from: Float64Array, to: Float64Array, count: number): boolean;
  /** The distance at `q`, in metres, of the pair that failed the last test. It lets a search slide along obstacles. */
  blockingPairAt(q: Float64Array): DistanceGradient | null;
}

/** A condition such as a limit on tilt, which so few random poses meet that a search must move them onto it. */
export interface PathConstraint {
  /** Moves `q`, in place and within the ranges, to a near pose that meets the condition. False if it finds none. */
  project(q: Float64Array): boolean;
  /** Whether every pose on the line from `from` to `to` meets the condition. */
  holdsAlong(from: Float64Array, to: Float64Array): boolean;
}

/** A box of joint positions with obstacles in it. */
export interface SearchSpace {
  readonly validator: Validator;
  readonly ranges: Ranges;
  /** Radians for a unit of each coordinate. */
  readonly weights: Float64Array;
  /** A condition on every pose of a path, apart from collisions. The validator does not test it. */
  readonly constraint?: PathConstraint;
}

/** A search yields its iteration count at intervals, so that its caller can report progress or cancel it. */
export type Search<Result> = Generator<number, Result>;

/** The spacing of the samples in a coarse check of a motion, in radians. */
const COARSE_RESOLUTION = 0.25;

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

/** The pose that is `fraction` of the way along a line. It is written to `q`, if that is given. */
export function between(
  from: Float64Array,
  to: Float64Array,
  fraction: number,
  q: Float64Array = new Float64Array(from.length),
): Float64Array {
  for (let j = 0; j < q.length; j++) q[j] = from[j] + fraction * (to[j] - from[j]);
  return q;
}

/** How far along a path each of its waypoints is, in radians. */
export function distancesAlong(weights: Float64Array, path: readonly Float64Array[]): number[] {
  let sum = 0;
  return path.map((q, i) => sum += i === 0 ? 0 : weightedDistance(weights, path[i - 1], q));
}

/** The pose at `distance` along a path whose waypoints are at the distances `along`, and the index of the next one. */
export function poseAlong(
  path: readonly Float64Array[],
  along: readonly number[],
  distance: number,
): { q: Float64Array; next: number } {
  const next = along.findIndex((other) => other > distance);
  if (next < 0) return { q: path.at(-1)!, next: path.length };
  return {
    q: between(path[next - 1], path[next], (distance - along[next - 1]) / (along[next] - along[next - 1])),
    next,
  };
}

/** Whether `to` and a few poses on the way to it are free. */
export function passesCoarseCheck({ validator, weights }: SearchSpace, from: Float64Array, to: Float64Array): boolean {
  // Rounding must not add a pose to a step that is a whole number of spacings long.
  const parts = Math.max(1, Math.ceil(weightedDistance(weights, from, to) / COARSE_RESOLUTION - 1e-9));
  return validator.areSamplesFree(from, to, parts);
}

/** Whether a motion is proved free. The coarse check comes first, since it rejects most colliding motions cheaply. */
export function isMotionValid(space: SearchSpace, from: Float64Array, to: Float64Array): boolean {
  return passesCoarseCheck(space, from, to) && space.validator.isMotionFree(from, to);
}
