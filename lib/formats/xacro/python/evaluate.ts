/** Evaluates a Python expression by walking its tree. No text from a file is ever run as JavaScript. @module */

import { Fault, spend } from "../budget.ts";
import { fillTemplate } from "./format.ts";
import { memberOf, pairsOf } from "./methods.ts";
import { binary, holds, slice, subscript, unary } from "./operators.ts";
import { type Expression, type Item, type Loop, parseExpression, type Target } from "./parser.ts";
import { asText, Callable, Dict, invoke, itemsOf, truthy, Tuple, type Value, ValueSet } from "./values.ts";

/** Gives the value of a name, or throws. */
export type Lookup = (name: string) => Value;

/** The value of the expression written in `source`. */
export function evaluate(source: string, lookup: Lookup): Value {
  return valueOf(parseExpression(source), lookup);
}

function bind(target: Target, value: Value, outer: Lookup): Lookup {
  spend(1);
  if (typeof target === "string") {
    return (name) => {
      spend(0.1);
      return name === target ? value : outer(name);
    };
  }
  const items = itemsOf(value);
  if (items.length !== target.length) throw new Fault(`expected ${target.length} values, and got ${items.length}.`);
  return target.reduce((lookup: Lookup, part, i) => bind(part, items[i], lookup), outer);
}

/** Calls `visit` once for each iteration of nested loops; with no loops, once. */
function forEachIteration(
  loops: readonly Loop[],
  level: number,
  lookup: Lookup,
  visit: (lookup: Lookup) => void,
): void {
  if (level === loops.length) return visit(lookup);
  const { target, over, filters } = loops[level];
  for (const item of itemsOf(valueOf(over, lookup))) {
    const inner = bind(target, item, lookup);
    if (filters.every((filter) => truthy(valueOf(filter, inner)))) forEachIteration(loops, level + 1, inner, visit);
  }
}

function spread({ label, value }: Item, lookup: Lookup): Value[] {
  const result = valueOf(value, lookup);
  return label === "*" ? itemsOf(result) : label === "**" ? pairsOf(result).map((pair) => new Tuple(pair)) : [result];
}

function call(callee: Value, items: readonly Item[], lookup: Lookup): Value {
  const args: Value[] = [];
  const keywords = new Map<string, Value>();
  for (const item of items) {
    if (item.label === null || item.label === "*") { for (const value of spread(item, lookup)) args.push(value); }
    else if (item.label !== "**") keywords.set(item.label, valueOf(item.value, lookup));
    else for (const [key, value] of pairsOf(valueOf(item.value, lookup))) keywords.set(asText(key), value);
  }
  return invoke(callee, args, keywords);
}

function valueOf(node: Expression, lookup: Lookup): Value {
  spend(1);
  switch (node.kind) {
    case "constant":
      return node.value;
    case "template":
      return fillTemplate(node.text, (source) => evaluate(source, lookup));
    case "name":
      return lookup(node.name);
    case "unary":
      return unary(node.operator, valueOf(node.operand, lookup));
    case "binary": {
      const { operator } = node;
      const left = valueOf(node.left, lookup);
      if (operator !== "and" && operator !== "or") return binary(operator, left, valueOf(node.right, lookup));
      return truthy(left) === (operator === "or") ? left : valueOf(node.right, lookup);
    }
    case "comparison": {
      let left = valueOf(node.operands[0], lookup);
      return node.operators.every((operator, i) => holds(operator, left, left = valueOf(node.operands[i + 1], lookup)));
    }
    case "choice":
      return valueOf(truthy(valueOf(node.test, lookup)) ? node.yes : node.no, lookup);
    case "lambda":
      return new Callable("lambda", (args) => valueOf(node.body, bind(node.names, args, lookup)));
    case "member":
      return memberOf(valueOf(node.owner, lookup), node.name);
    case "index":
      return subscript(valueOf(node.owner, lookup), valueOf(node.key, lookup));
    case "slice": {
      const [owner, start, stop, stride] = [node.owner, ...node.bounds].map((part) => valueOf(part, lookup));
      return slice(owner, start, stop, stride);
    }
    case "call":
      return call(valueOf(node.callee, lookup), node.items, lookup);
    case "collection": {
      const items: Value[] = [];
      spend(3);
      forEachIteration(node.loops, 0, lookup, (inner) => {
        for (const item of node.items) for (const value of spread(item, inner)) items.push(value);
      });
      if (node.type === "dict") return new Dict(pairsOf(items));
      return node.type === "list" ? items : node.type === "tuple" ? new Tuple(items) : new ValueSet(items);
    }
  }
}
