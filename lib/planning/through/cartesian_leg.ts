/** A line or an arc from given joint positions: followed, and proved free. @module */

import { ElbowError, type ErrorCode, show } from "../../core/errors.ts";
import type { Pose } from "../../core/pose.ts";
import {
  multiplyQuaternions,
  type Quaternion,
  quaternionFromAxisAngle,
  rotate,
  turnBetween,
} from "../../core/rotation.ts";
import { cross, dot, minus, norm, plus, unit, type Vector3 } from "../../core/vector.ts";
import { LinkJacobian } from "../../kinematics/link_jacobian.ts";
import { type Goal, readGoal } from "../../kinematics/pose_solver.ts";
import { Search } from "../../kinematics/search.ts";
import { describePosition, placeOn } from "../../trajectory/cartesian/failure.ts";
import { DEFAULT_AMPLIFICATION } from "../../trajectory/cartesian/follower.ts";
import { type Blockage, jointCurve } from "../../trajectory/cartesian/joint_curve.ts";
import { PoseArc } from "../../trajectory/cartesian/pose_arc.ts";
import { PoseLine, type PosePath } from "../../trajectory/cartesian/pose_line.ts";
import type { Curve } from "../../trajectory/curve.ts";
import { isCartesianGoal } from "../problem/query.ts";
import { describeCollision, type PlanningScene } from "../problem/scene.ts";
import { obstructionOf, tiltExcess } from "./proof.ts";
import type { Segment } from "./segments.ts";

/** One way to meet a goal. */
interface Attempt {
  readonly pose: Pose;
  /** How the link keeps to the orientations on the way. */
  readonly orientation: "exact" | "nearest" | "free";
  /** What the link must meet at the end. An `"unreachable"` pose is followed only to find out why it is. */
  readonly end: "pose" | "position" | "unreachable";
}

/** A followed segment. Its curve is `null` if nothing has to move. */
export interface Followed {
  readonly curve: Curve | null;
  readonly end: Float64Array;
}

/** The spins about a goal's axis that are tried, from the orientation that takes the least turning, in radians. */
const SPINS = [0, Math.PI / 2, -Math.PI / 2, Math.PI];
const RESTARTS = 100;
/** A goal is out of reach if the nearest pose is farther from it than this, in metres. */
const REACH_TOLERANCE = 1e-4;
/** A path to a goal out of reach stops short by the first of these shares of the tolerance that it can. */
const SHORTFALLS = [0.2, 0.4, 0.6, 0.8, 0.99];
/** An arm with few joints that ends turned this far from a pose it can reach, in radians, is on another branch. */
const END_TOLERANCE = 1e-4;

/** The poses that meet a goal, the one that turns least from `from` first. */
function posesFor(from: Pose, { part, position, quaternion, axis }: Goal): Pose[] {
  if (axis === undefined) return [{ position, quaternion: part === "full" ? quaternion : from.quaternion }];
  const z = rotate(from.quaternion, [0, 0, 1]), normal = cross(z, axis);
  const hinge: Vector3 = norm(normal) > 1e-9 ? unit(normal) : rotate(from.quaternion, [1, 0, 0]);
  const swing = quaternionFromAxisAngle(hinge, Math.atan2(norm(normal), dot(z, axis)));
  const aligned = multiplyQuaternions(swing, from.quaternion);
  return SPINS.map((spin) => ({
    position,
    quaternion: multiplyQuaternions(quaternionFromAxisAngle(axis, spin), aligned),
  }));
}

/** The first parts of `path` that end within `tolerance` of a goal, in metres and in radians, the longest first. */
function pathsEndingNear(path: PosePath, goal: Goal, tolerance: number): PosePath[] {
  const twist = path.twistAt(1), extent = Math.max(norm(twist), norm(twist.slice(3)));
  const isNear = (end: Pose): boolean =>
    norm(minus(end.position, goal.position)) <= tolerance &&
    turnBetween(end.quaternion, posesFor(end, goal)[0].quaternion).angle <= tolerance;
  return SHORTFALLS.map((shortfall) => 1 - shortfall * tolerance / extent)
    .filter((share) => share > 0 && isNear(path.at(share)))
    .map((share) => ({
      at: (fraction) => path.at(share * fraction),
      twistAt: (fraction) => path.twistAt(share * fraction).map((entry) => share * entry),
    }));
}

/** Follows lines and arcs in one scene. */
export class CartesianPlanner {
  readonly #scene: PlanningScene;
  readonly #seed: number;
  readonly #tolerance: number | undefined;
  /** The coordinates that move the link. */
  readonly #coordinates: readonly number[];
  /** Whether the link can move in fewer than six directions, so that it cannot take every orientation on the way. */
  readonly #hasFewJoints: boolean;

