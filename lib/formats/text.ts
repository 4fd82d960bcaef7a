/** From a file's bytes to text, and from text to numbers. Every text format is read through here. @module */

import { ElbowError, show } from "../core/errors.ts";

const DECLARED_ENCODING = /^\s*<\?xml[^>]*?encoding\s*=\s*["']([^"']+)["']/;
const MAX_WARNINGS = 100;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** The encoding that a byte-order mark, or the zero bytes of a first ASCII character, give away. */
export function markedEncoding([first, second, third]: Uint8Array): string | null {
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return null;
}

/**
 * Decodes a file by its byte-order mark, else as UTF-8 if it is valid as that, else by its XML declaration. What
 * remains is read as Windows-1252, and `onGuess` is called. `source` names the file in errors.
 */
export function decodeText(bytes: Uint8Array, source: string, onGuess?: () => void): string {
  const marked = markedEncoding(bytes);
  if (marked !== null) return new TextDecoder(marked).decode(bytes);
  try {
    // Editors re-save files as UTF-8 and leave the declaration, while legacy text is almost never valid UTF-8.
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    const western = new TextDecoder("windows-1252").decode(bytes);
    const declared = DECLARED_ENCODING.exec(western.slice(0, 500))?.[1];
    if (declared !== undefined && !/^(utf|(us-)?ascii)/i.test(declared)) return decodeAs(declared, bytes, source);
    onGuess?.();
    return western;
  }
}

function decodeAs(encoding: string, bytes: Uint8Array, source: string): string {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const message = `${source}: cannot be read in its declared encoding, ${show(encoding)}. Save it as UTF-8.`;
    throw new ElbowError("invalid-file", message, { cause });
  }
}

/** `text` with every line ended by a line feed alone, and without a byte-order mark. */
export function normalizeLines(text: string): string {
  return text.replace(/^\uFEFF+/, "").replace(/\r\n?/g, "\n");
}

/** The finite number that all of `word` spells in decimal or scientific notation, or `null`. */
export function parseDecimal(word: string): number | null {
  const value = DECIMAL.test(word) ? Number(word) : NaN;
  return Number.isFinite(value) ? value : null;
}

/** {@link parseDecimal} for a limit, which may also be `inf` or `infinity`, with a sign. */
export function parseBound(word: string): number | null {
  if (/^[+-]?inf(inity)?$/i.test(word)) return word.startsWith("-") ? -Infinity : Infinity;
  return parseDecimal(word);
}

/** The words of `text`, split at white space. */
export function words(text: string): string[] {
  return text.match(/\S+/g) ?? [];
}

/** The error for a fault at a line (counted from 1) of a file. */
export function syntaxError(source: string, line: number, problem: string): ElbowError {
  return new ElbowError("invalid-file", `${source}:${line}: ${problem}`);
}

/** The error for a file that is past one of the stated limits. `place` is the file, or the file and a line. */
export function limitError(place: string, problem: string): ElbowError {
  return new ElbowError("limit-exceeded", `${place}: ${problem}`);
}

/** The most of something that a file may have, what is counted, and the fix. */
export type CountLimit = readonly [max: number, what: string, fix: string];

/** Refuses the file `source` if it has `count` of something, and that is too many. */
export function checkCount(source: string, count: number, limit: CountLimit): void {
  if (count <= limit[0]) return;
  const [max, what, fix] = limit;
  throw new ElbowError(
    "limit-exceeded",
    `${source} has at least ${thousands(count)} ${what}; the limit is ${thousands(max)}. ${fix}`,
  );
}

/** A count with its thousands marked, as in "100,000". */
export function thousands(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** The first hundred of the warnings about the file `source`, and a count of the rest. */
export function truncateWarnings(warnings: string[], source: string): string[] {
  const rest = warnings.length - MAX_WARNINGS;
  return rest <= 1 ? warnings : [...warnings.slice(0, MAX_WARNINGS), `${source} has ${thousands(rest)} more warnings.`];
}
