/** The XML of a COLLADA file: its references and its lists of numbers. @module */

import { type ElbowError, show } from "../core/errors.ts";
import { checkMeshLimit } from "./mesh_limits.ts";
import { parseDecimal, syntaxError } from "./text.ts";
import { parseXml, type XmlElement } from "./xml.ts";

/** A comment, which is passed over, or an element that holds nothing but a list. */
const LIST = /<!--[^]*?(?:-->|$)|<(\w{1,9}_array|vcount|[phv])(\s[^<>]*)?(?<!\/)>([^<]*)<\/\1\s*>/g;

/** The attribute by which an emptied element points to its lists. */
const LIFTED = "lifted-lists";

/** A parsed COLLADA file. */
export class DaeDocument {
  /** The `COLLADA` element. */
  readonly root: XmlElement;
  readonly #lifted: readonly (readonly string[])[];
  readonly #byId = new Map<string, XmlElement>();
  readonly #numbers = new Map<XmlElement, Float64Array>();

  private constructor(root: XmlElement, lifted: readonly (readonly string[])[]) {
    this.root = root;
    this.#lifted = lifted;
    for (const pending = [root]; pending.length > 0;) {
      const element = pending.pop()!;
      const id = element.attributes.get("id");
      if (id !== undefined) this.#byId.set(`${element.name} ${id}`, element); // exporters reuse ids across tags
      for (const child of element.children) pending.push(child);
    }
  }

  /** Parses a file's text. `source` names the file in errors. */
  static async parse(text: string, source: string): Promise<DaeDocument> {
    const { markup, lifted } = liftLists(text, source);
    const root = await parseXml(markup, source);
    if (root.name !== "COLLADA") throw daeError(root, "is the top element; expected <COLLADA>");
    return new DaeDocument(root, lifted);
  }

  /** The element with this tag that a reference such as `#arm` stands for, if the file has one. */
  find(tag: string, reference = ""): XmlElement | undefined {
    const id = reference.trim().replace(/^#/, "");
    return this.#byId.get(`${tag} ${id}`) ?? this.#byId.get(`${tag} ${id.replaceAll("%20", " ")}`);
  }

  /** The element with this tag that an attribute of `element` refers to. */
  follow(element: XmlElement, attribute: string, tag: string): XmlElement {
    const reference = element.attributes.get(attribute);
    const target = this.find(tag, reference);
    if (target !== undefined) return target;
    throw daeError(element, `has ${attribute}=${show(reference ?? "")}; expected the id of a <${tag}> in this file`);
  }

  /** The text of an element. A run of `<p>` elements is parsed as one, and has a text for each. */
  texts(element: XmlElement): readonly string[] {
    return this.#lifted[Number(element.attributes.get(LIFTED))] ?? [element.text];
  }

  /** The numbers in an element, which must be `count` of them if that is given. */
  numbers(element: XmlElement, count?: number): Float64Array {
    if (!this.#numbers.has(element)) this.#numbers.set(element, parseNumbers(this.texts(element)[0], element));
    const numbers = this.#numbers.get(element)!;
    if (count === undefined || numbers.length === count) return numbers;
    throw daeError(element, `holds ${numbers.length} numbers; expected ${count}`);
  }
}

/**
 * Takes the lists, which are nearly all of a file, out of the markup: the XML parser is slow on long text, and most
 * lists (normals, texture coordinates, animation) are never needed. Every element stays on its line.
 */
function liftLists(text: string, source: string): { markup: string; lifted: string[][] } {
  const pieces: string[] = [], lifted: string[][] = [];
  let copied = 0, runStart = 0, previousTag = "", faces = 0;
  const keepLines = (): void => {
    let lines = 0;
    for (let i = runStart; i < copied; i++) if (text.charCodeAt(i) === 10) lines++;
    if (lines > 0) pieces.push(`<!--${"\n".repeat(lines)}-->`);
  };
  for (const { 0: whole, 1: tag, 2: attributes = "", 3: list, index } of text.matchAll(LIST)) {
    if (tag === undefined) continue;
    const gap = text.slice(copied, index);
    if (tag === "p" && previousTag === "p" && gap.trim() === "") {
      checkMeshLimit(source, "triangles", ++faces);
      lifted.at(-1)!.push(list);
    } else {
      keepLines();
      checkMeshLimit(source, "objects", Math.floor(lifted.length / 8)); // an object has a handful of lists
      pieces.push(gap, `<${tag} ${LIFTED}="${lifted.push([list]) - 1}"${attributes}/>`);
      [runStart, previousTag] = [index + 1 + tag.length + attributes.length, tag];
    }
    copied = index + whole.length;
  }
  keepLines();
  return { markup: pieces.join("") + text.slice(copied), lifted };
}

/** The number of words in a list. */
export function countWords(text: string): number {
  let count = 0;
  for (let i = 0, inWord = false; i < text.length; i++) {
    const printed = text.charCodeAt(i) > 32;
    if (printed && !inWord) count++;
    inWord = printed;
  }
  return count;
}

/** The numbers of a list in `element`. Only white space parts them, so a comma is an exporter's decimal comma. */
export function parseNumbers(text: string, element: XmlElement): Float64Array {
  const numbers = new Float64Array(countWords(text));
  for (let i = 0, end = 0; i < numbers.length; i++) {
    while (text.charCodeAt(end) <= 32) end++;
    const start = end;
    while (text.charCodeAt(end) > 32) end++;
    const word = text.slice(start, end);
    const value = parseDecimal(word) ?? parseDecimal(word.replace(",", "."));
    if (value === null) throw daeError(element, `has ${show(word)} as entry ${i + 1}; expected a number`);
    numbers[i] = value;
  }
  return numbers;
}

/** An attribute that is a whole number from 0, or `fallback` if it is left out. */
export function wholeAttribute(element: XmlElement, name: string, fallback: number): number {
  const text = element.attributes.get(name);
  if (text === undefined) return fallback;
  if (/^\s*\d{1,9}\s*$/.test(text)) return Number(text);
  throw daeError(element, `has ${name}=${show(text)}; expected a whole number`);
}

/** The elements reached from `element` by following these tags downwards. */
export function descend(element: XmlElement | undefined, ...tags: string[]): XmlElement[] {
  let found = element === undefined ? [] : [element];
  for (const tag of tags) found = found.flatMap(({ children }) => children.filter(({ name }) => name === tag));
  return found;
}

/** The error for a fault in an element. `problem` continues a sentence that starts with its tag. */
export function daeError(element: XmlElement, problem: string): ElbowError {
  return syntaxError(element.source, element.line, `<${element.name}> ${problem}. Export the mesh again.`);
}
