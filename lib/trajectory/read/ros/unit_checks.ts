/**
 * Signs that ROS messages are not in the seconds, radians and metres that their types promise. They are read as they
 * are, with a warning.
 *
 * @module
 */

import { show } from "../../../core/errors.ts";
import { brief } from "../../../core/format.ts";
import { type Message, message, option } from "../../../core/message.ts";
import type { Series } from "../../../core/series.ts";
import { coordinateJoints } from "../../../model/model.ts";
import type { Robot } from "../../../robot/robot.ts";
import type { PartialTrajectory } from "../../trajectory.ts";
import { freeJoints, type ReadTrajectoryOptions } from "../options.ts";
import { isCrawl, isMostlyOverLimit, speedsOf } from "../speeds.ts";

/** Velocities that follow the positions this closely are evidence, and this factor between the two is a misread. */
const CORRELATION = 0.95, MISMATCH = 20;
/** Velocities at fewer waypoints than this can be far below the mean speed between them. */
const MIN_ROWS = 10;
/** An arm that gets no farther than this from its start, in rad or m, is at rest. */
export const AT_REST = 0.01;
/** Not even stamps that come in bursts keep a joint at this multiple of its velocity limit. */
const RACE = 100;

/** A warning for the first joint that is far past its limits, unless an option gives its unit. */
export function positionWarnings(
  file: string,
  robot: Robot,
  options: ReadTrajectoryOptions,
  positions: Series,
): Message[] {
  const joints = coordinateJoints(robot.model);
  for (const j of freeJoints(robot, options)) {
    const { name, type, lower, upper } = joints[j], isPrismatic = type === "prismatic";
    if (Object.hasOwn(options.ranges ?? {}, name) || options[isPrismatic ? "lengths" : "angles"] !== undefined) {
      continue;
    }
    const reach = Math.max(-lower, upper), bound = isPrismatic ? 5 * reach : Math.max(1.25 * reach, 2 * Math.PI);
    const far = positions.column(j).find((value) => Math.abs(value) > bound);
    if (far === undefined) continue;
    const [unit, other, fix] = isPrismatic
      ? ["m", "millimetres", option("lengths", "mm")]
      : ["rad", "degrees", option("angles", "deg")];
    return [
      message`${file} has ${brief(far)} ${unit} for ${
        show(name)
      }, far past its limits. If that is ${other}, give ${fix}.`,
    ];
  }
  return [];
}

/** The velocities as a multiple of what the positions and times imply, if they follow the positions at all. */
function velocityRatio(time: Float64Array, { data: q, width }: Series, { data: qd }: Series): number | undefined {
  let xx = 0, xy = 0, yy = 0;
  for (let i = 1; i < time.length; i++) {
    for (let k = i * width; k < (i + 1) * width; k++) {
      const claimed = (qd[k] + qd[k - width]) / 2 * (time[i] - time[i - 1]), covered = q[k] - q[k - width];
      xx += claimed ** 2;
      xy += claimed * covered;
      yy += covered ** 2;
    }
  }
  return xy > CORRELATION * Math.sqrt(xx * yy) ? xx / xy : undefined;
}

/** A warning if the times are on quite another scale than the velocities, or else the robot's limits, suggest. */
export function timeWarnings(
  file: string,
  robot: Robot,
  { timeUnit }: ReadTrajectoryOptions,
  { time, positions, velocities }: PartialTrajectory,
): Message[] {
  if (time === undefined || time.length < 2) return [];
  const ratio = velocities && velocityRatio(time, positions, velocities);
  if (ratio !== undefined) {
    const isOff = ratio > MISMATCH || (ratio < 1 / MISMATCH && time.length >= MIN_ROWS);
    return !isOff ? [] : [
      `The velocities in ${file} are ${Number(ratio.toPrecision(2))} times what its positions and times imply. ` +
      "Check that the times are in seconds, and that positions and velocities have the same unit.",
    ];
  }
  if (timeUnit !== undefined) return [];
  const speeds = speedsOf(robot, time, positions), { step, peakOverLimit, excursion } = speeds;
  if (excursion <= AT_REST) return [];
  const mayBeMilliseconds = isCrawl(speeds, false) && 1e3 * peakOverLimit < 1.5;
  if (!mayBeMilliseconds && !isMostlyOverLimit(speeds, RACE)) return [];
  const problem = mayBeMilliseconds
    ? `its rows are ${brief(step)} s apart and the arm barely moves, so its times may be in milliseconds`
    : `the arm moves at over ${RACE} times its velocity limits, so its nanosec may hold a larger unit`;
  return [message`${file}: ${problem}. Correct the times, or give ${option("timeUnit", "s")} if they are right.`];
}
