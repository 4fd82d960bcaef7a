import { invalidArgument, isList, knownOptions } from "../../core/checks.ts";
import type { Figure } from "./figure.ts";
import { panelFigure, type PanelLine } from "./panels.ts";

/** One quantity over time. */
export interface TimeLine {
  /** Its entry in the legend, as plain text. */
  name: string;
  /** One value for each instant. */
  values: ArrayLike<number>;
  /** What it should have been, drawn dotted in the same colour. */
  desired?: ArrayLike<number>;
  /** Levels that it should not pass, drawn dashed in the same colour. Lines that pass each other's get separate panels. */
  limits?: ArrayLike<number>;
}

/** Options of {@link plotLines}. All are plain text. */
export interface LinesFigureOptions {
  /** Shown above the plot. */
  title?: string;
  /** The vertical axis' quantity and unit, such as `"Torque (N·m)"`. */
  axis?: string;
  /** The same for the horizontal axis. Default `"Time (s)"`. */
  xAxis?: string;
}

/**
 * Lines against `time`, which is in seconds unless `xAxis` names another quantity. A long line is downsampled to 4,000
 * points that keep its peaks.
 */
export function plotLines(
  time: ArrayLike<number>,
  lines: readonly TimeLine[],
  options: LinesFigureOptions = {},
): Figure {
  knownOptions("plotLines", options, ["title", "axis", "xAxis"]);
  if (!isList(time)) throw invalidArgument("time", time, "a list of seconds");
  if (!Array.isArray(lines)) throw invalidArgument("lines", lines, "a list of { name, values }");

  const checked = lines.map((line: TimeLine, group): PanelLine => {
    if (typeof line !== "object" || line === null) throw invalidArgument(`lines[${group}]`, line, "{ name, values }");
    const { name, values, desired, limits } = line;
    if (typeof name !== "string") throw invalidArgument(`lines[${group}].name`, name, "a string");
    for (const [key, list] of Object.entries({ values, desired: desired ?? values })) {
      if (isList(list) && list.length === time.length) continue;
      throw invalidArgument(`lines[${group}].${key}`, list, `a list of ${time.length} numbers, one for each time`);
    }
    if (limits && !isList(limits)) throw invalidArgument(`lines[${group}].limits`, limits, "a list, such as [-1, 1]");
    return { name, group, time, values, desired, limits: limits && Array.from(limits), showsAllLimits: true };
  });
  const { axis, xAxis, title } = options;
  for (const [key, text] of Object.entries({ axis, xAxis })) {
    if (typeof (text ?? "") !== "string") throw invalidArgument(key, text, "a string");
  }
  return panelFigure([{ axis: axis ?? "", lines: checked }], title, xAxis);
}
