/**
 * A tree of oriented boxes over triangles (Gottschalk, Lin and Manocha 1996). A box lies along its triangles, so its
 * thickness falls with the square of its width, and a search on a fine mesh looks at few more boxes than on a coarse one.
 *
 * @module
 */

import { cross, minus, times, unit, type Vector3 } from "../../core/vector.ts";
import { FRAME, ORIGIN } from "../frame.ts";

/** A box is a frame whose z axis is its triangles' mean normal, three half extents, and the half angle of their normals. */
export const HALF = FRAME, SPREAD = HALF + 3, BOX = SPREAD + 1;

const LEAF_SIZE = 4;
/** Triangles whose normals add up to less than this share of their area get a box along the mesh's own axes. */
const MOSTLY_FLAT = 0.9;
/** A box turns in its plane to follow triangles that are this much longer one way, by their second moments. */
const ELONGATED = 0.7;
/** From this depth on a node is split by count, which bounds the depth whatever the triangles' sizes. */
const MAX_SPATIAL_DEPTH = 48;
/** A line this near a triangle, as a share of its size, meets it. So none slips between two that share an edge. */
const EDGE_SLACK = 1e-9;
/** Boxes are this much larger than their triangles for a line, in metres, to cover rounding. */
const BOX_SLACK = 1e-9;

/** Writes the cross product of a triangle's edges, from nine numbers at `at`. */
export function areaVector(c: Float64Array, at: number, out: Float64Array, to = 0): void {
  const ux = c[at + 3] - c[at], uy = c[at + 4] - c[at + 1], uz = c[at + 5] - c[at + 2];
  const vx = c[at + 6] - c[at], vy = c[at + 7] - c[at + 1], vz = c[at + 8] - c[at + 2];
  out[to] = uy * vz - uz * vy;
  out[to + 1] = uz * vx - ux * vz;
  out[to + 2] = ux * vy - uy * vx;
}

/** Triangles that have an area, sorted so that each node holds a run of them. Node 0 is the root. */
export class TriangleTree {
  /** Nine numbers for each triangle, and its unit normal. */
  readonly corners: Float64Array;
  readonly normals: Float64Array;
  /** {@link BOX} numbers for each node. */
  boxes: Float64Array;
  /** A node's first child follows it, and this is its second. A leaf has 0. */
  readonly second: number[] = [];
  /** Each node's first triangle, and the one after its last. */
  readonly start: number[] = [];
  readonly end: number[] = [];
  readonly #areas: Float64Array;

  /** Takes over `corners`, and sorts them. */
  constructor(corners: Float64Array) {
    const count = corners.length / 9, normals = this.normals = new Float64Array(3 * count);
    this.corners = corners;
    this.#areas = new Float64Array(count);
    for (let t = 0; t < count; t++) {
      areaVector(corners, 9 * t, normals, 3 * t);
      const area = this.#areas[t] = Math.sqrt(normals[3 * t] ** 2 + normals[3 * t + 1] ** 2 + normals[3 * t + 2] ** 2);
      for (let k = 0; k < 3; k++) normals[3 * t + k] /= area;
    }
    this.boxes = new Float64Array(BOX * count);
    this.#build(0, count, 0);
    this.boxes = this.boxes.slice(0, BOX * this.second.length);
  }

  /** How far a node's box reaches along a direction, from the origin. */
  reach(node: number, x: number, y: number, z: number): number {
    const b = this.boxes, at = BOX * node;
    let reach = x * b[at + ORIGIN] + y * b[at + ORIGIN + 1] + z * b[at + ORIGIN + 2];
    for (let k = 0; k < 3; k++) {
      reach += Math.abs(x * b[at + k] + y * b[at + 3 + k] + z * b[at + 6 + k]) * b[at + HALF + k];
    }
    return reach;
  }

