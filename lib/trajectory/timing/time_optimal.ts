/** The fastest motion along a path that a robot's limits allow. @module */

import { type Gain, invalidArgument, isList, knownOptions, nonNegative, oneOf, positive } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { hasMass, requireMass } from "../../mechanics/solvability.ts";
import { loopMoving, refuseLoop } from "../../robot/loops.ts";
import { EXTERNAL_LOAD_KEYS, type ExternalLoad, requireRobot, type Robot } from "../../robot/robot.ts";
import { withinLimits } from "../../robot/limits.ts";
import { distinctKnots, linearPath, type Piece, splinePath } from "./geometry.ts";
import { type MotionLimits, PathLimits } from "./limits.ts";
import { sampleSegments } from "./sampling.ts";
import { overloadError, timePath } from "./parameterization.ts";
import { sampleMotion } from "../sampling.ts";
import { readLoad } from "../torques.ts";
import { readRows, type Rows, type Trajectory } from "../trajectory.ts";

/** Options of {@link timeOptimalTrajectory}. A limit is one number or one for each joint, and `Infinity` means none. */
export interface TimeOptimalOptions extends ExternalLoad {
  /** In rad/s or m/s. By default the robot's. */
  velocityLimits?: Gain;
  /** In rad/s² or m/s². By default none, but a joint with no torque limit takes 0.2 s to reach its velocity limit. */
  accelerationLimits?: Gain;
  /** In N·m or N; an entry may be `[min, max]`. By default the robot's, or none if it has no inertia. */
  torqueLimits?: number | ArrayLike<number | ArrayLike<number>>;
  /** `"spline"`, the default, curves through the waypoints. `"linear"` keeps to the lines, and stops at corners. */
  path?: "spline" | "linear";
  /** Rounds a linear path's corners, straying at most this far from it (Euclidean, in rad). Implies `"linear"`. */
  blend?: number;
  /** A fraction of the fastest pace, above 0 and up to 1, the default. At 0.5 the motion takes twice as long. */
  speed?: number;
  /** Seconds between rows. Default 0.01. Stops, and sudden changes of acceleration, get rows of their own. */
  timeStep?: number;
}

/** The keys of {@link TimeOptimalOptions}. */
const TIME_OPTIMAL_OPTIONS: readonly string[] = [
  "velocityLimits",
  "accelerationLimits",
  "torqueLimits",
  ...EXTERNAL_LOAD_KEYS,
  "path",
  "blend",
  "speed",
  "timeStep",
];

/** Seconds in which a joint reaches its velocity limit, if nothing else bounds its acceleration. */
const DEFAULT_RAMP = 0.2;

function readLimits(robot: Robot, options: TimeOptimalOptions): MotionLimits {
  const { velocityLimits: velocity, torqueLimits } = robot.withLimits({
    velocityLimits: options.velocityLimits,
    torqueLimits: options.torqueLimits,
  });
  const bounded = (range: readonly number[]): boolean => range.some(Number.isFinite);
  refuseLoop("timeOptimalTrajectory", loopMoving(robot.model));
  if (options.torqueLimits !== undefined && torqueLimits.some(bounded)) requireMass(robot.model);
  const torque = hasMass(robot.model) ? torqueLimits : torqueLimits.map(() => [-Infinity, Infinity] as const);

  const asked = options.accelerationLimits ??
    velocity.map((limit, j) => bounded(torque[j]) ? Infinity : limit / DEFAULT_RAMP);
  const given = typeof asked === "number" ? velocity.map(() => asked) : asked;
  if (!isList(given) || given.length !== robot.dof) {
    throw invalidArgument("accelerationLimits", given, `one number, or a list of ${robot.dof} with one per joint`);
  }
  const acceleration = Array.from(given, (limit, j) => {
    if (typeof limit === "number" && limit >= 0) return limit;
    throw invalidArgument(`accelerationLimits[${j}]`, limit, "a number that is not negative");
  });
  return { velocity, acceleration, torque };
}

/** The waypoints, which must be within the joint limits and move only joints that may move. */
function readWaypoints(robot: Robot, waypoints: Rows, { velocity, acceleration }: MotionLimits): number[][] {
  const rows = [...readRows("the waypoints", waypoints, robot.dof)].map((
    row,
    i,
  ) => [...withinLimits(robot, `waypoints[${i}]`, row)]);
  robot.jointNames.forEach((name, j) => {
    const moved = velocity[j] === 0 || acceleration[j] === 0 ? rows.findIndex((row) => row[j] !== rows[0][j]) : -1;
    if (moved < 0) return;
    throw new ElbowError(
      "limit-exceeded",
      `Waypoint ${moved} has joint "${name}" at ${rows[moved][j]}; expected it to stay at ${rows[0][j]}, as its ` +
        "velocity or acceleration limit is 0.",
    );
  });
  return rows;
}

/** The one row of a path that goes nowhere. */
function standStill(start: number[], limits: PathLimits): Trajectory {
  const zero = start.map(() => 0);
  const piece: Piece = { length: 0, start, slope: zero, square: zero, cube: zero, between: [0, 0] };
  const error = overloadError(limits, [[piece, 0]]);
  if (error !== undefined) throw error;
  return sampleMotion(Float64Array.of(0), start.length, (_, out) => out.positions.set(start));
}

/**
 * The fastest motion along a path through `waypoints`, from rest to rest, within limits on velocity, acceleration and
 * torque (TOPP-RA: Pham and Pham 2018). Torques include joint damping and friction. Some joint is at a limit at every
 * instant, and acceleration jumps; `speed` leaves a controller room to correct errors.
 *
 * Repeated waypoints count once, and a path of no length gives one row. A path that the arm is too weak to follow is a
 * `limit-exceeded` error that names the place and the joint.
 *
 * ```ts
 * import { loadRobot, timeOptimalTrajectory } from "@elbow/sim";
 *
 * const robot = await loadRobot("ur5e");
 * const move = timeOptimalTrajectory(robot, [robot.home, [2, 0, 0, 0, 0, 0]], { velocityLimits: 1, accelerationLimits: 2 });
 * console.assert(Math.abs(move.time.at(-1)! - 2.5) < 0.01);
 * ```
 */
export function timeOptimalTrajectory(robot: Robot, waypoints: Rows, options: TimeOptimalOptions = {}): Trajectory {
  requireRobot("timeOptimalTrajectory", robot);
  knownOptions("timeOptimalTrajectory", options, TIME_OPTIMAL_OPTIONS);
  const blend = nonNegative("blend", options.blend ?? 0);
  const path = oneOf("path", options.path ?? (options.blend === undefined ? "spline" : "linear"), ["spline", "linear"]);
  if (path === "spline" && blend > 0) {
    throw invalidArgument("path", path, `"linear", as a spline has no corners to blend`);
  }
  const speed = positive("speed", options.speed ?? 1), timeStep = positive("timeStep", options.timeStep ?? 0.01);
  if (speed > 1) throw invalidArgument("speed", speed, "a fraction of the fastest pace, above 0 and up to 1");
  const limits = new PathLimits(robot, readLimits(robot, options), readLoad(options), speed);

  const knots = distinctKnots(readWaypoints(robot, waypoints, limits.limits));
  if (knots.length === 1) return standStill(knots[0].point, limits);
  const pieces = path === "spline" ? splinePath(knots, robot.jointLimits) : linearPath(knots, blend);
  return sampleSegments(robot, timePath(pieces, limits), speed, timeStep);
}
