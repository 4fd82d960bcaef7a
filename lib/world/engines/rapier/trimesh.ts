/**
 * A fixed mesh in the form on which Rapier's fix for inner edges works.
 *
 * Rapier lets a contact's normal lean towards the normal of any neighbouring triangle. That is right at a convex edge.
 * Beside a concave edge, or a neighbour that is wound the other way, it lets bodies catch on a flat face. So triangles
 * are wound outwards, and share their vertices across convex edges only.
 *
 * @module
 */

import { Groups, linkSides, nextCorner, triangleOf } from "../../../collision/mesh/topology.ts";
import type { TriangleMesh } from "../../../collision/mesh/triangle_mesh.ts";
import { vector3 } from "../../../core/vector.ts";

/** Single-precision vertices, three indices for each triangle, and whether all triangles have material behind them. */
type Trimesh = readonly [vertices: Float32Array, indices: Uint32Array, isSolid: boolean];

/** How far from a face its side is tested, and how far a neighbour must fall away to make an edge convex. In metres. */
const OFFSET = 2e-6;

const made = new WeakMap<TriangleMesh, Trimesh>();

/** 1 for each triangle whose normal points out of the material, and otherwise -1. A sheet follows most of its winding. */
function findOutsides(
  { triangles, tree: { corners, normals }, interior }: TriangleMesh,
  rings: Int32Array,
): { signs: Int8Array; isSolid: boolean } {
  const signs = new Int8Array(triangles.length / 3), point = new Float64Array(3);
  const isMaterial = (t: number, side: number): number => {
    for (let k = 0, at = 9 * t; k < 3; k++) {
      point[k] = (corners[at + k] + corners[at + 3 + k] + corners[at + 6 + k]) / 3 + side * OFFSET * normals[3 * t + k];
    }
    return Number(interior.contains(point));
  };
  let isSolid = true;
  for (let seed = 0; seed < signs.length; seed++) {
    if (signs[seed] !== 0) continue;
    const members = [seed];
    let votes = 0, outside = 0;
    signs[seed] = 1;
    for (const t of members) {
      votes += signs[t];
      for (let side = 3 * t; side < 3 * t + 3; side++) {
        const other = rings[side], neighbour = triangleOf(other);
        if (rings[other] !== side || signs[neighbour] !== 0) continue;
        signs[neighbour] = triangles[side] === triangles[other] ? -signs[t] : signs[t];
        members.push(neighbour);
      }
    }

    // Where objects overlap, a face has material on both sides and tells nothing.
    for (const t of members.slice(0, 16)) outside ||= signs[t] * (isMaterial(t, -1) - isMaterial(t, 1));
    if ((outside || votes) < 0) { for (const t of members) signs[t] *= -1; }
    isSolid &&= outside !== 0;
  }
  return { signs, isSolid };
}

function build(mesh: TriangleMesh): Trimesh {
  const { triangles, vertices, tree } = mesh, rings = linkSides(triangles, vertices.length / 3);
  const { signs, isSolid } = findOutsides(mesh, rings), shared = new Groups(triangles.length);
  rings.forEach((other, side) => {
    if (other === side || rings[other] !== side) return;
    const tip = vector3(tree.corners, 3 * nextCorner(nextCorner(other))), t = triangleOf(side);
    if (signs[t] * tree.heightOver(t, tip) > -OFFSET) return;
    const isAlike = triangles[side] === triangles[other];
    shared.join(side, isAlike ? other : nextCorner(other));
    shared.join(nextCorner(side), isAlike ? nextCorner(other) : other);
  });

  // Rapier welds vertices that are equal, so each copy of one differs in its last bits.
  const points = new Float32Array(3 * triangles.length), bits = new Int32Array(points.buffer);
  const copies = new Int32Array(vertices.length / 3), indexOf = new Int32Array(triangles.length).fill(-1);
  let count = 0;
  const indices = triangles.map((_, i) => {
    const corner = signs[triangleOf(i)] > 0 ? i : i + 2 - 2 * (i % 3), group = shared.find(corner);
    if (indexOf[group] >= 0) return indexOf[group];
    const vertex = triangles[corner];
    for (let k = 0; k < 3; k++) points[3 * count + k] = vertices[3 * vertex + k];
    for (let copy = copies[vertex]++, bit = 0; copy > 0; copy >>= 1, bit++) {
      bits[3 * count + bit % 3] += copy % 2 << Math.floor(bit / 3);
    }
    return indexOf[group] = count++;
  });
  return [points.slice(0, 3 * count), indices, isSolid];
}

export function trimeshOf(mesh: TriangleMesh): Trimesh {
  return made.get(mesh) ?? made.set(mesh, build(mesh)).get(mesh)!;
}
