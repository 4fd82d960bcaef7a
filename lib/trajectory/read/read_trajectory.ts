/** Trajectories from spreadsheets and logs. @module */

import { textOf } from "../../core/message.ts";
import type { Robot } from "../../robot/robot.ts";
import { toLogger } from "../../runtime/logger.ts";
import { withProgress } from "../../runtime/progress.ts";
import { presentTrajectory } from "../presenters.ts";
import type { PartialTrajectory } from "../trajectory.ts";
import type { ReadTrajectoryOptions } from "./options.ts";

export type { ReadTrajectoryOptions };

/**
 * Reads joint positions from a table of text, such as a spreadsheet's CSV or a robot's log, at a path or a URL. The
 * result is in seconds, and rad or m. It has `time` if the file has a time column, and velocities or accelerations if
 * the file has them for every joint. Dates, clock times and Unix times are counted from the first row.
 *
 * It also reads Parquet, such as LeRobot's, and ROS JointTrajectory or JointState messages in YAML, JSON or an MCAP
 * bag. The format is told from the content.
 *
 * It has `torques`, in N·m or N, if every joint has a measured one, or else a commanded one. Torque columns that cannot
 * be read do not stop the rest: `torqueWarnings` says why they were left out, or why to doubt them.
 *
 * Columns are matched to joints by name, or taken in order if there is no header. Whatever could be read in two ways
 * is an `invalid-file` error that gives the row, the column and the option that settles it. What was read but
 * is in doubt is logged, and listed in `warnings`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { loadRobot, readTrajectory } from "@elbow/sim";
 *
 * const path = await Deno.makeTempFile({ suffix: ".csv" });
 * await Deno.writeTextFile(path, "Time (ms);J1;J2;J3;J4;J5;J6\n0;0;0;0;0;0;0\n1500;22,5;0;-45;0;0;0\n");
 * const { time, positions } = await readTrajectory(path, await loadRobot("xarm6"), { angles: "deg" });
 * assert.deepEqual([time?.[1], positions.at(1)[0]], [1.5, Math.PI / 8]);
 * ```
 */
export async function readTrajectory(
  source: string | URL,
  robot: Robot,
  options: ReadTrajectoryOptions = {},
): Promise<PartialTrajectory> {
  const reading = await withProgress("Reading", options, async (options) => {
    const { readTrajectoryFile } = await import("./read_file.ts");
    return await readTrajectoryFile(source, robot, options);
  });
  const warnings = reading.warnings.map(textOf), logger = toLogger(options.logger);
  for (const warning of warnings) logger.warn(warning);
  const trajectory = { ...reading.trajectory, ...warnings.length > 0 && { warnings } };
  return presentTrajectory(trajectory, robot);
}
