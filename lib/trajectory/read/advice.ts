/** The options that a message suggests when a table's columns cannot be given to the joints for certain. @module */

import { type Message, message, option } from "../../core/message.ts";
import type { Layout } from "../../formats/table/layout.ts";
import type { Robot } from "../../robot/robot.ts";
import { type JointHeading, type JointHeadings, timeHeading } from "./headings.ts";
import type { ReadTrajectoryOptions } from "./options.ts";
import { takeJointUnit, wordsOf } from "./units.ts";

type Headed = JointHeading & { readonly column: number };

const NO_POSITION = /(?<![a-z])(vel|speed|acc|torque|effort|current|temp)/i;

/** Whether a heading is that of an entry of a ROS message's positions, such as `field.position0 (rad)`. */
export function isRosArray(heading: string): boolean {
  const { rest } = takeJointUnit(wordsOf(heading));
  return /(^|\b(field|states?|msg|actual|feedback) )positions? \d+$/.test(rest.join(" "));
}

/** The option that holds these joints at their home positions, beside those that are held already. */
export function holdOption(
  { jointNames, home }: Robot,
  joints: readonly number[],
  { hold }: ReadTrajectoryOptions,
): Message {
  return option("hold", { ...hold, ...Object.fromEntries(joints.map((j) => [jointNames[j], home[j]])) });
}

/** The option that lists these columns, which count from 0. With none, the user must fill it in. */
export function columnsOption(columns: readonly number[]): Message {
  return option("columns", columns.length === 0 ? ["…"] : columns.map((column) => column + 1));
}

/**
 * The position column that each of `names` most likely has, if any. It is the one that names the joint, or else the
 * one whose number is the joint's place among all the joints that no heading names, held ones included.
 */
export function likelyColumns(
  found: readonly Headed[],
  robot: Robot,
  names: readonly string[],
): (number | undefined)[] {
  const positions = found.filter(({ order }) => order === 0).sort((a, b) => a.rank - b.rank);
  const unnamed = robot.jointNames.filter((name) => !positions.some(({ joint }) => joint === name));
  const first = positions.some(({ number }) => number === 0) ? 0 : 1;
  return names.map((name) => {
    const place = unnamed.indexOf(name);
    return positions.find(({ joint, number }) => place < 0 ? joint === name : !joint && number === first + place)
      ?.column;
  });
}

/**
 * The option that lists the `likely` columns of `names`. Their gaps are filled from the `numeric` columns whose
 * headings are unknown: by a joint's name within a heading, or in order if no heading has one and there are just enough.
 */
export function suggestColumns(
  { headings }: Layout,
  numeric: readonly number[],
  found: readonly Headed[],
  likely: readonly (number | undefined)[],
  names: readonly string[],
  reader: JointHeadings,
): Message {
  if (found.some(({ column, joint }) => joint === undefined && isRosArray(headings[column]))) {
    return message`${columnsOption([])} (ROS often sorts the joints by name)`;
  }
  const isCounted = (column: number | undefined): boolean =>
    found.some((entry) => entry.column === column && !entry.joint);
  const next = likely.map((column) => {
    const own = found.find((entry) => entry.column === column);
    if (own === undefined || own.joint !== undefined) return column;
    return found.find(({ joint, order, rank, number }) =>
      !joint && order === 0 && rank === own.rank && number === own.number! + 1
    )?.column;
  });
  if (likely.some(isCounted) && [...likely, ...next].every((column) => column !== undefined)) {
    // There are more numbers than joints, and the spare one may be at either end.
    const [fromFirst, fromSecond] = [likely, next].map((columns) => columnsOption(columns as number[]));
    return message`${fromFirst} if the numbering starts at the first joint, or ${fromSecond} if a dummy comes before it`;
  }
  const known = new Set(found.map(({ column }) => column));
  const unknown = numeric.filter((k) =>
    !known.has(k) && !timeHeading(headings[k] ?? "") && !NO_POSITION.test(headings[k] ?? "")
  );
  const byMention = Map.groupBy(
    unknown,
    (k) => reader.named<JointHeading>(wordsOf(headings[k] ?? ""), () => ({ order: 0, desired: false, rank: 0 }))?.joint,
  );
  const gaps = names.filter((_, i) => likely[i] === undefined);
  const isNumbered = found.some(({ number, order }) => order === 0 && number !== undefined);
  const fillers = gaps.every((name) => byMention.get(name)?.length === 1)
    ? gaps.map((name) => byMention.get(name)![0])
    : !isNumbered && unknown.length === gaps.length && byMention.get(undefined)?.length === unknown.length
    ? unknown
    : undefined;
  return columnsOption(fillers === undefined ? [] : likely.map((column) => column ?? fillers.shift()!));
}
