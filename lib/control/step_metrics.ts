/** The usual measures of a step response. @module */

import { finite, integer, invalidArgument, isList, knownOptions, positive, vector } from "../core/checks.ts";
import { ElbowError, unknownName } from "../core/errors.ts";
import { Series } from "../core/series.ts";

/** Options of {@link stepMetrics}. */
export interface StepMetricsOptions {
  /** The level that was asked for. By default a run's last desired position, or else the last value. */
  target?: number;
  /** The level before the step. By default the first value. */
  initial?: number;
  /** The half-width of the settling band, as a fraction of the step. Default 0.02. */
  settlingBand?: number;
  /** The fractions of the step between which the rise is timed. Default `[0.1, 0.9]`. */
  riseLimits?: ArrayLike<number>;
}

/** Measures of a step response. Times are in seconds from its start, and `null` means that it never happened. */
export interface StepMetrics {
  /** From first reaching the lower rise limit to first reaching the upper. */
  riseTime: number | null;
  /** How far it goes past the target, as a fraction of the step: 0.16 is 16%. */
  overshoot: number;
  /** When it is furthest past the target. `null` if it never passes it, or is still moving away at the end. */
  peakTime: number | null;
  /** When it enters the band about the target for good. It must stay for at least the last tenth of the record. */
  settlingTime: number | null;
  /** The target minus the last value. `null` without a target, or if the last tenth spans more than the band. */
  steadyStateError: number | null;
}

/** What {@link stepMetrics} reads of a `Run`. */
export interface StepRecord {
  /** The name of each column. */
  readonly jointNames: readonly string[];
  /** The clock after each step, in seconds. */
  readonly time: Float64Array;
  /** Joint positions after each step. */
  readonly positions: Series;
  /** Joint velocities after each step. */
  readonly velocities: Series;
  /** Where the joints were meant to be. */
  readonly desiredPositions: Series;
}

/** The share of the record, at its end, that shows whether the response has come to rest. */
const TAIL_FRACTION = 0.1;
/** An overshoot this small is rounding. */
const ROUNDING = 1e-9;

interface Samples {
  readonly time: Float64Array;
  readonly values: Float64Array;
  readonly target?: number;
}

function readSamples(time: ArrayLike<number>, values: ArrayLike<number>): Samples {
  if (time.length < 2) throw invalidArgument("time", time, "two or more instants");
  const instants = vector("time", time, time.length),
    back = instants.findIndex((t, i) => i > 0 && t <= instants[i - 1]);
  if (back > 0) throw invalidArgument(`time[${back}]`, instants[back], `more than the ${instants[back - 1]} before it`);
  return { time: instants, values: vector("values", values, time.length) };
}

/** One joint of a run. Its first row is a step after its start, which is worked out and put in front. */
function readJoint(run: StepRecord, joint: unknown): Samples {
  if (!(run?.desiredPositions instanceof Series)) {
    throw invalidArgument("The first argument of stepMetrics", run, "a list of instants, or a Run");
  }
  const { jointNames } = run;
  if (typeof joint === "string" && !jointNames.includes(joint)) throw unknownName("joint", joint, jointNames);
  const j = typeof joint === "string" ? jointNames.indexOf(joint) : integer("joint", joint, 0, jointNames.length - 1);
  const { time, values } = readSamples(run.time, run.positions.column(j)), step = time[1] - time[0];
  return {
    time: Float64Array.from([time[0] - step, ...time]),
    values: Float64Array.from([values[0] - step * run.velocities.at(0)[j], ...values]),
    target: run.desiredPositions.at(-1)[j],
  };
}

/** The instant and height of the top of the parabola through sample `i` and its neighbours. */
function interpolatePeak(time: Float64Array, levels: Float64Array, i: number): [number, number] {
  if (i === 0 || i === time.length - 1 || levels[i + 1] === levels[i]) return [time[i], levels[i]];
  const early = time[i] - time[i - 1], late = time[i + 1] - time[i];
  const up = (levels[i] - levels[i - 1]) / early,
    curvature = ((levels[i + 1] - levels[i]) / late - up) / (early + late);
  const slope = up + curvature * early;
  return [time[i] - slope / (2 * curvature), levels[i] - slope * slope / (4 * curvature)];
}

