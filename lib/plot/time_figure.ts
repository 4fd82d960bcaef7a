import { invalidArgument, isList, knownOptions } from "../core/checks.ts";
import { Figure } from "./figure.ts";
import type { Trace } from "./spec.ts";
import { escapeLabel } from "./text.ts";
import { baseLayout, INK, lineColor } from "./theme.ts";
import { peakRows, pickRows } from "./thin_rows.ts";

/** One quantity over time. */
export interface TimeLine {
  /** Its entry in the legend, as plain text. */
  name: string;
  /** One value for each instant. */
  values: ArrayLike<number>;
  /** What it should have been, drawn dotted in the same colour. */
  desired?: ArrayLike<number>;
}

/** Options of {@link timeFigure}. Both are plain text. */
export interface TimeFigureOptions {
  /** Shown above the plot. */
  title?: string;
  /** The vertical axis' quantity and unit, such as `"Torque (N·m)"`. */
  axis?: string;
}

const MOST_POINTS = 4000;

/** Lines against `time`, in seconds. A long line is thinned to 4,000 points that keep its peaks. */
export function timeFigure(
  time: ArrayLike<number>,
  lines: readonly TimeLine[],
  options: TimeFigureOptions = {},
): Figure {
  knownOptions("timeFigure", options, ["title", "axis"]);
  if (!isList(time)) throw invalidArgument("time", time, "a list of seconds");
  if (!Array.isArray(lines)) throw invalidArgument("lines", lines, "a list of { name, values }");

  const points = (label: string, values: ArrayLike<number>): Trace => {
    if (!isList(values) || values.length !== time.length) {
      throw invalidArgument(label, values, `a list of ${time.length} numbers, one for each time`);
    }
    const rows = peakRows([values], MOST_POINTS);
    return { type: "scatter", mode: "lines", x: pickRows(time, rows), y: pickRows(values, rows) };
  };
  const traces = lines.flatMap(({ name, values, desired }: TimeLine, i): Trace[] => {
    if (typeof name !== "string") throw invalidArgument(`lines[${i}].name`, name, "a string");
    const color = lineColor(i);
    const shared = { name: escapeLabel(name), legendgroup: `line ${i}` };
    const actual = { ...points(`lines[${i}].values`, values), ...shared, line: { color, width: 1.8 } };
    if (desired === undefined) return [actual];
    return [actual, {
      ...points(`lines[${i}].desired`, desired),
      ...shared,
      name: `${shared.name}, desired`,
      showlegend: false,
      line: { color, dash: "dot", width: 1.2 },
    }];
  });

  const axis = (text: string): Record<string, unknown> => ({
    title: { text: escapeLabel(text), standoff: 10 },
    automargin: true,
    showline: true,
    linecolor: INK,
    ticks: "outside",
    gridcolor: "#eceef1",
    zerolinecolor: "#cfd4da",
    exponentformat: "power",
  });
  return new Figure(traces, {
    ...baseLayout(options.title),
    height: 360,
    margin: { l: 70, r: 20, t: options.title === undefined ? 25 : 50, b: 50 },
    showlegend: true,
    xaxis: axis("Time (s)"),
    yaxis: axis(options.axis ?? ""),
  });
}
