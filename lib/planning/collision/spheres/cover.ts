/**
 * A quick collision test on spheres that cover the arm, four poses at a time, after VAMP (Thomason, Kingston and
 * Kavraki 2024). It says only what is certain, and lists the rest for the exact shapes.
 *
 * @module
 */

import type { Pair } from "../../../collision/broad_phase/pair.ts";
import { norm } from "../../../core/vector.ts";
import type { Tree } from "../../../mechanics/tree.ts";
import type { MotionBounds } from "../motion_bounds.ts";
import { type Check, LANES, Layout, ROUNDING } from "./layout.ts";

/** In place of the index of a pair. */
export const NO_PAIR = -1;
/** A motion is first cut into pieces of at most this many radians. Those of under `MIN_PIECE` are not cut again. */
const MAX_PIECE = 0.5, MIN_PIECE = 0.004;

/** For each pair, the distance from which it is certainly free, and that below which it is certainly not. In metres. */
export interface Thresholds {
  readonly free: readonly number[];
  readonly blocked: readonly number[];
}

/** A piece of a motion, in fractions of it, with the checks that have yet to be proved there. */
interface Piece {
  readonly middle: number;
  readonly half: number;
  readonly checks: Check[];
}

/** The sphere test of a list of pairs, which it names by their indices. */
export class SphereCover {
  /** What the last test left in doubt: a pair, then the first and last fraction of the motion concerned, and so on. */
  doubts: number[] = [];
  readonly #tree: Tree;
  readonly #layOut: () => Layout;
  /** How far the objects reach from the first joint with no prismatic joint extended, and the latter's offset. */
  readonly #reach: number;
  readonly #offset: number;
  readonly #lanes: (Check[] | null)[] = Array(LANES).fill(null);
  #layout: Layout;
  /** A bound on the error of the spheres' gaps along the present motion, in metres. */
  #error = NaN;
  #lastBlocked = -1;

