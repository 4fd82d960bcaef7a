/** Python's arithmetic, comparisons, indexing and slicing. @module */

import { didYouMean, listNames } from "../../../core/errors.ts";
import { Fault, limitFault, spend, spendText } from "../budget.ts";
import { formatPercent, repr, str } from "./format.ts";
import { isNegative } from "./numbers.ts";
import {
  asFloat,
  asInteger,
  asText,
  bounded,
  compare,
  describeType,
  Dict,
  equals,
  isNumber,
  itemsOf,
  MAX_BITS,
  sequenceOf,
  truthy,
  Tuple,
  typeName,
  type Value,
  ValueSet,
} from "./values.ts";

/** `-`, `+`, `~` or `not`, applied. */
export function unary(operator: string, value: Value): Value {
  if (operator === "not") return !truthy(value);
  if (operator === "~") return ~asInteger(value);
  if (!isNumber(value)) throw new Fault(`${operator} cannot take ${describeType(value)}; expected a number.`);
  const number = typeof value === "number" ? value : BigInt(value);
  return operator === "-" ? -number : number;
}

function onIntegers(operator: string, a: bigint, b: bigint): Value | undefined {
  const remainder = (): bigint => (a % b + b) % b;
  if (a > 1e18 || a < -1e18) spend(20);
  switch (operator) {
    case "+":
      return bounded(a + b);
    case "-":
      return bounded(a - b);
    case "*":
      return bounded(a * b);
    case "//":
      return (a - remainder()) / b;
    case "%":
      return remainder();
    case "&":
      return a & b;
    case "|":
      return a | b;
    case "^":
      return a ^ b;
    case "<<":
    case ">>":
    case "**":
      if (b < 0n) return undefined;
      if ((operator === "**" ? a.toString(2).length - 1 : 1) * Number(b) > MAX_BITS || b > 1e6) {
        throw limitFault(`${MAX_BITS} bits in an integer`);
      }
      spend(10);
      return bounded(operator === "**" ? a ** b : operator === "<<" ? a << b : a >> b);
  }
}

function onFloats(operator: string, a: number, b: number): Value | undefined {
  switch (operator) {
    case "+":
      return a + b;
    case "-":
      return a - b;
    case "*":
      return a * b;
    case "/":
      return a / b;
    case "//":
    case "%": {
      const left = a % b;
      const remainder = left === 0 ? (isNegative(b) ? -0 : 0) : left < 0 === b < 0 ? left : left + b;
      return operator === "%" ? remainder : Math.round((a - remainder) / b);
    }
    case "**": {
      const power = a ** b;
      if (Number.isFinite(power) || !Number.isFinite(a) || !Number.isFinite(b)) return power;
      throw new Fault(`${repr(a)} ** ${repr(b)} is not a finite, real number.`);
    }
  }
}

function repeat(value: Value, times: Value): Value | undefined {
  const items = typeof value === "string" ? value : sequenceOf(value);
  if (items === null || (typeof times !== "bigint" && typeof times !== "boolean")) return undefined;
  const count = items.length === 0 ? 0 : Math.max(0, Number(times));
  spend(items.length * count / (typeof items === "string" ? 16 : 1));
  if (typeof items === "string") return items.repeat(count);
  return sameKind(value, Array.from({ length: items.length * count }, (_, i) => items[i % items.length]));
}

function sameKind(model: Value, items: Value[]): Value {
  return model instanceof Tuple ? new Tuple(items) : items;
}

function onCollections(operator: string, a: Value, b: Value): Value | undefined {
  if (operator === "*") return repeat(a, b) ?? repeat(b, a);
  if (operator === "%" && typeof a === "string") return formatPercent(a, b);
  if (typeName(a) !== typeName(b)) return undefined;
  if (operator === "+" && typeof a === "string") return asText(a) + asText(b);
  if (operator === "+" && sequenceOf(a) !== null) return sameKind(a, itemsOf(a).concat(itemsOf(b)));
  if (operator === "|" && a instanceof Dict && b instanceof Dict) return new Dict([...a.pairs(), ...b.pairs()]);
  if (!(a instanceof ValueSet) || !["|", "&", "-"].includes(operator)) return undefined;
  if (operator === "|") return new ValueSet(itemsOf(a).concat(itemsOf(b)));
  return new ValueSet(itemsOf(a).filter((item) => contains(b, item) === (operator === "&")));
}

