/** The tokenizer for Python expressions. @module */

import { show } from "../../../core/errors.ts";
import { Fault, limitFault, spend } from "../budget.ts";
import { readFloat, readInteger } from "./numbers.ts";
import { bounded, type Value } from "./values.ts";

/** One token. A `symbol` is an operator, a bracket or a keyword, and a `template` is an f-string. */
export interface Token {
  /** The kind of token. */
  readonly kind: "constant" | "template" | "name" | "symbol" | "end";
  /** As written. */
  readonly text: string;
  /** What a constant stands for, or a template's text. */
  readonly value: Value;
}

const MAX_CHARACTERS = 100_000;
const NUMBER = /0[xX][\da-fA-F]+|0[oO][0-7]+|0[bB][01]+|(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:[eE][+-]?\d+)?/;
const STRING = /([rRfFuU]{0,2})('''[^]*?'''|"""[^]*?"""|'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*")/;
const NAME = /[\p{L}_][\p{L}\p{N}_]*/u;
const SYMBOL = /\*\*|\/\/|<<|>>|[<>=!]=|[-+*/%&|^~<>=()[\]{},:.]/;
const TOKEN = new RegExp(`(?:(${NUMBER.source})|${STRING.source}|(${NAME.source})|${SYMBOL.source})\\s*`, "uy");
const KEYWORDS = new Set(["and", "or", "not", "in", "is", "if", "else", "for", "lambda"]);
const CONSTANTS = new Map<string, Value>([["True", true], ["False", false], ["None", null]]);
const ESCAPES = new Map([["n", "\n"], ["t", "\t"], ["r", "\r"], ["\\", "\\"], ["'", "'"], ['"', '"']]);

function unescape(text: string): string {
  return text.replace(/\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|[^])/g, (written, code: string) => {
    return code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : ESCAPES.get(code) ?? written;
  });
}

function toToken([written, number, prefix, quoted, name]: RegExpExecArray): Token {
  const text = written.trimEnd();
  if (number !== undefined) {
    const value = /^0[xob]/i.test(text) ? bounded(BigInt(text)) : readInteger(text) ?? readFloat(text);
    return { kind: "constant", text, value };
  }
  if (quoted !== undefined) {
    const quotes = /^('''|""")/.test(quoted) ? 3 : 1;
    const inside = quoted.slice(quotes, -quotes);
    const value = /r/i.test(prefix) ? inside : unescape(inside);
    return { kind: /f/i.test(prefix) ? "template" : "constant", text, value };
  }
  if (CONSTANTS.has(text)) return { kind: "constant", text, value: CONSTANTS.get(text)! };
  return { kind: name === undefined || KEYWORDS.has(name) ? "symbol" : "name", text, value: null };
}

/** The tokens of `source`, then one of kind `end`. */
export function tokenize(source: string): Token[] {
  if (source.length > MAX_CHARACTERS) throw limitFault("100,000 characters in an expression");
  const text = source.trim();
  const tokens: Token[] = [];
  for (let at = 0; at < text.length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const found = TOKEN.exec(text);
    if (found === null) throw new Fault(`it is not a Python expression from ${show(text.slice(at, at + 20))} on.`);
    spend(4 + found[0].length / 16);
    tokens.push(toToken(found));
  }
  return [...tokens, { kind: "end", text: "", value: null }];
}
