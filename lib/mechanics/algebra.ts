/** Vectors and matrices over traced scalars. @module */

import { add, mul, type Scalar, sub, sum } from "../codegen/graph.ts";

export type Vec3 = readonly [Scalar, Scalar, Scalar];
/** Rows of a 3×3 matrix. */
export type Mat3 = readonly [Vec3, Vec3, Vec3];
/** One value for each coordinate. */
export type Vec = readonly Scalar[];
/** Rows of a matrix of any size. */
export type Mat = readonly Vec[];

/** A frame in an outer frame: `outer point = rotation · point + translation`. */
export interface Frame {
  readonly rotation: Mat3;
  readonly translation: Vec3;
}

export const ZERO: Vec3 = [0, 0, 0];
export const IDENTITY: Frame = { rotation: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], translation: ZERO };

/** The triple whose entries are `entry(0)`, `entry(1)` and `entry(2)`. */
export function triple<T>(entry: (i: number) => T): readonly [T, T, T] {
  return [entry(0), entry(1), entry(2)];
}

/** Three consecutive entries of a buffer. */
export function vec3(values: Vec, offset = 0): Vec3 {
  return triple((i) => values[offset + i]);
}

/** A flat buffer as rows of `width`. */
export function rowsOf(values: Float64Array, width: number, count?: number): number[][];
export function rowsOf<T>(values: readonly T[], width: number, count?: number): T[][];
export function rowsOf(
  values: Float64Array | readonly unknown[],
  width: number,
  count = values.length / width,
): unknown[][] {
  if (!(values instanceof Float64Array)) {
    return Array.from({ length: count }, (_, i) => values.slice(i * width, (i + 1) * width));
  }

  // Spreading and slicing a typed array would take longer than the dynamics that filled it.
  const rows = new Array<number[]>(count);
  for (let i = 0, at = 0; i < count; i++) {
    const row = rows[i] = new Array<number>(width);
    for (let j = 0; j < width; j++) row[j] = values[at++];
  }
  return rows;
}

export function plus(...terms: Vec3[]): Vec3 {
  return triple((i) => sum(terms.map((term) => term[i])));
}

export function minus(a: Vec3, b: Vec3): Vec3 {
  return triple((i) => sub(a[i], b[i]));
}

export function times(a: Vec3, factor: Scalar): Vec3 {
  return triple((i) => mul(a[i], factor));
}

export function dot(a: Vec, b: Vec): Scalar {
  return sum(a.map((entry, i) => mul(entry, b[i])));
}

export function cross(a: Vec3, b: Vec3): Vec3 {
  return triple((i) => sub(mul(a[(i + 1) % 3], b[(i + 2) % 3]), mul(a[(i + 2) % 3], b[(i + 1) % 3])));
}

export function transpose(m: Mat3): Mat3 {
  return triple((i) => triple((j) => m[j][i]));
}

/** `m · v`. */
export function apply(m: Mat3, v: Vec3): Vec3 {
  return triple((i) => dot(m[i], v));
}

/** `a · b`. */
export function product(a: Mat3, b: Mat3): Mat3 {
  const columns = transpose(b);
  return triple((i) => apply(columns, a[i]));
}

/** The symmetric matrix whose upper triangle is `entry`. */
export function symmetric(entry: (i: number, j: number) => Scalar): Mat3 {
  return triple((i) => triple((j) => entry(Math.min(i, j), Math.max(i, j))));
}

/** `inner`, which is given in `outer`, in the frame that `outer` is given in. */
export function compose(outer: Frame, inner: Frame): Frame {
  return {
    rotation: product(outer.rotation, inner.rotation),
    translation: plus(outer.translation, apply(outer.rotation, inner.translation)),
  };
}

/** `a + b`, entry by entry. */
export function addVectors(a: Vec, b: Vec): Scalar[] {
  return a.map((entry, i) => add(entry, b[i]));
}

/** `a - b`, entry by entry. */
export function subtractVectors(a: Vec, b: Vec): Scalar[] {
  return a.map((entry, i) => sub(entry, b[i]));
}

/** `m · v` for any size. */
export function multiply(m: Mat, v: Vec): Scalar[] {
  return m.map((row) => dot(row, v));
}

/** `mᵀ · v` for any size. */
export function multiplyTransposed(m: Mat, v: Vec): Scalar[] {
  return m[0].map((_, j) => dot(m.map((row) => row[j]), v));
}
