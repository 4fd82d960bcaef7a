/** A tree of boxes over a surface, for distances and for telling inside from outside. @module */

import { cross, dot, minus, norm, unit, type Vector3 } from "../../core/vector.ts";
import { areaVector, heightAbove, type Plane, planeThrough, type Polygon } from "./polygon.ts";
import { maxBy } from "./quickhull.ts";
import type { Surface } from "./surface.ts";

const LEAF_SIZE = 4;
/** A direction with positive entries that no designed edge lies along. */
const RAY = unit([0.5377, 0.3119, 0.7834]);

/** A triangle of the surface or a part of one, with the whole triangle's plane. */
export interface Face {
  readonly corners: Polygon;
  readonly plane: Plane;
}

/** The least x, y and z, then the greatest. */
export type Box = readonly number[];

interface Node {
  readonly box: Box;
  readonly children: readonly Node[];
  readonly faces: readonly Face[];
}

export function boxOf(polygons: readonly Polygon[]): Box {
  const box = [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity];
  for (const polygon of polygons) {
    for (const point of polygon) {
      for (let k = 0; k < 3; k++) {
        box[k] = Math.min(box[k], point[k]);
        box[3 + k] = Math.max(box[3 + k], point[k]);
      }
    }
  }
  return box;
}

/** Whether two boxes come within `margin` of each other along every axis. */
export function boxesMeet(a: Box, b: Box, margin: number): boolean {
  return [0, 1, 2].every((k) => a[k] <= b[3 + k] + margin && b[k] <= a[3 + k] + margin);
}

function build(faces: readonly Face[]): Node {
  const box = boxOf(faces.map(({ corners }) => corners));
  if (faces.length <= LEAF_SIZE) return { box, children: [], faces };
  const middles = faces.map(({ corners: [a, b, c] }): Vector3 => [
    a[0] + b[0] + c[0],
    a[1] + b[1] + c[1],
    a[2] + b[2] + c[2],
  ]);
  const spread = boxOf([middles]), axis = maxBy([0, 1, 2], (k) => spread[3 + k] - spread[k]);
  const sorted = [...faces.keys()].sort((i, j) => middles[i][axis] - middles[j][axis]).map((i) => faces[i]);
  const half = faces.length >> 1;
  return { box, children: [build(sorted.slice(0, half)), build(sorted.slice(half))], faces: [] };
}

function squaredGap(box: Box, point: Vector3): number {
  let sum = 0;
  for (let k = 0; k < 3; k++) sum += Math.max(box[k] - point[k], 0, point[k] - box[3 + k]) ** 2;
  return sum;
}

/** The distance from a point to a face. */
export function distanceToFace({ corners, plane }: Face, point: Vector3): number {
  const { normal } = plane;
  let least = Infinity;
  for (let k = 0; k < corners.length; k++) {
    const a = corners[k], b = corners[(k + 1) % corners.length];
    const ex = b[0] - a[0], ey = b[1] - a[1], ez = b[2] - a[2];
    const x = point[0] - a[0], y = point[1] - a[1], z = point[2] - a[2];
    if (normal[0] * (ey * z - ez * y) + normal[1] * (ez * x - ex * z) + normal[2] * (ex * y - ey * x) > 0) continue;
    const share = Math.min(Math.max((x * ex + y * ey + z * ez) / (ex * ex + ey * ey + ez * ez), 0), 1);
    least = Math.min(least, (x - share * ex) ** 2 + (y - share * ey) ** 2 + (z - share * ez) ** 2);
  }
  return least === Infinity ? Math.abs(heightAbove(plane, point)) : Math.sqrt(least);
}

function liesToOneSide(polygon: Polygon, plane: Plane): boolean {
  const side = heightAbove(plane, polygon[0]);
  return polygon.every((corner) => side * heightAbove(plane, corner) > 0);
}

export class SurfaceTree {
  readonly faces: readonly Face[];
  readonly isSolid: boolean;
  /** How many nodes all queries have visited: a measure of time that is the same in every run. */
  visits = 0;
  readonly #root: Node;

  constructor({ triangles, isSolid }: Surface) {
    this.faces = triangles.flatMap((corners) => {
      const area = areaVector(corners);
      return norm(area) > 0 ? [{ corners, plane: planeThrough(corners[0], unit(area)) }] : [];
    });
    this.isSolid = isSolid;
    this.#root = build(this.faces);
  }

  /** The face nearest to a point, and its distance; or the first one found within `enough`. */
  nearest(point: Vector3, enough = 0): { face: Face; distance: number } {
    const best = { face: this.faces[0], distance: Infinity };
    const visit = ({ children, faces }: Node, gap: number): void => {
      this.visits++;
      if (gap >= best.distance ** 2 || best.distance <= enough) return;
      for (const face of faces) {
        const distance = distanceToFace(face, point);
        if (distance >= best.distance) continue;
        best.face = face;
        best.distance = distance;
      }
      if (children.length === 0) return;
      const gaps = [squaredGap(children[0].box, point), squaredGap(children[1].box, point)];
      const first = gaps[0] <= gaps[1] ? 0 : 1;
      visit(children[first], gaps[first]);
      visit(children[1 - first], gaps[1 - first]);
    };
    visit(this.#root, 0);
    return best;
  }

  /** Whether a point is in the solid: a ray from it leaves more often than it enters. */
  contains(point: Vector3): boolean {
    if (!this.isSolid) return false;
    let winding = 0;
    const meets = (box: Box): boolean => {
      let enter = 0, leave = Infinity;
      for (let k = 0; k < 3; k++) {
        enter = Math.max(enter, (box[k] - point[k]) / RAY[k]);
        leave = Math.min(leave, (box[3 + k] - point[k]) / RAY[k]);
      }
      return enter <= leave * (1 + 1e-12);
    };
    this.#some(this.#root, meets, ({ corners, plane }) => {
      const side = Math.sign(dot(plane.normal, RAY));
      if (side * heightAbove(plane, point) >= 0) return false;
      const arms = corners.map((corner) => minus(corner, point));
      if (arms.every((arm, k) => side * dot(RAY, cross(arm, arms[(k + 1) % 3])) > 0)) winding += side;
      return false;
    });
    return winding !== 0;
  }

  /** Whether a triangle may meet the surface. `false` is certain. */
  mayCross(triangle: Polygon): boolean {
    const bounds = boxOf([triangle]), plane = planeThrough(triangle[0], areaVector(triangle));
    return this.#some(
      this.#root,
      (box) => boxesMeet(box, bounds, 0),
      (face) => !liesToOneSide(triangle, face.plane) && !liesToOneSide(face.corners, plane),
    );
  }

  #some(node: Node, enters: (box: Box) => boolean, test: (face: Face) => boolean): boolean {
    this.visits++;
    if (!enters(node.box)) return false;
    return node.faces.some(test) || node.children.some((child) => this.#some(child, enters, test));
  }
}
