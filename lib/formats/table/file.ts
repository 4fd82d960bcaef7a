/** The bytes of a table file, read in chunks so that a long log is never held whole, and its size limits. @module */

import { ElbowError } from "../../core/errors.ts";
import { fileError } from "../../runtime/files.ts";
import { startsWith, viewOf } from "../bytes.ts";
import { markedEncoding, thousands } from "../text.ts";

/** Size limits of a table. `memoryBytes` is for what cannot be read twice: a download or a pipe. */
export const TABLE_LIMITS = {
  bytes: 2 ** 30,
  memoryBytes: 192 * 2 ** 20,
  lines: 5_000_000,
  lineBytes: 250_000,
  columns: 10_000,
} as const;

const CHUNK_BYTES = 2 ** 20;
const LINE_FEED = 10, RETURN = 13;

/** Code pages that spreadsheets save in, the commonest first. UTF-8 is among them for files with a stray byte. */
const LEGACY_ENCODINGS = [
  ["windows-1252", "utf-8", "windows-1250", "windows-1251", "macintosh", "shift_jis", "gbk", "big5", "euc-kr"],
  ["windows-1253", "windows-1254", "windows-1257", "ibm866"],
].flat();

/** A file that can be read from its start more than once. */
export interface TableFile {
  /** What messages call it. */
  readonly name: string;
  /** Its length in bytes. */
  readonly size: number;
  /** Its content. A chunk is valid until the next is asked for. */
  chunks(): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

/** What one quick pass over a file finds. */
export interface TableScan {
  /** The first megabyte. */
  readonly head: Uint8Array;
  /** How many lines it has, empty ones included. */
  readonly lines: number;
}

/** The refusal of a file that is past a limit. `excess` follows "has". */
export function tooLarge(name: string, excess: string, fix = "Split it, or thin its rows."): ElbowError {
  return new ElbowError("limit-exceeded", `${name} has ${excess}, which is the most that is read. ${fix}`);
}

/** A table that is already in memory. */
export function memoryTable(name: string, bytes: Uint8Array): TableFile {
  function* chunks(): Generator<Uint8Array> {
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) yield bytes.subarray(start, start + CHUNK_BYTES);
  }
  return { name, size: bytes.length, chunks };
}

/** A regular file of `size` bytes. What a logger adds to it meanwhile is not read. */
export function diskTable(name: string, path: string, size: number): TableFile {
  if (size > TABLE_LIMITS.bytes) {
    throw tooLarge(name, `${thousands(size)} bytes, more than ${TABLE_LIMITS.bytes / 2 ** 30} GiB`);
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      using file = await Deno.open(path);
      const buffer = new Uint8Array(Math.min(size, CHUNK_BYTES));
      for (let left = size; left > 0;) {
        const count = await file.read(buffer.subarray(0, left));
        if (count === null) return;
        left -= count;
        yield buffer.subarray(0, count);
      }
    } catch (error) {
      throw fileError("read", path, error);
    }
  }
  return { name, size, chunks };
}

function requireText(name: string, head: Uint8Array): void {
  const text = new TextDecoder(markedEncoding(head) ?? "latin1").decode(head.subarray(0, 64));
  const problem = startsWith(head, "PK\x03\x04") || startsWith(head, "\xd0\xcf\x11\xe0")
    ? "is a workbook or an archive; expected text. Save the sheet as CSV."
    : text.includes("\0")
    ? "is binary, compressed or UTF-32; expected text. Save it as CSV in UTF-8."
    : undefined;
  if (problem !== undefined) throw new ElbowError("invalid-file", `${name} ${problem}`);
}

/** The first line feed or return from `start`, or -1. It passes over four bytes at a time, which `indexOf` does not. */
function nextLineEnd(view: DataView, start: number): number {
  const { byteLength } = view;
  let at = start;
  for (; at + 4 <= byteLength; at += 4) {
    const word = view.getInt32(at, true), feeds = word ^ 0x0a0a0a0a, returns = word ^ 0x0d0d0d0d;
    // Only a zero byte gains a top bit when one is taken from it.
    if ((((feeds - 0x01010101) & ~feeds) | ((returns - 0x01010101) & ~returns)) & 0x80808080) break;
  }
  for (; at < byteLength; at++) {
    const byte = view.getUint8(at);
    if (byte === LINE_FEED || byte === RETURN) return at;
  }
  return -1;
}

/** Counts a file's lines without decoding it, so that one past a limit is refused before any work is done. */
export async function scanTable(file: TableFile): Promise<TableScan> {
  const { lines: maxLines, lineBytes } = TABLE_LIMITS;
  let head: Uint8Array | undefined;
  let lines = 0, offset = 0, lastEnd = -1, lastReturn = -Infinity, step = 1;
  const checkLength = (end: number): void => {
    if (end - lastEnd - 1 <= lineBytes) return;
    throw tooLarge(
      file.name,
      `more than ${thousands(lineBytes)} bytes in row ${lines + 1}`,
      "Check that it is a table.",
    );
  };
  const countLine = (): void => {
    if (++lines > maxLines) throw tooLarge(file.name, `more than ${thousands(maxLines)} rows`);
  };
  for await (const chunk of file.chunks()) {
    if (head === undefined) {
      requireText(file.name, head = chunk.slice());
      step = markedEncoding(head)?.startsWith("utf-16") ? 2 : 1;
    }
    const view = viewOf(chunk);
    for (let at = nextLineEnd(view, 0); at >= 0; at = nextLineEnd(view, at + 1)) {
      const end = offset + at;
      checkLength(end);
      if (chunk[at] === RETURN || end !== lastReturn + step) countLine();
      if (chunk[at] === RETURN) lastReturn = end;
      lastEnd = end;
    }
    checkLength(offset += chunk.length);
  }
  if (offset - lastEnd > step) countLine();
  return { head: head ?? new Uint8Array(), lines };
}

/** The encodings that a file may be in: one if its start settles that, else the legacy code pages. */
export function possibleEncodings(head: Uint8Array): readonly string[] {
  const marked = markedEncoding(head);
  if (marked !== null) return [marked];
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(head, { stream: true });
    return ["utf-8"];
  } catch {
    return LEGACY_ENCODINGS;
  }
}
