import { integer, invalidArgument } from "./checks.ts";
import { presentAs } from "./presentation.ts";
import { rowsPresenter } from "./rows_presenter.ts";

/** Rows of equal width in one flat array: a vector over time. */
export class Series implements Iterable<number[]> {
  static {
    presentAs(rowsPresenter("Series", (series: Series) => series), this.prototype);
  }

  /** Every value, row after row. */
  readonly data: Float64Array;
  /** Numbers in a row. */
  readonly width: number;
  /** Number of rows. */
  readonly length: number;

  /** Wraps `data` without copying it. A series of width 0 needs its `length` given. */
  constructor(data: Float64Array, width: number, length: number = width === 0 ? 0 : data.length / width) {
    if (!Number.isInteger(length) || length * integer("width", width, 0) !== data.length) {
      throw invalidArgument("data", data, `whole rows of ${width} numbers`);
    }
    this.data = data;
    this.width = width;
    this.length = length;
  }

  /** A copy of one row. A negative index counts from the end. */
  at(index: number): number[] {
    integer("The row index", index, -this.length, this.length - 1);
    const start = (index < 0 ? index + this.length : index) * this.width;
    const row: number[] = [];
    for (let j = 0; j < this.width; j++) row.push(this.data[start + j]);
    return row;
  }

  /** A copy of one column, such as one joint over time. */
  column(index: number): Float64Array {
    integer("The column index", index, 0, this.width - 1);
    const column = new Float64Array(this.length);
    for (let i = 0; i < this.length; i++) column[i] = this.data[i * this.width + index];
    return column;
  }

  /** Copies of the rows, in order. */
  *[Symbol.iterator](): Iterator<number[]> {
    for (let i = 0; i < this.length; i++) yield this.at(i);
  }

  /** The rows as nested arrays, which is also how `JSON.stringify` writes a series. */
  toJSON(): number[][] {
    return [...this];
  }
}
