/** The log messages of a run. @module */

import { brief } from "../../core/format.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { Robot } from "../../robot/robot.ts";
import type { PartialTrajectory } from "../../trajectory/trajectory.ts";
import { unstableJoint } from "./instability.ts";
import type { Run } from "./run.ts";

/** A joint this far from the trajectory after the first step, in rad or m, did not start on it. */
const START_TOLERANCE = 0.05;
const MAX_LOGGED_COLLISIONS = 20;
/** Rows that were timed to a velocity limit may pass it by this factor. */
const SPEED_SLACK = 1.01;

/**
 * A warning if rows that have no time pass a velocity limit at one row a step, as when they were made for a longer
 * step. A lone jump, with the joint at rest before and after it, is a step input, which is meant to be too fast.
 */
export function untimedSpeedWarning(
  { jointNames, velocityLimits, passiveJoints }: Robot,
  { time, positions: { data, width } }: PartialTrajectory,
  timeStep: number,
): string | undefined {
  if (time !== undefined) return;
  let worst = { excess: SPEED_SLACK, joint: -1 };
  for (let joint = 0; joint < width; joint++) {
    if (passiveJoints.includes(jointNames[joint])) continue;
    const allowed = timeStep * velocityLimits[joint];
    for (let k = width + joint; k < data.length; k += width) {
      const travel = Math.abs(data[k] - data[k - width]);
      if (travel <= allowed) continue;
      const isJump = data[k + width] === data[k] && (k < 2 * width || data[k - 2 * width] === data[k - width]);
      const excess = travel / allowed;
      if (!isJump && excess > worst.excess && excess < Infinity) worst = { excess, joint };
    }
  }
  if (worst.joint < 0) return;
  return `The trajectory has no times, so it runs at one row a step of ${timeStep} s. That asks joint ` +
    `"${jointNames[worst.joint]}" for ${brief(worst.excess)} times its velocity limit of ` +
    `${brief(velocityLimits[worst.joint])}. Give the rows times, as in { time, positions }, or give more rows.`;
}

/** Whether the trajectory keeps a joint within its limits. */
function staysWithinLimits({ desiredPositions: { data, width } }: Run, robot: Robot, j: number): boolean {
  const [lower, upper] = robot.jointLimits[j];
  return data.every((q, i) => i % width !== j || q >= lower && q <= upper);
}

const START_GAP_ADVICE = "If that gap is not meant, call resetJointState with the first row.";

/** Whether a warning says that the arm was not at its trajectory's first row. */
export function isStartGapWarning(warning: string): boolean {
  return warning.endsWith(START_GAP_ADVICE);
}

/** Warns of what a user would not expect from a run that ended normally, and gives the rest as information. */
export function logRun(logger: Logger, robot: Robot, run: Run): void {
  logger.info(`The run ended with a largest tracking error of ${run.maxError.toPrecision(3)}.`);
  const actual = run.positions.at(0), desired = run.desiredPositions.at(0);
  const far = actual.findIndex((q, j) => Math.abs(q - desired[j]) > START_TOLERANCE);
  if (far >= 0) {
    logger.warn(
      `The trajectory starts with joint "${robot.jointNames[far]}" at ${+desired[far].toFixed(3)}, but it was ` +
        `at ${+actual[far].toFixed(3)}. ${START_GAP_ADVICE}`,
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
