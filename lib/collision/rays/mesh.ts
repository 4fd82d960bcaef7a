/** Where a line meets a triangle mesh. @module */

import { dot, times, type Vector3, vector3 } from "../../core/vector.ts";
import type { TriangleMesh } from "../mesh/triangle_mesh.ts";

/** Crossings nearer than this to each other, or to the line's start, are one. In units of the line's parameter. */
const SAME = 1e-9;

const point = new Float64Array(3);

/** Lines from one origin, in a mesh's frame. A sheet is hit from either side, and a solid only from outside. */
export class MeshRays {
  readonly #startsInside: boolean;
  /** The crossing that was last found. */
  #triangle = -1;
  readonly #take = (triangle: number, t: number): number => {
    this.#triangle = triangle;
    return t;
  };

  constructor(readonly mesh: TriangleMesh, readonly origin: Float64Array) {
    this.#startsInside = mesh.interior.contains(origin);
  }

  /** The first `t` from `near` to `limit` at which `origin + t · d` meets the mesh from outside, or `Infinity`. */
  enter(d: Float64Array, near: number, limit: number): number {
    const { mesh: { tree, interior }, origin } = this;
    let isClear = !this.#startsInside;
    for (let from = -SAME;;) {
      this.#triangle = -1;
      const t = tree.cross(origin, d, from, limit, this.#take);
      if (this.#triangle < 0) return Infinity;
      if (t > near - SAME) {
        if (isClear && t > SAME) return t;

        // On the surface, only a line that goes on into a solid hits it.
        const behind = t > SAME ? (from + t) / 2 : -100 * SAME;
        for (let k = 0; k < 3; k++) point[k] = origin[k] + behind * d[k];
        if (!interior.contains(point)) {
          for (let k = 0; k < 3; k++) point[k] = origin[k] - behind * d[k];
          if (t > SAME || interior.contains(point)) return Math.max(0, t);
        }
      }
      isClear = false;
      from = t + SAME;
    }
  }

  /** The unit normal of what the last line hit, on the side that it came from. */
  normal(d: Float64Array): Vector3 {
    const normal = vector3(this.mesh.tree.normals, 3 * this.#triangle);
    return times(normal, dot(normal, d) > 0 ? -1 : 1).map((value) => value + 0) as Vector3;
  }
}
