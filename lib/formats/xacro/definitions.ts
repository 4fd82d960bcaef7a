/** The directives that give names their meaning: `property`, `arg`, and the binding of a macro's parameters. @module */

import { didYouMean, listNames, show } from "../../core/errors.ts";
import { counted } from "../../core/format.ts";
import type { XmlElement } from "../xml/xml.ts";
import { Fault, spend } from "./budget.ts";
import type { Context } from "./context.ts";
import type { Macro } from "./macro.ts";
import { readFloat } from "./python/numbers.ts";
import { type Content, contentOf, Lazy, literal, type Scope } from "./scope.ts";
import type { Substituter } from "./substitute.ts";
import { truthy, type Value } from "./python/values.ts";

/** An attribute that a directive must have. */
export function required(element: XmlElement, attribute: string): string {
  const value = element.attributes.get(attribute);
  if (value === undefined) throw new Fault(`<${element.name}> has no ${attribute}. Add ${attribute}="…" to it.`);
  return value;
}

/** Reads directives' attributes, and writes what they define into scopes. */
export class Definitions {
  /** Works for one expansion. */
  constructor(readonly context: Context, readonly substituter: Substituter) {}

  /** An attribute as a condition. With no `fallback` it must be there. */
  flag(element: XmlElement, attribute: string, scope: Scope, fallback?: boolean): boolean {
    if (fallback !== undefined && !element.attributes.has(attribute)) return fallback;
    const written = required(element, attribute);
    const value = this.substituter.value(written, scope);
    if (typeof value !== "string") return truthy(value);
    if (/^\s*(true|false)\s*$/i.test(value)) return /true/i.test(value);
    const number = readFloat(value);
    if (number !== null) return number !== 0;
    const outcome = written === value ? "" : `, which comes to ${show(value)}`;
    throw new Fault(`<${element.name}> has ${attribute}=${show(written)}${outcome}; expected true, false or a number.`);
  }

  /** `<xacro:arg>`. */
  arg(element: XmlElement, scope: Scope): void {
    const { args, usedArgs } = this.context;
    const name = this.substituter.text(required(element, "name"), scope);
    const fallback = element.attributes.get("default");
    usedArgs.add(name);
    if (!args.has(name) && fallback !== undefined) args.set(name, this.substituter.text(fallback, scope));
  }

  /** `<xacro:property>`. */
  property(element: XmlElement, scope: Scope): void {
    const { attributes } = element;
    const name = this.substituter.text(required(element, "name"), scope);
    const target = this.#target(element, scope);
    if (this.flag(element, "remove", scope, false)) {
      for (const table of ["properties", "blocks"] as const) scope.owner(table, name)?.[table].delete(name);
      return;
    }
    if (attributes.has("default")) {
      if (attributes.has("value")) throw new Fault(`the property ${show(name)} has both value and default. Keep one.`);
      if (scope.owner("properties", name) !== null) return;
    }
    const written = attributes.get("value") ?? attributes.get("default");
    if (written === undefined) return void target.blocks.set(name, contentOf(element));

    // A value sent to another scope may use names that will be gone from there, so it is evaluated now.
    const isLazy = !attributes.has("scope") && this.flag(element, "lazy_eval", scope, true);
    const value = literal(isLazy ? written : this.substituter.value(written, scope));
    const waits = isLazy && typeof value === "string";
    target.properties.set(name, waits ? new Lazy(name, () => this.#valueAt(element, value, scope)) : value);
  }

  #target(element: XmlElement, scope: Scope): Scope {
    const where = element.attributes.get("scope") ?? "local";
    if (where === "local") return scope;
    if (where === "global") return scope.global;
    if (where === "parent") return scope.enclosing ?? scope;
    throw new Fault(`<${element.name}> has scope=${show(where)}; expected "parent" or "global".`);
  }

  /** The value of text that is written in another element than the present one. A fault is placed there. */
  #valueAt(element: XmlElement, written: string, scope: Scope): Value {
    const { context } = this;
    const before = context.at;
    context.at = element;
    const value = literal(this.substituter.value(written, scope));
    context.at = before;
    return value;
  }

  /** Gives a macro's value parameters their values in `inner`, from a call's attributes as `caller` sees them. */
  bindValues(macro: Macro, given: ReadonlyMap<string, string>, caller: Scope, inner: Scope): void {
    const label = `the macro ${show(macro.element.attributes.get("name"))}`;
    const parameters = macro.parameters.filter(({ kind }) => kind === "value");
    const names = new Set(parameters.map(({ name }) => name));
    spend(10 + 2 * macro.parameters.length);
    for (const [name, written] of given) {
      if (names.has(name)) inner.properties.set(name, literal(this.substituter.value(written, caller)));
      else if (!name.startsWith("xmlns")) {
        const known = names.size === 0 ? "It has none." : `It has ${listNames([...names])}.`;
        throw new Fault(`${label} has no parameter ${show(name)}.${didYouMean(name, [...names])} ${known}`);
      }
    }
    for (const { name, inherits, fallback } of parameters) {
      if (given.has(name)) continue;
      const inherited = inherits ? caller.value(name) : undefined;
      if (inherited !== undefined) inner.properties.set(name, literal(inherited));
      else if (fallback !== null) inner.properties.set(name, this.#valueAt(macro.element, fallback, caller));
      else throw new Fault(`${label} needs the parameter ${show(name)}. Add ${name}="…" to the call.`);
    }
  }

  /** Gives a macro's block parameters, in order, the elements that a call holds. */
  bindBlocks(macro: Macro, content: Content, inner: Scope): void {
    const parameters = macro.parameters.filter(({ kind }) => kind !== "value");
    const blocks = content.filter((item) => typeof item !== "string");
    if (blocks.length !== parameters.length) {
      const names = parameters.length === 0 ? "" : ` (${listNames(parameters.map(({ name }) => name))})`;
      throw new Fault(
        `the macro ${show(macro.element.attributes.get("name"))} takes ` +
          `${counted(parameters.length, "block")}${names}, and the call holds ${blocks.length}.`,
      );
    }
    parameters.forEach(({ name, kind }, i) => {
      inner.blocks.set(name, kind === "element" ? [blocks[i]] : contentOf(blocks[i]));
    });
  }
}
