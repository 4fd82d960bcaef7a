/** A run's headline figures, as text. @module */

import { minus, norm } from "../core/vector.ts";
import { coordinateJoints } from "../model/model.ts";
import type { Robot } from "../robot/robot.ts";
import type { Run } from "../sim/run.ts";

/** One joint's part in a run. */
export interface JointRecord {
  /** The joint's name. */
  readonly name: string;
  /** Its place among the robot's coordinates. */
  readonly index: number;
  /** Of its position. */
  readonly unit: "rad" | "m";
  /** Of its torque or force. */
  readonly effortUnit: "N·m" | "N";
  /** Desired minus actual position at each instant. */
  readonly errors: Float64Array;
}

/** The largest magnitude among `values`. */
export function peak(values: Float64Array): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

/** A number to three digits, with an exponent only if it is very small. */
export function brief(value: number): string {
  return value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(2) : String(Number(value.toPrecision(3)));
}

/** A magnitude to three digits, without those of one so small that it may be only rounding. */
export function coarse(magnitude: number): string {
  return magnitude < 1e-3 ? "under 0.001" : brief(magnitude);
}

/** An error in rad or m, written in mrad or mm. */
export function milli(error: number, unit: "rad" | "m"): string {
  return `${coarse(1000 * error)} m${unit}`;
}

/** A count with its noun, such as "2 joints". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

/** Rows of cells as lines, with the columns lined up. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, k) => widths[k] = Math.max(widths[k] ?? 0, cell.length));
  return rows.map((row) => row.map((cell, k) => cell.padEnd(widths[k])).join("  ").trimEnd());
}

/** The turning joints, then the sliding ones, if there are any. No figure mixes their units. */
export function byUnit(joints: readonly JointRecord[]): JointRecord[][] {
  return ["rad", "m"].map((unit) => joints.filter((joint) => joint.unit === unit)).filter(({ length }) => length > 0);
}

/** Each joint's units and tracking error. */
export function jointRecords(robot: Robot, run: Run): JointRecord[] {
  return coordinateJoints(robot.model).map(({ name, type }, j) => {
    const actual = run.positions.column(j);
    const errors = run.desiredPositions.column(j).map((desired, row) => desired - actual[row]);
    return type === "prismatic"
      ? { name, index: j, errors, unit: "m", effortUnit: "N" }
      : { name, index: j, errors, unit: "rad", effortUnit: "N·m" };
  });
}

/** Labels and values that say what was run and how well it went. `motion` says where the motion came from. */
export function summarize(
  robot: Robot,
  run: Run,
  controller: string,
  motion: string,
): [label: string, value: string][] {
  const groups = byUnit(jointRecords(robot, run));
  const largest = groups.map((joints) => {
    const { errors, unit, name } = joints.reduce((a, b) => peak(b.errors) > peak(a.errors) ? b : a);
    return `${milli(peak(errors), unit)}${peak(errors) < 1e-6 ? "" : ` (${name})`}`;
  });
  const rms = groups.map((joints) => {
    const squares = joints.reduce((sum, { errors }) => errors.reduce((more, error) => more + error * error, sum), 0);
    const [{ unit }] = joints, kind = unit === "m" ? " (sliding joints)" : " (turning joints)";
    return milli(Math.sqrt(squares / joints.length / run.time.length), unit) + (groups.length > 1 ? kind : "");
  });
  const target = robot.forwardKinematics(run.desiredPositions.at(-1)).position;
  const hits = run.limitHits.map(({ joint, kind }) => `${joint} (${kind})`);
  return [
    ["Robot", `${robot.model.name}, ${counted(robot.dof, "joint")}, tool ${robot.tool}`],
    ["Controller", controller],
    ["Motion", motion],
    ["Largest joint error", largest.join(", ")],
    ["RMS joint error", rms.join(", ")],
    ["Final tool position", `${run.finalPosition.map((value) => (+value.toFixed(4)).toFixed(4)).join(", ")} m`],
    ["Final tool error", milli(norm(minus(run.finalPosition, target)), "m")],
    ["Limits reached", hits.join(", ") || "none"],
  ];
}
