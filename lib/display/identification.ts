/** A fitted model's figure, tables and page. @module */

import type { Identification } from "../control/identification/result.ts";
import { stretches } from "../control/identification/signals.ts";
import { invalidArgument, knownOptions, oneOf } from "../core/checks.ts";
import { brief, withDeviation } from "../core/format.ts";
import { bulletList, element, spaced, table } from "../core/markup.ts";
import { Series } from "../core/series.ts";
import { Robot } from "../robot/robot.ts";
import type { FigureOptions } from "../sim/view/scene_figure.ts";
import type { Figure } from "../view/plot/figure.ts";
import { gridFigure, type GridPanel } from "../view/plot/grid.ts";
import { pageHtml } from "../view/plot/html.ts";
import { PALETTE } from "../view/plot/theme.ts";
import { axisOf, byUnit, jointsOf } from "./joints.ts";
import { chosen } from "./run_figures.ts";

/** Options of {@link plotIdentification}. */
export interface IdentificationFigureOptions extends FigureOptions {
  /** The torques themselves (the default), or the residual: measured minus predicted. */
  quantity?: "torque" | "residual";
  /** Names or indices. By default all. */
  joints?: readonly (string | number)[];
}

type Rows = readonly (readonly string[])[];

const MEASURED = { color: "#b4bac2", width: 4 };
const BEFORE = { color: PALETTE[1], width: 1.2, dash: "dot" };
const FITTED = { color: PALETTE[0], width: 1.4 };

/**
 * Measured against predicted torque, one panel for each joint, for the model before and after the fit. The stretches
 * that were held aside to test the fit are shaded, and each title gives the RMS error in them.
 */
export function plotIdentification(result: Identification, options: IdentificationFigureOptions = {}): Figure {
  if (!(result?.robot instanceof Robot && result.predicted instanceof Series)) {
    throw invalidArgument("The result given to plotIdentification", result, "what identify(robot, log) returns");
  }
  knownOptions("plotIdentification", options, ["quantity", "joints", "title"]);
  const isResidual = oneOf("quantity", options.quantity ?? "torque", ["torque", "residual"]) === "residual";
  const panels = chosen(jointsOf(result.robot), options.joints).map((joint): GridPanel => {
    const { name, index, effortUnit } = joint, measured = result.measured.column(index);
    const [before, after] = [result.before.joints[index], result.after.joints[index]];
    const used = result.used.column(index);
    // Where a torque cannot be predicted, as at the log's ends, the difference says nothing of the model.
    const curve = (predicted: Series): Float64Array =>
      predicted.column(index).map((torque, i) => !isResidual ? torque : used[i] ? measured[i] - torque : NaN);
    const error = before === null || after === null
      ? "not tested"
      : `error ${brief(before)} → ${brief(after)} ${effortUnit}`;
    return {
      title: `${name}: ${error}`,
      axis: isResidual ? `Residual (${effortUnit})` : axisOf("torque", joint),
      lines: [
        ...isResidual ? [] : [{ name: "Measured, filtered", values: measured, style: MEASURED }],
        // The residual before the fit would flatten the one after it.
        { name: "Model before", values: curve(result.predictedBefore), style: BEFORE, isHidden: isResidual },
        { name: "Fitted model", values: curve(result.predicted), style: FITTED },
      ],
    };
  });
  // A log's clock may have run for days before it starts.
  const time = result.time.map((t) => t - result.time[0]);
  const spans = stretches(result.heldAside.map(Number)).map(([from, to]) => [time[from], time[to - 1]] as const);
  return gridFigure(time, panels, { name: "Held aside", spans }, options.title);
}

/** A value and its standard deviation, to the digits that are known. A deviation of 0 means that it was not fitted. */
function estimate(value: number, deviation: number): string {
  return withDeviation(value, deviation) + (deviation === Infinity ? " (as before)" : "");
}

