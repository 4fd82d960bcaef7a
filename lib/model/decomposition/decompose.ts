/**
 * Splits a mesh into convex pieces, to a tolerance. Each piece is the hull of the mesh within a convex cell, and the
 * piece that strays farthest is cut in two until none strays too far. Then neighbours are joined where one hull
 * will do for both. Limits count work, not time, so results repeat.
 *
 * @module
 */

import { inertialOfSheet, inertialOfSolid, joinInertials, longestSide } from "../mass_properties.ts";
import type { Inertial, MeshPart } from "../model.ts";
import { type Cell, Cutter } from "./cell.ts";
import { FINE, gap, type Piece, protrusion, ROUGH } from "./deviation.ts";
import { mergePieces } from "./merge.ts";
import { maxBy, type Polytope, quickhull } from "./quickhull.ts";
import { type Surface, surfacesOf } from "./surface.ts";
import { SurfaceTree } from "./surface_tree.ts";

/** The most cuts in one mesh. Each adds a piece. */
const MAX_CUTS = 255;
/** Cutting also stops after this much work, counted in visits to a tree's nodes. Handling a face counts as several. */
const MAX_WORK = 6e7, FACE_WORK = 100;
/** The share of a mesh's size within which a corner lies in a plane. */
const RESOLUTION = 1e-5;
/** How many meshes are remembered, since a scene often holds many copies of one. */
const CACHE_SIZE = 8;

/** Convex pieces for a mesh. Lengths are in metres. */
export interface Decomposition {
  /** The surface of each piece. */
  readonly pieces: readonly MeshPart[];
  /** How far the pieces stick out of the mesh. It may be zero if that is within the tolerance. */
  readonly protrusion: number;
  /** How far the mesh sticks out of the pieces. */
  readonly gap: number;
  /** Of the mesh itself, at a density of 1 kg/m³. */
  readonly inertial: Inertial;
}

/** A piece that is the hull of its cell, and how far it sticks out. */
interface CellPiece extends Piece, Cell {
  readonly cutter: Cutter;
  readonly error: number;
}

function cutUp(surfaces: readonly Surface[], tolerance: number, margin: number): CellPiece[] {
  let work = 0;
  const measured = (piece: Omit<CellPiece, "error">): CellPiece => {
    work += FACE_WORK * piece.faces.length;
    return { ...piece, error: protrusion(piece, tolerance, ROUGH) };
  };
  const done: CellPiece[] = [],
    open = surfaces.map((surface) => {
      const tree = new SurfaceTree(surface), hull = quickhull([...new Set(surface.triangles.flat())]);
      return measured({ tree, hull, cutter: new Cutter(tree, hull, margin), walls: [], faces: tree.faces });
    });
  for (let cuts = 0; cuts < MAX_CUTS && work < MAX_WORK && open.length > 0; cuts++) {
    const worst = maxBy(open, ({ error }) => error), { tree, cutter } = worst, { visits } = tree;
    if (worst.error <= tolerance) break;
    open.splice(open.indexOf(worst), 1);
    const halves = cutter.split(worst, worst.hull);
    if (halves.length === 0) done.push(worst);
    for (const cell of halves) {
      const hull = cutter.hullOf(cell);
      if (hull !== undefined) open.push(measured({ tree, cutter, hull, ...cell }));
    }
    work += tree.visits - visits;
  }
  return [...done, ...open];
}

function toPart({ vertices, triangles }: Polytope): MeshPart {
  const indices = new Map(vertices.map((vertex, i) => [vertex, i]));
  return {
    vertices: Float64Array.from(vertices.flat()),
    triangles: Uint32Array.from(triangles.flat(), (corner) => indices.get(corner)!),
    color: null,
  };
}

function compute(parts: readonly MeshPart[], tolerance: number): Decomposition {
  const surfaces = surfacesOf(parts), margin = RESOLUTION * longestSide(parts), goal = Math.max(tolerance, 2 * margin);
  const cut = cutUp(surfaces, goal, margin), missed = cut.filter(({ error }) => error > goal);
  const met = mergePieces(cut.filter(({ error }) => error <= goal), goal, margin), pieces = [...met, ...missed];
  // A tolerance finer than the goal is not aimed for, but it is still checked.
  let worst = 0;
  for (const piece of goal > tolerance ? pieces : missed.sort((a, b) => b.error - a.error)) {
    worst = Math.max(worst, protrusion(piece, Math.max(worst, tolerance), FINE));
  }
  return {
    pieces: pieces.map(({ hull }) => toPart(hull)),
    protrusion: missed.reduce((most, { error }) => Math.max(most, error), worst),
    gap: pieces.reduce((most, piece) => Math.max(most, gap(piece)), 0),
    inertial: joinInertials(
      surfaces.map(({ triangles, isSolid }) => (isSolid ? inertialOfSolid : inertialOfSheet)(triangles)),
    ),
  };
}

const recent: { parts: readonly MeshPart[]; tolerance: number; result: Decomposition }[] = [];

function isSame(a: readonly MeshPart[], b: readonly MeshPart[]): boolean {
  const equal = (x: Float64Array | Uint32Array, y: ArrayLike<number>): boolean =>
    x.length === y.length && x.every((value, k) => value === y[k]);
  return a.length === b.length &&
    a.every((part, i) => equal(part.vertices, b[i].vertices) && equal(part.triangles, b[i].triangles));
}

/** The pieces of a mesh, which should stray from it by at most `tolerance` metres. None if it has no area. */
export function decompose(parts: readonly MeshPart[], tolerance: number): Decomposition {
  const known = recent.find((entry) => entry.tolerance === tolerance && isSame(entry.parts, parts));
  if (known !== undefined) return known.result;
  const result = compute(parts, tolerance);
  if (recent.push({ parts: structuredClone(parts), tolerance, result }) > CACHE_SIZE) recent.shift();
  return result;
}

/** A warning about the mesh called `subject` if its pieces miss the tolerance, or else none. */
export function toleranceWarnings(subject: string, result: Decomposition, tolerance: number): string[] {
  const { pieces, protrusion, gap } = result;
  const inMillimetres = (length: number): string => `${Number((1000 * length).toPrecision(3))} mm`;
  const misses = [
    ...protrusion > tolerance ? [`stick out of it by up to ${inMillimetres(protrusion)}`] : [],
    ...gap > tolerance ? [`leave up to ${inMillimetres(gap)} of it uncovered`] : [],
  ];
  if (misses.length === 0) return [];
  return [
    `${subject} misses its tolerance of ${inMillimetres(tolerance)}: its ${pieces.length} convex pieces ` +
    `${misses.join(" and ")}. Allow a larger tolerance, or export it as several simpler objects.`,
  ];
}
