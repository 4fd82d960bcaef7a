/** Plausibility checks, which refuse a trajectory whose values suggest that its file was misread. @module */

import { show } from "../../core/errors.ts";
import { type Message, message, option } from "../../core/message.ts";
import type { Series } from "../../core/series.ts";
import { tableError } from "../../formats/table/layout.ts";
import { withRanges, withUnwrapping } from "./adjust/adjust.ts";
import type { ColumnSource, Reading } from "./cells.ts";
import { isBareAngle, resolveTimeUnit, speedWarnings, velocityMismatch } from "./time_unit.ts";
import { DEGREE } from "./units.ts";
import type { PartialTrajectory } from "../trajectory.ts";
import { holdOption } from "./advice.ts";

/** A title that speaks of degrees as a unit, and not of so many degrees. */
const SAYS_DEGREES = /(?<!\d[\s-]?)(?:\b(?:deg|degrees)\b|°(?![CF]))/i;
/** The headings that ABB's and KUKA's controllers give to axes, which they log in degrees. */
const LOGGED_IN_DEGREES = /(?<![a-z])(rax_?\d|AIPos)/i;
/** A move of this many radians from one row to the next is one between waypoints, not between samples. */
const WAYPOINT_DISTANCE = 0.1;

const UNTIMED = option("timeColumn", false);

const short = (value: number): number => Number(value.toPrecision(6));
const isIncreasing = (values: Float64Array): boolean => values.every((value, i) => i === 0 || value > values[i - 1]);

/** Whether the values lie on a line, but for rounding. */
function isLinear(values: Float64Array): boolean {
  const rise = values[values.length - 1] - values[0], step = rise / (values.length - 1);
  return values.every((value, i) => Math.abs(value - values[0] - i * step) <= 1e-3 * Math.abs(rise) + 1e-4);
}

function isEvenlySpaced(values: Float64Array): boolean {
  return values.length > 3 && isIncreasing(values) && isLinear(values);
}

/** The first row in which joint `j` is outside the bounds, or -1. */
function firstOutside({ data, width }: Series, j: number, lower: number, upper: number): number {
  for (let k = j; k < data.length; k += width) {
    if (data[k] < lower || data[k] > upper) return (k - j) / width;
  }
  return -1;
}

/** The largest change of any joint from one row to the next. */
function maxRowChange({ positions: { data, width } }: PartialTrajectory): number {
  let max = 0;
  for (let k = width; k < data.length; k++) {
    max = Math.max(max, Math.abs(data[k] - data[k - width]));
  }
  return max;
}

/** Without a header, only the count of columns says whether the first is time. This checks that the values agree. */
function checkFirstColumn(
  { layout, robot, options, trajectory, sources, rows, time: clock, assumedPerSecond }: Reading,
): void {
  if (options.timeColumn !== undefined || (clock && (assumedPerSecond === undefined || rows.length < 2))) return;
  const joints = sources.map(({ coordinate }) => trajectory.positions.column(coordinate));
  const fit = (columns: readonly Float64Array[]): boolean =>
    columns.every((values, i) => {
      const [lower, upper] = robot.jointLimits[sources[i].coordinate];
      return values.every((value) => value >= lower - 0.01 && value <= upper + 0.01);
    });
  const { time } = trajectory, first = clock?.column ?? sources[0].column;
  const refuse = (problem: Message): never => {
    throw tableError(layout, rows[0], first, message`${problem} A header would settle it too.`);
  };

  if (time === undefined) {
    if (rows.length < 3 || joints.length < 2 || joints[0][0] < 0 || !isIncreasing(joints[0])) return;
    // A joint seldom advances evenly from zero while the others do not, or while the rows end in an empty cell.
    const [lead, ...others] = joints, { cells, length } = layout.sample[0];
    const isCurved = (values: Float64Array): boolean => !isLinear(values);
    const ticks = isEvenlySpaced(lead) && lead[0] <= 1.001 * (lead[1] - lead[0]) &&
      (length > cells.length || (rows.length >= 10 && others.some(isCurved)));
    if (!ticks && (fit(joints) || !fit(others))) return;
    const hold = holdOption(robot, [sources.at(-1)!.coordinate], options);
    return refuse([
      message`may be time, with a joint left out. If so, hold that joint, as in ${hold}. `,
      message`If it is joint ${show(robot.jointNames[sources[0].coordinate])}, give ${UNTIMED}.`,
    ]);
  }
  const counts = time[0] <= 1 && Number.isInteger(time[0]) && time.every((value, i) => value === time[0] + i);
  if (counts && rows.length > 2 && maxRowChange(trajectory) < WAYPOINT_DISTANCE) {
    refuse(
      [
        "may be time or a row number. ",
        message`Give ${option("timeUnit", "s")} or another unit if it is time, else ${UNTIMED}.`,
      ],
    );
  }
  const isJoint = time[0] < 0 || (!fit(joints) && fit([time, ...joints.slice(0, -1)]) && !isEvenlySpaced(time));
  if (isJoint || (!isEvenlySpaced(time) && isEvenlySpaced(joints.at(-1)!) && joints.at(-1)![0] === 0)) {
    const asTime = option("timeColumn", first + 1), asJoint = option("columns", sources.map(({ column }) => column));
    refuse(message`may be time or the first joint. Give ${asTime} if it is time, else ${asJoint}.`);
  }
}

