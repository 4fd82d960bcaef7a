/** Decides which column of a table holds each joint's positions and rates. @module */

import { listNames, show } from "../../core/errors.ts";
import { counted } from "../../core/format.ts";
import { type Message, message } from "../../core/message.ts";
import { isValue, type Layout, tableError } from "../../formats/table/layout.ts";
import { namesIn } from "../../formats/table/lists.ts";
import { jointUnitsOf } from "../../model/joint_units.ts";
import type { Robot } from "../../robot/robot.ts";
import { columnsOption, holdOption, likelyColumns, suggestColumns } from "./advice.ts";
import type { JointHeading, JointHeadings } from "./headings.ts";
import { nameNumber } from "./logs/joint_states.ts";
import { findShiftedSeries, type ShiftedSeries } from "./numbering.ts";
import { freeJoints, type ReadTrajectoryOptions } from "./options.ts";
import { isSavedRun, savedTrajectoryColumns, unguarded } from "./saved_columns.ts";
import { JOINT_UNITS, takeJointUnit, wordsOf } from "./units.ts";

/** A column of joint values. Its `joint` may be one that mimics the coordinate. */
export interface JointColumn extends JointHeading {
  /** Counted from 0. */
  readonly column: number;
}

/** Which columns hold the joints. */
export interface JointColumns {
  /** Positions, velocities and accelerations: for each, the columns by coordinate. A rate may have none. */
  readonly byOrder: readonly ReadonlyMap<number, JointColumn>[];
  /** Columns whose cells name the joints, as in a ROS log. They must read the same in every row. */
  readonly nameColumns: readonly number[];
  /** How they were found: by headings or options, by counting, or as the columns that Elbow itself saves. */
  readonly basis: "named" | "counted" | "saved";
  /** In a saved file, the first of the torque columns, if it has them. */
  readonly firstTorque?: number;
}

const PLAIN = { order: 0, desired: false, rank: 0 } as const;

/** Whether a cell is the heading that an option gives. Case and spacing do not count. */
export function isCalled(cell: string, wanted: string): boolean {
  return unguarded(cell).toLowerCase() === unguarded(wanted).toLowerCase();
}

/** The index of the column that an option gives by heading or by number. */
export function columnOf(layout: Layout, wanted: string | number): number {
  if (typeof wanted === "number") return wanted - 1;
  const { header, headings, sample } = layout;
  const matches = [...headings.keys()].filter((k) =>
    isCalled(headings[k], wanted) || isCalled(header?.cells[k] ?? "", wanted)
  );
  if (matches.length === 1) return matches[0];
  const found = header === undefined ? "is data, with no header above it" : `has ${listNames(headings)}`;
  const problem = `${found}; expected one column headed ${show(wanted)}. Give its number instead, counted from 1.`;
  throw tableError(layout, (header ?? sample[0]).number, undefined, problem);
}

/** The columns from the first to the last that hold values near the top of the table. */
export function valueColumns({ sample }: Layout): number[] {
  const rows = sample.slice(0, 20).map(({ cells }) => cells.map(isValue)).filter((row) => row.includes(true));
  if (rows.length === 0) return [];
  const first = Math.min(...rows.map((row) => row.indexOf(true)));
  const last = Math.max(...rows.slice(0, 2).map((row) => row.lastIndexOf(true)));
  return Array.from({ length: last + 1 - first }, (_, k) => first + k);
}

function exampleColumns(columns: readonly number[], count: number): Message {
  const first = columns[columns.length > count ? 1 : 0] ?? 0;
  return columnsOption(Array.from({ length: count }, (_, i) => first + i));
}

