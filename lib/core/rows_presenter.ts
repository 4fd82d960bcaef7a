/** Shows rows of numbers by their first and last few. @module */

import { counted } from "./format.ts";
import { card, table } from "./markup.ts";
import type { Presenter } from "./presentation.ts";

/** Rows of equal width in one flat array. */
interface Rows {
  readonly data: Float64Array;
  readonly width: number;
  readonly length: number;
}

const HEAD = 4, TAIL = 2, MAX_COLUMNS = 14;

/** The first and last rows, each after its index, with an ellipsis for what is left out. */
function preview({ data, width, length }: Rows): string[][] {
  const row = (i: number): string[] => [
    `${i}`,
    ...Array.from(
      data.subarray(i * width, i * width + Math.min(width, MAX_COLUMNS)),
      (value) => `${+value.toPrecision(4)}`,
    ),
    ...width > MAX_COLUMNS ? ["…"] : [],
  ];
  const rows = (from: number, count: number): string[][] => Array.from({ length: count }, (_, i) => row(from + i));
  return length <= HEAD + TAIL + 1 ? rows(0, length) : [...rows(0, HEAD), ["…"], ...rows(length - TAIL, TAIL)];
}

/** `toRows` gets the value and the number of named columns. `noun` names the value's type. */
export function rowsPresenter<T>(noun: string, toRows: (value: T, width: number) => Rows): Presenter<T> {
  const heading = ({ length, width }: Rows): string => `${noun}: ${counted(length, "row")} of ${width}`;
  const line = ([index, ...cells]: string[]): string => `  ${index}${cells.length > 0 ? ": " : ""}${cells.join(", ")}`;
  return {
    text(value, columns): string {
      const rows = toRows(value, columns.length);
      return [heading(rows), ...preview(rows).map(line)].join("\n");
    },
    html(value, columns): string {
      const rows = toRows(value, columns.length);
      const headings = columns.length > 0 ? ["Row", ...columns.slice(0, MAX_COLUMNS)] : [];
      return card(heading(rows), table(preview(rows), headings));
    },
  };
}
