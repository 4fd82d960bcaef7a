/**
 * Python's values. An `int` is a `bigint` and a `float` a `number`. Every name that an expression can reach is looked
 * up in a `Map`, so none leads to a JavaScript property.
 *
 * @module
 */

import { show } from "../../../core/errors.ts";
import { Fault, limitFault, spend, spendText } from "../budget.ts";

/** Anything that an expression can give. `null` is `None`, and an array is a list. */
export type Value =
  | null
  | boolean
  | bigint
  | number
  | string
  | Value[]
  | Tuple
  | Dict
  | ValueSet
  | Callable
  | Namespace;

/** A call's keyword arguments. */
export type Keywords = ReadonlyMap<string, Value>;

/** The maximum bit length of an integer. */
export const MAX_BITS = 2048;
const INTEGER_BOUND = 1n << BigInt(MAX_BITS);

/** A sequence that cannot change. */
export class Tuple {
  /** Wraps `items` without copying. */
  constructor(readonly items: readonly Value[]) {}
}

/** A function, or a type such as `float`. */
export class Callable {
  /** `name` shows in messages, and is the type's name for `isinstance`. */
  constructor(readonly name: string, readonly call: (args: Value[], keywords: Keywords) => Value) {}
}

/** Names behind a dot: a module, or the properties of an include that has `ns`. */
export class Namespace {
  /** `get` gives `undefined` for a name that is not among `names`. */
  constructor(
    readonly name: string,
    readonly get: (name: string) => Value | undefined,
    readonly names: () => string[],
  ) {}
}

/** A namespace with fixed members. */
export function moduleOf(name: string, members: ReadonlyMap<string, Value>): Namespace {
  return new Namespace(name, (key) => members.get(key), () => [...members.keys()]);
}

/** Text that is the same for keys that are equal, as `1`, `1.0` and `True` are. */
function hash(key: Value): string {
  spendText(typeof key === "string" ? key.length : 0);
  if (typeof key === "string") return `s${key.length}:${key}`;
  if (key === null) return "None";
  if (isNumber(key)) return String(typeof key === "number" && !Number.isInteger(key) ? key : BigInt(key));
  if (key instanceof Tuple) return `(${key.items.map(hash).join()})`;
  throw new Fault(`${describeType(key)} cannot be a key; expected text, a number or a tuple.`);
}

/** A dictionary, in order of insertion. */
export class Dict {
  readonly #entries = new Map<string, [Value, Value]>();

  /** Starts with these pairs. */
  constructor(pairs: Iterable<readonly [Value, Value]> = []) {
    for (const [key, value] of pairs) this.set(key, value);
  }

  /** The number of keys. */
  get size(): number {
    return this.#entries.size;
  }

  /** The value of a key, if it has one. */
  get(key: Value): Value | undefined {
    return this.#entries.get(hash(key))?.[1];
  }

  /** Adds or replaces a key. */
  set(key: Value, value: Value): void {
    spend(3);
    this.#entries.set(hash(key), [key, value]);
  }

  /** Removes a key, if it is there. */
  delete(key: Value): void {
    this.#entries.delete(hash(key));
  }

  /** A new list of the keys with their values. */
  pairs(): [Value, Value][] {
    spend(this.size);
    return [...this.#entries.values()];
  }
}

/** A set, in order of insertion. */
export class ValueSet {
  /** Its members, as keys. */
  readonly members: Dict;

