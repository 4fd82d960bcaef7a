/** Turning a timed path into rows. @module */

import { invalidArgument } from "../../core/checks.ts";
import { clamp } from "../../core/vector.ts";
import type { Robot } from "../../robot/robot.ts";
import { evaluateCubic } from "../cubic.ts";
import { limitsJerk, type PathLimits } from "./limits.ts";
import type { TimedSegment } from "./parameterization.ts";
import { createSetpoint, type Setpoint } from "../reference.ts";
import { checkRowCount, MAX_ROWS, sampleMotion } from "../sampling.ts";
import type { Trajectory } from "../trajectory.ts";

/** Fills `out` for an instant, and returns the speed of the fastest joint at the piece's `maxRate`, if it has one. */
type Motion = (t: number, out: Setpoint) => number;
/** Whether two rows at these instants need another between them. */
type RowTest = (from: number, to: number) => boolean;

/** Between rows, a joint's interpolated velocity may be off by this fraction of its peak velocity. */
const VELOCITY_ERROR = 0.004;
/** Under a `maxRate`, it may be off by this fraction of the fastest joint's velocity at that rate. */
const RATE_ERROR = 0.001;
/** Under jerk limits, the same for acceleration; and a run may pass a jerk limit by this fraction. */
const ACCELERATION_ERROR = 0.003, JERK_ERROR = 0.004;
/** Jerk limits hold for runs whose step is at least this many seconds, or as long as the trajectory's own. */
const SHORTEST_RUN_STEP = 0.001;
/** The gap between two rows is halved at most this often. */
const MAX_HALVINGS = 10;

function largest(values: Float64Array): number {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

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
    const { piece, from, stops, startSpeed, endSpeed, duration, progress } = segments[i],
      { positions, velocities, accelerations } = out;
    const fraction = t >= ends[i] ? 1 : clamp((t - (ends[i - 1] ?? 0)) * speed / duration, 0, 1);
    const reached = startSpeed + fraction * (endSpeed - startSpeed);
    const state = progress?.(fraction), s = state?.[0] ?? from + fraction * duration * (startSpeed + reached) / 2;
    evaluateCubic(piece, s, out);
    if (stops && fraction === 1 && piece.stop) positions.set(piece.stop);
    const rate = speed * (state?.[1] ?? reached);
    const pathAcceleration = state ? speed * speed * state[2] : speed * speed * (endSpeed - startSpeed) / duration;
    const topSpeed = piece.maxRate ? piece.maxRate(clamp(s, 0, piece.length)) * largest(velocities) : Infinity;
    for (let j = 0; j < positions.length; j++) {
      positions[j] = clamp(positions[j], limits[j][0], limits[j][1]); // against rounding
      accelerations[j] = velocities[j] * pathAcceleration + accelerations[j] * rate * rate + 0;
      velocities[j] = velocities[j] * rate + 0;
    }
    return topSpeed || Infinity;
  };
}

/** Every multiple of `timeStep`, and each stop. */
function regularTimes(stops: readonly number[], timeStep: number, dof: number): number[] {
  const duration = stops[stops.length - 1], times = [0], near = 1e-3 * timeStep;
  if (duration / timeStep > MAX_ROWS) {
    throw invalidArgument(
      "timeStep",
      timeStep,
      `one that cuts the motion's ${duration} s into at most ${MAX_ROWS} rows, or a higher speed`,
    );
  }
  checkRowCount(duration / timeStep, dof, "Give a longer timeStep, or a higher speed.");
  let step = 1;
  for (const stop of stops) {
    for (; step * timeStep < stop + near; step++) if (step * timeStep < stop - near) times.push(step * timeStep);
    times.push(stop);
  }
  return times;
}

/** Whether the cubic between two rows would miss a sudden change of acceleration. */
function velocityTest(motion: Motion, tolerances: Float64Array): RowTest {
  const [first, last, inner] = [0, 1, 2].map(() => createSetpoint(tolerances.length));
  return (from, to) => {
    motion(from, first);
    motion(to, last);
    return [0.25, 0.5, 0.75].some((s) => {
      const rateTolerance = RATE_ERROR * motion(from + s * (to - from), inner);
      return tolerances.some((tolerance, j) => {
        const mean = (last.positions[j] - first.positions[j]) / (to - from);
        const cubic = 6 * s * (1 - s) * mean + (1 - s) * (1 - 3 * s) * first.velocities[j] +
          s * (3 * s - 2) * last.velocities[j];
        return Math.abs(cubic - inner.velocities[j]) > Math.min(tolerance, rateTolerance);
      });
    });
  };
}

