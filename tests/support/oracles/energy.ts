/** An arm's mechanical energy, from the poses of its links and its mass matrix. */

import { matrixFromQuaternion } from "../../../lib/core/rotation.ts";

const dot = (a, b) => a.reduce((total, x, i) => total + x * b[i], 0);

/** The kinetic energy, and the potential energy under the default gravity, in J. */
export function energyOf(robot, q, qd) {
  const kinetic = dot(qd, robot.massMatrix(q).map((row) => dot(row, qd))) / 2;
  let potential = 0;
  for (const { name, inertial } of robot.model.links) {
    if (inertial === null) continue;
    const { position, quaternion } = robot.forwardKinematics(q, name);
    potential += 9.81 * inertial.mass * (position[2] + dot(matrixFromQuaternion(quaternion)[2], inertial.center));
  }
  return { kinetic, potential };
}