  /** The square of the distance from a point to a node's box. */
  squareDistance(node: number, point: ArrayLike<number>): number {
    const b = this.boxes, at = BOX * node;
    const x = point[0] - b[at + ORIGIN], y = point[1] - b[at + ORIGIN + 1], z = point[2] - b[at + ORIGIN + 2];
    let square = 0;
    for (let k = 0; k < 3; k++) {
      const outside = Math.abs(x * b[at + k] + y * b[at + 3 + k] + z * b[at + 6 + k]) - b[at + HALF + k];
      if (outside > 0) square += outside * outside;
    }
    return square;
  }

  /** Whether `accept` is true of any triangle that passes within about `tolerance` metres of a point. */
  someAt(point: ArrayLike<number>, tolerance: number, accept: (triangle: number) => boolean, node = 0): boolean {
    if (this.squareDistance(node, point) > tolerance * tolerance) return false;
    if (this.second[node] > 0) {
      return this.someAt(point, tolerance, accept, node + 1) ||
        this.someAt(point, tolerance, accept, this.second[node]);
    }
    for (let t = this.start[node]; t < this.end[node]; t++) {
      if (Math.abs(this.heightOver(t, point)) <= tolerance && this.isOver(t, point, tolerance) && accept(t)) {
        return true;
      }
    }
    return false;
  }

  /** How far a point is from a triangle's plane, along its normal. */
  heightOver(triangle: number, point: ArrayLike<number>): number {
    const c = this.corners, n = this.normals, at = 9 * triangle, i = 3 * triangle;
    return n[i] * (point[0] - c[at]) + n[i + 1] * (point[1] - c[at + 1]) + n[i + 2] * (point[2] - c[at + 2]);
  }

  /** Whether a point's foot in a triangle's plane is within `tolerance` metres of the triangle. */
  isOver(triangle: number, point: ArrayLike<number>, tolerance: number): boolean {
    const c = this.corners, n = this.normals, nx = n[3 * triangle], ny = n[3 * triangle + 1], nz = n[3 * triangle + 2];
    let isInside = true;
    for (let i = 0; i < 3; i++) {
      const from = 9 * triangle + 3 * i, to = 9 * triangle + 3 * ((i + 1) % 3);
      const ex = c[to] - c[from], ey = c[to + 1] - c[from + 1], ez = c[to + 2] - c[from + 2];
      const x = point[0] - c[from], y = point[1] - c[from + 1], z = point[2] - c[from + 2];
      const inward = nx * (ey * z - ez * y) + ny * (ez * x - ex * z) + nz * (ex * y - ey * x);
      if (inward >= 0) continue;
      const square = ex * ex + ey * ey + ez * ez, along = ex * x + ey * y + ez * z;
      const past = Math.max(0, -along, along - square);
      if (inward * inward + past * past <= tolerance * tolerance * square) return true;
      isInside = false;
    }
    return isInside;
  }

  /**
   * Visits the triangles that the line `o + t · d` crosses for `t` from `from` to `to`, roughly in order. `visit`
   * returns the `to` for the rest of the search, and the last of those is the result.
   */
  cross(
    o: Float64Array,
    d: Float64Array,
    from: number,
    to: number,
    visit: (triangle: number, t: number) => number,
    node = 0,
  ): number {
    const second = this.second[node];
    if (second === 0) {
      for (let triangle = this.start[node]; triangle < this.end[node]; triangle++) {
        const t = this.#crossTriangle(triangle, o, d);
        if (t >= from && t <= to) to = visit(triangle, t);
      }
      return to;
    }
    const a = this.#enterBox(node + 1, o, d, from, to), b = this.#enterBox(second, o, d, from, to);
    const near = Math.min(a, b), far = Math.max(a, b);
    if (near < Infinity) to = this.cross(o, d, from, to, visit, a <= b ? node + 1 : second);
    if (far < Infinity && far <= to) to = this.cross(o, d, from, to, visit, a <= b ? second : node + 1);
    return to;
  }