  constructor(scene: PlanningScene, { seed = 0, tolerance }: { seed?: number; tolerance?: number }) {
    const { coordinates, rank } = new LinkJacobian(scene.arm.robot, scene.link, "full").mobility;
    this.#scene = scene;
    this.#seed = seed;
    this.#tolerance = tolerance;
    this.#coordinates = coordinates;
    this.#hasFewJoints = rank < 6;
  }

  /**
   * The curve of a segment from `start`. `joints` is its end if its goal is joint values, and otherwise gives the end
   * of the joints that do not move the link. Throws if the arm cannot follow it.
   */
  follow({ to, via }: Pick<Segment, "to" | "via">, start: Float64Array, joints: Float64Array): Followed {
    const { arm: { robot }, link } = this.#scene, from = robot.forwardKinematics(start, link);
    const orientation = this.#hasFewJoints ? "nearest" : "exact";
    const goal = isCartesianGoal(to) ? readGoal("to", to) : undefined;
    const attempts: Attempt[] = goal
      ? this.#attemptsAt(goal, from, start)
      : [{ pose: robot.forwardKinematics(joints, link), orientation, end: "pose" }];
    const chooseEnd = (reached: number[]): number[] =>
      reached.map((q, j) => goal && this.#coordinates.includes(j) ? q : joints[j]);

    const pathOf = ({ pose }: Attempt): PosePath =>
      via === undefined ? new PoseLine(from, pose) : new PoseArc(from, via, pose);
    let firstError: ElbowError | undefined;
    for (const attempt of attempts) {
      const result = this.#try(attempt, pathOf(attempt), start, chooseEnd);
      if (!(result instanceof ElbowError)) return result;
      firstError ??= result;
    }

    // The nearest pose to a goal out of reach is singular, so no path arrives there. One that stops short of it can.
    const tolerance = this.#tolerance;
    const isOutOfReach = goal !== undefined &&
      (firstError!.code === "unreachable" || norm(minus(attempts[0].pose.position, goal.position)) > REACH_TOLERANCE);
    if (tolerance !== undefined && isOutOfReach) {
      for (const attempt of attempts.filter(({ end }) => end !== "unreachable")) {
        for (const path of pathsEndingNear(pathOf(attempt), goal, tolerance)) {
          const result = this.#try({ ...attempt, pose: path.at(1) }, path, start, chooseEnd);
          if (!(result instanceof ElbowError)) return result;
        }
      }
    }
    const isHeld = !this.#hasFewJoints && goal?.part === "linear";
    if (!isHeld || firstError!.code !== "unreachable") throw firstError;
    const hint = " A position alone keeps the orientation; to turn on the way, give a quaternion or an axis.";
    throw new ElbowError("unreachable", firstError!.message + hint);
  }

  #attemptsAt(goal: Goal, from: Pose, start: Float64Array): Attempt[] {
    const { arm: { robot }, link } = this.#scene, poses = posesFor(from, goal);
    const exact = poses.map((pose): Attempt => ({ pose, orientation: "exact", end: "pose" }));
    if (!this.#hasFewJoints && this.#tolerance === undefined) return exact;

    // A goal that may be missed, by `tolerance` or by a file's rounding, is replaced by a pose that the link can take.
    const settings = { initial: start, seed: this.#seed, acceptable: this.#tolerance };
    const solve = (goal: Goal): Pose[] => {
      const { converged, q } = new Search(robot, robot.linkIndex(link), goal, settings).run(RESTARTS, () => true);
      return converged ? [robot.forwardKinematics(q, link)] : [];
    };
    const turned = solve({ ...poses[0], part: "full" });
    if (!this.#hasFewJoints) return [...exact, ...turned.map((pose) => ({ ...exact[0], pose }))];
    const reachable = goal.part === "full" ? turned : [...turned, ...solve(goal)];
    if (goal.part !== "linear") {
      // A pose that is out of reach is still approached, since a joint limit or the distance may be the cause.
      if (reachable.length === 0) return [{ pose: poses[0], orientation: "nearest", end: "unreachable" }];
      return reachable.map((pose) => ({ pose, orientation: "nearest", end: "pose" }));
    }
    const { position } = reachable.at(-1) ?? goal, held = { position, quaternion: from.quaternion };
    const swung = { position, quaternion: multiplyQuaternions(this.#baseTurn(start, from, position), from.quaternion) };
    return [
      ...(turned.length > 0 ? [held, swung] : [swung]).map((pose): Attempt => ({
        pose,
        orientation: "nearest",
        end: "position",
      })),
      { pose: held, orientation: "free", end: "position" },
    ];
  }

  /** The turn about the first joint's axis that takes the link from `from`, where `start` puts it, towards `position`. */
  #baseTurn(start: Float64Array, from: Pose, position: Vector3): Quaternion {
    const { arm: { robot }, link } = this.#scene;
    const column = robot.jacobian(start, link).map((row) => row[this.#coordinates[0]]), axis = column.slice(3);
    if (!(norm(axis) > 0)) return [0, 0, 0, 1];
    const outward = cross(column, axis), target = plus(outward, minus(position, from.position));
    return quaternionFromAxisAngle(
      unit(axis),
      Math.atan2(dot(cross(outward, target), unit(axis)), dot(outward, target)),
    );
  }

  #try(
    attempt: Attempt,
    line: PosePath,
    start: Float64Array,
    chooseEnd: (reached: number[]) => number[],
  ): Followed | ElbowError {
    const { pose, orientation } = attempt,
      { arm: { robot }, link } = this.#scene,
      part = orientation === "exact" ? "full" : "linear";
    const nearestOrientation = orientation === "nearest";
    const task = { robot, link, part, nearestOrientation, line, maxAmplification: DEFAULT_AMPLIFICATION } as const;
    const result = jointCurve(task, [...start], chooseEnd);
    if ("reason" in result) return this.#blockageError(line, result);
    const { curve } = result, end = Float64Array.from(result.end);
    const miss = turnBetween(robot.forwardKinematics(end, link).quaternion, pose.quaternion).angle;
    if (attempt.end === "unreachable") {
      return new ElbowError(
        "unreachable",
        `${show(link)} cannot reach the target at ${describePosition(pose.position)}: its orientation is ` +
          "unreachable for an arm with so few joints. Turn the target, fix less of its orientation, or give a tolerance.",
      );
    }
    if (attempt.end === "pose" && miss > END_TOLERANCE) {
      return this.#blockageError(line, { reason: "branch-jump", fraction: 1 });
    }
    return (curve && this.#proofError(line, curve, end)) ?? { curve, end };
  }

  #blockageError(path: PosePath, { reason, fraction, limit }: Blockage): ElbowError {
    const { arm: { robot }, link } = this.#scene, detour = "start from another posture, or make it a free move.";
    const stop = (code: ErrorCode, cause: string): ElbowError =>
      new ElbowError(code, `${show(link)} stops ${placeOn(path, fraction)}: ${cause}`);
    if (limit !== undefined) {
      const [lower, upper] = robot.jointLimits[limit.coordinate], name = show(robot.jointNames[limit.coordinate]);
      const value = +(limit.position - lower < upper - limit.position ? lower : upper).toFixed(3);
      return stop("limit-exceeded", `${name} reaches its joint limit of ${value}. Shift the path, ${detour}`);
    }
    if (reason === "unreachable") {
      return stop(
        "unreachable",
        "beyond it the path is unreachable, past the edge of the arm's reach. Shorten or shift it.",
      );
    }
    const cause = reason === "singularity"
      ? "it meets a singularity, where the joints would have to move too fast"
      : "it would take a change of configuration, such as a flipped elbow or wrist or a whole turn of a joint";
    return stop("no-path", `${cause}. Shift the path, ${detour}`);
  }

  #proofError(path: PosePath, curve: Curve, end: Float64Array): ElbowError | null {
    const scene = this.#scene, { clearance, link, tilt } = scene, leaning = tiltExcess(scene, curve);
    if (leaning !== null) {
      return new ElbowError(
        "limit-exceeded",
        `${show(link)} would lean by more than maxTilt, ${tilt!.limit}, from ${placeOn(path, leaning)}. ` +
          "Raise maxTilt, or turn the tool in a move of its own.",
      );
    }
    // A line may end touching, as a move may start.
    const collision = scene.endpointCollision(end, "start"), allow = "leave the pair out with disableCollision.";
    if (collision !== null) {
      const message = `Its end is in collision: ${describeCollision(collision)}. Move the end, or ${allow}`;
      return new ElbowError("goal-in-collision", message);
    }
    const near = obstructionOf(scene, curve, clearance);
    if (near === null) return null;
    const hit = clearance > 0 ? obstructionOf(scene, curve, 0) : near, { a, b, fraction } = hit ?? near;
    return new ElbowError(
      "no-path",
      hit === null
        ? `${show(a)} would come within the clearance, ${clearance} m, of a collision with ${show(b)}, ` +
          `${placeOn(path, fraction)}. Shift the path, or lower the clearance.`
        : `${show(a)} would be in collision with ${show(b)}, ${placeOn(path, fraction)}. ` +
          `Shift the path, make it a free move, or ${allow}`,
    );
  }
}
