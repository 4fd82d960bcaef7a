/** How far a convex piece strays from the mesh, measured both ways. @module */

import { minus, norm, plus, times, type Vector3 } from "../../core/vector.ts";
import { areaVector, between, heightAbove, meanOf, type Polygon } from "./polygon.ts";
import { exitDistance, maxBy, type Polytope } from "./quickhull.ts";
import { distanceToFace, type Face, type SurfaceTree } from "./surface_tree.ts";

/** A patch is not divided once its radius is this share of the distance in question, or of the piece's radius. */
const FINEST_OF_DISTANCE = 0.02, FINEST_OF_PIECE = 0.002;
/** How many faces are looked out from, for a hollow that the piece encloses. */
const PROBES = 32;
/** The most tests of a corner against a plane, in measuring one gap. */
const MAX_GAP_TESTS = 2e6;

/** At most about `count` items, evenly spread. */
export function spread<T>(items: readonly T[], count: number): T[] {
  const stride = Math.ceil(items.length / count);
  return items.filter((_, i) => i % stride === 0);
}

function radiusAbout(center: Vector3, points: readonly Vector3[]): number {
  return points.reduce((most, point) => Math.max(most, norm(minus(point, center))), 0);
}

function bisect(triangle: Polygon): Polygon[] {
  const k = maxBy([0, 1, 2], (k) => norm(minus(triangle[k], triangle[(k + 1) % 3])));
  const [a, b, c] = [0, 1, 2].map((i) => triangle[(k + i) % 3]), middle = between(a, b, 0.5);
  return [[a, middle, c], [middle, b, c]];
}

/** How hard to look for a larger distance, once one is past the tolerance. */
export interface Search {
  /** None is looked for within this factor of the largest so far. */
  readonly slack: number;
  /** Nor after this many patches. */
  readonly effort: number;
}

/** For whether a piece is within the tolerance, for which piece to cut next, and for the size that is reported. */
export const VERDICT: Search = { slack: 1, effort: 0 };
export const ROUGH: Search = { slack: 1.5, effort: 1000 };
export const FINE: Search = { slack: 1.01, effort: Infinity };

/** A convex piece, the surface that it stands for a part of, and that part's faces. */
export interface Piece {
  readonly tree: SurfaceTree;
  readonly hull: Polytope;
  readonly faces: readonly Face[];
}

/** The greatest distance from the solid at some points in front of the faces. It finds hollows that a piece encloses. */
function enclosedHollow({ tree, hull, faces }: Piece, tolerance: number): number {
  let found = 0;
  for (const { corners, plane: { normal } } of tree.isSolid ? spread(faces, PROBES) : []) {
    const start = meanOf(corners), room = exitDistance(hull, start, normal);
    for (const length of [room / 2, Math.min(room, 1.5 * tolerance)].filter((length) => length > tolerance)) {
      const probe = plus(start, times(normal, length)), { distance } = tree.nearest(probe);
      if (distance > found && !tree.contains(probe)) found = distance;
    }
  }
  return found;
}

/**
 * How far a piece sticks out of the mesh, by branch and bound over its surface. The result is a distance that was
 * found. A larger one is not looked for below `tolerance`, nor, once that is passed, beyond what the search allows.
 */
export function protrusion(piece: Piece, tolerance: number, { slack, effort }: Search): number {
  const { tree, hull } = piece;
  let found = enclosedHollow(piece, tolerance);
  const middle = meanOf(hull.vertices), size = radiusAbout(middle, hull.vertices);
  const bounded = (): number => found > tolerance ? slack * found : tolerance;
  // Large patches go first, because they are the ones that bridge hollows.
  const areas = new Map(hull.triangles.map((patch) => [patch, norm(areaVector(patch))]));
  let count = 0;
  for (let patches = hull.triangles.toSorted((a, b) => areas.get(b)! - areas.get(a)!); patches.length > 0;) {
    patches = patches.flatMap((patch) => {
      if (count++ >= effort && found > tolerance) return [];
      const center = meanOf(patch), radius = radiusAbout(center, patch), enough = bounded() - radius;
      const { face, distance } = tree.nearest(center, enough);
      if (distance <= enough) return [];
      let isInside: boolean | undefined;
      if (distance > found && !(isInside = tree.contains(center))) found = distance;
      const bound = bounded();
      if (radius < Math.max(FINEST_OF_DISTANCE * bound, FINEST_OF_PIECE * size)) return [];
      // Distance changes no faster than position, and the distance to one face is greatest at a corner.
      if (distance + radius <= bound || patch.every((corner) => distanceToFace(face, corner) <= bound)) return [];
      if (radius - distance <= bound && (isInside ?? tree.contains(center))) return [];
      // A patch is also near enough if it lies wholly in the solid once it has moved inwards by the bound.
      const sunk = patch.map((corner) => between(corner, middle, Math.min(bound / size, 0.5)));
      return tree.isSolid && !tree.mayCross(sunk) && tree.contains(meanOf(sunk)) ? [] : bisect(patch);
    });
  }
  return found;
}

/** How far the mesh's faces lie outside the piece that stands for them. Only rounding in the hull leaves a gap. */
export function gap({ hull: { planes }, faces }: Piece): number {
  let found = 0;
  for (const { corners } of spread(faces, MAX_GAP_TESTS / planes.length / 3)) {
    for (const corner of corners) for (const plane of planes) found = Math.max(found, heightAbove(plane, corner));
  }
  return found;
}
