/** The part of a mesh within a convex region, and cutting it in two where that removes the most concavity. @module */

import { cross, dot, minus, norm, perpendicular, plus, times, unit, type Vector3 } from "../../core/vector.ts";
import { spread } from "./deviation.ts";
import {
  areaVector,
  between,
  clipPolygon,
  flipPlane,
  heightAbove,
  meanOf,
  type Plane,
  planeThrough,
  type Polygon,
} from "./polygon.ts";
import { exitDistance, maxBy, type Polytope, quickhull } from "./quickhull.ts";
import type { Face, SurfaceTree } from "./surface_tree.ts";

const AXES: readonly Vector3[] = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
/** Cuts are compared on this many of the largest faces, and as many of the others. */
const SAMPLE = 120;
/** How many of the mesh's own planes are tried for each cut. */
const FACE_CUTS = 3;
/** What a cut gains by lying in faces, for each unit of the hollow before them. Such a cut leaves no error there. */
const FACE_BONUS = 1.5;

/** The region behind some planes, and the mesh's faces clipped to it. */
export interface Cell {
  readonly walls: readonly Plane[];
  readonly faces: readonly Face[];
}

interface Cut {
  readonly plane: Plane;
  readonly bonus: number;
}

/** A face, and the volume between it and the hull. */
interface Hollow {
  readonly face: Face;
  readonly volume: number;
}

function sampleOf(faces: readonly Face[]): readonly Face[] {
  if (faces.length <= 2 * SAMPLE) return faces;
  const areas = faces.map(({ corners }) => norm(areaVector(corners)));
  const largest = [...faces.keys()].sort((i, j) => areas[j] - areas[i]).slice(0, SAMPLE).map((i) => faces[i]);
  return [...new Set([...largest, ...spread(faces, SAMPLE)])];
}

function totalOf(hollows: readonly Hollow[]): number {
  return hollows.reduce((sum, { volume }) => sum + volume, 0);
}

/** Cuts the cells of one surface. */
export class Cutter {
  readonly #tree: SurfaceTree;
  readonly #margin: number;
  readonly #around: Polytope;

