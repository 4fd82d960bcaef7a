/** What a file's velocities, and the robot's velocity limits, show about the units of its time and angles. @module */

import { type ElbowError, show } from "../../core/errors.ts";
import { type Message, message, option } from "../../core/message.ts";
import { tableError } from "../../formats/table/layout.ts";
import { roughNumber } from "../../formats/table/numbers.ts";
import type { ColumnSource, Reading } from "./cells.ts";
import { isCrawl, isMostlyOverLimit, MIN_STEP, speedLimit, speedsOf } from "./speeds.ts";
import { DEGREE, PER_SECOND } from "./units.ts";

/** Velocities below this, in rad/s or m/s, may be the noise of an arm at rest. */
const NOISE_SPEED = 0.005;
/** No joint turns at this multiple of its limit for so many rows and seconds, even by stamps that come in bursts. */
const RACE = { overLimit: 2, steps: 5, seconds: 0.05 };
const IF_DEGREES = message` If it is the angles that are in degrees, give ${option("angles", "deg")}.`;
const SMALL_UNITS = ["ns", "us", "ms"], LARGE_UNITS = ["min", "h", "d"];

/** The least-squares fit of the changes in position to the integral of the velocities. */
interface VelocityFit {
  /** How many seconds one second of the time, as it was read, really lasts. */
  readonly scale: number;
  /** The fastest joint's velocity column. */
  readonly source: ColumnSource;
  /** The largest velocity, as a multiple of its joint's limit. */
  readonly peakOverLimit: number;
}

/** Whether a column holds angles whose unit nothing gives. */
export const isBareAngle = ({ order, kind, statedBy }: ColumnSource): boolean =>
  order === 0 && kind === "angle" && statedBy === "nothing";

/** A velocity column in SI units. Of one that the trajectory leaves out, only the first rows are at hand. */
function velocitiesIn({ trajectory: { velocities }, layout, rows }: Reading, source: ColumnSource): ArrayLike<number> {
  if (velocities !== undefined) return velocities.column(source.coordinate);
  const cells = new Map(layout.sample.map(({ number, cells }) => [number, cells[source.column] ?? ""]));
  return Array.from(rows.subarray(0, cells.size), (row) => roughNumber(cells.get(row) ?? "") ?? NaN)
    .map((value) => value * source.size / source.multiplier);
}

/** The fit over all joints, unless the velocities are absent, are noise, or do not follow the positions. */
function fitVelocities(reading: Reading): VelocityFit | undefined {
  const { positions } = reading.trajectory, time = reading.trajectory.time!;
  // Rounded or noisy positions only show their trend over many rows, so several window lengths are tried.
  const sums = [1, 8, 64].map((rows) => ({ rows, xx: 0, xy: 0, yy: 0 }));
  let peak = 0, peakOverLimit = 0, fastest: ColumnSource | undefined;
  for (const source of reading.velocitySources) {
    const q = positions.column(source.coordinate), qd = velocitiesIn(reading, source);
    const limit = speedLimit(reading.robot, source.coordinate);
    for (const sum of sums) {
      for (let i = 1, integral = 0; i < qd.length; i++) {
        if (Math.abs(qd[i]) > peak) [peak, fastest] = [Math.abs(qd[i]), source];
        if (Math.abs(qd[i]) > peakOverLimit * limit) peakOverLimit = Math.abs(qd[i]) / limit;
        integral += (qd[i] + qd[i - 1]) / 2 * (time[i] - time[i - 1]);
        if (i % sum.rows !== 0) continue;
        if (!Number.isNaN(integral)) {
          const change = q[i] - q[i - sum.rows];
          sum.xx += integral ** 2;
          sum.xy += integral * change;
          sum.yy += change ** 2;
        }
        integral = 0;
      }
    }
  }
  const best = sums.find(({ rows, xx, xy, yy }) =>
    (rows === 1 || time.length > 4 * rows) && xy > 0.95 * Math.sqrt(xx * yy)
  );
  return best && peak > NOISE_SPEED ? { scale: best.xy / best.xx, source: fastest!, peakOverLimit } : undefined;
}

function unitError(
  { layout, rows, time: clock, trajectory }: Reading,
  likely: string,
  units: string[],
  other: Message = "",
): Error {
  const time = trajectory.time!, step = Number(((time.at(-1)! - time[0]) / (time.length - 1)).toPrecision(6));
  const choices = [...units, "s"].map((unit, i) => [i > 0 ? " or " : "", option("timeUnit", unit)]);
  const problem = [
    `has no unit, and as seconds its rows would be ${step} s apart, so it may be in ${likely}. `,
    message`Give ${choices}, or put the unit in the heading.${other}`,
  ];
  return tableError(layout, rows[1], clock!.column, problem);
}

