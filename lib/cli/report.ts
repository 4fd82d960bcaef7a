/** The `run` command's report: one offline page. @module */

import { jointTable } from "../display/cards.ts";
import { plotRun } from "../display/run_figures.ts";
import { element, table } from "../core/markup.ts";
import type { Figure } from "../view/plot/figure.ts";
import { pageHtml } from "../view/plot/html.ts";
import type { Robot } from "../robot/robot.ts";
import type { Run } from "../sim/run/run.ts";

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
