/** How far to go along a Newton direction. The energy is convex, so its slope only rises along the way. @module */

import type { Row } from "./constraint.ts";
import type { System } from "./system.ts";

/** A step is good enough when the slope has fallen to this share of the first. */
const SLOPE_TOLERANCE = 1e-4;
const MAX_SECANTS = 12;

/** The step, up to 1, at which the energy is least. The rows have their search directions. */
export function lineSearch(system: System, rows: readonly Row[]): number {
  const { size, direction, residual } = system;
  const curvature = system.curvature();
  const rise = (step: number): number => {
    let sum = step * curvature;
    for (const row of rows) sum -= row.power(step);
    return sum;
  };
  let start = 0;
  for (let i = 0; i < size; i++) start -= residual[i] * direction[i];
  const offset = start - rise(0);
  let low = 0, high = 1, below = start, above = offset + rise(1);
  if (above <= -SLOPE_TOLERANCE * start) return 1;
  const narrow = (step: number): number => {
    const slope = offset + rise(step);
    if (slope < 0) [low, below] = [step, slope];
    else [high, above] = [step, slope];
    return slope;
  };

  // A stiff row changes too sharply to find by bisection. So bisect the list of kinks, between which the slope is nearly straight.
  const all: number[] = [];
  for (const row of rows) row.addKinks(all);
  const kinks = all.filter((step) => step > 0 && step < 1).sort((a, b) => a - b);
  for (let first = 0, end = kinks.length; first < end;) {
    const middle = (first + end) >> 1;
    if (narrow(kinks[middle]) < 0) first = middle + 1;
    else end = middle;
  }

  // The Illinois form of the secant method, which stays between the two.
  let step = high;
  for (let left = MAX_SECANTS, last = 0; left > 0; left--) {
    step = low + (high - low) * below / (below - above);
    const slope = narrow(step);
    if (Math.abs(slope) <= -SLOPE_TOLERANCE * start) break;
    if (slope < 0 && last < 0) above /= 2;
    if (slope > 0 && last > 0) below /= 2;
    last = slope;
  }
  return step;
}
