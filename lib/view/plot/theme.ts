/** The look that all figures share. @module */

import { invalidArgument } from "../../core/checks.ts";
import type { Layout } from "./spec.ts";
import { escapeLabel, FONT_FAMILY } from "../../core/markup.ts";

/** The colour of text. */
export const TEXT_COLOR = "#22282f";

/** Okabe and Ito's colours, which colour-blind readers can tell apart, without their pale yellow. */
export const PALETTE: readonly string[] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"];

/** Darker and muted colours, to follow the palette's. */
const EXTRA_COLORS: readonly string[] = ["#6a3d9a", "#8c510a", "#999933", "#882255", "#999999"];

/** The colour of a figure's line. Colours never repeat, since dots and dashes are reserved for desired values and limits. */
export function lineColor(index: number): string {
  return [...PALETTE, ...EXTRA_COLORS][index] ?? `hsl(${(index * 137.5 % 360).toFixed(1)},65%,${index % 2 ? 35 : 55}%)`;
}

/** Paper, font and title. `title` is plain text. */
export function baseLayout(title: string | undefined): Layout {
  if (title !== undefined && typeof title !== "string") throw invalidArgument("title", title, "a string");
  return {
    ...(title === undefined ? {} : { title: { text: escapeLabel(title), x: 0.5, font: { size: 17 } } }),
    font: { family: FONT_FAMILY, size: 13, color: TEXT_COLOR },
    paper_bgcolor: "#fff",
    plot_bgcolor: "#fff",
    hoverlabel: { namelength: -1 },
  };
}

/** One axis of a 2D plot. `title` is plain text. */
export function axisLayout(title: string): Record<string, unknown> {
  return {
    title: { text: escapeLabel(title), standoff: 10 },
    automargin: true,
    showline: true,
    linecolor: TEXT_COLOR,
    ticks: "outside",
    gridcolor: "#eceef1",
    zerolinecolor: "#cfd4da",
    exponentformat: "power",
  };
}

/** The key to a colour scale. `title` is plain text. */
export function colorBar(title: string): Record<string, unknown> {
  return {
    title: { text: escapeLabel(title), side: "right" },
    thickness: 14,
    outlinewidth: 0,
    exponentformat: "power",
  };
}
