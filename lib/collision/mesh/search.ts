/** Finding the triangles of a mesh that are nearest to a convex collider, by branch and bound. @module */

import { FRAME, ORIGIN, pointIn, pointOut, relateFrames, turnOut } from "../frame.ts";
import { Gjk } from "../narrow_phase/gjk.ts";
import type { Collider } from "../shapes/collider.ts";
import { meshOf, piecesOf } from "./pieces.ts";
import { BOX, HALF, type TriangleTree } from "./triangle_tree.ts";

/** What a search looks for. Distances are signed, in metres, and to the body's surface. */
export interface Query {
  /** Whatever is no nearer than this is passed over. It may fall as the search goes on. */
  limit: number;
  /** Takes a triangle that may be nearer. If `isFace`, the body is nearest to its face, and `gap` is their distance. */
  visit(triangle: number, gap: number, isFace: boolean): void;
  /** Whether a node, or a triangle, is of no interest however near it is. */
  skipsNode?(node: number): boolean;
  skipsTriangle?(triangle: number): boolean;
}

/** A point that is less deep than this in a face, in metres, leaves it best along the face's normal. */
const SHALLOW = 1e-4;
/** For a box that is smaller than this share of a simple body, one well-chosen axis gives nearly the exact gap. */
const SMALL = 0.7;

const gjk = new Gjk(), direction = new Float64Array(3), NOWHERE = new Float64Array(3);

/** A convex body as seen from a mesh. Its vectors are in the mesh's frame. */
export class BodyInMesh {
  /** The body's frame. */
  readonly frame: Float64Array = new Float64Array(FRAME);
  /** A point well inside it. */
  readonly center: Float64Array = new Float64Array(3);
  /** The unit normal of the plane that was last measured, on the side where the body is. */
  readonly axis: Float64Array = new Float64Array(3);
  /** The point of the body's core that is lowest along `axis`. */
  readonly tip: Float64Array = new Float64Array(3);
  /** The least lower bound of all that the last search passed over as too far. */
  passedOver = Infinity;
  mesh!: Collider;
  body!: Collider;
  tree!: TriangleTree;
  #query!: Query;

  /** Reads where the two are now. */
  set(mesh: Collider, body: Collider): this {
    const { frame } = this;
    this.mesh = mesh;
    this.body = body;
    this.tree = meshOf(mesh).tree;
    relateFrames(mesh.frame, body.frame, frame);
    pointOut(frame, body.convex.hull?.centroid ?? NOWHERE, this.center);
    return this;
  }

  /** How low the body's surface reaches along a unit direction. Sets `axis` and `tip`. */
  lowest(x: number, y: number, z: number): number {
    const { frame: f, tip, axis, body: { convex } } = this;
    axis[0] = x;
    axis[1] = y;
    axis[2] = z;
    for (let k = 0; k < 3; k++) direction[k] = -(f[k] * x + f[3 + k] * y + f[6 + k] * z);
    convex.support(direction, direction);
    for (let k = 0; k < 3; k++) {
      tip[k] = f[3 * k] * direction[0] + f[3 * k + 1] * direction[1] + f[3 * k + 2] * direction[2] + f[ORIGIN + k];
    }
    return x * tip[0] + y * tip[1] + z * tip[2] - convex.rounding;
  }

  /** The gap to a triangle's plane. Sets `axis` and `tip`. */
  gapToFace(triangle: number): number {
    const { normals: n, corners } = this.tree, i = 3 * triangle;
    return this.#gapToPlane(n[i], n[i + 1], n[i + 2], corners, 9 * triangle);
  }

  /** Whether a point well inside the body is in the mesh's material. */
  isInMaterial(): boolean {
    return meshOf(this.mesh).interior.contains(this.center);
  }

  /** Offers a query every triangle that may be nearer than its limit, the likeliest first. */
  search(query: Query): void {
    this.#query = query;
    this.passedOver = Infinity;
    if (this.#admits(this.#roughGap(0))) this.#descend(0);
  }

  /** The side is that of the body's centre. */
  #gapToPlane(x: number, y: number, z: number, points: Float64Array, at: number): number {
    const { center } = this, level = x * points[at] + y * points[at + 1] + z * points[at + 2];
    const side = x * center[0] + y * center[1] + z * center[2] < level ? -1 : 1;
    return this.lowest(side * x, side * y, side * z) - side * level;
  }

  /** The gap along a node's normal, or infinity for a node that is skipped. */
  #roughGap(node: number): number {
    if (this.#query.skipsNode?.(node)) return Infinity;
    const b = this.tree.boxes, at = BOX * node;
    return this.#gapToPlane(b[at + 2], b[at + 5], b[at + 8], b, at + ORIGIN) - b[at + HALF + 2];
  }

