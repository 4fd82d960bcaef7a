/** XML as an ordered tree of elements that know their lines. The only user of the XML library. @module */

import { ElbowError, messageOf } from "../core/errors.ts";
import { normalizeLines, syntaxError } from "./text.ts";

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
  /** The file that it came from, for messages. */
  readonly source: string;
  /** The line of its start tag, counted from 1. */
  readonly line: number;
}

/** The library's ordered form: the tag holds the children, and one more key the attributes. */
type ParsedNode = Record<string | symbol, unknown>;

const ATTRIBUTES = ":@";
const TEXT = "#text";
const PREFIX = "@";

/** Parses a document and returns its root. `source` names the file in errors. */
export async function parseXml(document: string, source: string): Promise<XmlElement> {
  const { XMLParser, XMLValidator } = await import("fast-xml-parser");

  // A declaration is often pushed down by a blank line or a licence comment. It has done its job, so blank it.
  const text = normalizeLines(document).replace(/<\?xml\s[^<>]*\?>/, (found) => found.replace(/[^\n]/g, " "));
  if (text.trim() === "") throw new ElbowError("invalid-file", `${source} is empty; expected XML.`);
  const verdict = XMLValidator.validate(text);
  if (verdict !== true) {
    const { msg, line } = verdict.err;
    if (/^(Invalid '\[|Unclosed tag)/.test(msg)) {
      const problem = "the XML ends before its elements are closed. Was the file cut short?";
      throw syntaxError(source, text.trimEnd().split("\n").length, problem);
    }
    throw syntaxError(source, line, `this is not well-formed XML. ${msg.slice(0, 300)}`);
  }

  let nodes: ParsedNode[];
  try {
    nodes = new XMLParser({
      preserveOrder: true,
      ignoreAttributes: false,
      attributeNamePrefix: PREFIX,
      parseTagValue: false,
      trimValues: false,
      htmlEntities: true, // also turns on numeric character references
      ignorePiTags: true,
      captureMetaData: true,
    }).parse(text);
  } catch (cause) {
    throw new ElbowError("invalid-file", `${source}: the XML cannot be read. ${messageOf(cause)}`, { cause });
  }

  const roots = toElements(nodes, source, XMLParser.getMetaDataSymbol() as symbol, lineCounter(text));
  if (roots.length === 1) return roots[0];
  throw syntaxError(source, roots[1]?.line ?? 1, `the XML has ${roots.length} top-level elements; expected one.`);
}

/** Turns offsets, which must be asked for in rising order, into line numbers. */
function lineCounter(text: string): (offset: number) => number {
  let line = 1;
  let position = 0;
  return (offset) => {
    for (; position < offset; position++) if (text.charCodeAt(position) === 10) line++;
    return line;
  };
}

function toElements(nodes: ParsedNode[], source: string, meta: symbol, lineAt: (at: number) => number): XmlElement[] {
  return nodes.filter((node) => !(TEXT in node)).map((node) => {
    const name = Object.keys(node).find((key) => key !== ATTRIBUTES)!;
    const content = node[name] as ParsedNode[];
    const attributes = Object.entries((node[ATTRIBUTES] ?? {}) as Record<string, string>);
    return {
      name,
      source,
      line: lineAt((node[meta] as { startIndex?: number } | undefined)?.startIndex ?? 0),
      attributes: new Map(attributes.map(([key, value]) => [key.slice(PREFIX.length), value])),
      text: content.map((child) => child[TEXT] ?? "").join("").trim(),
      children: toElements(content, source, meta, lineAt),
    };
  });
}

/** The children of `element` that have this tag. */
export function childrenNamed(element: XmlElement, name: string): XmlElement[] {
  return element.children.filter((child) => child.name === name);
}
