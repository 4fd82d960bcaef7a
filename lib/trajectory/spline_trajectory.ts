import { knownOptions, oneOf, vector } from "../core/checks.ts";
import { evaluateCubic, hermiteCubic, splineSlopes } from "./cubic.ts";
import { scheduleWaypoints, WAYPOINT_OPTIONS, type WaypointOptions } from "./joint_trajectory.ts";
import { evenTimes, sampleMotion } from "./sampling.ts";
import type { Trajectory } from "./trajectory.ts";

/** Options of {@link splineTrajectory}. */
export interface SplineTrajectoryOptions extends WaypointOptions {
  /** Joint velocities at the first waypoint, or `"free"` for those that need no acceleration there. Default zero. */
  startVelocity?: ArrayLike<number> | "free";
  /** The same for the last waypoint. */
  endVelocity?: ArrayLike<number> | "free";
}

/**
 * A cubic spline that passes through waypoints without stopping. Its velocity and acceleration are continuous, and of
 * all such motions it has the least squared acceleration. It can swing beyond its waypoints, and knows of no limits.
 *
 * ```ts
 * import { splineTrajectory } from "@elbow/sim";
 *
 * const sweep = splineTrajectory({ waypoints: [[0, 0], [1, 0.5], [2, 0]], times: [0, 1, 2] });
 * console.assert(sweep.positions.at(100)[0] === 1 && sweep.velocities.at(100)[0] === 1.5);
 * ```
 */
export function splineTrajectory(options: SplineTrajectoryOptions): Trajectory {
  knownOptions("splineTrajectory", options, [...WAYPOINT_OPTIONS, "startVelocity", "endVelocity"]);
  const { waypoints, times } = scheduleWaypoints(options);
  const points = [...waypoints], { width } = waypoints, last = points.length - 1;
  const [first, final] = (["startVelocity", "endVelocity"] as const).map((name) => {
    const given = options[name] ?? new Float64Array(width);
    return typeof given === "string" ? void oneOf(name, given, ["free"]) : [...vector(name, given, width)];
  });
  const spans = points.slice(1).map((_, i) => times[i + 1] - times[i]);
  const slopes = splineSlopes(points, spans, first, final);
  const legs = spans.map((span, i) => hermiteCubic(points[i], points[i + 1], slopes[i], slopes[i + 1], span));
  let leg = 0;
  return sampleMotion(evenTimes(times[0], times[last], options.points), width, (t, out) => {
    while (leg < last - 1 && t >= times[leg + 1]) leg++;
    evaluateCubic(legs[leg], t - times[leg], out);
    if (t < times[last]) return;
    out.positions.set(points[last]);
    out.velocities.set(slopes[last]);
  });
}
