/** How far to go along a Newton direction. The energy is convex, so its slope only rises along the way. @module */

import { type Constraint, Kinks } from "./constraint.ts";
import type { System } from "./system.ts";

/** A step is good enough when the slope has fallen to this share of the first. */
const SLOPE_TOLERANCE = 1e-4;
const MAX_SECANTS = 12;

/** The power of the rows' present forces along the search direction. */
function startingPower(constraints: readonly Constraint[]): number {
  let sum = 0;
  for (let c = 0; c < constraints.length; c++) {
    const { rows, frictionRows } = constraints[c];
    for (let i = 0; i < rows.length; i++) sum += rows[i].force * rows[i].direction;
    for (let i = 0; i < frictionRows.length; i++) {
      const { fx, fy, dx, dy } = frictionRows[i];
      sum += fx * dx + fy * dy;
    }
  }
  return sum;
}

/** Searches along one direction at a time. */
export class LineSearch {
  readonly #kinks = new Kinks();
  #constraints: readonly Constraint[] = [];
  /** The slope of the energy is `offset + step · curvature`, less the rows' power. */
  #offset = 0;
  #curvature = 0;
  /** The steps between which the least lies, and the slopes there. */
  #low = 0;
  #high = 0;
  #below = 0;
  #above = 0;

  /** The step, up to 1, at which the energy is least. The rows have their forces and search directions. */
  run(system: System, constraints: readonly Constraint[]): number {
    const { size, direction, residual } = system;
    let start = 0;
    for (let i = 0; i < size; i++) start -= residual[i] * direction[i];
    this.#constraints = constraints;
    this.#curvature = system.curvature();
    this.#offset = start + startingPower(constraints);
    this.#low = 0;
    this.#high = 1;
    this.#below = start;
    this.#above = this.#slopeAt(1);
    if (this.#above <= -SLOPE_TOLERANCE * start) return 1;
    this.#bisectKinks();

    // The Illinois form of the secant method, which stays between the two.
    let step = this.#high;
    for (let left = MAX_SECANTS, last = 0; left > 0; left--) {
      step = this.#low + (this.#high - this.#low) * this.#below / (this.#below - this.#above);
      const slope = this.#narrow(step);
      if (Math.abs(slope) <= -SLOPE_TOLERANCE * start) break;
      if (slope < 0 && last < 0) this.#above /= 2;
      if (slope > 0 && last > 0) this.#below /= 2;
      last = slope;
    }
    return step;
  }

  /** A stiff row changes too sharply to find by bisection. Between the rows' kinks the slope is nearly straight. */
  #bisectKinks(): void {
    const kinks = this.#kinks, constraints = this.#constraints;
    kinks.count = 0;
    for (let c = 0; c < constraints.length; c++) {
      const { rows, frictionRows } = constraints[c];
      for (let i = 0; i < rows.length; i++) rows[i].addKinks(kinks);
      for (let i = 0; i < frictionRows.length; i++) frictionRows[i].addKinks(kinks);
    }
    const steps = kinks.steps.subarray(0, kinks.count).sort();
    for (let first = 0, end = steps.length; first < end;) {
      const middle = (first + end) >> 1;
      if (this.#narrow(steps[middle]) < 0) first = middle + 1;
      else end = middle;
    }
  }

  /** Makes a step one of the two ends. Returns the slope there. */
  #narrow(step: number): number {
    const slope = this.#slopeAt(step);
    if (slope < 0) {
      this.#low = step;
      this.#below = slope;
    } else {
      this.#high = step;
      this.#above = slope;
    }
    return slope;
  }

  #slopeAt(step: number): number {
    const constraints = this.#constraints;
    let sum = step * this.#curvature;
    for (let c = 0; c < constraints.length; c++) {
      const { rows, frictionRows } = constraints[c];
      for (let i = 0; i < rows.length; i++) sum -= rows[i].power(step);
      for (let i = 0; i < frictionRows.length; i++) sum -= frictionRows[i].power(step);
    }
    return this.#offset + sum;
  }
}
