/** The transforms of a mesh file's nodes, which unlike poses may stretch, shear and mirror. @module */

import { matrixFromQuaternion } from "../../core/rotation.ts";
import { cross, dot, vector3 } from "../../core/vector.ts";

/** The top three rows of a 4×4 matrix, row by row: 12 numbers. It takes points from a node to its parent. */
export type Affine = readonly number[];

type Input = ArrayLike<number>;

/** A translation by `[x, y, z]`. */
export function translation(by: Input): Affine {
  return [1, 0, 0, by[0], 0, 1, 0, by[1], 0, 0, 1, by[2]];
}

/** A scaling along x, y and z. */
export function scaling(by: Input): Affine {
  return [by[0], 0, 0, 0, 0, by[1], 0, 0, 0, 0, by[2], 0];
}

/** The rotation of a unit quaternion `[x, y, z, w]`. */
export function rotation(quaternion: Input): Affine {
  return matrixFromQuaternion(quaternion).flatMap((row) => [...row, 0]);
}

/** The transform that changes nothing. */
export const IDENTITY: Affine = translation([0, 0, 0]);

/** `inner` followed by `outer`. */
export function compose(outer: Affine, inner: Affine): Affine {
  return outer.map((own, i) => {
    const column = i % 4, row = i - column;
    const sum = outer[row] * inner[column] + outer[row + 1] * inner[4 + column] + outer[row + 2] * inner[8 + column];
    return column === 3 ? sum + own : sum;
  });
}

/** Whether it turns a solid inside out. */
export function mirrors(transform: Affine): boolean {
  return dot(vector3(transform, 0), cross(vector3(transform, 4), vector3(transform, 8))) < 0;
}

/** Writes the images of `points` (`x, y, z` of each) into `out`, from `offset`. */
export function transformPoints(transform: Affine, points: Float64Array, out: Float64Array, offset: number): void {
  for (let i = 0; i < points.length; i += 3) {
    for (let row = 0; row < 3; row++) {
      out[offset + i + row] = transform[4 * row] * points[i] + transform[4 * row + 1] * points[i + 1] +
        transform[4 * row + 2] * points[i + 2] + transform[4 * row + 3];
    }
  }
}
