/** The text of a mesh file, which may be far larger than any other text that is read. @module */

import { checkMeshLimit } from "./limits.ts";
import { decodeText } from "../text.ts";

/** Line ends are normalised in chunks of this length: all at once takes twenty times the file's size in memory. */
const CHUNK_LENGTH = 2 ** 16;

/** The text of a mesh file, with every line ended by a line feed alone. `source` names the file in errors. */
export function meshText(bytes: Uint8Array, source: string): string {
  checkMeshLimit(source, "text", bytes.length);
  const text = decodeText(bytes, source);
  if (!text.includes("\r")) return text;
  const pieces: string[] = [];
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = start + CHUNK_LENGTH + (text.startsWith("\r\n", start + CHUNK_LENGTH - 1) ? 1 : 0);
    pieces.push(text.slice(start, end).split("\r\n").join("\n").split("\r").join("\n"));
  }
  return pieces.join("");
}

/** Each line of a {@link meshText}, with its number from 1. `source` names the file in errors. */
export function* numberedLines(text: string, source: string): Generator<[content: string, line: number]> {
  for (let start = 0, line = 1; start <= text.length; line++) {
    const found = text.indexOf("\n", start), end = found < 0 ? text.length : found;
    checkMeshLimit(source, "line", end - start);
    yield [text.slice(start, end), line];
    start = end + 1;
  }
}

/** How many times a global `pattern` matches, counted no further than `max + 1`. */
export function countMatches(text: string, pattern: RegExp, max: number): number {
  const search = new RegExp(pattern);
  let count = 0;
  while (count <= max && search.test(text)) count++;
  return count;
}
