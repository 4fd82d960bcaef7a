/** Decides which columns of a table hold the joints' torques. @module */

import { listNames, show } from "../../../core/errors.ts";
import { type Message, message, option } from "../../../core/message.ts";
import { isValue, type Layout } from "../../../formats/table/layout.ts";
import { splitUnit } from "../../../formats/table/numbers.ts";
import type { Robot } from "../../../robot/robot.ts";
import { holdOption } from "../advice.ts";
import { columnOf, headedColumns, type JointColumn, type JointColumns } from "../columns.ts";
import type { JointHeadings } from "../headings.ts";
import { findShiftedSeries } from "../numbering.ts";
import type { ReadTrajectoryOptions } from "../options.ts";
import { type TorqueHeading, torqueHeading, type TorqueKind } from "./headings.ts";
import { type EffortUnit, takeEffortUnit, wordsOf } from "../units.ts";

/** The column of one coordinate's torque, which is `cell · unit.size · multiplier`. */
export interface TorqueSource {
  /** In the file, counted from 0. */
  readonly column: number;
  /** The index of the coordinate. */
  readonly coordinate: number;
  /** The unit that the file names. Without one it is N·m or N. */
  readonly unit: EffortUnit | undefined;
  /** Of a mimic joint that stands in for its leader, and otherwise 1. */
  readonly multiplier: number;
}

/** Which columns hold the torques. */
export interface TorqueColumns {
  /** One for each joint that is not held, or none. */
  readonly sources: readonly TorqueSource[];
  /** Why there are none though the file seems to have some, or else reasons to doubt them. */
  readonly warnings: readonly Message[];
}

type Candidate = TorqueHeading & { readonly column: number };
/** A column for each coordinate that has a position column, in their order, or why there is no such set. */
type Match = { readonly found: readonly Candidate[] } | { readonly problem: Message };

const LIST_THEM = message`list the torque columns in the joints' order, as in ${option("torques", ["…"])}`;
const named = (layout: Layout, column: number): string =>
  `column ${column + 1} (${show(layout.headings[column] ?? "")})`;
const sortedNumbers = (entries: readonly { number?: number }[]): number[] =>
  [...new Set(entries.flatMap(({ number }) => number ?? []))].sort((a, b) => a - b);

const isPrismatic = (robot: Robot, { joint }: JointColumn): boolean =>
  robot.model.joints.find(({ name }) => name === joint)!.type === "prismatic";

/** Whether a heading is one such as `force_0`. Unless its joint slides, that is a wrist sensor's. */
function isBareForce({ words, number }: Candidate): boolean {
  return number !== undefined && words.some((word) => word.startsWith("force")) &&
    !words.some((word) => /^(joint|actuator)/.test(word));
}

/** The columns that are headed as torques or currents, hold values, and are not read as something else. */
function candidates(layout: Layout, joints: JointColumns, reader: JointHeadings): Candidate[] {
  const taken = new Set(joints.byOrder.flatMap((entries) => [...entries.values()].map(({ column }) => column)));
  const shifted = findShiftedSeries(layout.headings, { read: (text) => torqueHeading(text, reader) });
  const numbers = new Map(shifted.flatMap(({ members }) => members.map(({ column, number }) => [column, number])));
  return layout.headings.flatMap((text, column): Candidate[] => {
    const heading = taken.has(column) ? undefined : torqueHeading(text, reader);
    if (heading === undefined || !layout.sample.some(({ cells }) => isValue(cells[column] ?? ""))) return [];
    return [{ ...heading, column, ...numbers.has(column) && { joint: undefined, number: numbers.get(column) } }];
  });
}

/**
 * For each position column, the number that its torque's heading has, if that is certain. A torque goes with the
 * position of the same number, so whatever gave the positions their joints does so for the torques.
 */
