/** The lines of a text mesh, one at a time, so that a large file is never held twice. @module */

import { checkMeshLimit } from "./mesh_limits.ts";

/** Each line of `text` that is not empty, however it ends, with its number from 1. `source` names the file in errors. */
export function* numberedLines(text: string, source: string): Generator<[content: string, line: number]> {
  for (let start = 0, line = 1; start <= text.length; line++) {
    let end = start;
    while (end < text.length && text.charCodeAt(end) !== 10 && text.charCodeAt(end) !== 13) end++;
    checkMeshLimit(source, "line", end - start);
    if (end > start) yield [text.slice(start, end), line];
    start = end + (text.startsWith("\r\n", end) ? 2 : 1);
  }
}

/** How many times a global `pattern` matches, counted no further than `most + 1`. */
export function countMatches(text: string, pattern: RegExp, most: number): number {
  const search = new RegExp(pattern);
  let count = 0;
  while (count <= most && search.test(text)) count++;
  return count;
}