/** Without a header, the columns of numbers are the joints in order, after one of time if there is one too many. */
function byCounting(layout: Layout, robot: Robot, options: ReadTrajectoryOptions): number[] {
  const free = freeJoints(robot, options), { timeColumn } = options;
  const time = timeColumn === undefined || timeColumn === false ? -1 : columnOf(layout, timeColumn);
  const columns = valueColumns(layout).filter((column) => column !== time);
  if (columns.length === free.length || (columns.length === free.length + 1 && time < 0)) {
    return columns.slice(-free.length);
  }
  const names = free.map((j) => robot.jointNames[j]);
  const fix = columns.length > free.length
    ? message`say which are the joints, as in ${exampleColumns(columns, free.length)}`
    : ["hold the joints that it lacks, as in ", holdOption(robot, free.slice(-1), options)];
  const found = `${counted(columns.length, "column")} of numbers`;
  const [beside, orTime] = time < 0 ? ["", ", or one more for time"] : [" beside time", ""];
  const problem = [
    `has ${found}${beside} and no header; expected ${free.length}, for ${listNames(names)}${orTime}. `,
    message`Add a header, or ${fix}.`,
  ];
  throw tableError(layout, layout.sample[0].number, undefined, problem);
}

/** The joints that a ROS log names in its cells, by the number of their position column, and the columns that do so. */
function listedNames({ headings, sample }: Layout, first: number): { listed: Map<number, string>; columns: number[] } {
  const listed = new Map<number, string>(), columns: number[] = [];
  headings.forEach((heading, column) => {
    const number = nameNumber(heading);
    if (number === undefined) return;
    const cell = sample[0].cells[column] ?? "";
    if (number !== null) listed.set(number, cell);
    else {
      const list = namesIn(cell); // all of them in one cell, as Python prints a list
      if (list === undefined) return;
      list.forEach((name, i) => listed.set(first + i, name));
    }
    columns.push(column);
  });
  return { listed, columns };
}

/** Gives joints to columns such as `q1`: by a column of names if there is one, else in order if they cover the arm. */
function resolveNumbers(
  layout: Layout,
  found: readonly JointColumn[],
  names: readonly string[],
  reader: JointHeadings,
): { columns: JointColumn[]; nameColumns: number[] } {
  const positions = found.filter(({ order }) => order === 0);
  const named = new Set(positions.map(({ joint }) => joint));
  const numbers = [...new Set(positions.flatMap(({ number }) => number ?? []))].sort((a, b) => a - b);
  const { listed, columns: nameColumns } = listedNames(layout, numbers[0] === 1 ? 1 : 0);
  const unnamed = names.filter((name) => !named.has(name));
  const inOrder = numbers.length === unnamed.length && numbers[0] <= 1 &&
    numbers.every((number, i) => number === numbers[0] + i && unnamed[i] === names[i]);
  const jointOf = (number: number): string | undefined => {
    if (listed.size > 0) return reader.read(listed.get(number) ?? "")?.joint;
    return inOrder ? names[number - numbers[0]] : undefined;
  };
  const columns = found.map((entry) => ({ ...entry, joint: entry.joint ?? jointOf(entry.number!) }));
  return { columns, nameColumns };
}

/** The columns whose headings are of joints. Those of a `shifted` series have a number in place of a joint. */
export function headedColumns(
  { headings, sample }: Layout,
  reader: JointHeadings,
  shifted: readonly ShiftedSeries[],
): JointColumn[] {
  const renumbered = new Map(
    shifted.flatMap(({ members, heading }) =>
      members.map(({ column, number }): [number, JointHeading] => [
        column,
        { ...reader.read(headings[column]) ?? heading, joint: undefined, number },
      ])
    ),
  );
  return headings.flatMap((text, column): JointColumn[] => {
    const heading = renumbered.get(column) ?? reader.read(text);
    // Loggers keep a column for a rate that they do not measure, and leave it blank.
    const isBlank = heading?.order !== 0 && !sample.some(({ cells }) => isValue(cells[column] ?? ""));
    return heading === undefined || isBlank ? [] : [{ ...heading, column }];
  });
}

