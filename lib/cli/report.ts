/** What the `run` command reports: a summary of the run, and an offline page that includes it. @module */

import { jointTable } from "../display/cards.ts";
import { plotRun } from "../display/run_figures.ts";
import { element, table } from "../core/markup.ts";
import type { Figure } from "../view/plot/figure.ts";
import { pageHtml } from "../view/plot/html.ts";
import type { Robot } from "../robot/robot.ts";
import type { Run } from "../sim/run/run.ts";
import { minus, norm } from "../core/vector.ts";
import { byUnit, errorsOf, jointsOf, peak } from "../display/joints.ts";
import { counted, milli } from "../core/format.ts";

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
    ["Robot", `${robot.model.name}, ${counted(robot.dof, "joint")}, tool ${robot.tool}`],
    ["Controller", controller],
    ["Motion", motion],
    ["Largest joint error", largest.join(", ")],
    ["RMS joint error", rms.join(", ")],
    ["Final tool position", `${run.finalPosition.map((value) => (+value.toFixed(4)).toFixed(4)).join(", ")} m`],
    ["Final tool error", milli(norm(minus(run.finalPosition, target)), "m")],
    ["Limits reached", hits.join(", ") || "none"],
  ];
}

/** What a report shows. All text is plain. */
export interface Report {
  /** The robot that moved. */
  readonly robot: Robot;
  /** What it did. */
  readonly run: Run;
  /** Labels and values for the first table. */
  readonly summary: readonly (readonly string[])[];
  /** Warnings about the robot and the run. */
  readonly warnings: readonly string[];
  /** The 3D figure, already complete. */
  readonly scene: Figure;
}

/** The report as a whole HTML document. */
export function reportHtml({ robot, run, summary, warnings, scene }: Report): Promise<string> {
  const title = `${robot.model.name}: simulated run`;
  const warningList = `<ul>${warnings.map((warning) => element("li", warning)).join("\n")}</ul>`;
  return pageHtml(title, [
    element("h1", title),
    element("h2", "Summary"),
    table(summary),
    element("h2", `Path of ${robot.tool}`),
    scene,
    ...(warnings.length === 0 ? [] : [element("h2", "Warnings"), warningList]),
    element("h2", "Joints"),
    jointTable(run),
    element("p", "Desired positions are dotted, and each joint's limits are dashed in its own colour."),
    plotRun(run),
  ]);
}
