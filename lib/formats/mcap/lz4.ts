/**
 * LZ4 decompression, by the frame and block formats of lz4.org. The JavaScript decoders on npm check no bounds, so a
 * damaged block gives wrong bytes, and the others need a native or WebAssembly file to be read from disk.
 * @module
 */

import { viewOf } from "../bytes.ts";

const MAGIC = 0x184d2204, SKIPPABLE = 0x184d2a5;
const FLAG = { dictionary: 1, contentChecksum: 4, contentSize: 8, blockChecksum: 16 } as const;
const MIN_MATCH = 4;
/** Shorter runs are quicker to copy in a loop than by a call. */
const SHORT_RUN = 32;

/** Expands one block into `output` from `start`, and returns where it ends. */
function expandBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let from = 0, to = start;
  const length = (nibble: number): number => {
    let sum = nibble;
    for (let more = nibble === 15; more; more = block[from++] === 255) sum += block[from];
    return sum; // NaN past the block's end, which fails the checks below
  };
  while (from < block.length) {
    const token = block[from++], literals = length(token >> 4);
    if (!(from + literals <= block.length && to + literals <= output.length)) throw new RangeError("too many literals");
    if (literals < SHORT_RUN) { for (let k = 0; k < literals; k++) output[to + k] = block[from + k]; }
    else output.set(block.subarray(from, from + literals), to);
    from += literals;
    to += literals;
    if (from === block.length) break;

    const distance = block[from++] + 256 * block[from++], end = to + length(token & 15) + MIN_MATCH;
    if (!(distance > 0 && distance <= to && end <= output.length)) throw new RangeError("a match is out of bounds");
    if (end - to < SHORT_RUN) { for (; to < end; to++) output[to] = output[to - distance]; }
    // A match may overlap its own output, so each copy can be twice as long as the last.
    for (const source = to - distance; to < end;) {
      const count = Math.min(to - source, end - to);
      output.copyWithin(to, source, source + count);
      to += count;
    }
  }
  return to;
}

/** The content of LZ4 frames. Throws a `RangeError` if they are malformed, or hold more than `maxSize` bytes. */
export function decompressLz4(input: Uint8Array, maxSize: number): Uint8Array {
  const view = viewOf(input), output = new Uint8Array(maxSize);
  let at = 0, size = 0;
  const word = (): number => view.getUint32((at += 4) - 4, true);
  while (at < input.length) {
    const magic = word();
    if (magic >>> 4 === SKIPPABLE) {
      const skipped = word();
      at += skipped;
      continue;
    }
    const flags = view.getUint8(at);
    if (magic !== MAGIC || flags >> 6 !== 1 || flags & FLAG.dictionary) throw new RangeError("not an LZ4 frame");
    at += flags & FLAG.contentSize ? 11 : 3;
    for (let header = word(); header !== 0; header = word()) {
      const isStored = header >>> 31 === 1, block = input.subarray(at, at += header & 0x7fffffff);
      if (isStored) output.set(block, size);
      size = isStored ? size + block.length : expandBlock(block, output, size);
      if (flags & FLAG.blockChecksum) at += 4;
    }
    if (flags & FLAG.contentChecksum) at += 4;
  }
  return output.subarray(0, size);
}
