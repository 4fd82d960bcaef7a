/** XML as an ordered tree of elements that know their lines. The only user of the XML library. @module */

import { ElbowError, messageOf } from "../../core/errors.ts";
import { normalizeLines, syntaxError } from "../text.ts";
import { type Outline, outlineXml, truncatedError, type XmlLimits } from "./outline.ts";

/** One element, with comments and processing instructions left out. */
export interface XmlElement {
  /** The tag, with its namespace prefix if it has one. */
  readonly name: string;
  /** Values with entities decoded. */
  readonly attributes: ReadonlyMap<string, string>;
  /** Child elements in document order. */
  readonly children: readonly XmlElement[];
  /** The text directly inside it, trimmed. */
  readonly text: string;
  /** Children and runs of text in document order. Left out when there is no text. */
  readonly content?: readonly (XmlElement | string)[];
  /** The file that it came from, for messages. */
  readonly source: string;
  /** The line of its start tag, counted from 1. */
  readonly line: number;
}

/** The library's ordered form: the tag holds the children, and one more key the attributes. */
type ParsedNode = Record<string, unknown>;

const ATTRIBUTES = ":@";
const TEXT = "#text";
const PREFIX = "@";
const MESH_SIZED: XmlLimits = { elements: 500_000, markup: 32_000_000 };

/** Parses a document and returns its root. `source` names the file in errors. */
export type XmlReader = (document: string, source: string, limits?: XmlLimits) => XmlElement;

/** Loads the XML library, on first use. */
export async function xmlReader(): Promise<XmlReader> {
  const { XMLParser, XMLValidator } = await import("npm:fast-xml-parser@5.12.1");
  return (document, source, limits = MESH_SIZED) => {
    const text = normalizeLines(document);
    if (text.trim() === "") throw new ElbowError("invalid-file", `${source} is empty; expected XML.`);
    const outline = outlineXml(text, source, limits);
    const verdict = XMLValidator.validate(outline.skeleton);
    if (verdict !== true) {
      const { msg, line } = verdict.err;
      if (/^(Invalid '\[|Unclosed tag)/.test(msg)) throw truncatedError(text, source);
      const original = (row: number): number => outline.lines[row - 1] ?? 1;
      const problem = msg.slice(0, 300).replace(/line (\d+), col \d+/, (_, row) => `line ${original(Number(row))}`);
      throw syntaxError(source, original(line), `this is not well-formed XML. ${problem}`);
    }

    let nodes: ParsedNode[];
    try {
      nodes = new XMLParser({
        preserveOrder: true,
        ignoreAttributes: false,
        attributeNamePrefix: PREFIX,
        parseTagValue: false,
        trimValues: false,
        processEntities: false,
        maxNestedTags: Infinity,
      }).parse(outline.skeleton);
    } catch (cause) {
      throw new ElbowError("invalid-file", `${source}: the XML cannot be read. ${messageOf(cause)}`, { cause });
    }

    const roots = toElements(nodes, source, outline);
    if (roots.length === 1) return roots[0];
    throw syntaxError(source, roots[1]?.line ?? 1, `the XML has ${roots.length} top-level elements; expected one.`);
  };
}

function toElements(roots: ParsedNode[], source: string, { startLines, texts, entities }: Outline): XmlElement[] {
  let count = 0;
  const convert = (node: ParsedNode): XmlElement => {
    const line = startLines[count++] ?? 1;
    const name = Object.keys(node).find((key) => key !== ATTRIBUTES) ?? "";
    const attributes = new Map<string, string>();
    for (const [key, value] of Object.entries(node[ATTRIBUTES] ?? {})) {
      attributes.set(key.slice(PREFIX.length), entities.decode(String(value)));
    }
    const children: XmlElement[] = [];
    const content: (XmlElement | string)[] = [];
    for (const child of (node[name] ?? []) as ParsedNode[]) {
      if (!(TEXT in child)) content.push(children[children.push(convert(child)) - 1]);
      else if (String(child[TEXT]).trim() !== "") content.push(texts[Number(child[TEXT])] ?? "");
    }
    if (content.length === children.length) return { name, source, line, attributes, children, text: "" };
    const text = content.filter((item) => typeof item === "string").join("").trim();
    return { name, source, line, attributes, children, text, content };
  };
  return roots.filter((node) => !(TEXT in node)).map(convert);
}

/** The children of `element` that have this tag. */
export function childrenNamed(element: XmlElement, name: string): XmlElement[] {
  return element.children.filter((child) => child.name === name);
}
