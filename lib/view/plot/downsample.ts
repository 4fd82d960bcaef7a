/**
 * Which rows of a long record to draw, in order: at most `most` of them. The rows are cut into equal stretches, and
 * each keeps the least and the greatest value of every column, so a spike of one sample survives. So do both ends.
 */
export function peakRows(columns: readonly ArrayLike<number>[], most: number): number[] {
  const length = columns[0].length;
  if (length <= most) return Array.from({ length }, (_, row) => row);

  const stretches = Math.floor((most - 2) / (2 * columns.length));
  const kept = new Set([0, length - 1]);
  for (let stretch = 0; stretch < stretches; stretch++) {
    const start = Math.floor(stretch * length / stretches);
    const end = Math.floor((stretch + 1) * length / stretches);
    for (const column of columns) {
      let lowest = start, highest = start;
      for (let row = start + 1; row < end; row++) {
        if (column[row] < column[lowest]) lowest = row;
        if (column[row] > column[highest]) highest = row;
      }
      kept.add(lowest).add(highest);
    }
  }
  return [...kept].sort((a, b) => a - b);
}

/** The entries of `column` at `rows`, rounded to `resolution` of their range or finer. More digits only add size. */
export function pickRows(column: ArrayLike<number>, rows: readonly number[], resolution = 1e-4): number[] {
  const values = rows.map((row) => column[row]), finite = values.filter(Number.isFinite);
  const range = Math.max(...finite) - Math.min(...finite), digits = Math.ceil(-Math.log10(resolution * range));
  return values.map((value) => Number(digits >= 0 && digits <= 100 ? value.toFixed(digits) : value.toPrecision(9)) + 0);
}
