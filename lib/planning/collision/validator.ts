/** Continuous collision checking: proving that a straight motion in joint space keeps its clearance. @module */

import { Random } from "../../core/random.ts";
import { MotionBounds } from "./motion_bounds.ts";
import type { Pair } from "../../collision/broad_phase/pair.ts";
import { closestPoints, type CollisionModel, distanceBound } from "./model.ts";
import { NO_PAIR, type Thresholds } from "./spheres/cover.ts";
import { type DistanceGradient, type Ranges, type Validator, weightedDistance } from "../space.ts";

/** A pose must exceed the required distance by this margin, in metres, so that the bisection terminates. */
const MARGIN = 2e-4;
/** A held body that rests on something at an end is carried at least this far from it, in metres. */
const LIFT_CLEARANCE = 0.002;
/** A held body nearer than this to an obstacle, in metres, rests on it. */
const RESTING_DISTANCE = 5e-4;
/** A pair inside its clearance at an endpoint may stay so for this many radians, unless it is a resting held body. */
const RELAXATION_RADIUS = 0.3;
/** Beyond that, its required distance grows by this many metres per radian, up to the clearance. */
const CLEARANCE_SLOPE = 0.05;
/** How much deeper a pair that touches at an end may go, in metres. */
const PENETRATION_TOLERANCE = 2e-6;
/** A pair that is close in this many random poses counts as always close, like a turret and the table under it. */
const ALWAYS_CLOSE_SAMPLES = 12;
/** A motion is rejected if its proof takes more poses, or more levels of bisection, than this. */
const MAX_POSES = 20_000, MAX_DEPTH = 48;

/** A reduced clearance for one pair, near an endpoint of the path at which the pair is already too close. */
interface Relaxation {
  readonly end: Float64Array;
  /** The required distance at the endpoint, and the margin above it, in metres. */
  readonly required: number;
  readonly margin: number;
  /** How far from the endpoint these values apply unchanged, in radians. */
  readonly radius: number;
}

/** One pair to test, with its required distance. */
interface PairCheck {
  readonly pair: Pair;
  readonly relaxations: Relaxation[];
  clearance: number;
  /** The last answer of `blockingPairAt` for it. */
  measured: { readonly q: Float64Array; readonly result: DistanceGradient | null } | null;
}

/** The settings of a {@link CollisionValidator}. */
export interface ValidatorSettings {
  /** Every motion that is checked must stay within these. */
  readonly ranges: Ranges;
  /** Radians for a unit of each coordinate. */
  readonly weights: Float64Array;
  /** The distance to keep from obstacles, in metres. The arm's own links only must not touch. */
  readonly clearance: number;
  /** The path's start and goal. They count as free, however close they are. */
  readonly ends: readonly Float64Array[];
  /** Scales every required distance. Below 1 it leaves room to blend a path's corners. Default 1. */
  readonly clearanceScale?: number;
}

/**
 * The spheres that cover the arm decide most of a test. What they leave in doubt is proved on the exact shapes, by
 * bisection (Schwarzer, Saha and Latombe 2005). A pair's slack at one pose, divided by a bound on how fast its distance
 * can change, proves an interval around that pose free. The rest is bisected, pair by pair.
 */
export class CollisionValidator implements Validator {
  readonly #model: CollisionModel;
  readonly #weights: Float64Array;
  readonly #clearanceScale: number;
  readonly #checks: PairCheck[];
  readonly #bounds: MotionBounds;
  readonly #thresholds: Thresholds;
  readonly #q: Float64Array;
  readonly #step: Float64Array;
  /** For each depth and side, the intervals that are not yet proved, as a check's index, a start and an end. */
  readonly #open: number[][] = [];
  #from: Float64Array;
  #lastFailed: PairCheck | undefined;
  #length = NaN;
  #posesLeft = 0;

