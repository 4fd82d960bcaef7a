/**
 * Loops over the rows of a table, such as the bodies of a long arm. Rows of one kind share a kernel, so the code stays
 * small enough for the processor's caches, and V8 optimises it at once.
 *
 * @module
 */

import type { Scalar } from "./graph.ts";
import { trace } from "./kernel.ts";
import { compileLoop, type TableKernel, type TableValues, type Turn } from "./loop.ts";

/** Some adjacent columns, with a number for each row, or some cells, which all rows share. */
export interface Block {
  readonly part: typeof COLUMNS | typeof CELLS;
  readonly first: number;
  readonly count: number;
}
const COLUMNS = 0, CELLS = 1;

/** With more kinds of row than this, small code is worth more than folding their zeros and ones. */
const MAX_KINDS = 24;

/** Hands out the blocks of a table. */
export class TableLayout {
  /** How many columns there are, and how many cells. */
  readonly sizes: [number, number] = [0, 0];

  columns(count: number): Block {
    return { part: COLUMNS, first: (this.sizes[COLUMNS] += count) - count, count };
  }

  cells(count: number): Block {
    return { part: CELLS, first: (this.sizes[CELLS] += count) - count, count };
  }
}

/**
 * What is known of a row before the code runs, as plain data. Rows are of one kind if their `structure` is the same,
 * and their `numbers` have zeros and ones in the same places. Numbers that differ within a kind are traced.
 */
export interface Row {
  readonly structure: unknown;
  readonly numbers: unknown;
}

/** One row's view of the table. A read gives what was there before any of the row's writes. */
export interface RowAccess {
  read(block: Block): Scalar[];
  write(block: Block, values: readonly Scalar[]): void;
}

/** A copy of plain data, with each number replaced. */
function mapNumbers(data: unknown, replace: (value: number) => unknown): unknown {
  if (typeof data === "number") return replace(data);
  if (typeof data !== "object" || data === null) return data;
  if (Array.isArray(data)) return data.map((entry) => mapNumbers(entry, replace));
  return Object.fromEntries(Object.entries(data).map(([key, entry]) => [key, mapNumbers(entry, replace)]));
}

/** The indices of the rows of each kind. */
function groupRows(rows: readonly Row[]): number[][] {
  const groupBy = (mark: (value: number) => unknown): number[][] => [
    ...Map.groupBy(rows.keys(), (i) => JSON.stringify([rows[i].structure, mapNumbers(rows[i].numbers, mark)])).values(),
  ];
  const groups = groupBy((value) => value === 0 || Math.abs(value) === 1 ? value : "");
  return groups.length <= MAX_KINDS ? groups : groupBy(() => "");
}

function numbersOf({ numbers }: Row): number[] {
  const found: number[] = [];
  mapNumbers(numbers, (value) => found.push(value));
  return found;
}

/** The rows of one kind, and for each of their numbers its value or, if that varies, its column. */
interface Kind {
  readonly rows: readonly number[];
  readonly sources: readonly (number | Block)[];
}

/** The numbers of a table, column after column, and the code that runs on them. */
export class Table<R extends Row> {
  readonly #rows: readonly R[];
  readonly #sizes: readonly number[];
  readonly #kinds: readonly Kind[];
  readonly #columns: Float64Array;
  readonly #values: TableValues;

  /** It adds the columns that the rows' numbers need to `layout`. */
  constructor(layout: TableLayout, rows: readonly R[]) {
    const columns: Block[] = [], contents: number[][] = [];
    this.#kinds = groupRows(rows).map((members) => {
      const lists = members.map((i) => numbersOf(rows[i])), places = new Map<string, number>();
      const sources = lists[0].map((first, k) => {
        const values = lists.map((list) => list[k]);
        if (values.every((value) => value === first)) return first;
        const place = places.getOrInsert(`${values}`, places.size);
        members.forEach((i, member) => (contents[place] ??= [])[i] = values[member]);
        return columns[place] ??= layout.columns(1);
      });
      return { rows: members, sources };
    });
    this.#rows = rows;
    this.#sizes = [...layout.sizes];
    const all = this.#columns = new Float64Array(layout.sizes[COLUMNS] * rows.length);
    this.#values = {
      columns: Array.from(
        { length: layout.sizes[COLUMNS] },
        (_, k) => all.subarray(k * rows.length, (k + 1) * rows.length),
      ),
      cells: new Float64Array(layout.sizes[CELLS]),
    };
    columns.forEach((column, place) => this.view(column).set(contents[place]));
  }

  /** The numbers of a block. */
  view({ part, first, count }: Block): Float64Array {
    const { length } = this.#rows;
    return part === CELLS
      ? this.#values.cells.subarray(first, first + count)
      : this.#columns.subarray(first * length, (first + count) * length);
  }

  /** Traces `algorithm` for each kind of row. The result runs it on every row, from the first or from the last. */
  loop(order: "forward" | "backward", algorithm: (row: R, access: RowAccess) => void): () => void {
    const turns: Turn[] = [];
    for (const kind of this.#kinds) {
      const code = this.#trace(kind, algorithm);
      for (const row of kind.rows) turns[row] = { row, code };
    }
    return compileLoop(order === "forward" ? turns : turns.reverse(), this.#values);
  }

  #trace({ rows, sources }: Kind, algorithm: (row: R, access: RowAccess) => void): TableKernel {
    const targets: Block[] = [], example = this.#rows[rows[0]];
    const kernel = trace(this.#sizes, (...parts) => {
      const read = ({ part, first, count }: Block): Scalar[] => parts[part].slice(first, first + count);
      const outputs: (readonly Scalar[])[] = [], values = sources.map((s) => typeof s === "number" ? s : read(s)[0]);
      algorithm({ ...example, numbers: mapNumbers(example.numbers, () => values.shift()) }, {
        read,
        write: (block, values) => outputs[targets.push(block) - 1] = values,
      });
      return outputs;
    });
    const locate: TableKernel["locate"] = (buffer, entry) => {
      const { part, first } = targets[buffer - this.#sizes.length] ?? { part: buffer, first: 0 };
      return { index: first + entry, isColumn: part === COLUMNS };
    };
    return { kernel, locate };
  }
}
