/** The triangles of a fixed mesh, cleaned, and ready to be searched. @module */

import { plus, times, type Vector3 } from "../../core/vector.ts";
import { boundsOf } from "../../model/mass_properties.ts";
import type { MeshPart } from "../../model/model.ts";
import { Interior } from "./interior.ts";
import { areaVector, TriangleTree } from "./triangle_tree.ts";

/** A triangle that is narrower than this, in metres, has no normal to speak of, and is left out. */
const MIN_WIDTH = 1e-10;

/** Nine numbers for each triangle that has an area. */
function cornersOf(parts: readonly MeshPart[]): Float64Array {
  const corners = new Float64Array(3 * parts.reduce((sum, { triangles }) => sum + triangles.length, 0));
  const area = new Float64Array(3);
  let at = 0;
  for (const { vertices, triangles } of parts) {
    for (let i = 0; i < triangles.length; i += 3) {
      for (let k = 0; k < 9; k++) corners[at + k] = vertices[3 * triangles[i + Math.floor(k / 3)] + k % 3];
      areaVector(corners, at, area);
      let square = 0;
      for (let k = 3; k < 9; k++) square += (corners[at + k] - corners[at + k % 3]) ** 2;
      if (area[0] ** 2 + area[1] ** 2 + area[2] ** 2 > MIN_WIDTH ** 2 * square) at += 9;
    }
  }
  return corners.slice(0, at);
}

/** Gives points that are exactly equal one index. Returns the distinct points, and the index of each one given. */
function weld(points: Float64Array): [Float64Array, Uint32Array] {
  const indices = new Uint32Array(points.length / 3), distinct = new Float64Array(points.length);
  const words = new Int32Array(points.buffer), bits = 33 - Math.clz32(indices.length);
  const table = new Int32Array(2 ** bits).fill(-1);
  let count = 0;
  for (let i = 0; i < indices.length; i++) {
    const x = points[3 * i] += 0, y = points[3 * i + 1] += 0, z = points[3 * i + 2] += 0; // turns -0 into 0
    let hash = 0;
    for (let k = 0; k < 6; k++) hash = Math.imul(hash ^ hash >>> 15 ^ words[6 * i + k], 0x9e3779b1);
    let slot = hash >>> 32 - bits;
    for (; table[slot] >= 0; slot = (slot + 1) % table.length) {
      const at = 3 * table[slot];
      if (distinct[at] === x && distinct[at + 1] === y && distinct[at + 2] === z) break;
    }
    if (table[slot] < 0) {
      for (let k = 0; k < 3; k++) distinct[3 * count + k] = points[3 * i + k];
      table[slot] = count++;
    }
    indices[i] = table[slot];
  }
  return [distinct.slice(0, 3 * count), indices];
}

/** A surface of any shape, about the middle of its bounds. Both sides of a triangle are solid. Lengths are in metres. */
export class TriangleMesh {
  /** The middle of its bounds, in the frame that it was given in, and half their extents. */
  readonly center: Vector3;
  readonly half: Vector3;
  readonly tree: TriangleTree;
  /** Its distinct vertices, and three indices for each of the tree's triangles. */
  readonly vertices: Float64Array;
  readonly triangles: Uint32Array;
  readonly interior: Interior;

  private constructor(corners: Float64Array) {
    const [lower, upper] = boundsOf(corners), center = this.center = times(plus(lower, upper), 0.5);
    this.half = upper.map((value, k) => Math.max(value - center[k], center[k] - lower[k])) as Vector3;
    for (let k = 0; k < corners.length; k++) corners[k] -= center[k % 3];
    this.tree = new TriangleTree(corners);
    [this.vertices, this.triangles] = weld(corners);
    this.interior = new Interior(this.tree, this.triangles, this.vertices.length / 3);
  }

  /** All the objects of a mesh as one surface, or `null` if no triangle has an area. */
  static of(parts: readonly MeshPart[]): TriangleMesh | null {
    const corners = cornersOf(parts);
    return corners.length === 0 ? null : new TriangleMesh(corners);
  }
}
