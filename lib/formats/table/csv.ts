/** CSV text. This is the one file that imports the CSV library. @module */

import { invalidArgument } from "../../core/checks.ts";
import { toPath, writeAtomically } from "../../runtime/files.ts";

/** The part of Papa Parse that is used; the package ships no types. */
interface Papa {
  parse(text: string, options: { delimiter: string; newline: string }): {
    data: string[][];
    errors: { code: string }[];
  };
  unparse(rows: readonly (readonly string[])[]): string;
}

/** Splits one record that has quotes in it into cells. The result is `null` if a quoted cell is left open. */
export type QuotedSplitter = (record: string, separator: string) => string[] | null;

/**
 * Where a spreadsheet could see a formula begin. That is not only at a heading's start: one that expects another
 * separator cuts the line inside headings, quoted or not.
 */
const FORMULA_START = /(^|[,;\t\r\n])(?=[ "\u00a0\u3000]*[=+\-@＝＋－＠])|^(?=\s)/g;
/** Endings that promise another format, so that no program would open the file. */
const OTHER_FORMAT = new RegExp(
  "\\.(html?|xlsx?|ods|jsonl?|ndjson|toml|xml|ya?ml|urdf|xacro|sdf|mjcf|png|jpe?g|gif|svg|pdf|mp4|webm|glb|gltf|" +
    "mcap|bag|db3|sqlite3?|rrd|parquet|pq|arrow|feather|np[yz]|pkl|pickle|mat|h5|hdf5?|tsv|gz|bz2|xz|zst|tar|zip)$",
  "i",
);
const CHUNK_ROWS = 2000;

async function loadPapa(): Promise<Papa> {
  return (await import("npm:papaparse@5.7.2")).default;
}

/** Loads what reads quoted cells. */
export async function loadQuotedSplitter(): Promise<QuotedSplitter> {
  const papa = await loadPapa();
  return (record, delimiter) => {
    const { data, errors } = papa.parse(record, { delimiter, newline: "\n" });
    return data.length !== 1 || errors.some(({ code }) => code === "MissingQuotes") ? null : data[0];
  };
}

/** `join` alone would drop the sign of a negative zero. */
function line(values: readonly number[]): string {
  const signed = values.some((value) => Object.is(value, -0));
  return (signed ? values.map((value) => Object.is(value, -0) ? "-0" : value) : values).join(",");
}

/** Makes one line of a table, with its line end. A cell that is `undefined` is empty. */
export type LineWriter = (cells: readonly (string | number | boolean | undefined)[]) => string;

/** Loads what writes lines that have text. An apostrophe goes before whatever a spreadsheet could run as a formula. */
export async function loadLineWriter(): Promise<LineWriter> {
  const papa = await loadPapa();
  return (cells) => {
    const texts = cells.map((cell) =>
      typeof cell === "string" ? cell.replace(FORMULA_START, "$1'") : Object.is(cell, -0) ? "-0" : String(cell ?? "")
    );
    return `${papa.unparse([texts])}\n`;
  };
}

/**
 * Writes a table of numbers, whole or not at all. Each number reads back exactly. In a heading, an apostrophe goes
 * before whatever a spreadsheet could run as a formula.
 */
export async function writeCsv(
  path: string | URL,
  headings: readonly string[],
  rowCount: number,
  row: (index: number) => readonly number[],
): Promise<void> {
  if (OTHER_FORMAT.test(toPath(path))) {
    const expected = "a name such as run.csv, since the file is CSV (for a page, use run.saveReport or save a figure)";
    throw invalidArgument("The path", toPath(path), expected);
  }
  await writeAtomically(path, await csvText(headings, rowCount, row));
}

/** The text that {@link writeCsv} writes, in pieces that are made as they are asked for. */
export async function csvText(
  headings: readonly string[],
  rowCount: number,
  row: (index: number) => readonly number[],
): Promise<Iterable<string>> {
  const header = (await loadLineWriter())(headings);
  function* chunks(): Generator<string> {
    yield header;
    for (let start = 0; start < rowCount; start += CHUNK_ROWS) {
      let text = "";
      for (let i = start; i < Math.min(start + CHUNK_ROWS, rowCount); i++) text += `${line(row(i))}\n`;
      yield text;
    }
  }
  return chunks();
}