/** An arithmetic or bitwise operator, applied. */
export function binary(operator: string, a: Value, b: Value): Value {
  let result: Value | undefined;
  if (isNumber(a) && isNumber(b)) {
    if (Number(b) === 0 && ["/", "//", "%"].includes(operator)) throw new Fault("it divides by zero.");
    if (typeof a !== "number" && typeof b !== "number") result = onIntegers(operator, BigInt(a), BigInt(b));
    if (typeof a === "boolean" && typeof b === "boolean" && "&|^".includes(operator)) result = Boolean(result);
    result ??= onFloats(operator, asFloat(a), asFloat(b));
  } else result = onCollections(operator, a, b);
  if (result !== undefined) return result;
  throw new Fault(`${operator} cannot take ${describeType(a)} and ${describeType(b)}.`);
}

function contains(container: Value, item: Value): boolean {
  if (typeof container === "string") return asText(container).includes(asText(item));
  if (container instanceof ValueSet) return contains(container.members, item);
  if (container instanceof Dict) return container.get(item) !== undefined;
  return itemsOf(container).some((other) => equals(item, other));
}

/** A comparison, applied. */
export function holds(operator: string, a: Value, b: Value): boolean {
  if (operator === "==" || operator === "!=") return equals(a, b) === (operator === "==");
  if (operator === "is" || operator === "is not") return (a === b) === (operator === "is");
  if (operator === "in" || operator === "not in") return contains(b, a) === (operator === "in");
  const order = compare(a, b);
  return (order === 0 && operator.endsWith("=")) || (operator.startsWith("<") ? order < 0 : order > 0);
}

/** The fault for a key that a dictionary lacks. */
export function missingKey(dict: Dict, key: Value): Fault {
  const keys = itemsOf(dict).slice(0, 200).map(str);
  const known = keys.length === 0 ? "It is empty." : `Its keys are ${listNames(keys)}.`;
  return new Fault(`the dictionary has no key ${repr(key).slice(0, 200)}.${didYouMean(str(key), keys)} ${known}`);
}

/** The place that an index, which may count from the end, stands for. */
export function position(index: Value, length: number): number {
  const at = Number(asInteger(index));
  if (at < -length || at >= length) throw new Fault(`the index ${at} is outside a sequence of length ${length}.`);
  return at < 0 ? at + length : at;
}

function indexable(value: Value): string | readonly Value[] {
  const items = typeof value === "string" ? value : sequenceOf(value);
  if (items === null) {
    throw new Fault(`${describeType(value)} cannot be indexed; expected a list, text or a dictionary.`);
  }
  return items;
}

/** `container[key]`. */
export function subscript(container: Value, key: Value): Value {
  if (!(container instanceof Dict)) return indexable(container)[position(key, indexable(container).length)];
  const value = container.get(key);
  if (value === undefined) throw missingKey(container, key);
  return value;
}

/** `container[start:stop:stride]`, with `None` for what is left out. */
export function slice(container: Value, start: Value, stop: Value, stride: Value): Value {
  const items = indexable(container);
  const step = stride === null ? 1 : Number(asInteger(stride));
  if (step === 0) throw new Fault("a slice cannot have a step of zero.");
  const [lower, upper] = step > 0 ? [0, items.length] : [-1, items.length - 1];
  const clamp = (bound: Value, fallback: number): number => {
    if (bound === null) return fallback;
    const at = Number(asInteger(bound));
    return Math.min(upper, Math.max(lower, at < 0 ? at + items.length : at));
  };
  const [from, to] = [clamp(start, step > 0 ? lower : upper), clamp(stop, step > 0 ? upper : lower)];
  spendText(16 * Math.abs((to - from) / step));
  const picked: Value[] = [];
  for (let at = from; step > 0 ? at < to : at > to; at += step) picked.push(items[at]);
  return typeof items === "string" ? picked.join("") : sameKind(container, picked);
}
