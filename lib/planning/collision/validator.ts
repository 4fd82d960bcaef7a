/** Proving that an arm's straight motions in joint space keep their distance from everything. @module */

import { Random } from "../../core/random.ts";
import { leversOf } from "./motion_bounds.ts";
import type { Pair } from "../../collision/pairs.ts";
import { approachOf, type CollisionModel, gapOf } from "./model.ts";
import { type Checker, type Ranges, type Slope, weightedDistance } from "../space.ts";

/** A pose that has less than this to spare, in metres, is refused, so that a proof never needs endless steps. */
const SPARE = 2e-4;
/** A held body that rests on something at an end is carried at least this far from it, in metres. */
const LIFT = 0.002;
/** Things nearer than this, in metres, rest on each other. */
const RESTING = 5e-4;
/** A pair that is close at an end may stay so for this many radians, unless a held body rests there. */
const GRACE = 0.3;
/** After that it must part by this many metres a radian, until it has its clearance. */
const SLOPE = 0.05;
/** How much deeper a pair that touches at an end may go, in metres. */
const GIVE = 2e-6;
/** A pair that is close in this many random poses cannot be parted, as a turret and the table under it. */
const SURVEY = 12;
/** A motion is refused if its proof takes more poses, or more halvings, than this. */
const MOST_POSES = 20_000, MOST_DEPTH = 48;

/** Leave for a pair to be closer than its clearance, around an end of the path where it is. */
interface Allowance {
  readonly end: Float64Array;
  /** The distance to keep there, and what a pose must have to spare, in metres. */
  readonly floor: number;
  readonly spare: number;
  /** How far from the end that holds, in radians. */
  readonly grace: number;
}

interface Check {
  readonly pair: Pair;
  readonly levers: Float64Array;
  readonly allowances: Allowance[];
  clearance: number;
}

/** What a {@link FreeSpace} is for. */
export interface FreeSpaceSettings {
  /** No motion that is checked leaves these. */
  readonly ranges: Ranges;
  /** Radians for a unit of each coordinate. */
  readonly weights: Float64Array;
  /** The distance to keep from obstacles, in metres. The arm's own links only must not touch. */
  readonly clearance: number;
  /** The path's start and goal. They count as free, however close they are. */
  readonly ends: readonly Float64Array[];
  /** The share of each distance that has to be kept. Below 1 it leaves room to round a path's corners. Default 1. */
  readonly share?: number;
}

/**
 * A motion is proved by bisection (Schwarzer, Saha and Latombe 2005). A pair's gap at one pose, over the fastest that
 * its levers let it close, clears a stretch of the motion on both sides. Only pairs with something left go on.
 */
export class FreeSpace implements Checker {
  readonly #standIn: CollisionModel;
  readonly #weights: Float64Array;
  readonly #share: number;
  readonly #checks: Check[];
  readonly #q: Float64Array;
  readonly #step: Float64Array;
  /** For each check, the most that its room can change over the whole motion, in metres. */
  readonly #speeds: Float64Array;
  /** For each depth and side, the stretches that are not yet cleared, as a check's index, a start and an end. */
  readonly #open: Float64Array[] = [];
  #from: Float64Array;
  #blocker: Check | undefined;
  #posesLeft = 0;