function expectedNumbers(own: readonly JointColumn[], all: readonly JointColumn[], numbers: number[]): number[] {
  const isRun = numbers[0] <= 1 && numbers.every((number, i) => number === numbers[0] + i);
  const ofPositions = sortedNumbers(all.filter(({ order }) => order === 0));
  if (own.some(({ number }) => number !== undefined)) {
    const shift = numbers[0] - ofPositions[0];
    const agrees = shift === 0 || (isRun && numbers.length === ofPositions.length);
    return agrees ? own.map(({ number }) => (number ?? NaN) + shift) : [];
  }
  // Beside named positions, numbers could follow the robot's order or the file's. They are read where both agree.
  const inName = own.map(({ joint }) => Number(/(\d+)\D*$/.exec(joint ?? "")?.[1]));
  const isInOrder = own.every(({ column }, i) => i === 0 || column > own[i - 1].column) ||
    inName.every((number, i) => number === numbers[i]);
  return isRun && isInOrder && numbers.length === own.length ? numbers : [];
}

/** Finds the columns of one kind. */
function match(
  layout: Layout,
  robot: Robot,
  joints: JointColumns,
  options: ReadTrajectoryOptions,
  reader: JointHeadings,
  pool: Candidate[],
): Match {
  const all = headedColumns(layout, reader, findShiftedSeries(layout.headings, reader));
  const positions = [...joints.byOrder[0]];
  const own = positions.map(([, position]) => all.find(({ column }) => column === position.column) ?? position);
  const numbers = expectedNumbers(own, all, sortedNumbers(pool));
  const choices = positions.map(([j, position], i) => {
    const joint = own[i].joint ?? position.joint;
    const suited = pool.filter((entry) =>
      entry.joint === undefined
        ? entry.number === numbers[i] && (isPrismatic(robot, position) || !isBareForce(entry))
        : entry.joint === joint
    );
    return { j, suited: suited.sort((a, b) => a.rank - b.rank) };
  });

  const missing = choices.filter(({ suited }) => suited.length === 0).map(({ j }) => j);
  if (missing.length === choices.length) {
    return { problem: message`It is not certain which joint ${named(layout, pool[0].column)} is for: ${LIST_THEM}.` };
  }
  if (missing.length > 0) {
    const names = missing.map((j) => robot.jointNames[j]);
    const hold = holdOption(robot, missing, options);
    return { problem: message`There is no ${pool[0].kind} torque for ${listNames(names)}. Add it, or give ${hold}.` };
  }
  const tie = choices.find(({ suited: [first, second] }) => first.rank === second?.rank);
  if (tie === undefined) return { found: choices.map(({ suited }) => suited[0]) };
  const [first, second] = tie.suited.map(({ column }) => named(layout, column));
  return { problem: message`Both ${first} and ${second} are for ${show(robot.jointNames[tie.j])}: ${LIST_THEM}.` };
}

/** The columns with their units, or none if a unit is not one of torque. */
function withUnits(
  layout: Layout,
  robot: Robot,
  joints: JointColumns,
  found: readonly Pick<Candidate, "column" | "effortUnit" | "unknownUnit">[],
): TorqueColumns {
  const sources: TorqueSource[] = [];
  for (const [i, [coordinate, { joint }]] of [...joints.byOrder[0]].entries()) {
    const { column, effortUnit, unknownUnit } = found[i];
    const { type, mimic } = robot.model.joints.find(({ name }) => name === joint)!;
    const unit = effortUnit ?? takeEffortUnit(wordsOf(splitUnit(layout.sample[0].cells[column] ?? "")[1])).unit;
    if (unknownUnit !== undefined || (unit !== undefined && (unit.kind === "length") !== (type === "prismatic"))) {
      const has = unknownUnit === undefined
        ? `a unit that does not suit ${show(joint)}`
        : `the unit ${show(unknownUnit)}`;
      const fix = `Convert it to ${type === "prismatic" ? "N" : "N·m"}, and say so in its heading.`;
      return { sources: [], warnings: [`The torque in ${named(layout, column)} has ${has}. ${fix}`] };
    }
    sources.push({ column, coordinate, unit, multiplier: mimic?.multiplier ?? 1 });
  }
  const bare = sources.find(({ unit }) => unit === undefined);
  if (bare === undefined || sources.every(({ unit }) => (unit?.size ?? 1) === 1)) return { sources, warnings: [] };
  return {
    sources: [],
    warnings: [`The torque in ${named(layout, bare.column)} has no unit, though others do. Add it.`],
  };
}

