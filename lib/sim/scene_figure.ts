/** The 3D figure of a motion: the arm, and the path of its tool. @module */

import { invalidArgument, knownOptions } from "../core/checks.ts";
import { Series } from "../core/series.ts";
import type { Color, Shape } from "../model/model.ts";
import { Figure } from "../plot/figure.ts";
import { isInMemory, linkSurfaces, type Surface, thinSurfaces } from "../plot/link_surfaces.ts";
import { boundsOf, joinMeshes, type Mesh, placeMesh } from "../plot/mesh.ts";
import { meshTrace, pathTrace, pointTrace, sceneAxes, sceneLayout, swatchTrace, viewpoint } from "../plot/scene.ts";
import type { Trace } from "../plot/spec.ts";
import { INK, PALETTE } from "../plot/theme.ts";
import type { Robot } from "../robot/robot.ts";
import { loadVisuals } from "../robot/visuals.ts";

/** Joint positions over time, as a run or a trajectory has them. */
export interface SceneMotion {
  /** One row for each instant, in rad or m. */
  readonly positions: Series;
  /** What the positions should have been. */
  readonly desiredPositions?: Series;
  /** The time of each row, in seconds. */
  readonly time?: Float64Array;
}

/** Options of a scene figure. */
export interface SceneOptions {
  /** Plain text, shown above the scene. By default it names the robot and its tool. */
  title?: string;
}

const ARM_TRIANGLES = 60_000;
const GHOST_TRIANGLES = 15_000;
const GHOST: Color = [0.45, 0.58, 0.75, 0.16];
const GHOST_NAME = "Start pose", GHOST_SWATCH = "#a9bad3";

function checkMotion(robot: Robot, motion: SceneMotion): void {
  const expected = `a Series with at least one row of ${robot.dof} joint positions`;
  const check = (name: string, rows: Series): void => {
    if (!(rows instanceof Series) || rows.length === 0) throw invalidArgument(name, rows, expected);
    if (rows.width !== robot.dof) throw invalidArgument(`A row of ${name}`, rows.at(0), `${robot.dof} joint positions`);
    if (motion.time !== undefined && motion.time.length !== rows.length) {
      throw invalidArgument("time", motion.time, `a list of ${rows.length}, one for each row of ${name}`);
    }
  };
  check("positions", motion?.positions);
  if (motion.desiredPositions !== undefined) check("desiredPositions", motion.desiredPositions);
}

function toolPath(robot: Robot, positions: Series): Series {
  const points = new Float64Array(3 * positions.length);
  for (let row = 0; row < positions.length; row++) {
    points.set(robot.forwardKinematics(positions.at(row)).position, 3 * row);
  }
  return new Series(points, 3);
}

/** The arm at `end` and its ghost at `start`, with the vertices of both. */
function drawArm(
  robot: Robot,
  visuals: readonly (readonly Shape[])[],
  start: number[],
  end: number[],
): { traces: Trace[]; points: Float64Array[] } {
  const place = (surfaces: Surface[], q: number[]): Mesh[] => {
    const poses = robot.linkPoses(q);
    return surfaces.map(({ link, mesh }) => placeMesh(mesh, poses[link]));
  };
  const surfaces = linkSurfaces(robot.model, visuals);
  const solids = thinSurfaces(surfaces, ARM_TRIANGLES);
  const arm = place(solids, end);
  const traces = solids.map(({ link, color }, i) => meshTrace(robot.linkNames[link], arm[i], color));

  // A link that ends where it began gets no ghost, which would flicker through it.
  const [before, after] = [start, end].map((q) => robot.linkPoses(q).map((p) => [...p.position, ...p.quaternion]));
  const moved = surfaces.filter(({ link }) => before[link].some((value, i) => Math.abs(value - after[link][i]) > 1e-3));
  const ghost = joinMeshes(place(thinSurfaces(moved, GHOST_TRIANGLES), start));
  if (ghost.vertices.length > 0) {
    traces.push({ ...meshTrace(GHOST_NAME, ghost, GHOST), legendgroup: GHOST_NAME, hoverinfo: "skip" });
    traces.push(
      swatchTrace(GHOST_NAME, GHOST_SWATCH, [...ghost.vertices.subarray(0, 3)].map((value) => +value.toFixed(5))),
    );
  }
  return { traces, points: [...arm, ghost].map((mesh) => mesh.vertices) };
}

/**
 * The arm at the end of `motion`, a ghost of its start, and the tool's path, desired against actual, in world
 * coordinates. It is made from the shapes in memory; visual meshes are read when the figure is shown or saved.
 */
export function sceneFigure(robot: Robot, motion: SceneMotion, options: SceneOptions = {}): Figure {
  knownOptions("plotTrajectoryInScene", options, ["title"]);
  const { title = `${robot.model.name}: path of ${robot.tool}` } = options;
  if (typeof title !== "string") throw invalidArgument("title", title, "a string");
  checkMotion(robot, motion);

  const { positions, desiredPositions, time } = motion;
  const actual = toolPath(robot, positions);
  const desired = desiredPositions && toolPath(robot, desiredPositions);
  const paths = [
    pathTrace(desired ? "Actual path" : "Tool path", actual, { color: PALETTE[1], width: 5 }, time),
    ...(desired ? [pathTrace("Desired path", desired, { color: INK, width: 3, dash: "dash" }, time)] : []),
    pointTrace("Start", actual.at(0), { color: PALETTE[2], size: 10 }),
    pointTrace("End", actual.at(-1), { color: PALETTE[0], size: 10, symbol: "diamond" }),
  ];
  const pathPoints = desired ? [actual.data, desired.data] : [actual.data];

  const [start, end] = [positions.at(0), positions.at(-1)];
  const visuals = robot.model.links.map((link) => link.visuals);
  const draft = drawArm(robot, visuals, start, end);
  const eye = viewpoint(actual.at(0), actual.at(-1));
  const layout = sceneLayout(boundsOf([...draft.points, ...pathPoints]), eye, title);
  const draftAxes = JSON.stringify(layout.scene);

  // Only the draft's own traces, and axes that nobody has changed, are replaced.
  const swapInVisuals = async (figure: Figure): Promise<void> => {
    const place = figure.data.findIndex((trace) => draft.traces.includes(trace));
    if (place < 0 || visuals.flat().every(isInMemory)) return;
    const { shapes, warnings } = await loadVisuals(robot.model);
    const arm = drawArm(robot, shapes, start, end);
    figure.warnings.push(...warnings);
    figure.data = figure.data.filter((trace) => !draft.traces.includes(trace)).toSpliced(place, 0, ...arm.traces);
    if (JSON.stringify(figure.layout.scene) === draftAxes) {
      figure.layout.scene = sceneAxes(boundsOf([...arm.points, ...pathPoints]), eye);
    }
  };
  return new Figure([...draft.traces, ...paths], layout, swapInVisuals);
}
