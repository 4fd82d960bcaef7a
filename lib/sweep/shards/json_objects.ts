/** Reading a file of JSON objects one at a time, so that its size does not matter. @module */

import { ElbowError, sentenceOf, show } from "../../core/errors.ts";
import { markedEncoding, syntaxError } from "../../formats/text.ts";
import { fileError } from "../../runtime/files.ts";
import { parseExactJson } from "./exact_json.ts";

/** One object of a file, not yet parsed. */
export interface ObjectText {
  /** Its place among the file's objects, from 0. */
  readonly index: number;
  /** The line on which it starts, from 1. */
  readonly line: number;
  readonly text: string;
}

const CHUNK_BYTES = 1 << 18;
const EXPECTED = "Expected a JSON array of objects, or one object on each line.";

/** A file's text in pieces. It is UTF-8, or UTF-16 as Windows PowerShell writes it. */
async function* textPieces(path: string): AsyncGenerator<string> {
  try {
    using file = await Deno.open(path);
    const buffer = new Uint8Array(CHUNK_BYTES);
    let decoder: TextDecoder | undefined;
    for (let size; (size = await file.read(buffer)) !== null;) {
      const bytes = buffer.subarray(0, size);
      decoder ??= new TextDecoder(markedEncoding(bytes) ?? "utf-8", { fatal: true });
      yield decoder.decode(bytes, { stream: true });
    }
  } catch (cause) {
    if (!(cause instanceof TypeError)) throw fileError("read", path, cause);
    throw new ElbowError("invalid-file", `${path} is not UTF-8 text. Save it as UTF-8.`, { cause });
  }
}

/** The objects of a JSON array or of JSON Lines. Only brackets and quotes are checked: see {@link parseObject}. */
export async function* readObjects(path: string): AsyncGenerator<ObjectText> {
  let index = 0, line = 1, firstLine = 1, depth = 0, inArray = false, inString = false, escaped = false;
  let earlier = ""; // the part of the open object that came in earlier pieces
  for await (const piece of textPieces(path)) {
    let start = 0;
    for (let i = 0; i < piece.length; i++) {
      const char = piece[i];
      if (char === "\n") {
        if (inString) throw syntaxError(path, line, "a quotation mark is not closed on this line.");
        line++;
      } else if (inString) {
        inString = escaped || char !== '"';
        escaped = !escaped && char === "\\";
      } else if (depth > 0) {
        if (char === '"') inString = true;
        else if (char === "{") depth++;
        else if (char === "}" && --depth === 0) {
          yield { index: index++, line: firstLine, text: earlier + piece.slice(start, i + 1) };
        }
      } else if (char === "{") [depth, start, firstLine, earlier] = [1, i, line, ""];
      else if (char === (inArray ? "]" : "[")) inArray = !inArray;
      else if (!/[\s,]/.test(char)) {
        throw syntaxError(path, line, `found ${show(piece.slice(i, i + 30).split(/[\r\n]/)[0])}. ${EXPECTED}`);
      }
    }
    if (depth > 0) earlier += piece.slice(start);
  }
  if (depth > 0) throw syntaxError(path, firstLine, "the object that starts here has no closing }. Is it cut short?");
  if (inArray) throw syntaxError(path, line, "the array has no closing ]. Is the file cut short?");
  if (index === 0) throw new ElbowError("invalid-file", `${path} is empty. ${EXPECTED}`);
}

/** Parses one object of the file at `path`. */
export function parseObject(path: string, { line, text }: ObjectText): object {
  try {
    return parseExactJson(text) as object;
  } catch (error) {
    const hint = /[:,[]\s*-?(Infinity|NaN)\b/.test(text)
      ? " JSON has no NaN or Infinity: write infinity as 1e999."
      : "";
    const reason = sentenceOf(error).replace(/ at position \d+( \(.*\))?/, "").replace(/\s+/g, " ");
    throw syntaxError(path, line, `the object that starts here is not valid JSON: ${reason}${hint}`);
  }
}
