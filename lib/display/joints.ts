/** The names, units and limits that figures and tables give each joint. @module */

import { integer, invalidArgument } from "../core/checks.ts";
import { unknownName } from "../core/errors.ts";
import { coordinateJoints } from "../model/model.ts";
import type { Robot } from "../robot/robot.ts";
import { sceneRecords } from "../sim/run/scene_record.ts";
import { Run } from "../sim/run/run.ts";

/** What a run records of each joint. */
export type RunQuantity = "position" | "velocity" | "torque" | "error";

/** One joint. */
export interface JointInfo {
  readonly name: string;
  /** Its place among the robot's coordinates. */
  readonly index: number;
  /** Of its position. */
  readonly unit: "rad" | "m";
  /** Of its torque or force. */
  readonly effortUnit: "N·m" | "N";
  /** The lower and upper limit of each quantity that has them. */
  readonly limits: Partial<Record<RunQuantity | "acceleration", readonly number[]>>;
}

/** A robot's joints or, without one, revolute joints with these names and no limits. */
export function jointsOf(robot: Robot | undefined, names: readonly string[] = []): JointInfo[] {
  if (robot === undefined) {
    return names.map((name, index) => ({ name, index, unit: "rad", effortUnit: "N·m", limits: {} }));
  }
  return coordinateJoints(robot.model).map(({ name, type, velocity }, index) => ({
    name,
    index,
    ...type === "prismatic" ? { unit: "m", effortUnit: "N" } : { unit: "rad", effortUnit: "N·m" },
    limits: { position: robot.jointLimits[index], velocity: [-velocity, velocity], torque: robot.torqueLimits[index] },
  }));
}

/** The joints of what the user gave as `name`, which must be a run. */
export function jointsOfRun(name: string, run: Run): JointInfo[] {
  if (!(run instanceof Run)) {
    const hint = "positions" in Object(run) ? ". To plot a trajectory, use plotTrajectory" : "";
    throw invalidArgument(name, run, `a Run, as await sim.runTrajectory(…) gives${hint}`);
  }
  return jointsOf(sceneRecords.get(run)?.robot, run.jointNames);
}

/** The joint with a name or an index. */
export function pickJoint(joints: readonly JointInfo[], which: string | number): JointInfo {
  if (typeof which !== "string") return joints[integer("joint", which, 0, joints.length - 1)];
  const found = joints.find(({ name }) => name === which);
  if (found === undefined) throw unknownName("joint", which, joints.map(({ name }) => name));
  return found;
}

/** The revolute joints, then the prismatic ones, without an empty group. A plot axis never mixes their units. */
export function byUnit(joints: readonly JointInfo[]): JointInfo[][] {
  return ["rad", "m"].map((unit) => joints.filter((joint) => joint.unit === unit)).filter(({ length }) => length > 0);
}

/** Desired minus actual position at each instant, in rad or m. */
export function errorsOf(run: Run, { index }: JointInfo): Float64Array {
  const actual = run.positions.column(index);
  return run.desiredPositions.column(index).map((desired, row) => desired - actual[row]);
}

/** The largest magnitude among `values`. */
export function peak(values: Float64Array): number {
  return values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
}

/** The title of an axis. */
export function axisOf(quantity: RunQuantity | "acceleration", { unit, effortUnit }: JointInfo): string {
  return {
    position: `Position (${unit})`,
    velocity: `Velocity (${unit}/s)`,
    acceleration: `Acceleration (${unit}/s²)`,
    torque: `${unit === "m" ? "Force" : "Torque"} (${effortUnit})`,
    error: `Error (m${unit})`,
  }[quantity];
}
