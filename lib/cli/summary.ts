/** A run's headline figures, as text. @module */

import { minus, norm } from "../core/vector.ts";
import { coordinateJoints } from "../model/model.ts";
import type { Robot } from "../robot/robot.ts";
import type { Run } from "../sim/run.ts";
import type { RunRequest } from "./arguments.ts";

/** One joint's part in a run. */
export interface JointRecord {
  /** The joint's name. */
  readonly name: string;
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

/** The distinct units among `units`, for an axis or a figure that covers several joints. */
export function eitherUnit(units: readonly string[]): string {
  return [...new Set(units)].join(" or ");
}

/** Each joint's units and tracking error. */
export function jointRecords(robot: Robot, run: Run): JointRecord[] {
  return coordinateJoints(robot.model).map(({ name, type }, j) => {
    const actual = run.positions.column(j);
    const errors = run.desiredPositions.column(j).map((desired, row) => desired - actual[row]);
    return type === "prismatic"
      ? { name, errors, unit: "m", effortUnit: "N" }
      : { name, errors, unit: "rad", effortUnit: "N·m" };
  });
}

/** Labels and values that say what was run and how well it went. */
export function summarize(robot: Robot, run: Run, request: RunRequest): [label: string, value: string][] {
  const joints = jointRecords(robot, run);
  const worst = joints.reduce((a, b) => peak(b.errors) > peak(a.errors) ? b : a);
  const target = robot.forwardKinematics(run.desiredPositions.at(-1)).position;
  const hits = run.limitHits.map(({ joint, kind }) => `${joint} (${kind})`);
  return [
    ["Robot", `${robot.model.name}, ${robot.dof} ${robot.dof === 1 ? "joint" : "joints"}, tool ${robot.tool}`],
    ["Controller", request.controller],
    ["Motion", `${brief(run.time.at(-1)!)} s in steps of ${request.timeStep} s, seed ${request.seed}`],
    ["Largest joint error", `${brief(1000 * peak(worst.errors))} m${worst.unit} (${worst.name})`],
    ["RMS joint error", `${brief(1000 * run.rmsError)} ${eitherUnit(joints.map(({ unit }) => `m${unit}`))}`],
    ["Final tool position", `${run.finalPosition.map((value) => value.toFixed(4)).join(", ")} m`],
    ["Final tool error", `${brief(1000 * norm(minus(run.finalPosition, target)))} mm`],
    ["Limits reached", hits.join(", ") || "none"],
  ];
}
