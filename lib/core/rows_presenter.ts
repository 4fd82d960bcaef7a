/** Shows rows of numbers by their first and last few. @module */

import { counted } from "./format.ts";
import type { Presenter } from "./presentation.ts";
import { tablePresenter } from "./table_presenter.ts";

/** Rows of equal width in one flat array. */
interface Rows {
  readonly data: Float64Array;
  readonly width: number;
  readonly length: number;
}

/** What rows of numbers stand for. */
export interface RowLabels {
  /** Such as "Joint positions". */
  readonly title: string;
  /** The name of each column. */
  readonly columns: readonly string[];
  /** The unit of each column. */
  readonly units?: readonly string[];
  /** The time of each row, in seconds. */
  readonly time?: ArrayLike<number>;
}

const HEAD = 3, TAIL = 2, MAX_COLUMNS = 14;
/** The key of a hidden property. In a `WeakMap`, the labels of every run's series would slow the garbage collector. */
const LABELS = Symbol("labels");

/** Says what some rows stand for. `describe` is called only if they are shown. */
export function labelRows(rows: Rows, describe: () => RowLabels): void {
  Reflect.defineProperty(rows, LABELS, { value: describe, configurable: true });
}

/** The first and last rows, each after its index and its time, with an ellipsis for what is left out. */
function preview({ data, width, length }: Rows, time: RowLabels["time"]): string[][] {
  const row = (i: number): string[] => [
    `${i}`,
    ...time ? [`${+time[i].toFixed(6)}`] : [],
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
  return tablePresenter((value: T, given) => {
    const rows = toRows(value, given.length);
    const { title, columns, units, time }: RowLabels = Reflect.get(rows, LABELS)?.() ?? { title: noun, columns: given };
    const named = columns.slice(0, MAX_COLUMNS).map((name, k) => units ? `${name} (${units[k]})` : name);
    return {
      title: `${title}: ${counted(rows.length, "row")} of ${rows.width}`,
      headings: named.length > 0 ? ["Row", ...time ? ["Time (s)"] : [], ...named] : [],
      rows: preview(rows, time),
    };
  });
}
