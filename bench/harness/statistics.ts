/** Summaries of samples, and how they are printed. @module */

export function quantile(values: readonly number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.round(fraction * (values.length - 1))];
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** A number to three significant digits. */
export function rounded(value: number): string {
  return Math.abs(value) >= 100 ? value.toFixed(0) : value.toPrecision(3);
}

/** The median, then the quartiles in brackets. */
export function medianAndQuartiles(values: readonly number[]): string {
  const [low, median, high] = [0.25, 0.5, 0.75].map((fraction) => rounded(quantile(values, fraction)));
  return `${median} (${low} to ${high})`;
}

/** The largest difference between two answers. It is NaN, which fails any tolerance, if their lengths differ. */
export function largestDifference(a: ArrayLike<number>, b: ArrayLike<number>): number {
  if (a.length !== b.length) return NaN;
  return Float64Array.from(a).reduce((worst, value, i) => Math.max(worst, Math.abs(value - b[i])), 0);
}

/** Says whether two answers that differ by `difference` agree. */
export function agreement(difference: number, tolerance: number): string {
  if (difference === 0) return "answers are identical";
  return `answers ${difference <= tolerance ? "agree to" : "DIFFER by"} ${difference.toExponential(1)}`;
}
