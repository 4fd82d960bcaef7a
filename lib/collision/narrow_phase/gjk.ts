/** The distance between the cores of two colliders, by Gilbert, Johnson and Keerthi (1988), in f64. @module */

import { pointOut } from "../frame.ts";
import type { Collider } from "../shapes/collider.ts";
import { Simplex } from "./simplex.ts";

/** Cores nearer than this, in metres, touch: the direction between them would be mostly rounding. */
const TOUCHING = 1e-8;
/** Flat shapes end exactly, in a few iterations. Round ones end at this relative error. */
const PRECISION = 1e-9;
/** The relative error of a rough query. */
const ROUGH = 0.3;
const MAX_ITERATIONS = 64;

/** One query at a time. Its arguments and results are fields, so that nothing allocates. */
export class Gjk {
  /** Before a query, a unit guess at the way from the first collider to the second. After it, the best way found. */
  readonly axis: Float64Array = new Float64Array(3);
  /** The second collider is taken as moved by this much. */
  readonly shift: Float64Array = new Float64Array(3);
  /** Both cores are taken as smaller by about this much on every side, in metres. */
  inset = 0.5;
  /** A query ends early once `gap` is above this. */
  enough = 0.5;
  /** A query also ends once it has found most of the way from this to the distance. */
  roughPast = 0.5;
  /** A query also ends once the distance is known to be no more than this. */
  nearEnough = 0.5;
  /** The gap between the colliders' shadows on `axis`. It is never more than their distance, and ends equal to it. */
  gap = 0.5;
  /** The points of the two cores that stick out farthest towards each other along the axis last measured. */
  readonly tipA: Float64Array = new Float64Array(3);
  readonly tipB: Float64Array = new Float64Array(3);
  readonly #simplex = new Simplex();
  readonly #trial = new Float64Array(3);
  readonly #local = new Float64Array(3);
  #measured = 0.5;

  /** Sets the options of the next queries to the plain ones. */
  reset(): void {
    this.shift[0] =
      this.shift[1] =
      this.shift[2] =
      this.inset =
        0;
    this.enough = this.roughPast = Infinity;
    this.nearEnough = -Infinity;
  }

  /** Sets `gap` for `axis` as it is. */
  measure(a: Collider, b: Collider): void {
    this.#measure(a, b, this.axis);
    this.gap = this.#measured;
  }

  /** Whether the cores are apart. */
  separate(a: Collider, b: Collider): boolean {
    const simplex = this.#simplex, { nearest } = simplex, trial = this.#trial;
    simplex.size = 0;
    this.measure(a, b);
    let distance = Infinity;
    for (let left = MAX_ITERATIONS; left > 0 && !(this.gap > this.enough); left--) {
      simplex.add(this.tipA, this.tipB);
      simplex.reduce();
      const reached = Math.sqrt(nearest[0] * nearest[0] + nearest[1] * nearest[1] + nearest[2] * nearest[2]);
      if (reached < TOUCHING) return false;
      if (!(reached < distance) || reached <= this.nearEnough) break;
      distance = reached;
      for (let k = 0; k < 3; k++) trial[k] = nearest[k] / distance;
      this.#measure(a, b, trial);
      if (this.#measured > this.gap) {
        this.gap = this.#measured;
        for (let k = 0; k < 3; k++) this.axis[k] = trial[k];
      }
      if (distance - this.gap <= PRECISION * distance + 1e-14) break;
      if (distance - this.gap < ROUGH * (this.gap - this.roughPast)) break;
    }
    return this.gap > 0;
  }

  /** After a query that ran to its end: writes the point of the first core that is nearest the second. */
  witness(out: Float64Array): void {
    this.#simplex.witness(out);
  }

  /** Writes the point of each core, in the world frame, that the last query brought nearest. Returns whether it has any. */
  witnesses(onA: Float64Array, onB: Float64Array): boolean {
    const simplex = this.#simplex;
    if (simplex.size === 0 || simplex.size === 4) return false;
    simplex.witness(onA);
    simplex.otherWitness(onB);
    return true;
  }

  /** Writes the point of a collider's core that lies farthest along `side · axis`. */
  #extreme({ frame: f, convex }: Collider, axis: Float64Array, side: number, out: Float64Array): void {
    const local = this.#local, x = side * axis[0], y = side * axis[1], z = side * axis[2];
    for (let k = 0; k < 3; k++) local[k] = f[k] * x + f[3 + k] * y + f[6 + k] * z;
    convex.support(local, local);
    if (this.inset > 0) convex.shrink(local, this.inset);
    pointOut(f, local, out);
  }

  #measure(a: Collider, b: Collider, axis: Float64Array): void {
    const { tipA, tipB } = this;
    this.#extreme(a, axis, 1, tipA);
    this.#extreme(b, axis, -1, tipB);
    for (let k = 0; k < 3; k++) tipB[k] += this.shift[k];
    this.#measured = axis[0] * (tipB[0] - tipA[0]) + axis[1] * (tipB[1] - tipA[1]) + axis[2] * (tipB[2] - tipA[2]);
  }
}
