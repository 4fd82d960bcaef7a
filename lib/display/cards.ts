/** The tables and figures that a notebook shows under each result's line of text. @module */

import type { BatchSolutions } from "../batch/ik/options.ts";
import type { RolloutResult } from "../batch/rollout/result.ts";
import { brief } from "../core/format.ts";
import { bulletList, spaced, table } from "../core/markup.ts";
import type { Workspace } from "../kinematics/workspace.ts";
import type { Robot } from "../robot/robot.ts";
import type { CardName } from "../runtime/card_presenter.ts";
import type { Run } from "../sim/run/run.ts";
import { sceneRecords } from "../sim/run/scene_record.ts";
import { isOpen, type Simulation } from "../sim/simulation.ts";
import type { TuningResult } from "../sweep/tuning/tuning.ts";
import type { PartialTrajectory } from "../trajectory/trajectory.ts";
import { Figure } from "../view/plot/figure.ts";
import { fragmentHtml } from "../view/plot/html.ts";
import { axisLayout, baseLayout, PALETTE } from "../view/plot/theme.ts";
import type { DepthImage } from "../world/sensors/depth_image.ts";
import { identificationCard } from "./identification.ts";
import { plotImage } from "./image_figure.ts";
import { jointsOf } from "./joints.ts";
import { plotRobot, plotWorkspace } from "./robot_figures.ts";
import { plotRun, trajectoryFigure } from "./run_figures.ts";
import { contactTables, cycleSummary, jointTable } from "./run_tables.ts";
import { playbackOf } from "./report.ts";

import { trajectoryRobots } from "../trajectory/presenters.ts";
import { nearestLimits } from "./limit_use.ts";

export { runReport } from "./report.ts";

const HISTOGRAM_BINS = 40;
const QUANTILE_HEADINGS = ["", "Least", "Median", "90th percentile", "Greatest"];

function untitled(figure: Figure): Figure {
  Object.assign(figure.layout, { title: undefined, height: 520, margin: { l: 0, r: 0, t: 0, b: 0 } });
  return figure;
}

const limit = (value: number, unit: string): string => Number.isFinite(value) ? `${brief(value)} ${unit}` : "none";

/** One size if the motor is as strong both ways, and otherwise the range. */
function effortLimit([lower, upper]: readonly [number, number], unit: string): string {
  return lower === -upper ? limit(upper, unit) : `${limit(lower, unit)} to ${limit(upper, unit)}`;
}

function quantileRow(label: string, values: Float64Array): string[] {
  const sorted = values.filter(Number.isFinite).sort();
  return [
    label,
    ...[0, 0.5, 0.9, 1].map((share) => sorted.length > 0 ? brief(sorted[Math.round(share * (sorted.length - 1))]) : ""),
  ];
}

function smallFigure(trace: object, x: object, y: object): Figure {
  const layout = { ...baseLayout(undefined), height: 280, margin: { l: 70, r: 20, t: 20, b: 50 }, xaxis: x, yaxis: y };
  return new Figure([{ ...trace }], layout);
}

/** The counts are made here, so that a million rollouts make no larger a figure than ten. */
function errorHistogram(errors: Float64Array): Figure[] {
  const levels = errors.filter(Number.isFinite).map((error) => Math.log10(Math.max(error, 1e-9))).sort();
  const low = levels[0],
    width = (levels.at(-1)! - low) / HISTOGRAM_BINS,
    counts = Array<number>(HISTOGRAM_BINS + 1).fill(0);
  if (!(width > 0)) return [];
  for (const level of levels) counts[Math.min(HISTOGRAM_BINS - 1, Math.floor((level - low) / width))]++;
  const x = counts.map((_, k) => 10 ** (low + k * width));
  const trace = { x, y: counts, mode: "lines", fill: "tozeroy", line: { shape: "hv", color: PALETTE[0] } };
  return [smallFigure(trace, { ...axisLayout("RMS error (rad or m)"), type: "log" }, axisLayout("Rollouts"))];
}

/** The parts of each card, in order: markup, or a figure. */
const CARDS: Record<CardName, (value: never) => (string | Figure)[]> = {
  robot: (robot: Robot) => [
    table(
      jointsOf(robot).map(({ name, index, unit, effortUnit }) => [
        name,
        ...robot.jointLimits[index].map((end) => limit(end, unit)),
        limit(robot.velocityLimits[index], `${unit}/s`),
        effortLimit(robot.torqueLimits[index], effortUnit),
      ]),
      ["Joint", "Lower limit", "Upper limit", "Speed", "Effort"],
    ),
    bulletList(robot.warnings),
    untitled(plotRobot(robot)),
  ],
  simulation: (sim: Simulation) => isOpen(sim) ? [untitled(sim.plotScene())] : [],
  run: (run: Run) => {
    if (run.time.length === 0) return [];
    const tables = [jointTable(run), ...contactTables(run)].map(spaced);
    if (!sceneRecords.get(run)?.isRecording) return [spaced(table(nearestLimits(run))), ...tables, plotRun(run)];
    return [spaced(table(cycleSummary(run))), ...tables, untitled(playbackOf(run)!), plotRun(run)];
  },
  identification: identificationCard,
  workspace: (workspace: Workspace) => [untitled(plotWorkspace(workspace))],
  image: (image: DepthImage) => [plotImage(image)],
  tuning: ({ gains, baseline, history }: TuningResult) => {
    const cell = (gain: number | number[] | boolean): string =>
      [gain].flat().map((x) => typeof x === "number" ? brief(x) : x).join(", ");
    const trace = { x: history.map((_, i) => i + 1), y: history, mode: "lines+markers", line: { color: PALETTE[0] } };
    return [
      table(Object.keys(gains).map((name) => [name, cell(baseline.gains[name]), cell(gains[name])]), [
        "Gain",
        "Before",
        "After",
      ]),
      smallFigure(trace, { ...axisLayout("Round"), tickformat: "d" }, axisLayout("Least cost")),
    ];
  },
  trajectory: (trajectory: PartialTrajectory) => {
    const robot = trajectoryRobots.get(trajectory);
    return [trajectoryFigure(trajectory, robot && jointsOf(robot))];
  },
  solutions: ({ positionError, rotationError }: BatchSolutions) => [
    table(
      [quantileRow("Position error (m)", positionError), quantileRow("Rotation error (rad)", rotationError)],
      QUANTILE_HEADINGS,
    ),
  ],
  rollouts: ({ rmsError, maxError, saturation }: RolloutResult) => [
    table([
      quantileRow("RMS error (rad or m)", rmsError),
      quantileRow("Largest error (rad or m)", maxError),
      quantileRow("Saturation", saturation),
    ], QUANTILE_HEADINGS),
    ...errorHistogram(rmsError),
  ],
};

/** A card's parts as HTML. `value` must be the type of result that `name` stands for. */
export function drawCard(name: CardName, value: unknown): Promise<string[]> {
  const parts = CARDS[name](value as never);
  return Promise.all(parts.map(async (part) => typeof part === "string" ? part : fragmentHtml(await part.complete())));
}
