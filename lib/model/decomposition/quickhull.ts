/**
 * Convex hulls by Quickhull (Barber, Dobkin and Huhdanpaa 1996). Points are rounded to an integer grid on which every
 * test is exact in f64, so the many coplanar points of a cut mesh cannot break it.
 *
 * @module
 */

import { cross, dot, minus, norm, perpendicular, plus, times, unit, type Vector3 } from "../../core/vector.ts";
import { heightAbove, type Plane, planeThrough, type Polygon, volumeInside } from "./polygon.ts";

/** Grid steps along the longest side. Three such lengths multiply to less than 2^53. */
const GRID = 2 ** 17 - 8;

/** A convex hull, right to 1e-5 of its size. */
export interface Polytope {
  /** Some of the given points, not rounded. */
  readonly vertices: readonly Vector3[];
  readonly triangles: readonly Polygon[];
  /** Those of the triangles, facing out. */
  readonly planes: readonly Plane[];
  readonly volume: number;
}

interface Facet {
  readonly corners: readonly number[];
  /** In grid units, with a normal that is not of unit length. */
  readonly plane: Plane;
  /** Across the edge that starts at each corner. */
  readonly neighbours: Facet[];
  outside: number[];
  removed: boolean;
}

/** The item with the greatest score; of equals, the first. */
export function maxBy<T>(items: readonly T[], score: (item: T) => number): T {
  let best = items[0], most = -Infinity;
  for (const item of items) {
    const value = score(item);
    if (value > most) [best, most] = [item, value];
  }
  return best;
}

/** The facets of the hull of grid points, grown from a tetrahedron whose fourth corner is behind the first three. */
function grow(points: readonly Vector3[], [a, b, c, d]: readonly number[]): Facet[] {
  const facetOf = (...corners: number[]): Facet => {
    const [p, q, r] = corners.map((i) => points[i]), plane = planeThrough(p, cross(minus(q, p), minus(r, p)));
    return { corners, plane, neighbours: [], outside: [], removed: false };
  };
  const assign = (indices: Iterable<number>, to: readonly Facet[]): void => {
    for (const i of indices) to.find(({ plane }) => heightAbove(plane, points[i]) > 0)?.outside.push(i);
  };
  const facets = [facetOf(a, b, c), facetOf(b, a, d), facetOf(c, b, d), facetOf(a, c, d)];
  [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]].forEach((row, i) =>
    facets[i].neighbours.push(...row.map((j) => facets[j]))
  );
  assign(points.keys(), facets);

  for (const facet of facets) {
    if (facet.removed || facet.outside.length === 0) continue;
    // Remove the facets that the farthest point sees, and join it to their horizon.
    const apex = maxBy(facet.outside, (i) => heightAbove(facet.plane, points[i]));
    const visible = [facet], cone = new Map<number, Facet>();
    facet.removed = true;
    for (const { corners, neighbours } of visible) {
      neighbours.forEach((other, k) => {
        if (other.removed) return;
        other.removed = heightAbove(other.plane, points[apex]) > 0;
        if (other.removed) return void visible.push(other);
        const end = corners[(k + 1) % 3], added = facetOf(corners[k], end, apex);
        added.neighbours[0] = other;
        other.neighbours[other.corners.indexOf(end)] = added;
        cone.set(corners[k], added);
      });
    }
    const added = [...cone.values()];
    for (const side of added) {
      side.neighbours[1] = cone.get(side.corners[1])!;
      side.neighbours[1].neighbours[2] = side;
      facets.push(side);
    }
    for (const gone of visible) {
      assign(gone.outside, added);
      gone.outside = [];
    }
  }
  return facets.filter(({ removed }) => !removed);
}

/** The hull of at least one point. Points in a plane or on a line are given a thickness of a few grid steps. */
export function quickhull(points: readonly Vector3[]): Polytope {
  const lower: Vector3 = [...points[0]];
  let size = 1e-9;
  for (const point of points) for (let k = 0; k < 3; k++) lower[k] = Math.min(lower[k], point[k]);
  for (const point of points) for (let k = 0; k < 3; k++) size = Math.max(size, point[k] - lower[k]);
  const step = size / GRID, round = (point: Vector3, k: number): number => Math.round((point[k] - lower[k]) / step);
  const grid = points.map((point): Vector3 => [round(point, 0), round(point, 1), round(point, 2)]);

  const indices = [...grid.keys()], a = maxBy(indices, (i) => dot(grid[i], grid[i]));
  const offsets = grid.map((point) => minus(point, grid[a]));
  const b = maxBy(indices, (i) => dot(offsets[i], offsets[i]));
  const c = maxBy(indices, (i) => {
    const area = cross(offsets[b], offsets[i]);
    return dot(area, area);
  });
  const normal = cross(offsets[b], offsets[c]), d = maxBy(indices, (i) => Math.abs(dot(normal, offsets[i])));
  const height = dot(normal, offsets[d]);
  if (Math.abs(height) <= 2 * norm(normal)) {
    const across = norm(normal) > 0 ? unit(normal) : a === b ? [1, 0, 0] : perpendicular(unit(offsets[b]));
    const shift = times(across, 4 * step);
    return quickhull(points.flatMap((point) => [plus(point, shift), minus(point, shift)]));
  }

  const facets = grow(grid, height < 0 ? [a, b, c, d] : [b, a, c, d]);
  const triangles = facets.map(({ corners }) => corners.map((i) => points[i]));
  const planes = facets.map(({ corners, plane }) =>
    planeThrough(plus(lower, times(grid[corners[0]], step)), unit(plane.normal))
  );
  return { vertices: [...new Set(triangles.flat())], triangles, planes, volume: volumeInside(triangles) };
}

/** How far a point inside a hull can go along a unit direction before it leaves. */
export function exitDistance({ planes }: Polytope, point: Vector3, direction: Vector3): number {
  let distance = Infinity;
  for (const plane of planes) {
    const { normal } = plane, rate = normal[0] * direction[0] + normal[1] * direction[1] + normal[2] * direction[2];
    if (rate > 0.01) distance = Math.min(distance, -heightAbove(plane, point) / rate);
  }
  return distance > 0 && distance < Infinity ? distance : 0;
}
