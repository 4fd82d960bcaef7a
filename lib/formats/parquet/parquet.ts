/** The rows of a Parquet file, without its images and other bulky columns. @module */

import { ElbowError, messageOf } from "../../core/errors.ts";
import { type ByteSource, viewOf } from "../bytes.ts";
import { tooLarge } from "../table/file.ts";
import { thousands } from "../text.ts";
import {
  type ColumnMetaData,
  type FileMetaData,
  loadParquetLibrary,
  type ParquetLibrary,
  type SchemaTree,
} from "./library.ts";
import { checkPages, type Levels } from "./pages.ts";

/** What a Parquet file begins and ends with. */
export const PARQUET_MAGIC = "PAR1";
/** Size limits. `values` and `bytes` are of the columns and row groups that are read, once they are decompressed. */
const PARQUET_LIMITS = { footerBytes: 32 * 2 ** 20, values: 30_000_000, bytes: 2 ** 30 } as const;
/** A column with more than this in an average row holds images or embeddings, and is not read. */
const BULKY = { values: 256, bytes: 8192 } as const;
const CODECS = ["UNCOMPRESSED", "SNAPPY", "GZIP", "ZSTD", "BROTLI"];

/** A column of numbers, text or times, or of lists of those. */
interface Column extends Levels {
  /** Its chunk in each row group. */
  readonly chunks: readonly ColumnMetaData[];
}

/** A time as ISO text, with all of its digits. A `Date` would round it to milliseconds. */
function isoTime(ticks: bigint, perSecond: bigint): string {
  const fraction = (ticks % perSecond + perSecond) % perSecond;
  const whole = new Date(Number((ticks - fraction) / perSecond) * 1000).toISOString().slice(0, -5);
  return `${whole}.${String(perSecond + fraction).slice(1)}Z`;
}

const PARSERS = {
  timestampFromMicroseconds: (ticks: bigint): string => isoTime(ticks, 1_000_000n),
  timestampFromNanoseconds: (ticks: bigint): string => isoTime(ticks, 1_000_000_000n),
};

/** Gives whatever the library throws at a damaged file the form of a clear error. */
async function guarded<T>(name: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof ElbowError) throw cause;
    const problem = `is damaged Parquet (${messageOf(cause).slice(0, 200)}). Write or download it again.`;
    throw new ElbowError("invalid-file", `${name} ${problem}`, { cause });
  }
}

/** The levels of a column that holds one value or one list of values in each row. */
function levelsOf(column: SchemaTree): Levels | undefined {
  const path = [column];
  while (path.at(-1)!.children.length === 1) path.push(path.at(-1)!.children[0]);
  const { children, element: { type, converted_type, logical_type } } = path.at(-1)!;
  const repetition = path.filter(({ element }) => element.repetition_type === "REPEATED").length;
  const definition = path.filter(({ element }) => element.repetition_type !== "REQUIRED").length;
  const isBinary = type?.endsWith("BYTE_ARRAY") && !converted_type && !logical_type;
  const isStruct = children.length > 0 || (path.length > 1 && column.element.converted_type !== "LIST");
  return isBinary || isStruct || repetition > 1 ? undefined : { repetition, definition };
}

/** An open Parquet file. */
export class ParquetFile {
  /** How many rows it has. */
  readonly rowCount: number;
  readonly #file: ByteSource;
  readonly #library: ParquetLibrary;
  readonly #metadata: FileMetaData;
  readonly #columns = new Map<string, Column>();
  /** The first row of each row group, and then the number of rows. */
  readonly #starts: number[] = [0];

  private constructor(file: ByteSource, library: ParquetLibrary, metadata: FileMetaData) {
    this.#file = file;
    this.#library = library;
    this.#metadata = metadata;
    for (const { num_rows } of metadata.row_groups) this.#starts.push(this.#starts.at(-1)! + Number(num_rows));
    this.rowCount = this.#starts.at(-1)!;
    if (this.rowCount !== Number(metadata.num_rows) || metadata.row_groups.some(({ num_rows }) => num_rows < 0)) {
      throw new Error("its row groups do not add up to its rows");
    }
    const all = metadata.row_groups.flatMap(({ columns }) => columns.map(({ meta_data }) => meta_data!));
    const byName = Map.groupBy(all, ({ path_in_schema }) => path_in_schema[0]);
    for (const column of library.core.parquetSchema(metadata).children) {
      const { name } = column.element, levels = levelsOf(column), chunks = byName.get(name) ?? [];
      if (levels === undefined) continue;
      if (chunks.length !== metadata.row_groups.length) {
        throw new Error("a column is repeated, or missing from a row group");
      }
      const mean = (key: "num_values" | "total_uncompressed_size"): number =>
        chunks.reduce((sum, chunk) => sum + Number(chunk[key]), 0) / this.rowCount;
      const isBulky = mean("num_values") > BULKY.values || mean("total_uncompressed_size") > BULKY.bytes;
      if (!isBulky) this.#columns.set(name, { ...levels, chunks });
    }
  }

