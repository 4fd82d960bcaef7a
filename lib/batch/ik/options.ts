/** The arguments and result of a batch's inverse kinematics. @module */

import { flag, integer, knownOptions, positive } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { TASK_OPTIONS, type TaskOptions } from "../../runtime/task.ts";
import type { TargetPart } from "../../mechanics/pose_descent.ts";
import { MAX_TARGET_DISTANCE } from "../../kinematics/pose_solver.ts";
import type { Robot } from "../../robot/robot.ts";
import { allocate, countRows, type FlatRows, readRows } from "../rows/arguments.ts";

/** Options of `batch.inverseKinematics`. Progress is counted in targets. */
export interface BatchInverseKinematicsOptions extends TaskOptions {
  /** The guess, in rad or m: one for all targets, or flat rows with one for each. Default: `robot.home`. */
  initial?: FlatRows;
  /** The link to place. Default: the tool. */
  link?: string;
  /** Whether each target is three numbers, and the link's orientation is free. Default `false`. */
  positionOnly?: boolean;
  /** The largest error that counts as solved, in metres and in radians. Default 1e-5. */
  tolerance?: number;
  /** How many other starting points may be tried after the guess. Default 100. */
  restarts?: number;
  /** Seeds the restarts' starting points. Default 0. */
  seed?: number;
}

/** Flat arrays with one row per target. The errors are measured in f64 on every back end. */
export interface BatchSolutions {
  /** `dof` joint positions a target, inside the limits: a solution, or else the best effort. */
  readonly q: Float64Array;
  /** 1 where both errors are within the tolerance. */
  readonly converged: Uint8Array;
  /** The link's distance from its target, in metres. */
  readonly positionError: Float64Array;
  /** The link's angle from its target, in radians; 0 under `positionOnly`. */
  readonly rotationError: Float64Array;
}

/** Checked copies of the arguments. */
export interface IkProblems {
  readonly count: number;
  /** Seven numbers per target, with unit quaternions. */
  readonly poses: Float64Array;
  /** One row, or one per target. */
  readonly guesses: Float64Array;
  readonly link: number;
  readonly part: TargetPart;
  readonly tolerance: number;
  readonly restarts: number;
  readonly seed: number;
}

const OPTIONS = ["initial", "link", "positionOnly", "tolerance", "restarts", "seed", ...TASK_OPTIONS];
/** The column names of a pose. */
export const POSE_COLUMNS: readonly string[] = ["x", "y", "z", "qx", "qy", "qz", "qw"];
const MAX_RESTARTS = 10_000;

function readPoses(flatTargets: FlatRows, width: number): Float64Array {
  const given = readRows("flatTargets", flatTargets, POSE_COLUMNS.slice(0, width), "coordinate");
  const poses = allocate("the targets", given.length / width * 7);
  for (let row = 0, from = 0, to = 0; from < given.length; row++, from += width, to += 7) {
    poses[to + 6] = 1;
    for (let k = 0; k < width; k++) poses[to + k] = given[from + k];
    const length = Math.hypot(poses[to + 3], poses[to + 4], poses[to + 5], poses[to + 6]);
    if (
      !(length > 1e-6 && length < Infinity) || Math.hypot(poses[to], poses[to + 1], poses[to + 2]) > MAX_TARGET_DISTANCE
    ) {
      const message =
        `Row ${row} of flatTargets is [${given.subarray(from, from + width)}]; expected a position within ` +
        `${MAX_TARGET_DISTANCE} m of the origin and, unless positionOnly is set, a rotation such as [0, 0, 0, 1].`;
      throw new ElbowError("invalid-argument", message);
    }
    for (let k = 3; k < 7; k++) poses[to + k] /= length;
  }
  return poses;
}

/** Checks the arguments of `batch.inverseKinematics`. */
export function readIkProblems(
  robot: Robot,
  flatTargets: FlatRows,
  options: BatchInverseKinematicsOptions,
): IkProblems {
  knownOptions("inverseKinematics", options, OPTIONS);
  const { initial = robot.home, link, positionOnly = false, tolerance = 1e-5, restarts = 100, seed = 0 } = options;
  const poses = readPoses(flatTargets, flag("positionOnly", positionOnly) ? 3 : 7);
  const guesses = readRows("initial", initial, robot.jointNames), count = poses.length / 7;
  if (guesses.length !== robot.dof) countRows({ flatTargets: count, initial: guesses.length / robot.dof });
  return {
    count,
    poses,
    guesses,
    link: robot.linkIndex(link),
    part: positionOnly ? "linear" : "full",
    tolerance: positive("tolerance", tolerance),
    restarts: integer("restarts", restarts, 0, MAX_RESTARTS),
    seed,
  };
}
