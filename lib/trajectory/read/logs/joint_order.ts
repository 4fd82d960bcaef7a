/** Reasons to doubt which column went to which joint, where nothing but their order said so. @module */

import { listNames, show } from "../../../core/errors.ts";
import { brief } from "../../../core/format.ts";
import { type Message, message, option } from "../../../core/message.ts";
import { tableError } from "../../../formats/table/layout.ts";
import { columnsOption, holdOption, isRosArray } from "../advice.ts";
import type { Reading } from "../cells.ts";
import { GRIPPER, type JointHeadings } from "../headings.ts";
import { findShiftedSeries } from "../numbering.ts";

/** A real arm may stand a little outside its model's limits: by this much, in rad or as a share of a slide's travel. */
const SLACK = 0.1;

/** The first joint that starts well outside its limits, which a log of a real arm does not. */
function jointOutsideLimits({ robot, sources, trajectory }: Reading): number | undefined {
  return sources.find(({ coordinate, order, kind }) => {
    const [lower, upper] = robot.jointLimits[coordinate], start = trajectory.positions.data[coordinate];
    return order === 0 && Math.max(lower - start, start - upper) > SLACK * (kind === "angle" ? 1 : upper - lower);
  })?.coordinate;
}

/** ROS publishes joints in no fixed order. The commonest is that of their names. */
function rosOrderWarning({ layout, robot, joints: { byOrder: [positions] } }: Reading): Message | undefined {
  const entries = [...positions.values()], headings = entries.map(({ column }) => layout.headings[column] ?? "");
  if (!headings.every(isRosArray)) return undefined;
  const names = [...positions.keys()].map((j) => robot.jointNames[j]), sorted = names.toSorted();
  const taken = `${layout.name} does not name its joints, so they were taken to be ${listNames(names)}. `;
  if (names.some((name, i) => name !== sorted[i])) {
    const ifSorted = columnsOption(names.map((name) => entries[sorted.indexOf(name)].column));
    return message`${taken}ROS often sorts the joints by name. If it did here, give ${ifSorted}.`;
  }
  if (!headings.some((heading) => /field|joint_states/.test(heading))) return undefined;
  return message`${taken}ROS often sorts the joints by name, as these are, but may use any order. If it did, give ${
    option("columns", ["…"])
  }.`;
}

/**
 * Headings from 0 that were counted, though from 1 they name the whole arm: `joint_0` to `joint_7` for seven joints and
 * a hand. Then the first may be a dummy, with the hand left out. Throws if the values suggest so. `outside` is a
 * joint that counting puts outside its limits.
 */
function dummyWarning(reading: Reading, reader: JointHeadings, outside: number | undefined): Message | undefined {
  const { layout, robot, options, trajectory, joints: { byOrder: [positions] } } = reading;
  const entries = [...positions], [[firstJoint, first], [lastJoint, last]] = [entries[0], entries.at(-1)!];
  const isZero = (j: number): boolean => trajectory.positions.column(j).every((value) => value === 0);
  const numberIn = (name: string): number => Number(/(\d+)\D*$/.exec(name)?.[1]);
  // If the last joint has the next number in its name, counting is the only way to give it a column.
  if (entries.length < 3 || first.number !== 0 || numberIn(last.joint!) === last.number! + 1) return undefined;
  const isNamed = findShiftedSeries(layout.headings, reader).some(({ members, stray }) =>
    stray.column === first.column && members.slice(1).every(({ joint }) => joint !== undefined)
  );
  const endsInHand = GRIPPER.test(last.joint!);
  const movesOthers = entries.some(([j]) => !isZero(j));
  const hasDummy = endsInHand && movesOthers && (isZero(firstJoint) || isZero(lastJoint));
  if (!isNamed && !hasDummy) return undefined;

  const columns = entries.map(([, { column }]) => column);
  const hold = holdOption(robot, [lastJoint], options);
  const ifFirst = message`If column ${columns[0] + 1} is no joint, give ${hold} and ${
    columnsOption(columns.slice(1))
  }.`;
  const ifLast = message`If column ${last.column + 1} is none, give ${hold} and ${
    columnsOption(columns.slice(0, -1))
  }.`;
  const counted = `${show(layout.headings[first.column])} for ${show(first.joint)} and ${
    show(layout.headings[last.column])
  } for ${show(last.joint)}`;
  if (outside === undefined && !(isNamed && isZero(firstJoint) && movesOthers)) {
    return message`${layout.name}: the headings were counted from 0, with ${counted}. ${ifFirst} ${ifLast}`;
  }
  const evidence = outside === undefined
    ? "it is 0 throughout"
    : `counting from it puts ${show(robot.jointNames[outside])} outside its limits`;
  throw tableError(layout, layout.header!.number, first.column, [
    message`may be a dummy, since ${evidence}, so the numbering is ambiguous. ${ifFirst} ${ifLast} `,
    message`To take ${counted}, give ${columnsOption(columns)}.`,
  ]);
}

