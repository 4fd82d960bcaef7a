/**
 * The few points on which a body's face, side or tip rests on a mesh, however many triangles lie under it.
 *
 * Mostly each corner of the body's feature is over a triangle in the plane of contact, and the corners are the answer.
 * Otherwise the answer is the outline of all that is under the feature and near the plane, which is found corner by
 * corner as in Quickhull (Barber, Dobkin and Huhdanpaa 1996).
 *
 * @module
 */

import { cross, dot, minus, norm, perpendicular, plus, times, unit, type Vector3, vector3 } from "../../core/vector.ts";
import { pointOut, turnIn, turnOut } from "../frame.ts";
import type { ContactPoint } from "../narrow_phase/manifold.ts";
import { Polygon } from "../narrow_phase/polygon.ts";
import { FLAT, isOnFace, mapped, type Touch } from "./distance.ts";
import type { BodyInMesh } from "./search.ts";
import type { TriangleTree } from "./triangle_tree.ts";

/** Points in the mesh's frame, on the body's surface. */
export interface Patch {
  readonly points: readonly ContactPoint[];
  /** Whether they keep the whole feature in front of the plane. */
  readonly isWhole: boolean;
}

/** An outline's sides are refined this many times over, which gives it at most 16 corners. */
const REFINEMENTS = 3;
const MAX_POINTS = 24;
/** Up to this many triangles under a feature are listed. */
const FEW = 64;
/** A point adds to an outline if it is this share of the body's radius outside it. */
const DETAIL = 1e-4;
/** A side of the body is taken as a strip this wide, as a share of its radius, or it would miss an edge along it. */
const STRIP = 1e-3;
/** A feature at less than this sine to the plane lies flat on it. */
const LYING = 0.05;
/** The body may rock onto a triangle at a contact that faces it by this cosine. Others count within this many bands. */
const FACING = 0.3, NEIGHBOURS = 10;

const clipped = new Polygon(), through = new Float64Array(3), inward = new Float64Array(3);

/** The least and the greatest height of a triangle over the plane through `level · normal`. */
export function heightsOf({ corners: c }: TriangleTree, t: number, normal: Vector3, level: number): [number, number] {
  const x = normal[0], y = normal[1], z = normal[2], at = 9 * t;
  const first = x * c[at] + y * c[at + 1] + z * c[at + 2], second = x * c[at + 3] + y * c[at + 4] + z * c[at + 5];
  const third = x * c[at + 6] + y * c[at + 7] + z * c[at + 8];
  return [Math.min(first, second, third) - level, Math.max(first, second, third) - level];
}

/** The part of a mesh that is under a convex polygon, and within `band` metres of a plane. */
class Footprint {
  readonly #inwards: Vector3[];
  readonly #level: number;
  /** All its corners, if it has few triangles. Listing them once then costs less than a search for each direction. */
  readonly #corners: Vector3[] | null;

