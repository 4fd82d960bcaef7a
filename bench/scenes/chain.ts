/** Arms of any length. @module */

import { parseRobot, type Robot } from "@elbow/sim";

/** A serial chain 1 m long, whose joints turn about z, y and x in turn, with damping, friction and limits. */
export function chainOf(joints: number): Promise<Robot> {
  const length = 1 / joints, mass = 6 / joints, moment = mass * (length ** 2 / 12 + 0.001);
  const parts = Array.from(
    { length: joints },
    (_, i) =>
      `<link name="l${i + 1}"><inertial><origin xyz="0.002 0.001 ${length / 2}"/><mass value="${mass}"/>
      <inertia ixx="${moment}" iyy="${1.1 * moment}" izz="${0.5 * moment}" ixy="0" ixz="0" iyz="0"/></inertial></link>
    <joint name="j${i}" type="revolute"><parent link="l${i}"/><child link="l${i + 1}"/><origin xyz="0 0 ${length}"/>
      <axis xyz="${["0 0 1", "0 1 0", "1 0 0"][i % 3]}"/><dynamics damping="0.1" friction="0.01"/>
      <limit lower="-2" upper="2" effort="100" velocity="5"/></joint>`,
  );
  return parseRobot(`<robot name="chain"><link name="l0"/>${parts.join("")}</robot>`);
}
