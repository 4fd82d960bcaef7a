/** The parts of a path that are passed without a stop, and the grid on which each is timed. @module */

import { evaluateCubic } from "../../cubic.ts";
import { createSetpoint, type Setpoint } from "../../reference.ts";
import type { Piece } from "../geometry.ts";
import { BOUND_SIZE, type PathLimits } from "../limits.ts";

/** A cell is at most this fraction of the stretch, and of its distance from a stop or from a finer cell. */
const MAX_CELL = 1 / 32, GRADING = 0.4;
/** Over a cell the path turns by about this many radians at most, and `maxRate` changes by this fraction. */
const MAX_TURN = 0.3, MAX_RATE_CHANGE = 0.05;
/** `maxRate` jumps where it changes by more than this fraction from one piece to the next. */
const RATE_JUMP = 1e-3;
/** A jump in acceleration is rounding if the jerk limit makes up for it within this many seconds. */
const NEGLIGIBLE_TIME = 2e-6;
/** The grid does not resolve a rise of acceleration that is shorter than this, in seconds. */
const SHORTEST_RAMP = 1e-3;

/** A piece's point at `s`, with its first and second derivatives. */
export function pointOf(piece: Piece, s: number): Setpoint {
  const point = createSetpoint(piece.start.length);
  evaluateCubic(piece, s, point);
  return point;
}

/** The greatest `value` for which `value · |direction|` keeps within each joint's jerk limit. */
function jerkAlong(direction: ArrayLike<number>, limits: PathLimits): number {
  return limits.limits.jerk.reduce((least, limit, j) => Math.min(least, limit / Math.abs(direction[j])), Infinity);
}

/** Rough limits on the path's speed, acceleration and jerk at one point, each taken alone. */
function pathLimitsAt(piece: Piece, s: number, limits: PathLimits): [number, number, number] {
  const bounds = limits.at(piece, s);
  let square = Infinity, acceleration = Infinity;
  for (let k = 0; k < bounds.length; k += BOUND_SIZE) {
    const room = -bounds[k + 3];
    if (room <= 0) continue;
    if (bounds[k] === 0 && bounds[k + 1] > 0) square = Math.min(square, room / bounds[k + 1]);
    acceleration = Math.min(acceleration, room / Math.abs(bounds[k]));
  }
  return [Math.sqrt(square), acceleration, jerkAlong(pointOf(piece, s).velocities, limits)];
}

/** The longest cell that follows a piece's shape and its `maxRate`. */
function cellSizeOf(piece: Piece): number {
  const places = [0, piece.length / 2, piece.length], points = places.map((s) => pointOf(piece, s));
  const slope = Math.max(...points.map(({ velocities }) => Math.hypot(...velocities)));
  const curvature = Math.max(...points.map(({ accelerations }) => Math.hypot(...accelerations)));
  const rates = places.map((s) => piece.maxRate?.(s) ?? Infinity);
  const change = Math.log(Math.max(...rates) / Math.min(...rates)) || 0;
  const size = Math.min(MAX_TURN * slope / curvature || Infinity, piece.length * MAX_RATE_CHANGE / change);
  return Math.max(size, piece.length / 16);
}

/** A join at which `maxRate` jumps. */
interface RateJump {
  /** A cell size that resolves the change of speed. */
  readonly cellSize: number;
  /** How far from the join a jerk-limited dip in speed could reach, with the sign of the slower side. */
  readonly reach: number;
}

function rateJumpBetween(before: Piece, after: Piece, limits: PathLimits): RateJump | undefined {
  const rates = [before.maxRate?.(before.length) ?? Infinity, after.maxRate?.(0) ?? Infinity];
  const slow = Math.min(...rates) / limits.speed, fast = Math.max(...rates) / limits.speed;
  if (!(fast > slow * (1 + RATE_JUMP))) return undefined;
  const jerk = jerkAlong(after.slope, limits);
  const wayFor = (change: number): number => slow * Math.max(Math.sqrt(change / jerk) / 2, SHORTEST_RAMP);
  return { cellSize: wayFor(Math.min(fast - slow, slow)), reach: (rates[1] < rates[0] ? 2 : -2) * wayFor(slow) };
}

/** Pieces that are passed from rest to rest, under one parameter that starts at 0. */
export class Stretch {
  /** The parameter at which each piece starts, and then that at the end. */
  readonly offsets = [0];
  readonly length: number;
  /** The ranges of the parameter that lie just on the slower side of a jump in `maxRate`. */
  readonly slowZones: (readonly [number, number])[];
  /** By the piece that begins there. */
  readonly #jumps: (RateJump | undefined)[];

