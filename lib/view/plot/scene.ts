/** Traces and axes of a 3D scene, in world coordinates and metres. @module */

import type { Series } from "../../core/series.ts";
import { cross, dot, minus, norm, plus, times, unit, type Vector3 } from "../../core/vector.ts";
import type { Color } from "../../model/model.ts";
import { type Bounds, boundsOf, type Mesh } from "./mesh.ts";
import type { Layout, Trace } from "./spec.ts";
import { escapeLabel } from "../../core/markup.ts";
import { baseLayout } from "./theme.ts";
import { peakRows, pickRows } from "./downsample.ts";

const MAX_PATH_POINTS = 2000;
/** Tangents of the half angles that the box may fill. Plotly's view is 45° high, and the labels need the rest. */
const VIEW_UP = 0.93 * Math.tan(Math.PI / 8), VIEW_ACROSS = 1.15 * Math.tan(Math.PI / 8);
const COORDINATES = "x %{x:.4f} m<br>y %{y:.4f} m<br>z %{z:.4f} m";

// Plotly's default epsilons zero the normals of small triangles, which then come out dark.
const LIGHTING = {
  ambient: 0.42,
  diffuse: 0.58,
  specular: 0.15,
  roughness: 0.45,
  fresnel: 0.1,
  vertexnormalsepsilon: 0,
  facenormalsepsilon: 0,
};

/** A lit surface, with vertices rounded to a 500th of its size or finer. `name` is plain text, shown on hovering. */
export function meshTrace(name: string, mesh: Mesh, [red, green, blue, opacity]: Color): Trace {
  const third = (values: ArrayLike<number>, offset: number): number[] =>
    Array.from({ length: values.length / 3 }, (_, i) => values[3 * i + offset]);
  const { lower, upper } = boundsOf([mesh.vertices]), size = Math.max(...minus(upper, lower), 1e-6);
  const scale = 10 ** Math.max(4, Math.ceil(Math.log10(500 / size)));
  const [x, y, z] = [0, 1, 2].map((axis) =>
    third(mesh.vertices, axis).map((value) => Math.round(value * scale) / scale)
  );
  const [i, j, k] = [0, 1, 2].map((corner) => third(mesh.triangles, corner));
  return {
    type: "mesh3d",
    name: escapeLabel(name),
    ...{ x, y, z, i, j, k },
    // Pure black would take no shading, and so show no form.
    color: `rgb(${[red, green, blue].map((channel) => Math.round(40 + 215 * channel)).join()})`,
    opacity,
    lighting: { ...LIGHTING },
    lightposition: { x: -1e4, y: 2e4, z: 1e3 },
    hoverinfo: "name",
  };
}

/** A line through `points`, downsampled without losing its extremes. `time`, in seconds, is shown on hovering. */
export function pathTrace(name: string, points: Series, line: Record<string, unknown>, time?: Float64Array): Trace {
  const columns = [0, 1, 2].map((axis) => points.column(axis));
  const rows = peakRows(columns, MAX_PATH_POINTS);
  const [x, y, z] = columns.map((column) => rows.map((row) => +column[row].toFixed(5) + 0));
  const hover = time === undefined
    ? { hovertemplate: COORDINATES }
    : { hovertemplate: `t %{customdata:.3f} s<br>${COORDINATES}`, customdata: pickRows(time, rows, 1e-7) };
  return { type: "scatter3d", mode: "lines", name: escapeLabel(name), x, y, z, line, ...hover };
}

/** One marked point. */
export function pointTrace(name: string, [x, y, z]: readonly number[], marker: Record<string, unknown>): Trace {
  const point = { x: [x], y: [y], z: [z] };
  return { type: "scatter3d", mode: "markers", name: escapeLabel(name), ...point, marker, hovertemplate: COORDINATES };
}

/** A legend entry that shows and hides the traces of `legendgroup`, for traces too faint to have their own. */
export function swatchTrace(legendgroup: string, color: string, [x, y, z]: readonly number[]): Trace {
  const point = { x: [x], y: [y], z: [z] }; // a line through one point draws nothing
  const line = { color, width: 10 };
  return { type: "scatter3d", mode: "lines", name: legendgroup, legendgroup, ...point, line, hoverinfo: "skip" };
}

/** A three-quarter view that has the world points `a` and `b` side by side, and in front of the origin. */
export function viewpoint(a: ArrayLike<number>, b: ArrayLike<number>): Vector3 {
  const eyes = [-55, -35, 35, 55, 125, 145, -145, -125]
    .map((
      degrees,
    ): Vector3 => [2.1 * Math.cos(degrees * Math.PI / 180), 2.1 * Math.sin(degrees * Math.PI / 180), 0.75]);
  const score = (eye: Vector3): number => Math.abs(cross(eye, minus(b, a))[2]) + 0.1 * dot(eye, plus(a, b));
  return eyes.reduce((best, eye) => score(eye) > score(best) ? eye : best);
}

