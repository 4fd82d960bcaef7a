/**
 * The fastest speeds along a grid, by reachability analysis (TOPP-RA: Pham and Pham 2018).
 *
 * Over a stage the path acceleration is constant, so its bounds tie the squared speed `x` at its start to that at its
 * end, `y`. Damping makes them quadratic in the speeds. So in place of the paper's linear programs, one speed is solved
 * for in closed form and the other by bisection.
 *
 * @module
 */

import { BOUND_SIZE, type Bounds } from "./limits.ts";

/** One step of the grid. */
export interface Stage {
  /** `A, B, C, D, E` for each bound `A·x + B·√x + C·y + D·√y + E ≤ 0`. */
  readonly bounds: Float64Array;
  /** Whether it ends at rest. */
  readonly stops: boolean;
}

/** Stands for a squared speed that nothing limits. */
export const UNLIMITED = 1e16;

/** Where the terms in each of the two speeds begin within a bound. */
const START = 0, END = 2;
const NONE = -1;
const PRECISION = 1e-6;
/** How many end speeds are tried for a stage, and how many times a failed forward pass is retried. */
const PROBES = 16, RETRIES = 12;

/** The bounds of a stage, from those at its points. Friction is taken at its worst, as it can flip on the way. */
export function stageBounds(start: Bounds, middle: Bounds, end: Bounds, length: number, rests: boolean): Float64Array {
  const bounds = new Float64Array(2 * start.length);
  for (let k = 0, m = start.length; k < start.length; k += BOUND_SIZE, m += BOUND_SIZE) {
    const friction = Math.max(start[k + 4], middle[k + 4], end[k + 4], rests ? 0 : -Infinity);
    const early = start[k] / (2 * length), late = end[k] / (2 * length);
    bounds[k] = start[k + 1] - early;
    bounds[k + 1] = start[k + 2];
    bounds[k + 2] = early;
    bounds[k + 4] = start[k + 3] + friction;
    bounds[m] = -late;
    bounds[m + 2] = end[k + 1] + late;
    bounds[m + 3] = end[k + 2];
    bounds[m + 4] = end[k + 3] + friction;
  }
  return bounds;
}

/** The greatest squared speed in `[lower, upper]` at one `side` of a stage, given the `other`; or `NONE`. */
function maxSquaredSpeed(bounds: Float64Array, side: number, other: number, lower: number, upper: number): number {
  const far = END - side, otherSpeed = Math.sqrt(other);
  let square = upper, speed = Math.sqrt(upper);

  // Cycle through the bounds, lowering the speed to the root of each violated one, until all of them hold.
  for (
    let k = 0, held = 0;
    held < bounds.length;
    held += BOUND_SIZE, k = k + BOUND_SIZE < bounds.length ? k + BOUND_SIZE : 0
  ) {
    const a = bounds[k + side], b = bounds[k + side + 1], fixed = bounds[k + far] * other;
    const c = fixed + bounds[k + far + 1] * otherSpeed + bounds[k + 4];
    if (a * square + b * speed + c <= 1e-9 + 1e-14 * Math.abs(fixed)) continue;
    const root = Math.sqrt(b * b - 4 * a * c), rising = b > 0 ? -2 * c / (b + root) : (root - b) / (2 * a);
    if (!(rising >= 0 && rising < speed && rising * rising >= lower)) return NONE;
    speed = rising;
    square = rising * rising;
    held = 0;
  }
  return square;
}

/** The point nearest to `bad` at which `holds` is still true, coming from `good`. */
function bisectBoundary(holds: (x: number) => boolean, good: number, bad: number): number {
  const size = good || PRECISION ** 2;
  for (let stride = Math.sign(bad - good) * PRECISION * size; Math.abs(bad - good) > PRECISION * (good || size);) {
    const trial = Math.abs(stride) < Math.abs(bad - good) / 2 ? good + stride : (good + bad) / 2;
    if (holds(trial)) good = trial;
    else bad = trial;
    stride *= 16;
  }
  return good;
}

/** Backward pass: the range of squared speeds at each point from which the end can be reached. False if one is empty. */
function controllableSets(
  stages: readonly Stage[],
  speedCaps: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
): boolean {
  for (let i = stages.length - 1; i >= 0; i--) {
    const { bounds } = stages[i], low = lower[i + 1], high = upper[i + 1];
    const holds = (x: number): boolean => maxSquaredSpeed(bounds, END, x, low, high) !== NONE;
    let found = NONE;
    for (let k = 0; k <= PROBES && found === NONE; k++) {
      found = maxSquaredSpeed(bounds, START, k === PROBES ? low : low + (high - low) / 2 ** k, 0, speedCaps[i]);
    }
    const fromRest = holds(0);
    if (found === NONE && !fromRest) return false;
    upper[i] = bisectBoundary(holds, Math.max(found, 0), speedCaps[i]);
    lower[i] = fromRest ? 0 : bisectBoundary(holds, found, 0);
  }
  return true;
}

/** The greatest squared speed at each point of the grid, from rest to rest; or nothing if the path is infeasible. */
export function fastestSpeeds(stages: readonly Stage[]): Float64Array | undefined {
  const count = stages.length;
  const speedCaps = new Float64Array(count + 1).map((_, i) => i === 0 || stages[i - 1].stops ? 0 : UNLIMITED);
  const lower = new Float64Array(count + 1), upper = lower.slice(), squares = lower.slice();
  for (let attempt = 0; attempt < RETRIES && controllableSets(stages, speedCaps, lower, upper); attempt++) {
    // Forward pass: always take the greatest speed that stays in the next range.
    let i = 0;
    for (; i < count; i++) {
      squares[i + 1] = maxSquaredSpeed(stages[i].bounds, END, squares[i], lower[i + 1], upper[i + 1]);
      if (squares[i + 1] === NONE || squares[i] + squares[i + 1] === 0) break;
    }
    if (i === count) return squares;

    // Damping can leave a gap in a range, and the greatest speed can force a standstill. Come in more slowly.
    const blocking = squares[i] > 0 ? i : i - 1;
    if (blocking < 0) break;
    speedCaps[blocking] = 0.8 * squares[blocking];
  }
  return undefined;
}
