/** Saying why, and where, a straight move cannot go on. @module */

import { ElbowError, show } from "../../core/errors.ts";
import type { Pose } from "../../core/pose.ts";
import type { Vector3 } from "../../core/vector.ts";
import { inverseKinematics } from "../../kinematics/inverse_kinematics.ts";
import { type LineFollower, type LineTask, PATH_TOLERANCE } from "./follower.ts";
import { boundsOf, EXHAUSTIVE_DESCENT, PoseSolver } from "../../kinematics/pose_solver.ts";
import type { PosePath } from "./pose_line.ts";

/**
 * What stopped a straight move. `"singularity"`: the joints would have to move too fast. `"joint-limits"`: one would
 * pass its limit. `"unreachable"`: the line leaves its reach. `"branch-jump"`: it goes on only in another posture.
 */
export type CartesianFailure = "singularity" | "joint-limits" | "unreachable" | "branch-jump";

/** The last point of a line that the arm can follow. */
export interface CartesianStop {
  /** What is in the way. */
  readonly reason: CartesianFailure;
  /** How far along the line, from 0 to 1. */
  readonly fraction: number;
  /** The link's position there, in the world, in metres. */
  readonly position: Vector3;
  /** The joint positions there. */
  readonly q: number[];
}

/** A straight move that the arm cannot follow to its end. Its code is `"invalid-trajectory"`. */
export class CartesianError extends ElbowError {
  /** Where the move stops, and why. */
  readonly stop: CartesianStop;

  /** Makes the error for a stopped move. */
  constructor(message: string, stop: CartesianStop) {
    super("invalid-trajectory", message);
    this.stop = stop;
  }
}

/** How far past a stop to look for its cause, in the follower's units: under 1 cm for most arms. */
const LOOK_AHEAD = 0.02;

/**
 * Why a follower cannot advance. Apart from a joint limit, all causes make the joint speeds blow up. They differ in how
 * the next point of the line can be reached.
 */
export function diagnose(task: LineTask, follower: LineFollower): CartesianFailure {
  if (follower.limited >= 0) return "joint-limits";
  const { robot, link, part, line } = task, { fraction, extent, q } = follower;
  const ahead = line.at(Math.min(1, fraction + LOOK_AHEAD / extent)), tolerance = PATH_TOLERANCE / 2;
  const solver = new PoseSolver(robot, robot.linkIndex(link), part);
  solver.aim(ahead);
  if (solver.descend(q, boundsOf(robot, () => true), tolerance, EXHAUSTIVE_DESCENT)) return "singularity";
  const isReached = (pose: Pose): boolean =>
    inverseKinematics(robot, part === "full" ? pose : { position: pose.position }, { initial: q, link, tolerance })
      .converged;
  // Another IK branch does not help if the end of the line is unreachable too.
  if (!isReached(ahead) || !isReached(line.at(1))) return "unreachable";
  // From a fully stretched start, IK descent fails because the elbow could bend to either side.
  return fraction * extent < LOOK_AHEAD ? "singularity" : "branch-jump";
}

/** A position to the millimetre, such as "[0.4, 0, 0.25]". */
export function describePosition(position: Vector3): string {
  return `[${position.map((x) => +x.toFixed(3)).join(", ")}]`;
}

/** A place on a line or an arc, in words. */
export function placeOn(path: PosePath, fraction: number): string {
  return `${(100 * fraction).toFixed(1)}% of the way along, at ${describePosition(path.at(fraction).position)}`;
}

/** The error for a follower that cannot advance. */
export function lineFailure(task: LineTask, follower: LineFollower): CartesianError {
  const { robot, link, part, line } = task, { fraction, q, limited } = follower;
  const { rank } = new PoseSolver(robot, robot.linkIndex(link), part).mobility, reason = diagnose(task, follower);
  const detour = "or move in joint space with inverseKinematics and jointTrajectory.";
  const causes: Record<CartesianFailure, () => string> = {
    "singularity": () =>
      "it meets a singularity, where the joints would have to move too fast. Shift the line, start from another " +
      `posture, raise maxAmplification from ${task.maxAmplification} to pass closer, ${detour}`,
    "joint-limits": () =>
      `joint ${show(robot.jointNames[limited])} reaches its limit of ${+q[limited].toFixed(3)}. ` +
      `Start from another posture, ${detour}`,
    "unreachable": () =>
      "it meets the edge of the arm's reach. " +
      (part === "full" && rank < 6
        ? `The link can move in only ${rank} of the 6 directions: if its orientation may change, set freeOrientation.`
        : "Shorten or shift the line."),
    "branch-jump": () =>
      "the arm would have to jump to another branch, such as a flipped elbow or wrist, to go on. " +
      `Start from another posture, ${detour}`,
  };
  return new CartesianError(
    `The straight move of ${show(link ?? robot.tool)} stops ${placeOn(line, fraction)}:  ${causes[reason]()}`,
    { reason, fraction, position: line.at(fraction).position, q },
  );
}
