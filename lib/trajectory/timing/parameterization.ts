/** Time parameterization, on a grid that is refined until the limits are tight and hold between its points. @module */

import { ElbowError } from "../../core/errors.ts";
import type { Piece } from "./geometry.ts";
import { Grid } from "./grid.ts";
import { BOUND_SIZE, LIMIT_MARGIN, type PathLimits } from "./limits.ts";
import { fastestSpeeds, type Speeds, UNLIMITED } from "./reachability.ts";

/** A stretch of one piece that is passed at a constant path acceleration, unless it has a `progress`. */
export interface TimedSegment {
  readonly piece: Piece;
  readonly from: number;
  readonly to: number;
  /** Whether it ends at rest, on the piece's stop. */
  readonly stops: boolean;
  /** The parameter's rate at each end, per second. */
  readonly startSpeed: number;
  readonly endSpeed: number;
  readonly duration: number;
  /** The parameter and its first two derivatives in time, at a fraction of the duration. */
  readonly progress?: (fraction: number) => readonly [s: number, rate: number, acceleration: number];
}

/** The fraction of the duration that may be lost to slack, where no limit is saturated. */
const MAX_SLACK_FRACTION = 0.001;
/** After so many rounds, or with so many cells, the grid is refined only to keep the limits. */
const SPEED_ROUNDS = 16, SPEED_CELLS = 200_000;
const MAX_ROUNDS = 48;
/** A cell is halved while its squared rate is this fraction short of `maxRate`'s, down to this many seconds. */
const RATE_SLACK = 0.004, MIN_RATE_CELL = 0.002;
/** A barely feasible path can look infeasible on a coarse grid, so the grid is halved this many times first. */
const MAX_INFEASIBLE_RETRIES = 3;

/**
 * Checks a cell between the squared speeds `x` and `y`: whether a bound is violated inside it, judged by a parabola
 * through its three points, and the relative slack of the tightest bound at its midpoint.
 */
function checkCell(grid: Grid, cell: number, x: number, y: number): { violated: boolean; slack: number } {
  const [start, middle, end] = grid.points(cell);
  const u = (y - x) / (2 * (grid.to[cell] - grid.from[cell])), mean = (x + y) / 2;
  const first = Math.sqrt(x), second = Math.sqrt(mean), third = Math.sqrt(y);
  let violated = false, slack = 1;
  for (let k = 0; k < start.length; k += BOUND_SIZE) {
    const before = start[k] * u + start[k + 1] * x + start[k + 2] * first + start[k + 3];
    const centre = middle[k] * u + middle[k + 1] * mean + middle[k + 2] * second + middle[k + 3];
    const after = end[k] * u + end[k + 1] * y + end[k + 2] * third + end[k + 3];
    const bulge = centre - (before + after) / 2, tilt = (after - before) / 2;
    let peak = 2 * bulge > Math.abs(tilt) ? centre + tilt * tilt / (4 * bulge) : centre;
    if ((x === 0 || y === 0) && middle[k + 2] > 0) {
      // Next to a stop, speed and so damping rise as the root of the distance, which no parabola follows.
      const resting = x === 0 ? before : after, drag = middle[k + 2] * second, rest = centre - drag - resting;
      if (drag < -2 * rest) peak = Math.max(peak, resting - drag * drag / (4 * rest));
    }
    violated ||= peak + Math.max(start[k + 4], middle[k + 4], end[k + 4]) > LIMIT_MARGIN / 2;
    slack = Math.min(slack, -(centre + middle[k + 4]) / Math.max(Math.abs(middle[k + 3] + middle[k + 4]), 0.01));
  }
  return { violated, slack: Math.max(slack, 0) };
}

/** The speeds on a grid, and what {@link checkCell} finds in each cell. */
interface Solution extends Speeds {
  readonly violated: Uint8Array;
  readonly slacks: Float64Array;
}

/** Solves and checks a grid, if it is feasible. `earlier` is the solution of the grid that it was refined from. */
function solveGrid(grid: Grid, earlier?: Solution): Solution | undefined {
  const violated = new Uint8Array(grid.count), slacks = new Float64Array(grid.count);
  const speeds = fastestSpeeds(grid, earlier, (i, x, y) => {
    const old = grid.origins[i];
    const found = old >= 0 && earlier?.squares[old] === x && earlier.squares[old + 1] === y
      ? { violated: earlier.violated[old], slack: earlier.slacks[old] }
      : checkCell(grid, i, x, y);
    violated[i] = Number(found.violated);
    slacks[i] = found.slack;
  });
  return speeds && { ...speeds, violated, slacks };
}

