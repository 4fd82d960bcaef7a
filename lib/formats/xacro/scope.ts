/** Properties, blocks and macros by name. A macro call's scope lies inside its caller's. @module */

import { show } from "../../core/errors.ts";
import type { XmlElement } from "../xml/xml.ts";
import { Fault, spend, spendText } from "./budget.ts";
import type { Macro } from "./macro.ts";
import { readFloat, readInteger } from "./python/numbers.ts";
import type { Value } from "./python/values.ts";

/** What goes between an element's tags. */
export type Content = readonly (XmlElement | string)[];

/** The children and text of an element, in order. */
export function contentOf(element: XmlElement): Content {
  return element.content ?? element.children;
}

/** Text as the number or truth value that it spells, or without its single quotes. Anything else stays as it is. */
export function literal(value: Value): Value {
  if (typeof value !== "string") return value;
  spendText(value.length);
  if (value.length >= 2 && value.startsWith("'") && value.endsWith("'")) return value.slice(1, -1);
  if (/^([tT]rue|[fF]alse)$/.test(value)) return value.endsWith("rue");
  return value.includes("_") ? value : readInteger(value) ?? readFloat(value) ?? value;
}

/** A property that is evaluated when first read. */
export class Lazy {
  #value: Value | undefined;
  #busy = false;

  /** `compute` is called at most once. */
  constructor(readonly name: string, readonly compute: () => Value) {}

  /** The value. */
  force(): Value {
    if (this.#busy) {
      const fix = 'To build on an earlier value of the same name, add lazy_eval="false".';
      throw new Fault(`the property ${show(this.name)} is defined in terms of itself. ${fix}`);
    }
    this.#busy = true;
    if (this.#value === undefined) this.#value = this.compute();
    this.#busy = false;
    return this.#value;
  }
}

type Table = "properties" | "blocks" | "macros" | "namespaces";

/** One level of names. */
export class Scope {
  /** Properties and macro parameters. */
  readonly properties: Map<string, Value | Lazy> = new Map();
  /** What `insert_block` inserts. */
  readonly blocks: Map<string, Content> = new Map();
  /** Macros. */
  readonly macros: Map<string, Macro> = new Map();
  /** The scopes of includes that have `ns`. */
  readonly namespaces: Map<string, Scope> = new Map();

  /** A scope inside `parent`. */
  constructor(readonly parent: Scope | null, readonly isNamespace = false) {}

  /** The nearest scope, from this one outward, whose `table` has `name`. */
  owner(table: Table, name: string): Scope | null {
    spend(0.1);
    return this[table].has(name) ? this : this.parent?.owner(table, name) ?? null;
  }

  /** Every name in `table` that can be seen from here. */
  names(table: Table): string[] {
    return [...new Set([...this[table].keys(), ...this.parent?.names(table) ?? []])].slice(0, 2000);
  }

  /** A property's value, if there is one. */
  value(name: string): Value | undefined {
    const value = this.owner("properties", name)?.properties.get(name);
    return value instanceof Lazy ? value.force() : value;
  }

  /** The outermost scope. */
  get global(): Scope {
    return this.parent?.global ?? this;
  }

  /** The scope that `scope="parent"` means: for a macro, the nearest outside it that is not a namespace. */
  get enclosing(): Scope | null {
    let scope = this.parent;
    while (!this.isNamespace && scope?.isNamespace) scope = scope.parent;
    return scope;
  }
}
