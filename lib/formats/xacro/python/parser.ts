/** Python's expression grammar, by recursive descent. @module */

import { show } from "../../../core/errors.ts";
import { Fault, limitFault } from "../budget.ts";
import { type Token, tokenize } from "./tokens.ts";
import type { Value } from "./values.ts";

/** What a `for` binds: a name, or several that unpack an item. */
export type Target = string | readonly Target[];

/** One `for` of a comprehension, with the `if`s that follow it. */
export interface Loop {
  readonly target: Target;
  readonly over: Expression;
  readonly filters: readonly Expression[];
}

/** An argument, or an item between brackets. `label` is a keyword, `*` or `**`. */
export interface Item {
  readonly label: string | null;
  readonly value: Expression;
}

/** The kinds of collection that can be written out. */
export type Collection = "list" | "tuple" | "set" | "dict";

/** A parsed expression. The items of a dictionary are tuples of a key and a value. */
export type Expression =
  | { readonly kind: "constant"; readonly value: Value }
  | { readonly kind: "template"; readonly text: string }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "unary"; readonly operator: string; readonly operand: Expression }
  | { readonly kind: "binary"; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "comparison"; readonly operators: readonly string[]; readonly operands: readonly Expression[] }
  | { readonly kind: "choice"; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly kind: "lambda"; readonly names: readonly string[]; readonly body: Expression }
  | { readonly kind: "member"; readonly owner: Expression; readonly name: string }
  | { readonly kind: "index"; readonly owner: Expression; readonly key: Expression }
  | { readonly kind: "slice"; readonly owner: Expression; readonly bounds: readonly Expression[] }
  | { readonly kind: "call"; readonly callee: Expression; readonly items: readonly Item[] }
  | { readonly kind: "collection"; readonly type: Collection; readonly items: readonly Item[]; readonly loops: Loop[] };

const MAX_DEPTH = 100;
const NONE: Expression = { kind: "constant", value: null };
/** Binary operators, the loosest first. `not` and the comparisons come between `and` and `|`. */
const LEVELS = [["or"], ["and"], [], ["|"], ["^"], ["&"], ["<<", ">>"], ["+", "-"], ["*", "/", "//", "%"]];
const COMPARISON_LEVEL = 2;

function collection(type: Collection, items: readonly Item[], loops: Loop[] = []): Expression {
  return { kind: "collection", type, items, loops };
}

function plain(value: Expression): Item {
  return { label: null, value };
}

class Parser {
  readonly #tokens: Token[];
  #at = 0;
  #depth = 0;

  constructor(source: string) {
    this.#tokens = tokenize(source);
  }

  whole(): Expression {
    if (this.#next.kind === "end") throw this.#unexpected("a value");
    return this.#group("");
  }

  get #next(): Token {
    return this.#tokens[this.#at];
  }

