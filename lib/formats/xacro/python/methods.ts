/** What follows a dot: the methods of text, lists and dictionaries, a dictionary's keys, a namespace's names. @module */

import { didYouMean, show } from "../../../core/errors.ts";
import { Fault, spend, spendText, Undefined } from "../budget.ts";
import { fillTemplate, pad, repr } from "./format.ts";
import { missingKey, position, subscript } from "./operators.ts";
import {
  asInteger,
  asText,
  type Body,
  Callable,
  compare,
  define,
  describeType,
  Dict,
  equals,
  invoke,
  itemsOf,
  type Keywords,
  Namespace,
  sequenceOf,
  truthy,
  Tuple,
  type Value,
} from "./values.ts";

/** Methods by name. Each takes the value before the dot, and gives the function to call. */
type Methods<Self> = Map<string, (self: Self) => Callable>;

function methods<Self>(table: Readonly<Record<string, (self: Self, ...args: Value[]) => Value>>): Methods<Self> {
  return new Map(
    Object.entries(table).map(([signature, method]) => {
      const bound = (self: Self): Body => (...args) => method(self, ...args);
      return [signature.split("(")[0], (self: Self) => define(signature, bound(self))];
    }),
  );
}

const count = (value: Value): number => Number(asInteger(value));

/** The pairs in a dictionary, or in a list of pairs. */
export function pairsOf(value: Value): [Value, Value][] {
  if (value instanceof Dict) return value.pairs();
  return itemsOf(value).map((item) => {
    const pair = itemsOf(item);
    if (pair.length !== 2) throw new Fault(`expected a key and a value, and got ${pair.length} items.`);
    return [pair[0], pair[1]];
  });
}

/** Python's `sorted`. */
export function sorted(items: Value, key: Value = null, reverse: Value = false): Value[] {
  const keyed = itemsOf(items).map((item) => [key === null ? item : invoke(key, [item]), item]);
  const sign = truthy(reverse) ? -1 : 1;
  return keyed.sort(([a], [b]) => sign * compare(a, b)).map(([, item]) => item);
}

function strip(text: string, letters: Value, left: boolean, right: boolean): string {
  spend(text.length / 4);
  const set = new Set(letters === null ? " \t\n\r\f\v" : itemsOf(asText(letters)));
  let [start, end] = [0, text.length];
  while (left && start < end && set.has(text[start])) start++;
  while (right && start < end && set.has(text[end - 1])) end--;
  return text.slice(start, end);
}

/** The parts of `text` around a separator, which cannot be empty. */
function cut(text: string, separator: Value): string[] {
  if (separator === "") throw new Fault("the separator is empty.");
  spend(text.length / 2);
  return text.split(asText(separator));
}

function split(text: string, separator: Value, limit: Value, fromRight: boolean): string[] {
  spend(text.length / 2);
  // The parts are at the even places, and what came between them at the odd ones.
  const pieces = separator === null
    ? text.trim().split(/(\s+)/)
    : cut(text, separator).flatMap((part) => [separator as string, part]).slice(1);
  if (separator === null && pieces[0] === "") return [];
  const kept = 2 * count(limit);
  if (kept >= 0 && kept < pieces.length) {
    const start = fromRight ? 0 : kept;
    pieces.splice(start, 0, pieces.splice(start, pieces.length - kept).join(""));
  }
  return pieces.filter((_, i) => i % 2 === 0);
}

function join(separator: string, parts: readonly Value[]): string {
  spendText(separator.length * parts.length);
  return parts.map(asText).join(separator);
}

function partition(text: string, separator: string, at: number): Tuple {
  return new Tuple([text.slice(0, at), separator, text.slice(at + separator.length)]);
}

function found(at: number, item: Value): bigint {
  if (at < 0) throw new Fault(`${repr(item).slice(0, 200)} is not there.`);
  return BigInt(at);
}

