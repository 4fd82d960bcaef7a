/**
 * The patch on which two colliders touch. A face that rests on another needs more than its nearest point, so the two
 * features that look along the normal are clipped against each other.
 *
 * @module
 */

import { cross, dot, minus, norm, times, unit, type Vector3, vector3 } from "../../core/vector.ts";
import { turnIn, turnOut } from "../frame.ts";
import type { Nearest } from "./distance.ts";
import type { Collider } from "../shapes/collider.ts";
import { Polygon } from "./polygon.ts";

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

const scratch = new Float64Array(3), up = new Float64Array(3);

/** The feature of a collider that looks at another, in the world frame. */
class Side {
  readonly polygon = new Polygon();
  /** For a face, its outward normal, and the cosine between that and the way to the other. That is else zero. */
  readonly normal = new Float64Array(3);
  facing = 0.5;
  isFace = false;

  /** Takes the feature that looks along `sign · way`. */
  read({ convex, frame }: Collider, way: Vector3, sign: number): void {
    const { normal } = this;
    for (let k = 0; k < 3; k++) normal[k] = sign * way[k];
    turnIn(frame, normal, normal);
    const feature = convex.feature(normal), outward = feature.normal;
    this.polygon.place(feature.corners, frame);
    this.isFace = outward !== undefined;
    this.facing = 0;
    if (outward === undefined) return;
    for (let k = 0; k < 3; k++) normal[k] = outward[k];
    turnOut(frame, normal, normal);
    this.facing = sign * (normal[0] * way[0] + normal[1] * way[1] + normal[2] * way[2]);
  }
}

const ofA = new Side(), ofB = new Side();

/** Cuts `incident` down to what lies over a face, as seen along `up`. */
function clipToFace({ corners: rim, size }: Polygon, incident: Polygon): void {
  for (let i = 0; size > 2 && i < size; i++) {
    const from = 3 * i, to = i + 1 < size ? from + 3 : 0;
    const x = rim[to] - rim[from], y = rim[to + 1] - rim[from + 1], z = rim[to + 2] - rim[from + 2];
    scratch[0] = up[1] * z - up[2] * y;
    scratch[1] = up[2] * x - up[0] * z;
    scratch[2] = up[0] * y - up[1] * x;
    incident.clip(rim, from, scratch);
  }
}

/** Cuts `incident` down to what lies beside a segment, and gives that a normal. Nothing is left unless they are parallel. */
function clipToSegment({ polygon: rim, normal }: Side, incident: Polygon): void {
  if (rim.size !== 2 || incident.size !== 2) return void (incident.size = 0);
  const along = unit(minus(rim.corner(1), rim.corner(0)));
  if (norm(cross(along, unit(minus(incident.corner(1), incident.corner(0))))) > PARALLEL) {
    return void (incident.size = 0);
  }
  for (let end = 0; end < 2; end++) {
    for (let k = 0; k < 3; k++) scratch[k] = end === 0 ? along[k] : -along[k];
    incident.clip(rim.corners, 3 * end, scratch);
  }
  normal.set(minus(up, times(along, dot(up, along))));
}

/** The points at which two colliders face each other, given where they are nearest. */
export function manifoldOf(a: Collider, b: Collider, nearest: Nearest): Manifold {
  let { normal } = nearest;
  ofA.read(a, normal, 1);
  ofB.read(b, normal, -1);

  // Of two faces that both fit, the larger collider's is the steadier.
  const onA = Math.abs(ofA.facing - ofB.facing) < 1e-6 ? a.convex.radius >= b.convex.radius : ofA.facing > ofB.facing;
  const reference = onA ? ofA : ofB, incident = onA ? ofB : ofA, other = onA ? b : a, sign = onA ? 1 : -1;
  const plane = reference.normal;
  if (reference.isFace && Math.max(ofA.facing, ofB.facing) > ALONG_FACE) {
    normal = [sign * plane[0], sign * plane[1], sign * plane[2]];
    if (other.convex.kind === "cylinder") incident.read(other, normal, -sign);
  }

  for (let k = 0; k < 3; k++) up[k] = sign * normal[k];
  if (reference.isFace) clipToFace(reference.polygon, incident.polygon);
  else clipToSegment(reference, incident.polygon);

  // What is left of the incident feature is measured along `up`, from the reference feature's plane.
  const { corners, size } = incident.polygon, rim = reference.polygon.corners, points: ContactPoint[] = [];
  const slope = plane[0] * up[0] + plane[1] * up[1] + plane[2] * up[2];
  const skin = other.convex.rounding, rounding = a.convex.rounding + b.convex.rounding;
  let least = Infinity;
  for (let i = 0; slope >= FACING && i < size; i++) {
    const x = corners[3 * i], y = corners[3 * i + 1], z = corners[3 * i + 2];
    const gap = (plane[0] * (x - rim[0]) + plane[1] * (y - rim[1]) + plane[2] * (z - rim[2])) / slope - rounding;
    if (gap < least) least = gap;
    points.push({ position: [x - up[0] * skin, y - up[1] * skin, z - up[2] * skin], gap });
  }
  if (least > nearest.distance + MISSED) {
    points.push({ position: vector3(onA ? nearest.pointB : nearest.pointA), gap: nearest.distance });
  }
  return { a, b, normal, points };
}
