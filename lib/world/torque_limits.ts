/** Reading and lowering the torque limits of a simulated arm's motors. @module */

import { invalidArgument } from "../core/checks.ts";
import { LIMIT_FIELDS } from "../mechanics/step/kernels.ts";
import { UNBOUNDED } from "../mechanics/step/problem.ts";
import { chainOf } from "../mechanics/tree.ts";
import { jointEntries, type JointValues } from "../robot/joint_values.ts";
import type { Arm } from "./arm.ts";
import { fingerCoordinates, movesTool } from "./hand/gripper.ts";
import { toolBody } from "./hand/pinch.ts";

const LOWER = LIMIT_FIELDS.indexOf("lowerTorque"), UPPER = LIMIT_FIELDS.indexOf("upperTorque");

const unbounded = (limit: number): number => Math.abs(limit) < UNBOUNDED ? limit : limit * Infinity;

/** A motor's present lower and upper torque limit. */
export function torqueRange({ robot: { dof }, joints: { limits } }: Arm, j: number): number[] {
  return [LOWER, UPPER].map((field) => unbounded(limits[field * dof + j]));
}

/** The robot's torque limits within any caps from `setMaxTorques`. The cap by which a grip sets its force is none. */
export function cappedTorqueLimits({ robot, hand, passiveCoordinates }: Arm): (readonly number[])[] {
  return robot.torqueLimits.map((own, j) =>
    passiveCoordinates.includes(j) ? own : hand.ownTorqueLimits(j).map(unbounded)
  );
}

/** The torque limits that a planned move keeps to. A cap on a joint of the hand is a grip's force, so it does not count. */
export function plannedTorqueLimits(arm: Arm): (readonly number[])[] {
  const { robot } = arm, { tree } = arm.joints.kernels, tool = toolBody(robot);
  const isOnHand = (j: number): boolean =>
    fingerCoordinates(robot).includes(j) ||
    tree.bodies.some(({ coordinate }, body) => coordinate === j && chainOf(tree, body).includes(tool));
  return cappedTorqueLimits(arm).map((capped, j) =>
    movesTool(robot, j) || !isOnHand(j) ? capped : robot.torqueLimits[j]
  );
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
