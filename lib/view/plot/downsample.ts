/** Reduces long records to a size that is quick to draw. @module */

/**
 * Min-max downsampling: up to `maxRows` row indices, in order. The rows are cut into equal buckets, and each keeps the
 * finite minimum and maximum of every column, so a spike of one sample survives. The first and last rows are kept too.
 */
export function peakRows(columns: readonly ArrayLike<number>[], maxRows: number): number[] {
  const length = columns[0].length;
  if (length <= maxRows) return Array.from({ length }, (_, row) => row);

  const buckets = Math.floor((maxRows - 2) / (2 * columns.length));
  const kept = new Set([0, length - 1]);
  for (let bucket = 0; bucket < buckets; bucket++) {
    const start = Math.floor(bucket * length / buckets);
    const end = Math.floor((bucket + 1) * length / buckets);
    for (const column of columns) {
      let lowest = start, highest = start;
      for (let row = start + 1; row < end; row++) {
        if (!Number.isFinite(column[row])) continue;
        if (column[row] < column[lowest] || !Number.isFinite(column[lowest])) lowest = row;
        if (column[row] > column[highest] || !Number.isFinite(column[highest])) highest = row;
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