function requireIncreasingTime({ layout, joints, trajectory: { time }, rows, time: clock }: Reading): void {
  const i = time?.findIndex((value, i) => i > 0 && !(value > time[i - 1])) ?? -1;
  if (i < 0) return;
  const change = time![i] === time![i - 1]
    ? `repeats the time of row ${rows[i - 1]}`
    : `goes back in time, from ${short(time![i - 1])} s in row ${rows[i - 1]} to ${short(time![i])} s`;
  const other = joints.basis === "counted" ? " If this column is not time, add a header." : "";
  const fix =
    message`Sort or remove rows, save the stamps with more digits, or give ${UNTIMED} to read the rows untimed.`;
  throw tableError(layout, rows[i], clock!.column, message`${change}; expected time to increase. ${fix}${other}`);
}

function checkJointUnits({ layout, robot, trajectory: { positions }, sources, rows }: Reading): void {
  const stated = sources.filter(({ statedBy }) => statedBy === "file");
  const note = layout.notes.find(({ cells }) => SAYS_DEGREES.test(cells.join(" ")));
  for (const { column, coordinate, order, kind, statedBy } of sources) {
    if (order > 0 || statedBy !== "nothing") continue;
    const fix = kind === "angle"
      ? message`Give ${option("angles", "deg")} or ${option("angles", "rad")}, or put the unit in the heading.`
      : message`Give ${option("lengths", "mm")} or ${option("lengths", "m")}, or put the unit in the heading.`;
    const other = stated.find((source) => source.kind === kind && source.order === 0 && source.size !== 1);
    if (other !== undefined) {
      throw tableError(
        layout,
        rows[0],
        column,
        message`has no unit, though column ${other.column + 1} has one. ${fix}`,
      );
    }

    // Past the limits by a little is a violation, for a check to report. Only far past them is it another unit.
    const [lower, upper] = robot.jointLimits[coordinate], reach = Math.max(-lower, upper);
    const bound = kind === "length"
      ? Math.min(5 * reach, 100)
      : reach === Infinity
      ? 4 * Math.PI
      : Math.max(1.25 * reach, 2 * Math.PI);
    const i = firstOutside(positions, coordinate, -bound, bound);
    if (i >= 0) {
      const limits = reach === Infinity
        ? ""
        : `: the joint's limits are ${short(lower)} to ${short(upper)} ${kind === "angle" ? "rad" : "m"}`;
      const unit = kind === "angle" ? "degrees" : "millimetres";
      throw tableError(layout, rows[i], column, [
        `is ${short(positions.at(i)[coordinate])}, which looks like ${unit}${limits}. `,
        fix,
      ]);
    }
    if (kind === "angle" && note !== undefined && !stated.some(({ size }) => size === DEGREE)) {
      throw tableError(layout, rows[0], column, message`has no unit, and row ${note.number} speaks of degrees. ${fix}`);
    }
  }
}

/** Warns of angles with no unit that are too small to be refused as degrees, if their heading or limits suggest so. */
function unitWarnings({ layout, robot, trajectory: { positions }, sources, rows }: Reading): Message[] {
  const fix = message`Give ${option("angles", "deg")} or ${option("angles", "rad")}.`;
  for (const { column, coordinate } of sources.filter(isBareAngle)) {
    const heading = layout.headings[column] ?? "";
    if (LOGGED_IN_DEGREES.test(heading)) {
      return [
        message`${layout.name}: ${show(heading)} was read in radians, but a controller logs it in degrees. ${fix}`,
      ];
    }
    const [lower, upper] = robot.jointLimits[coordinate];
    const i = firstOutside(positions, coordinate, lower - 1, upper + 1);
    if (i < 0) continue;
    return [[
      `${layout.name}, row ${rows[i]}: joint ${show(robot.jointNames[coordinate])} is ${
        short(positions.at(i)[coordinate])
      }, far past its `,
      message`limits if that is radians. ${fix}`,
    ]];
  }
  return [];
}

/** Velocities that name no unit should add up to about the distance that the positions cover. */
function checkVelocityUnit(reading: Reading, source: ColumnSource): void {
  const { time, positions, velocities } = reading.trajectory;
  const q = positions.column(source.coordinate), qd = velocities!.column(source.coordinate);
  let covered = 0, claimed = 0, min = q[0], max = q[0];
  for (let i = 1; i < q.length; i++) {
    covered += Math.abs(q[i] - q[i - 1]);
    claimed += Math.abs(qd[i] + qd[i - 1]) / 2 * (time![i] - time![i - 1]);
    min = Math.min(min, q[i]);
    max = Math.max(max, q[i]);
  }
  if (max - min < 0.01 || claimed < 1e-6 * covered || (claimed < 20 * covered && claimed > (max - min) / 20)) {
    return;
  }
  throw velocityMismatch(reading, source, claimed / covered);
}

/** The reading with its time unit resolved, and its velocities checked against it. */
function checkRates(unchecked: Reading): Reading {
  const { trajectory: { time }, sources } = unchecked;
  if (time === undefined || time.length < 2) return unchecked;
  const reading = resolveTimeUnit(unchecked);
  for (const source of time.length < 10 ? [] : sources) {
    if (source.order === 1 && source.statedBy !== "file") checkVelocityUnit(reading, source);
  }
  const isDoubted = unitWarnings(reading).length > 0;
  return isDoubted ? reading : { ...reading, warnings: [...reading.warnings, ...speedWarnings(reading)] };
}

/**
 * The reading with its time unit resolved, and its ranges and wraps seen to. Throws at the first sign of a misread,
 * with the option that settles it.
 */
export function validateReading(unchecked: Reading): Reading {
  const reading = withRanges(unchecked), { basis } = reading.joints;
  if (basis === "counted") checkFirstColumn(reading);
  requireIncreasingTime(reading);
  if (basis === "saved") return reading.options.unwrap ? withUnwrapping(reading) : reading;
  checkJointUnits(reading);
  return withUnwrapping({ ...reading, warnings: [...reading.warnings, ...unitWarnings(reading)] }, checkRates);
}
