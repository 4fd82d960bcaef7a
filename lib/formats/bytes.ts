/** What the readers of binary files share: views, magic numbers, and files that are read by position. @module */

import { ElbowError } from "../core/errors.ts";

/** A file whose bytes can be read in any order. */
export interface ByteSource {
  /** What messages call it. */
  readonly name: string;
  /** Its length in bytes. */
  readonly size: number;
  /** The bytes from `start` up to `end`, or to the end of the file if that comes first. */
  slice(start: number, end: number): Promise<Uint8Array>;
}

/** A view of exactly these bytes. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Whether `bytes` start with the Latin-1 `text`. */
export function startsWith(bytes: Uint8Array, text: string): boolean {
  return String.fromCharCode(...bytes.subarray(0, text.length)) === text;
}

/** Whether `bytes` are the stub that a clone holds in place of a large file, until Git LFS has fetched it. */
export function isLfsPointer(bytes: Uint8Array): boolean {
  return startsWith(bytes, "version https://git-lfs");
}

/** Fails if `bytes` are such a stub. `what` names the file. */
export function refuseLfsPointer(bytes: Uint8Array, what: string): void {
  if (!isLfsPointer(bytes)) return;
  throw new ElbowError("invalid-file", `Git LFS left a pointer in place of ${what}. Run \`git lfs pull\`.`);
}