  constructor(standIn: CollisionModel, { ranges, weights, clearance, ends, share = 1 }: FreeSpaceSettings) {
    const { tree } = standIn.arm.joints.kernels;
    const check = (pair: Pair, clearance: number): Check => {
      return { pair, clearance, levers: leversOf(tree, ranges, pair.first, pair.second), allowances: [] };
    };
    this.#standIn = standIn;
    this.#weights = weights;
    this.#share = share;
    this.#checks = [
      ...standIn.worldPairs.map((pair) => check(pair, clearance)),
      ...standIn.ownPairs.map((pair) => check(pair, 0)),
    ];
    this.#q = this.#from = new Float64Array(tree.dof);
    this.#step = new Float64Array(tree.dof);
    this.#speeds = new Float64Array(this.#checks.length);
    for (const end of ends) this.#allow(end);
    this.#excuseInseparable(ranges);
  }

  isFree(q: Float64Array): boolean {
    const checks = this.#checks;
    this.#standIn.place(q);
    if (this.#blocker !== undefined && this.#room(this.#blocker, q, 0) < 0) return false; // the likeliest
    for (let i = 0; i < checks.length; i++) if (this.#room(checks[i], q, 0) < 0) return false;
    return true;
  }

  /** Whether the line between two free poses is free. */
  isMotionFree(from: Float64Array, to: Float64Array): boolean {
    const checks = this.#checks, step = this.#step, open = this.#list(0), length = this.#distance(from, to);
    for (let j = 0; j < step.length; j++) step[j] = to[j] - from[j];
    let size = 0;
    for (let i = 0; i < checks.length; i++) {
      const { levers, allowances } = checks[i];
      let speed = allowances.length > 0 ? SLOPE * length : 0;
      for (let j = 0; j < step.length; j++) speed += levers[j] * Math.abs(step[j]);
      this.#speeds[i] = speed;
      if (speed === 0) continue;
      open[size++] = i;
      open[size++] = 0;
      open[size++] = 1;
    }
    this.#from = from;
    this.#posesLeft = MOST_POSES;
    return this.#clear(open, size, 1);
  }

  /** The pair that last refused a pose or a motion, as it is at `q`. Its distance is counted from its clearance. */
  blockerAt(q: Float64Array): Slope | null {
    if (this.#blocker === undefined) return null;
    this.#standIn.place(q);
    const slope = this.#standIn.slopeOf(this.#blocker.pair, Infinity);
    return slope && { distance: slope.distance - this.#blocker.clearance, gradient: slope.gradient };
  }

  /** Clears some stretches: measures them at the middle of their span, then what is left on either side. */
  #clear(open: Float64Array, size: number, depth: number): boolean {
    if (size === 0) return true;
    let first = 1, last = 0;
    for (let k = 0; k < size; k += 3) {
      first = Math.min(first, open[k + 1]);
      last = Math.max(last, open[k + 2]);
    }
    if (depth > MOST_DEPTH || this.#posesLeft-- === 0) return false;
    const q = this.#q, middle = (first + last) / 2, before = this.#list(2 * depth - 1), after = this.#list(2 * depth);
    for (let j = 0; j < q.length; j++) q[j] = this.#from[j] + middle * this.#step[j];
    this.#standIn.place(q);

    let early = 0, late = 0;
    for (let k = 0; k < size; k += 3) {
      const i = open[k], start = open[k + 1], end = open[k + 2], speed = this.#speeds[i];
      let cleared = 0;
      if (start <= middle && middle <= end) {
        cleared = this.#room(this.#checks[i], q, speed * Math.max(middle - start, end - middle)) / speed;
        if (cleared < 0) return false;
      }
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
    return this.#clear(before, early, depth + 1) && this.#clear(after, late, depth + 1);
  }

  /** How much nearer a pair may come than it is at `q`, or -1 if it is too near. Past `wanted` it is only a bound. */
  #room(check: Check, q: Float64Array, wanted: number): number {
    const { pair, clearance, allowances } = check;
    let floor = clearance, spare = SPARE;
    for (let k = 0; k < allowances.length; k++) {
      const allowance = allowances[k], rise = SLOPE * Math.max(0, this.#distance(q, allowance.end) - allowance.grace);
      floor = Math.min(floor, allowance.floor + this.#share * rise);
      spare = Math.min(spare, allowance.spare + rise / 10);
    }
    if (floor > 0) floor *= this.#share;
    spare *= this.#share;
    let gap = gapOf(pair, Math.max(0, floor + Math.max(spare, wanted)), floor + spare);
    if (gap <= 0 && floor < 0) gap = approachOf(pair, SPARE)?.distance ?? 0;
    if (gap - floor >= spare) return gap - floor;
    this.#blocker = check;
    return -1;
  }

  /** Gives leave to the pairs that are too close at an end: they have to keep half of the distance that they have. */
  #allow(end: Float64Array): void {
    const { held, worldPairs } = this.#standIn;
    this.#standIn.place(end);
    this.#checks.forEach((check, i) => {
      const carried = i < worldPairs.length && held.includes(check.pair.first);
      const within = (carried ? Math.max(check.clearance, LIFT) : check.clearance) + 2 * SPARE;
      const distance = approachOf(check.pair, within)?.distance;
      if (distance === undefined) return;
      const rests = carried && distance < RESTING, room = Math.max(distance / 2, GIVE);
      if (rests) check.clearance = Math.max(check.clearance, LIFT);
      const floor = distance - room, grace = rests || room === GIVE ? 0 : GRACE;
      check.allowances.push({ end, floor, spare: room / 4, grace });
    });
  }

  /** Extends to the whole path the leave of the links that no pose takes clear. */
  #excuseInseparable(ranges: Ranges): void {
    const random = new Random(0), q = this.#q;
    let close = this.#checks.filter(({ pair, allowances }) =>
      allowances.length > 0 && !this.#standIn.held.includes(pair.first)
    );
    for (let left = SURVEY; left > 0 && close.length > 0; left--) {
      ranges.forEach(([lower, upper], j) => q[j] = random.uniform(lower, upper));
      this.#standIn.place(q);
      close = close.filter(({ pair, clearance }) => (approachOf(pair, clearance + 2 * SPARE)?.distance ?? 0) > 0);
    }
    for (const { allowances } of close) allowances.push({ ...allowances[0], grace: Infinity });
  }

  #distance(a: Float64Array, b: Float64Array): number {
    return weightedDistance(this.#weights, a, b);
  }

  #list(index: number): Float64Array {
    return this.#open[index] ??= new Float64Array(3 * this.#checks.length);
  }
}
