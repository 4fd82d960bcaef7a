import { escapeLabel } from "../../core/markup.ts";
import type { Overlay } from "../../core/overlay.ts";
import type { Trace } from "./spec.ts";

/** A label in a scene. Text that is drawn in WebGL could not be escaped, and would hide behind things. */
export function sceneLabel({ points: [[x, y, z]], text = "", color, size }: Overlay): object {
  return {
    x,
    y,
    z,
    text: escapeLabel(text),
    showarrow: false,
    yanchor: "bottom",
    font: { color, size },
    bgcolor: "#fffb",
  };
}

/** An overlay as a trace with two or three axes. */
export function overlayTrace({ kind, points, text, color, size }: Overlay, dimensions: number): Trace {
  const axes = ["x", "y", "z"].slice(0, dimensions).map((axis, k) => [axis, points.map((point) => point[k])]);
  const trace = { type: dimensions === 3 ? "scatter3d" : "scatter", ...Object.fromEntries(axes) };
  const label = escapeLabel(text ?? ""), named = { name: label, showlegend: text !== undefined };
  if (kind === "line") return { ...trace, ...named, mode: "lines", line: { color, width: size } };
  if (kind === "points") return { ...trace, ...named, mode: "markers", marker: { color, size } };
  const look = { mode: "text", textposition: "top center", textfont: { color, size } };
  return { ...trace, ...look, text: [label], showlegend: false, hoverinfo: "skip" };
}
