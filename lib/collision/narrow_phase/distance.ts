/**
 * Distances between shapes, in metres: quick lower bounds that allocate nothing, and the exact answer.
 *
 * Rapier's own query is not used. It works in f32, and for shapes that just touch, as resting ones do, it often
 * returns a wrong normal or nothing.
 *
 * @module
 */

import { clamp, type Vector3 } from "../../core/vector.ts";
import { ORIGIN, pointIn, pointOut, separation, turnOut } from "../frame.ts";
import { meshGap, meshNearest } from "../mesh/distance.ts";
import { BoxPair } from "./boxes.ts";
import { Gjk } from "./gjk.ts";
import { type Nearest, reversed } from "./nearest.ts";
import type { Collider, Compound } from "../shapes/collider.ts";

export type { Nearest };

/** Overlapping cores are shrunk by each of these in turn, until they part and show the way out. */
const INSETS = [2e-5, 2e-4, 2e-3];
/** How far apart overlapping cores are set to find their nearest features. */
const CLEARANCE = 1e-4;
const MAX_SLIDES = 24;
/** An axis along which two cores overlap by less than this, in metres, is good enough to slide from. */
const SHALLOW = 2e-5;
/** What rounding may add to a distance, or take from it, in metres. */
export const ROUNDING = 1e-9;

const gjk = new Gjk(), boxes = new BoxPair();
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
    local[k] -= clamp(local[k], -half[k], half[k]);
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

/** A point of each of two cores, in its own frame. The cores are never farther apart than these. */
export class Witness {
  readonly onLarge: Float64Array = Float64Array.of(NaN, NaN, NaN);
  readonly onSmall: Float64Array = new Float64Array(3);
}

/**
 * A quicker lower bound, which is at most `within` only if the distance is. It is not refined past `enough`, which is no
 * less than `within`. A `witness` that is kept for the two saves the search while they stay together.
 */
export function gapBeyond(a: Collider, b: Collider, within: number, enough: number, witness?: Witness): number {
  const small = a.convex.radius < b.convex.radius ? a : b, large = small === a ? b : a;
  if (a.convex.mesh !== null || b.convex.mesh !== null || large.convex.kind === "plane") {
    return colliderGap(a, b, enough);
  }
  const rounding = a.convex.rounding + b.convex.rounding;
  if (witness !== undefined) {
    pointOut(large.frame, witness.onLarge, point);
    pointOut(small.frame, witness.onSmall, local);
    if (separation(point, local) - rounding < within - ROUNDING) return -Infinity;
  }
  if (a.convex.fillsBox && b.convex.fillsBox) {
    boxes.tryOwnFaces(large, small);
    if (boxes.gap - rounding <= enough) boxes.tryOtherFaces(large, small);
    if (boxes.gap - rounding > within) return boxes.gap - rounding;
  }
  const rough = aim(large, small);
  if (rough > enough) return rough;
  gjk.reset();
  gjk.enough = enough + rounding;
  gjk.roughPast = within + rounding;
  gjk.nearEnough = Math.min(within, within / 2) + rounding;
  gjk.separate(large, small);
  if (witness !== undefined && gjk.witnesses(point, local)) {
    pointIn(large.frame, point, witness.onLarge);
    pointIn(small.frame, local, witness.onSmall);
  }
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
  return separation(point, local) - a.radius - b.radius;
}

/**
 * Lessens the overlap of two cores from the search's axis (Kim, Lin and Manocha 2002). Set just apart along an axis, they
 * show a better one, until that is the normal of the features that overlap. Leaves the answer in `gjk` and `point`.
 */
function slide(a: Collider, b: Collider): void {
  const { axis, shift } = gjk;
  gjk.reset();
  gjk.measure(a, b);
  for (let left = MAX_SLIDES, gain = 1; left > 0 && gain > 1e-9; left--) {
    const before = gjk.gap;
    for (let k = 0; k < 3; k++) shift[k] = axis[k] * (CLEARANCE - before);
    gjk.separate(a, b);
    gjk.gap -= shift[0] * axis[0] + shift[1] * axis[1] + shift[2] * axis[2];
    gain = gjk.gap > CLEARANCE ? 0 : gjk.gap - before;
  }
  gjk.witness(point);
}