  /** The first `worldPairs` of the pairs have a second object that stays where it is. */
  constructor(tree: Tree, pairs: readonly Pair[], worldPairs: number) {
    this.#tree = tree;
    this.#layOut = () => new Layout(tree, pairs, worldPairs);
    this.#layout = this.#layOut();
    let reach = 0, offset = 0;
    for (const { bound } of this.#layout.clusters) reach = Math.max(reach, norm(bound.center) + bound.radius);
    for (const { parent, origin } of tree.bodies) {
      if (parent < 0) offset = Math.max(offset, norm(origin.translation as ArrayLike<number>));
      else reach += norm(origin.translation as ArrayLike<number>);
    }
    [this.#reach, this.#offset] = [reach, offset];
  }

  /**
   * Tests `to` alone, or at least `count` poses that are evenly spaced along a motion, the last of them `to`.
   * Returns a pair that is blocked at one of them. If there is none, each of `doubts` is a pair at one pose.
   */
  sample(from: Float64Array, to: Float64Array, count: number, { free, blocked }: Thresholds): number {
    const layout = this.#begin(from, to), { checks, boundGaps, gaps } = layout, error = this.#error;
    const batches = Math.ceil(count / LANES), spacing = -1 / LANES;
    for (let batch = 0; batch < batches; batch++) {
      const first = 1 + spacing * batch / batches;
      layout.place(first, count === 1 ? 0 : spacing, 0);
      if (batch === 0 && this.#isBlockedAgain(blocked)) return checks[this.#lastBlocked].pair;
      layout.measureBounds();
      for (let i = 0; i < checks.length; i++) {
        const check = checks[i], { pair } = check, needed = free[pair] + check.excess + error;
        if (allAbove(layout.floats, boundGaps + LANES * i, needed)) continue;
        layout.measure(check);
        const { floats } = layout;
        for (let lane = 0; lane < (count === 1 ? 1 : LANES); lane++) {
          if (floats[gaps + LANES + lane] > needed) continue;
          if (this.#isBlockedIn(lane, check, blocked)) return checks[this.#lastBlocked = i].pair;
          this.#doubtPose(pair, first + lane * spacing);
        }
      }
    }
    return NO_PAIR;
  }

  /**
   * Proves a motion that is `length` radians long, with `bounds` set for it. Returns a pair that is blocked. If there
   * is none, the motion is free apart from `doubts`, which name each pair at most once.
   *
   * The kernels bound a gap over a piece as if each sphere went straight on from its middle. A sphere strays from that
   * line by at most half its acceleration times the square of the time, so few cuts are needed even close to things.
   */
  sweep(from: Float64Array, to: Float64Array, length: number, bounds: MotionBounds, limits: Thresholds): number {
    const layout = this.#begin(from, to), { checks, boundGaps } = layout, open: Piece[] = [];
    const batches = Math.max(1, Math.ceil(length / (LANES * MAX_PIECE))), half = 0.5 / (LANES * batches);
    for (let batch = 0; batch < batches; batch++) {
      // The poses of a batch are spread over the whole motion, so the first batch finds most collisions.
      const first = (2 * batch + 1) * half;
      layout.place(first, 1 / LANES, half);
      layout.measureBounds();
      for (let i = 0; i < checks.length; i++) {
        const check = checks[i], { pair } = check, straying = bounds.acceleration(pair) * half * half / 2;
        const needed = limits.free[pair] + check.excess + this.#error + straying;
        if (allAbove(layout.floats, boundGaps + LANES * i, needed) || bounds.speed(pair) === 0) continue;
        if (!this.#measure(check, first, 1 / LANES, half, length, bounds, limits, open)) return pair;
      }
      this.#lanes.fill(null);
    }
    for (let k = 0; k < open.length; k++) {
      const piece = open[k], half = piece.half / LANES, first = piece.middle - piece.half + half;
      layout.place(first, 2 * half, half);
      for (const check of piece.checks) {
        if (!this.#measure(check, first, 2 * half, half, length, bounds, limits, open)) return check.pair;
      }
      this.#lanes.fill(null);
    }
    return NO_PAIR;
  }

  /** Measures a check on the pieces that are placed, and adds those that need cutting to `open`. False if blocked. */
  #measure(
    check: Check,
    first: number,
    spacing: number,
    half: number,
    length: number,
    bounds: MotionBounds,
    { free, blocked }: Thresholds,
    open: Piece[],
  ): boolean {
    this.#layout.measure(check);
    const { floats, gaps } = this.#layout, { pair } = check, lanes = this.#lanes;
    const needed = free[pair] + check.excess + this.#error, straying = bounds.acceleration(pair) * half * half / 2;
    for (let lane = 0; lane < LANES; lane++) {
      if (floats[gaps + lane] > needed + straying) continue;
      if (this.#isBlockedIn(lane, check, blocked)) return false;
      const middle = first + lane * spacing;
      if (!(floats[gaps + LANES + lane] > needed) || 2 * half * length < MIN_PIECE) {
        this.#doubtPiece(pair, middle - half, middle + half);
      } else if (lanes[lane] !== null) lanes[lane]!.push(check);
      else open.push({ middle, half, checks: lanes[lane] = [check] });
    }
    return true;
  }

  /** The check that was blocked last is the likeliest to be blocked again. */
  #isBlockedAgain(blocked: readonly number[]): boolean {
    if (this.#lastBlocked < 0) return false;
    const check = this.#layout.checks[this.#lastBlocked];
    this.#layout.measure(check);
    for (let lane = 0; lane < LANES; lane++) if (this.#isBlockedIn(lane, check, blocked)) return true;
    return false;
  }

  /** Whether the check that was just measured is certainly blocked in a lane. */
  #isBlockedIn(lane: number, check: Check, blocked: readonly number[]): boolean {
    const { floats, gaps } = this.#layout;
    return floats[gaps + 2 * LANES + lane] + check.shortfall + this.#error < blocked[check.pair];
  }

  #doubtPose(pair: number, at: number): void {
    const { doubts } = this;
    for (let k = 0; k < doubts.length; k += 3) if (doubts[k] === pair && doubts[k + 1] === at) return;
    doubts.push(pair, at, at);
  }

  #doubtPiece(pair: number, start: number, end: number): void {
    const { doubts } = this;
    let k = 0;
    while (k < doubts.length && doubts[k] !== pair) k += 3;
    if (k === doubts.length) doubts.push(pair, 1, 0);
    doubts[k + 1] = Math.min(doubts[k + 1], Math.max(0, start));
    doubts[k + 2] = Math.max(doubts[k + 2], Math.min(1, end));
  }

  #begin(from: Float64Array, to: Float64Array): Layout {
    if (!this.#layout.isValid) this.#layout = this.#layOut();
    this.#layout.setMotion(from, to);
    this.doubts = [];
    this.#lanes.fill(null);

    // Each joint adds the rounding of its position, and of its frame, to every sphere beyond it.
    const { bodies } = this.#tree;
    let reach = this.#reach, angles = 0;
    for (let i = 0; i < bodies.length; i++) {
      const { isPrismatic, coordinate: j, multiplier, offset } = bodies[i];
      const size = Math.abs(multiplier) * Math.max(Math.abs(from[j]), Math.abs(to[j])) + Math.abs(offset);
      if (isPrismatic) reach += size;
      else angles += size;
    }
    this.#error = ROUNDING * (reach * angles / 2 + (reach + this.#offset) * (bodies.length + 1));
    return this.#layout;
  }
}

function allAbove(floats: Float32Array, at: number, level: number): boolean {
  return floats[at] > level && floats[at + 1] > level && floats[at + 2] > level && floats[at + 3] > level;
}
