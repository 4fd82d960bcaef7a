/** Derivatives by finite differences, to check exact ones. */

/** A row for each of the numbers that `f` returns, and a column for each entry of `x`. */
export function centralDifferences(f, x, step = 1e-6) {
  const columns = x.map((_, j) => {
    const [below, above] = [-step, step].map((shift) => f(x.with(j, x[j] + shift)));
    return above.map((value, i) => (value - below[i]) / (2 * step));
  });
  return columns[0].map((_, i) => columns.map((column) => column[i]));
}