/** Headings that name every joint from 0, and one more: `joint_0` may then be a dummy, if it is 0 throughout. */
function spareNumberWarning({ layout, trajectory, joints: { byOrder: [positions] } }: Reading): Message | undefined {
  const [[firstJoint, first]] = positions, { headings } = layout;
  const [, before, after] = /^(\D*)0(\D*?)(?:[([{].*)?$/.exec(headings[first.column] ?? "") ?? [];
  if (before === undefined || trajectory.positions.column(firstJoint).some((value) => value !== 0)) return undefined;
  const later = Array.from(
    { length: positions.size },
    (_, i) => headings.findIndex((heading) => heading.replace(/[([{].*/s, "") === `${before}${i + 1}${after}`),
  );
  if (later.includes(-1)) return undefined;
  const found = `${show(headings[first.column])} is 0 throughout, and ${show(headings[later.at(-1)!])} was not read`;
  return message`${layout.name}: ${found}. If the first is a dummy, give ${columnsOption(later)}.`;
}

/** Without a header, a first column that rises from 0 or evenly may be time, with the hand left out. */
function firstColumnWarning({ layout, robot, options, trajectory, sources }: Reading): Message | undefined {
  if (trajectory.time !== undefined || options.timeColumn !== undefined || sources.length < 2) return undefined;
  const values = trajectory.positions.column(sources[0].coordinate), step = values[1] - values[0];
  const rises = step > 0 && values[0] >= 0 && values.every((value, i) => i === 0 || value > values[i - 1]);
  const isEven = values.length > 2 && values.every((value, i) => Math.abs(value - values[0] - i * step) < 1e-6 * step);
  const last = sources.at(-1)!.coordinate;
  if (!rises || !(values[0] === 0 || isEven) || !GRIPPER.test(robot.jointNames[last])) return undefined;
  return [
    `${layout.name} has no header, and its first column was taken for ${
      show(robot.jointNames[sources[0].coordinate])
    }. `,
    message`If it is time, hold the joint that is left out, as in ${holdOption(robot, [last], options)}. `,
    message`If not, give ${option("timeColumn", false)}.`,
  ];
}

/** Refuses a numbering that starts at a dummy. It comes before units are checked, whose advice would hide the shift. */
export function requireNoDummy(reading: Reading, reader: JointHeadings): void {
  if (reading.joints.nameColumns.length === 0) dummyWarning(reading, reader, undefined);
}

/** Reasons to doubt a reading whose joints were counted, not named. Throws if its values contradict the count. */
export function jointOrderWarnings(reading: Reading, reader: JointHeadings): Message[] {
  const { layout, robot, trajectory, joints: { basis, byOrder: [positions], nameColumns } } = reading;
  const entries = [...positions.values()];
  const isNumbered = nameColumns.length === 0 && entries.some(({ number }) => number !== undefined);
  if (!isNumbered && basis !== "counted") {
    const doubt = reading.options.columns === undefined && nameColumns.length === 0 && spareNumberWarning(reading);
    return doubt ? [doubt] : [];
  }
  const j = jointOutsideLimits(reading);
  const isAllNumbered = isNumbered && entries.every(({ number }) => number !== undefined);
  const doubt = isAllNumbered
    ? rosOrderWarning(reading) ?? dummyWarning(reading, reader, j)
    : basis === "counted"
    ? firstColumnWarning(reading)
    : undefined;
  const warnings = doubt === undefined ? [] : [doubt];
  if (j === undefined) return warnings;
  const limits = robot.jointLimits[j].map((limit) => brief(limit)).join(" to ");
  return [...warnings, [
    `${layout.name}: the columns were taken in the joints' order, and ${show(robot.jointNames[j])} then starts at `,
    `${brief(trajectory.positions.data[j])}, outside its limits of ${limits}. `,
    message`Check their unit, and give ${option("columns", ["…"])} if their order is another.`,
  ]];
}
