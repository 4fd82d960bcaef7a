/**
 * Distances between shapes, in metres: quick lower bounds that allocate nothing, and the exact answer.
 *
 * Rapier's own query is not used. It works in f32, and for shapes that just touch, as resting ones do, it often
 * returns a wrong normal or nothing.
 *
 * @module
 */

import { dot, minus, plus, times, type Vector3, vector3 } from "../../core/vector.ts";
import { ORIGIN, pointIn, pointOut, turnOut } from "../frame.ts";
import { meshGap, meshNearest } from "../mesh/distance.ts";
import { Gjk } from "./gjk.ts";
import type { Nearest } from "./nearest.ts";
import type { Collider, Compound } from "../shapes/collider.ts";

export type { Nearest };

/** Overlapping cores are shrunk by each of these in turn, until they part and show the way out. */
const INSETS = [2e-5, 2e-4, 2e-3];
/** How far apart overlapping cores are set to find their nearest features. */
const CLEARANCE = 1e-4;
const MAX_SLIDES = 24;

const gjk = new Gjk();
const point = new Float64Array(3), local = new Float64Array(3);

/** The distance from `point` to the box that holds a collider's core. Leaves the offset from the box in `local`. */
function offsetFrom(collider: Collider): number {
  const { kind, half } = collider.convex;
  pointIn(collider.frame, point, local);
  if (kind === "plane") {
    local[0] = local[1] = 0;
    return local[2] = Math.max(0, local[2]);
  }
  let square = 0;
  for (let k = 0; k < 3; k++) {
    local[k] -= Math.max(-half[k], Math.min(half[k], local[k]));
    square += local[k] * local[k];
  }
  return Math.sqrt(square);
}

/** The distance from the smaller collider's sphere to the larger's box. Aims the search from `large` to `small`. */
function aim(large: Collider, small: Collider): number {
  const { frame } = small;
  for (let k = 0; k < 3; k++) point[k] = frame[ORIGIN + k];
  const length = offsetFrom(large);
  for (let k = 0; k < 3; k++) local[k] = length > 0 ? local[k] / length : k >> 1;
  turnOut(large.frame, local, gjk.axis);
  return length - small.convex.radius - large.convex.rounding;
}

/** A lower bound on the distance between two colliders. One that is positive, and at most both limits, is exact. */
export function colliderGap(a: Collider, b: Collider, enough: number, roughPast = Infinity): number {
  const small = a.convex.radius < b.convex.radius ? a : b, large = small === a ? b : a;
  const rough = aim(large, small), rounding = a.convex.rounding + b.convex.rounding;
  if (rough > enough) return rough;
  if (a.convex.mesh !== null) return meshGap(a, b, enough, roughPast);
  if (b.convex.mesh !== null) return meshGap(b, a, enough, roughPast);
  gjk.reset();
  gjk.enough = enough + rounding;
  gjk.roughPast = roughPast + rounding;
  if (large.convex.kind === "plane") gjk.measure(large, small);
  else gjk.separate(large, small);
  return gjk.gap - rounding;
}

/**
 * The gap between the shadows of two convex colliders on a unit axis from `a` to `b`. It is a lower bound on their
 * signed distance. A plane can only be measured along its normal.
 */
export function gapAlong(a: Collider, b: Collider, axis: ArrayLike<number>): number {
  gjk.reset();
  for (let k = 0; k < 3; k++) gjk.axis[k] = axis[k];
  gjk.measure(a, b);
  return gjk.gap - a.convex.rounding - b.convex.rounding;
}

/** A lower bound on the distance between a compound and a collider of another, from the compound's sphere. */
export function sphereGap(compound: Compound, collider: Collider): number {
  pointOut(compound.frame, compound.center, point);
  return offsetFrom(collider) - compound.radius - collider.convex.rounding;
}

/** A lower bound on the distance between two compounds, from their spheres. */
export function spheresGap(a: Compound, b: Compound): number {
  pointOut(a.frame, a.center, point);
  pointOut(b.frame, b.center, local);
  const x = point[0] - local[0], y = point[1] - local[1], z = point[2] - local[2];
  return Math.sqrt(x * x + y * y + z * z) - a.radius - b.radius;
}

/** How two cores stand to each other along an axis, and the point of the first that is concerned. */
interface Approach {
  readonly gap: number;
  readonly axis: Vector3;
  readonly point: Vector3;
}

/**
 * Lessens the overlap of two cores from a first axis (Kim, Lin and Manocha 2002). Set just apart along an axis, they
 * show a better one, until that is the normal of the features that overlap.
 */
function slide(a: Collider, b: Collider, first: ArrayLike<number>): Approach {
  gjk.reset();
  gjk.axis.set(first);
  gjk.measure(a, b);
  let best: Approach = { gap: gjk.gap, axis: vector3(first), point: vector3(gjk.tipA) };
  for (let left = MAX_SLIDES, gain = 1; left > 0 && gain > 1e-9; left--) {
    gjk.shift.set(times(best.axis, CLEARANCE - best.gap));
    gjk.separate(a, b);
    gjk.witness(point);
    const gap = gjk.gap - dot(gjk.shift, gjk.axis);
    gain = gap - best.gap;
    best = { gap, axis: vector3(gjk.axis), point: vector3(point) };
  }
  return best;
}

/** The least overlap of two cores that touch or overlap. A deep one is the least of several local searches. */
function penetration(a: Collider, b: Collider): Approach {
  for (gjk.inset of INSETS) if (gjk.separate(a, b)) return slide(a, b, vector3(gjk.axis));
  const axes = [a.frame, b.frame].flatMap((f) => [0, 1, 2].map((k): Vector3 => [f[k], f[3 + k], f[6 + k]]));
  return axes.flatMap((axis) => [slide(a, b, axis), slide(a, b, times(axis, -1))])
    .reduce((best, next) => next.gap > best.gap ? next : best);
}

/** Where two colliders are nearest, or `null` if they are more than `within` apart. They are not both planes. */
export function nearest(a: Collider, b: Collider, within: number): Nearest | null {
  const small = a.convex.radius < b.convex.radius ? a : b, large = small === a ? b : a;
  const rounding = a.convex.rounding + b.convex.rounding;
  if (aim(large, small) > within) return null;
  if (a.convex.mesh !== null || b.convex.mesh !== null) return meshNearest(a, b, within, nearest);
  gjk.reset();
  gjk.enough = within + rounding;
  let approach: Approach;
  if (large.convex.kind === "plane") {
    gjk.measure(large, small);
    approach = { gap: gjk.gap, axis: vector3(gjk.axis), point: minus(gjk.tipB, times(gjk.axis, gjk.gap)) };
  } else if (gjk.separate(large, small)) {
    gjk.witness(point);
    approach = { gap: gjk.gap, axis: vector3(gjk.axis), point: vector3(point) };
  } else approach = penetration(large, small);

  const { axis } = approach, distance = approach.gap - rounding;
  if (distance > within) return null;
  const onLarge = plus(approach.point, times(axis, large.convex.rounding)),
    onSmall = plus(onLarge, times(axis, distance));
  return large === a
    ? { distance, normal: axis, pointA: onLarge, pointB: onSmall }
    : { distance, normal: minus([0, 0, 0], axis), pointA: onSmall, pointB: onLarge };
}