  /** The polygon's corners are counter-clockwise about the normal. */
  constructor(readonly tree: TriangleTree, readonly polygon: Vector3[], readonly touch: Touch, readonly band: number) {
    this.#inwards = polygon.map((corner, i) =>
      unit(cross(touch.normal, minus(polygon[(i + 1) % polygon.length], corner)))
    );
    this.#level = dot(touch.normal, touch.point);
    const triangles: number[] = [];
    this.#corners = this.#collect(0, triangles) ? triangles.flatMap((t) => this.cornersOf(t, band)) : null;
  }

  /** The corners of what is left of a triangle under the polygon, within `band` metres of the plane. */
  cornersOf(triangle: number, band: number): readonly Vector3[] {
    clipped.set(this.tree.corners, 9 * triangle, 3);
    for (let i = 0; i < this.polygon.length; i++) {
      for (let k = 0; k < 3; k++) {
        through[k] = this.polygon[i][k];
        inward[k] = this.#inwards[i][k];
      }
      clipped.clip(through, 0, inward);
    }
    const corners: Vector3[] = [];
    for (let i = 0; i < clipped.size; i++) {
      const corner = clipped.corner(i);
      if (Math.abs(dot(this.touch.normal, corner) - this.#level) <= band) corners.push(corner);
    }
    return corners;
  }

  /** The corners of its outline, or only its two ends along `along`. `detail` is in metres. */
  outline(along: Vector3, refinements: number, detail: number): Vector3[] {
    const first = this.#farthest(along, -Infinity, detail);
    if (first === undefined) return [];
    const last = this.#farthest(times(along, -1), detail - dot(along, first), detail);
    const between = (from: Vector3, to: Vector3, left: number): Vector3[] => {
      if (left === 0) return [];
      const outward = unit(cross(minus(to, from), this.touch.normal));
      const found = this.#farthest(outward, dot(outward, from) + detail, detail);
      return found === undefined ? [] : [...between(from, found, left - 1), found, ...between(found, to, left - 1)];
    };
    if (last === undefined) return [first];
    const corners = [first, ...between(first, last, refinements), last, ...between(last, first, refinements)];
    if (corners.length < 4) return corners;

    // A search along a side's own normal may have ended anywhere on that side.
    return corners.filter((corner, i) => {
      const before = corners.at(i - 1)!, chord = minus(corners[(i + 1) % corners.length], before);
      const offset = minus(corner, before), share = dot(offset, chord) / dot(chord, chord);
      return !(share > 0 && share < 1 && norm(minus(offset, times(chord, share))) < FLAT);
    });
  }

  /** The corner that lies farthest along a unit direction, to `detail` metres, if it is beyond `floor`. */
  #farthest(direction: Vector3, floor: number, detail: number): Vector3 | undefined {
    const { tree, band, touch: { normal } } = this, level = this.#level;
    const target = this.polygon.reduce((a, b) => dot(direction, b) > dot(direction, a) ? b : a);
    const ceiling = dot(direction, target), foot = minus(target, times(normal, dot(normal, target) - level));
    let best: Vector3 | undefined;
    const offer = (corner: Vector3): void => {
      if (dot(direction, corner) <= floor) return;
      best = corner;
      floor = dot(direction, corner) + detail / 100;
    };
    const visit = (node: number): void => {
      if (
        Math.min(ceiling, tree.reach(node, direction[0], direction[1], direction[2])) <= floor || !this.#meets(node)
      ) return;
      const second = tree.second[node];
      if (second > 0) {
        const isFirst = tree.squareDistance(node + 1, foot) <= tree.squareDistance(second, foot);
        visit(isFirst ? node + 1 : second);
        return visit(isFirst ? second : node + 1);
      }
      for (let t = tree.start[node]; t < tree.end[node]; t++) {
        if (this.#isInBand(t) && heightsOf(tree, t, direction, floor)[1] > 0) this.cornersOf(t, band).forEach(offer);
      }
    };
    if (this.#corners === null) visit(0);
    else this.#corners.forEach(offer);
    return best;
  }

  /** Lists the triangles of a node that may count. Returns false once there are too many. */
  #collect(node: number, triangles: number[]): boolean {
    const { tree } = this, second = tree.second[node];
    if (!this.#meets(node)) return true;
    if (second > 0) return this.#collect(node + 1, triangles) && this.#collect(second, triangles);
    for (let t = tree.start[node]; t < tree.end[node]; t++) if (this.#isInBand(t)) triangles.push(t);
    return triangles.length <= FEW;
  }

  #isInBand(triangle: number): boolean {
    const heights = heightsOf(this.tree, triangle, this.touch.normal, this.#level);
    return heights[0] <= this.band && heights[1] >= -this.band && (this.band > FLAT || heights[1] <= FLAT);
  }

  #meets(node: number): boolean {
    const { tree, band, polygon, touch: { normal } } = this, x = normal[0], y = normal[1], z = normal[2];
    if (tree.reach(node, x, y, z) < this.#level - band || -tree.reach(node, -x, -y, -z) > this.#level + band) {
      return false;
    }
    for (let i = 0; i < polygon.length; i++) {
      const inward = this.#inwards[i];
      if (tree.reach(node, inward[0], inward[1], inward[2]) < dot(inward, polygon[i]) - FLAT) return false;
    }
    return true;
  }
}

/**
 * The patch of a contact. Whatever is within `band` metres of its plane counts. The body is taken to have slid by
 * `ahead`, in the mesh's frame, when it is asked what lies under it.
 */
export function patchOf(view: BodyInMesh, touch: Touch, band: number, ahead: Vector3): Patch {
  const { tree, frame, body: { convex } } = view, { normal, point, distance } = touch, level = dot(normal, point);
  const feature = convex.feature(Float64Array.from(mapped(turnIn, frame, times(normal, -1))));
  const corners = feature.corners.map((corner) =>
    minus(mapped(pointOut, frame, corner), times(normal, convex.rounding))
  );
  const own = corners.map((position) => ({ position, gap: dot(normal, position) - level }));
  const slide = minus(ahead, times(normal, dot(normal, ahead)));
  const isOnPlane = (t: number): boolean => heightsOf(tree, t, normal, level).every((h) => Math.abs(h) <= FLAT);
  const isBorne = ({ position, gap }: ContactPoint): boolean =>
    tree.someAt(plus(minus(position, times(normal, gap)), slide), FLAT, isOnPlane);
  const deepest = { position: plus(minus(point, slide), times(normal, distance)), gap: distance };
  if (own.length === 1) return { points: own, isWhole: true };
  if (own.length > 0 && own.every(isBorne)) return { points: own, isWhole: true };

  // The feature's own plane, which for a segment is the one that is most nearly level.
  const side = corners.length === 2 ? unit(minus(corners[1], corners[0])) : null;
  const up = side !== null
    ? minus(normal, times(side, dot(side, normal)))
    : feature.normal && times(mapped(turnOut, frame, feature.normal), -1);
  if (up === undefined || dot(up, normal) < LYING) {
    view.lowest(...normal);
    return { points: [{ position: minus(view.tip, times(normal, convex.rounding)), gap: distance }], isWhole: false };
  }
  const across = side && times(unit(cross(normal, side)), STRIP * convex.radius);
  const polygon = across === null
    ? corners.toReversed()
    : [minus(corners[0], across), minus(corners[1], across), plus(corners[1], across), plus(corners[0], across)];

  // On a face, the facets around it that rise are contacts of their own, with their own normals.
  const isFace = isOnFace(tree, touch);
  const footprint = new Footprint(tree, polygon.map((corner) => plus(corner, slide)), touch, isFace ? FLAT : band);
  const lift = (onMesh: Vector3): ContactPoint => {
    let foot = minus(onMesh, slide);
    if (across !== null) foot = minus(foot, times(across, dot(across, minus(foot, corners[0])) / dot(across, across)));
    const gap = dot(up, minus(corners[0], foot)) / dot(up, normal);
    return { position: plus(foot, times(normal, gap)), gap };
  };
  const detail = DETAIL * convex.radius, start = side ?? plus(perpendicular(normal), minus(corners[0], corners[1]));
  const along = unit(minus(start, times(normal, dot(normal, start))));
  const points = footprint.outline(along, side === null ? REFINEMENTS : 0, detail).map(lift);
  const add = (found: ContactPoint): void => {
    if (points.length >= MAX_POINTS) return;
    if (points.every(({ position }) => norm(minus(position, found.position)) > 10 * detail)) points.push(found);
  };

  // On a curved surface the outline leaves out the top, and the facets around it that the body rocks onto.
  const least = Math.min(...points.map(({ gap }) => gap));
  if (least > distance + FLAT / 10) add(deepest);
  if (!isFace || (norm(cross(up, normal)) < LYING && (points.length < 3 || least > distance + FLAT / 10))) {
    tree.someAt(point, FLAT, (t) => {
      if (heightsOf(tree, t, normal, level)[1] > (isFace ? FLAT : band) || isOnPlane(t)) return false;
      const isFacing = Math.abs(dot(normal, vector3(tree.normals, 3 * t))) > FACING;
      for (const corner of footprint.cornersOf(t, isFacing ? Infinity : NEIGHBOURS * band)) add(lift(corner));
      return false;
    });
  }
  return { points, isWhole: false };
}
