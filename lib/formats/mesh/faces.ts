/** From faces (polygons, strips and fans of vertex indices) to the triangles of a part. @module */

import earcut from "npm:earcut@3.2.5";
import { cross, dot, minus, norm, perpendicular, unit, type Vector3 } from "../../core/vector.ts";
import { areaVector } from "../../model/decomposition/polygon.ts";
import type { Color, MeshPart } from "../../model/model.ts";

/** The position of the vertex with this index. It throws if there is none. */
export type PointAt = (index: number) => Vector3;

/** Adds to `corners` the triangles that all meet at the first vertex. */
export function addFan(corners: number[], fan: ArrayLike<number>): void {
  for (let k = 2; k < fan.length; k++) corners.push(fan[0], fan[k - 1], fan[k]);
}

/** Adds to `corners` the triangles of a strip. Every second one is reversed, so that all face one way. */
export function addStrip(corners: number[], strip: ArrayLike<number>): void {
  for (let k = 2; k < strip.length; k++) corners.push(strip[k - 2 + k % 2], strip[k - 1 - k % 2], strip[k]);
}

/** Adds to `corners` triangles that cover a polygon, which may be concave and have holes, wound as its outline is. */
export function addPolygon(
  corners: number[],
  pointAt: PointAt,
  outline: readonly number[],
  holes: readonly (readonly number[])[] = [],
): void {
  if (outline.length <= 3 && holes.length === 0 || outline.length < 3) return addFan(corners, outline);
  const points = outline.map(pointAt);
  const normal = areaVector(points);
  if (!(norm(normal) > 0) || (holes.length === 0 && isConvex(points, normal))) return addFan(corners, outline);

  // Ear clipping gives counter-clockwise triangles, and these axes see the outline counter-clockwise too.
  const across = perpendicular(normal), up = cross(unit(normal), across);
  const indices = [outline, ...holes].flat();
  const flat = indices.map(pointAt).flatMap((point) => [dot(point, across), dot(point, up)]);
  let end = outline.length;
  const holeStarts = holes.map((hole) => (end += hole.length) - hole.length);
  for (const corner of earcut(flat, holeStarts)) corners.push(indices[corner]);
}

/** Whether every corner turns left. A repeated point could hide a right turn, so a corner that is straight fails. */
function isConvex(points: readonly Vector3[], normal: Vector3): boolean {
  return points.every((point, k) => {
    const before = points.at(k - 1)!, after = points[(k + 1) % points.length];
    return dot(cross(minus(point, before), minus(after, point)), normal) > 0;
  });
}

/** A part with only the vertices that its triangles use, so that its convex hull is its own. */
export function partFrom(corners: readonly number[], pointAt: PointAt, color: Color | null): MeshPart {
  const renumbered = new Map<number, number>();
  const triangles = new Uint32Array(corners.length);
  corners.forEach((index, k) => {
    const known = renumbered.get(index);
    triangles[k] = known ?? renumbered.size;
    if (known === undefined) renumbered.set(index, triangles[k]);
  });
  const vertices = new Float64Array(3 * renumbered.size);
  renumbered.forEach((vertex, index) => vertices.set(pointAt(index), 3 * vertex));
  return { vertices, triangles, color };
}
