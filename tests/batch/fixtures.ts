import { parseRobot } from "../../lib/robot/load.ts";

/** A tip 2 m out from a joint about z. */
export const PENDULUM = await parseRobot(
  `<robot name="pendulum">
  <link name="base"/><link name="arm"/><link name="tip"/>
  <joint name="swing" type="continuous"><parent link="base"/><child link="arm"/><axis xyz="0 0 1"/></joint>
  <joint name="end" type="fixed"><parent link="arm"/><child link="tip"/><origin xyz="2 0 0"/></joint>
</robot>`,
  { tool: "tip" },
);

/** The pendulum's poses in closed form, with the quaternion's w not negative. */
export const pendulumPoses = (angles) =>
  angles.map((a) => {
    const sign = Math.sign(Math.cos(a / 2));
    return [2 * Math.cos(a), 2 * Math.sin(a), 0, 0, 0, sign * Math.sin(a / 2), sign * Math.cos(a / 2)];
  });

/** The poses for flat rows, one call of the robot's own f64 kinematics at a time. */
export function posesOf(robot, flatQ, link = robot.tool) {
  return Array.from({ length: flatQ.length / robot.dof }, (_, row) => {
    const { position, quaternion } = robot.forwardKinematics(flatQ.slice(row * robot.dof, (row + 1) * robot.dof), link);
    return [...position, ...quaternion];
  });
}
