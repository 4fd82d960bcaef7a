/** Shapes of the model as convex solids. @module */

import { composePoses, identityPose, type Pose } from "../../core/pose.ts";
import { cross, dot, minus, norm, perpendicular, plus, times, unit, type Vector3, vector3 } from "../../core/vector.ts";
import { boundsOf, inertialOfShapes } from "../../model/mass_properties.ts";
import type { MeshPart, Shape } from "../../model/model.ts";
import { TriangleMesh } from "../mesh/triangle_mesh.ts";
import { Convex } from "./convex.ts";
import { Hull } from "./hull.ts";

/** One convex piece of a shape. */
export interface Solid {
  readonly convex: Convex;
  /** The piece's frame in its owner's frame. */
  readonly origin: Pose;
}

/** What builds the hulls of meshes, and splits concave ones. */
export interface HullSource {
  /** The vertices and triangles of the hull of some points, or `null` if they have none. */
  hull(points: Float32Array): [Float32Array, Uint32Array] | null;
  /** The points of convex pieces that together come close to a mesh. */
  decompose(part: MeshPart): Float32Array[];
}

/** A flat mesh is made this thick, in metres. */
const MIN_THICKNESS = 2e-5;
/** A mesh that fills less than this share of its hull is hollow enough to be split. */
const NEARLY_CONVEX = 0.9;

const hulls = new WeakMap<MeshPart, Solid[]>(), decompositions = new WeakMap<MeshPart, Solid[]>();

/** The points, with more of them added if they lie in a plane or on a line, where a hull has no inside. */
function thickened(points: Vector3[]): Vector3[] {
  const offsets = points.map((point) => minus(point, points[0]));
  const longest = (vectors: Vector3[]): Vector3 => vectors.reduce((a, b) => norm(b) > norm(a) ? b : a);
  const span = longest(offsets), along = norm(span) > MIN_THICKNESS ? unit(span) : [1, 0, 0];
  const spread = longest(offsets.map((offset) => cross(along, offset)));
  const normal = norm(spread) > MIN_THICKNESS ? unit(spread) : perpendicular(along);
  if (offsets.some((offset) => Math.abs(dot(offset, normal)) > MIN_THICKNESS)) return points;
  return [normal, cross(normal, along), along].reduce(
    (all: Vector3[], axis) =>
      all.flatMap((point) => [-0.5, 0.5].map((side) => plus(point, times(axis, side * MIN_THICKNESS)))),
    points,
  );
}

/** The hull of some points, about the middle of their bounds, where f32 is most precise. */
function hullOf(source: HullSource, vertices: ArrayLike<number>): Solid[] {
  if (vertices.length === 0) return [];
  const middle = times(plus(...boundsOf(vertices)), 0.5);
  const points = Array.from({ length: vertices.length / 3 }, (_, i) => minus(vector3(vertices, 3 * i), middle));
  const surface = source.hull(Float32Array.from(thickened(points).flat()));
  if (surface === null) return [];
  return [{ convex: Convex.ofHull(new Hull(...surface)), origin: { position: middle, quaternion: [0, 0, 0, 1] } }];
}

function volumeOf(part: MeshPart): number {
  const geometry = { kind: "mesh", filename: "", location: null, scale: [1, 1, 1], parts: [part] } as const;
  return inertialOfShapes([{ origin: identityPose(), geometry }]).mass;
}

function solidsOfPart(source: HullSource, part: MeshPart, split: boolean): Solid[] {
  const cache = split ? decompositions : hulls;
  let solids = cache.get(part);
  if (solids !== undefined) return solids;
  solids = split ? solidsOfPart(source, part, false) : hullOf(source, part.vertices);
  if (split && solids.length > 0) {
    const { vertices, triangles } = solids[0].convex.hull!;
    if (volumeOf(part) < NEARLY_CONVEX * volumeOf({ vertices, triangles, color: null })) {
      const pieces = source.decompose(part).flatMap((points) => hullOf(source, points));
      if (pieces.length > 0) solids = pieces;
    }
  }
  cache.set(part, solids);
  return solids;
}

/** A piece is a finished hull. Rapier's hull of the same points can miss a corner by a tenth of a millimetre. */
function solidsOfPiece(piece: MeshPart): Solid[] {
  if (!hulls.has(piece)) {
    const middle = times(plus(...boundsOf(piece.vertices)), 0.5);
    const hull = new Hull(piece.vertices.map((value, k) => value - middle[k % 3]), piece.triangles);
    hulls.set(piece, [{ convex: Convex.ofHull(hull), origin: { position: middle, quaternion: [0, 0, 0, 1] } }]);
  }
  return hulls.get(piece)!;
}

/**
 * The convex pieces of a shape. A mesh that lists none gives the hull of each part or, with `split`, V-HACD's pieces
 * of a hollow part. That is how a body from a snapshot without a tolerance was made, and so how it must be replayed.
 */
export function solidsOf(source: HullSource, { geometry, origin }: Shape, split = false): Solid[] {
  switch (geometry.kind) {
    case "box":
      return [{ convex: new Convex("box", times(geometry.size, 0.5)), origin }];
    case "sphere":
      return [{ convex: new Convex("capsule", [0, 0, 0], geometry.radius), origin }];
    case "capsule":
      return [{ convex: new Convex("capsule", [0, 0, geometry.length / 2], geometry.radius), origin }];
    case "cylinder":
      return [{ convex: new Convex("cylinder", [geometry.radius, geometry.radius, geometry.length / 2]), origin }];
    case "mesh":
      return (geometry.pieces?.flatMap(solidsOfPiece) ??
        (geometry.parts ?? []).flatMap((part) => solidsOfPart(source, part, split)))
        .map((solid) => ({ convex: solid.convex, origin: composePoses(origin, solid.origin) }));
  }
}

/** A fixed mesh as its own triangles. An object that is only points, or a mesh with no area, gives its hull. */
export function fixedMeshSolids(source: HullSource, parts: readonly MeshPart[]): Solid[] {
  const mesh = TriangleMesh.of(parts), rest = parts.filter(({ triangles }) => mesh === null || triangles.length === 0);
  const solids = rest.flatMap((part) => solidsOfPart(source, part, false));
  if (mesh === null) return solids;
  return [{ convex: Convex.ofMesh(mesh), origin: { position: mesh.center, quaternion: [0, 0, 0, 1] } }, ...solids];
}

/** Everything below z = 0. */
export function halfSpace(): Solid {
  return { convex: new Convex("plane", [Infinity, Infinity, Infinity]), origin: identityPose() };
}
