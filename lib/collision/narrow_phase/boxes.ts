/**
 * Direct answers where a box is concerned, by separating axes (Gottschalk, Lin and Manocha 1996). An axis gives a lower
 * bound on the signed distance. It is the answer once two points are found that are no farther apart.
 *
 * @module
 */

import { clamp } from "../../core/vector.ts";
import { FRAME, ORIGIN, pointIn, pointOut, relateFrames, turnIn } from "../frame.ts";
import type { Collider } from "../shapes/collider.ts";

/** In metres. Corners whose heights differ by less are level, and an axis must be better by more to be preferred. */
const TIE = 1e-12;
/** Two points show that a gap is exact if they are where it puts them to within this, in metres. */
const MATCH = 1e-11;
/** Edges that cross at less than this sine have no axis of their own. */
const PARALLEL = 1e-12;

/** Moves a point to the nearest one of the corner, edge or face of a box that looks along `side · axis`. */
function project(half: Float64Array, axis: Float64Array, side: number, point: Float64Array): void {
  for (let k = 0; k < 3; k++) {
    const height = side * axis[k] * half[k];
    point[k] = height > TIE ? half[k] : height < -TIE ? -half[k] : clamp(point[k], -half[k], half[k]);
  }
}

/** The boxes that hold the cores of two colliders, neither of them a plane. Nothing here allocates. */
export class BoxPair {
  /** The gap between the boxes' shadows on `axis`, which points from the first to the second, in the first's frame. */
  gap = 0.5;
  readonly axis: Float64Array = new Float64Array(3);
  /** After a search that succeeds: the point of the first core that is nearest the second, in its own frame. */
  readonly point: Float64Array = new Float64Array(3);
  /** The second's frame in the first's. */
  readonly #frame = new Float64Array(FRAME);
  readonly #other = new Float64Array(3);
  readonly #otherAxis = new Float64Array(3);
  /** Which of the first's axes `axis` was found along. */
  #face = 0;

  /** Reads where the two are, and takes the best normal of the first's faces. Every other method follows this one. */
  tryOwnFaces(a: Collider, b: Collider): void {
    const f = this.#frame, own = a.convex.half, other = b.convex.half, { axis } = this;
    relateFrames(a.frame, b.frame, f);
    const x = other[0], y = other[1], z = other[2];
    let best = -Infinity, face = 0;
    for (let k = 0; k < 3; k++) {
      const reach = Math.abs(f[3 * k]) * x + Math.abs(f[3 * k + 1]) * y + Math.abs(f[3 * k + 2]) * z;
      const gap = Math.abs(f[ORIGIN + k]) - own[k] - reach;
      if (!(gap > best)) continue;
      best = gap;
      face = k;
    }
    axis[0] = axis[1] = axis[2] = 0;
    axis[face] = f[ORIGIN + face] < 0 ? -1 : 1;
    this.gap = best;
    this.#face = face;
  }

  /** Takes the normal of one of the second's faces, if that is better. */
  tryOtherFaces(a: Collider, b: Collider): void {
    const f = this.#frame, own = a.convex.half, other = b.convex.half;
    for (let j = 0; j < 3; j++) {
      const x = f[j], y = f[3 + j], z = f[6 + j], along = x * f[ORIGIN] + y * f[ORIGIN + 1] + z * f[ORIGIN + 2];
      const gap = Math.abs(along) - other[j] - (Math.abs(x) * own[0] + Math.abs(y) * own[1] + Math.abs(z) * own[2]);
      if (!(gap > this.gap + TIE)) continue;
      this.gap = gap;
      for (let k = 0; k < 3; k++) this.axis[k] = along < 0 ? -f[3 * k + j] : f[3 * k + j];
    }
  }

  /**
   * Whether the lowest point of any convex core is over the face that {@link tryOwnFaces} took, or is in the box and
   * nearest to that face. Either way `gap` becomes that of the core, and not of its box.
   */
  isOverFace(a: Collider, b: Collider): boolean {
    const f = this.#frame, { half } = a.convex, { point } = this, k = this.#face, side = this.axis[k];
    for (let j = 0; j < 3; j++) point[j] = -side * f[3 * k + j];
    b.convex.support(point, point);
    pointOut(f, point, point);
    const gap = side * point[k] - half[k], inset = gap < 0 ? gap : 0;
    this.gap = gap;
    for (let j = 0; j < 3; j++) if (j !== k && !(Math.abs(point[j]) <= half[j] + inset)) return false;
    if (gap < -half[k]) return false;
    point[k] = side * half[k];
    return true;
  }

  /** Whether one of the 15 axes of two boxes gives their signed distance. It does unless a corner is nearest an edge or a corner. */
  separate(a: Collider, b: Collider): boolean {
    const f = this.#frame, { point, axis } = this, other = this.#other, otherAxis = this.#otherAxis;
    this.tryOtherFaces(a, b);
    const edges = this.#tryEdges(a.convex.half, b.convex.half);
    turnIn(f, axis, otherAxis);
    for (let k = 0; k < 3; k++) point[k] = f[ORIGIN + k];
    project(a.convex.half, axis, 1, point);
    if (edges >= 0) this.#crossEdges(b.convex.half, edges);

    // Each facing feature's point that is nearest the other's.
    pointIn(f, point, other);
    project(b.convex.half, otherAxis, -1, other);
    pointOut(f, other, other);
    for (let k = 0; k < 3; k++) point[k] = other[k];
    project(a.convex.half, axis, 1, point);
    let square = 0;
    for (let k = 0; k < 3; k++) square += (other[k] - point[k] - this.gap * axis[k]) ** 2;
    return square < MATCH * MATCH;
  }

  /** Takes the axis across edge `i` of the first and `j` of the second, if that is better. Returns `3 i + j`, or -1. */
  #tryEdges(own: Float64Array, other: Float64Array): number {
    const f = this.#frame, { axis } = this;
    let best = this.gap, edges = -1;
    for (let i = 0, u = 1, v = 2; i < 3; u = v, v = i++) {
      for (let j = 0, p = 1, q = 2; j < 3; p = q, q = j++) {
        const x = -f[3 * v + j], y = f[3 * u + j], along = x * f[ORIGIN + u] + y * f[ORIGIN + v];
        const scaledGap = Math.abs(along) - Math.abs(x) * own[u] - Math.abs(y) * own[v] -
          Math.abs(x * f[3 * u + p] + y * f[3 * v + p]) * other[p] -
          Math.abs(x * f[3 * u + q] + y * f[3 * v + q]) * other[q];
        const sine = Math.sqrt(x * x + y * y);
        if (!(scaledGap > (best + TIE) * sine && sine > PARALLEL)) continue;
        best = scaledGap / sine;
        edges = 3 * i + j;
        axis[i] = 0;
        axis[u] = (along < 0 ? -x : x) / sine;
        axis[v] = (along < 0 ? -y : y) / sine;
      }
    }
    this.gap = best;
    return edges;
  }

  /** Moves `point` along its edge to where the second's edge passes. */
  #crossEdges(half: Float64Array, edges: number): void {
    const f = this.#frame, { point } = this, other = this.#other;
    const j = edges % 3, i = (edges - j) / 3, u = (i + 1) % 3, v = (i + 2) % 3;
    other[0] = other[1] = other[2] = 0;
    project(half, this.#otherAxis, -1, other);
    pointOut(f, other, other);
    const x = f[3 * u + j], y = f[3 * v + j];
    point[i] = other[i] - f[edges] * ((other[u] - point[u]) * x + (other[v] - point[v]) * y) / (x * x + y * y);
  }
}