  constructor(model: CollisionModel, { ranges, weights, clearance, ends, clearanceScale = 1 }: ValidatorSettings) {
    const { tree } = model.arm.joints.kernels;
    this.#model = model;
    this.#weights = weights;
    this.#clearanceScale = clearanceScale;
    this.#checks = model.pairs.map((pair, i) => {
      return { pair, clearance: i < model.worldPairs.length ? clearance : 0, relaxations: [], measured: null };
    });
    this.#bounds = new MotionBounds(tree, model.pairs);
    this.#q = this.#from = new Float64Array(tree.dof);
    this.#step = new Float64Array(tree.dof);
    for (const end of ends) this.#relaxAt(end, clearance);
    this.#relaxAlwaysClose(ranges);
    this.#thresholds = {
      free: this.#checks.map(({ clearance }) => clearanceScale * (clearance + MARGIN)),
      blocked: this.#checks.map(({ clearance, relaxations }) =>
        relaxations.reduce(
          (least, { required }) => Math.min(least, required, clearanceScale * required),
          clearanceScale * (clearance + (relaxations.length > 0 ? 0 : MARGIN)),
        )
      ),
    };
  }

  isFree(q: Float64Array): boolean {
    return this.areSamplesFree(q, q, 1);
  }

  areSamplesFree(from: Float64Array, to: Float64Array, count: number): boolean {
    const { cover } = this.#model, q = this.#q;
    if (this.#isBlocked(cover.sample(from, to, count, this.#thresholds))) return false;
    const { doubts } = cover;
    for (let k = 0; k < doubts.length; k += 3) {
      const at = doubts[k + 1];
      if (k === 0 || at !== doubts[k - 2]) {
        for (let j = 0; j < q.length; j++) q[j] = to[j] + (1 - at) * (from[j] - to[j]);
        this.#model.place(q);
      }
      if (this.#slack(this.#checks[doubts[k]], q, 0) < 0) return false;
    }
    return true;
  }

  /** Whether the line between two free poses is free. */
  isMotionFree(from: Float64Array, to: Float64Array): boolean {
    const { cover } = this.#model, bounds = this.#bounds, step = this.#step, length = this.#distance(from, to);
    bounds.setMotion(from, to);
    if (this.#isBlocked(cover.sweep(from, to, length, bounds, this.#thresholds))) return false;
    const { doubts } = cover;
    this.#length = length;
    for (let j = 0; j < step.length; j++) step[j] = to[j] - from[j];
    this.#from = from;
    this.#posesLeft = MAX_POSES;
    return this.#bisect(doubts, doubts.length, 1);
  }

  /** The distance at `q`, less its clearance, of the pair that failed the last test. */
  blockingPairAt(q: Float64Array): DistanceGradient | null {
    const check = this.#lastFailed;
    if (check === undefined) return null;
    // A step that slides is often blocked by the same pair again.
    if (check.measured === null || check.measured.q.some((value, j) => value !== q[j])) {
      this.#model.place(q);
      const found = this.#model.distanceGradient(check.pair, Infinity);
      const result = found && { distance: found.distance - check.clearance, gradient: found.gradient };
      check.measured = { q: q.slice(), result };
    }
    return check.measured.result;
  }

  /** Whether the cover found a pair blocked. If so, that is the pair that failed last. */
  #isBlocked(pair: number): boolean {
    if (pair !== NO_PAIR) this.#lastFailed = this.#checks[pair];
    return pair !== NO_PAIR;
  }

  /** Proves intervals free: tests them at the middle of their span, then recurses into what is left on either side. */
  #bisect(open: number[], size: number, depth: number): boolean {
    if (size === 0) return true;
    let first = 1, last = 0;
    for (let k = 0; k < size; k += 3) {
      first = Math.min(first, open[k + 1]);
      last = Math.max(last, open[k + 2]);
    }
    if (depth > MAX_DEPTH || this.#posesLeft-- === 0) return false;
    const q = this.#q,
      middle = (first + last) / 2,
      before = this.#intervalBuffer(2 * depth - 1),
      after = this.#intervalBuffer(2 * depth);
    for (let j = 0; j < q.length; j++) q[j] = this.#from[j] + middle * this.#step[j];
    this.#model.place(q);

    let early = 0, late = 0;
    for (let k = 0; k < size; k += 3) {
      const i = open[k], start = open[k + 1], end = open[k + 2];
      const cleared = start <= middle && middle <= end ? this.#cleared(i, Math.max(middle - start, end - middle)) : 0;
      if (cleared < 0) return false;
      if (start < middle - cleared) {
        before[early++] = i;
        before[early++] = start;
        before[early++] = Math.min(end, middle - cleared);
      }
      if (end > middle + cleared) {
        after[late++] = i;
        after[late++] = Math.max(start, middle + cleared);
        after[late++] = end;
      }
    }
    return this.#bisect(before, early, depth + 1) && this.#bisect(after, late, depth + 1);
  }

  /** The fraction of the motion, either way from where the arm is placed, that a pair is proved free for; or -1. */
  #cleared(index: number, wanted: number): number {
    const check = this.#checks[index], rise = check.relaxations.length > 0 ? CLEARANCE_SLOPE * this.#length : 0;
    // The slack shrinks no faster than the greatest speed allows, nor than the present one and the acceleration do.
    const greatest = this.#bounds.speed(index) + rise, acceleration = this.#bounds.acceleration(index);
    const present = this.#model.presentSpeed(check.pair, this.#step) + rise;
    const slack = this.#slack(check, this.#q, wanted * Math.min(greatest, present + acceleration * wanted / 2));
    if (slack < 0) return -1;
    return Math.max(slack / greatest, 2 * slack / (present + Math.sqrt(present * present + 2 * acceleration * slack)));
  }

  /** A pair's distance at `q` less the required one, or -1 if it is too near. Above `wanted` it is a lower bound. */
  #slack(check: PairCheck, q: Float64Array, wanted: number): number {
    const { pair, clearance, relaxations } = check;
    let required = clearance, margin = MARGIN;
    for (let k = 0; k < relaxations.length; k++) {
      const relaxation = relaxations[k],
        rise = CLEARANCE_SLOPE * Math.max(0, this.#distance(q, relaxation.end) - relaxation.radius);
      required = Math.min(required, relaxation.required + this.#clearanceScale * rise);
      margin = Math.min(margin, relaxation.margin + rise / 10);
    }
    if (required > 0) required *= this.#clearanceScale;
    margin *= this.#clearanceScale;
    let gap = distanceBound(pair, Math.max(0, required + Math.max(margin, wanted)), required + margin);
    if (gap <= 0 && required < 0) gap = closestPoints(pair, MARGIN)?.distance ?? 0;
    if (gap - required >= margin) return gap - required;
    this.#lastFailed = check;
    return -1;
  }

  /** Relaxes the clearance of the pairs that are too close at an endpoint, to half of their distance there. */
  #relaxAt(end: Float64Array, clearance: number): void {
    const { held, worldPairs } = this.#model;
    for (const i of this.#model.pairsNear(end, Math.max(clearance, LIFT_CLEARANCE) + 2 * MARGIN)) {
      const check = this.#checks[i], carried = i < worldPairs.length && held.includes(check.pair.first);
      const within = (carried ? Math.max(check.clearance, LIFT_CLEARANCE) : check.clearance) + 2 * MARGIN;
      const distance = closestPoints(check.pair, within)?.distance;
      if (distance === undefined) continue;
      const rests = carried && distance < RESTING_DISTANCE, slack = Math.max(distance / 2, PENETRATION_TOLERANCE);
      if (rests) check.clearance = Math.max(check.clearance, LIFT_CLEARANCE);
      const required = distance - slack, radius = rests || slack === PENETRATION_TOLERANCE ? 0 : RELAXATION_RADIUS;
      check.relaxations.push({ end, required, margin: slack / 4, radius });
    }
  }

  /** Applies a relaxed clearance along the whole path for links that are close to an obstacle in every pose. */
  #relaxAlwaysClose(ranges: Ranges): void {
    const random = new Random(0), q = this.#q;
    let close = this.#checks.filter(({ pair, relaxations }) =>
      relaxations.length > 0 && !this.#model.held.includes(pair.first)
    );
    for (let left = ALWAYS_CLOSE_SAMPLES; left > 0 && close.length > 0; left--) {
      ranges.forEach(([lower, upper], j) => q[j] = random.uniform(lower, upper));
      this.#model.place(q);
      close = close.filter(({ pair, clearance }) => (closestPoints(pair, clearance + 2 * MARGIN)?.distance ?? 0) > 0);
    }
    for (const { relaxations } of close) relaxations.push({ ...relaxations[0], radius: Infinity });
  }

  #distance(a: Float64Array, b: Float64Array): number {
    return weightedDistance(this.#weights, a, b);
  }

  #intervalBuffer(index: number): number[] {
    return this.#open[index] ??= [];
  }
}
