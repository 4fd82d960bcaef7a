/** The arguments that a batch's calls share, and checking them. @module */

import type { LawName } from "../../control/laws/catalogue.ts";
import type { CustomLaw } from "../../control/laws/custom_law.ts";
import { invalidArgument, isList, vector } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { Series } from "../../core/series.ts";
import { DEFAULT_GRAVITY, EXTERNAL_LOAD_KEYS, type ExternalLoad } from "../../robot/robot.ts";

/** Joint vectors, row after row in one flat list, or a `Series` such as a trajectory's positions. */
export type FlatRows = ArrayLike<number> | Series;

/** A built-in control law, by the name of its factory, or one from `defineLaw`. */
export type BatchLaw = LawName | CustomLaw;

/** What every rollout of a call shares. */
export interface RolloutSettings extends ExternalLoad {
  /** The time step, in seconds. Default 0.01. */
  timeStep?: number;
}

/** The keys of {@link RolloutSettings}. */
export const ROLLOUT_SETTINGS: readonly string[] = ["timeStep", ...EXTERNAL_LOAD_KEYS];

/** Input is copied in blocks of this many numbers, so that each is still in the CPU cache when it is checked. */
const COPY_BLOCK = 2 ** 13;

/** Copies `from` as long as its numbers are finite. Returns whether all were. */
function copyFinite(from: Float64Array | Float32Array, to: Float64Array): boolean {
  for (let start = 0; start < to.length; start += COPY_BLOCK) {
    const end = Math.min(start + COPY_BLOCK, to.length);
    to.set(from.subarray(start, end), start);
    for (let i = start; i < end; i++) if (!(Math.abs(to[i]) < Infinity)) return false;
  }
  return true;
}

/** A checked copy of rows with one number for each of `columns`. The caller is then free to reuse its own array. */
export function readRows(name: string, rows: FlatRows, columns: readonly string[], kind = "joint"): Float64Array {
  const width = columns.length;
  if (rows instanceof Series && rows.width !== width) {
    throw new ElbowError("invalid-argument", `${name} has rows of ${rows.width}; expected ${width}, one per ${kind}.`);
  }
  const values = rows instanceof Series ? rows.data : rows;
  if (!isList(values)) throw invalidArgument(name, values, `a flat list with ${width} numbers a row`);
  if (isList(values[0])) {
    throw invalidArgument(`${name}[0]`, values[0], "a number. Give the rows as one flat list, such as rows.flat()");
  }
  if (values.length > 0 && values.length % width !== 0) {
    throw new ElbowError(
      "invalid-argument",
      `${name} has ${values.length} numbers; expected a multiple of ${width}, one number per ${kind} in every row.`,
    );
  }
  const copy = allocate(name, values.length);
  if ((values instanceof Float64Array || values instanceof Float32Array) && copyFinite(values, copy)) return copy;
  for (let i = 0; i < copy.length; i++) {
    const value = values[i];
    if (!Number.isFinite(value)) {
      const place = `row ${Math.floor(i / width)}, ${kind} ${show(columns[i % width])}`;
      throw invalidArgument(`${name}[${i}] (${place})`, value, "a finite number");
    }
    copy[i] = value;
  }
  return copy;
}

/** The common length of several named arguments. Throws if they differ. */
export function countRows(counts: Record<string, number>, unit = "rows"): number {
  const [[first, count], ...others] = Object.entries(counts), mismatch = others.find(([, other]) => other !== count);
  if (mismatch === undefined) return count;
  throw new ElbowError(
    "invalid-argument",
    `${first} has ${count} ${unit} but ${mismatch[0]} has ${mismatch[1]}; expected as many.`,
  );
}

/** A checked load, and whether its wrench is non-zero. */
export function readLoad(load: ExternalLoad): { gravity: Float64Array; wrench: Float64Array; hasWrench: boolean } {
  const wrench = vector("toolWrench", load.toolWrench ?? new Float64Array(6), 6);
  return {
    gravity: vector("gravity", load.gravity ?? DEFAULT_GRAVITY, 3),
    wrench,
    hasWrench: wrench.some((x) => x !== 0),
  };
}

/** A new array of `size` numbers; `name` is for the error message if memory runs out. */
export function allocate(name: string, size: number): Float64Array {
  try {
    return new Float64Array(size);
  } catch (cause) {
    const message = `There is no memory for the ${size} numbers of ${name}. Split the batch into several calls.`;
    throw new ElbowError("limit-exceeded", message, { cause });
  }
}

/** A checked option that is either one value for all rows, or an array with one value per row. */
export class PerRow<T> {
  private constructor(readonly name: string, readonly values: readonly T[], readonly isList: boolean) {}

  /** Checks each entry with `check`, once per distinct value. */
  static read<Given, T>(
    name: string,
    given: unknown,
    check: (one: Given) => T,
    isList = Array.isArray(given),
  ): PerRow<T> {
    if (!isList) return new PerRow(name, [check(given as Given)], false);
    const seen = new Map<Given, T>();
    const values = Array.from(given as Given[], (one, i) => {
      try {
        return seen.getOrInsertComputed(one, check);
      } catch (error) {
        if (!(error instanceof ElbowError)) throw error;
        throw new ElbowError(error.code, [`${name}[${i}]: `, error.parts], { cause: error.cause });
      }
    });
    return new PerRow(name, values, true);
  }

  /** The length of the options that are arrays, which must agree; 1 if none is. */
  static count(options: readonly PerRow<unknown>[]): number {
    const lists = options.filter(({ isList }) => isList).map(({ name, values }) => [name, values.length]);
    return lists.length === 0 ? 1 : countRows(Object.fromEntries(lists), "entries");
  }

  /** The value for a row. */
  at(row: number): T {
    return this.values[this.isList ? row : 0];
  }
}
