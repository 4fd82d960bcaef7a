/** Planes, and convex polygons in space. @module */

import { cross, dot, minus, plus, times, type Vector3 } from "../../core/vector.ts";

/** The points `p` with `normal · p = offset`. The unit normal points to its front. */
export interface Plane {
  readonly normal: Vector3;
  readonly offset: number;
}

/** Corners, counter-clockwise seen from the front. */
export type Polygon = readonly Vector3[];

export function planeThrough(point: Vector3, normal: Vector3): Plane {
  return { normal, offset: dot(normal, point) };
}

export function flipPlane({ normal, offset }: Plane): Plane {
  return { normal: times(normal, -1), offset: -offset };
}

/** How far a point lies in front of a plane. */
export function heightAbove({ normal, offset }: Plane, point: Vector3): number {
  return normal[0] * point[0] + normal[1] * point[1] + normal[2] * point[2] - offset;
}

export function meanOf(points: readonly Vector3[]): Vector3 {
  return times(points.reduce(plus), 1 / points.length);
}

/** The point that lies a share of the way from `a` to `b`. */
export function between(a: Vector3, b: Vector3, share: number): Vector3 {
  return [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])];
}

/** The normal, as long as the area. */
export function areaVector(polygon: Polygon): Vector3 {
  let sum: Vector3 = [0, 0, 0];
  for (let k = 2; k < polygon.length; k++) {
    sum = plus(sum, cross(minus(polygon[k - 1], polygon[0]), minus(polygon[k], polygon[0])));
  }
  return times(sum, 0.5);
}

/** The volume inside outward-wound triangles. */
export function volumeInside(triangles: readonly Polygon[]): number {
  return triangles.reduce((sum, triangle) => sum + dot(minus(triangle[0], triangles[0][0]), areaVector(triangle)), 0) /
    3;
}

/** The part of a polygon behind a plane, which may be empty. Corners within `margin` count as on the plane. */
export function clipPolygon(polygon: Polygon, plane: Plane, margin: number): Polygon {
  const heights = polygon.map((corner) => heightAbove(plane, corner));
  if (heights.every((height) => height >= -margin)) return [];
  if (heights.every((height) => height <= margin)) return polygon;
  const kept: Vector3[] = [];
  heights.forEach((height, k) => {
    const next = (k + 1) % polygon.length, other = heights[next];
    if (height <= margin) kept.push(polygon[k]);
    if (Math.min(height, other) < -margin && Math.max(height, other) > margin) {
      kept.push(between(polygon[k], polygon[next], height / (height - other)));
    }
  });
  return kept;
}
