import { jointTrajectory } from "../../lib/trajectory/joint_trajectory.ts";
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

/** Real robots for both back ends: seven joints, a mimic gripper, and two arms. */
export const REAL_ROBOTS = [
  "kuka_iiwa/model.urdf",
  "xarm/xarm6_with_gripper.urdf",
  "example-robot-data/robots/baxter_description/urdf/baxter.urdf",
];

/** The rows of a flat array. */
export const rowsOf = (flat, width) =>
  Array.from({ length: flat.length / width }, (_, row) => [...flat.slice(row * width, (row + 1) * width)]);

/** A motion of `steps` steps from inside the limits, away from the singular home of most arms. */
export function motionOf(robot, timeStep, steps = 500) {
  const at = (share) =>
    robot.jointLimits.map(([lower, upper], j) => {
      const [from, to] = [Math.max(lower, -2), Math.min(upper, 2)];
      return from + (to - from) * (j % 2 ? share : 1 - share);
    });
  return jointTrajectory({ start: at(0.35), end: at(0.35 + 0.03 * timeStep * steps), duration: timeStep * steps });
}