function format(template: string, args: Value[], keywords: Keywords): string {
  let automatic = 0;
  return fillTemplate(template, (source) => {
    const head = /^[^.[]*/.exec(source)![0];
    let value = head === "" ? args[automatic++] : /^\d+$/.test(head) ? args[Number(head)] : keywords.get(head);
    if (value === undefined) throw new Fault(`there is no value for {${source}} in ${show(template)}.`);
    for (const [, name, key] of source.matchAll(/\.(\w+)|\[([^[\]]+)\]/g)) {
      value = name ? memberOf(value, name) : subscript(value, /^\d{1,9}$/.test(key) ? BigInt(key) : key);
    }
    return value;
  });
}

const affixes = (value: Value): string[] => (value instanceof Tuple ? value.items : [value]).map(asText);
const capitalize = (text: string): string => text.slice(0, 1).toUpperCase() + text.slice(1).toLowerCase();

const TEXT = methods<string>({
  "lower()": (text) => text.toLowerCase(),
  "upper()": (text) => text.toUpperCase(),
  "capitalize()": capitalize,
  "title()": (text) => (spend(text.length), text.replace(/\p{L}+/gu, capitalize)),
  "strip(chars?)": (text, letters = null) => strip(text, letters, true, true),
  "lstrip(chars?)": (text, letters = null) => strip(text, letters, true, false),
  "rstrip(chars?)": (text, letters = null) => strip(text, letters, false, true),
  "split(sep?, maxsplit?)": (text, separator = null, limit = -1n) => split(text, separator, limit, false),
  "rsplit(sep?, maxsplit?)": (text, separator = null, limit = -1n) => split(text, separator, limit, true),
  "splitlines()": (text) => text === "" ? [] : cut(text.replace(/\n$/, ""), "\n"),
  "partition(sep)": (text, separator) => {
    const at = text.indexOf(asText(separator));
    return at < 0 ? new Tuple([text, "", ""]) : partition(text, asText(separator), at);
  },
  "rpartition(sep)": (text, separator) => {
    spend(text.length * asText(separator).length / 64);
    const at = text.lastIndexOf(asText(separator));
    return at < 0 ? new Tuple(["", "", text]) : partition(text, asText(separator), at);
  },
  "join(items)": (text, items) => join(text, itemsOf(items)),
  "replace(old, new, count?)": (text, old, fresh, limit = -1n) =>
    join(asText(fresh), old === "" ? ["", ...itemsOf(text), ""] : split(text, asText(old), limit, false)),
  "startswith(prefix)": (text, prefix) => affixes(prefix).some((affix) => text.startsWith(affix)),
  "endswith(suffix)": (text, suffix) => affixes(suffix).some((affix) => text.endsWith(affix)),
  "removeprefix(prefix)": (text, affix) => text.startsWith(asText(affix)) ? text.slice(asText(affix).length) : text,
  "removesuffix(suffix)": (text, affix) =>
    text.endsWith(asText(affix)) ? text.slice(0, text.length - asText(affix).length) : text,
  "find(sub, start?)": (text, part, start = 0n) =>
    BigInt(text.indexOf(asText(part), count(start) + (count(start) < 0 ? text.length : 0))),
  "rfind(sub)": (text, part) => (spend(text.length * asText(part).length / 64), BigInt(text.lastIndexOf(asText(part)))),
  "index(sub)": (text, part) => found(text.indexOf(asText(part)), part),
  "count(sub)": (text, part) => BigInt(part === "" ? text.length + 1 : cut(text, part).length - 1),
  "zfill(width)": (text, width) => {
    const sign = /^[+-]?/.exec(text)![0];
    return sign + pad(text.slice(sign.length), count(width) - sign.length, ">", "0");
  },
  "ljust(width, fill?)": (text, width, fill = " ") => pad(text, count(width), "<", asText(fill)),
  "rjust(width, fill?)": (text, width, fill = " ") => pad(text, count(width), ">", asText(fill)),
  "center(width, fill?)": (text, width, fill = " ") => pad(text, count(width), "^", asText(fill)),
  "isdigit()": (text) => /^\d+$/.test(text),
  "isnumeric()": (text) => /^\p{N}+$/u.test(text),
  "isalpha()": (text) => /^\p{L}+$/u.test(text),
  "isalnum()": (text) => /^[\p{L}\p{N}]+$/u.test(text),
  "isspace()": (text) => /^\s+$/.test(text),
  "islower()": (text) => text === text.toLowerCase() && text !== text.toUpperCase(),
  "isupper()": (text) => text === text.toUpperCase() && text !== text.toLowerCase(),
}).set("format", (text) => new Callable("format", (args, keywords) => format(text, args, keywords)));

const indexIn = (items: readonly Value[], item: Value): bigint =>
  found(items.findIndex((other) => equals(item, other)), item);

const SEQUENCE = methods<readonly Value[]>({
  "index(item)": indexIn,
  "count(item)": (items, item) => BigInt(items.filter((other) => equals(item, other)).length),
});

/** Puts `items` in place of `length` entries of a list, and gives `None` as Python's changing methods do. */
function edit(list: Value[], start: number, length: number, items: readonly Value[] = []): null {
  const tail = list.splice(start).slice(length);
  spend(tail.length + items.length);
  for (const item of [...items, ...tail]) list.push(item);
  return null;
}

const LIST = new Map([
  ...SEQUENCE,
  ...methods<Value[]>({
    "append(item)": (list, item) => edit(list, list.length, 0, [item]),
    "extend(items)": (list, items) => edit(list, list.length, 0, itemsOf(items)),
    "insert(index, item)": (list, index, item) => edit(list, count(index), 0, [item]),
    "remove(item)": (list, item) => edit(list, Number(indexIn(list, item)), 1),
    "pop(index?)": (list, index = -1n) => {
      const item = subscript(list, index);
      edit(list, position(index, list.length), 1);
      return item;
    },
    "clear()": (list) => edit(list, 0, list.length),
    "reverse()": (list) => edit(list, 0, list.length, list.toReversed()),
    "sort(key?, reverse?)": (list, key, reverse) => edit(list, 0, list.length, sorted(list, key, reverse)),
    "copy()": itemsOf,
  }),
]);

/** Adds to a dictionary what `dict(...)` or `update(...)` is given. */
export function update(dict: Dict, args: Value[], keywords: Keywords): Dict {
  for (const [key, value] of [...args.flatMap(pairsOf), ...keywords]) dict.set(key, value);
  return dict;
}

const DICT = methods<Dict>({
  "keys()": itemsOf,
  "values()": (dict) => dict.pairs().map(([, value]) => value),
  "items()": (dict) => dict.pairs().map((pair) => new Tuple(pair)),
  "get(key, default?)": (dict, key, fallback = null) => dict.get(key) === undefined ? fallback : dict.get(key)!,
  "has_key(key)": (dict, key) => dict.get(key) !== undefined,
  "setdefault(key, default?)": (dict, key, fallback = null) => {
    if (dict.get(key) === undefined) dict.set(key, fallback);
    return subscript(dict, key);
  },
  "pop(key, default?)": (dict, key, fallback) => {
    if (dict.get(key) === undefined && fallback !== undefined) return fallback;
    const value = subscript(dict, key);
    dict.delete(key);
    return value;
  },
  "copy()": (dict) => new Dict(dict.pairs()),
}).set("update", (dict) => new Callable("update", (args, keywords) => (update(dict, args, keywords), null)));

/** `owner.name`. */
export function memberOf(owner: Value, name: string): Value {
  spend(4);
  if (owner instanceof Namespace) {
    const value = owner.get(name);
    if (value !== undefined) return value;
    throw new Undefined(`${owner.name} has no ${show(name)}.${didYouMean(name, owner.names())}`);
  }
  if (owner instanceof Dict) {
    const value = DICT.get(name)?.(owner) ?? owner.get(name);
    if (value === undefined) throw missingKey(owner, name);
    return value;
  }
  if (owner instanceof Callable && owner.name === "str" && TEXT.has(name)) {
    return new Callable(name, ([text, ...args], keywords) => invoke(memberOf(asText(text), name), args, keywords));
  }
  if (typeof owner === "number" && name === "is_integer") return define("is_integer()", () => Number.isInteger(owner));
  const items = sequenceOf(owner);
  const method = typeof owner === "string"
    ? TEXT.get(name)?.(owner)
    : Array.isArray(owner)
    ? LIST.get(name)?.(owner)
    : items && SEQUENCE.get(name)?.(items);
  if (!method) throw new Fault(`${describeType(owner)} has no method ${show(name)}.`);
  return new Callable(name, (args, keywords) => {
    if (typeof owner === "string") spendText(owner.length);
    return method.call(args, keywords);
  });
}
