/** Checking a trajectory against a simulated arm, as it is now. @module */

import { flag, knownOptions, positive } from "../core/checks.ts";
import { presentAs } from "../core/presentation.ts";
import { warnOfMissingShapes } from "../planning/collision/model.ts";
import { warnOfLoop } from "../robot/loops.ts";
import type { Logger } from "../runtime/logger.ts";
import { checkTrajectory, timesOf, type TrajectoryInput } from "../trajectory/trajectory.ts";
import { findViolations, type Violation, violationsPresenter } from "../trajectory/violations.ts";
import { torqueSpeedViolations } from "../world/actuators/torque_speed.ts";
import type { Arm } from "../world/arm.ts";
import { withHeldBodies } from "../world/held_load.ts";
import { cappedTorqueLimits } from "../world/torque_limits.ts";
import { sweepCollisions } from "./collisions.ts";

/** Options of `validateTrajectory`. */
export interface ValidateOptions {
  /** Also looks for collisions with the arm itself and the world as it is now, in the rows and between them. */
  collisions?: boolean;
  /** No joint turns more than this between two poses that are checked, in rad, or slides half of it. Default 0.005. */
  resolution?: number;
}

/** Every violation of a limit and, on request, every collision, in the order of the rows. */
export function validateTrajectory(
  arm: Arm,
  logger: Logger,
  trajectory: TrajectoryInput,
  options: ValidateOptions,
): Violation[] {
  knownOptions("validateTrajectory", options, ["collisions", "resolution"]);
  const { robot, joints: { gravity }, scene: { timeStep } } = arm, checked = checkTrajectory(trajectory, robot.dof);
  const resolution = positive("resolution", options.resolution ?? 0.005);
  warnOfLoop(logger, "validateTrajectory", robot.model.loops?.[0]);
  let violations = findViolations(withHeldBodies(arm), checked, timeStep, gravity, cappedTorqueLimits(arm))
    .concat(torqueSpeedViolations(arm, checked));
  if (flag("collisions", options.collisions ?? options.resolution !== undefined)) {
    warnOfMissingShapes(arm, logger);
    violations = violations.concat(sweepCollisions(arm, checked, resolution));
  }
  return presentAs(violationsPresenter(robot, timesOf(checked, timeStep)), violations.sort((a, b) => a.step - b.step));
}
