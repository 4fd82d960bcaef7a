/** Arithmetic on plain 3-vectors. @module */

/** A point or direction `[x, y, z]`. */
export type Vector3 = [x: number, y: number, z: number];

type Input = ArrayLike<number>;

/** Three consecutive entries of `values`, from `offset`. */
export function vector3(values: Input, offset = 0): Vector3 {
  return [values[offset], values[offset + 1], values[offset + 2]];
}

/** `a + b`. */
export function plus(a: Input, b: Input): Vector3 {
  return [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
}

/** `a - b`. */
export function minus(a: Input, b: Input): Vector3 {
  return [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
}

/** `a` scaled by `factor`. */
export function times(a: Input, factor: number): Vector3 {
  return [a[0] * factor, a[1] * factor, a[2] * factor];
}

/** `a + factor · b`. */
export function addScaled(a: Input, b: Input, factor: number): Vector3 {
  return [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]];
}

/** The scalar product. */
export function dot(a: Input, b: Input): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** The vector product `a × b`. */
export function cross(a: Input, b: Input): Vector3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** The Euclidean length. */
export function norm(a: Input): number {
  return Math.sqrt(dot(a, a));
}

/** The length of three consecutive entries, from `offset`. It is quicker than `norm`, which sees every kind of array. */
export function lengthAt(values: Float64Array, offset: number): number {
  const x = values[offset], y = values[offset + 1], z = values[offset + 2];
  return Math.sqrt(x * x + y * y + z * z);
}

/** `a` scaled to length 1. */
export function unit(a: Input): Vector3 {
  const length = norm(a);
  return [a[0] / length, a[1] / length, a[2] / length];
}

/** A unit vector at right angles to `a`. For a coordinate axis it is another coordinate axis. */
export function perpendicular(a: Input): Vector3 {
  return unit(Math.abs(a[1]) < 0.7 * norm(a) ? [a[2], 0, -a[0]] : [0, -a[2], a[1]]);
}

/** `value` moved inside `[lower, upper]`. */
export function clamp(value: number, lower: number, upper: number): number {
  return value < lower ? lower : value > upper ? upper : value;
}
