/** The `run` command's report: one offline page. @module */

import type { Figure } from "../plot/figure.ts";
import { pageHtml } from "../plot/html.ts";
import { escapeHtml } from "../plot/text.ts";
import { timeFigure, type TimeLine } from "../plot/time_figure.ts";
import type { Robot } from "../robot/robot.ts";
import type { Run } from "../sim/run.ts";
import { brief, byUnit, coarse, type JointRecord, jointRecords, milli, peak } from "./summary.ts";

/** What a report shows. All text is plain. */
export interface Report {
  /** The robot that moved. */
  readonly robot: Robot;
  /** What it did. */
  readonly run: Run;
  /** Labels and values for the first table. */
  readonly summary: readonly (readonly string[])[];
  /** What may spoil the result. */
  readonly warnings: readonly string[];
  /** The 3D figure, already complete. */
  readonly scene: Figure;
}

const element = (tag: string, text: string): string => `<${tag}>${escapeHtml(text)}</${tag}>`;

/** A table whose rows each begin with their heading. */
function table(rows: readonly (readonly string[])[], headings: readonly string[] = []): string {
  const head = headings.length === 0 ? "" : `<tr>${headings.map((text) => element("th", text)).join("")}</tr>`;
  const body = rows.map((row) => `<tr>${row.map((text, i) => element(i === 0 ? "th" : "td", text)).join("")}</tr>`);
  return `<table>${head}${body.join("\n")}</table>`;
}

/** The report as a whole HTML document. */
export function reportHtml({ robot, run, summary, warnings, scene }: Report): Promise<string> {
  const joints = jointRecords(robot, run);
  const plots = (
    axis: (joint: JointRecord) => string,
    line: (joint: JointRecord) => Omit<TimeLine, "name">,
  ): Figure[] =>
    byUnit(joints).map((group) =>
      timeFigure(run.time, group.map((joint) => ({ name: joint.name, ...line(joint) })), { axis: axis(group[0]) })
    );

  const against = (values: Float64Array, limit: number, unit: string): string =>
    `${coarse(peak(values))}${limit === Infinity ? "" : ` of ${brief(limit)}`} ${unit}`;
  const jointRows = joints.map(({ name, unit, effortUnit, errors }, j) => [
    name,
    milli(peak(errors), unit),
    against(run.velocities.column(j), robot.velocityLimits[j], `${unit}/s`),
    against(run.torques.column(j), Math.max(...robot.torqueLimits[j].map(Math.abs)), effortUnit),
  ]);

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
    table(jointRows, ["Joint", "Largest error", "Peak speed, of its limit", "Peak effort, of its limit"]),
    element("h2", "Positions, with the desired ones dotted"),
    ...plots(
      ({ unit }) => `Position (${unit})`,
      ({ index }) => ({ values: run.positions.column(index), desired: run.desiredPositions.column(index) }),
    ),
    element("h2", "Tracking errors"),
    // Rounding to a nanoradian keeps an exact servo's last bits from being magnified into a curve.
    ...plots(
      ({ unit }) => `Desired − actual (m${unit})`,
      ({ errors }) => ({ values: errors.map((error) => Math.round(1e9 * error) / 1e6) }),
    ),
    element("h2", joints.some(({ unit }) => unit === "m") ? "Applied torques and forces" : "Applied torques"),
    ...plots(
      ({ effortUnit }) => `${effortUnit === "N" ? "Force" : "Torque"} (${effortUnit})`,
      ({ index }) => ({ values: run.torques.column(index) }),
    ),
  ]);
}