/** Refuses times that, as seconds, would make the arm crawl, or keep it far above its velocity limits. */
function requirePlausibleSeconds(reading: Reading, velocitiesAgree: boolean): void {
  const time = reading.trajectory.time!, speeds = speedsOf(reading.robot, time, reading.trajectory.positions);
  const { step, peakOverLimit } = speeds;
  if (time[0] > 20_000 && time[0] < 80_000 && step < 1e-4) throw unitError(reading, "a spreadsheet's days", ["d"]);

  if (isCrawl(speeds, velocitiesAgree)) {
    const units = SMALL_UNITS.filter((unit) => {
      const rate = PER_SECOND.get(unit)!;
      return peakOverLimit * rate < 1.5 && step / rate >= MIN_STEP && step / rate < 100;
    });
    throw unitError(reading, "milliseconds or a smaller unit", units.length > 0 ? units : ["ms"]);
  }

  if (!velocitiesAgree && time.length >= 10 && isMostlyOverLimit(speeds, 5)) {
    const units = LARGE_UNITS.filter((unit) => peakOverLimit * PER_SECOND.get(unit)! < 1.5);
    const mayBeDegrees = reading.sources.some(isBareAngle) && peakOverLimit * DEGREE < 1.5;
    const other = mayBeDegrees ? IF_DEGREES : "";
    if (units.length > 0) throw unitError(reading, "a larger unit, as the velocity limits suggest", units, other);
  }
}

/** Warns of an angle with no unit that, as radians, keeps turning far faster than its joint can. */
export function speedWarnings(reading: Reading): Message[] {
  const { layout, robot, rows, trajectory: { positions: { data, width } } } = reading, time = reading.trajectory.time!;
  for (const { coordinate: j } of reading.sources.filter(isBareAngle)) {
    const limit = speedLimit(reading.robot, j);
    const speed = (from: number, to: number): number =>
      (data[to * width + j] - data[from * width + j]) / (time[to] - time[from]);
    for (let i = 1, start = 0; i < time.length; i++) {
      if (!(Math.sign(speed(start, i)) * speed(i - 1, i) > RACE.overLimit * limit)) start = i;
      if (i - start < RACE.steps || time[i] - time[start] < RACE.seconds) continue;
      const ratio = Number((Math.abs(speed(start, i)) / limit).toPrecision(2));
      return [[
        `${layout.name}, from row ${rows[start]}: joint ${show(robot.jointNames[j])} turns ${ratio} times as fast as `,
        message`it can, if its angle is in radians. Give ${option("angles", "deg")} or ${option("angles", "rad")}.`,
      ]];
    }
  }
  return [];
}

/** The error for a velocity column whose speeds are `ratio` times what the positions and times imply. */
export function velocityMismatch(
  { layout, rows }: Reading,
  source: ColumnSource,
  ratio: number,
  other: Message = "",
): ElbowError {
  const mismatch = `${Number(ratio.toPrecision(2))} times what the positions and times imply`;
  const problem = source.statedBy === "file"
    ? `has speeds that are ${mismatch}. Check the unit of time, or remove the column.`
    : `has no unit, and its speeds are ${mismatch}. Put the unit in the heading, as in "(deg/s)", check the unit of ` +
      "time, or remove the column.";
  return tableError(layout, rows[0], source.column, [problem, other]);
}

/**
 * The reading of a timed file, rescaled if its time names no unit and its velocities prove that it is ms, µs or ns.
 * Throws if the velocities or the robot's limits contradict the unit in any other way, and only warns if
 * the file itself names the units of both its time and its velocities.
 */
export function resolveTimeUnit(reading: Reading): Reading {
  const { trajectory, assumedPerSecond, options } = reading, time = trajectory.time!;
  const fit = fitVelocities(reading), isAssumed = assumedPerSecond !== undefined;
  const isOff = fit !== undefined && Math.abs(Math.log(fit.scale)) > Math.log(isAssumed ? 5 : 20);
  // Angles in degrees that are taken for radians change 57 times as fast as velocities with a unit of their own say.
  const mayBeDegrees = isOff && fit.source.statedBy === "file" && Math.abs(fit.scale * DEGREE - 1) < 0.15 &&
    reading.sources.some((source) => source.coordinate === fit.source.coordinate && isBareAngle(source));
  const other = mayBeDegrees ? IF_DEGREES : "";
  // Velocities at a few waypoints can be far below the mean speed between them, but hardly far above it.
  const isCertain = isOff && (fit.scale < 1 || time.length >= 10);
  if (isOff && isAssumed) {
    const { scale, source, peakOverLimit } = fit;
    const matches = (unit: string): boolean => Math.abs(scale * PER_SECOND.get(unit)! / assumedPerSecond - 1) < 0.15;
    // Velocities in mm/s or mrad/s, beside a time in seconds, would give the same ratio as milliseconds do.
    const isSI = source.statedBy === "file" || (source.kind === "angle" && peakOverLimit < 1.5);
    const unit = isSI ? SMALL_UNITS.find(matches) : undefined, large = LARGE_UNITS.find(matches);
    if (unit !== undefined) {
      const perSecond = PER_SECOND.get(unit)!;
      const seconds = time.map((value) => value * assumedPerSecond / perSecond);
      return { ...reading, trajectory: { ...trajectory, time: seconds }, inferredTimeUnit: unit };
    }
    if (large !== undefined) throw unitError(reading, "a larger unit, as its velocities suggest", [large], other);
  }
  if (isCertain && (isAssumed || options.timeUnit !== undefined)) {
    throw velocityMismatch(reading, fit.source, 1 / fit.scale, other);
  }
  if (isCertain && fit.source.statedBy === "file") {
    const { parts } = velocityMismatch(reading, fit.source, 1 / fit.scale, other);
    return { ...reading, warnings: [...reading.warnings, parts] };
  }
  if (isAssumed) requirePlausibleSeconds(reading, fit !== undefined && !isOff);
  return reading;
}
