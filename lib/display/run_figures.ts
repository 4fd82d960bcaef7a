/** Joints against time: a run, a trajectory, and runs side by side. @module */

import { invalidArgument, knownOptions, oneOf, positive } from "../core/checks.ts";
import type { Series } from "../core/series.ts";
import { checkTrajectory, timesOf, type TrajectoryInput } from "../trajectory/trajectory.ts";
import type { Figure } from "../view/plot/figure.ts";
import { type Panel, panelFigure, type PanelLine } from "../view/plot/panels.ts";
import { requireRobot, type Robot } from "../robot/robot.ts";
import type { Run } from "../sim/run/run.ts";
import type { FigureOptions } from "../sim/view/scene_figure.ts";
import {
  axisOf,
  byUnit,
  errorsOf,
  type JointInfo,
  jointsOf,
  jointsOfRun,
  namedJoints,
  pickJoint,
  type RunQuantity,
} from "./joints.ts";

/** Options of {@link plotRun}. */
export interface RunFigureOptions extends FigureOptions {
  /** One panel each, from the top. By default all four. The error is desired minus actual position. */
  quantities?: readonly RunQuantity[];
  /** Names or indices. By default all. */
  joints?: readonly (string | number)[];
}

/** Options of {@link plotTrajectory}. */
export interface TrajectoryFigureOptions extends FigureOptions {
  /** Gives the joints their names, units and limits. Without it they are numbered, and assumed to be revolute. */
  robot?: Robot;
  /** Names or indices. By default all. */
  joints?: readonly (string | number)[];
  /** Seconds between rows that have no time. Default 0.01. */
  timeStep?: number;
}

/** Options of {@link plotComparison}. */
export interface ComparisonFigureOptions extends FigureOptions {
  /** One panel each, from the top. By default the error and the torque. */
  quantities?: readonly RunQuantity[];
  /** A name or an index. Without one, each instant shows the largest magnitude among the joints. */
  joint?: string | number;
}

const QUANTITIES: readonly RunQuantity[] = ["position", "velocity", "torque", "error"];

function readList<Given, T>(name: string, given: readonly Given[], read: (entry: Given) => T): T[] {
  if (!Array.isArray(given) || given.length === 0) {
    throw invalidArgument(name, given, "a list with one or more entries");
  }
  return given.map(read);
}

const readQuantities = (given: readonly RunQuantity[]): RunQuantity[] =>
  readList("quantities", given, (quantity) => oneOf("A quantity", quantity, QUANTITIES));
/** The joints that an option lists by name or index, or else all. */
export const chosen = (all: JointInfo[], given: RunFigureOptions["joints"]): JointInfo[] =>
  given === undefined ? all : readList("joints", given, (which) => pickJoint(all, which));

function lineOf(run: Run, quantity: RunQuantity, joint: JointInfo): PanelLine {
  const { name, index } = joint, line = { name, group: index, time: run.time, limits: joint.limits[quantity] };
  // Rounding to a nanoradian keeps an exact servo's last bits from being magnified into a curve.
  if (quantity === "error") {
    return {
      ...line,
      values: errorsOf(run, joint).map((error) => Math.round(1e9 * error) / 1e6),
    };
  }
  const series = { position: run.positions, velocity: run.velocities, torque: run.torques }[quantity];
  return {
    ...line,
    values: series.column(index),
    desired: quantity === "position" ? run.desiredPositions.column(index) : undefined,
  };
}

/**
 * A run's joints against time. Desired positions are dotted, and limits dashed where the motion comes near them.
 *
 * ```ts
 * import { jointTrajectory, plotRun, Simulation } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: "xarm6" });
 * const run = await sim.runTrajectory(jointTrajectory({ start: sim.robot.home, end: [1, 0, -1, 0, 1, 0], duration: 2 }));
 * await plotRun(run, { quantities: ["torque"], joints: ["joint2", "joint3"] }).save("out/torques.html");
 * ```
 */
export function plotRun(run: Run, options: RunFigureOptions = {}): Figure {
  knownOptions("plotRun", options, ["quantities", "joints", "title"]);
  const groups = byUnit(chosen(jointsOfRun("run", run), options.joints));
  const panels = readQuantities(options.quantities ?? QUANTITIES).flatMap((quantity) =>
    groups.map((joints) => ({
      axis: axisOf(quantity, joints[0]),
      lines: joints.map((joint) => lineOf(run, quantity, joint)),
    }))
  );
  return panelFigure(panels, options.title);
}

/** A trajectory's positions against time, and its velocities and accelerations if it has them. */
export function plotTrajectory(trajectory: TrajectoryInput, options: TrajectoryFigureOptions = {}): Figure {
  knownOptions("plotTrajectory", options, ["robot", "joints", "timeStep", "title"]);
  const { robot } = options;
  return trajectoryFigure(trajectory, robot && jointsOf(requireRobot("plotTrajectory", robot)), options);
}

/** The same for joints that are described already, or else numbered from 1. */
export function trajectoryFigure(
  trajectory: TrajectoryInput,
  described: JointInfo[] | undefined,
  { joints, timeStep = 0.01, title }: TrajectoryFigureOptions = {},
): Figure {
  const checked = checkTrajectory(trajectory, described?.length),
    time = timesOf(checked, positive("timeStep", timeStep));
  const all = described ?? namedJoints(checked.positions.at(0).map((_, j) => `Joint ${j + 1}`));
  const panels = (quantity: "position" | "velocity" | "acceleration", rows: Series | undefined): Panel[] =>
    rows === undefined ? [] : byUnit(chosen(all, joints)).map((group) => ({
      axis: axisOf(quantity, group[0]),
      lines: group.map(({ name, index, limits }) => ({
        name,
        group: index,
        time,
        values: rows.column(index),
        limits: limits[quantity],
      })),
    }));
  return panelFigure([
    ...panels("position", checked.positions),
    ...panels("velocity", checked.velocities),
    ...panels("acceleration", checked.accelerations),
  ], title);
}

/** Several runs in one figure. Each has one line, named by its key, against the time since it began. */
export function plotComparison(runs: Readonly<Record<string, Run>>, options: ComparisonFigureOptions = {}): Figure {
  knownOptions("plotComparison", options, ["quantities", "joint", "title"]);
  if (runs?.constructor !== Object || Object.keys(runs).length === 0) {
    throw invalidArgument("runs", runs, "an object of runs by name, such as { slow: run1, fast: run2 }");
  }
  const { joint } = options;
  const entries = Object.entries(runs).map(([name, run]) => {
    const all = jointsOfRun(`runs.${name}`, run);
    return {
      name,
      run,
      time: run.time.map((t) => t - run.startTime),
      joints: joint === undefined ? byUnit(all)[0] : [pickJoint(all, joint)],
    };
  });
  const panels = readQuantities(options.quantities ?? ["error", "torque"]).map((quantity): Panel => {
    const axis = axisOf(quantity, entries[0].joints[0]);
    const lines = entries.map(({ name, run, time, joints }, group): PanelLine => {
      const own = joints.map((joint) => lineOf(run, quantity, joint));
      if (joint !== undefined) return { ...own[0], name, group, time };
      const values = time.map((_, row) => own.reduce((max, { values }) => Math.max(max, Math.abs(values[row])), 0));
      return { name, group, time, values };
    });
    return { axis: joint === undefined ? `Largest ${axis[0].toLowerCase()}${axis.slice(1)}` : axis, lines };
  });
  return panelFigure(panels, options.title ?? (joint === undefined ? undefined : entries[0].joints[0].name));
}
