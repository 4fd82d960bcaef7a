/** The smallest solution of a sparse linear system that may have many, or none. @module */

/** Part of a column: the numbers that it adds to one block of the equations. */
export type Entry = readonly [block: Float64Array, values: readonly number[]];

/** Equations are met to this share of the largest, which is what f32 leaves of them. */
const PRECISION = 1e-6;

const squareOf = (values: readonly number[]): number => values.reduce((sum, x) => sum + x * x, 0);

/**
 * The multiples of the columns that come nearest to the blocks, by conjugate gradients on the normal equations
 * (Hestenes and Stiefel 1952). A column shorter than `damping` is all but left out.
 */
export function leastSquares(columns: readonly (readonly Entry[])[], damping: number): number[] {
  const images = new Map(columns.flat().map(([block]) => [block, new Float64Array(block.length)]));
  const project = (of: (block: Float64Array) => Float64Array): number[] =>
    columns.map((column) => {
      let sum = 0;
      for (const [block, values] of column) {
        const numbers = of(block);
        for (let k = 0; k < values.length; k++) sum += values[k] * numbers[k];
      }
      return sum;
    });

  const solution = columns.map(() => 0), residual = project((block) => block), direction = [...residual];
  let square = squareOf(residual);
  const enough = PRECISION ** 2 * square;
  for (let left = 2 * columns.length; left > 0 && square > enough; left--) {
    for (const image of images.values()) image.fill(0);
    columns.forEach((column, j) => {
      for (const [block, values] of column) {
        const image = images.get(block)!;
        for (let k = 0; k < values.length; k++) image[k] += direction[j] * values[k];
      }
    });
    const bent = project((block) => images.get(block)!).map((x, j) => x + damping ** 2 * direction[j]);
    const length = square / bent.reduce((sum, x, j) => sum + x * direction[j], 0), last = square;
    bent.forEach((x, j) => {
      solution[j] += length * direction[j];
      residual[j] -= length * x;
    });
    square = squareOf(residual);
    residual.forEach((x, j) => direction[j] = x + square / last * direction[j]);
  }
  return solution;
}
