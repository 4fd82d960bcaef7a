/** The fastest motion along a path that a robot's limits allow. @module */

import { type Gain, invalidArgument, isList, knownOptions, nonNegative, oneOf, positive } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { hasMass, requireMass } from "../../mechanics/solvability.ts";
import { loopMoving, refuseLoop } from "../../robot/loops.ts";
import { EXTERNAL_LOAD_KEYS, type ExternalLoad, requireRobot, type Robot } from "../../robot/robot.ts";
import { withinLimits } from "../../robot/limits.ts";
import { matchCurvatures } from "./jerk/curvature.ts";
import { distinctKnots, linearPath, type Piece, splinePath } from "./geometry.ts";
import { timePathWithJerk } from "./jerk/parameterization.ts";
import { limitsJerk, type MotionLimits, PathLimits } from "./limits.ts";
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
  /** In rad/s³ or m/s³. By default none. With them, acceleration is continuous, and starts and ends at zero. */
  jerkLimits?: Gain;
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
  "jerkLimits",
  "torqueLimits",
  ...EXTERNAL_LOAD_KEYS,
  "path",
  "blend",
  "speed",
  "timeStep",
];

/** Seconds in which a joint reaches its velocity limit, if nothing else bounds its acceleration. */
const DEFAULT_RAMP = 0.2;

function readPerJoint(name: string, asked: Gain, dof: number): number[] {
  const given = typeof asked === "number" ? new Array<number>(dof).fill(asked) : asked;
  if (!isList(given) || given.length !== dof) {
    throw invalidArgument(name, given, `one number, or a list of ${dof} with one per joint`);
  }
  return Array.from(given, (limit, j) => {
    if (typeof limit === "number" && limit >= 0) return limit;
    throw invalidArgument(`${name}[${j}]`, limit, "a number that is not negative");
  });
}

/** Each joint's limit from a `jerkLimits` option, with `Infinity` for none. */
function readJerkLimits(asked: Gain | undefined, dof: number): number[] {
  const limits = readPerJoint("jerkLimits", asked ?? Infinity, dof), zero = limits.indexOf(0);
  if (zero >= 0) throw invalidArgument(`jerkLimits[${zero}]`, 0, "a number above 0, or Infinity for no limit");
  return limits;
}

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
  const acceleration = readPerJoint("accelerationLimits", asked, robot.dof);
  return { velocity, acceleration, jerk: readJerkLimits(options.jerkLimits, robot.dof), torque };
}

/** The checked limits, load and speed of `options`, and its time step. */
export function readTiming(robot: Robot, options: TimeOptimalOptions): { limits: PathLimits; timeStep: number } {
  const speed = positive("speed", options.speed ?? 1), timeStep = positive("timeStep", options.timeStep ?? 0.01);
  if (speed > 1) throw invalidArgument("speed", speed, "a fraction of the fastest pace, above 0 and up to 1");
  return { limits: new PathLimits(robot, readLimits(robot, options), readLoad(options), speed), timeStep };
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

/** A timed chain of pieces. */
export interface PieceSchedule {
  readonly trajectory: Trajectory;
  /** The instant at which each piece ends, in seconds. */
  readonly pieceEnds: readonly number[];
}

/** {@link timePieces}, with the instant at which each piece ends. */
export function schedulePieces(robot: Robot, pieces: readonly Piece[], options: TimeOptimalOptions): PieceSchedule {
  const { limits, timeStep } = readTiming(robot, options),
    segments = (limitsJerk(limits.limits) ? timePathWithJerk : timePath)(pieces, limits);
  const pieceEnds: number[] = [];
  let elapsed = 0;
  segments.forEach(({ piece, duration }, i) => {
    elapsed += duration / limits.speed;
    if (piece !== segments[i + 1]?.piece) pieceEnds.push(elapsed);
  });
  return { trajectory: sampleSegments(segments, limits, timeStep), pieceEnds };
}

/**
 * The fastest motion along one or more ready-made pieces, from rest to rest. Each has a length above 0, and the last
 * has a `stop`. The options `path` and `blend` play no part.
 */
export function timePieces(robot: Robot, pieces: readonly Piece[], options: TimeOptimalOptions): Trajectory {
  return schedulePieces(robot, pieces, options).trajectory;
}

/**
 * The fastest motion along a path through `waypoints`, from rest to rest, within limits on velocity, acceleration and
 * torque (TOPP-RA: Pham and Pham 2018). Torques include joint damping and friction. Some joint is at a limit at every
 * instant, and acceleration jumps unless there are `jerkLimits`; `speed` leaves a controller room to correct errors.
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
  const { limits } = readTiming(robot, options);

  const knots = distinctKnots(readWaypoints(robot, waypoints, limits.limits));
  if (knots.length === 1) return standStill(knots[0].point, limits);
  const smooth = limitsJerk(limits.limits);
  if (path === "linear") return timePieces(robot, linearPath(knots, blend, smooth), options);
  const spline = splinePath(knots, robot.jointLimits);
  const pieces = smooth ? matchCurvatures(spline, robot.jointLimits) : spline;
  return timePieces(robot, pieces, options);
}
