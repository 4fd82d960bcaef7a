/** The options that resolve an ambiguous trajectory file, and their checks. @module */

import { finite, flag, integer, invalidArgument, isRecord, knownOptions, oneOf } from "../../core/checks.ts";
import { listNames, unknownName } from "../../core/errors.ts";
import { option } from "../../core/message.ts";
import type { Series } from "../../core/series.ts";
import { type Logger, type LogLevel, toLogger } from "../../runtime/logger.ts";
import { checkTaskOptions, TASK_OPTIONS, type TaskOptions } from "../../runtime/task.ts";
import { SEPARATORS } from "../../formats/table/rows.ts";
import type { Robot } from "../../robot/robot.ts";
import { checkRanges } from "./adjust/ranges.ts";

/**
 * Options of `readTrajectory`. A file that needs one says so in its error. Units apply to the columns that name none
 * themselves. A column is given by its heading or its number; rows and columns count from 1.
 */
export interface ReadTrajectoryOptions extends TaskOptions {
  /** The unit of turning joints. By default radians, unless the values look like degrees. */
  angles?: "rad" | "deg";
  /** The unit of sliding joints. By default metres, unless the values are far too large for that. */
  lengths?: "m" | "cm" | "mm" | "in";
  /** The unit of time. By default seconds, or what the velocities or the size of a Unix time show.
   * `"d"` is a spreadsheet's days. */
  timeUnit?: "s" | "ms" | "us" | "ns" | "min" | "h" | "d";
  /** The column that holds time, or `false` to read the rows untimed. */
  timeColumn?: string | number | false;
  /** The position column of each joint that is not held, in the order of `robot.jointNames`. No rates are read. */
  columns?: readonly (string | number)[];
  /** Which torques to read: one kind, the column of each joint that is not held, or `false` for none. A file without
   * them is then an error. By default the measured ones, or else the commanded ones, if the file has any. */
  torques?: "measured" | "commanded" | false | readonly (string | number)[];
  /** Joints that stay at one position, in rad or m, and need no column. */
  hold?: Readonly<Record<string, number>>;
  /** Joints that the file gives on a scale of its own: the values at the joint's lower and upper limit, such as
   * `{ gripper: [0, 100] }`. A range may also be text, as in `"0..100"`. */
  ranges?: Readonly<Record<string, readonly [number, number] | string>>;
  /** Whether to undo the jumps of angles that were kept within one turn. By default they stay, with a warning. */
  unwrap?: boolean;
  /** The header's row, or `false` if the file has none. */
  headerRow?: number | false;
  /** The decimal mark. The other mark then groups thousands. */
  decimal?: "." | ",";
  /** What stands between cells. A space stands for any run of spaces and tabs. */
  separator?: "\t" | ";" | "|" | "," | " ";
  /** A name that `TextDecoder` knows, such as `"windows-1251"`. */
  encoding?: string;
  /** The episode to read from a file that has several, as its `episode_index` column numbers them. */
  episode?: number;
  /** The topic to read from an MCAP bag. By default the only one that names the robot's joints. */
  topic?: string;
  /** Where warnings go, or the least level to print. Default `"warn"`. */
  logger?: Logger | LogLevel;
}

/** The values that each option with a fixed set of them can take. */
export const CHOICES = {
  angles: ["rad", "deg"],
  lengths: ["m", "cm", "mm", "in"],
  timeUnit: ["s", "ms", "us", "ns", "min", "h", "d"],
  decimal: [".", ","],
  separator: SEPARATORS,
} as const;

const KEYS = [
  ...Object.keys(CHOICES),
  "timeColumn",
  "columns",
  "torques",
  "hold",
  "ranges",
  "unwrap",
  "headerRow",
  "encoding",
  "episode",
  "topic",
  "logger",
  ...TASK_OPTIONS,
];

function checkColumn(name: string, column: unknown): void {
  if (typeof column === "string" ? column.trim() !== "" : Number.isInteger(column) && Number(column) >= 1) return;
  throw invalidArgument(name, column, "a heading, or a column's number counted from 1");
}

/** The standard name of `encoding`. `name` is what an error calls the argument. */
export function knownEncoding(name: string, encoding: string): string {
  try {
    return new TextDecoder(encoding).encoding;
  } catch {
    throw invalidArgument(name, encoding, 'the name of an encoding, such as "utf-8" or "windows-1251"');
  }
}

/** The indices of the joints that need a column. */
export function freeJoints({ jointNames }: Robot, { hold = {} }: ReadTrajectoryOptions): number[] {
  return [...jointNames.keys()].filter((j) => !Object.hasOwn(hold, jointNames[j]));
}

/** Writes the position of each held joint into every row. */
export function fillHeld({ data, width }: Series, { jointNames }: Robot, { hold = {} }: ReadTrajectoryOptions): void {
  for (const [name, position] of Object.entries(hold)) {
    for (let k = jointNames.indexOf(name); k < data.length; k += width) data[k] = position;
  }
}

/** Checks every option before the file is opened. */
export function checkReadOptions(robot: Robot, options: ReadTrajectoryOptions): void {
  knownOptions("readTrajectory", options, KEYS);
  checkTaskOptions(options);
  for (const key of Object.keys(CHOICES) as (keyof typeof CHOICES)[]) {
    if (options[key] !== undefined) oneOf<string>(key, options[key], CHOICES[key]);
  }
  const { timeColumn = false, headerRow = false, hold = {}, columns, torques = false, encoding = "utf-8" } = options;
  if (timeColumn !== false) checkColumn("timeColumn", timeColumn);
  if (headerRow !== false) integer("headerRow", headerRow, 1);
  knownEncoding("encoding", encoding);
  if (options.episode !== undefined) integer("episode", options.episode, 0);
  if (options.topic !== undefined && (typeof options.topic !== "string" || options.topic === "")) {
    throw invalidArgument(option("topic"), options.topic, 'a topic\'s name, such as "/joint_states"');
  }
  toLogger(options.logger);

  if (!isRecord(hold)) {
    throw invalidArgument("hold", hold, "a plain object of joint names and positions");
  }
  for (const [name, position] of Object.entries(hold)) {
    if (!robot.jointNames.includes(name)) throw unknownName("joint", name, robot.jointNames);
    finite(`hold.${name}`, position);
  }
  if (options.ranges !== undefined) checkRanges(robot, options.ranges, Object.keys(hold));
  if (options.unwrap !== undefined) flag("unwrap", options.unwrap);
  const names = freeJoints(robot, options).map((j) => robot.jointNames[j]);
  if (names.length === 0) {
    throw invalidArgument("The number of joints to read", 0, "one or more that move and are not held");
  }
  const checkList = (key: string, list: unknown, others = ""): void => {
    if (!Array.isArray(list) || list.length !== names.length) {
      throw invalidArgument(option(key), list, `${others}a list of ${names.length}, for ${listNames(names)}`);
    }
    for (const [i, column] of list.entries()) checkColumn(`${key}[${i}]`, column);
  };
  if (columns !== undefined) checkList("columns", columns);
  if (torques !== false && torques !== "measured" && torques !== "commanded") {
    checkList("torques", torques, '"measured", "commanded", or ');
  }
}
