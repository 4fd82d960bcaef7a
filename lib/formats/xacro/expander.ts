/** Walks a xacro document in order, and builds the plain elements that it stands for. @module */

import { didYouMean, ElbowError, show } from "../../core/errors.ts";
import { thousands } from "../text.ts";
import type { XmlElement } from "../xml/xml.ts";
import { limitFault, spend, spendText, Undefined } from "./budget.ts";
import type { Context } from "./context.ts";
import { Definitions, required } from "./definitions.ts";
import { directiveOf, isBareCall, isForeign, PREFIX } from "./dialect.ts";
import { type Macro, readMacro } from "./macro.ts";
import { type Content, contentOf, Scope } from "./scope.ts";
import { Substituter } from "./substitute.ts";

const MAX_ELEMENTS = 50_000;
const MAX_DEPTH = 1000;
const MAX_INCLUDE_DEPTH = 50;
const DIRECTIVES = [
  "property",
  "arg",
  "macro",
  "include",
  "if",
  "unless",
  "insert_block",
  "element",
  "attribute",
  "call",
];

/** The element being built. */
interface Output {
  readonly attributes: Map<string, string>;
  readonly content: (XmlElement | string)[];
  /** Whether it holds another program's settings. */
  readonly foreign: boolean;
}

/** One attempt at an expansion. It is of no use after it has thrown. */
export class Expander {
  /** The outermost scope. */
  readonly scope: Scope = new Scope(null);
  readonly #context: Context;
  readonly #substituter: Substituter;
  readonly #definitions: Definitions;
  /** The macros being expanded, in which a bare tag of the same name is no call. */
  readonly #active: Macro[] = [];
  #depth = 0;
  #elements = 0;

  /** With `lenient`, an expression that cannot be worked out stays as written. */
  constructor(context: Context, lenient: boolean) {
    this.#context = context;
    this.#substituter = new Substituter(context, lenient);
    this.#definitions = new Definitions(context, this.#substituter);
  }

  /** The expanded document. The root's attributes come last, since they often use an argument declared inside it. */
  document(root: XmlElement): XmlElement {
    const output: Output = { attributes: new Map(), content: [], foreign: false };
    this.#expand(root, contentOf(root), this.scope, output);
    this.#copyAttributes(root, this.scope, output);
    return this.#finish(root, root.name.replace(PREFIX, ""), output);
  }

  /** Defines the top-level macros, properties and arguments ahead of their use, as xacro did before ROS Jade. */
  hoist(root: XmlElement): void {
    for (const element of root.children) {
      const directive = directiveOf(element, false);
      this.#context.at = element;
      spend(1);
      if (directive === "include" && !element.attributes.has("ns")) {
        this.#eachIncluded(element, this.scope, (included) => this.hoist(included));
      } else if (directive === "macro" || directive === "property" || directive === "arg") {
        this.#direct(directive, element, this.scope, { attributes: new Map(), content: [], foreign: false });
      }
    }
  }

  /** Appends what `content` stands for to `output`, and leaves the context at `owner`. */
  #expand(owner: XmlElement, content: Content, scope: Scope, output: Output): void {
    if (++this.#depth > MAX_DEPTH) throw limitFault(`${thousands(MAX_DEPTH)} macros and elements inside one another`);
    for (const item of content) {
      spend(3);
      this.#context.at = typeof item === "string" ? owner : item;
      if (typeof item === "string") {
        const text = this.#substituter.text(item, scope);
        spendText(text.length);
        output.content.push(text);
        continue;
      }
      const directive = directiveOf(item, output.foreign);
      if (directive !== null) this.#direct(directive, item, scope, output);
      else if (this.#callsBare(item, scope, output)) this.#call(item.name, item, item.attributes, scope, output);
      else this.#emit(item, item.name, scope, output);
    }
    this.#context.at = owner;
    this.#depth--;
  }

  #callsBare(element: XmlElement, scope: Scope, output: Output): boolean {
    const macro = output.foreign ? undefined : scope.owner("macros", element.name)?.macros.get(element.name);
    spend(macro?.parameters.length ?? 0);
    return macro !== undefined && !this.#active.includes(macro) && isBareCall(element, macro);
  }

  #direct(directive: string, element: XmlElement, scope: Scope, output: Output): void {
    const text = (attribute: string): string => this.#substituter.text(required(element, attribute), scope);
    switch (directive) {
      case "property":
        return this.#definitions.property(element, scope);
      case "arg":
        return this.#definitions.arg(element, scope);
      case "macro":
        return void scope.macros.set(required(element, "name").trim().replace(PREFIX, ""), readMacro(element));
      case "include":
        return this.#include(element, scope, output);
      case "if":
      case "unless":
        if (this.#definitions.flag(element, "value", scope) !== (directive === "if")) return;
        return this.#expand(element, contentOf(element), scope, output);
      case "insert_block":
        return this.#expand(element, this.#block(text("name"), scope), scope, output);
      case "element":
        return this.#emit(element, text(`${PREFIX}name`), scope, output);
      case "attribute":
        return void output.attributes.set(text("name"), text("value"));
      case "call": {
        const given = new Map([...element.attributes].filter(([name]) => name !== "macro"));
        return this.#call(text("macro"), element, given, scope, output);
      }
      default:
        return this.#call(directive, element, element.attributes, scope, output);
    }
  }

