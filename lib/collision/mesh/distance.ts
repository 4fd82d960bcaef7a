/** Distances between a mesh and a convex collider. @module */

import { dot, minus, norm, plus, times, type Vector3, vector3 } from "../../core/vector.ts";
import { pointIn, pointOut, turnIn, turnOut } from "../frame.ts";
import type { Nearest } from "../narrow_phase/nearest.ts";
import type { Collider } from "../shapes/collider.ts";
import { meshOf, piecesOf } from "./pieces.ts";
import { BodyInMesh, type Query } from "./search.ts";
import type { TriangleTree } from "./triangle_tree.ts";

/** Where two convex colliders are nearest. It is passed in, because the general query imports this file. */
export type ConvexNearest = (a: Collider, b: Collider, within: number) => Nearest | null;

/** A plane that touches a triangle and parts it from a body, in the mesh's frame. */
export interface Touch {
  readonly triangle: number;
  /** The plane's unit normal, towards the body. */
  readonly normal: Vector3;
  /** The point of the plane that the body is nearest to. */
  readonly point: Vector3;
  /** In metres; negative if they overlap. */
  readonly distance: number;
}

/** Triangles within this distance of a plane, in metres, lie in it. Files round to single precision. */
export const FLAT = 2e-6;
/** Distances that differ by less than this, in metres, are equal. Without it, all of a flat face would be searched. */
const TIE = 1e-10;
/** A rough bound is at least this share of the distance. */
const ROUGH = 0.7;
/** A surface that rises out of a plane at less than this slope lies in it: a round body's normal is no more precise. */
const LEVEL = 0.002;
/** An overlap of more than this, in metres, is no resting contact. */
const DEEP = 2e-4;

const view = new BodyInMesh(), scratch = new Float64Array(3);

/** One of the functions of `frame.ts`, applied to a plain vector. */
export function mapped(
  map: (frame: Float64Array, input: Float64Array, out: Float64Array) => void,
  frame: Float64Array,
  input: ArrayLike<number>,
): Vector3 {
  for (let k = 0; k < 3; k++) scratch[k] = input[k];
  map(frame, scratch, scratch);
  return vector3(scratch);
}

/** A lower bound on the distance, which is at most zero if they overlap. The limits are those of `colliderGap`. */
export function meshGap(mesh: Collider, body: Collider, enough: number, roughPast: number): number {
  let least = Infinity;
  const query: Query = {
    limit: enough + TIE,
    visit(_, gap): void {
      least = Math.min(least, gap);
      query.limit = least <= 0 ? -Infinity : Math.min(least - TIE, Math.max(roughPast + TIE, ROUGH * least));
    },
  };
  view.set(mesh, body).search(query);
  if (least <= 0) return least;
  const gap = Math.min(least, view.passedOver);
  return gap > 0 && view.isInMaterial() ? -gap : gap;
}

/** Whether a plane is that of its triangle's face. */
export function isOnFace({ normals }: TriangleTree, { triangle, normal }: Touch): boolean {
  return Math.abs(dot(normal, vector3(normals, 3 * triangle))) > 1 - 1e-12;
}

/** The plane of a triangle's face, or of its back. */
function faceTouch(view: BodyInMesh, triangle: number, side?: number): Touch {
  const { tree, axis, tip } = view, n = tree.normals, i = 3 * triangle;
  if (side === undefined) view.gapToFace(triangle);
  else view.lowest(side * n[i], side * n[i + 1], side * n[i + 2]);
  const height = dot(axis, tip) - dot(axis, vector3(tree.corners, 9 * triangle));
  const distance = height - view.body.convex.rounding;
  return { triangle, normal: vector3(axis), point: minus(tip, times(axis, height)), distance };
}

/** Where a triangle and a body are nearest, in the world frame, as a plane in the mesh's. */
export function touchOf(mesh: Collider, triangle: number, { normal, pointA, distance }: Nearest): Touch {
  return { triangle, normal: mapped(turnIn, mesh.frame, normal), point: mapped(pointIn, mesh.frame, pointA), distance };
}

/** The reverse of {@link touchOf}, from the mesh to the body or, if `isMeshFirst` is false, the other way. */
export function nearestOf({ frame }: Collider, touch: Touch, isMeshFirst: boolean): Nearest {
  const { distance } = touch, normal = mapped(turnOut, frame, touch.normal);
  const onMesh = mapped(pointOut, frame, touch.point), onBody = plus(onMesh, times(normal, distance));
  return isMeshFirst
    ? { distance, normal, pointA: onMesh, pointB: onBody }
    : { distance, normal: minus([0, 0, 0], normal), pointA: onBody, pointB: onMesh };
}