  constructor(readonly pieces: readonly Piece[], readonly limits: PathLimits) {
    for (const { length } of pieces) this.offsets.push(this.offsets.at(-1)! + length);
    this.length = this.offsets.at(-1)!;
    this.#jumps = pieces.map((piece, i) => i > 0 ? rateJumpBetween(pieces[i - 1], piece, limits) : undefined);
    const jumps = this.#jumps.flatMap((jump, i) => jump ? [{ s: this.offsets[i], reach: jump.reach }] : []);
    this.slowZones = jumps.map(({ s, reach }, k) =>
      reach > 0 ? [s, Math.min(s + reach, jumps[k + 1]?.s ?? Infinity)] : [Math.max(s + reach, jumps[k - 1]?.s ?? 0), s]
    );
  }

  /** The first grid. It is finest at stops, tight curves and jumps of `maxRate`, and has nodes where pieces meet. */
  grid(): number[] {
    const { pieces, offsets, length } = this, sizes = pieces.map(cellSizeOf);
    const atJoins = offsets.map((_, i) =>
      i === 0 || i === pieces.length ? 0 : Math.min(sizes[i - 1], sizes[i], this.#jumps[i]?.cellSize ?? Infinity)
    );
    pieces.forEach(({ length }, i) => atJoins[i + 1] = Math.min(atJoins[i + 1], atJoins[i] + GRADING * length));
    for (let i = pieces.length - 1; i > 0; i--) {
      atJoins[i] = Math.min(atJoins[i], atJoins[i + 1] + GRADING * pieces[i].length);
    }

    const nodes = [0, this.#restCell(pieces[0], 0)];
    const last = length - this.#restCell(pieces.at(-1)!, pieces.at(-1)!.length);
    for (let s = nodes[1], i = 0; s < last; nodes.push(s)) {
      while (offsets[i + 1] <= s) i++;
      const size = Math.max(
        1e-10 * length,
        Math.min(
          MAX_CELL * length,
          sizes[i],
          atJoins[i] + GRADING * (s - offsets[i]),
          (atJoins[i + 1] + GRADING * (offsets[i + 1] - s)) / (1 + GRADING),
        ),
      );
      let next = s + size, miss = size / 2;
      for (let k = i + 1; offsets[k] < s + 1.5 * size; k++) {
        const off = this.#jumps[k] && offsets[k] > s + size / 20 ? 0 : Math.abs(offsets[k] - s - size);
        if (off < miss) [next, miss] = [offsets[k], off];
      }
      s = next > last - size / 2 ? last : next;
    }
    return [...nodes, length];
  }

  /** The length of the cell at a stop: most of the way over which the jerk stays at its limit. */
  #restCell(piece: Piece, s: number): number {
    const [speed, acceleration, jerk] = pathLimitsAt(piece, s, this.limits), { length } = this;
    const whole = Math.max(length / speed, Math.sqrt(length / acceleration), Math.cbrt(length / jerk));
    const ramp = jerk < Infinity ? Math.min(acceleration / jerk, Math.sqrt(speed / jerk)) : 0;
    const t = Math.max(0.8 * ramp, Math.min(SHORTEST_RAMP, whole / 200));
    const reach = Math.min(jerk * t ** 3 / 6, acceleration * t * t / 6, speed * t / 3) || Infinity;
    return Math.max(Math.min(reach, MAX_CELL * length, cellSizeOf(piece) / 2), 1e-10 * length);
  }
}

/** The path cut at its stops, and wherever its curvature jumps: at any speed but 0, the acceleration would too. */
export function stretchesOf(pieces: readonly Piece[], limits: PathLimits): Stretch[] {
  const total = pieces.reduce((sum, { length }) => sum + length, 0), stretches: Stretch[] = [];
  const curvatureJumps = (before: Piece, after: Piece): boolean => {
    const jump = after.square.map((square, j) => 2 * (square - before.square[j]) - 6 * before.length * before.cube[j]);
    const allowed = NEGLIGIBLE_TIME * limits.speed * jerkAlong(jump, limits);
    if (allowed >= Math.cbrt(total * total * jerkAlong(after.slope, limits)) ** 2) return false;
    return allowed < pathLimitsAt(after, 0, limits)[0] ** 2;
  };
  let first = 0;
  pieces.forEach((piece, i) => {
    if (piece.stop === undefined && i + 1 < pieces.length && !curvatureJumps(piece, pieces[i + 1])) return;
    stretches.push(new Stretch(pieces.slice(first, i + 1), limits));
    first = i + 1;
  });
  return stretches;
}
