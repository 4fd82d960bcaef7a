/** The bytes of a bag, read by position so that a large one is never held whole. @module */

import { ElbowError } from "../../core/errors.ts";
import type { ByteSource } from "../bytes.ts";

/** Small records are read this many bytes at a time. */
const WINDOW_BYTES = 2 ** 16;

/** Gives `length` bytes from `offset`, or fewer at the file's end. */
export type ByteReader = (offset: number, length: number) => Uint8Array | Promise<Uint8Array>;

/** A reader that keeps the last bytes that it fetched. What a recorder adds to the file meanwhile is not read. */
export function bufferedReader(source: ByteSource): ByteReader {
  let window: Uint8Array = new Uint8Array(), start = 0;
  async function fetch(offset: number, length: number): Promise<Uint8Array> {
    window = await source.slice(offset, offset + Math.max(length, WINDOW_BYTES));
    start = offset;
    if (window.length >= length) return window.subarray(0, length);
    throw new ElbowError("io", `${source.name} became shorter while it was read. Read it again.`);
  }
  return (offset, wanted) => {
    const length = Math.max(0, Math.min(wanted, source.size - offset)), from = offset - start;
    return from >= 0 && from + length <= window.length ? window.subarray(from, from + length) : fetch(offset, length);
  };
}
