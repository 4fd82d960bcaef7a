/** Solving symmetric positive-definite systems, traced. @module */

import { add, checkCodeSize, div, mul, type Scalar, sub } from "../codegen/graph.ts";
import type { Mat, Vec } from "./algebra.ts";

/** `A = Lᵀ D L`, with `L` unit lower triangular. */
export interface Factors {
  /** The entries of `L` below its diagonal. */
  readonly lower: Mat;
  /** `1 / D`, and zero for an unknown that is fixed at zero. */
  readonly inversePivots: Vec;
}

/** {@link Factors}, with each row as it was when its unknown was eliminated, up to its pivot. */
export interface Elimination extends Factors {
  readonly rows: Mat;
}

/**
 * Factorises from the last row to the first, which keeps the zeros that a robot's branches put in its mass matrix
 * (Featherstone 2008, section 6.5). Where `free` is 0 instead of 1 the unknown is held at zero and its equation
 * dropped. `extra` adds to the diagonal, and is left out of `rows`.
 */
export function factorize(matrix: Mat, free?: Vec, extra?: Vec): Elimination {
  const rows = matrix.map((row, i) => row.slice(0, i + 1)), lower = rows.map((row) => [...row]);
  const traced = rows.map((row) => row.filter((entry) => typeof entry !== "number").length);
  checkCodeSize(traced.reduce((operations, count) => operations + count * count, 0));
  const inversePivots = Array<Scalar>(matrix.length);
  for (let k = matrix.length - 1; k >= 0; k--) {
    inversePivots[k] = div(free?.[k] ?? 1, add(rows[k][k], extra?.[k] ?? 0));
    for (let i = k - 1; i >= 0; i--) {
      lower[k][i] = mul(rows[k][i], inversePivots[k]);
      for (let j = 0; j <= i; j++) rows[i][j] = sub(rows[i][j], mul(lower[k][i], rows[k][j]));
    }
  }
  return { rows, lower, inversePivots };
}

/** The `x` with `A x = right`. */
export function solve({ lower, inversePivots }: Factors, right: Vec): Scalar[] {
  const x = [...right];
  for (let k = x.length - 1; k >= 0; k--) {
    for (let i = 0; i < k; i++) x[i] = sub(x[i], mul(lower[k][i], x[k]));
  }
  for (let k = 0; k < x.length; k++) {
    x[k] = mul(x[k], inversePivots[k]);
    for (let i = 0; i < k; i++) x[k] = sub(x[k], mul(lower[k][i], x[i]));
  }
  return x;
}
