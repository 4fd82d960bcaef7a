/** The units of a robot's joints, for whatever shows their values. @module */

import { coordinateJoints, type Joint, type RobotModel } from "./model.ts";

/** What is needed here of a `Robot`. */
interface Jointed {
  readonly model: RobotModel;
  readonly jointNames: readonly string[];
}

/** The unit of a joint's position: `"rad"` if it turns, and `"m"` if it slides. */
export type JointUnit = "rad" | "m";

/** What is measured of a joint. */
export type JointQuantity = "position" | "velocity" | "acceleration" | "torque";

/** The unit of a joint's position. */
export function jointUnit({ type }: Pick<Joint, "type">): JointUnit {
  return type === "prismatic" ? "m" : "rad";
}

/** The unit of each coordinate's position. */
export function jointUnitsOf({ model }: Jointed): JointUnit[] {
  return coordinateJoints(model).map(jointUnit);
}

/** The unit of a quantity, for a joint whose position is in `unit`. */
export function unitOf(quantity: JointQuantity, unit: JointUnit): string {
  return {
    position: unit,
    velocity: `${unit}/s`,
    acceleration: `${unit}/s²`,
    torque: unit === "m" ? "N" : "N·m",
  }[quantity];
}

/** A heading for each joint's position, such as "elbow (rad)". */
export function jointHeadings(robot: Jointed): string[] {
  return jointUnitsOf(robot).map((unit, j) => `${robot.jointNames[j]} (${unit})`);
}
