/**
 * Parameter files, read as PyYAML reads them. The library parses the structure; the scalars are typed here, because
 * its YAML 1.1 differs from PyYAML's (`y` and `1e3` are text there) and does not tell `1` from `1.0`.
 *
 * @module
 */

import type { Pair, ParsedNode } from "npm:yaml@2.9.1";
import { show } from "../../core/errors.ts";
import { normalizeLines, thousands } from "../text.ts";
import { Fault, limitFault, spend } from "./budget.ts";
import { BUILTINS } from "./python/builtins.ts";
import { evaluate } from "./python/evaluate.ts";
import { readFloat } from "./python/numbers.ts";
import { asFloat, bounded, Dict, invoke, Tuple, type Value } from "./python/values.ts";

/** The npm package, which is loaded on first use. */
export type YamlLibrary = typeof import("npm:yaml@2.9.1");

const MAX_DEPTH = 100;
const MAX_CHARACTERS = 100_000;
/** The library takes about as long over a character as an expression does over this many steps. */
const STEPS_PER_CHARACTER = 10;
const STANDARD_TAG = "tag:yaml.org,2002:";
/** Radians or metres in one of each unit. */
const UNITS = new Map(Object.entries({
  "!radians": 1,
  "!degrees": Math.PI / 180,
  "!meters": 1,
  "!millimeters": 0.001,
  "!foot": 0.3048,
  "!inches": 0.0254,
}));

const NULL = /^(~|null|Null|NULL|)$/;
const TRUE = /^(true|True|TRUE|yes|Yes|YES|on|On|ON)$/;
const FALSE = /^(false|False|FALSE|no|No|NO|off|Off|OFF)$/;
const INTEGER = /^[+-]?(0b[01][01_]*|0x[\da-fA-F][\da-fA-F_]*|0[0-7_]*|[1-9][\d_]*(:[0-5]?\d)*)$/;
const FLOAT = /^([+-]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)([eE][+-]\d+)?$/;

function plainScalar(text: string): Value {
  if (NULL.test(text)) return null;
  if (TRUE.test(text) || FALSE.test(text)) return TRUE.test(text);
  if (/^([+-]?\.(inf|Inf|INF)|\.(nan|NaN|NAN))$/.test(text)) return readFloat(text.replace(".", ""));
  if (FLOAT.test(text)) return readFloat(text);
  if (!INTEGER.test(text)) return text;
  const places = text.replace(/^[+-]|_/g, "").replace(/^0(?=\d)/, "0o").split(":");
  return places.reduce((sum, place) => bounded(60n * sum + BigInt(place)), 0n) * (text.startsWith("-") ? -1n : 1n);
}

function taggedScalar(tag: string, text: string): Value {
  const unit = UNITS.get(tag);
  if (unit !== undefined) {
    return unit * asFloat(evaluate(text, (name) => {
      if (BUILTINS.has(name)) return BUILTINS.get(name)!;
      throw new Fault(`${show(name)} is not a number or a name from math.`);
    }));
  }
  const type = tag.replace(STANDARD_TAG, "");
  if (type === "str" || type === "!") return text;
  if (type === "float") return invoke(BUILTINS.get("float")!, [plainScalar(text)]);
  if (["int", "bool", "null"].includes(type)) return plainScalar(text);
  throw new Fault(`the tag ${tag} is not known; expected one of ${[...UNITS.keys()].join(", ")}.`);
}

/** Turns one document's nodes into values. An alias shares its anchor's value, so aliases cannot multiply the size. */
class Builder {
  /** The offset of the node being read. */
  offset = 0;
  readonly #anchors = new Map<string, Value>();

  constructor(readonly yaml: YamlLibrary) {}

  value(node: ParsedNode | Pair | null, depth: number): Value {
    const { isAlias, isMap, isPair, isScalar } = this.yaml;
    if (node === null) return null;
    if (depth > MAX_DEPTH) throw limitFault(`${MAX_DEPTH} levels of YAML nesting`);
    if (isPair(node)) return this.#mapping([node], depth);
    spend(3);
    this.offset = node.range[0];
    if (isAlias(node)) {
      if (this.#anchors.has(node.source)) return this.#anchors.get(node.source)!;
      throw new Fault(`the alias *${node.source} has no complete anchor before it.`);
    }
    let value: Value;
    if (isScalar(node)) {
      const text = node.source;
      value = node.tag ? taggedScalar(node.tag, text) : node.type === "PLAIN" ? plainScalar(text) : text;
    } else if (isMap(node)) value = this.#mapping(node.items, depth);
    else value = node.items.map((item) => this.value(item, depth + 1));
    if (node.anchor) this.#anchors.set(node.anchor, value);
    return value;
  }

  #mapping(pairs: readonly Pair[], depth: number): Dict {
    const [merged, own]: [Value, Value][][] = [[], []];
    for (const pair of pairs) {
      const [key, value] = [pair.key, pair.value].map((node) => this.value(node as ParsedNode | null, depth + 1));
      if (key !== "<<") own.push([Array.isArray(key) ? new Tuple(key) : key, value]);
      else {
        for (const source of Array.isArray(value) ? value.toReversed() : [value]) {
          if (!(source instanceof Dict)) throw new Fault("<< can merge only mappings.");
          spend(1);
          for (const entry of source.pairs()) merged.push(entry);
        }
      }
    }
    return new Dict([...merged, ...own]);
  }
}

/** Parses a file, and returns a function that makes a fresh copy of its value. `source` names the file in errors. */
export function parseYaml(yaml: YamlLibrary, document: string, source: string): () => Value {
  if (document.length > MAX_CHARACTERS) {
    const problem = `${source} passes the limit of ${thousands(MAX_CHARACTERS)} characters in a YAML file.`;
    throw new Fault(`${problem} Keep only what the description reads.`, "limit-exceeded");
  }
  spend(STEPS_PER_CHARACTER * document.length);
  const text = normalizeLines(document);
  const place = (offset: number): string => `${source}:${text.slice(0, offset).split("\n").length}`;
  const options = {
    schema: "failsafe",
    uniqueKeys: false,
    prettyErrors: false,
    strict: false,
    resolveKnownTags: false,
  };
  const { contents, errors: [error] } = yaml.parseDocument(text, options);
  if (error?.code === "RESOURCE_EXHAUSTION") throw limitFault(`${MAX_DEPTH} levels of YAML nesting`);
  if (error) {
    throw new Fault(`${place(error.pos[0])} is not valid YAML: ${error.message.slice(0, 200)}.`, "invalid-file");
  }
  return () => {
    const builder = new Builder(yaml);
    try {
      return builder.value(contents, 0);
    } catch (fault) {
      if (fault instanceof Fault) fault.prepend(`${place(builder.offset)}: `);
      throw fault;
    }
  };
}
