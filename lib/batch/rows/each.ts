/** An option that is one value for all rows, or an array with one for each. @module */

import { ElbowError } from "../../core/errors.ts";
import { countRows } from "./arguments.ts";

/** The checked values of such an option. */
export class Each<T> {
  private constructor(readonly name: string, readonly values: readonly T[], readonly isList: boolean) {}

  /** Checks each entry with `check`, which sees an object that is given many times only once. */
  static read<Given, T>(
    name: string,
    given: unknown,
    check: (one: Given) => T,
    isList = Array.isArray(given),
  ): Each<T> {
    if (!isList) return new Each(name, [check(given as Given)], false);
    const seen = new Map<Given, T>();
    const values = Array.from(given as Given[], (one, i) => {
      try {
        return seen.getOrInsertComputed(one, check);
      } catch (error) {
        if (!(error instanceof ElbowError)) throw error;
        throw new ElbowError(error.code, `${name}[${i}]: ${error.message}`, { cause: error.cause });
      }
    });
    return new Each(name, values, true);
  }

  /** The length of the options that are arrays, which must agree; 1 if none is. */
  static count(options: readonly Each<unknown>[]): number {
    const lists = options.filter(({ isList }) => isList).map(({ name, values }) => [name, values.length]);
    return lists.length === 0 ? 1 : countRows(Object.fromEntries(lists), "entries");
  }

  /** The value for a row. */
  at(row: number): T {
    return this.values[this.isList ? row : 0];
  }
}
