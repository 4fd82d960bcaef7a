/** Straight moves in joint space. @module */

import { invalidArgument, isList, knownOptions, positive, vector } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import type { Series } from "../core/series.ts";
import { evenTimes, sampleMotion } from "./sampling.ts";
import { between, profileOf, type Scaling } from "./scaling.ts";
import { readRows, readTimes, type Rows, type Trajectory } from "./trajectory.ts";

/** Options of {@link jointTrajectory}. */
export interface JointTrajectoryOptions {
  /** Joint positions at time zero, in rad or m. */
  start: ArrayLike<number>;
  /** Joint positions at the end. */
  end: ArrayLike<number>;
  /** In seconds. */
  duration: number;
  /** Rows, both ends included. By default there is one every 10 ms. */
  points?: number;
  /** How speed varies along the move. Default `"quintic"`. */
  scaling?: Scaling;
}

/** Joint positions to pass through, and when. Give either `duration` or `times`. */
export interface WaypointOptions {
  /** Two or more joint vectors, in rad or m. */
  waypoints: Rows;
  /** Seconds for the whole motion. Longer legs get more of it. */
  duration?: number;
  /** The instant of each waypoint, in seconds. */
  times?: ArrayLike<number>;
  /** Rows in all. By default there is one every 10 ms. */
  points?: number;
}

/** Options of {@link waypointTrajectory}. */
export interface WaypointTrajectoryOptions extends WaypointOptions {
  /** How speed varies along each leg. Default `"quintic"`. */
  scaling?: Scaling;
}

/** The keys of {@link WaypointOptions}. */
export const WAYPOINT_OPTIONS: readonly string[] = ["waypoints", "duration", "times", "points"];

/** Shares `duration` among the legs by the square root of their largest move, which evens out peak acceleration. */
function shareDuration(waypoints: Series, duration: number): Float64Array {
  const rows = [...waypoints];
  const legs = rows.slice(1).map((row, i) => Math.sqrt(Math.max(0, ...row.map((q, j) => Math.abs(q - rows[i][j])))));
  const shortest = legs.reduce((a, b) => Math.max(a, b)) / 20 || 1; // a repeated waypoint is a short pause
  const ends = new Float64Array(rows.length);
  legs.forEach((leg, i) => ends[i + 1] = ends[i] + Math.max(leg, shortest));
  return ends.map((end) => duration * (end / ends[legs.length]));
}

/** The checked waypoints of `options`, and the instant of each. */
export function scheduleWaypoints(options: WaypointOptions): { waypoints: Series; times: Float64Array } {
  const waypoints = readRows("the waypoints", options.waypoints);
  if (waypoints.length < 2) throw invalidArgument("waypoints", waypoints, "two or more joint vectors");
  if ((options.times === undefined) === (options.duration === undefined)) {
    throw new ElbowError("invalid-argument", "Give the waypoints either a duration or their times, and not both.");
  }
  const times = options.times === undefined
    ? shareDuration(waypoints, positive("duration", options.duration))
    : readTimes("times", options.times, waypoints.length);
  return { waypoints, times };
}

/**
 * Straight moves from each waypoint to the next. With cubic or quintic scaling the arm stops at each.
 *
 * ```ts
 * import { waypointTrajectory } from "@elbow/sim";
 *
 * const tour = waypointTrajectory({ waypoints: [[0, 0], [1, 0.5], [0, 0]], times: [0, 2, 3] });
 * console.assert(tour.positions.at(200)[0] === 1);
 * ```
 */
export function waypointTrajectory(options: WaypointTrajectoryOptions): Trajectory {
  knownOptions("waypointTrajectory", options, [...WAYPOINT_OPTIONS, "scaling"]);
  const profile = profileOf(options.scaling);
  const { waypoints: { data, width }, times } = scheduleWaypoints(options);
  let leg = 0;
  return sampleMotion(evenTimes(times[0], times[times.length - 1], options.points), width, (t, out) => {
    while (leg < times.length - 2 && t >= times[leg + 1]) leg++;
    const span = times[leg + 1] - times[leg];
    const [progress, rate, acceleration] = profile((t - times[leg]) / span);
    for (let j = 0; j < width; j++) {
      const from = data[leg * width + j], to = data[(leg + 1) * width + j], move = to - from;
      out.positions[j] = between(from, to, progress);
      out.velocities[j] = rate * move / span + 0;
      out.accelerations[j] = acceleration * move / span ** 2 + 0;
    }
  });
}

/**
 * A straight move in joint space, on which every joint starts and ends together.
 *
 * ```ts
 * import { jointTrajectory } from "@elbow/sim";
 *
 * const move = jointTrajectory({ start: [0, 0], end: [1, -1], duration: 2, points: 5 });
 * console.assert(move.positions.at(2)[0] === 0.5);
 * ```
 */
export function jointTrajectory(options: JointTrajectoryOptions): Trajectory {
  knownOptions("jointTrajectory", options, ["start", "end", "duration", "points", "scaling"]);
  const { start, end, duration, points, scaling } = options;
  if (!isList(start)) throw invalidArgument("start", start, "a list of joint positions");
  const waypoints = [vector("start", start, start.length), vector("end", end, start.length)];
  return waypointTrajectory({ waypoints, times: [0, positive("duration", duration)], points, scaling });
}
