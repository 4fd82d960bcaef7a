/** CSV text. This is the one file that imports the CSV library. @module */

import { writeAtomically } from "../core/files.ts";

/** The part of Papa Parse that is used; the package ships no types. */
interface Papa {
  unparse(rows: readonly (readonly string[])[], options: { escapeFormulae: RegExp }): string;
}

/** What makes a spreadsheet take a cell for a formula. */
const FORMULA = /^\s*[=+\-@]|^[\t\r]/;
const ROWS_PER_PIECE = 2000;

async function loadPapa(): Promise<Papa> {
  return (await import("papaparse")).default;
}

/**
 * Writes a table of numbers, whole or not at all. Each number reads back exactly. A heading that a spreadsheet would
 * run as a formula gets a leading apostrophe.
 */
export async function writeCsv(
  path: string | URL,
  headings: readonly string[],
  rowCount: number,
  row: (index: number) => readonly number[],
): Promise<void> {
  const header = (await loadPapa()).unparse([headings], { escapeFormulae: FORMULA });
  function* pieces(): Generator<string> {
    yield `${header}\n`;
    for (let start = 0; start < rowCount; start += ROWS_PER_PIECE) {
      let text = "";
      for (let i = start; i < Math.min(start + ROWS_PER_PIECE, rowCount); i++) text += `${row(i).join(",")}\n`;
      yield text;
    }
  }
  await writeAtomically(path, pieces());
}