  /** Reads a file's footer, which describes its columns. */
  static async open(file: ByteSource): Promise<ParquetFile> {
    const { name, size } = file, tail = await file.slice(Math.max(0, size - 8), size);
    const magic = String.fromCharCode(...tail.subarray(4));
    if (magic !== PARQUET_MAGIC) {
      const problem = magic === "PARE"
        ? "is encrypted Parquet. Write it again without encryption."
        : "does not end as Parquet does: it was cut short, or its writer was not closed. Write or download it again.";
      throw new ElbowError("invalid-file", `${name} ${problem}`);
    }
    const length = viewOf(tail).getUint32(0, true), { footerBytes } = PARQUET_LIMITS;
    if (length > footerBytes && length < size) {
      throw tooLarge(name, `a footer of more than ${footerBytes / 2 ** 20} MiB`);
    }
    const library = await loadParquetLibrary();
    return await guarded(name, async () => {
      if (length > size - 12) throw new Error("its footer is longer than the file");
      const footer = (await file.slice(size - 8 - length, size)).slice().buffer;
      return new ParquetFile(file, library, library.core.parquetMetadata(footer, { geoparquet: false }));
    });
  }

  /** The columns that can be read, in the file's order. */
  get columnNames(): string[] {
    return [...this.#columns.keys()];
  }

  /** The cells of some columns, for each row group in turn, from row `start` up to row `end`. Rows count from 0. */
  async *rows(names: readonly string[], start: number, end: number): AsyncGenerator<unknown[][]> {
    const starts = this.#starts, columns = names.map((name) => this.#columns.get(name)!);
    const groups = [...this.#metadata.row_groups.keys()]
      .filter((g) => Math.max(start, starts[g]) < Math.min(end, starts[g + 1]));
    this.#checkChunks(groups.flatMap((g) => columns.map(({ chunks }) => chunks[g])));
    for (const g of groups) {
      yield await guarded(this.#file.name, async () => {
        for (const column of columns) await this.#checkColumn(column, g);
        const [rowStart, rowEnd] = [Math.max(start, starts[g]), Math.min(end, starts[g + 1])].map((i) => i - starts[g]);
        const group = this.#metadata.row_groups[g];
        let rows: unknown[][] = [];
        await this.#library.core.parquetRead({
          ...{ columns: [...names], rowStart, rowEnd, compressors: this.#library.compressors, parsers: PARSERS },
          metadata: { ...this.#metadata, num_rows: group.num_rows, row_groups: [group] },
          file: {
            byteLength: this.#file.size,
            slice: async (from, to = this.#file.size) => (await this.#file.slice(from, to)).slice().buffer,
          },
          onComplete: (result: unknown[][]) => void (rows = result),
        });
        if (rows.length !== rowEnd - rowStart) throw new Error("a row group has fewer rows than it states");
        return rows;
      });
    }
  }

  /** Refuses too much data, or an unknown compression, from the footer alone. */
  #checkChunks(chunks: readonly ColumnMetaData[]): void {
    const { name } = this.#file, fix = "Write it with smaller row groups and read one episode, or split it.";
    const total = (key: "num_values" | "total_uncompressed_size" | "total_compressed_size"): number =>
      chunks.reduce((sum, chunk) => sum + Math.abs(Number(chunk[key])), 0);
    if (total("num_values") > PARQUET_LIMITS.values) {
      throw tooLarge(name, `more than ${thousands(PARQUET_LIMITS.values)} values`, fix);
    }
    if (Math.max(total("total_uncompressed_size"), total("total_compressed_size")) > PARQUET_LIMITS.bytes) {
      throw tooLarge(name, `more than ${PARQUET_LIMITS.bytes / 2 ** 30} GiB of values`, fix);
    }
    const other = chunks.find(({ codec }) => !CODECS.includes(codec));
    if (other === undefined) return;
    const problem = `is compressed with ${
      other.codec ?? "an unknown method"
    }. Write it with snappy, zstd, gzip or brotli.`;
    throw new ElbowError("invalid-file", `${name} ${problem}`);
  }

  async #checkColumn(column: Column, g: number): Promise<void> {
    const chunk = column.chunks[g], start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    const end = start + Number(chunk.total_compressed_size), rows = this.#starts[g + 1] - this.#starts[g];
    if (!(start >= PARQUET_MAGIC.length && start <= end && end <= this.#file.size)) {
      throw new Error("a column lies outside the file");
    }
    if (!(column.repetition > 0 ? chunk.num_values >= rows : Number(chunk.num_values) === rows)) {
      throw new Error("a column does not have a value for each row");
    }
    checkPages(this.#library, await this.#file.slice(start, end), chunk, column);
  }
}
