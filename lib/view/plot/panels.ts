/** Panels of lines, one above another, that share a time axis. @module */

import { escapeLabel } from "../../core/markup.ts";
import { Figure } from "./figure.ts";
import type { Trace } from "./spec.ts";
import { axisLayout, baseLayout, lineColor } from "./theme.ts";
import { peakRows, pickRows } from "./downsample.ts";

/** One line. Those with the same `group` have one colour and one entry in the legend, in every panel. */
export interface PanelLine {
  /** Plain text. */
  readonly name: string;
  readonly group: number;
  /** In seconds. */
  readonly time: ArrayLike<number>;
  readonly values: ArrayLike<number>;
  /** Drawn dotted. */
  readonly desired?: ArrayLike<number>;
  /** Levels that are drawn dashed, if they are finite. */
  readonly limits?: readonly number[];
}

/** One quantity. `axis` is plain text, with the unit. */
export interface Panel {
  readonly axis: string;
  readonly lines: readonly PanelLine[];
}

/** Points per line. The maximum is divided among the panels, down to about one point per pixel. */
const MAX_POINTS = 4000, MIN_POINTS = 1000;
const PANEL_HEIGHT = 175, GAP = 24;

function downsample(
  time: ArrayLike<number>,
  values: ArrayLike<number>,
  maxPoints: number,
): { x: number[]; y: number[] } {
  const rows = peakRows([values], maxPoints);
  return { x: pickRows(time, rows, 1e-7), y: pickRows(values, rows) };
}

/** The extent of a curve, and the limits that go with it. */
interface Extent {
  readonly low: number;
  readonly high: number;
  readonly limits: readonly number[];
}

/** A range that covers the curves and any limit near its own curve. A distant limit would flatten every curve. */
function autorangeLimits(extents: readonly Extent[]): Record<string, number> {
  const ends = extents.flatMap(({ low, high }) => [low, high]), top = Math.max(...ends);
  const span = top - Math.min(...ends) || Math.abs(top) || 1;
  const near = extents.flatMap(({ low, high, limits }) =>
    limits.filter((limit) => limit > low - 0.6 * span && limit < high + 0.6 * span)
  );
  const [lower, upper] = [Math.min(...ends, ...near), Math.max(...ends, ...near)],
    margin = 0.07 * (upper - lower || span);
  return { clipmin: lower - margin, clipmax: upper + margin };
}

/** A long line is downsampled without losing its peaks. `title` is plain text. */
export function panelFigure(panels: readonly Panel[], title: string | undefined, xAxis = "Time (s)"): Figure {
  const count = panels.length, maxPoints = Math.max(MIN_POINTS, MAX_POINTS / count), listed = new Set<number>();
  const inner = count === 1 ? 265 : count * (PANEL_HEIGHT + GAP) - GAP, fraction = (inner + GAP) / count / inner;
  const traces: Trace[] = [], axes: Record<string, unknown> = {};
  panels.forEach(({ axis, lines }, p) => {
    const suffix = p === 0 ? "" : p + 1, extents: Extent[] = [];
    for (const { name: plain, group, time, values, desired, limits = [] } of lines) {
      const name = escapeLabel(plain), color = lineColor(group);
      const add = (points: { x: number[]; y: number[] }, label: string, line: object): void => {
        const place = { type: "scatter", mode: "lines", yaxis: `y${suffix}`, legendgroup: `line ${group}` };
        traces.push({
          ...place,
          ...points,
          name: name + label,
          line: { color, ...line },
          showlegend: !listed.has(group),
        });
        listed.add(group);
      };
      const addCurve = (rows: ArrayLike<number>, label: string, line: object): void => {
        const points = downsample(time, rows, maxPoints);
        extents.push({ low: Math.min(...points.y), high: Math.max(...points.y), limits });
        add(points, label, line);
      };
      addCurve(values, "", { width: 1.8 });
      if (desired !== undefined) addCurve(desired, ", desired", { dash: "dot", width: 1.2 });
      for (const limit of time.length > 0 ? limits.filter(Number.isFinite) : []) {
        add({ x: [time[0], time[time.length - 1]], y: [limit, limit] }, ", limit", { dash: "dash", width: 1 });
      }
    }
    axes[`yaxis${suffix}`] = {
      ...axisLayout(axis),
      domain: [Math.max(0, 1 - (p + 1) * fraction + GAP / inner), 1 - p * fraction],
      ...extents.some(({ limits }) => limits.length > 0) && { autorangeoptions: autorangeLimits(extents) },
    };
  });
  const top = title === undefined ? 25 : 50;
  return new Figure(traces, {
    ...baseLayout(title),
    height: inner + top + 50,
    margin: { l: 70, r: 20, t: top, b: 50 },
    showlegend: true,
    legend: { tracegroupgap: 0 },
    xaxis: { ...axisLayout(xAxis), anchor: count === 1 ? "y" : `y${count}` },
    ...axes,
  });
}
