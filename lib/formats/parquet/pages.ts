/**
 * Checks the pages of a column before they are decoded. The library trusts the counts in them and ignores checksums, so
 * one damaged byte could make it fill the memory, or give wrong values. The layout is that of Apache's parquet-format.
 *
 * @module
 */

import { viewOf } from "../bytes.ts";
import type { ColumnMetaData, ParquetLibrary } from "./library.ts";

/** The deepest repetition and definition level of a column. */
export interface Levels {
  readonly repetition: number;
  readonly definition: number;
}

const bitsFor = (level: number): number => 32 - Math.clz32(level);

function ensure(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new Error(problem);
}

/** Fails if a repeated run, in the hybrid of run-length and bit-packed encoding, is longer than its page. */
function checkRuns(library: ParquetLibrary, bytes: Uint8Array, width: number, count: number): void {
  const reader = { view: viewOf(bytes), offset: 0 };
  for (let seen = 0; seen < count && reader.offset < bytes.length;) {
    const header = library.readVarInt(reader),
      isPacked = header & 1,
      length = isPacked ? 8 * (header >>> 1) : header >>> 1;
    ensure(
      header >= 0 && width <= 32 && (isPacked === 1 || length <= count),
      "a run of values is longer than its page",
    );
    reader.offset += isPacked ? length * width / 8 : Math.ceil(width / 8);
    seen += length;
  }
}

/** Throws a plain error unless the pages in `bytes` hold what `column` says that they do. */
export function checkPages(library: ParquetLibrary, bytes: Uint8Array, column: ColumnMetaData, levels: Levels): void {
  const reader = { view: viewOf(bytes), offset: 0 }, total = Number(column.num_values);
  const widths = [levels.repetition, levels.definition].map(bitsFor);
  let valuesLeft = total, bytesLeft = Number(column.total_uncompressed_size), dictionaries = 0;
  while (reader.offset < bytes.length - 1) {
    const header = library.parquetHeader(reader), { uncompressed_page_size: size, crc } = header;
    const stored = bytes.subarray(reader.offset, reader.offset += header.compressed_page_size);
    ensure(stored.length === header.compressed_page_size, "a page runs past its column");
    ensure(size >= 0 && (bytesLeft -= size) >= 0, "a page is larger than its column");
    ensure(crc === undefined || crc >>> 0 === library.crc32(stored), "a page fails its checksum");
    if (header.type === "DICTIONARY_PAGE") {
      const entries = header.dictionary_page_header?.num_values ?? -1;
      ensure(entries >= 0 && entries <= size && dictionaries++ === 0, "a dictionary has more entries than bytes");
      continue;
    }
    const v2 = header.type === "DATA_PAGE_V2" ? header.data_page_header_v2 : undefined;
    const { num_values: count = -1, encoding } = v2 ?? header.data_page_header ?? {};
    ensure(count >= 0 && (valuesLeft -= count) >= 0, "a page has more values than its column");
    ensure(v2 === undefined || (v2.num_nulls >= 0 && v2.num_nulls <= count), "a page has more nulls than values");

    // Levels come first. Version 1 compresses them, and has their length before each; version 2 does neither.
    const inflate = (from: number): Uint8Array =>
      library.decompressPage(stored.subarray(from), size - from, column.codec, library.compressors);
    const page = v2 ? stored : inflate(0),
      lengths = v2 && [v2.repetition_levels_byte_length, v2.definition_levels_byte_length];
    let at = 0;
    widths.forEach((width, k) => {
      const length = lengths?.[k] ?? (width === 0 ? 0 : viewOf(page).getUint32((at += 4) - 4, true));
      ensure(length >= 0 && at + length <= page.length, "a page's levels run past it");
      if (width > 0) checkRuns(library, page.subarray(at, at + length), width, count);
      at += length;
    });
    if (!encoding?.endsWith("_DICTIONARY") && encoding !== "RLE") continue;
    ensure(dictionaries > 0 || encoding === "RLE", "a page's dictionary is missing");
    const values = v2?.is_compressed && size > at ? inflate(at) : page.subarray(at);
    const isBoolean = column.type === "BOOLEAN";
    checkRuns(library, values.subarray(isBoolean ? 4 : 1), isBoolean ? 1 : values[0], count);
  }
  ensure(valuesLeft === 0, "a column has fewer values than it states");
}
