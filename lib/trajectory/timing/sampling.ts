/** Turning a timed path into rows. @module */

import { invalidArgument } from "../../core/checks.ts";
import { clamp } from "../../core/vector.ts";
import type { Robot } from "../../robot/robot.ts";
import { evaluateCubic } from "../cubic.ts";
import type { TimedSegment } from "./parameterization.ts";
import { createSetpoint, type Setpoint } from "../reference.ts";
import { MAX_ROWS, sampleMotion } from "../sampling.ts";
import type { Trajectory } from "../trajectory.ts";

type Motion = (t: number, out: Setpoint) => void;

/** Between rows, a joint's interpolated velocity may be off by this fraction of its peak velocity. */
const VELOCITY_ERROR = 0.004;
/** The gap between two rows is halved at most this often. */
const MAX_HALVINGS = 10;

/** The motion at any instant. `ends` holds the instant at which each segment ends. */
function motionOf(
  segments: readonly TimedSegment[],
  ends: number[],
  speed: number,
  limits: Robot["jointLimits"],
): Motion {
  let i = 0;
  return (t, out) => {
    while (i > 0 && t <= ends[i - 1]) i--;
    while (i < ends.length - 1 && t > ends[i]) i++;
    const { piece, from, stops, startSpeed, endSpeed, duration } = segments[i],
      { positions, velocities, accelerations } = out;
    const fraction = t >= ends[i] ? 1 : clamp((t - (ends[i - 1] ?? 0)) * speed / duration, 0, 1);
    const reached = startSpeed + fraction * (endSpeed - startSpeed);
    evaluateCubic(piece, from + fraction * duration * (startSpeed + reached) / 2, out);
    if (stops && fraction === 1) positions.set(piece.stop!);
    const rate = speed * reached, pathAcceleration = speed * speed * (endSpeed - startSpeed) / duration;
    for (let j = 0; j < positions.length; j++) {
      positions[j] = clamp(positions[j], limits[j][0], limits[j][1]); // against rounding
      accelerations[j] = velocities[j] * pathAcceleration + accelerations[j] * rate * rate + 0;
      velocities[j] = velocities[j] * rate + 0;
    }
  };
}

/** Every multiple of `timeStep`, and each stop. */
function regularTimes(stops: readonly number[], timeStep: number): number[] {
  const duration = stops[stops.length - 1], times = [0], near = 1e-3 * timeStep;
  if (duration / timeStep > MAX_ROWS) {
    throw invalidArgument(
      "timeStep",
      timeStep,
      `one that cuts the motion's ${duration} s into at most ${MAX_ROWS} rows`,
    );
  }
  let step = 1;
  for (const stop of stops) {
    for (; step * timeStep < stop + near; step++) if (step * timeStep < stop - near) times.push(step * timeStep);
    times.push(stop);
  }
  return times;
}

/** `times`, with more wherever the cubic between two rows would miss a sudden change of acceleration. */
function refineTimes(times: readonly number[], motion: Motion, tolerances: Float64Array): Float64Array {
  const [first, last, inner] = [0, 1, 2].map(() => createSetpoint(tolerances.length));
  const exceedsTolerance = (from: number, to: number): boolean => {
    motion(from, first);
    motion(to, last);
    return [0.25, 0.5, 0.75].some((s) => {
      motion(from + s * (to - from), inner);
      return tolerances.some((tolerance, j) => {
        const mean = (last.positions[j] - first.positions[j]) / (to - from);
        const cubic = 6 * s * (1 - s) * mean + (1 - s) * (1 - 3 * s) * first.velocities[j] +
          s * (3 * s - 2) * last.velocities[j];
        return Math.abs(cubic - inner.velocities[j]) > tolerance;
      });
    });
  };
  const refined = [0];
  const cover = (from: number, to: number, halvings: number): void => {
    if (halvings === MAX_HALVINGS || !exceedsTolerance(from, to)) return void refined.push(to);
    cover(from, (from + to) / 2, halvings + 1);
    cover((from + to) / 2, to, halvings + 1);
  };
  for (let i = 1; i < times.length; i++) cover(times[i - 1], times[i], 0);
  return Float64Array.from(refined);
}

/** The trajectory of a timed path, played at `speed` times its pace. */
export function sampleSegments(
  robot: Robot,
  segments: readonly TimedSegment[],
  speed: number,
  timeStep: number,
): Trajectory {
  let elapsed = 0;
  const ends = segments.map(({ duration }) => elapsed += duration / speed);
  const motion = motionOf(segments, ends, speed, robot.jointLimits);
  const tolerances = new Float64Array(robot.dof).fill(1e-6), point = createSetpoint(robot.dof);
  for (const end of ends) {
    motion(end, point);
    point.velocities.forEach((velocity, j) =>
      tolerances[j] = Math.max(tolerances[j], VELOCITY_ERROR * Math.abs(velocity))
    );
  }
  const times = regularTimes(ends.filter((_, i) => segments[i].stops), timeStep);
  return sampleMotion(refineTimes(times, motion, tolerances), robot.dof, motion);
}
