/** A run as an offline page: what the `run` command writes, and what `run.saveReport` does. @module */

import { counted } from "../core/format.ts";
import { bulletList, element, table } from "../core/markup.ts";
import type { Robot } from "../robot/robot.ts";
import type { Run } from "../sim/run/run.ts";
import { recordedTracks, sceneRecords } from "../sim/run/scene_record.ts";
import { sceneFigure } from "../sim/view/scene_figure.ts";
import type { Figure } from "../view/plot/figure.ts";
import { pageHtml } from "../view/plot/html.ts";
import { plotRun } from "./run_figures.ts";
import { contactTables, cycleSummary, jointTable } from "./run_tables.ts";

/** What a report shows. All text is plain. */
export interface Report {
  /** The robot that moved, if that is known. */
  readonly robot?: Robot;
  /** What it did. */
  readonly run: Run;
  /** Labels and values for the first table. */
  readonly summary: readonly (readonly string[])[];
  /** Warnings about the robot and the run. */
  readonly warnings: readonly string[];
  /** The 3D figure, already complete. */
  readonly scene?: Figure;
}

const CHART_KEY = "Desired positions are dotted. Limits are dashed in their joint's colour, and a curve passes only " +
  "its own: a distant limit that other joints pass is only marked ◁, and a near one gets a panel apart from them.";

/** The line that names a robot in a summary. */
export function robotSummary(robot: Robot): [label: string, value: string] {
  return ["Robot", `${robot.model.name}, ${counted(robot.dof, "joint")}, tool ${robot.tool}`];
}

/** The report as a whole HTML document. */
export function reportHtml({ robot, run, summary, warnings, scene }: Report): Promise<string> {
  const title = robot === undefined ? "Simulated run" : `${robot.model.name}: simulated run`;
  return pageHtml(title, [
    element("h1", title),
    element("h2", "Summary"),
    table(summary),
    ...(robot && scene ? [element("h2", `Path of ${robot.tool}`), scene] : []),
    ...(warnings.length === 0 ? [] : [element("h2", "Warnings"), bulletList(warnings)]),
    ...contactTables(run).flatMap((contacts) => [element("h2", "Contacts"), contacts]),
    element("h2", "Joints"),
    jointTable(run),
    element("p", CHART_KEY),
    plotRun(run),
  ]);
}

/** The 3D playback of a run among its surroundings, if it has rows and knows its robot. */
export function playbackOf(run: Run): Figure | undefined {
  const robot = sceneRecords.get(run)?.robot;
  return robot && run.time.length > 0 ? sceneFigure(robot, run, {}, recordedTracks(run)) : undefined;
}

/** The report of a run, from what the run itself knows. */
export async function runReport(run: Run): Promise<string> {
  const robot = sceneRecords.get(run)?.robot, scene = await playbackOf(run)?.complete();
  if (scene !== undefined) scene.layout.title = undefined;
  const summary = [...robot ? [robotSummary(robot)] : [], ...cycleSummary(run)];
  return reportHtml({ robot, run, summary, warnings: scene?.warnings ?? [], scene });
}
