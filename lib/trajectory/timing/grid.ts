/** The cells into which a path is cut to time it, and the limits' bounds on each. @module */

import { ElbowError } from "../../core/errors.ts";
import type { Piece } from "./geometry.ts";
import type { Bounds, PathLimits } from "./limits.ts";
import { stageBounds, type Stages } from "./reachability.ts";

/** The bounds at a cell's start, middle and end. */
export type CellPoints = readonly [start: Bounds, middle: Bounds, end: Bounds];

/** The first grid has about this many cells. */
const INITIAL_CELLS = 256;
/** Timing takes about 300 bytes for each cell. */
const MAX_CELLS = 2_000_000;
/** Bounds take kilobytes for each cell. A grid keeps them up to this many cells times joints, and else recomputes them. */
const MAX_KEPT = 60_000;

/** Cells in the order of the path. Each is a stretch of one piece. */
export class Grid implements Stages {
  /** The parameter of its piece at which each cell starts and ends. */
  readonly from: Float64Array;
  readonly to: Float64Array;
  readonly origins: Int32Array;
  readonly #pieceIndices: Int32Array;
  /** In a small grid, the bounds that have been computed. */
  readonly #kept?: { points: CellPoints[]; bounds: Float64Array[] };
  /** Those that were computed last. A large grid writes the next over them. */
  #last?: { cell: number; points: CellPoints };
  #lastBounds?: Float64Array;

  private constructor(readonly pieces: readonly Piece[], readonly limits: PathLimits, readonly count: number) {
    if (count > MAX_CELLS) {
      throw new ElbowError(
        "limit-exceeded",
        `The path has too many turns to time at once: its ${pieces.length} pieces need more than ${MAX_CELLS} grid ` +
          "cells. Use fewer waypoints, smooth them, or time the path in parts.",
      );
    }
    this.from = new Float64Array(count);
    this.to = new Float64Array(count);
    this.origins = new Int32Array(count).fill(-1);
    this.#pieceIndices = new Int32Array(count);
    if (count * limits.robot.dof <= MAX_KEPT) this.#kept = { points: Array(count), bounds: Array(count) };
  }

  /** An even grid, with at least two cells on each piece. */
  static over(pieces: readonly Piece[], limits: PathLimits): Grid {
    const total = pieces.reduce((sum, { length }) => sum + length, 0);
    const counts = pieces.map(({ length }) => Math.max(2, Math.ceil(INITIAL_CELLS * length / total)));
    const grid = new Grid(pieces, limits, counts.reduce((a, b) => a + b));
    let cell = 0;
    pieces.forEach(({ length }, p) => {
      for (let i = 0; i < counts[p]; i++) {
        grid.#set(cell++, p, length * (i / counts[p]), length * ((i + 1) / counts[p]));
      }
    });
    return grid;
  }

  /** The same grid with some cells cut in half. */
  refined(isCoarse: (cell: number) => boolean): Grid {
    const marks = Uint8Array.from(this.origins, (_, cell) => Number(isCoarse(cell)));
    const grid = new Grid(this.pieces, this.limits, marks.reduce((count, mark) => count + mark, this.count));
    for (let old = 0, cell = 0; old < this.count; old++) {
      const p = this.#pieceIndices[old], from = this.from[old], to = this.to[old], points = this.#kept?.points[old];
      if (marks[old]) {
        const half = (from + to) / 2;
        grid.#set(cell++, p, from, half);
        grid.#set(cell++, p, half, to);
        if (grid.#kept === undefined || points === undefined) continue;
        grid.#kept.points[cell - 2] = grid.#computePoints(cell - 2, points[0], points[1]);
        grid.#kept.points[cell - 1] = grid.#computePoints(cell - 1, points[1], points[2]);
      } else {
        if (grid.#kept !== undefined && points !== undefined) {
          grid.#kept.points[cell] = points;
          grid.#kept.bounds[cell] = this.#kept!.bounds[old];
        }
        grid.origins[cell] = old;
        grid.#set(cell++, p, from, to);
      }
    }
    return grid;
  }

  /** The piece that a cell is on. */
  piece(cell: number): Piece {
    return this.pieces[this.#pieceIndices[cell]];
  }

  stops(cell: number): boolean {
    const { stop, length } = this.piece(cell);
    return stop !== undefined && this.to[cell] === length;
  }

  bounds(cell: number): Float64Array {
    const known = this.#kept?.bounds[cell];
    if (known !== undefined) return known;
    const rests = cell === 0 || this.stops(cell - 1) || this.stops(cell);
    const bounds = stageBounds(this.points(cell), this.to[cell] - this.from[cell], rests, this.#lastBounds);
    return this.#kept ? this.#kept.bounds[cell] = bounds : this.#lastBounds = bounds;
  }

  /** The bounds at a cell's three points. The next call may overwrite them. */
  points(cell: number): CellPoints {
    const known = this.#last?.cell === cell ? this.#last.points : this.#kept?.points[cell];
    if (known !== undefined) return known;

    // Cells are visited in order, one way or the other, so the last one has usually left a point of this one.
    const last = this.#last, old = last?.points ?? [];
    const step = last && this.piece(last.cell) === this.piece(cell) ? cell - last.cell : 0;
    const [start, end] = [step === 1 ? old[2] : undefined, step === -1 ? old[0] : undefined];
    const spares = this.#kept ? [] : start ?? end ? [old[2], old[1], old[0]] : old;
    const points = this.#computePoints(cell, start, end, spares);
    this.#last = { cell, points };
    if (this.#kept) this.#kept.points[cell] = points;
    return points;
  }

  #computePoints(cell: number, start?: Bounds, end?: Bounds, spares: readonly (Bounds | undefined)[] = []): CellPoints {
    const { limits } = this, piece = this.piece(cell), from = this.from[cell], to = this.to[cell];
    return [
      start ?? limits.at(piece, from, spares[0]),
      limits.at(piece, (from + to) / 2, spares[1]),
      end ?? limits.at(piece, to, spares[2]),
    ];
  }

  #set(cell: number, pieceIndex: number, from: number, to: number): void {
    this.#pieceIndices[cell] = pieceIndex;
    this.from[cell] = from;
    this.to[cell] = to;
  }
}