  /** Corners within `margin` of a plane count as on it. `around` is the hull of the whole surface. */
  constructor(tree: SurfaceTree, around: Polytope, margin: number) {
    [this.#tree, this.#around, this.#margin] = [tree, around, margin];
  }

  /** The hull of what a cell holds of the mesh, if it holds any. */
  hullOf({ walls, faces }: Cell): Polytope | undefined {
    const points = new Set(this.#solidCorners(walls));
    for (const { corners } of faces) for (const corner of corners) points.add(corner);
    return points.size === 0 ? undefined : quickhull([...points]);
  }

  /** The two halves of a cell, by the best of several cuts; none if it is too small to cut. */
  split(cell: Cell, hull: Polytope): Cell[] {
    const sample = { walls: cell.walls, faces: sampleOf(cell.faces) };
    const cuts = this.#cutsOf(sample, hull).filter(({ plane }) => this.#divides(plane, cell, hull));
    if (cuts.length === 0) return [];
    const best = maxBy(cuts, ({ plane, bonus }) =>
      this.#halves(sample, plane).reduce((score, half) => {
        const piece = this.hullOf(half);
        return piece === undefined ? score : score - piece.volume - totalOf(this.#hollowsOf(half, piece)) / 2;
      }, bonus));
    return this.#halves(cell, best.plane);
  }

  /** The corners of the region behind some walls that are in the solid. With the faces, they span the cell's share. */
  #solidCorners(walls: readonly Plane[]): Vector3[] {
    if (!this.#tree.isSolid || walls.length < 3) return [];
    const { vertices } = this.#around,
      reach = 2 * norm(minus(maxBy(vertices, (p) => norm(minus(p, vertices[0]))), vertices[0]));
    const corners = walls.flatMap((wall) => {
      const center = minus(vertices[0], times(wall.normal, heightAbove(wall, vertices[0])));
      const u = times(perpendicular(wall.normal), reach), v = cross(wall.normal, u);
      const square: Polygon = [plus(center, u), plus(center, v), minus(center, u), minus(center, v)];
      return walls.reduce((rest, other) => other === wall ? rest : clipPolygon(rest, other, 0), square);
    });
    if (corners.length === 0) return [];
    // A wall may lie in the surface, so each corner is tested a little way into the region.
    const middle = meanOf(corners), clearance = Math.min(...walls.map((wall) => -heightAbove(wall, middle)));
    const share = Math.min(2 * this.#margin / Math.max(clearance, 0), 1);
    return corners.flatMap((corner) => {
      const within = between(corner, middle, share);
      if (!this.#tree.contains(within)) return [];
      return [this.#tree.contains(corner) || this.#tree.nearest(corner).distance <= this.#margin ? corner : within];
    });
  }

  #hollowsOf({ faces }: Cell, hull: Polytope): Hollow[] {
    return faces.map((face) => {
      const center = meanOf(face.corners), { normal } = face.plane;
      const behind = this.#tree.isSolid ? 0 : exitDistance(hull, center, times(normal, -1));
      return { face, volume: norm(areaVector(face.corners)) * (exitDistance(hull, center, normal) + behind) };
    });
  }

  /** Cuts worth trying: in the faces before the largest hollows, and through the middle of the hollows. */
  #cutsOf(cell: Cell, hull: Polytope): Cut[] {
    const hollows = this.#hollowsOf(cell, hull), total = totalOf(hollows), middle = meanOf(hull.vertices);
    const extent = (axis: Vector3): number => dot(axis, minus(maxBy(hull.vertices, (p) => dot(axis, p)), middle));
    const planes = [planeThrough(middle, maxBy(AXES, extent))], cuts: Cut[] = [];
    if (total > 0) {
      const center = hollows.map(({ face, volume }) => times(meanOf(face.corners), volume / total)).reduce(plus);
      const deep = hollows.filter(({ volume }) => volume > 0.2 * total / hollows.length);
      const leastLike = (normal: Vector3): Vector3 =>
        maxBy(deep, ({ face }) => -dot(face.plane.normal, normal)).face.plane.normal;
      const one = leastLike(deep[0].face.plane.normal), across = minus(one, leastLike(one));
      planes.push(...[...AXES, ...norm(across) > 1e-6 ? [unit(across)] : []].map((axis) => planeThrough(center, axis)));

      for (let rest = deep; rest.length > 0 && cuts.length < 4 * FACE_CUTS;) {
        const { plane } = maxBy(rest, ({ volume }) => volume).face, before = totalOf(rest);
        rest = rest.filter(({ face }) => face.plane !== plane && !this.#liesIn(face, plane));
        cuts.push({ plane, bonus: FACE_BONUS * (before - totalOf(rest)) });
      }
    }
    return [
      ...cuts.sort((a, b) => b.bonus - a.bonus).slice(0, FACE_CUTS),
      ...planes.map((plane) => ({ plane, bonus: 0 })),
    ];
  }

  #liesIn({ corners }: Face, plane: Plane): boolean {
    return corners.every((corner) => Math.abs(heightAbove(plane, corner)) <= this.#margin);
  }

  /** Whether a plane has some of the cell on each side, or takes a flat side off a sheet. */
  #divides(plane: Plane, { faces }: Cell, { vertices }: Polytope): boolean {
    const reaches = (side: number): boolean => vertices.some((p) => side * heightAbove(plane, p) > this.#margin);
    if (reaches(1) && reaches(-1)) return true;
    return !this.#tree.isSolid && new Set(faces.map((face) => this.#liesIn(face, plane))).size === 2;
  }

  #halves({ walls, faces }: Cell, cut: Plane): Cell[] {
    const halves = [cut, flipPlane(cut)].map((wall) => ({
      walls: [...walls, wall],
      faces: faces.flatMap((face) => {
        const corners = clipPolygon(face.corners, wall, this.#margin);
        return corners.length === 0 ? [] : [corners === face.corners ? face : { corners, plane: face.plane }];
      }),
    }));
    // A face in the cut goes with the solid behind it. One of a sheet goes to the emptier side.
    const isFrontEmptier = halves[1].faces.length < halves[0].faces.length;
    for (const face of faces.filter((face) => this.#liesIn(face, cut))) {
      halves[Number(this.#tree.isSolid ? dot(face.plane.normal, cut.normal) < 0 : isFrontEmptier)].faces.push(face);
    }
    return halves;
  }
}
