/** A body as Rapier takes it: a frame at the centre of mass, along the principal axes. @module */

import { type Pose, poseAt } from "../../../core/pose.ts";
import {
  conjugate,
  multiplyQuaternions,
  type Quaternion,
  quaternionFromAxisAngle,
  rotate,
  rotateTensor,
} from "../../../core/rotation.ts";
import { cross, minus, norm, plus, times, type Vector3 } from "../../../core/vector.ts";
import { poseOf } from "../../../mechanics/kinematics.ts";
import { joinInertials, moveInertial } from "../../../model/mass_properties.ts";
import type { Inertial } from "../../../model/model.ts";
import type { Articulation } from "../../articulation.ts";

/** Rapier takes no inertia for an infinite one. A body thinner than the first radius gets the second, in metres. */
const MIN_RADIUS = 1e-4, TOKEN_RADIUS = 3e-3;

/** How a body's mass is spread. */
export interface MassFrame {
  /** In the body's own frame. */
  readonly pose: Pose;
  /** In kg. */
  readonly mass: number;
  /** About the axes of `pose`, in kg·m². */
  readonly moments: Vector3;
}

/** The links of one body of an arm's tree, joined, in that body's frame. The tree's own inertias are lumped. */
export function inertialOfBody({ robot, joints }: Articulation, body: number): Inertial {
  const { mounts } = joints.kernels.tree;
  return joinInertials(
    robot.model.links.flatMap(({ inertial }, k) =>
      inertial === null || mounts[k].body !== body
        ? []
        : [moveInertial(inertial, poseAt(poseOf(mounts[k]) as number[]))]
    ),
  );
}

/** Finds the principal axes by Jacobi rotations. The mass must be positive. */
export function massFrameOf({ mass, center, inertia }: Inertial): MassFrame {
  let quaternion: Quaternion = [0, 0, 0, 1], tensor = inertia;
  for (let turn = 0; turn < 24; turn++) {
    const k = turn % 3, u = (k + 1) % 3, v = (k + 2) % 3;
    if (tensor[u][v] === 0) continue;
    const angle = Math.atan(2 * tensor[u][v] / (tensor[u][u] - tensor[v][v])) / 2;
    quaternion = multiplyQuaternions(quaternion, quaternionFromAxisAngle([0, 0, 0].with(k, 1), angle));
    tensor = rotateTensor(conjugate(quaternion), inertia);
  }
  const moments = tensor.map((row, k) =>
    row[k] > mass * MIN_RADIUS ** 2 ? row[k] : mass * TOKEN_RADIUS ** 2
  ) as Vector3;
  return { pose: { position: [...center], quaternion }, mass, moments };
}

/** The angular momentum of a body whose principal axes are turned by `quaternion`. Vectors are in world axes. */
export function angularMomentum({ moments }: MassFrame, quaternion: Quaternion, angularVelocity: Vector3): Vector3 {
  const [x, y, z] = rotate(conjugate(quaternion), angularVelocity);
  return rotate(quaternion, [moments[0] * x, moments[1] * y, moments[2] * z]);
}

/**
 * Rapier finds the gyroscopic torque from the angular velocity that a body has after a substep's torques, before its joints and
 * contacts take them up. This is what a `torque` that they do take up thus adds by mistake, in world axes.
 */
export function spuriousGyroscopicTorque(
  { moments }: MassFrame,
  quaternion: Quaternion,
  angularVelocity: Vector3,
  torque: Vector3,
  substep: number,
): Vector3 {
  const gain = (momentum: Vector3): Vector3 => {
    const rate: Vector3 = [momentum[0] / moments[0], momentum[1] / moments[1], momentum[2] / moments[2]];
    const turned = minus(momentum, times(cross(rate, momentum), substep));
    return minus(times(turned, norm(momentum) / (norm(turned) || 1)), momentum);
  };
  const back = conjugate(quaternion), [x, y, z] = rotate(back, angularVelocity);
  const own: Vector3 = [moments[0] * x, moments[1] * y, moments[2] * z];
  return rotate(
    quaternion,
    times(minus(gain(plus(own, times(rotate(back, torque), substep))), gain(own)), 1 / substep),
  );
}