/**
 * Whether the grid is too coarse to hold a piece's `maxRate`: the real `rate` at `s` is a little short of it, and no
 * limit is near. `slack` is that of the tightest one, and `duration` is the cell's, in real seconds.
 */
export function missesRate({ maxRate }: Piece, s: number, rate: number, slack: number, duration: number): boolean {
  if (maxRate === undefined || slack <= RATE_SLACK || duration <= MIN_RATE_CELL) return false;
  return 1 - (rate / maxRate(s)) ** 2 < 1.5 * slack;
}

/** A place on a piece, in the caller's words. */
export function placeOf({ between: [first, second], length, label }: Piece, s: number): string {
  if (label !== undefined) return label;
  if (first === second) return `at waypoint ${first}`;
  if (s === 0 || s === length) return `at waypoint ${s === 0 ? first : second}`;
  return `${Math.round(100 * s / length)}% of the way from waypoint ${first} to waypoint ${second}`;
}

/** The error for the worst torque that the load alone asks for at any of these points, if one is past its limit. */
export function overloadError(limits: PathLimits, points: Iterable<readonly [Piece, number]>): ElbowError | undefined {
  let worst;
  for (const [piece, s] of points) {
    const overload = limits.overload(piece, s);
    if (overload && overload.share > (worst?.share ?? 0)) worst = { ...overload, place: placeOf(piece, s) };
  }
  return worst && new ElbowError(
    "limit-exceeded",
    `The path cannot be followed at any speed: ${worst.place}, joint "${limits.robot.jointNames[worst.joint]}" needs ` +
      `a torque of ${+worst.torque.toPrecision(4)} against gravity, load and friction alone, and its limit is ` +
      `${+worst.limit.toPrecision(4)}. Raise torqueLimits, lighten the load, or keep the arm nearer to its base.`,
  );
}

function infeasible(grid: Grid): ElbowError {
  const ends = grid.from.keys().flatMap((i) => [grid.from[i], grid.to[i]].map((s) => [grid.piece(i), s] as const));
  return overloadError(grid.limits, ends) ??
    new ElbowError("limit-exceeded", "No timing of the path keeps within the limits. Raise them, or change the path.");
}

function segmentOf(grid: Grid, squares: Float64Array, cell: number): TimedSegment {
  const from = grid.from[cell], to = grid.to[cell];
  const startSpeed = Math.sqrt(squares[cell]), endSpeed = Math.sqrt(squares[cell + 1]);
  const duration = 2 * (to - from) / (startSpeed + endSpeed);
  return { piece: grid.piece(cell), from, to, stops: grid.stops(cell), startSpeed, endSpeed, duration };
}

/** The fastest way along `pieces`, from rest to rest. */
export function timePath(pieces: readonly Piece[], limits: PathLimits): TimedSegment[] {
  let grid = Grid.over(pieces, limits), solution: Solution | undefined;
  for (let round = 0, failures = 0; round < MAX_ROUNDS; round++) {
    solution = solveGrid(grid, solution);
    if (solution === undefined) {
      if (failures++ === MAX_INFEASIBLE_RETRIES) break;
      grid = grid.refined(() => true);
      continue;
    }
    const { squares, violated, slacks } = solution, free = squares.indexOf(UNLIMITED) - 1;
    if (free >= 0) {
      throw new ElbowError(
        "invalid-argument",
        `Nothing limits the speed of the path ${placeOf(grid.piece(free), grid.from[free])}: the joints that move ` +
          "there have no velocity, acceleration or torque limit. Give velocityLimits or accelerationLimits.",
      );
    }

    const segmentAt = (cell: number): TimedSegment => segmentOf(grid, squares, cell);
    const durations = slacks.map((_, i) => segmentAt(i).duration),
      losses = slacks.map((slack, i) => slack * durations[i]);
    const allowed = MAX_SLACK_FRACTION * durations.reduce((a, b) => a + b);
    const slow = round < SPEED_ROUNDS && grid.count < SPEED_CELLS && losses.reduce((a, b) => a + b) > allowed;
    const coarse = violated.map((isViolated, i) => {
      if (isViolated || round >= SPEED_ROUNDS) return isViolated;
      const { piece, from, to, startSpeed, endSpeed, duration } = segmentAt(i);
      const rate = limits.speed * Math.hypot(startSpeed, endSpeed) / Math.SQRT2;
      return Number(missesRate(piece, (from + to) / 2, rate, slacks[i], duration / limits.speed));
    });
    if (!slow && !coarse.includes(1)) return Array.from(slacks, (_, i) => segmentAt(i));
    const maxLossPerCell = slow ? allowed / grid.count : Infinity;
    grid = grid.refined((i) => coarse[i] === 1 || losses[i] > maxLossPerCell);
  }
  throw infeasible(grid);
}