  /** Whether `tip` is over a node's box, so that the gap along its normal cannot be bettered. */
  #isOver(node: number): boolean {
    const b = this.tree.boxes, at = BOX * node, { tip } = this;
    const x = tip[0] - b[at + ORIGIN], y = tip[1] - b[at + ORIGIN + 1], z = tip[2] - b[at + ORIGIN + 2];
    return Math.abs(x * b[at] + y * b[at + 3] + z * b[at + 6]) <= b[at + HALF] &&
      Math.abs(x * b[at + 1] + y * b[at + 4] + z * b[at + 7]) <= b[at + HALF + 1];
  }

  /** A better bound than the rough one, if that lets the node in. */
  #fineGap(node: number, rough: number): number {
    const { body, frame, tip } = this, { limit } = this.#query, { radius, rounding } = body.convex;
    if (!(rough < limit)) return rough;
    for (let k = 0; k < 3; k++) tip[k] = frame[ORIGIN + k];
    const fromSphere = Math.sqrt(this.tree.squareDistance(node, tip)) - radius;
    if (!(fromSphere < limit) || radius === rounding) return Math.max(rough, fromSphere);
    const gap = Math.max(rough, fromSphere, this.#gapTowards(node)), b = this.tree.boxes, at = BOX * node + HALF;
    if (!(gap < limit) || (body.convex.hull === null && b[at] + b[at + 1] + b[at + 2] < SMALL * radius)) return gap;
    this.#roughGap(node);
    gjk.reset();
    gjk.enough = limit + rounding;
    turnOut(this.mesh.frame, this.axis, gjk.axis);
    gjk.separate(piecesOf(this.mesh).box.set(node), body);
    return Math.max(gap, gjk.gap - rounding);
  }

  /** The gap along the way from the body's box, or cylinder, to the centre of a node. */
  #gapTowards(node: number): number {
    const { kind, half } = this.body.convex, way = this.axis;
    for (let k = 0; k < 3; k++) way[k] = this.tree.boxes[BOX * node + ORIGIN + k];
    pointIn(this.frame, way, way);
    const across = Math.sqrt(way[0] * way[0] + way[1] * way[1]);
    let outermost = -Infinity;
    for (let k = 0; k < 3; k++) {
      direction[k] = kind === "cylinder" && k < 2 ? across - half[0] : Math.abs(way[k]) - half[k];
      outermost = Math.max(outermost, direction[k]);
    }

    // From inside, the way out is through the nearest face.
    for (let k = 0; k < 3; k++) {
      const weight = outermost > 0 ? Math.max(0, direction[k]) : Number(direction[k] === outermost);
      way[k] = weight * (kind === "cylinder" && k < 2 ? way[k] / across : Math.sign(way[k]));
    }
    turnOut(this.frame, way, way);
    const length = Math.sqrt(way[0] * way[0] + way[1] * way[1] + way[2] * way[2]);
    if (!(length > 0)) return -Infinity;
    const x = -way[0] / length, y = -way[1] / length, z = -way[2] / length;
    return this.lowest(x, y, z) - this.tree.reach(node, x, y, z);
  }

  #admits(gap: number): boolean {
    if (gap < this.#query.limit) return true;
    if (gap < this.passedOver) this.passedOver = gap;
    return false;
  }

  #descend(node: number): void {
    const first = node + 1, second = this.tree.second[node];
    if (second === 0) return this.#visitLeaf(node);
    let a = this.#roughGap(first);
    const overA = a < Infinity && this.#isOver(first);
    let b = this.#roughGap(second);
    const overB = b < Infinity && this.#isOver(second);
    if (overA !== overB) {
      // What lies under the body goes first. The other is often dismissed by then without a closer look.
      if (this.#admits(overA ? a : b)) this.#descend(overA ? first : second);
      if (this.#admits(this.#fineGap(overA ? second : first, overA ? b : a))) this.#descend(overA ? second : first);
      return;
    }
    if (!overA) {
      a = this.#fineGap(first, a);
      b = this.#fineGap(second, b);
    }
    if (this.#admits(Math.min(a, b))) this.#descend(a <= b ? first : second);
    if (this.#admits(Math.max(a, b))) this.#descend(a <= b ? second : first);
  }

  /** Faces go first, since they cost least and often settle the matter. */
  #visitLeaf(node: number): void {
    const { tree } = this, query = this.#query, start = tree.start[node], end = tree.end[node];
    let left = 0;
    for (let t = start; t < end; t++) {
      if (query.skipsTriangle?.(t)) continue;
      const gap = this.gapToFace(t);
      if (!this.#admits(gap)) continue;
      if (gap > -SHALLOW && tree.isOver(t, this.tip, 1e-12)) query.visit(t, gap, true);
      else left |= 1 << t - start;
    }
    for (let t = start; left > 0; t++, left >>= 1) {
      if (left % 2 === 0 || !this.#admits(this.gapToFace(t))) continue;
      const gap = this.#gapToTriangle(t);
      if (this.#admits(gap)) query.visit(t, gap, false);
    }
  }

  /** A lower bound, starting from `axis`. It is exact if the two are apart, and nearer than the limit. */
  #gapToTriangle(triangle: number): number {
    const { rounding } = this.body.convex;
    gjk.reset();
    gjk.enough = this.#query.limit + rounding;
    turnOut(this.mesh.frame, this.axis, gjk.axis);
    gjk.separate(piecesOf(this.mesh).triangle.set(triangle), this.body);
    return gjk.gap - rounding;
  }
}
