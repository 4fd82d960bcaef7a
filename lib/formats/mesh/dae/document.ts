/** The XML of a COLLADA file: its references and its lists of numbers. @module */

import { type ElbowError, show } from "../../../core/errors.ts";
import { DAE_XML_LIMITS } from "../limits.ts";
import { parseDecimal, syntaxError } from "../../text.ts";
import { type XmlElement, xmlReader } from "../../xml/xml.ts";

/** A parsed COLLADA file. */
export class DaeDocument {
  /** The `COLLADA` element. */
  readonly root: XmlElement;
  readonly #byId = new Map<string, XmlElement>();
  readonly #numbers = new Map<XmlElement, Float64Array>();

  private constructor(root: XmlElement) {
    this.root = root;
    for (const pending = [root]; pending.length > 0;) {
      const element = pending.pop()!;
      const id = element.attributes.get("id");
      if (id !== undefined) this.#byId.set(`${element.name} ${id}`, element); // exporters reuse ids across tags
      for (const child of element.children) pending.push(child);
    }
  }

  /** Parses a file's text. `source` names the file in errors. */
  static async parse(text: string, source: string): Promise<DaeDocument> {
    const root = (await xmlReader())(text, source, DAE_XML_LIMITS);
    if (root.name !== "COLLADA") throw daeError(root, "is the top element; expected <COLLADA>");
    return new DaeDocument(root);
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

  /** The numbers in an element, which must be `count` of them if that is given. */
  numbers(element: XmlElement, count?: number): Float64Array {
    if (!this.#numbers.has(element)) this.#numbers.set(element, parseNumbers(element));
    const numbers = this.#numbers.get(element)!;
    if (count === undefined || numbers.length === count) return numbers;
    throw daeError(element, `holds ${numbers.length} numbers; expected ${count}`);
  }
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

/** The numbers in `element`. Only white space separates them, so a comma is an exporter's decimal comma. */
export function parseNumbers(element: XmlElement): Float64Array {
  const { text } = element;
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
export function integerAttribute(element: XmlElement, name: string, fallback: number): number {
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