  #enterBox(node: number, o: Float64Array, d: Float64Array, from: number, to: number): number {
    const b = this.boxes, at = BOX * node;
    const x = o[0] - b[at + ORIGIN], y = o[1] - b[at + ORIGIN + 1], z = o[2] - b[at + ORIGIN + 2];
    for (let k = 2; k >= 0; k--) {
      const ax = b[at + k], ay = b[at + 3 + k], az = b[at + 6 + k], half = b[at + HALF + k] + BOX_SLACK;
      const start = x * ax + y * ay + z * az, rate = d[0] * ax + d[1] * ay + d[2] * az;
      if (rate === 0) {
        if (Math.abs(start) > half) return Infinity;
        continue;
      }
      const first = (-half - start) / rate, last = (half - start) / rate;
      from = Math.max(from, rate > 0 ? first : last);
      to = Math.min(to, rate > 0 ? last : first);
      if (from > to) return Infinity;
    }
    return from;
  }

  /** Where a line crosses a triangle, from either side, or NaN (Möller and Trumbore 1997). */
  #crossTriangle(triangle: number, o: Float64Array, d: Float64Array): number {
    const c = this.corners, n = this.normals, at = 9 * triangle;
    const rate = n[3 * triangle] * d[0] + n[3 * triangle + 1] * d[1] + n[3 * triangle + 2] * d[2];
    if (Math.abs(rate) < 1e-12) return NaN;
    const ux = c[at + 3] - c[at], uy = c[at + 4] - c[at + 1], uz = c[at + 5] - c[at + 2];
    const vx = c[at + 6] - c[at], vy = c[at + 7] - c[at + 1], vz = c[at + 8] - c[at + 2];
    const x = o[0] - c[at], y = o[1] - c[at + 1], z = o[2] - c[at + 2], scale = 1 / (rate * this.#areas[triangle]);
    const qx = d[1] * z - d[2] * y, qy = d[2] * x - d[0] * z, qz = d[0] * y - d[1] * x;
    const u = (qx * vx + qy * vy + qz * vz) * scale, v = -(qx * ux + qy * uy + qz * uz) * scale;
    return u >= -EDGE_SLACK && v >= -EDGE_SLACK && u + v <= 1 + EDGE_SLACK ? -this.heightOver(triangle, o) / rate : NaN;
  }

  #build(start: number, end: number, depth: number): void {
    const node = this.second.push(0) - 1, at = BOX * node;
    this.start.push(start);
    this.end.push(end);
    if (at + BOX > this.boxes.length) {
      const boxes = new Float64Array(2 * this.boxes.length);
      boxes.set(this.boxes);
      this.boxes = boxes;
    }
    this.#orient(start, end, at);
    this.#fit(start, end, at);
    if (end - start <= LEAF_SIZE) return;
    let middle = depth < MAX_SPATIAL_DEPTH ? this.#split(start, end, at) : start;
    if (middle === start || middle === end) middle = (start + end) >> 1;
    this.#build(start, middle, depth + 1);
    this.second[node] = this.second.length;
    this.#build(middle, end, depth + 1);
  }

  /** Chooses a box's axes. Normals count whichever way they point, because winding may be mixed. */
  #orient(start: number, end: number, at: number): void {
    const { normals: n, boxes } = this, areas = this.#areas;
    let x = 0, y = 0, z = 0, total = 0;
    for (let t = start; t < end; t++) {
      const weight = x * n[3 * t] + y * n[3 * t + 1] + z * n[3 * t + 2] < 0 ? -areas[t] : areas[t];
      x += weight * n[3 * t];
      y += weight * n[3 * t + 1];
      z += weight * n[3 * t + 2];
      total += areas[t];
    }
    const isFlat = Math.sqrt(x * x + y * y + z * z) > MOSTLY_FLAT * total;
    const normal: Vector3 = isFlat ? unit([x, y, z]) : [0, 0, 1], along = this.#longAxis(start, end, normal);
    const across = cross(normal, along);
    for (let k = 0; k < 3; k++) {
      boxes[at + 3 * k] = along[k];
      boxes[at + 3 * k + 1] = across[k];
      boxes[at + 3 * k + 2] = normal[k];
    }
    let least = 1;
    for (let t = start; t < end; t++) {
      least = Math.min(least, Math.abs(normal[0] * n[3 * t] + normal[1] * n[3 * t + 1] + normal[2] * n[3 * t + 2]));
    }
    boxes[at + SPREAD] = Math.acos(least);
  }

  /** The direction across `normal` in which some triangles are long. If they are not, that of one of the mesh's axes. */
  #longAxis(start: number, end: number, normal: Vector3): Vector3 {
    const c = this.corners, k = Math.abs(normal[0]) < 0.7 ? 0 : 1;
    const u = unit(minus([1 - k, k, 0], times(normal, normal[k]))), v = cross(normal, u), count = 3 * (end - start);
    let su = 0, sv = 0, uu = 0, uv = 0, vv = 0;
    for (let first = 9 * start, i = first; i < 9 * end; i += 3) {
      const x = c[i] - c[first], y = c[i + 1] - c[first + 1], z = c[i + 2] - c[first + 2];
      const a = u[0] * x + u[1] * y + u[2] * z, b = v[0] * x + v[1] * y + v[2] * z;
      su += a;
      sv += b;
      uu += a * a;
      uv += a * b;
      vv += b * b;
    }
    uu -= su * su / count;
    uv -= su * sv / count;
    vv -= sv * sv / count;
    if (!((uu - vv) ** 2 + 4 * uv * uv > (ELONGATED * (uu + vv)) ** 2)) return u;
    const angle = Math.atan2(2 * uv, uu - vv) / 2, cos = Math.cos(angle), sin = Math.sin(angle);
    return [cos * u[0] + sin * v[0], cos * u[1] + sin * v[1], cos * u[2] + sin * v[2]];
  }

  /** Sets a box's centre and extents. */
  #fit(start: number, end: number, at: number): void {
    const { corners: c, boxes } = this;
    for (let k = 0; k < 3; k++) {
      const x = boxes[at + k], y = boxes[at + 3 + k], z = boxes[at + 6 + k];
      let lower = Infinity, upper = -Infinity;
      for (let i = 9 * start; i < 9 * end; i += 3) {
        const along = x * c[i] + y * c[i + 1] + z * c[i + 2];
        if (along < lower) lower = along;
        if (along > upper) upper = along;
      }
      boxes[at + HALF + k] = (upper - lower) / 2;
      for (let i = 0; i < 3; i++) boxes[at + ORIGIN + i] += boxes[at + 3 * i + k] * (upper + lower) / 2;
    }
  }

  /** Parts triangles at their mean, along the box's axis on which their centres vary most. Returns where. */
  #split(start: number, end: number, at: number): number {
    const { corners: c, boxes: b } = this;
    const along = (t: number, k: number): number =>
      b[at + k] * (c[9 * t] + c[9 * t + 3] + c[9 * t + 6]) +
      b[at + 3 + k] * (c[9 * t + 1] + c[9 * t + 4] + c[9 * t + 7]) +
      b[at + 6 + k] * (c[9 * t + 2] + c[9 * t + 5] + c[9 * t + 8]);
    let axis = 0, widest = -1, mean = 0;
    for (let k = 0; k < 3; k++) {
      const first = along(start, k);
      let sum = 0, squares = 0;
      for (let t = start; t < end; t++) {
        const offset = along(t, k) - first;
        sum += offset;
        squares += offset * offset;
      }
      const variance = squares - sum * sum / (end - start);
      if (variance > widest) [axis, widest, mean] = [k, variance, first + sum / (end - start)];
    }
    let middle = start;
    for (let last = end - 1; middle <= last;) {
      if (along(middle, axis) < mean) middle++;
      else if (along(last, axis) >= mean) last--;
      else this.#swap(middle++, last--);
    }
    return middle;
  }

  #swap(a: number, b: number): void {
    swapRows(this.corners, 9, a, b);
    swapRows(this.normals, 3, a, b);
    swapRows(this.#areas, 1, a, b);
  }
}

function swapRows(rows: Float64Array, width: number, a: number, b: number): void {
  for (let k = 0; k < width; k++) {
    const value = rows[width * a + k];
    rows[width * a + k] = rows[width * b + k];
    rows[width * b + k] = value;
  }
}
