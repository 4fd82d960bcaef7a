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

/** The steps of a grid. */
export interface Stages {
  readonly count: number;
  /** `A, B, C, D, E` for each bound `A·x + B·√x + C·y + D·√y + E ≤ 0`. The next call may overwrite them. */
  bounds(stage: number): Float64Array;
  /** Whether it ends at rest. */
  stops(stage: number): boolean;
  /** For each stage, its index in the grid that this one was refined from, or -1 if it is new. */
  readonly origins?: Int32Array;
}

/** Squared speeds at each point of a grid. */
export interface Speeds {
  /** The greatest that can be reached, and from which the end can be. */
  readonly squares: Float64Array;
  /** The range from which the end can be reached. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** What `upper` was not allowed to pass. */
  readonly caps: Float64Array;
}

/** Is told a stage's squared speeds while its bounds are at hand. The last call for each stage has the final ones. */
type Visitor = (stage: number, start: number, end: number) => void;

/** Stands for a squared speed that nothing limits. */
export const UNLIMITED = 1e16;

/** Where the terms in each of the two speeds begin within a bound. */
const START = 0, END = 2;
const NONE = -1;
const PRECISION = 1e-6;
/** How many end speeds are tried for a stage, and how many times a failed forward pass is retried. */
const PROBES = 16, RETRIES = 12;

/** The bounds of a stage, from those at its points. Friction is taken at its worst, as it can flip on the way. */
export function stageBounds(
  [start, middle, end]: readonly Bounds[],
  length: number,
  rests: boolean,
  spare?: Float64Array,
): Float64Array {
  const bounds = spare?.length === 2 * start.length ? spare : new Float64Array(2 * start.length);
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
function controllableSets(stages: Stages, { lower, upper, caps }: Speeds, earlier?: Speeds): boolean {
  for (let i = stages.count - 1; i >= 0; i--) {
    const low = lower[i + 1], high = upper[i + 1], old = stages.origins?.[i] ?? -1;
    if (
      old >= 0 && earlier?.lower[old + 1] === low && earlier.upper[old + 1] === high && earlier.caps[old] === caps[i]
    ) {
      lower[i] = earlier.lower[old];
      upper[i] = earlier.upper[old];
      continue;
    }
    const bounds = stages.bounds(i),
      holds = (x: number): boolean => maxSquaredSpeed(bounds, END, x, low, high) !== NONE;
    let found = NONE;
    for (let k = 0; k <= PROBES && found === NONE; k++) {
      found = maxSquaredSpeed(bounds, START, k === PROBES ? low : low + (high - low) / 2 ** k, 0, caps[i]);
    }
    const fromRest = holds(0);
    if (found === NONE && !fromRest) return false;
    upper[i] = bisectBoundary(holds, Math.max(found, 0), caps[i]);
    lower[i] = fromRest ? 0 : bisectBoundary(holds, found, 0);
  }
  return true;
}

/** Forward pass: always take the greatest speed that stays in the next range. Returns how many stages were passed. */
function accelerate(stages: Stages, { squares, lower, upper }: Speeds, earlier?: Speeds, visit?: Visitor): number {
  for (let i = 0; i < stages.count; i++) {
    const low = lower[i + 1], high = upper[i + 1], old = stages.origins?.[i] ?? -1;
    squares[i + 1] = old >= 0 && earlier?.squares[old] === squares[i] && earlier.lower[old + 1] === low &&
        earlier.upper[old + 1] === high
      ? earlier.squares[old + 1]
      : maxSquaredSpeed(stages.bounds(i), END, squares[i], low, high);
    if (squares[i + 1] === NONE || squares[i] + squares[i + 1] === 0) return i;
    visit?.(i, squares[i], squares[i + 1]);
  }
  return stages.count;
}

/**
 * The greatest speeds from rest to rest; or nothing if the path is infeasible. `earlier` are those of the grid that this
 * one was refined from. A stage that faces the same problem as it did there is not solved again.
 */
export function fastestSpeeds(stages: Stages, earlier?: Speeds, visit?: Visitor): Speeds | undefined {
  const squares = new Float64Array(stages.count + 1);
  const caps = squares.map((_, i) => i === 0 || stages.stops(i - 1) ? 0 : UNLIMITED);
  const speeds = { squares, lower: squares.slice(), upper: squares.slice(), caps };
  for (let attempt = 0; attempt < RETRIES && controllableSets(stages, speeds, earlier); attempt++) {
    const passed = accelerate(stages, speeds, earlier, visit);
    if (passed === stages.count) return speeds;

    // Damping can leave a gap in a range, and the greatest speed can force a standstill. Come in more slowly.
    const blocking = squares[passed] > 0 ? passed : passed - 1;
    if (blocking < 0) break;
    caps[blocking] = 0.8 * squares[blocking];
  }
  return undefined;
}
