/** Triangle meshes for drawing: transforming, merging, decimating and shading them. @module */

import { type Pose, transformPoint } from "../../core/pose.ts";
import { cross, dot, minus, norm, times, type Vector3, vector3 } from "../../core/vector.ts";

/** Triangles wound counter-clockwise seen from outside. */
export interface Mesh {
  /** `x, y, z` of each vertex, in metres. */
  readonly vertices: Float64Array;
  /** Three vertex indices for each triangle. */
  readonly triangles: Uint32Array;
}

/** An axis-aligned bounding box, in metres. */
export interface Bounds {
  /** The minimum `x, y, z`. */
  lower: Vector3;
  /** The maximum `x, y, z`. */
  upper: Vector3;
}

/** Faces that meet at more than 35° show an edge. */
const CREASE_COSINE = Math.cos(35 * Math.PI / 180);

/** The finest grid whose cell indices are exact in f64. It is odd, so no cell boundary lies on a plane of symmetry. */
const FINEST_GRID = 2 ** 17 + 1;

/** A mesh from plain lists. */
export function toMesh(vertices: readonly number[], triangles: readonly number[]): Mesh {
  return { vertices: Float64Array.from(vertices), triangles: Uint32Array.from(triangles) };
}

/** The box around lists of `x, y, z` triples. */
export function boundsOf(pointLists: readonly Float64Array[]): Bounds {
  const lower: Vector3 = [Infinity, Infinity, Infinity], upper: Vector3 = [-Infinity, -Infinity, -Infinity];
  for (const points of pointLists) {
    for (let i = 0; i < points.length; i++) {
      lower[i % 3] = Math.min(lower[i % 3], points[i]);
      upper[i % 3] = Math.max(upper[i % 3], points[i]);
    }
  }
  return { lower, upper };
}

/** Transforms `mesh` from the frame `pose` to the outer frame. */
export function transformMesh(mesh: Mesh, pose: Pose): Mesh {
  const vertices = new Float64Array(mesh.vertices.length);
  for (let i = 0; i < vertices.length; i += 3) vertices.set(transformPoint(pose, vector3(mesh.vertices, i)), i);
  return { vertices, triangles: mesh.triangles };
}

/** Several meshes as one. */
export function mergeMeshes(meshes: readonly Mesh[]): Mesh {
  const vertices: number[] = [], triangles: number[] = [];
  for (const mesh of meshes) {
    const first = vertices.length / 3;
    for (const value of mesh.vertices) vertices.push(value);
    for (const index of mesh.triangles) triangles.push(first + index);
  }
  return toMesh(vertices, triangles);
}

/** Merges the vertices in each cell of a grid into their mean, and drops the triangles that collapse. */
function cluster(mesh: Mesh, cellsAcross: number): Mesh {
  const { lower, upper } = boundsOf([mesh.vertices]);
  const cellSize = Math.max(...minus(upper, lower)) / (cellsAcross - 1) || 1;
  const cells = new Map<number, number>();
  const sums: number[] = [], counts: number[] = [];
  const merged = new Uint32Array(mesh.vertices.length / 3).map((_, vertex) => {
    let cell = 0;
    for (let axis = 0; axis < 3; axis++) {
      cell = cell * cellsAcross + Math.round((mesh.vertices[3 * vertex + axis] - lower[axis]) / cellSize);
    }
    if (!cells.has(cell)) {
      cells.set(cell, counts.push(0) - 1);
      sums.push(0, 0, 0);
    }
    const index = cells.get(cell)!;
    counts[index]++;
    for (let axis = 0; axis < 3; axis++) sums[3 * index + axis] += mesh.vertices[3 * vertex + axis];
    return index;
  });

  const triangles: number[] = [];
  for (let i = 0; i < mesh.triangles.length; i += 3) {
    const a = merged[mesh.triangles[i]], b = merged[mesh.triangles[i + 1]], c = merged[mesh.triangles[i + 2]];
    if (a !== b && b !== c && c !== a) triangles.push(a, b, c);
  }
  return toMesh(sums.map((sum, i) => sum / counts[Math.floor(i / 3)]), triangles);
}

/**
 * `mesh` with coincident vertices merged and at most `maxTriangles` triangles, by vertex clustering (Rossignac and
 * Borrel 1993) on a grid that is made coarser until it fits. Fine detail goes first, and the outline stays.
 */
export function decimateMesh(mesh: Mesh, maxTriangles: number): Mesh {
  const welded = cluster(mesh, FINEST_GRID);
  let decimated = welded;
  for (let cells = 400; decimated.triangles.length > 3 * maxTriangles && cells >= 2;) {
    decimated = cluster(welded, cells);
    cells = Math.floor(cells * Math.min(0.85, Math.sqrt(3 * maxTriangles / decimated.triangles.length)));
  }
  return decimated;
}

/** Gives each side of a sharp edge its own vertices, so that smooth shading rounds curved faces only. */
export function splitCreases(mesh: Mesh): Mesh {
  const copies: { normal: Vector3; index: number }[][] = Array.from({ length: mesh.vertices.length / 3 }, () => []);
  const vertices: number[] = [], triangles: number[] = [];
  for (let i = 0; i < mesh.triangles.length; i += 3) {
    const corners = vector3(mesh.triangles, i);
    const points = corners.map((vertex) => vector3(mesh.vertices, 3 * vertex));
    const area = cross(minus(points[1], points[0]), minus(points[2], points[0]));
    if (norm(area) === 0) continue;
    const normal = times(area, 1 / norm(area));
    corners.forEach((vertex, corner) => {
      let copy = copies[vertex].find((other) => dot(other.normal, normal) > CREASE_COSINE);
      if (copy === undefined) {
        copy = { normal, index: vertices.length / 3 };
        copies[vertex].push(copy);
        vertices.push(...points[corner]);
      }
      triangles.push(copy.index);
    });
  }
  return toMesh(vertices, triangles);
}
