/** The objects of a mesh as solids and sheets: welded, with small holes closed, and facing out. @module */

import { norm, type Vector3, vector3 } from "../../core/vector.ts";
import { longestSide } from "../mass_properties.ts";
import type { MeshPart } from "../model.ts";
import { areaVector, meanOf, type Polygon, volumeInside } from "./polygon.ts";

/** Vertices within this share of the mesh's size are one. */
const WELD = 1e-6;
/** A surface whose holes are larger than this share of its area is open on purpose. */
const MAX_HOLES = 0.05;

/** Triangles that bound a solid or, if they are open, are a sheet with no inside. */
export interface Surface {
  readonly triangles: readonly Polygon[];
  readonly isSolid: boolean;
}

function areaOf(triangles: readonly Polygon[]): number {
  return triangles.reduce((sum, triangle) => sum + norm(areaVector(triangle)), 0);
}

/** The triangles of each part. Corners in one place are one object, across parts too. */
function weld(parts: readonly MeshPart[], step: number): Polygon[][] {
  const known = new Map<string, Vector3>();
  return parts.map(({ vertices, triangles }) => {
    const points = Array.from({ length: vertices.length / 3 }, (_, i) => {
      const point = vector3(vertices, 3 * i), key = point.map((value) => Math.round(value / step)).join();
      return known.get(key) ?? known.set(key, point).get(key)!;
    });
    return Array.from({ length: triangles.length / 3 }, (_, t) => [0, 1, 2].map((k) => points[triangles[3 * t + k]]))
      .filter(([a, b, c]) => a !== b && b !== c && c !== a);
  });
}

/** The loops of edges that no triangle runs along the other way, wound as a patch over them would be. */
function holesOf(triangles: readonly Polygon[]): Polygon[] {
  const missing = new Map<Vector3, Vector3[]>(), holes: Polygon[] = [];
  for (const triangle of triangles) {
    triangle.forEach((from, k) => {
      const to = triangle[(k + 1) % 3], match = missing.get(from)?.lastIndexOf(to) ?? -1;
      if (match >= 0) missing.get(from)!.splice(match, 1);
      else (missing.get(to) ?? missing.set(to, []).get(to)!).push(from);
    });
  }
  for (const start of missing.keys()) {
    const path: Vector3[] = [], places = new Map<Vector3, number>();
    for (let at: Vector3 | undefined = start; at !== undefined; at = missing.get(at)!.pop()) {
      if (places.has(at)) {
        holes.push(path.splice(places.get(at)!));
        for (const corner of holes.at(-1)!) places.delete(corner);
      }
      places.set(at, path.push(at) - 1);
    }
  }
  return holes;
}

function toSurface(triangles: readonly Polygon[], step: number): Surface {
  const patches = holesOf(triangles).flatMap((hole) => {
    const middle = meanOf(hole);
    return hole.map((corner, k) => [middle, corner, hole[(k + 1) % hole.length]]);
  });
  const closed = [...triangles, ...patches], volume = volumeInside(closed), area = areaOf(triangles);
  if (areaOf(patches) > MAX_HOLES * area || Math.abs(volume) <= step * area) return { triangles, isSolid: false };
  return { triangles: volume > 0 ? closed : closed.map((triangle) => triangle.toReversed()), isSolid: true };
}

/** A surface for each closed part, and one for all the open parts, which may close each other. None is empty. */
export function surfacesOf(parts: readonly MeshPart[]): Surface[] {
  const step = WELD * longestSide(parts), surfaces = weld(parts, step).map((triangles) => toSurface(triangles, step));
  const open = surfaces.filter(({ isSolid }) => !isSolid);
  const joined = open.length > 1 ? [toSurface(open.flatMap(({ triangles }) => triangles), step)] : open;
  return [...surfaces.filter(({ isSolid }) => isSolid), ...joined].filter(({ triangles }) => areaOf(triangles) > 0);
}
