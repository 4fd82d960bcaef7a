/** How robots, simulations and their motions show themselves. @module */

import type { Presenter } from "../core/presentation.ts";
import type { PartialTrajectory } from "../trajectory/trajectory.ts";
import type { Violation } from "../trajectory/violations.ts";
import type { Workspace } from "../kinematics/workspace.ts";
import type { Figure } from "../view/plot/figure.ts";
import { fragmentHtml } from "../view/plot/html.ts";
import type { Robot } from "../robot/robot.ts";
import type { Run } from "../sim/run/run.ts";
import { isOpen, type Simulation } from "../sim/simulation.ts";
import type { DepthImage } from "../world/sensors/depth_image.ts";
import { plotImage } from "./image_figure.ts";
import { errorsOf, jointsOf, jointsOfRun, peak } from "./joints.ts";
import { plotRobot, plotWorkspace } from "./robot_figures.ts";
import { plotRun, trajectoryFigure } from "./run_figures.ts";
import { brief, card, coarse, counted, element, milli, table } from "./wording.ts";

/** A presenter whose line of text also heads its markup. */
export function presenter<T>(
  text: (value: T, columns: readonly string[]) => string,
  body: (value: T, columns: readonly string[]) => (string | Figure)[],
): Presenter<T> {
  const draw = async (part: string | Figure): Promise<string> =>
    typeof part === "string" ? part : await fragmentHtml(await part.complete());
  return {
    text,
    html: async (value, columns) => card(text(value, columns), ...await Promise.all(body(value, columns).map(draw))),
  };
}

function untitled(figure: Figure): Figure {
  Object.assign(figure.layout, { title: undefined, height: 520, margin: { l: 0, r: 0, t: 0, b: 0 } });
  return figure;
}

const limit = (value: number, unit: string): string => Number.isFinite(value) ? `${brief(value)} ${unit}` : "none";

export const ROBOT: Presenter<Robot> = presenter(
  ({ name, dof, tool, warnings }) =>
    `Robot ${JSON.stringify(name)}: ${counted(dof, "joint")}, tool ${JSON.stringify(tool)}` +
    (warnings.length > 0 ? `, ${counted(warnings.length, "warning")}` : ""),
  (robot) => [
    table(
      jointsOf(robot).map(({ name, index, unit, effortUnit }) => [
        name,
        ...robot.jointLimits[index].map((end) => limit(end, unit)),
        limit(robot.velocityLimits[index], `${unit}/s`),
        limit(robot.torqueLimits[index][1], effortUnit),
      ]),
      ["Joint", "Lower limit", "Upper limit", "Speed", "Effort"],
    ),
    `<ul>${robot.warnings.map((warning) => element("li", warning)).join("")}</ul>`,
    untitled(plotRobot(robot)),
  ],
);

export const SIMULATION: Presenter<Simulation> = presenter(
  (sim) =>
    `Simulation of ${JSON.stringify(sim.name)}` +
    (isOpen(sim) ? ` at ${brief(sim.time)} s, with ${counted(sim.world.bodies.length, "body", "bodies")}` : ", closed"),
  (sim) => isOpen(sim) ? [untitled(sim.plotScene())] : [],
);

export const TRAJECTORY: Presenter<PartialTrajectory> = presenter(
  ({ time, positions }) =>
    `Trajectory: ${counted(positions.length, "row")} of ${counted(positions.width, "joint")}, ` +
    (time === undefined ? "one a step" : `${brief(time.at(-1)! - time[0])} s`),
  (trajectory, names) => [trajectoryFigure(trajectory, names.length > 0 ? jointsOf(undefined, names) : undefined)],
);

/** Each joint's largest error, and its peak speed and effort beside their limits. */
export function jointTable(run: Run): string {
  const against = (values: Float64Array, limits: readonly number[] = [Infinity], unit: string): string => {
    const most = Math.max(...limits.map(Math.abs));
    return `${coarse(peak(values))}${most === Infinity ? "" : ` of ${brief(most)}`} ${unit}`;
  };
  const rows = jointsOfRun("run", run).map((joint) => [
    joint.name,
    milli(peak(errorsOf(run, joint)), joint.unit),
    against(run.velocities.column(joint.index), joint.limits.velocity, `${joint.unit}/s`),
    against(run.torques.column(joint.index), joint.limits.torque, joint.effortUnit),
    run.limitHits.filter((hit) => hit.joint === joint.name).map(({ kind }) => kind).join(", ") || "none",
  ]);
  return table(rows, ["Joint", "Largest error", "Peak speed", "Peak effort", "Limits reached"]);
}

export const RUN: Presenter<Run> = presenter(
  ({ time, maxError, rmsError, limitHits, collisions }) =>
    [
      `Run: ${counted(time.length, "step")} up to ${brief(time.at(-1) ?? 0)} s`,
      `largest error ${brief(maxError)}`,
      `RMS ${brief(rmsError)}`,
      ...limitHits.length > 0 ? [`${counted(limitHits.length, "limit")} reached`] : [],
      ...collisions.length > 0 ? [counted(collisions.length, "collision")] : [],
    ].join(", "),
  (run) => [jointTable(run), plotRun(run)],
);

/** One row for each joint and kind. */
function violationRows(violations: readonly Violation[]): string[][] {
  const label = ({ joint, collision }: Violation): string => collision ? `${joint} with ${collision.b}` : joint;
  return [...Map.groupBy(violations, (one) => `${one.kind} ${label(one)}`).values()].map((alike) => {
    const worst = alike.reduce((a, b) => Math.abs(b.value - b.limit) > Math.abs(a.value - a.limit) ? b : a);
    const rows = `${counted(alike.length, "row")} from ${alike[0].step}`;
    return [label(worst), worst.kind, rows, brief(worst.value), brief(worst.limit)];
  });
}

const violationCount = ({ length }: readonly Violation[]): string =>
  length === 0 ? "No violations" : counted(length, "violation");

export const VIOLATIONS: Presenter<readonly Violation[]> = {
  text: (violations) =>
    [
      violationCount(violations),
      ...violationRows(violations).map(([joint, kind, rows, worst, most]) =>
        `  ${JSON.stringify(joint)}: ${kind} in ${rows}, at worst ${worst} against ${most}`
      ),
    ].join("\n"),
  html: (violations) =>
    card(
      violationCount(violations),
      violations.length === 0 ? "" : table(violationRows(violations), ["Joint", "Kind", "Where", "Worst", "Limit"]),
    ),
};

export const WORKSPACE: Presenter<Workspace> = presenter(
  ({ robot, positions }) => `Workspace of ${JSON.stringify(robot.name)}: ${counted(positions.length, "sample")}`,
  (workspace) => [untitled(plotWorkspace(workspace))],
);

export const IMAGE: Presenter<DepthImage> = presenter(
  ({ width, height, time }) => `Depth image: ${width} × ${height}, at ${brief(time)} s`,
  (image) => [plotImage(image)],
);