/** Refuses a shifted series unless counting is the only way to read it: by name, some joint would have no column. */
function requireOneNumbering(
  layout: Layout,
  names: readonly string[],
  reader: JointHeadings,
  shifted: readonly ShiftedSeries[],
): void {
  const series = shifted.find(({ heading }) => heading.order === 0);
  if (series === undefined) return;
  const asWritten = headedColumns(layout, reader, []).filter(({ order, joint }) => order === 0 && joint !== undefined);
  const places = series.members.map(({ joint }) => names.indexOf(joint!)).filter((place) => place >= 0);
  const isInOrder = places.every((place, i) => i === 0 || place >= places[i - 1]);
  const isComplete = names.every((name) => asWritten.some(({ joint }) => joint === name));
  if (isInOrder && !isComplete) return;

  // Counting moves each column to the joint that its neighbour names.
  const offset = series.stray.number === 0 ? -1 : 1, { members } = series;
  const byName = names.map((name) => asWritten.find(({ joint }) => joint === name)?.column);
  const byCount = names.map((name, i) => {
    const at = members.find(({ joint }) => joint === name)?.number;
    return at === undefined ? byName[i] : members.find(({ number }) => number === at + offset)?.column;
  });
  const [counting, naming] = [byCount, byName].map((list) =>
    columnsOption(list.every((column) => column !== undefined) ? list : [])
  );
  const problem = [
    message`is no joint's name, so the numbering is ambiguous. Give ${counting} if the headings count the `,
    message`joints from ${members[0].number}, or ${naming} if they are the joints' names.`,
  ];
  throw tableError(layout, layout.header!.number, series.stray.column, problem);
}

function byHeadings(layout: Layout, robot: Robot, options: ReadTrajectoryOptions, reader: JointHeadings): JointColumns {
  const free = freeJoints(robot, options);
  const { headings } = layout, row = layout.header!.number, names = free.map((j) => robot.jointNames[j]);
  // Where cells name the joints, as in a ROS log, they decide what a number means.
  const shifted = findShiftedSeries(headings, reader);
  if (listedNames(layout, 0).listed.size === 0) requireOneNumbering(layout, names, reader, shifted);
  const found = headedColumns(layout, reader, shifted);
  const { columns, nameColumns } = resolveNumbers(layout, found, names, reader);
  const likely = likelyColumns(columns, robot, names);
  const example = (): Message => suggestColumns(layout, valueColumns(layout), columns, likely, names, reader);
  const byJoint = Map.groupBy(columns, ({ joint }) => joint);

  const best = (joint: string, suits: (entry: JointColumn) => boolean): JointColumn | undefined => {
    const [first, second] = (byJoint.get(joint) ?? []).filter(suits).sort((a, b) => a.rank - b.rank);
    if (second === undefined || second.rank > first.rank) return first;
    const problem = [
      `is for joint ${show(joint)}, as column ${first.column + 1} is. `,
      message`Remove one, or list the position columns, as in ${example()}.`,
    ];
    throw tableError(layout, row, second.column, problem);
  };
  const positions = new Map<number, JointColumn>();
  for (const j of free) {
    const name = robot.jointNames[j];
    const followers = robot.model.joints.filter(({ mimic }) => mimic?.joint === name && mimic.multiplier !== 0);
    const entry = [name, ...followers.map((joint) => joint.name)].values()
      .map((joint) => best(joint, ({ order }) => order === 0)).find(Boolean);
    if (entry !== undefined) positions.set(j, entry);
  }

  const missing = free.filter((j) => !positions.has(j));
  if (missing.length > 0) {
    // Only a joint that has no column under any reading may be held: holding another would shift the rest.
    const uncovered = free.filter((j, i) => !positions.has(j) && likely[i] === undefined);
    const lacking = uncovered.length < free.length ? uncovered : [];
    const numeric = valueColumns(layout);
    const hold = lacking.length === 0
      ? ""
      : message` To keep joints still instead, give ${holdOption(robot, lacking.slice(0, 20), options)}.`;
    const isShort = numeric.length < free.length;
    const fix = isShort
      ? message`Add a column for each joint.${hold}`
      : message`Name the columns after the joints, or list them in the joints' order, as in ${example()}.${hold}`;
    const absent = isShort && lacking.length > 0 ? lacking : missing;
    const problem = `has no position column for ${listNames(absent.map((j) => robot.jointNames[j]))}; its headings ` +
      `are ${listNames(headings)}. `;
    throw tableError(layout, row, undefined, [problem, fix]);
  }

  const rates = [1, 2].map((order) => {
    const entries = [...positions].flatMap(([j, { joint, desired }]): [number, JointColumn][] => {
      const entry = best(joint!, (other) => other.order === order && other.desired === desired && !other.unknownUnit);
      return entry === undefined ? [] : [[j, entry]];
    });
    return new Map(entries.length === free.length ? entries : []);
  });
  return { byOrder: [positions, ...rates], nameColumns, basis: "named" };
}

