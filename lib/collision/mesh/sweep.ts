/** The first triangle of a mesh that a convex body hits in its proposed step. @module */

import { identityPose } from "../../core/pose.ts";
import { norm } from "../../core/vector.ts";
import { FRAME, ORIGIN, pointIn, pointOut, turnIn } from "../frame.ts";
import { type Nearest, nearest } from "../narrow_phase/distance.ts";
import { Gjk } from "../narrow_phase/gjk.ts";
import { Motion } from "../narrow_phase/motion.ts";
import { type Impact, sweep } from "../narrow_phase/sweep.ts";
import { Collider, Compound, type Part } from "../shapes/collider.ts";
import { Convex } from "../shapes/convex.ts";
import { meshOf, piecesOf } from "./pieces.ts";

/** What a sweep passes over. */
export interface SweepFilter {
  skipsNode(node: number): boolean;
  skipsTriangle(triangle: number): boolean;
  /** Whether an overlap that stays within the slop is a hit. Without this, none is. */
  readonly countsGraze?: (triangle: Collider, start: Nearest) => boolean;
}

/** A triangle that is hit. Normals point from it to the body. */
export interface TriangleHit {
  readonly triangle: number;
  /** Where the two are nearest at the start of the step. */
  readonly start: Nearest;
  readonly impact: Impact;
}

/** `sweep` reports an impact at an overlap of up to twice the slop. An earlier one is this many slops deep by then. */
const EARLIER = 2.5;

const other = new Float64Array(3);

/** The convex hull of a solid's core at two frames, in the world frame. */
class SweptCore extends Convex {
  solid: Convex = this;
  readonly from = new Float64Array(FRAME);
  readonly to = new Float64Array(FRAME);
  /** The core is taken as smaller by about this much on every side, in metres. */
  inset = 0;

  constructor() {
    super("box", [0, 0, 0]);
  }

  override support(direction: Float64Array, out: Float64Array): void {
    const x = direction[0], y = direction[1], z = direction[2];
    this.#supportAt(this.to, direction, other);
    this.#supportAt(this.from, direction, out);
    if (x * (other[0] - out[0]) + y * (other[1] - out[1]) + z * (other[2] - out[2]) < 0) return;
    for (let k = 0; k < 3; k++) out[k] = other[k];
  }

  #supportAt(frame: Float64Array, direction: Float64Array, out: Float64Array): void {
    turnIn(frame, direction, out);
    this.solid.support(out, out);
    if (this.inset > 0) this.solid.shrink(out, this.inset);
    pointOut(frame, out, out);
  }
}

const core = new SweptCore(), gjk = new Gjk(), motion = new Motion(), center = new Float64Array(3);
const swept = new Collider({ convex: core, origin: identityPose() }, {} as Part, new Compound([]));

/** One search. The body's path up to the best impact so far is bounded by a hull, which dismisses what it misses. */
class MeshSweep {
  readonly mesh: Collider;
  readonly body: Collider;
  readonly slop: number;
  readonly filter: SweepFilter;
  best: TriangleHit | null = null;
  /** How far the true path may bulge out of the hull, and how deep an overlap must be to matter, in metres. */
  #bulge = 0;
  #depth = 0;
  /** The sphere about the middle of the path that holds it, in the mesh's frame. */
  #radius = 0;

  constructor(mesh: Collider, body: Collider, slop: number, filter: SweepFilter) {
    this.mesh = mesh;
    this.body = body;
    this.slop = slop;
    this.filter = filter;
    this.#bound(1, filter.countsGraze === undefined ? slop : 0);
  }

  descend(node: number): void {
    const { tree } = meshOf(this.mesh), { box, triangle } = piecesOf(this.mesh), second = tree.second[node];
    if (tree.squareDistance(node, center) > this.#radius ** 2 || this.filter.skipsNode(node)) return;
    if (this.#misses(box.set(node))) return;
    if (second > 0) {
      const isFirst = tree.squareDistance(node + 1, center) <= tree.squareDistance(second, center);
      this.descend(isFirst ? node + 1 : second);
      return this.descend(isFirst ? second : node + 1);
    }
    for (let t = tree.start[node]; t < tree.end[node]; t++) {
      if (!this.filter.skipsTriangle(t) && !this.#misses(triangle.set(t))) this.#sweep(t, triangle);
    }
  }

  #sweep(triangle: number, facet: Collider): void {
    const { body, slop, best } = this,
      start = nearest(facet, body, Infinity)!,
      impact = sweep(facet, body, slop, start);
    if (impact === null) return;
    if (impact.grazes) {
      if (best !== null || !this.filter.countsGraze?.(facet, start)) return;
    } else if (best !== null && !best.impact.grazes && impact.time >= best.impact.time) return;
    this.best = { triangle, start, impact };
    this.#bound(impact.time, impact.grazes ? slop : EARLIER * slop);
  }

  /** Bounds the path up to a share of the step. */
  #bound(time: number, depth: number): void {
    const { body } = this, { convex } = body, { from, to } = core;
    from.set(body.frame);
    motion.read(body.compound).place(time);
    to.set(body.frame);
    motion.restore();
    for (let k = 0; k < 3; k++) other[k] = from[ORIGIN + k] - motion.center[k];
    this.#bulge = (time * motion.angle) ** 2 / 8 * (norm(other) + convex.radius - convex.rounding);
    this.#depth = depth;
    core.solid = convex;
    core.inset = convex.rounding > 0 ? 0 : convex.hull === null ? depth : depth / 2;
    for (let k = 0; k < 3; k++) {
      center[k] = (from[ORIGIN + k] + to[ORIGIN + k]) / 2;
      other[k] = to[ORIGIN + k] - center[k];
    }
    this.#radius = norm(other) + convex.radius + this.#bulge;
    pointIn(this.mesh.frame, center, center);
  }

  #misses(piece: Collider): boolean {
    const { rounding } = this.body.convex, f = piece.frame;
    let height = 0;
    for (let k = 0; k < 3; k++) height += f[3 * k + 2] * (core.from[ORIGIN + k] - f[ORIGIN + k]);
    for (let k = 0; k < 3; k++) gjk.axis[k] = height < 0 ? -f[3 * k + 2] : f[3 * k + 2];
    gjk.reset();
    gjk.enough = this.#bulge + (rounding > 0 ? rounding - this.#depth : 0);
    gjk.separate(piece, swept);
    return gjk.gap > gjk.enough;
  }
}

/** The earliest hit, to within the slop, or else a graze that counts, or else `null`. The mesh must be still: see `Compound.relativeTo`. */
export function sweepMesh(mesh: Collider, body: Collider, slop: number, filter: SweepFilter): TriangleHit | null {
  const search = new MeshSweep(mesh, body, slop, filter);
  search.descend(0);
  return search.best;
}
