/** How series and a batch's results show themselves. @module */

import type { BatchSolutions } from "../batch/ik/options.ts";
import type { RolloutResult } from "../batch/rollout/result.ts";
import type { Presenter } from "../core/presentation.ts";
import { Series } from "../core/series.ts";
import { Figure } from "../view/plot/figure.ts";
import { axisLayout, baseLayout, PALETTE } from "../view/plot/theme.ts";
import type { TuningResult } from "../sweep/tuning/tuning.ts";
import { presenter } from "./arm_presenters.ts";
import { brief, counted, table } from "./wording.ts";

const HEAD = 4, TAIL = 2, MOST_COLUMNS = 14, BARS = 40;
const SPREAD = ["", "Least", "Median", "90th percentile", "Greatest"];

/** The first and last rows, each behind its number, with an ellipsis for what is left out. */
function glimpse({ data, width, length }: Series): string[][] {
  const row = (i: number): string[] => [
    `${i}`,
    ...Array.from(
      data.subarray(i * width, i * width + Math.min(width, MOST_COLUMNS)),
      (value) => `${+value.toPrecision(4)}`,
    ),
    ...width > MOST_COLUMNS ? ["…"] : [],
  ];
  const rows = (from: number, count: number): string[][] => Array.from({ length: count }, (_, i) => row(from + i));
  return length <= HEAD + TAIL + 1 ? rows(0, length) : [...rows(0, HEAD), ["…"], ...rows(length - TAIL, TAIL)];
}

function rowsPresenter<T>(noun: string, read: (value: T, width: number) => Series): Presenter<T> {
  const { text, html } = presenter<T>(
    (value, columns) => {
      const { length, width } = read(value, columns.length);
      return `${noun}: ${counted(length, "row")} of ${width}`;
    },
    (
      value,
      columns,
    ) => [
      table(glimpse(read(value, columns.length)), columns.length > 0 ? ["Row", ...columns.slice(0, MOST_COLUMNS)] : []),
    ],
  );
  const lines = (value: T, width: number): string[] =>
    glimpse(read(value, width)).map(([number, ...cells]) =>
      `  ${number}${cells.length > 0 ? ": " : ""}${cells.join(", ")}`
    );
  return { html, text: (value, columns) => [text(value, columns), ...lines(value, columns.length)].join("\n") };
}

export const SERIES: Presenter<Series> = rowsPresenter("Series", (series) => series);
export const ROWS: Presenter<Float64Array> = rowsPresenter("Float64Array", (flat, width) => new Series(flat, width));

function spread(label: string, values: Float64Array): string[] {
  const sorted = values.filter(Number.isFinite).sort();
  return [
    label,
    ...[0, 0.5, 0.9, 1].map((share) => sorted.length > 0 ? brief(sorted[Math.round(share * (sorted.length - 1))]) : ""),
  ];
}

const countOf = (flags: Uint8Array): number => flags.reduce((sum, flag) => sum + flag, 0);

function smallFigure(trace: object, x: object, y: object): Figure {
  const layout = { ...baseLayout(undefined), height: 280, margin: { l: 70, r: 20, t: 20, b: 50 }, xaxis: x, yaxis: y };
  return new Figure([{ ...trace }], layout);
}

/** The counts are made here, so that a million rollouts make no larger a figure than ten. */
function errorHistogram(errors: Float64Array): Figure[] {
  const levels = errors.filter(Number.isFinite).map((error) => Math.log10(Math.max(error, 1e-9))).sort();
  const low = levels[0], width = (levels.at(-1)! - low) / BARS, counts = Array<number>(BARS + 1).fill(0);
  if (!(width > 0)) return [];
  for (const level of levels) counts[Math.min(BARS - 1, Math.floor((level - low) / width))]++;
  const x = counts.map((_, k) => 10 ** (low + k * width));
  const trace = { x, y: counts, mode: "lines", fill: "tozeroy", line: { shape: "hv", color: PALETTE[0] } };
  return [smallFigure(trace, { ...axisLayout("RMS error (rad or m)"), type: "log" }, axisLayout("Rollouts"))];
}

export const ROLLOUTS: Presenter<RolloutResult> = presenter(
  ({ count, diverged, rmsError }) => {
    const best = rmsError.reduce((best, error, i) => error < rmsError[best] ? i : best, 0);
    const winner = rmsError[best] < Infinity ? `; least RMS error ${brief(rmsError[best])}, at index ${best}` : "";
    return `${counted(count, "rollout")}, ${countOf(diverged)} diverged${winner}`;
  },
  ({ rmsError, maxError, saturation }) => [
    table([spread("RMS error", rmsError), spread("Largest error", maxError), spread("Saturation", saturation)], SPREAD),
    ...errorHistogram(rmsError),
  ],
);

export const SOLUTIONS: Presenter<BatchSolutions> = presenter(
  ({ converged }) => `Inverse kinematics: ${countOf(converged)} of ${counted(converged.length, "target")} solved`,
  ({ positionError, rotationError }) => [
    table([spread("Position error (m)", positionError), spread("Rotation error (rad)", rotationError)], SPREAD),
  ],
);

export const TUNING: Presenter<TuningResult> = presenter(
  ({ cost, baseline, rollouts }) =>
    `Tuned gains: cost ${brief(cost)}, from ${brief(baseline.cost)}, in ${counted(rollouts, "rollout")}`,
  ({ gains, baseline, history }) => {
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
);
