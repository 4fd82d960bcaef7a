/** The gains of a control law: their sizes, checking them, and their place in a flat buffer. @module */

import {
  finite,
  flag,
  type Gain,
  gain,
  invalidArgument,
  isList,
  knownOptions,
  nonNegative,
  vector,
} from "../core/checks.ts";
import { rowsOf } from "../mechanics/algebra.ts";

/**
 * One number per joint, one per world axis, or a single number, none of them negative. The rest say what a law is to
 * do: `true` or `false` as 1 or 0, a number of either sign, a vector in world axes, joint positions, or a matrix.
 */
export type GainKind = "joints" | "axes" | "number" | "flag" | "target" | "direction" | "positions" | MatrixKind;

type MatrixKind = "jointMatrix" | "stateMatrix" | "feedbackMatrix";

/** Each kind of matrix's rows and columns, as multiples of the number of joints. It is stored row after row. */
const SHAPES: Partial<Record<GainKind, readonly [rows: number, columns: number]>> = {
  jointMatrix: [1, 1],
  stateMatrix: [2, 2],
  feedbackMatrix: [1, 2],
};

/** Whether tuning may change a gain of this kind. */
export function isTunable(kind: GainKind): boolean {
  return kind === "joints" || kind === "axes" || kind === "number";
}

/** A law's gains, in the order of its buffer. */
export type GainLayout<G extends string> = Readonly<Record<G, GainKind>>;

/**
 * Checked gains by name, each broadcast to its full size. They are plain arrays, which Deno makes many times faster than
 * typed ones: a batch completes thousands of sets.
 */
export type Gains<G extends string> = Record<G, readonly number[]>;

/** How many numbers a gain of this kind has. */
export function sizeOf(kind: GainKind, dof: number): number {
  const shape = SHAPES[kind];
  if (shape) return shape[0] * shape[1] * dof * dof;
  return kind === "joints" || kind === "positions" ? dof : kind === "axes" || kind === "direction" ? 3 : 1;
}

/** The length of a gains buffer. */
export function gainsSize(layout: GainLayout<string>, dof: number): number {
  return Object.values(layout).reduce((size, kind) => size + sizeOf(kind, dof), 0);
}

/** A matrix from its rows or, if it is square, from its diagonal. */
function readMatrix(name: string, value: unknown, rows: number, columns: number): number[] {
  const matrix = new Float64Array(rows * columns), isSquare = rows === columns;
  if (isList(value) && value.length === rows && isList(value[0])) {
    for (let i = 0; i < rows; i++) matrix.set(vector(`${name}[${i}]`, value[i] as number[], columns), i * columns);
  } else if (isSquare && (typeof value === "number" || (isList(value) && value.length === rows))) {
    gain(name, value as Gain, rows).forEach((entry, i) => matrix[i * columns + i] = entry);
  } else {
    const diagonal = isSquare ? `one number, a list of ${rows}, or ` : "";
    throw invalidArgument(name, value, `${diagonal}${rows} rows of ${columns} numbers`);
  }
  return [...matrix];
}

function readGain(name: string, value: unknown, kind: GainKind, dof: number): number[] {
  const shape = SHAPES[kind];
  if (shape) return readMatrix(name, value, shape[0] * dof, shape[1] * dof);
  if (kind === "positions") return [...vector(name, value as ArrayLike<number>, dof)];
  if (kind === "flag") return [Number(flag(name, value))];
  if (kind === "target") return [finite(name, value)];
  if (kind === "direction") return [...vector(name, value as ArrayLike<number>, 3)];
  if (kind === "number") return [nonNegative(name, value)];
  if (typeof value === "number") return filled(sizeOf(kind, dof), nonNegative(name, value));
  if (kind === "axes" && !(isList(value) && value.length === 3)) {
    throw invalidArgument(name, value, "one number, or a list of 3 for the world's x, y and z");
  }
  return [...gain(name, value as Gain, sizeOf(kind, dof))];
}

/** Checked copies of the gains that a user gave to the law `owner`. */
export function readGains<G extends string>(
  owner: string,
  layout: GainLayout<G>,
  given: object,
  dof: number,
): Partial<Gains<G>> {
  const names = Object.keys(layout) as G[], gains: Partial<Gains<G>> = {};
  knownOptions(owner, given, names);
  for (const name of names) {
    const value = (given as Record<G, unknown>)[name];
    if (value !== undefined) gains[name] = readGain(name, value, layout[name], dof);
  }
  return gains;
}

/** Gains as one buffer. */
export function joinGains<G extends string>(layout: GainLayout<G>, gains: Gains<G>): number[] {
  const buffer: number[] = [];
  for (const name in layout) for (const entry of gains[name]) buffer.push(entry);
  return buffer;
}

/** The gains in a buffer, by name. */
export function splitGains<G extends string, T>(
  layout: GainLayout<G>,
  buffer: readonly T[],
  dof: number,
): Record<G, T[]> {
  const gains = {} as Record<G, T[]>;
  let offset = 0;
  for (const name in layout) gains[name] = buffer.slice(offset, offset += sizeOf(layout[name], dof));
  return gains;
}

/** The gains in a buffer, as a user would give them. */
export function describeGains(
  layout: GainLayout<string>,
  buffer: Iterable<number>,
  dof: number,
): Record<string, number | number[] | boolean> {
  const describe = (kind: GainKind, values: number[]): number | number[] | boolean => {
    const shape = SHAPES[kind];
    // The type of tuned gains, which callers rely on, cannot name rows.
    if (shape) return rowsOf(values, shape[1] * dof, shape[0] * dof) as unknown as number[];
    return kind === "flag" ? values[0] !== 0 : kind === "number" || kind === "target" ? values[0] : values;
  };
  return Object.fromEntries(
    Object.entries(splitGains(layout, [...buffer], dof)).map((
      [name, values],
    ) => [name, describe(layout[name], values)]),
  );
}

/** `size` copies of `value`. */
export function filled(size: number, value: number): number[] {
  return Array(size).fill(value);
}