/** Finds a position column for each joint that is not held, and its rates if every such joint has them. */
export function findJointColumns(
  layout: Layout,
  robot: Robot,
  options: ReadTrajectoryOptions,
  reader: JointHeadings,
): JointColumns {
  const free = freeJoints(robot, options);
  const inOrder = (columns: readonly number[], describe: (column: number) => JointHeading): Map<number, JointColumn> =>
    new Map(free.map((j, i) => [j, { ...describe(columns[i]), joint: robot.jointNames[j], column: columns[i] }]));

  if (options.columns !== undefined) {
    const columns = options.columns.map((wanted) => columnOf(layout, wanted));
    const positions = inOrder(columns, (column) => {
      const text = layout.headings[column] ?? "";
      const { unit, unknownUnit } = reader.read(text) ??
        { unknownUnit: undefined, ...takeJointUnit(wordsOf(text).slice(1)) };
      return { ...PLAIN, unit, unknownUnit };
    });
    return { byOrder: [positions], nameColumns: [], basis: "named" };
  }
  if (layout.header === undefined) {
    return { byOrder: [inOrder(byCounting(layout, robot, options), () => PLAIN)], nameColumns: [], basis: "counted" };
  }
  if (!isSavedRun(layout, robot.jointNames)) {
    const starts = savedTrajectoryColumns(layout, robot);
    if (starts === undefined) return byHeadings(layout, robot, options, reader);
    const units = jointUnitsOf(robot).map((unit) => JOINT_UNITS.get(unit));
    const byOrder = starts.slice(0, 3).map((start, order) =>
      start === undefined
        ? new Map<number, JointColumn>()
        : inOrder(free.map((j) => start + j), (column) => ({ ...PLAIN, order, unit: units[column - start] }))
    );
    return { byOrder, nameColumns: [], basis: "saved", firstTorque: starts[3] };
  }
  const byOrder = [0, 1].map((order) =>
    inOrder(free.map((j) => 1 + order * robot.dof + j), () => ({ ...PLAIN, order }))
  );
  return { byOrder, nameColumns: [], basis: "saved", firstTorque: 1 + 2 * robot.dof };
}

/** The velocity columns by coordinate: those that are read, or else those whose headings match a position's. */
export function velocityColumns(
  layout: Layout,
  { byOrder: [positions, velocities] }: JointColumns,
  reader: JointHeadings,
): ReadonlyMap<number, JointColumn> {
  if (velocities?.size > 0) return velocities;
  const found = headedColumns(layout, reader, findShiftedSeries(layout.headings, reader));
  return new Map([...positions].flatMap(([j, position]): [number, JointColumn][] => {
    const own = found.find(({ column }) => column === position.column);
    const match = own &&
      found.find(({ order, joint, number, desired, unknownUnit }) =>
        order === 1 && !unknownUnit && joint === own.joint && number === own.number && desired === own.desired
      );
    return match === undefined ? [] : [[j, { ...match, joint: position.joint }]];
  }));
}
