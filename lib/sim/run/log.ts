/** The log messages of a finished run. @module */

import type { Logger } from "../../runtime/logger.ts";
import type { Robot } from "../../robot/robot.ts";
import { unstableJoint } from "./instability.ts";
import type { Run } from "./run.ts";

/** A joint this far from the trajectory after the first step, in rad or m, did not start on it. */
const START_TOLERANCE = 0.05;
const MAX_LOGGED_COLLISIONS = 20;

/** Whether the trajectory keeps a joint within its limits. */
function staysWithinLimits({ desiredPositions: { data, width } }: Run, robot: Robot, j: number): boolean {
  const [lower, upper] = robot.jointLimits[j];
  return data.every((q, i) => i % width !== j || q >= lower && q <= upper);
}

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
  const unstable = run.limitHits.some(({ kind }) => kind === "torque") ? unstableJoint(run, robot) : -1;
  if (unstable >= 0) {
    logger.warn(
      `The torque of joint "${robot.jointNames[unstable]}" flips between its limits, so the control loop is likely ` +
        "unstable. Lower its gains, or use a smaller timeStep.",
    );
  }
  for (const { joint, kind, step, count } of run.limitHits) {
    const message = `Joint "${joint}" was at its ${kind} limit in ${count} steps, first in step ${step}.`;
    if (kind !== "position") logger.info(message);
    else if (unstable >= 0 && staysWithinLimits(run, robot, robot.jointNames.indexOf(joint))) logger.warn(message);
    else logger.warn(`${message} Check that the trajectory is in radians and within the limits.`);
  }
}