  /** Holds each of `items` once. */
  constructor(items: readonly Value[]) {
    this.members = new Dict(items.map((item) => [item, null]));
  }
}

/** Whether arithmetic takes it. */
export function isNumber(value: Value | undefined): value is boolean | bigint | number {
  return typeof value === "number" || typeof value === "bigint" || typeof value === "boolean";
}

/** Python's name for the type. */
export function typeName(value: Value): string {
  if (value === null) return "NoneType";
  if (typeof value === "boolean") return "bool";
  if (typeof value === "bigint") return "int";
  if (typeof value === "number") return "float";
  if (typeof value === "string") return "str";
  if (Array.isArray(value)) return "list";
  if (value instanceof Tuple) return "tuple";
  if (value instanceof Dict) return "dict";
  return value instanceof ValueSet ? "set" : value instanceof Callable ? "function" : "namespace";
}

/** A value as a message names it: "a list", or `the text "abc"`. */
export function describeType(value: Value | undefined): string {
  if (value === undefined) return "nothing";
  if (typeof value === "string") return `the text ${show(value)}`;
  return value === null ? "None" : `${typeof value === "bigint" ? "an" : "a"} ${typeName(value)}`;
}

/** An integer, once it is known to be within the limit. */
export function bounded(value: bigint): bigint {
  if (value < INTEGER_BOUND && value > -INTEGER_BOUND) return value;
  throw limitFault(`${MAX_BITS} bits in an integer`);
}

/** A number of any type as a float. */
export function asFloat(value: Value | undefined): number {
  if (!isNumber(value)) throw new Fault(`expected a number, and got ${describeType(value)}.`);
  if (typeof value === "bigint" && !Number.isFinite(Number(value))) throw new Fault("the integer is too large.");
  return Number(value);
}

/** An `int` or a `bool` as an integer. */
export function asInteger(value: Value | undefined): bigint {
  if (typeof value === "bigint" || typeof value === "boolean") return BigInt(value);
  throw new Fault(`expected an integer, and got ${describeType(value)}.`);
}

/** A `str`. The step budget is charged for scanning it. */
export function asText(value: Value | undefined): string {
  if (typeof value !== "string") throw new Fault(`expected text, and got ${describeType(value)}.`);
  spendText(value.length);
  return value;
}

/** The items of a list or tuple, not copied; `null` for anything else. */
export function sequenceOf(value: Value | undefined): readonly Value[] | null {
  return Array.isArray(value) ? value : value instanceof Tuple ? value.items : null;
}

/** A new list of what a `for` would visit. */
export function itemsOf(value: Value | undefined): Value[] {
  if (value instanceof ValueSet) return itemsOf(value.members);
  if (value instanceof Dict) return value.pairs().map(([key]) => key);
  const items = typeof value === "string" ? value : sequenceOf(value);
  if (items === null) throw new Fault(`expected a list or the like, and got ${describeType(value)}.`);
  spend(items.length);
  return [...items];
}

/** Whether `if` takes it as true. */
export function truthy(value: Value): boolean {
  if (value instanceof ValueSet) return value.members.size > 0;
  if (value instanceof Dict) return value.size > 0;
  return typeof value === "number" ? value !== 0 : Boolean(sequenceOf(value)?.length ?? value);
}

/** Python's `==`. */
export function equals(a: Value, b: Value): boolean {
  spendText(typeof a === "string" ? a.length : 0);
  if (isNumber(a) && isNumber(b)) return a <= b && a >= b;
  if (a instanceof ValueSet && b instanceof ValueSet) return equals(a.members, b.members);
  if (a instanceof Dict && b instanceof Dict) {
    return a.size === b.size && a.pairs().every(([key, value]) => {
      const other = b.get(key);
      return other !== undefined && equals(value, other);
    });
  }
  const [left, right] = [sequenceOf(a), sequenceOf(b)];
  if (left === null || right === null || typeName(a) !== typeName(b)) return a === b;
  return left.length === right.length && left.every((item, i) => equals(item, right[i]));
}

/** Negative, zero or positive as `a` sorts before, with or after `b`; NaN if either is NaN. */
export function compare(a: Value, b: Value): number {
  spendText(typeof a === "string" ? a.length : 0);
  if (isNumber(a) && isNumber(b)) return a < b ? -1 : a > b ? 1 : a <= b ? 0 : NaN;
  if (typeof a === "string" && typeof b === "string") return a < b ? -1 : Number(a > b);
  const [left, right] = [sequenceOf(a), sequenceOf(b)];
  if (left === null || right === null || typeName(a) !== typeName(b)) {
    throw new Fault(`${describeType(a)} cannot be compared with ${describeType(b)}.`);
  }
  const at = left.findIndex((item, i) => i < right.length && !equals(item, right[i]));
  return at < 0 ? left.length - right.length : compare(left[at], right[at]);
}

/** A function's body. Arguments that were left out are `undefined`. */
export type Body = (...args: Value[]) => Value;

/**
 * A function with a signature such as `"round(number, ndigits?)"`. Named parameters may be given by keyword. One
 * written `*name` takes the remaining positional arguments as a list.
 */
export function define(signature: string, body: Body): Callable {
  const [name, ...written] = signature.match(/[*\w?]+/g)!;
  const names = written.map((parameter) => parameter.replace("?", ""));
  const rest = names.findIndex((parameter) => parameter.startsWith("*"));
  return new Callable(name, (args, keywords) => {
    const values = rest < 0 ? [...args] : [...args.slice(0, rest), args.slice(rest)];
    let fits = values.length <= names.length;
    for (const [key, value] of keywords) {
      const at = names.indexOf(key);
      if (at < 0 || values[at] !== undefined) fits = false;
      else values[at] = value;
    }
    if (fits && written.every((parameter, i) => parameter.endsWith("?") || values[i] !== undefined)) {
      return body(...values);
    }
    throw new Fault(`the arguments do not fit ${signature}.`);
  });
}

/** Functions by name, from a table of signatures. */
export function defineAll(table: Readonly<Record<string, Body>>): Map<string, Value> {
  const functions = Object.entries(table).map(([signature, body]) => define(signature, body));
  return new Map(functions.map((entry) => [entry.name, entry]));
}

/** Calls a value. */
export function invoke(callee: Value, args: Value[], keywords: Keywords = new Map()): Value {
  if (!(callee instanceof Callable)) throw new Fault(`${describeType(callee)} cannot be called.`);
  spend(4);
  return callee.call(args, keywords);
}
