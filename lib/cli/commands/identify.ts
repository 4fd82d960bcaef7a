/** The `identify` command: fit a robot's model to a log, and write the fit and its report. @module */

import { join } from "node:path";
import { identify } from "../../control/identification/identify.ts";
import { ElbowError } from "../../core/errors.ts";
import { aligned, brief, counted } from "../../core/format.ts";
import { fitByJoint, fitSummary, identificationReport } from "../../display/identification.ts";
import { robotSummary } from "../../display/report.ts";
import { loadRobotWithWarnings } from "../../robot/load.ts";
import { writeAtomically } from "../../runtime/files.ts";
import type { FileReading } from "../../trajectory/read/formats.ts";
import type { Request } from "../arguments/request.ts";
import { fitJson } from "../output/fit_file.ts";
import { type Outcome, protectInput, readMotion, requireMovingJoint } from "./inputs.ts";
import { withFlags } from "../arguments/wording.ts";

/** Fails unless the log has what a fit needs besides positions. */
function requireTorquesAndTime(reading: FileReading): void {
  const { layout: { name }, trajectory, torqueWarnings } = reading, isRos = "messageType" in reading;
  if (trajectory.torques === undefined) {
    const fix = isRos
      ? "Record messages whose effort is filled in."
      : "Add a column for each joint, headed like tau1 or elbow_torque, or list the columns with --torques A,B,…";
    const none = `It has no torques, and positions alone say nothing of mass or friction. ${fix}`;
    throw new ElbowError("invalid-file", [`Cannot fit a model to ${name}. `, torqueWarnings[0] ?? none]);
  }
  if (trajectory.time === undefined) {
    const fix = `${
      isRos ? "Give" : "Name its time column with --time-column, or give"
    } the length of the log with --duration.`;
    throw new ElbowError("invalid-file", `${name} has no time, so its velocities are unknown. ${fix}`);
  }
}

/** Where the log came from, and which of its columns were taken for torques. */
function describeLog(reading: FileReading): string[][] {
  const { layout: { name }, rows, trajectory: { time } } = reading;
  const log = ["Log", `${name}, ${counted(rows.length, "row")} in ${brief(time!.at(-1)! - time![0])} s`];
  if ("messageType" in reading) return [log, ["Torques", `the effort of its ${reading.messageType} messages`]];
  const { layout, torqueColumns: { sources } } = reading;
  const ends = [...new Set([sources[0], sources.at(-1)!])]
    .map(({ column }) => layout.headings[column] ? JSON.stringify(layout.headings[column]) : `column ${column + 1}`);
  return [log, ["Torques", ends.join(" to ")]];
}

/** Writes `fit.json` and `fit.html` into the request's folder. */
export async function identifyCommand(request: Request): Promise<Outcome> {
  const file = request.file!, [jsonPath, reportPath] = ["fit.json", "fit.html"].map((name) => join(request.out, name));
  const { robot, warnings: loadWarnings } = await loadRobotWithWarnings(request.robot, request.load);
  requireMovingJoint(robot, request);
  const reading = await readMotion(file, robot, request);
  requireTorquesAndTime(reading);
  for (const path of [jsonPath, reportPath]) await protectInput(file, path);

  // The reading's own warnings name flags, where those in its trajectory name options.
  const result = identify(robot, { ...reading.trajectory, torqueWarnings: [] }, request.identify);
  const warnings = [...loadWarnings, ...reading.warnings, ...reading.torqueWarnings, ...result.warnings],
    texts = warnings.map(withFlags);
  const summary = [robotSummary(robot), ...describeLog(reading), ...fitSummary(result)];
  const html = await identificationReport(result, summary, texts);

  await writeAtomically(jsonPath, fitJson(robot, result, texts));
  await writeAtomically(reportPath, html);
  const lines = [...aligned(summary), "", ...aligned(fitByJoint(result))];
  return { lines, warnings, verdict: `Wrote ${jsonPath} and ${reportPath}`, failed: false };
}