/** Reasons to doubt that well-formed columns hold the torques that moved the joints. */
function doubts(layout: Layout, robot: Robot, found: readonly Candidate[], wanted: TorqueKind | undefined): string[] {
  const [first] = found,
    column = named(layout, first.column),
    motor = found.find(({ words }) => words.includes("motor"));
  const isUniversalRobot = ["shoulder_pan_joint", "wrist_3_joint"]
    .every((end) => robot.jointNames.some((name) => name.endsWith(end)));
  return [
    first.kind === "commanded" && wanted === undefined &&
    `The torques are commanded ones, as in ${column}, not measured ones. They may come from the controller's own ` +
      "model, or leave out gravity and friction.",
    isUniversalRobot && first.words.includes("effort") && first.effortUnit === undefined &&
    `Universal Robots' ROS drivers may log motor currents in A as effort. Check that ${column} is in N·m.`,
    motor !== undefined &&
    `The torque in ${named(layout, motor.column)} is taken to be the joint's. If it is before a gear, multiply it by ` +
      "the ratio.",
  ].filter((doubt) => doubt !== false);
}

/** Finds a torque column for each joint that is not held, all of one kind: measured, or else commanded. */
export function findTorqueColumns(
  layout: Layout,
  robot: Robot,
  joints: JointColumns,
  options: ReadTrajectoryOptions,
  reader: JointHeadings,
): TorqueColumns {
  const wanted = options.torques;
  if (wanted === false) return { sources: [], warnings: [] };
  if (typeof wanted === "object") {
    const listed = wanted.map((entry) => {
      const column = columnOf(layout, entry), text = layout.headings[column] ?? "";
      const plain = { effortUnit: takeEffortUnit(wordsOf(text).slice(1)).unit, kind: "measured" };
      return { column, ...torqueHeading(text, reader) ?? plain };
    });
    const { sources, warnings } = withUnits(layout, robot, joints, listed);
    const odd = listed.find(({ kind }) => kind === "current" || kind === "external");
    if (odd === undefined || sources.length === 0) return { sources, warnings };
    const what = odd.kind === "current" ? "a current" : "an external torque";
    return {
      sources,
      warnings: [`The heading of ${named(layout, odd.column)} is that of ${what}, not a joint's torque.`],
    };
  }
  if (joints.basis === "saved") {
    const { firstTorque } = joints;
    if (firstTorque === undefined) return { sources: [], warnings: [] };
    return withUnits(
      layout,
      robot,
      joints,
      [...joints.byOrder[0].keys()].map((j) => ({ column: firstTorque + j })),
    );
  }

  const hasPrismatic = joints.byOrder[0].values().some((position) => isPrismatic(robot, position));
  const pool = candidates(layout, joints, reader).filter((entry) => hasPrismatic || !isBareForce(entry));
  const byKind = Map.groupBy(pool, ({ kind }) => kind), problems: Message[] = [];
  for (const kind of wanted === undefined ? ["measured", "commanded"] as const : [wanted]) {
    if (!byKind.has(kind)) continue;
    const result = match(layout, robot, joints, options, reader, byKind.get(kind)!);
    if ("problem" in result) {
      problems.push(result.problem);
      continue;
    }
    const { sources, warnings } = withUnits(layout, robot, joints, result.found);
    problems.push(...warnings);
    if (sources.length > 0) return { sources, warnings: [...doubts(layout, robot, result.found, wanted), ...problems] };
  }
  const [current, external] = (["current", "external"] as const).map((kind) => byKind.get(kind)?.[0]);
  if (problems.length === 0 && current !== undefined) {
    problems.push(
      `The values in ${named(layout, current.column)} are motor currents, not torques. Multiply them by each joint's ` +
        "torque constant and gear ratio, and head them as torques.",
    );
  }
  if (problems.length === 0 && external !== undefined) {
    problems.push(
      `The values in ${named(layout, external.column)} are external torques, which leave out what moves the arm ` +
        "itself. Log the joints' whole torques.",
    );
  }
  return { sources: [], warnings: problems };
}