  #block(name: string, scope: Scope): Content {
    const block = scope.owner("blocks", name)?.blocks.get(name);
    if (block !== undefined) return block;
    const hint = didYouMean(name, scope.names("blocks")) || ` Add *${name} to the macro's params.`;
    throw new Undefined(`there is no block ${show(name)} to insert.${hint}`);
  }

  #emit(element: XmlElement, name: string, scope: Scope, parent: Output): void {
    const output: Output = { attributes: new Map(), content: [], foreign: parent.foreign || isForeign(name) };
    this.#copyAttributes(element, scope, output);
    this.#expand(element, contentOf(element), scope, output);
    const filename = name === "mesh" ? output.attributes.get("filename") : undefined;
    if (filename !== undefined) output.attributes.set("filename", this.#context.meshName(filename));
    parent.content.push(this.#finish(element, name, output));
  }

  #copyAttributes(element: XmlElement, scope: Scope, output: Output): void {
    for (const [name, written] of element.attributes) {
      if (name.startsWith(PREFIX) || name === "xmlns:xacro") continue;
      const value = this.#substituter.text(written, scope);
      spendText(value.length);
      output.attributes.set(name, value);
    }
  }

  #finish({ source, line }: XmlElement, name: string, { attributes, content }: Output): XmlElement {
    if (++this.#elements > MAX_ELEMENTS) throw limitFault(`${thousands(MAX_ELEMENTS)} elements`);
    const children = content.filter((item) => typeof item !== "string");
    if (children.length === content.length) return { name, attributes, children, text: "", source, line };
    const text = content.filter((item) => typeof item === "string").join("").trim();
    return { name, attributes, children, text, content, source, line };
  }

  /** The macro of a name such as `arm` or `left.arm`, and the scope that its body sees. */
  #resolve(name: string, caller: Scope): [macro: Macro, home: Scope] {
    const whole = caller.owner("macros", name)?.macros.get(name);
    if (whole !== undefined) return [whole, caller];
    const path = name.split(".");
    const last = path.pop()!;
    let home: Scope | undefined = caller;
    for (const part of path) home = home?.owner("namespaces", part)?.namespaces.get(part);
    const macro = home?.owner("macros", last)?.macros.get(last);
    if (macro !== undefined) return [macro, home!];
    const hint = didYouMean(last, [...home?.names("macros") ?? [], ...DIRECTIVES]);
    throw new Undefined(`there is no macro ${show(name)}.${hint || " Include the file that defines it."}`);
  }

  #call(name: string, call: XmlElement, given: ReadonlyMap<string, string>, caller: Scope, output: Output): void {
    const [macro, home] = this.#resolve(name, caller);
    const inner = new Scope(home);
    this.#definitions.bindValues(macro, given, caller, inner);
    const blocks: Output = { attributes: new Map(), content: [], foreign: output.foreign };
    this.#expand(call, contentOf(call), caller, blocks);
    this.#definitions.bindBlocks(macro, blocks.content, inner);

    this.#context.callStack.push(call);
    this.#active.push(macro);
    this.#expand(macro.element, contentOf(macro.element), inner, output);
    this.#active.pop();
    this.#context.callStack.pop();
  }

  #include(element: XmlElement, scope: Scope, output: Output): void {
    const written = element.attributes.get("ns");
    const inner = written === undefined ? scope : new Scope(scope, true);
    if (written !== undefined) scope.namespaces.set(this.#substituter.text(written, scope), inner);
    this.#eachIncluded(element, scope, (root) => this.#expand(root, contentOf(root), inner, output));
  }

  #eachIncluded(element: XmlElement, scope: Scope, visit: (root: XmlElement) => void): void {
    const context = this.#context;
    const filename = this.#substituter.text(required(element, "filename"), scope).trim();
    const optional = this.#definitions.flag(element, "optional", scope, false);
    const isPattern = /^https?:/i.test(filename) ? filename.includes("*") : /[*?[]/.test(filename);
    const locations = context.ask(filename, (host, site) => {
      try {
        return isPattern ? host.glob(filename, site) : [host.locate(filename, site)];
      } catch (error) {
        if (optional && error instanceof ElbowError && error.code === "file-not-found") return [];
        throw error;
      }
    });
    if (locations.length === 0 && !optional) context.warn(`no file matches ${show(filename)}, so none is included.`);
    for (const location of locations) {
      if (context.files.length > MAX_INCLUDE_DEPTH) {
        throw limitFault(`${MAX_INCLUDE_DEPTH} includes inside one another`);
      }
      const root = context.ask(filename, (host) => host.xml(location));
      context.files.push(location);
      context.callStack.push(element);
      visit(root);
      context.callStack.pop();
      context.files.pop();
      context.at = element;
    }
  }
}