/**
 * Whether the cubic between two rows would pass a limit on acceleration or jerk. Its own jerk is a mean of the motion's,
 * so it is safe. But its acceleration is off at each end, and a run with the given `step` sees that jump as jerk.
 */
function jerkTest(motion: Motion, jerkLimits: readonly number[], tolerances: Float64Array, step: number): RowTest {
  const [earlier, first, inner, last, later] = [0, 1, 2, 3, 4].map(() => createSetpoint(jerkLimits.length));
  const resolvable = Math.cbrt(5e-13 / Math.min(...jerkLimits)); // in a shorter gap, rounding would look like jerk
  return (from, to) => {
    const gap = to - from;
    if (gap < 4 * resolvable) return false;
    motion(from - step, earlier);
    motion(from, first);
    motion(from + gap / 2, inner);
    motion(to, last);
    motion(to + step, later);
    return jerkLimits.some((limit, j) => {
      const mean = (last.positions[j] - first.positions[j]) / gap;
      const v0 = first.velocities[j], v1 = last.velocities[j], a0 = first.accelerations[j], a1 = last.accelerations[j];
      const error = Math.max(
        Math.abs((6 * mean - 4 * v0 - 2 * v1) / gap - a0),
        Math.abs((4 * v1 + 2 * v0 - 6 * mean) / gap - a1),
      );
      if (Math.max(error, Math.abs((a0 + a1) / 2 - inner.accelerations[j])) > tolerances[j]) return true;
      const jerk = Math.max(
        Math.abs(a0 - earlier.accelerations[j]) / step,
        Math.abs(a1 - a0) / gap,
        Math.abs(later.accelerations[j] - a1) / step,
      );
      return jerk + 2 * error / step * Math.min(gap / step, 1) > limit * (1 + JERK_ERROR);
    });
  };
}

/** `times`, with more wherever they fail a test. */
function refineTimes(times: readonly number[], tests: readonly RowTest[]): Float64Array {
  const refined = [0];
  const cover = (from: number, to: number, halvings: number): void => {
    if (halvings === MAX_HALVINGS || !tests.some((fails) => fails(from, to))) return void refined.push(to);
    cover(from, (from + to) / 2, halvings + 1);
    cover((from + to) / 2, to, halvings + 1);
  };
  for (let i = 1; i < times.length; i++) cover(times[i - 1], times[i], 0);
  return Float64Array.from(refined);
}

/** The trajectory of a timed path, played at the fraction of its pace that `limits` has as its `speed`. */
export function sampleSegments(segments: readonly TimedSegment[], limits: PathLimits, timeStep: number): Trajectory {
  const { robot, speed } = limits;
  let elapsed = 0;
  const ends = segments.map(({ duration }) => elapsed += duration / speed);
  const motion = motionOf(segments, ends, speed, robot.jointLimits), point = createSetpoint(robot.dof);
  const fractionOfPeak = (name: keyof Setpoint, fraction: number): Float64Array => {
    const tolerances = new Float64Array(robot.dof).fill(1e-6);
    for (const end of ends) {
      motion(end, point);
      point[name].forEach((value, j) => tolerances[j] = Math.max(tolerances[j], fraction * Math.abs(value)));
    }
    return tolerances;
  };
  const tests = [velocityTest(motion, fractionOfPeak("velocities", VELOCITY_ERROR))];
  if (limitsJerk(limits.limits)) {
    const jerkLimits = limits.limits.jerk.map((limit) => limit * speed ** 3);
    const tolerances = fractionOfPeak("accelerations", ACCELERATION_ERROR);
    tests.push(jerkTest(motion, jerkLimits, tolerances, Math.min(timeStep, SHORTEST_RUN_STEP)));
  }
  const times = regularTimes(ends.filter((_, i) => segments[i].stops), timeStep, robot.dof);
  return sampleMotion(refineTimes(times, tests), robot.dof, motion);
}
