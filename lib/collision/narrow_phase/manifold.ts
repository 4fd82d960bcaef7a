/**
 * The patch on which two colliders touch. A face that rests on another needs more than its nearest point, so the two
 * features that look along the normal are clipped against each other.
 *
 * @module
 */

import { cross, dot, minus, norm, times, unit, type Vector3, vector3 } from "../../core/vector.ts";
import type { Feature } from "../shapes/convex.ts";
import { ORIGIN, turnIn } from "../frame.ts";
import type { Nearest } from "./distance.ts";
import type { Collider } from "../shapes/collider.ts";

/** A place where two colliders touch or may soon, in the world frame. */
export interface ContactPoint {
  /** On the surface of one of them. */
  readonly position: Vector3;
  /** Along the normal, in metres; negative where they overlap. */
  readonly gap: number;
}

/** The points of one pair of colliders, which share a normal from `a` to `b`. */
export interface Manifold {
  readonly a: Collider;
  readonly b: Collider;
  readonly normal: Vector3;
  readonly points: readonly ContactPoint[];
  /** An overlap in metres that the gaps leave out, and the force in N with which it presses. */
  readonly preload?: { readonly depth: number; readonly force: number };
}

/** A normal within 2 mrad of a face's is that face's: the search among round shapes is no more precise. */
const ALONG_FACE = Math.cos(0.002);
/** A face that is turned farther from the normal than this cosine says little about the gap. */
const FACING = 0.3;
/** Segments that cross at less than this sine lie side by side. */
const PARALLEL = 0.05;
/** A patch that misses the deepest point by more than this, in metres, gets that point added. */
const MISSED = 2e-5;

const scratch = new Float64Array(3);
/** Of the corners that are being clipped, above the plane. */
const heights: number[] = [];

/** The feature of a collider that looks along `side · normal`, in the world frame. */
function featureOf({ convex, frame: f }: Collider, normal: Vector3, side: number): Feature {
  for (let k = 0; k < 3; k++) scratch[k] = side * normal[k];
  turnIn(f, scratch, scratch);
  const { corners, normal: outward } = convex.feature(scratch);
  const place = (v: Vector3, weight: number): Vector3 => [
    f[0] * v[0] + f[1] * v[1] + f[2] * v[2] + weight * f[ORIGIN],
    f[3] * v[0] + f[4] * v[1] + f[5] * v[2] + weight * f[ORIGIN + 1],
    f[6] * v[0] + f[7] * v[1] + f[8] * v[2] + weight * f[ORIGIN + 2],
  ];
  return { corners: corners.map((corner) => place(corner, 1)), normal: outward && place(outward, 0) };
}

/** What is left of a point, segment or polygon on the `inward` side of a plane (Sutherland and Hodgman 1974). */
export function clip(corners: readonly Vector3[], through: Vector3, inward: Vector3): readonly Vector3[] {
  const x = inward[0], y = inward[1], z = inward[2];
  const level = x * through[0] + y * through[1] + z * through[2] - 1e-9 * Math.sqrt(x * x + y * y + z * z);
  const { length } = corners;
  let isWhole = true;
  for (let i = 0; i < length; i++) {
    heights[i] = x * corners[i][0] + y * corners[i][1] + z * corners[i][2] - level;
    isWhole &&= heights[i] >= 0;
  }
  if (isWhole) return corners;
  const kept: Vector3[] = [];
  for (let i = 0; i < length; i++) {
    const from = corners[i], to = corners[(i + 1) % length], here = heights[i], there = heights[(i + 1) % length];
    if (here >= 0) kept.push(from);
    if (here >= 0 === there >= 0 || (length === 2 && i === 1)) continue;
    const t = here / (here - there);
    kept.push([from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1]), from[2] + t * (to[2] - from[2])]);
  }
  return kept;
}

/** The corners of `incident` that lie over `reference`, with their heights along `up`, which points away from it. */
function overlap(reference: Feature, incident: Feature, up: Vector3): ContactPoint[] {
  const rim = reference.corners;
  let corners = incident.corners, plane = reference.normal;
  if (plane !== undefined) {
    for (let i = 0; rim.length > 2 && i < rim.length; i++) {
      const from = rim[i],
        to = rim[(i + 1) % rim.length],
        x = to[0] - from[0],
        y = to[1] - from[1],
        z = to[2] - from[2];
      corners = clip(corners, from, [up[1] * z - up[2] * y, up[2] * x - up[0] * z, up[0] * y - up[1] * x]);
    }
  } else {
    if (rim.length !== 2 || corners.length !== 2) return [];
    const along = unit(minus(rim[1], rim[0]));
    if (norm(cross(along, unit(minus(corners[1], corners[0])))) > PARALLEL) return [];
    corners = clip(clip(corners, rim[0], along), rim[1], times(along, -1));
    plane = minus(up, times(along, dot(up, along)));
  }
  const slope = dot(plane, up);
  return slope < FACING
    ? []
    : corners.map((position) => ({ position, gap: dot(plane, minus(position, rim[0])) / slope }));
}

/** The points of two colliders that are less than `within` metres apart, given where they are nearest. */
export function manifoldOf(a: Collider, b: Collider, nearest: Nearest, within: number): Manifold {
  let { normal } = nearest;
  let ofA = featureOf(a, normal, 1), ofB = featureOf(b, normal, -1);
  const facingA = ofA.normal ? dot(ofA.normal, normal) : 0, facingB = ofB.normal ? -dot(ofB.normal, normal) : 0;

  // Of two faces that both fit, the larger collider's is the steadier.
  const onA = Math.abs(facingA - facingB) < 1e-6 ? a.convex.radius >= b.convex.radius : facingA > facingB;
  if (Math.max(facingA, facingB) > ALONG_FACE) {
    normal = onA ? ofA.normal! : times(ofB.normal!, -1);
    if (onA && b.convex.kind === "cylinder") ofB = featureOf(b, normal, -1);
    if (!onA && a.convex.kind === "cylinder") ofA = featureOf(a, normal, 1);
  }

  const up = onA ? normal : times(normal, -1), rounding = a.convex.rounding + b.convex.rounding;
  const points: ContactPoint[] = [];
  let least = Infinity;
  for (const { position, gap } of onA ? overlap(ofA, ofB, up) : overlap(ofB, ofA, up)) {
    least = Math.min(least, gap - rounding);
    if (gap - rounding > within) continue;
    points.push({ position: minus(position, times(up, (onA ? b : a).convex.rounding)), gap: gap - rounding });
  }
  if (least > nearest.distance + MISSED) {
    points.push({ position: vector3(onA ? nearest.pointB : nearest.pointA), gap: nearest.distance });
  }
  return { a, b, normal, points };
}
