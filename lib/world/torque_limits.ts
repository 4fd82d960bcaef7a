/** Reading and lowering the torque limits of a simulated arm's motors. @module */

import { invalidArgument } from "../core/checks.ts";
import { LIMIT_FIELDS } from "../mechanics/step/kernels.ts";
import { UNBOUNDED } from "../mechanics/step/problem.ts";
import { jointEntries, type JointValues } from "../robot/joint_values.ts";
import type { Arm } from "./arm.ts";

const LOWER = LIMIT_FIELDS.indexOf("lowerTorque"), UPPER = LIMIT_FIELDS.indexOf("upperTorque");

/** A motor's present lower and upper torque limit. */
export function torqueRange({ robot: { dof }, joints: { limits } }: Arm, j: number): number[] {
  return [LOWER, UPPER].map((field) => limits[field * dof + j]).map((x) => Math.abs(x) < UNBOUNDED ? x : x * Infinity);
}

/** Caps the magnitude of motors' torques. A cap above a motor's own limit restores that limit. */
export function capTorques({ robot, hand, joints: { limits } }: Arm, caps: JointValues): void {
  const entries = jointEntries("torques", caps, robot).map(([j, cap]) => {
    if (typeof cap === "number" && cap >= 0) return [j, Math.min(cap, UNBOUNDED)];
    throw invalidArgument(`The torque for ${robot.jointNames[j]}`, cap, "zero or more, or Infinity for its own limit");
  });
  for (const [j, cap] of entries) {
    if (robot.passiveJoints.includes(robot.jointNames[j])) continue;
    limits[LOWER * robot.dof + j] = Math.min(Math.max(robot.torqueLimits[j][0], -cap), cap);
    limits[UPPER * robot.dof + j] = Math.max(Math.min(robot.torqueLimits[j][1], cap), -cap);
    hand.torqueLimitsChanged(j);
  }
}
