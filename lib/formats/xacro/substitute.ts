/** Replaces `${expression}` and `$(command)` in an attribute or a run of text. @module */

import { didYouMean, show } from "../../core/errors.ts";
import { Fault, limitFault, spend, spendText, Undefined } from "./budget.ts";
import { BUILTINS } from "./python/builtins.ts";
import type { Context } from "./context.ts";
import { evaluate } from "./python/evaluate.ts";
import { str } from "./python/format.ts";
import { commandFunction, runCommand, xacroNames } from "./python/functions.ts";
import { literal, type Scope } from "./scope.ts";
import { Namespace, type Value } from "./python/values.ts";

const MAX_DEPTH = 200;
const TRUTHS = new Map([["true", true], ["false", false]]);

/** The offset of the bracket that closes the one at `start`. Failing a balanced one, as in ROS, the first. */
function closingOf(text: string, start: number): number {
  const [open, close] = text[start] === "{" ? "{}" : "()";
  const hasStrings = open === "{" || text.startsWith("eval", start + 1);
  for (let at = start, depth = 0; at >= 0 && at < text.length; at++) {
    if (hasStrings && (text[at] === "'" || text[at] === '"')) {
      at = text.indexOf(text[at], at + 1);
      if (at < 0) break;
    } else if (text[at] === open) depth++;
    else if (text[at] === close && --depth === 0) return at;
  }
  spendText(text.length);
  return text.indexOf(close, start);
}

/** The substitutions of one expansion. */
export class Substituter {
  readonly #context: Context;
  readonly #xacro: Map<string, Value>;
  #depth = 0;

  /** With `lenient`, what cannot be worked out stays as written. */
  constructor(context: Context, readonly lenient: boolean) {
    this.#context = context;
    this.#xacro = xacroNames(context);
  }

  /** `text` with its substitutions made, as text. */
  text(text: string, scope: Scope): string {
    return str(this.value(text, scope));
  }

  /** `text` with its substitutions made. If it is one expression and nothing more, its value keeps its type. */
  value(text: string, scope: Scope): Value {
    spendText(text.length);
    if (!text.includes("$")) return text;
    const parts: Value[] = [];
    const opener = /(?<!\$)\$+[{(]/g;
    let at = 0;
    for (let found; (found = opener.exec(text)); opener.lastIndex = at) {
      spend(3);
      if (found.index > at) parts.push(text.slice(at, found.index));
      at = opener.lastIndex;
      if (found[0].length > 2) parts.push(found[0].slice(1));
      else {
        const end = closingOf(text, at - 1);
        at = end < 0 ? text.length : end + 1;
        parts.push(this.#replace(text.slice(found.index, at), end >= 0, scope));
      }
    }
    if (at < text.length) parts.push(text.slice(at));
    if (parts.length === 1) return parts[0];
    const texts = parts.map(str);
    spendText(texts.reduce((length, part) => length + part.length, 0));
    return texts.join("");
  }

  #replace(written: string, isClosed: boolean, scope: Scope): Value {
    const depth = this.#depth;
    try {
      if (!isClosed) throw new Fault(`its bracket is never closed. To keep it as text, start it with $$.`);
      if (++this.#depth > MAX_DEPTH) throw limitFault(`${MAX_DEPTH} properties or substitutions inside one another`);
      const inside = this.text(written.slice(2, -1), scope);
      if (written[1] === "{") return evaluate(inside, (name) => this.#lookup(name, scope));
      if (!/^\s*eval\s/.test(inside)) return runCommand(this.#context, inside);
      return str(evaluate(inside.trimStart().slice(4), (name) => this.#lookupInEval(name, scope)));
    } catch (fault) {
      if (!(fault instanceof Fault)) throw fault;
      if (this.lenient && fault.code !== "limit-exceeded") return spend(500), written;
      if (!fault.quoted) fault.prepend(`cannot evaluate ${show(written)}: `);
      fault.quoted = true;
      throw fault;
    } finally {
      this.#depth = depth;
    }
  }

  #find(name: string, scope: Scope): Value | undefined {
    const value = scope.value(name);
    const inner = value === undefined ? scope.owner("namespaces", name)?.namespaces.get(name) : undefined;
    if (inner === undefined) return value;
    return new Namespace(name, (member) => this.#find(member, inner), () => inner.names("properties"));
  }

  #lookup(name: string, scope: Scope): Value {
    const own = this.#find(name, scope);
    if (own !== undefined) return own;
    const value = this.#xacro.get(name) ?? BUILTINS.get(name) ?? TRUTHS.get(name);
    if (value !== undefined) return value;
    const hint = this.#context.args.has(name)
      ? ` It is an argument: write $(arg ${name}).`
      : didYouMean(name, [...scope.names("properties"), ...BUILTINS.keys()]) || " Define it with <xacro:property>.";
    throw new Undefined(`${show(name)} is not defined.${hint}`);
  }

  /** Inside `$(eval …)` the arguments are names too, and have the types that they spell. */
  #lookupInEval(name: string, scope: Scope): Value {
    const context = this.#context;
    if (context.args.has(name)) return literal(context.arg(name));
    return commandFunction(context, name) ?? this.#lookup(name, scope);
  }
}
