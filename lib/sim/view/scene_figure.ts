/** The 3D figure of a motion: the arm, its surroundings, and the path of its tool. @module */

import { invalidArgument, knownOptions } from "../../core/checks.ts";
import { Series } from "../../core/series.ts";
import type { Shape } from "../../model/model.ts";
import { Figure } from "../../view/plot/figure.ts";
import { isInMemory, linkSurfaces } from "../../view/plot/link_surfaces.ts";
import { boundsOf } from "../../view/plot/mesh.ts";
import type { Playback } from "../../view/plot/playback.ts";
import { expandScene, pathTrace, pointTrace, sceneLayout, viewpoint } from "../../view/plot/scene.ts";
import { floorTrace, ghostTraces, Solids } from "../../view/plot/solids.ts";
import type { Trace } from "../../view/plot/spec.ts";
import { PALETTE, TEXT_COLOR } from "../../view/plot/theme.ts";
import type { Robot } from "../../robot/robot.ts";
import { checkTrajectory, timesOf, type TrajectoryInput } from "../../trajectory/trajectory.ts";
import type { Arm } from "../../world/arm.ts";
import { Run } from "../run/run.ts";
import { presentTracks, recordedTracks, type Track } from "../run/scene_record.ts";
import { appearanceSurfaces } from "./scene_objects.ts";

/** Joint positions over time, as a run or a trajectory has them. */
export interface SceneMotion {
  /** One row for each instant, in rad or m. */
  readonly positions: Series;
  /** What the positions should have been. */
  readonly desiredPositions?: Series;
  /** The time of each row, in seconds. Without it, a row takes 10 ms in the playback. */
  readonly time?: Float64Array;
}

/** Options of a figure. */
export interface FigureOptions {
  /** Plain text, shown above the figure in place of its own title. */
  title?: string;
}

const ARM_TRIANGLES = 60_000, OBJECT_TRIANGLES = 20_000;
const MAX_FRAMES = 100;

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

function toolPath(robot: Robot, { data, width, length }: Series): Series {
  const points = new Float64Array(3 * length), pose = new Float64Array(7), position = pose.subarray(0, 3);
  for (let row = 0; row < length; row++) {
    robot.forwardKinematicsInto(pose, data.subarray(row * width, (row + 1) * width));
    points.set(position, 3 * row);
  }
  return new Series(points, 3);
}

function pathTraces(actual: Series, desired: Series | undefined, time: Float64Array | undefined): Trace[] {
  if (actual.length === 1) return [];
  return [
    pathTrace(desired ? "Actual path" : "Tool path", actual, { color: PALETTE[1], width: 5 }, time),
    ...(desired ? [pathTrace("Desired path", desired, { color: TEXT_COLOR, width: 3, dash: "dash" }, time)] : []),
    pointTrace("Start", actual.at(0), { color: PALETTE[2], size: 10 }),
    pointTrace("End", actual.at(-1), { color: PALETTE[0], size: 10, symbol: "diamond" }),
  ];
}

/**
 * The arm and its surroundings at the end of `motion`, a ghost of its start, and the tool's path, desired against
 * actual, in world coordinates. It is made from the shapes in memory; visual meshes are read when it is shown or saved.
 */
export function sceneFigure(
  robot: Robot,
  motion: SceneMotion,
  options: FigureOptions = {},
  tracks: readonly Track[] = [],
): Figure {
  knownOptions("A scene", options, ["title"]);
  checkMotion(robot, motion);
  const { positions, desiredPositions, time } = motion, count = Math.min(MAX_FRAMES, positions.length);
  const { title = count === 1 ? robot.name : `${robot.name}: path of ${robot.tool}` } = options;
  const rows = Array.from({ length: count }, (_, i) => Math.round(i * (positions.length - 1) / (count - 1) || 0));
  const instants = rows.map((row) => time?.[row] ?? row / 100),
    frames = rows.map((row) => robot.linkPoses(positions.at(row)));
  const actual = toolPath(robot, positions), desired = desiredPositions && toolPath(robot, desiredPositions);

  const solids = new Solids();
  const drawArm = (visuals: readonly (readonly Shape[])[]): Trace[] => {
    const surfaces = linkSurfaces(robot.model, visuals);
    return [
      ...solids.draw(robot.linkNames, surfaces, frames, ARM_TRIANGLES),
      ...ghostTraces(surfaces, frames[0], frames.at(-1)!),
    ];
  };
  const visuals = robot.model.links.map((link) => link.visuals), placeholder = drawArm(visuals);
  const objects = tracks.map(({ appearance, posesAt }) => ({ appearance, poses: rows.map(posesAt) }));
  const around = objects.flatMap(({ appearance, poses }) =>
    solids.draw(appearance.names, appearanceSurfaces(appearance), poses, OBJECT_TRIANGLES)
  );
  const bounds = boundsOf([...solids.corners, actual.data, (desired ?? actual).data]);
  const ground = objects.flatMap(({ appearance, poses }) => {
    const last = poses.findLast(Boolean);
    return appearance.kind === "floor" && last
      ? [floorTrace(appearance.names[0], last[0], bounds, appearance.color)]
      : [];
  });
  const layout = sceneLayout(
    bounds,
    viewpoint(count === 1 ? frames[0][0].position : actual.at(0), actual.at(-1)),
    title,
  );
  if (solids.moves.length > 0) layout.meta = { playback: { time: instants, moves: solids.moves } satisfies Playback };

  // Only the placeholder's own traces, and axes that nobody has changed, are replaced.
  const swapInVisuals = async (figure: Figure): Promise<void> => {
    const place = figure.data.findIndex((trace) => placeholder.includes(trace));
    if (place < 0 || visuals.flat().every(isInMemory)) return;
    const { loadVisuals } = await import("../../robot/visuals.ts");
    const { shapes, warnings } = await loadVisuals(robot.model);
    figure.warnings.push(...warnings);
    figure.data = figure.data.filter((trace) => !placeholder.includes(trace)).toSpliced(place, 0, ...drawArm(shapes));
    expandScene(figure.layout, solids.corners);
  };
  return new Figure(
    [...placeholder, ...around, ...ground, ...pathTraces(actual, desired, time)],
    layout,
    swapInVisuals,
  );
}

/** The figure of a run in its recorded surroundings, or of a trajectory among what is around the arm now. */
export function motionFigure(arm: Arm, motion: Run | TrajectoryInput, options: FigureOptions): Figure {
  const { robot, scene } = arm;
  const isRun = motion instanceof Run && motion.jointNames.length === robot.dof && motion.time.length > 0;
  if (isRun) return sceneFigure(robot, motion, options, recordedTracks(motion) ?? presentTracks(arm));
  const checked = checkTrajectory(motion, robot.dof);
  return sceneFigure(robot, { ...checked, time: timesOf(checked, scene.timeStep) }, options, presentTracks(arm));
}