/** The nearest Plotly camera in the direction `eye` that keeps a centred box of this size in view. */
function fitCamera(size: Vector3, eye: Vector3): Record<string, unknown> {
  const back = unit(eye), right = unit(cross([0, 0, 1], back)), up = cross(back, right);
  const corners = Array.from({ length: 8 }, (_, i) => size.map((length, axis) => length * ((i >> axis & 1) - 0.5)));
  const views = Array.from({ length: 31 }, (_, i) => {
    const center: Vector3 = [0, 0, -0.01 * i];
    const distance = Math.max(...corners.map((corner) => {
      const offset = minus(corner, center);
      return dot(offset, back) +
        Math.max(Math.abs(dot(offset, up)) / VIEW_UP, Math.abs(dot(offset, right)) / VIEW_ACROSS);
    }));
    return { center, distance };
  });
  const { center, distance } = views.reduce((best, view) => view.distance < best.distance ? view : best);
  const named = ([x, y, z]: Vector3): Record<string, number> => ({ x, y, z });
  return { eye: named(plus(center, times(back, distance))), center: named(center) };
}

/** Plotly's `layout.scene` around `bounds`, with one scale on all three axes. `eye` is from {@link viewpoint}. */
function sceneAxes({ lower, upper }: Bounds, eye: Vector3): Record<string, unknown> {
  // Leave a margin, except under the robot. Raise a flat scene so that its ticks have room, and give a tall one
  // enough floor to suit a figure that is wider than it is high.
  const extent = minus(upper, lower);
  const longest = Math.max(...extent, 0.01);
  const size = extent.map((length, axis) =>
    Math.max(length + 0.1 * longest, 0.5 * longest, axis < 2 ? 1.3 * extent[2] : 0)
  ) as Vector3;
  const start = [0, 1].map((axis) => (lower[axis] + upper[axis] - size[axis]) / 2).concat(lower[2] - 0.002 * longest);
  const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(longest / 7)))
    .find((candidate) => candidate >= longest / 7);

  const axis = (index: number): Record<string, unknown> => ({
    title: { text: `${"xyz"[index]} (m)` },
    range: [start[index], start[index] + size[index]],
    tick0: 0,
    dtick: step,
    tickfont: { size: 12 },
    tickangle: 0,
    showbackground: true,
    backgroundcolor: index === 2 ? "#e9ecf0" : "#f6f7f9",
    gridcolor: "#d3d8de",
    zeroline: false,
    showspikes: false,
  });
  const [x, y, z] = times(size, 1.7 / norm(size));
  return {
    xaxis: axis(0),
    yaxis: axis(1),
    // On the floor, z's zero would print over a label of the axis that it meets.
    zaxis: { ...axis(2), ...(Math.abs(start[2]) < 0.05 * longest ? { labelalias: { 0: " " } } : {}) },
    aspectmode: "manual",
    aspectratio: { x, y, z },
    camera: fitCamera([x, y, z], eye),
  };
}

/** What each `layout.scene` was fitted to, and its JSON at that time, which reveals a user's changes. */
const fits = new WeakMap<object, { bounds: Bounds; eye: Vector3; json: string }>();

function fittedAxes(bounds: Bounds, eye: Vector3): Record<string, unknown> {
  const axes = sceneAxes(bounds, eye);
  fits.set(axes, { bounds, eye, json: JSON.stringify(axes) });
  return axes;
}

/** Expands a scene's axes to include these lists of `x, y, z`, unless a user has changed the axes. */
export function expandScene(layout: Layout, points: readonly Float64Array[]): void {
  const fit = fits.get(layout.scene as object), { annotations, ...axes } = layout.scene as Layout ?? {};
  if (fit === undefined || JSON.stringify(axes) !== fit.json) return;
  const bounds = boundsOf([Float64Array.of(...fit.bounds.lower, ...fit.bounds.upper), ...points]);
  layout.scene = Object.assign(fittedAxes(bounds, fit.eye), annotations && { annotations });
}

/** The layout of a figure that is one scene. `title` is plain text. */
export function sceneLayout(bounds: Bounds, eye: Vector3, title: string | undefined): Layout {
  return {
    ...baseLayout(title),
    height: 620,
    margin: { l: 0, r: 0, t: title === undefined ? 0 : 45, b: 0 },
    showlegend: true,
    legend: {
      orientation: "h",
      x: 0.5,
      xanchor: "center",
      y: 0,
      yanchor: "top",
      itemsizing: "constant",
      itemwidth: 50,
    },
    scene: fittedAxes(bounds, eye),
  };
}
