/**
 * One pass over a document before the XML library sees it. It holds the limits, and sets the text between tags aside,
 * because the library takes some 35 bytes of memory for each character and a mesh file is nearly all text.
 *
 * @module
 */

import type { ElbowError } from "../../core/errors.ts";
import { limitError, syntaxError, thousands } from "../text.ts";
import { Entities } from "./entities.ts";

const MAX_DEPTH = 256;
const MAX_TAG_CHARACTERS = 1_000_000;

/** How much a document may hold. */
export interface XmlLimits {
  /** The number of elements. */
  readonly elements: number;
  /** The characters inside `<` and `>`, in all. */
  readonly markup: number;
}

/** A document's tags, with what was set aside. */
export interface Outline {
  /** One tag on each line, followed by the index in `texts` of any text that comes after it. */
  readonly skeleton: string;
  /** The document's line for each line of the skeleton. */
  readonly lines: readonly number[];
  /** The document's line for each start tag. */
  readonly startLines: readonly number[];
  /** The runs of text that are not blank, decoded. */
  readonly texts: readonly string[];
  /** What the DOCTYPE defines. */
  readonly entities: Entities;
}

/** Turns offsets, which must be asked for in rising order, into line numbers. */
function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let next = text.indexOf("\n");
  return (offset) => {
    for (; next >= 0 && next < offset; next = text.indexOf("\n", next + 1)) line++;
    return line;
  };
}

/** The offset just past the first of `stops` that is outside quotes, or -1. */
function endOfTag(text: string, start: number, stops: string): number {
  for (let at = start; at < text.length; at++) {
    const letter = text[at];
    if (stops.includes(letter)) return at + 1;
    if (letter === '"' || letter === "'") at = text.indexOf(letter, at + 1);
    if (at < 0) break;
  }
  return -1;
}

/** The error for a truncated document. */
export function truncatedError(text: string, source: string): ElbowError {
  const line = lineCounter(text)(text.trimEnd().length);
  return syntaxError(source, line, "the XML ends before its elements are closed. Was the file cut short?");
}

/** Outlines a document whose lines end in line feeds. Comments, declarations and instructions are dropped. */
export function outlineXml(text: string, source: string, limits: XmlLimits): Outline {
  const lineAt = lineCounter(text);
  const entities = new Entities(source);
  const [rows, texts]: string[][] = [[], []];
  const [lines, startLines]: number[][] = [[], []];
  let [at, depth, markup, inDoctype, run] = [0, 0, 0, false, ""];

  const refuse = (what: string): ElbowError =>
    limitError(`${source}:${lineAt(at)}`, `the XML passes the limit of ${what}. Simplify or split the file.`);
  const past = (closer: string, what: string): number => {
    const end = text.indexOf(closer, at + 2);
    if (end >= 0) return end + closer.length;
    throw syntaxError(source, lineAt(at), `this ${what} is never closed by ${closer}. Was the file cut short?`);
  };

  for (let start = text.indexOf("<"); start >= 0; start = text.indexOf("<", at)) {
    const between = text.slice(at, start);
    if (depth > 0) run += entities.decode(between);
    else if (!inDoctype && between.trim() !== "") {
      const line = lineAt(start - between.trimStart().length);
      throw syntaxError(source, line, "this is not well-formed XML. There is text outside the top element.");
    }
    at = start;
    markup += 3;
    if (markup > limits.markup) throw refuse(`${thousands(limits.markup)} characters of tags`);

    if (text.startsWith("<!--", at)) at = past("-->", "comment");
    else if (text.startsWith("<?", at)) at = past("?>", "declaration");
    else if (text.startsWith("<![CDATA[", at)) {
      at = past("]]>", "CDATA section");
      run += text.slice(start + 9, at - 3);
    } else {
      const declares = text[at + 1] === "!";
      const end = endOfTag(text, at, declares ? ">[" : ">");
      if (end < 0) {
        throw syntaxError(source, lineAt(at), "a tag or its quotes are never closed. Was the file cut short?");
      }
      if (end - at > MAX_TAG_CHARACTERS) throw refuse(`${thousands(MAX_TAG_CHARACTERS)} characters in one tag`);
      const tag = text.slice(at, end);
      markup += tag.length;
      inDoctype = declares && (inDoctype || tag.endsWith("["));
      if (declares) entities.declare(tag);
      else {
        if (depth > 0 && run.trim() !== "") rows[rows.length - 1] += texts.push(run) - 1;
        run = "";
        rows.push(tag.replace(/[\n\t]/g, " "));
        lines.push(lineAt(at));
        if (tag[1] === "/") depth--;
        else {
          if (startLines.push(lineAt(at)) > limits.elements) throw refuse(`${thousands(limits.elements)} elements`);
          if (!tag.endsWith("/>") && ++depth > MAX_DEPTH) throw refuse(`${MAX_DEPTH} levels of nesting`);
        }
      }
      at = end;
    }
  }
  if (rows.length === 0) throw syntaxError(source, 1, "this is not XML: it has no elements.");
  return { skeleton: rows.join("\n"), lines, startLines, texts, entities };
}
