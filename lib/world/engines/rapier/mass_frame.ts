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
import type { Vector3 } from "../../../core/vector.ts";
import { poseOf } from "../../../mechanics/kinematics.ts";
import type { Tree } from "../../../mechanics/tree.ts";
import { joinInertials, moveInertial } from "../../../model/mass_properties.ts";
import type { Inertial } from "../../../model/model.ts";
import type { Articulation } from "../../articulation.ts";

/** Rapier takes no inertia for an infinite one. A body thinner than the first radius gets the second, in metres. */
const MIN_RADIUS = 1e-4, TOKEN_RADIUS = 3e-3;
/** It does the same with mass. Links lighter than the first get the second, in kg, but not its weight. */
const MIN_MASS = 1e-6, TOKEN_MASS = 1e-4;

/** How a body's mass is spread. */
export interface MassFrame {
  /** In the body's own frame. */
  readonly pose: Pose;
  /** In kg. */
  readonly mass: number;
  /** About the axes of `pose`, in kg·m². */
  readonly moments: Vector3;
}

/** The mass frame of a body of an arm, and the share of that mass that has weight. */
export interface LinkInertia extends MassFrame {
  readonly gravityScale: number;
}

const inertias = new WeakMap<Tree, readonly LinkInertia[]>();

/** The links of one body of an arm's tree, joined, in that body's frame. The tree's own inertias are lumped. */
function inertialOfBody({ robot, joints }: Articulation, body: number): Inertial {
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

/** The mass frame of each body of an arm's tree. */
export function linkInertias(arm: Articulation): readonly LinkInertia[] {
  const { tree } = arm.joints.kernels;
  if (!inertias.has(tree)) {
    inertias.set(
      tree,
      tree.bodies.map((_, i) => {
        const inertial = inertialOfBody(arm, i), mass = inertial.mass > MIN_MASS ? inertial.mass : TOKEN_MASS;
        return { ...massFrameOf({ ...inertial, mass }), gravityScale: inertial.mass / mass };
      }),
    );
  }
  return inertias.get(tree)!;
}
