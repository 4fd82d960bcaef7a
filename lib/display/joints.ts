/** The names, units and limits that figures and tables give each joint. @module */

import { integer, invalidArgument } from "../core/checks.ts";
import { unknownName } from "../core/errors.ts";
import { type JointUnit, jointUnitsOf, unitOf } from "../model/joint_units.ts";
import type { Robot } from "../robot/robot.ts";
import { sceneRecords } from "../sim/run/scene_record.ts";
import { Run, type TorqueLimitChange } from "../sim/run/run.ts";
import type { Limit } from "../view/plot/limits.ts";

/** What a run records of each joint. */
export type RunQuantity = "position" | "velocity" | "torque" | "error";

/** One joint. */
export interface JointInfo {
  readonly name: string;
  /** Its place among the robot's coordinates. */
  readonly index: number;
  /** Of its position. */
  readonly unit: JointUnit;
  /** Of its torque or force. */
  readonly effortUnit: string;
  /** The lower and upper limit of each quantity that has them. In a run, the torque limits may differ by row. */
  readonly limits: Partial<Record<RunQuantity | "acceleration", readonly Limit[]>>;
}

/** Joints with these names and no limits, which turn unless `units` says otherwise. */
export function namedJoints(names: readonly string[], units: readonly JointUnit[] = []): JointInfo[] {
  return names.map((name, index) => {
    const unit = units[index] ?? "rad";
    return { name, index, unit, effortUnit: unitOf("torque", unit), limits: {} };
  });
}

/** A robot's joints. */
export function jointsOf(robot: Robot): JointInfo[] {
  const { jointNames, jointLimits, velocityLimits, torqueLimits } = robot;
  return namedJoints(jointNames, jointUnitsOf(robot)).map((joint, j) => ({
    ...joint,
    limits: { position: jointLimits[j], velocity: [-velocityLimits[j], velocityLimits[j]], torque: torqueLimits[j] },
  }));
}

/** The lower and upper limit over the rows of a run, from one motor's changes. */
function limitsInForce(changes: readonly TorqueLimitChange[], rows: number): Limit[] {
  const levels = [changes.map(({ lower }) => lower ?? -Infinity), changes.map(({ upper }) => upper ?? Infinity)];
  return levels.map((own) =>
    own.length === 1 ? own[0] : own.reduce(
      (limit, level, i) => limit.fill(level, changes[i].step, changes[i + 1]?.step),
      new Float64Array(rows),
    )
  );
}

/** The joints of what the user gave as `name`, which must be a run. */
export function jointsOfRun(name: string, run: Run): JointInfo[] {
  if (!(run instanceof Run)) {
    const hint = "positions" in Object(run) ? ". To plot a trajectory, use plotTrajectory" : "";
    throw invalidArgument(name, run, `a Run, as await sim.runTrajectory(…) gives${hint}`);
  }
  const robot = sceneRecords.get(run)?.robot, changes = Map.groupBy(run.torqueLimits, ({ joint }) => joint);
  return (robot ? jointsOf(robot) : namedJoints(run.jointNames, run.jointUnits)).map((joint) => {
    const own = changes.get(joint.name);
    return own ? { ...joint, limits: { ...joint.limits, torque: limitsInForce(own, run.time.length) } } : joint;
  });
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
