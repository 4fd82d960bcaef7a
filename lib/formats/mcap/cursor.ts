/**
 * Reads the fields of a binary ROS message in order: ROS 2's CDR, or ROS 1's serialization, which is the same without
 * alignment. Foxglove's readers are not used: one generates code, and neither keeps a declared length within its message.
 * @module
 */

import { viewOf } from "../bytes.ts";

/** For each plain CDR encapsulation, the alignment of a float64. An odd kind is little-endian. */
const CDR_ALIGNMENT: Readonly<Record<number, number>> = { 0: 8, 1: 8, 6: 4, 7: 4, 16: 4, 17: 4 };
const CDR_HEADER = 4;
const DECODER = new TextDecoder("utf-8", { fatal: true });

/** A position in one message. Every method throws a `RangeError` or a `TypeError` if the bytes do not fit. */
export class Cursor {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #littleEndian: boolean;
  readonly #maxAlignment: number;
  #at = 0;

  constructor(bytes: Uint8Array, readonly encoding: "cdr" | "ros1") {
    const isCdr = encoding === "cdr";
    this.#bytes = isCdr ? bytes.subarray(CDR_HEADER) : bytes;
    this.#view = viewOf(this.#bytes);
    this.#littleEndian = !isCdr || bytes[1] % 2 === 1;
    this.#maxAlignment = isCdr ? CDR_ALIGNMENT[256 * bytes[0] + bytes[1]] : 1;
    if (this.#maxAlignment === undefined) throw new RangeError("it does not start as plain CDR does");
  }

  /** Steps over `count` values of `size` bytes, and returns where they start. */
  #take(count: number, size: number): number {
    const padding = count === 0 ? 0 : -this.#at & (Math.min(size, this.#maxAlignment) - 1), start = this.#at + padding;
    this.#at = start + count * size;
    if (this.#at > this.#bytes.length) throw new RangeError("it ends before its fields do");
    return start;
  }

  uint32(): number {
    return this.#view.getUint32(this.#take(1, 4), this.#littleEndian);
  }

  int32(): number {
    return this.uint32() | 0;
  }

  /** The length of a list whose items take at least `itemBytes` each. */
  length(itemBytes: number): number {
    const count = this.uint32();
    if (count * itemBytes > this.#bytes.length - this.#at) throw new RangeError("a list is longer than the message");
    return count;
  }

  float64s(): number[] {
    const count = this.uint32(), start = this.#take(count, 8), values: number[] = [];
    for (let i = 0; i < count; i++) values.push(this.#view.getFloat64(start + 8 * i, this.#littleEndian));
    return values;
  }

  /** A string. `likely` is returned if it matches, which saves decoding the same names in every message. */
  string(likely = ""): string {
    const size = this.uint32(), start = this.#take(size, 1), bytes = this.#bytes;
    const length = this.encoding === "cdr" && size > 0 ? size - 1 : size;
    if (length < size && bytes[start + length] !== 0) throw new RangeError("a string has no end");
    let matches = length === likely.length;
    for (let i = 0; matches && i < length; i++) {
      matches = bytes[start + i] < 128 && bytes[start + i] === likely.charCodeAt(i);
    }
    return matches ? likely : DECODER.decode(bytes.subarray(start, start + length));
  }

  /** Checks that nothing is left but the padding that some DDS implementations add. */
  finish(): void {
    const left = this.#bytes.length - this.#at;
    if (left >= (this.encoding === "cdr" ? 8 : 1)) throw new RangeError(`it has ${left} bytes after its last field`);
  }
}
