/** The log messages of a finished run. @module */

import type { Logger } from "../../runtime/logger.ts";
import type { Robot } from "../../robot/robot.ts";
import { chatteringJoint } from "./instability.ts";
import type { Run } from "./run.ts";

/** A joint this far from the trajectory after the first step, in rad or m, did not start on it. */
const START_TOLERANCE = 0.05;
const MAX_LOGGED_COLLISIONS = 20;

/** Warns of what a user would not expect from a run that ended normally, and gives the rest as information. */
export function logRun(logger: Logger, robot: Robot, run: Run): void {
  logger.info(`The run ended with a largest tracking error of ${run.maxError.toPrecision(3)}.`);
  const actual = run.positions.at(0), desired = run.desiredPositions.at(0);
  const far = actual.findIndex((q, j) => Math.abs(q - desired[j]) > START_TOLERANCE);
  if (far >= 0) {
    logger.warn(
      `The trajectory starts with joint "${robot.jointNames[far]}" at ${+desired[far].toFixed(3)}, but it was ` +
        `at ${+actual[far].toFixed(3)}. If that gap is not meant, call resetJointState with the first row.`,
    );
  }
  for (const { a, b, step } of run.collisions.slice(0, MAX_LOGGED_COLLISIONS)) {
    logger.info(`"${a}" touched "${b}" in step ${step}.`);
  }
  for (const { joint, kind, step, count } of run.limitHits) {
    const message = `Joint "${joint}" was at its ${kind} limit in ${count} steps, first in step ${step}.`;
    if (kind === "position") logger.warn(`${message} Check that the trajectory is in radians and within the limits.`);
    else logger.info(message);
  }
  if (!run.limitHits.some(({ kind }) => kind === "torque")) return;
  const chattering = chatteringJoint(run.torques, robot.torqueLimits);
  if (chattering < 0) return;
  logger.warn(
    `The torque of joint "${robot.jointNames[chattering]}" flips between its limits, so the control loop is likely ` +
      "unstable. Lower its gains, or use a smaller timeStep.",
  );
}