/** The triangle that is nearest to the body or deepest in it, within `within` metres and to `tie` metres. */
export function nearestTriangle(
  view: BodyInMesh,
  within: number,
  tie: number,
  convexNearest: ConvexNearest,
  skips?: Pick<Query, "skipsNode" | "skipsTriangle">,
): Touch | undefined {
  const { mesh, body } = view;
  let best = -1, isBestFace = false, known: Nearest | null = null;
  const measure = (t: number): Nearest => convexNearest(piecesOf(mesh).triangle.set(t), body, Infinity)!;
  const query: Query = {
    limit: within + TIE,
    skipsNode: skips?.skipsNode,
    skipsTriangle: skips?.skipsTriangle,
    visit(triangle, gap, isFace): void {
      const found = isFace || gap > 0 ? null : measure(triangle), distance = found?.distance ?? gap;
      if (!(distance < query.limit)) return;
      best = triangle;
      known = found;
      isBestFace = isFace;
      query.limit = distance - tie;
    },
  };
  view.search(query);
  if (best < 0) return undefined;
  return isBestFace ? faceTouch(view, best) : touchOf(mesh, best, known ?? measure(best));
}

/**
 * The plane that the whole surface offers where a triangle offers `touch`. A lone triangle has edges, and a body that
 * is past one leaves it sideways. Where the surface goes on beyond the edge, that way is shut, and the best face there
 * is taken instead. The test is geometric, so it needs no welded vertices and holds at T-junctions.
 */
export function onSurface(view: BodyInMesh, touch: Touch): Touch {
  const { tree } = view, { triangle, normal, point, distance } = touch, depth = Math.max(0, -distance);
  if (isOnFace(tree, touch)) return fromOutside(view, touch);
  let slope = 0, best = triangle, bestGap = view.gapToFace(triangle);

  // Of two faces that lie on each other, the mesh's is the steadier.
  if (dot(view.axis, normal) > Math.cos(LEVEL) && bestGap > distance - FLAT / 2) return faceTouch(view, triangle);
  tree.someAt(point, FLAT, (other) => {
    for (let i = 0; i < 3; i++) {
      const offset = minus(vector3(tree.corners, 9 * other + 3 * i), point), rise = dot(offset, normal);
      if (rise > 2 * FLAT) slope = Math.max(slope, rise / norm(offset));
    }
    const gap = view.gapToFace(other);
    if (gap > bestGap) [best, bestGap] = [other, gap];
    return false;
  });
  const loss = distance - bestGap;
  const isShut = slope > LEVEL && (loss < DEEP / 2 + 3 * depth || (depth > DEEP && slope > 0.5));
  return fromOutside(view, isShut ? faceTouch(view, best) : touch);
}

/** A body that is deep in a solid's face leaves it outwards, even if most of it is inside. */
function fromOutside(view: BodyInMesh, touch: Touch): Touch {
  if (touch.distance > -DEEP) return touch;
  const { tree: { corners, normals } } = view, { triangle, normal } = touch, { interior } = meshOf(view.mesh);
  const facing = dot(normal, vector3(normals, 3 * triangle));
  const isMaterial = (side: number): boolean => {
    for (let k = 0, at = 9 * triangle; k < 3; k++) {
      scratch[k] = (corners[at + k] + corners[at + 3 + k] + corners[at + 6 + k]) / 3 + side * FLAT * normal[k];
    }
    return interior.contains(scratch);
  };
  return Math.abs(facing) > 1 - 1e-9 && isMaterial(1) && !isMaterial(-1)
    ? faceTouch(view, triangle, -Math.sign(facing))
    : touch;
}

/** The way out for a body that is wholly in the material: through the surface that is nearest to it. */
export function wayOut(view: BodyInMesh, convexNearest: ConvexNearest): Touch {
  const { triangle, normal, point } = nearestTriangle(view, Infinity, TIE, convexNearest)!, out = times(normal, -1);
  const distance = view.lowest(...out) - dot(out, point);
  return { triangle, normal: out, point: minus(view.tip, times(out, distance + view.body.convex.rounding)), distance };
}

/** Where two colliders, of which one is a mesh, are nearest, or `null` if they are more than `within` metres apart. */
export function meshNearest(a: Collider, b: Collider, within: number, convexNearest: ConvexNearest): Nearest | null {
  const isMeshFirst = a.convex.mesh !== null, mesh = isMeshFirst ? a : b;
  let touch = nearestTriangle(view.set(mesh, isMeshFirst ? b : a), Math.max(0, within), TIE, convexNearest);
  if (touch !== undefined && touch.distance < 0) {
    const whole = onSurface(view, touch);
    if (whole.distance <= touch.distance + FLAT) touch = whole;
  }
  if ((touch === undefined || touch.distance > -FLAT) && view.isInMaterial()) touch = wayOut(view, convexNearest);
  return touch === undefined || touch.distance > within ? null : nearestOf(mesh, touch, isMeshFirst);
}