/** Labels and values for the fit as a whole. */
export function fitSummary(result: Identification): Rows {
  const { robot, payload, uncertainty: { payload: deviation }, before, after, unexcited, torqueDelay } = result;
  const unit = byUnit(jointsOf(robot)).map(([{ effortUnit }]) => effortUnit).join(" or ");
  const position = payload.position.map((x, k) => estimate(1000 * x, 1000 * deviation.position[k]));
  const error = `${brief(before.rms)} ${unit} before the fit, ${brief(after.rms)} after (RMS, on rows held aside)`;
  return [
    ["Torque error", Number.isNaN(after.rms) ? "not tested: no joint moves in the rows held aside" : error],
    ...payload.mass > 0
      ? [["Payload mass", `${estimate(payload.mass, deviation.mass)} kg`], [
        "Payload position",
        `${position.join(", ")} mm`,
      ]]
      : deviation.mass > 0
      ? [["Payload", "none found"]]
      : [],
    ...Math.abs(torqueDelay) >= 5e-5 ? [["Torque delay", `${+(1000 * torqueDelay).toFixed(1)} ms`]] : [],
    ...unexcited.length > 0 ? [["Not excited", unexcited.join(", ")]] : [],
  ];
}

/** A row of headings, then each joint's estimates and its torque error before and after. */
export function fitByJoint(result: Identification): Rows {
  return fitByUnit(result).flat();
}

/** The same for the turning joints, and for the sliding ones, which have other units. */
function fitByUnit(result: Identification): Rows[] {
  const { uncertainty, before, after } = result;
  const keys = (["friction", "damping", "rotorInertia", "torqueOffset"] as const)
    .filter((key) => uncertainty[key].some(Boolean));
  return byUnit(jointsOf(result.robot)).map((joints) => {
    const [{ unit, effortUnit }] = joints;
    const headings = {
      friction: `Friction (${effortUnit})`,
      damping: `Damping (${effortUnit}·s/${unit})`,
      rotorInertia: `Rotor inertia (${unit === "m" ? "kg" : "kg·m²"})`,
      torqueOffset: `Offset (${effortUnit})`,
    };
    return [
      ["Joint", ...keys.map((key) => headings[key]), `Error before (${effortUnit})`, `Error after (${effortUnit})`],
      ...joints.map(({ name, index: j }) => [
        name,
        ...keys.map((key) => estimate(result[key][j], uncertainty[key][j])),
        ...[before, after].map(({ joints }) => joints[j] === null ? "not tested" : brief(joints[j])),
      ]),
    ];
  });
}

function jointTable(result: Identification): string {
  return fitByUnit(result).map(([headings, ...rows]) => table(rows, headings)).join("");
}

/** The parts of the result's card in a notebook. */
export function identificationCard(result: Identification): (string | Figure)[] {
  const tables = [table(fitSummary(result)), jointTable(result)];
  return [
    ...tables.map(spaced),
    ...result.warnings.length > 0 ? [bulletList(result.warnings)] : [],
    plotIdentification(result),
  ];
}

/** The result as a whole HTML document. `summary` and `warnings` are plain text. */
export function identificationReport(
  result: Identification,
  summary: Rows,
  warnings: readonly string[],
): Promise<string> {
  const title = `${result.robot.name}: model fitted to a log`;
  return pageHtml(title, [
    element("h1", title),
    element("h2", "Summary"),
    table(summary),
    ...warnings.length > 0 ? [element("h2", "Warnings"), bulletList(warnings)] : [],
    element("h2", "Joints"),
    jointTable(result),
    element("p", "Each ± is one standard deviation, if the model's form is right."),
    element("h2", "Measured and predicted torque"),
    element("p", "The fit did not see the shaded stretches. Each title gives the RMS error in them, before and after."),
    plotIdentification(result),
    element("h2", "Measured minus predicted"),
    element("p", "A good fit leaves only noise. A pattern is something that the model lacks. Skipped rows are gaps."),
    plotIdentification(result, { quantity: "residual" }),
  ]);
}
