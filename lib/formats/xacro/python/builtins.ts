/** The names that every expression knows: Python's built-in functions, and `math`. @module */

import { Fault, spend } from "../budget.ts";
import { formatValue, repr, str } from "./format.ts";
import { MATH, round, wholeNumber } from "./math.ts";
import { sorted, update } from "./methods.ts";
import { readFloat, readInteger } from "./numbers.ts";
import { binary } from "./operators.ts";
import {
  asFloat,
  asInteger,
  asText,
  type Body,
  bounded,
  Callable,
  compare,
  defineAll,
  describeType,
  Dict,
  invoke,
  itemsOf,
  moduleOf,
  sequenceOf,
  truthy,
  Tuple,
  typeName,
  type Value,
  ValueSet,
} from "./values.ts";

function converted<T>(result: T | null, text: string, kind: string): T {
  if (result === null) throw new Fault(`${describeType(text)} is not ${kind}.`);
  return result;
}

function readInBase(text: string, base: number): bigint | null {
  if (base === 10) return readInteger(text);
  const [, sign, digits = ""] = /^([+-]?)(?:0[xo])?([\da-z]+)$/i.exec(text.trim()) ?? [];
  const values = itemsOf(digits).map((digit) => parseInt(String(digit), 36));
  if (digits === "" || base > 36 || values.some((value) => value >= base)) return null;
  return values.reduce((sum, value) => bounded(sum * BigInt(base) + BigInt(value)), 0n) * (sign === "-" ? -1n : 1n);
}

function range(first: Value, second?: Value, stride: Value = 1n): Value[] {
  const [start, stop, step] = (second === undefined ? [0n, first, stride] : [first, second, stride]).map(asInteger);
  if (step === 0n) throw new Fault("a range cannot have a step of zero.");
  const length = Math.max(0, Number((stop - start + step - (step > 0n ? 1n : -1n)) / step));
  spend(length * (1 + (String(start).length + String(step).length) / 8));
  return Array.from({ length }, (_, i) => start + BigInt(i) * step);
}

function zip(lists: Value): Value[][] {
  const columns = itemsOf(lists).map(itemsOf);
  const length = columns.reduce((min, column) => Math.min(min, column.length), columns[0]?.length ?? 0);
  spend(3 * length);
  return Array.from({ length }, (_, i) => columns.map((column) => column[i]));
}

function extreme(sign: number): Body {
  return (given, key = null, fallback) => {
    const args = itemsOf(given);
    const items = args.length === 1 ? itemsOf(args[0]) : args;
    if (items.length === 0 && fallback !== undefined) return fallback;
    if (items.length === 0) throw new Fault("an empty list has no least or greatest item.");
    const keyed = items.map((item) => [key === null ? item : invoke(key, [item]), item]);
    return keyed.reduce((best, next) => sign * compare(next[0], best[0]) > 0 ? next : best)[1];
  };
}

function isInstance(value: Value, type: Value): boolean {
  spend(1);
  if (type instanceof Tuple) return type.items.some((one) => isInstance(value, one));
  if (!(type instanceof Callable)) throw new Fault(`expected a type, and got ${describeType(type)}.`);
  return type.name === typeName(value) || (type.name === "int" && typeof value === "boolean");
}

const PYTHON: Map<string, Value> = defineAll({
  "bool(x?)": (x = false) => truthy(x),
  "int(x?, base?)": (x = 0n, base = 10n) =>
    typeof x === "string"
      ? converted(readInBase(asText(x), Number(asInteger(base))), x, "an integer")
      : wholeNumber(x, Math.trunc),
  "float(x?)": (x = 0) => typeof x === "string" ? converted(readFloat(asText(x)), x, "a number") : asFloat(x),
  "str(x?)": (x = "") => str(x),
  "repr(x)": repr,
  "format(x, spec?)": (x, specification = "") => formatValue(x, asText(specification)),
  "list(items?)": (items = []) => itemsOf(items),
  "tuple(items?)": (items = []) => new Tuple(itemsOf(items)),
  "set(items?)": (items = []) => new ValueSet(itemsOf(items)),
  "frozenset(items?)": (items = []) => new ValueSet(itemsOf(items)),
  "len(x)": (x) => BigInt(x instanceof Dict ? x.size : (sequenceOf(x) ?? itemsOf(x)).length),
  "abs(x)": (x) =>
    typeof x === "bigint" ? (x < 0n ? -x : x) : typeof x === "boolean" ? BigInt(x) : Math.abs(asFloat(x)),
  "round(number, ndigits?)": round,
  "divmod(a, b)": (a, b) => new Tuple([binary("//", a, b), binary("%", a, b)]),
  "min(*items, key?, default?)": extreme(-1),
  "max(*items, key?, default?)": extreme(1),
  "sum(items, start?)": (items, start = 0n) => itemsOf(items).reduce((a, b) => binary("+", a, b), start),
  "all(items)": (items) => itemsOf(items).every(truthy),
  "any(items)": (items) => itemsOf(items).some(truthy),
  "range(start, stop?, step?)": range,
  "sorted(items, key?, reverse?)": sorted,
  "reversed(items)": (items) => itemsOf(items).reverse(),
  "enumerate(items, start?)": (items, start = 0n) =>
    itemsOf(items).map((item, i) => (spend(4), new Tuple([binary("+", start, BigInt(i)), item]))),
  "zip(*lists)": (lists) => zip(lists).map((row) => new Tuple(row)),
  "map(function, *lists)": (apply, lists) => zip(lists).map((row) => invoke(apply, row)),
  "filter(function, items)": (test, items) =>
    itemsOf(items).filter((item) => truthy(test === null ? item : invoke(test, [item]))),
  "isinstance(x, type)": isInstance,
  "type(x)": (x) => PYTHON.get(typeName(x)) ?? typeName(x),
  "ord(letter)": (letter) => BigInt(converted(asText(letter).codePointAt(0) ?? null, "", "a letter")),
}).set("dict", new Callable("dict", (args, keywords) => update(new Dict(), args, keywords)));

/** Every built-in name. Old files use Python's functions bare, and newer ones with `python.` in front. */
export const BUILTINS: ReadonlyMap<string, Value> = new Map([
  ...PYTHON,
  ...MATH,
  ["python", moduleOf("python", PYTHON)],
  ["math", moduleOf("math", MATH)],
]);
