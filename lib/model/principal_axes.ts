/** Inertia tensors and their principal axes. @module */

import {
  conjugate,
  type Matrix3,
  multiplyQuaternions,
  type Quaternion,
  quaternionFromAxisAngle,
  rotateTensor,
} from "../core/rotation.ts";
import type { Vector3 } from "../core/vector.ts";
import type { Inertial } from "./model.ts";

const PLANES = [[1, 2], [2, 0], [0, 1]];

/** A body centred on its frame, whose axes are its principal axes. */
export function diagonalInertial(mass: number, [x, y, z]: readonly number[]): Inertial {
  return { mass, center: [0, 0, 0], inertia: [[x, 0, 0], [0, y, 0], [0, 0, z]] };
}

/**
 * The principal moments of a tensor, largest first, and the rotation of their axes, by Jacobi rotations. They stop when
 * no product of inertia is more than `tolerance` times the largest entry.
 */
export function principalAxes(
  tensor: Readonly<Matrix3>,
  tolerance = 1e-15,
): { moments: Vector3; quaternion: Quaternion } {
  let quaternion: Quaternion = [0, 0, 0, 1], local = tensor;
  function turn(axis: number, angle: number): void {
    const rotation = quaternionFromAxisAngle([0, 1, 2].map((k) => Number(k === axis)), angle);
    quaternion = multiplyQuaternions(quaternion, rotation);
    local = rotateTensor(conjugate(quaternion), tensor);
  }
  const scale = Math.max(...tensor.flat().map(Math.abs));
  for (let step = 0; step < 30; step++) {
    const products = PLANES.map(([p, q]) => Math.abs(local[p][q]));
    const axis = products.indexOf(Math.max(...products));
    if (!(products[axis] > tolerance * scale)) break;
    const [p, q] = PLANES[axis];
    turn(axis, Math.atan(2 * local[p][q] / (local[p][p] - local[q][q])) / 2);
  }
  for (const i of [0, 1, 0]) if (local[i][i] + 1e-12 * scale < local[i + 1][i + 1]) turn((i + 2) % 3, Math.PI / 2);
  return { moments: [local[0][0], local[1][1], local[2][2]], quaternion };
}
