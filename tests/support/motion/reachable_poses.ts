/** Random reachable poses of real arms, for the tests and the benchmark of inverse kinematics. */

import { Random } from "../../../lib/core/random.ts";
import type { Pose, Robot } from "../../../mod.ts";

/** Each arm's file in the corpus. */
export const REAL_ARMS: Record<string, string> = {
  UR5: "example-robot-data/robots/ur_description/urdf/ur5_robot.urdf",
  Panda: "example-robot-data/robots/panda_description/urdf/panda.urdf",
  iiwa: "kuka_iiwa/model.urdf",
  xArm6: "xarm/xarm6_robot.urdf",
};

/** The middle of each joint's range. */
export const midRange = (robot: Robot): number[] => robot.jointLimits.map(([min, max]) => (min + max) / 2 || 0);

/** Joint positions drawn evenly from the limits, and from ±π for a continuous joint. */
export const randomPositions = (robot: Robot, random: Random): number[] =>
  robot.jointLimits.map(([min, max]) => max < Infinity ? random.uniform(min, max) : random.uniform(-Math.PI, Math.PI));

/** The tool's pose at `count` random joint positions. */
export function reachablePoses(robot: Robot, count: number, seed: number): Pose[] {
  const random = new Random(seed);
  return Array.from({ length: count }, () => robot.forwardKinematics(randomPositions(robot, random)));
}

/** The real arms that have a closed form: each one's file in the corpus, and its xacro arguments. */
export const CLOSED_FORM_ARMS: Record<string, [file: string, xacroArgs?: Record<string, string>]> = {
  UR5: [REAL_ARMS.UR5],
  UR5e: ["ur_description/urdf/ur.urdf.xacro", { ur_type: "ur5e", name: "ur5e" }],
  "Fanuc M-10iA": ["fanuc_m10ia_support/urdf/m10ia.xacro"],
};

/** The largest difference between two lists of angles, whole turns aside. */
export const angleGap = (a: number[], b: number[]): number =>
  Math.max(...a.map((angle, j) => 2 * Math.asin(Math.abs(Math.sin((angle - b[j]) / 2)))));
