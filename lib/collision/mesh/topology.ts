/** How the triangles of a mesh with welded vertices hang together. @module */

/** Disjoint sets of indices. */
export class Groups {
  readonly #parent: Int32Array;

  constructor(count: number) {
    this.#parent = new Int32Array(count).map((_, i) => i);
  }

  find(member: number): number {
    const parent = this.#parent;
    while (parent[member] !== member) member = parent[member] = parent[parent[member]];
    return member;
  }

  join(a: number, b: number): void {
    this.#parent[this.find(a)] = this.find(b);
  }
}

export function triangleOf(side: number): number {
  return Math.floor(side / 3);
}

/** Side `i` runs from the triangles' corner `i` to this one. */
export function nextCorner(side: number): number {
  return side % 3 === 2 ? side - 2 : side + 1;
}

/** Links the sides that have the same two vertices into rings: each side's entry is the next one on its edge. */
export function linkSides(triangles: Uint32Array, vertexCount: number): Int32Array {
  const lower = (side: number): number => Math.min(triangles[side], triangles[nextCorner(side)]);
  const first = new Int32Array(vertexCount).fill(-1), following = new Int32Array(triangles.length);
  for (let side = 0; side < triangles.length; side++) {
    following[side] = first[lower(side)];
    first[lower(side)] = side;
  }
  const rings = new Int32Array(triangles.length), seen = new Int32Array(vertexCount).fill(-1);
  for (let vertex = 0; vertex < vertexCount; vertex++) {
    for (let side = first[vertex]; side >= 0; side = following[side]) {
      const upper = triangles[side] + triangles[nextCorner(side)] - vertex, other = seen[upper];
      if (other >= 0 && lower(other) === vertex) {
        rings[side] = rings[other];
        rings[other] = side;
      } else rings[side] = seen[upper] = side;
    }
  }
  return rings;
}