/**
 * Measures a step response, up or down and from any level. Crossings and the peak are interpolated between samples.
 *
 * ```ts
 * import { stepMetrics } from "@elbow/sim";
 *
 * const time = Array.from({ length: 1001 }, (_, i) => i / 100);
 * const { riseTime } = stepMetrics(time, time.map((t) => 1 - Math.exp(-t)), { target: 1 });
 * console.assert(Math.abs(riseTime! - Math.log(9)) < 1e-4);
 * ```
 */
export function stepMetrics(
  time: ArrayLike<number>,
  values: ArrayLike<number>,
  options?: StepMetricsOptions,
): StepMetrics;
/** Measures the response of one joint of a run, given by its name or index. */
export function stepMetrics(run: StepRecord, joint: string | number, options?: StepMetricsOptions): StepMetrics;
export function stepMetrics(
  source: ArrayLike<number> | StepRecord,
  which: ArrayLike<number> | string | number,
  options: StepMetricsOptions = {},
): StepMetrics {
  knownOptions("stepMetrics", options, ["target", "initial", "settlingBand", "riseLimits"]);
  const samples = isList(source) ? readSamples(source, which as ArrayLike<number>) : readJoint(source, which);
  const { time, values } = samples, last = time.length - 1, asked = options.target ?? samples.target;
  const target = finite("target", asked ?? values[last]), initial = finite("initial", options.initial ?? values[0]);
  const band = positive("settlingBand", options.settlingBand ?? 0.02);
  if (band >= 1) throw invalidArgument("settlingBand", band, "a fraction below 1, such as 0.02 for 2%");
  const [low, high] = vector("riseLimits", options.riseLimits ?? [0.1, 0.9], 2);
  if (!(low >= 0 && low < high && high <= 1)) {
    throw new ElbowError("invalid-argument", `riseLimits is [${low}, ${high}]; expected 0 ≤ lower < upper ≤ 1.`);
  }
  if (Math.abs(target - initial) <= 1e-12 * Math.max(1, Math.abs(target))) {
    throw new ElbowError(
      "invalid-argument",
      `There is no step to measure: the response starts at its target, ${target}. Give another target or initial level.`,
    );
  }

  // From here on the step goes from 0 to 1.
  const levels = values.map((value) => (value - initial) / (target - initial));
  const crossing = (i: number, level: number): number =>
    i === 0 ? 0 : time[i] - time[0] - (time[i] - time[i - 1]) * (levels[i] - level) / (levels[i] - levels[i - 1]);
  const [from, to] = [low, high].map((level) => levels.findIndex((reached) => reached >= level));
  const top = levels.indexOf(levels.reduce((a, b) => Math.max(a, b))), passes = levels[top] > 1 + ROUNDING;
  const [peakTime, peak] = interpolatePeak(time, levels, top);

  const tailStart = (1 - TAIL_FRACTION) * (time[last] - time[0]),
    outside = levels.findLastIndex((level) => Math.abs(level - 1) > band);
  const entry = outside === last ? Infinity : crossing(outside + 1, levels[outside] > 1 ? 1 + band : 1 - band);
  const tail = levels.slice(time.findLastIndex((t) => t - time[0] <= tailStart)).sort();
  return {
    riseTime: to < 0 ? null : crossing(to, high) - crossing(from, low),
    overshoot: passes ? peak - 1 : 0,
    peakTime: passes && top < last ? peakTime - time[0] : null,
    settlingTime: entry <= tailStart ? entry : null,
    steadyStateError: asked !== undefined && tail[tail.length - 1] - tail[0] <= 2 * band ? target - values[last] : null,
  };
}
