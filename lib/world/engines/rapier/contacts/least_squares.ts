/** The smallest bounded solution of a sparse linear system that may have many, or none. @module */

/** Part of a column: the numbers that it adds to one block of the equations. */
export type Entry = readonly [block: Float64Array, values: readonly number[]];

/** Equations are met to this share of the largest, which is what f32 leaves of them. */
const PRECISION = 1e-6;
const MAX_ITERATIONS = 300, MAX_SWEEPS = 600;

/** A sparse matrix by columns, and the right-hand side. */
class SparseSystem {
  readonly right: number[] = [];
  readonly #starts: number[] = [0];
  readonly #rows: number[] = [];
  readonly #values: number[] = [];

  constructor(columns: readonly (readonly Entry[])[]) {
    const offsets = new Map<Float64Array, number>();
    for (const column of columns) {
      for (const [block, values] of column) {
        if (!offsets.has(block)) offsets.set(block, this.right.push(...block) - block.length);
        values.forEach((value, k) => (this.#rows.push(offsets.get(block)! + k), this.#values.push(value)));
      }
      this.#starts.push(this.#rows.length);
    }
  }

  /** Column `j` times a vector. */
  dot(j: number, vector: Float64Array): number {
    let sum = 0;
    for (let k = this.#starts[j]; k < this.#starts[j + 1]; k++) sum += this.#values[k] * vector[this.#rows[k]];
    return sum;
  }

  /** Adds `scale` times column `j` to a vector. */
  add(j: number, scale: number, vector: Float64Array): void {
    for (let k = this.#starts[j]; k < this.#starts[j + 1]; k++) vector[this.#rows[k]] += scale * this.#values[k];
  }

  squaredLength(j: number): number {
    let sum = 0;
    for (let k = this.#starts[j]; k < this.#starts[j + 1]; k++) sum += this.#values[k] ** 2;
    return sum;
  }
}

function inner(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

/** Conjugate gradients on the normal equations (Hestenes and Stiefel 1952). */
function solveUnbounded(system: SparseSystem, x: Float64Array, damping: number): void {
  const image = Float64Array.from(system.right), residual = x.map((_, j) => system.dot(j, image));
  const direction = residual.slice(), bent = new Float64Array(x.length);
  let square = inner(residual, residual);
  const enough = PRECISION ** 2 * square;
  for (let left = Math.min(2 * x.length, MAX_ITERATIONS); left > 0 && square > enough; left--) {
    image.fill(0);
    for (let j = 0; j < x.length; j++) system.add(j, direction[j], image);
    for (let j = 0; j < x.length; j++) bent[j] = system.dot(j, image) + damping ** 2 * direction[j];
    const length = square / inner(bent, direction), last = square;
    for (let j = 0; j < x.length; j++) {
      x[j] += length * direction[j];
      residual[j] -= length * bent[j];
    }
    square = inner(residual, residual);
    for (let j = 0; j < x.length; j++) direction[j] = residual[j] + square / last * direction[j];
  }
}

/** Brings the three unknowns from `j` within a bound. */
function project(x: Float64Array, j: number, bound: number): void {
  const size = Math.sqrt(x[j] * x[j] + x[j + 1] * x[j + 1]), third = Math.abs(x[j + 2]);
  for (let k = 0; k < 2 && size > bound; k++) x[j + k] *= bound / size;
  if (third > bound) x[j + 2] *= bound / third;
}

/** Projected Gauss-Seidel, which shares out what the bounds have cut off. */
function solveBounded(system: SparseSystem, x: Float64Array, bounds: readonly number[], damping: number): void {
  const residual = Float64Array.from(system.right), enough = PRECISION ** 2 * inner(residual, residual);
  const lengths = x.map((_, j) => system.squaredLength(j) + damping ** 2), before = new Float64Array(3);
  for (let j = 0; j < x.length; j += 3) lengths[j] = lengths[j + 1] = Math.max(lengths[j], lengths[j + 1]);
  for (let j = 0; j < x.length; j++) system.add(j, -x[j], residual);
  for (let left = MAX_SWEEPS, change = Infinity; left > 0 && change > enough; left--) {
    change = 0;
    for (let j = 0; j < x.length; j += 3) {
      for (let k = 0; k < 3; k++) x[j + k] = (before[k] = x[j + k]) + system.dot(j + k, residual) / lengths[j + k];
      project(x, j, bounds[j / 3]);
      for (let k = 0; k < 3; k++) {
        system.add(j + k, before[k] - x[j + k], residual);
        change += lengths[j + k] * (before[k] - x[j + k]) ** 2;
      }
    }
  }
}

/**
 * The multiples of the columns that come nearest to the blocks. Columns come in threes, each with one of `bounds`: the
 * first two multiples stay within a disc of that radius, and the third within as much of zero. A column shorter than
 * `damping` is all but left out. Those after the first `preferred` take up only what the others cannot.
 */
export function leastSquares(
  columns: readonly (readonly Entry[])[],
  bounds: readonly number[],
  preferred: number,
  damping: number,
): Float64Array {
  const system = new SparseSystem(columns), x = new Float64Array(columns.length);
  solveUnbounded(system, x.subarray(0, preferred), damping);
  bounds.forEach((bound, i) => project(x, 3 * i, bound));
  solveBounded(system, x, bounds, damping);
  return x;
}
