/** Numbers, counts and columns as text. @module */

import { clamp } from "./vector.ts";

/** A number to three digits, with an exponent only if it is very small. */
export function brief(value: number): string {
  return value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(2) : String(Number(value.toPrecision(3)));
}

/** A magnitude to three digits, or "under 0.001" where the digits may be only rounding error. */
export function coarse(magnitude: number): string {
  return magnitude < 1e-3 ? "under 0.001" : brief(magnitude);
}

/** An error in rad or m, written in mrad or mm. */
export function milli(error: number, unit: string): string {
  return `${coarse(1000 * error)} m${unit}`;
}

/** A value with its standard deviation, both to the deviation's second digit. One of 0 or infinity is left out. */
export function withDeviation(value: number, deviation: number): string {
  if (!(deviation > 0 && deviation < Infinity)) return brief(value);
  const digits = clamp(1 - Math.floor(Math.log10(deviation)), 0, 6);
  return `${(+value.toFixed(digits)).toFixed(digits)} ± ${deviation.toFixed(digits)}`; // never "-0.00"
}

/** A number to four decimals, as for a position in metres. */
export function decimal(value: number): string {
  return `${+value.toFixed(4)}`;
}

/** The same for a vector, such as "[0.4, 0, 0.25]". */
export function decimals(values: ArrayLike<number>): string {
  return `[${Array.from(values, decimal).join(", ")}]`;
}

/** An instant or a duration, with its unit. */
export function seconds(time: number): string {
  return `${+time.toFixed(time < 1 ? 6 : 3)} s`;
}

/** A count with its noun, such as "2 joints". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

/** Rows of cells as lines, with the columns lined up. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, k) => widths[k] = Math.max(widths[k] ?? 0, cell.length));
  return rows.map((row) => row.map((cell, k) => cell.padEnd(widths[k])).join("  ").trimEnd());
}
