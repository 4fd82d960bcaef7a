/** Checking a trajectory against an arm's torque-speed lines. @module */

import { brief } from "../../core/format.ts";
import { hasMass } from "../../mechanics/solvability.ts";
import type { ExternalLoad } from "../../robot/robot.ts";
import type { Logger } from "../../runtime/logger.ts";
import { motorTorques, velocitiesOf } from "../../trajectory/torques.ts";
import type { PartialTrajectory } from "../../trajectory/trajectory.ts";
import type { Violation } from "../../trajectory/violations.ts";
import type { Arm } from "../arm.ts";
import { withHeldBodies } from "../held_load.ts";
import { cappedTorqueLimits } from "../torque_limits.ts";

/** Rounding alone can pass the line by this much, in N·m or N. */
const SLACK = 1e-9;

/** The rows that need a torque which is within a motor's limits, but not available at their speed. */
export function torqueSpeedViolations(arm: Arm, trajectory: PartialTrajectory, load: ExternalLoad = {}): Violation[] {
  const { robot: { dof, jointNames, torqueLimits, model }, scene: { timeStep }, passiveCoordinates } = arm;
  const speeds = arm.actuators?.settings.noLoadSpeed;
  if (!speeds?.some((speed) => speed < Infinity) || !hasMass(model)) return [];
  const { gravity = arm.joints.gravity, toolWrench } = load, velocities = velocitiesOf(trajectory, timeStep).data;
  const torques = motorTorques(withHeldBodies(arm), trajectory, timeStep, { gravity, toolWrench }).data;
  const violations: Violation[] = [], capped = cappedTorqueLimits(arm);
  torques.forEach((value, k) => {
    const j = k % dof, rated = torqueLimits[j][value > 0 ? 1 : 0], share = 1 - Math.abs(velocities[k]) / speeds[j];
    const isPastLimit = value < capped[j][0] || value > capped[j][1];
    if (value * velocities[k] <= 0 || isPastLimit || passiveCoordinates.includes(j)) return;
    const limit = share > 0 ? share * rated : 0;
    if (Math.abs(value) <= Math.abs(limit) + SLACK) return;
    violations.push({ step: Math.floor(k / dof), joint: jointNames[j], kind: "torque", value, limit });
  });
  return violations;
}

/** Warns if the motors cannot follow a planned move. Timing knows the torque limits, but not how they fall with speed. */
export function warnOfTorqueSpeed(arm: Arm, logger: Logger, trajectory: PartialTrajectory, load: ExternalLoad): void {
  const violations = torqueSpeedViolations(arm, trajectory, load);
  if (violations.length === 0) return;
  const excess = ({ value, limit }: Violation): number => Math.abs(value - limit);
  const { joint, value, limit } = violations.reduce((a, b) => excess(b) > excess(a) ? b : a);
  logger.warn(
    `The planned move needs a torque of ${brief(value)} from joint "${joint}" at a speed where actuators.noLoadSpeed ` +
      `leaves it ${brief(limit)}. The arm will fall behind, and leave the path that was checked for collisions. ` +
      "Give the move a lower speed, or the robot lower velocityLimits.",
  );
}
