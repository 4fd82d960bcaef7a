/** A point, segment or convex polygon that is cut down by planes, in buffers that are reused. @module */

import type { Vector3 } from "../../core/vector.ts";
import { ORIGIN } from "../frame.ts";

/** A corner this far outside a plane, in metres, is kept. */
const TOLERANCE = 1e-9;

/** Its corners change in place. It allocates only to grow. */
export class Polygon {
  /** Three numbers for each corner. Those past `3 * size` mean nothing. */
  corners: Float64Array = new Float64Array(48);
  size = 0;
  #spare: Float64Array = new Float64Array(48);

  /** Takes corners that are given in a frame. */
  place(corners: readonly Vector3[], f: Float64Array): void {
    this.#reserve(this.size = corners.length);
    const out = this.corners;
    for (let i = 0; i < corners.length; i++) {
      const corner = corners[i], x = corner[0], y = corner[1], z = corner[2];
      out[3 * i] = f[0] * x + f[1] * y + f[2] * z + f[ORIGIN];
      out[3 * i + 1] = f[3] * x + f[4] * y + f[5] * z + f[ORIGIN + 1];
      out[3 * i + 2] = f[6] * x + f[7] * y + f[8] * z + f[ORIGIN + 2];
    }
  }

  /** Takes `size` corners from a flat list, from `start`. */
  set(values: Float64Array, start: number, size: number): void {
    this.#reserve(this.size = size);
    for (let k = 0; k < 3 * size; k++) this.corners[k] = values[start + k];
  }

  corner(i: number): Vector3 {
    const { corners } = this;
    return [corners[3 * i], corners[3 * i + 1], corners[3 * i + 2]];
  }

  /**
   * Keeps what is on the `inward` side of the plane through the point at `start` in `points` (Sutherland and Hodgman
   * 1974). `inward` need not have unit length.
   */
  clip(points: Float64Array, start: number, inward: Float64Array): void {
    const { corners: c, size } = this, x = inward[0], y = inward[1], z = inward[2];
    const level = x * points[start] + y * points[start + 1] + z * points[start + 2] -
      TOLERANCE * Math.sqrt(x * x + y * y + z * z);
    let whole = 0;
    while (whole < size && x * c[3 * whole] + y * c[3 * whole + 1] + z * c[3 * whole + 2] - level >= 0) whole++;
    if (whole === size) return;

    // Rounding can put more than two crossings on a polygon that lies in the plane.
    if (this.#spare.length < 6 * size) this.#spare = new Float64Array(12 * size);
    const out = this.#spare;
    let end = 0, here = x * c[0] + y * c[1] + z * c[2] - level;
    for (let i = 0; i < size; i++) {
      const from = 3 * i, to = i + 1 < size ? from + 3 : 0, there = x * c[to] + y * c[to + 1] + z * c[to + 2] - level;
      if (here >= 0) { for (let k = 0; k < 3; k++) out[end++] = c[from + k]; }
      if (here >= 0 !== there >= 0 && !(size === 2 && i === 1)) {
        const share = here / (here - there);
        for (let k = 0; k < 3; k++) out[end++] = c[from + k] + share * (c[to + k] - c[from + k]);
      }
      here = there;
    }
    this.#spare = c;
    this.corners = out;
    this.size = (end / 3) | 0;
  }

  #reserve(size: number): void {
    if (this.corners.length < 3 * size) this.corners = new Float64Array(6 * size);
  }
}