  #unexpected(expected: string): Fault {
    const found = this.#next.kind === "end" ? "the end" : show(this.#next.text);
    return new Fault(`it is not a Python expression: expected ${expected}, and found ${found}.`);
  }

  /** Consumes the next token if it is one of `symbols`, and returns it. */
  #take(...symbols: string[]): string | null {
    return this.#next.kind === "symbol" && symbols.includes(this.#next.text) ? this.#tokens[this.#at++].text : null;
  }

  /** Moves past `symbol`, which must come next. The empty symbol is the end. */
  #expect(symbol: string): void {
    if (this.#next.text !== symbol) throw this.#unexpected(symbol === "" ? "an operator" : show(symbol));
    if (symbol !== "") this.#at++;
  }

  #name(): string {
    if (this.#next.kind !== "name") throw this.#unexpected("a name");
    return this.#tokens[this.#at++].text;
  }

  #nested<T>(parse: () => T): T {
    if (++this.#depth > MAX_DEPTH) throw limitFault(`${MAX_DEPTH} levels of nesting in an expression`);
    const parsed = parse();
    this.#depth--;
    return parsed;
  }

  #expression(): Expression {
    return this.#nested(() => {
      if (this.#take("lambda")) {
        const names: string[] = [];
        while (this.#next.text !== ":" && (names.length === 0 || this.#take(","))) names.push(this.#name());
        this.#expect(":");
        return { kind: "lambda", names, body: this.#expression() };
      }
      const yes = this.#binary(0);
      if (!this.#take("if")) return yes;
      const test = this.#binary(0);
      this.#expect("else");
      return { kind: "choice", test, yes, no: this.#expression() };
    });
  }

  #binary(level: number): Expression {
    if (level === COMPARISON_LEVEL) return this.#comparison();
    if (level === LEVELS.length) return this.#unary();
    let left = this.#binary(level + 1);
    for (let operator; (operator = this.#take(...LEVELS[level]));) {
      left = { kind: "binary", operator, left, right: this.#binary(level + 1) };
    }
    return left;
  }

  #comparison(): Expression {
    if (this.#take("not")) return { kind: "unary", operator: "not", operand: this.#nested(() => this.#comparison()) };
    const operands = [this.#binary(COMPARISON_LEVEL + 1)];
    const operators: string[] = [];
    for (let operator; (operator = this.#take("==", "!=", "<", "<=", ">", ">=", "in", "is", "not"));) {
      if (operator === "not") this.#expect("in");
      operators.push(operator === "not" ? "not in" : operator === "is" && this.#take("not") ? "is not" : operator);
      operands.push(this.#binary(COMPARISON_LEVEL + 1));
    }
    return operators.length === 0 ? operands[0] : { kind: "comparison", operators, operands };
  }

  #unary(): Expression {
    const operand = (): Expression => this.#nested(() => this.#unary());
    const operator = this.#take("-", "+", "~");
    if (operator !== null) return { kind: "unary", operator, operand: operand() };
    const left = this.#postfix();
    return this.#take("**") ? { kind: "binary", operator: "**", left, right: operand() } : left;
  }

  #postfix(): Expression {
    let owner = this.#atom();
    for (let opener; (opener = this.#take(".", "[", "("));) {
      if (opener === ".") owner = { kind: "member", owner, name: this.#name() };
      else if (opener === "[") owner = this.#subscript(owner);
      else {
        const { items, loops } = this.#items(")", () => this.#argument());
        owner = {
          kind: "call",
          callee: owner,
          items: loops.length ? [plain(collection("list", items, loops))] : items,
        };
      }
    }
    return owner;
  }

  #subscript(owner: Expression): Expression {
    const bounds: Expression[] = [];
    do bounds.push([":", "]"].includes(this.#next.text) ? NONE : this.#expression()); while (
      bounds.length < 3 && this.#take(":")
    );
    this.#expect("]");
    if (bounds.length === 1) return { kind: "index", owner, key: bounds[0] };
    return { kind: "slice", owner, bounds: [bounds[0], bounds[1], bounds[2] ?? NONE] };
  }

  #atom(): Expression {
    const { kind, value } = this.#next;
    if (kind === "name") return { kind, name: this.#name() };
    if (kind === "constant" || kind === "template") {
      this.#at++;
      const left: Expression = kind === "template" ? { kind, text: String(value) } : { kind, value };
      if (typeof value !== "string" || typeof this.#next.value !== "string") return left;
      return { kind: "binary", operator: "+", left, right: this.#nested(() => this.#atom()) };
    }
    if (this.#take("(")) return this.#group(")");
    if (this.#take("{")) return this.#braces();
    if (!this.#take("[")) throw this.#unexpected("a value");
    const { items, loops } = this.#items("]", () => this.#item());
    return collection("list", items, loops);
  }

  /** A value in parentheses, a tuple, or a generator, which is made a list at once. */
  #group(closer: string): Expression {
    const { items, loops, commas } = this.#items(closer, () => this.#item());
    if (loops.length > 0) return collection("list", items, loops);
    return items.length === 1 && commas === 0 ? items[0].value : collection("tuple", items);
  }

  #braces(): Expression {
    let type: Collection | undefined;
    const { items, loops } = this.#items("}", () => {
      if (this.#take("**")) {
        type ??= "dict";
        return { label: "**", value: this.#expression() };
      }
      const key = this.#expression();
      type ??= this.#next.text === ":" ? "dict" : "set";
      if (type === "set") return plain(key);
      this.#expect(":");
      return plain(collection("tuple", [plain(key), plain(this.#expression())]));
    });
    return collection(type ?? "dict", items, loops);
  }

  #item(): Item {
    return { label: this.#take("*"), value: this.#expression() };
  }

  #argument(): Item {
    if (this.#next.kind !== "name" || this.#tokens[this.#at + 1].text !== "=") {
      return { label: this.#take("*", "**"), value: this.#expression() };
    }
    const label = this.#name();
    this.#expect("=");
    return { label, value: this.#expression() };
  }

  /** Items with commas between, or one item with its loops, up to and including `closer`. */
  #items(closer: string, item: () => Item): { items: Item[]; loops: Loop[]; commas: number } {
    const items: Item[] = [];
    const loops: Loop[] = [];
    let commas = 0;
    while (this.#next.text !== closer) {
      items.push(item());
      while (items.length === 1 && this.#take("for")) loops.push(this.#loop());
      if (loops.length > 0 || !this.#take(",")) break;
      commas++;
    }
    this.#expect(closer);
    return { items, loops, commas };
  }

  #loop(): Loop {
    const target = this.#target();
    this.#expect("in");
    const over = this.#nested(() => this.#binary(0));
    const filters: Expression[] = [];
    while (this.#take("if")) filters.push(this.#nested(() => this.#binary(0)));
    return { target, over, filters };
  }

  #target(): Target {
    const targets: Target[] = [];
    do {
      const opener = this.#take("(", "[");
      targets.push(opener === null ? this.#name() : this.#nested(() => this.#target()));
      if (opener !== null) this.#expect(opener === "(" ? ")" : "]");
    } while (this.#take(","));
    return targets.length === 1 ? targets[0] : targets;
  }
}

/** Parses one expression. */
export function parseExpression(source: string): Expression {
  return new Parser(source).whole();
}
