/** Argument checks. Each returns the checked value or throws an `invalid-argument` error that names it. @module */

import { didYouMean, ElbowError, listNames, show } from "./errors.ts";
import type { Message } from "./message.ts";

/** One number for every joint, or one number per joint. */
export type Gain = number | ArrayLike<number>;

/** The error for an argument that is not what `expected` describes. */
export function invalidArgument(name: Message, value: unknown, expected: string): ElbowError {
  return new ElbowError("invalid-argument", [name, ` is ${show(value)}; expected ${expected}.`]);
}

/** Any finite number. */
export function finite(name: string, value: unknown): number {
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw invalidArgument(name, value, "a finite number");
}

/** A finite number above zero. */
export function positive(name: string, value: unknown): number {
  if (typeof value === "number" && value > 0 && value < Infinity) return value;
  throw invalidArgument(name, value, "a finite, positive number");
}

/** A finite number, zero or above. */
export function nonNegative(name: string, value: unknown): number {
  if (typeof value === "number" && value >= 0 && value < Infinity) return value;
  throw invalidArgument(name, value, "a finite number that is not negative");
}

/** A whole number within `[min, max]`. */
export function integer(name: string, value: unknown, min: number, max = Infinity): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
  throw invalidArgument(name, value, `a whole number ${range}`);
}

/** `true` or `false`. */
export function flag(name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw invalidArgument(name, value, "true or false");
}

/** One of a fixed set of strings. */
export function oneOf<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw invalidArgument(name, value, `one of ${listNames(choices)}`);
}

/** Whether `value` is an object with a length, such as an array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return typeof value === "object" && value !== null && typeof (value as ArrayLike<unknown>).length === "number";
}

/** Whether `value` is an object whose fields are its entries, unlike a list, a `Map` or a `Set`. */
export function isRecord(value: unknown): value is object {
  return typeof value === "object" && value !== null && !(Symbol.iterator in value);
}

/** `JSON.stringify` writes a typed array as an object with the keys 0, 1, 2 and so on. This makes that a list again. */
export function reviveList<T>(value: T): T | unknown[] {
  if (typeof value !== "object" || value === null || isList(value)) return value;
  const keys = Object.keys(value);
  return keys.length > 0 && keys.every((key, i) => key === String(i)) ? Object.values(value) : value;
}

/** Makes assigning to any of an object's present fields a `TypeError`, where it would seem to work and do nothing. */
export function lockFields(object: object): void {
  for (const key of Object.keys(object)) Object.defineProperty(object, key, { writable: false });
}

/** Checks `value` while copying it into `target`, whose length it must have. Allocates nothing. */
export function readVector(name: string, value: ArrayLike<number>, target: Float64Array): Float64Array {
  const size = target.length;
  if (value?.length !== size) throw invalidArgument(name, value, `a list of ${size} numbers`);
  // A loop of its own for f64 arrays: one that has seen many kinds of list boxes each number that it reads.
  if (value instanceof Float64Array) {
    let i = 0;
    for (; i < size && Number.isFinite(value[i]); i++) target[i] = value[i];
    if (i === size) return target;
  }
  for (let i = 0; i < size; i++) {
    const entry = value[i];
    if (!Number.isFinite(entry)) throw invalidArgument(`${name}[${i}]`, entry, "a finite number");
    target[i] = entry;
  }
  return target;
}

/** A checked copy of a vector of `size` finite numbers. */
export function vector(name: string, value: ArrayLike<number>, size: number): Float64Array {
  return readVector(name, value, new Float64Array(size));
}

/** A {@link Gain} spread to one number per joint, none negative. */
export function gain(name: string, value: Gain, size: number): Float64Array {
  if (typeof value === "number") return new Float64Array(size).fill(nonNegative(name, value));
  if (!isList(value) || value.length !== size) {
    throw invalidArgument(name, value, `one number, or a list of ${size} with one per joint`);
  }
  return Float64Array.from(value, (entry, i) => nonNegative(`${name}[${i}]`, entry));
}

/** Checks that `options` is an object with no key outside `known`, so that a misspelt option is never ignored. */
export function knownOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    const expected = `an object with any of ${listNames(known)}`;
    throw new ElbowError("invalid-argument", `${owner} expects ${expected}, but got ${show(options)}.`);
  }
  for (const key in options) {
    if (known.includes(key)) continue;
    throw new ElbowError(
      "invalid-argument",
      `${owner} has no option ${show(key)}.${didYouMean(key, known)} Its options are ${listNames(known)}.`,
    );
  }
}
