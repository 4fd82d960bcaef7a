/** Solving symmetric positive-definite systems, traced. @module */

import { div, mul, type Scalar, sub } from "../codegen/graph.ts";
import type { Mat, Vec } from "./algebra.ts";

/** `A = Lᵀ D L`, with `L` unit lower triangular. */
export interface Factors {
  /** The entries of `L` below its diagonal. */
  readonly lower: Mat;
  /** `1 / D`, and zero for an unknown that is fixed at zero. */
  readonly inversePivots: Vec;
}

/**
 * Factorises from the last row to the first, which keeps the zeros that a robot's branches put in its mass matrix
 * (Featherstone 2008, section 6.5). Where `free` is 0 instead of 1 the unknown is held at zero and its equation
 * dropped.
 */
export function factorize(matrix: Mat, free?: Vec): Factors {
  const lower = matrix.map((row, i) => row.slice(0, i + 1));
  const inversePivots = Array<Scalar>(matrix.length);
  for (let k = matrix.length - 1; k >= 0; k--) {
    inversePivots[k] = div(free?.[k] ?? 1, lower[k][k]);
    for (let i = k - 1; i >= 0; i--) {
      const ratio = mul(lower[k][i], inversePivots[k]);
      for (let j = 0; j <= i; j++) lower[i][j] = sub(lower[i][j], mul(ratio, lower[k][j]));
      lower[k][i] = ratio;
    }
  }
  return { lower, inversePivots };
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
