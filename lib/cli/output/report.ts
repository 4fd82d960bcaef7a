/** What the `run` command reports: a summary of the run, for the terminal and for its page. @module */

import { robotSummary } from "../../display/report.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Run } from "../../sim/run/run.ts";
import { minus, norm } from "../../core/vector.ts";
import { byUnit, errorsOf, jointsOf, peak } from "../../display/joints.ts";
import { milli } from "../../core/format.ts";
import { nearestLimits } from "../../display/limit_use.ts";

/** Labels and values that say what was run and how well it went. `motion` says where the motion came from. */
export function summarize(
  robot: Robot,
  run: Run,
  controller: string,
  motion: string,
): [label: string, value: string][] {
  const groups = byUnit(jointsOf(robot)).map((joints) =>
    joints.map((joint) => ({ ...joint, errors: errorsOf(run, joint) }))
  );
  const largest = groups.map((joints) => {
    const { errors, unit, name } = joints.reduce((a, b) => peak(b.errors) > peak(a.errors) ? b : a);
    return `${milli(peak(errors), unit)}${peak(errors) < 1e-6 ? "" : ` (${name})`}`;
  });
  const rms = groups.map((joints) => {
    const squares = joints.reduce((sum, { errors }) => errors.reduce((more, error) => more + error * error, sum), 0);
    const [{ unit }] = joints, kind = unit === "m" ? " (sliding joints)" : " (turning joints)";
    return milli(Math.sqrt(squares / joints.length / run.time.length), unit) + (groups.length > 1 ? kind : "");
  });
  const target = robot.forwardKinematics(run.desiredPositions.at(-1)).position;
  const hits = run.limitHits.map(({ joint, kind }) => `${joint} (${kind})`);
  return [
    robotSummary(robot),
    ["Controller", controller],
    ["Motion", motion],
    ["Largest joint error", largest.join(", ")],
    ["RMS joint error", rms.join(", ")],
    ["Final tool position", `${run.finalPosition.map((value) => (+value.toFixed(4)).toFixed(4)).join(", ")} m`],
    ["Final tool error", milli(norm(minus(run.finalPosition, target)), "m")],
    ...nearestLimits(run),
    ["Limits reached", hits.join(", ") || "none"],
  ];
}