/** The least overlap of two cores that touch or overlap, as the least of a local search from each of their axes. */
function deepPenetration(a: Collider, b: Collider): Nearest {
  let best: Nearest | undefined;
  for (const { frame } of [a, b]) {
    for (let i = 0; i < 6; i++) {
      for (let k = 0; k < 3; k++) gjk.axis[k] = (i % 2 === 0 ? 1 : -1) * frame[3 * k + (i >> 1)];
      slide(a, b);
      const found = answer(a, b);
      if (best === undefined || found.distance > best.distance) best = found;
    }
  }
  return best!;
}

/** The answer for two cores that are `gjk.gap` apart along `gjk.axis`, from `point` on the first. */
function answer(first: Collider, second: Collider): Nearest {
  const { axis } = gjk, x = axis[0], y = axis[1], z = axis[2], skin = first.convex.rounding;
  const distance = gjk.gap - (skin + second.convex.rounding);
  const pointA: Vector3 = [point[0] + x * skin, point[1] + y * skin, point[2] + z * skin];
  const pointB: Vector3 = [pointA[0] + x * distance, pointA[1] + y * distance, pointA[2] + z * distance];
  return { distance, normal: [x, y, z], pointA, pointB };
}

function isBox({ convex }: Collider): boolean {
  return convex.fillsBox && convex.kind === "box";
}

/** Takes the axis of the search among boxes, the first of which is `box`, times `sign`. */
function takeBoxAxis(box: Collider, sign: number): void {
  turnOut(box.frame, boxes.axis, gjk.axis);
  for (let k = 0; k < 3; k++) gjk.axis[k] *= sign;
  gjk.gap = boxes.gap;
}

/** Where two cores are nearest, by a search from `gjk.axis`. It ends early if they are more than `within` apart. */
function search(large: Collider, small: Collider, within: number): Nearest {
  gjk.reset();
  gjk.enough = within + large.convex.rounding + small.convex.rounding;
  if (large.convex.kind === "plane") {
    gjk.measure(large, small);
    for (let k = 0; k < 3; k++) point[k] = gjk.tipB[k] - gjk.axis[k] * gjk.gap;
  } else if (gjk.separate(large, small)) gjk.witness(point);
  else {
    let isAimed = gjk.gap > -SHALLOW;
    for (let i = 0; !isAimed && i < INSETS.length; i++) {
      gjk.inset = INSETS[i];
      isAimed = gjk.separate(large, small);
    }
    if (!isAimed) return deepPenetration(large, small);
    slide(large, small);
  }
  return answer(large, small);
}

/** The same from the axis of the search among boxes. `box` is one of the two. */
function searchFromBoxAxis(box: Collider, large: Collider, small: Collider, within: number): Nearest {
  takeBoxAxis(box, box === large ? 1 : -1);
  if (gjk.gap > 0) return search(large, small, within);
  slide(large, small);
  return gjk.gap <= 0 ? answer(large, small) : search(large, small, within);
}

/** Where two convex colliders are nearest, or perhaps `null` if they are more than `within` apart. */
function nearestToLarger(large: Collider, small: Collider, within: number): Nearest | null {
  const box = isBox(large) ? large : isBox(small) && large.convex.kind !== "plane" ? small : null;
  if (box === null) return aim(large, small) > within ? null : search(large, small, within);

  const other = box === large ? small : large, { rounding } = other.convex;
  boxes.tryOwnFaces(box, other);
  if (boxes.gap - rounding > within) return null;
  if (boxes.isOverFace(box, other) || (isBox(other) && boxes.separate(box, other))) {
    takeBoxAxis(box, 1);
    pointOut(box.frame, boxes.point, point);
    return box === large ? answer(box, other) : reversed(answer(box, other));
  }

  // An axis that parts them, or nearly, is a better start than the way between their centres.
  if (rounding === 0 && boxes.gap > -SHALLOW) return searchFromBoxAxis(box, large, small, within);
  if (aim(large, small) > within) return null;

  // The search in a deep overlap is local, so it can miss the way out that the axis showed.
  const found = search(large, small, within);
  return rounding === 0 && found.distance < boxes.gap - ROUNDING ? searchFromBoxAxis(box, large, small, within) : found;
}

/** Where two colliders are nearest, or `null` if they are more than `within` apart. They are not both planes. */
export function nearest(a: Collider, b: Collider, within: number): Nearest | null {
  const small = a.convex.radius < b.convex.radius ? a : b, large = small === a ? b : a;
  if (a.convex.mesh !== null || b.convex.mesh !== null) {
    return aim(large, small) > within ? null : meshNearest(a, b, within, nearest);
  }
  const found = nearestToLarger(large, small, within);
  return found === null || found.distance > within ? null : large === a ? found : reversed(found);
}
