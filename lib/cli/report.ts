/** The `run` command's report: one offline page. @module */

import type { Figure } from "../plot/figure.ts";
import { pageHtml } from "../plot/html.ts";
import { escapeHtml } from "../plot/text.ts";
import { timeFigure, type TimeLine } from "../plot/time_figure.ts";
import type { Robot } from "../robot/robot.ts";
import type { Run } from "../sim/run.ts";
import { brief, eitherUnit, jointRecords, peak } from "./summary.ts";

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
  const units = eitherUnit(joints.map(({ unit }) => unit));
  const effortUnits = eitherUnit(joints.map(({ effortUnit }) => effortUnit));
  const plot = (axis: string, line: (j: number) => Omit<TimeLine, "name">): Figure =>
    timeFigure(run.time, joints.map(({ name }, j) => ({ name, ...line(j) })), { axis });

  const against = (values: Float64Array, limit: number, unit: string): string =>
    `${brief(peak(values))}${limit === Infinity ? "" : ` of ${brief(limit)}`} ${unit}`;
  const jointRows = joints.map(({ name, unit, effortUnit, errors }, j) => [
    name,
    `${brief(1000 * peak(errors))} m${unit}`,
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
    plot(`Position (${units})`, (j) => ({ values: run.positions.column(j), desired: run.desiredPositions.column(j) })),
    element("h2", "Tracking errors"),
    plot(`Desired − actual (${units})`, (j) => ({ values: joints[j].errors })),
    element("h2", "Applied torques"),
    plot(`Effort (${effortUnits})`, (j) => ({ values: run.torques.column(j) })),
  ]);
}
