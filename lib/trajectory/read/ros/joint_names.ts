/** Matches the joint names of ROS messages to a robot's coordinates. @module */

import { ElbowError, listNames, show } from "../../../core/errors.ts";
import { type Message, message, option } from "../../../core/message.ts";
import type { Joint } from "../../../model/model.ts";
import type { Robot } from "../../../robot/robot.ts";
import { holdOption } from "../advice.ts";
import { headingsOf, type JointHeadings } from "../headings.ts";
import { findShiftedSeries } from "../numbering.ts";
import { freeJoints, type ReadTrajectoryOptions } from "../options.ts";
import { JOINT_UNITS } from "../units.ts";

/** No file names more joints than this, in one message or in all. */
const MAX_NAMES = 10_000;
/** How many lists of names are remembered with their matches. */
const MAX_LISTS = 1000;

/** How one entry of a message becomes a coordinate: `(value · size − offset) / multiplier`. */
export interface Match {
  /** In the message's lists. */
  readonly index: number;
  readonly coordinate: number;
  /** Of the unit, in rad or m. */
  readonly size: number;
  readonly offset: number;
  readonly multiplier: number;
}

/** Matches the lists of names in one file. */
export class JointMatcher {
  /** The coordinates that are not held. */
  readonly free: readonly number[];
  /** For each coordinate, the name that the file first gave it. */
  readonly origins: (string | undefined)[];
  readonly #file: string;
  readonly #robot: Robot;
  readonly #options: ReadTrajectoryOptions;
  readonly #reader: JointHeadings;
  /** For each free coordinate: its joint, then those that mimic it. */
  readonly #candidates: readonly (readonly Joint[])[];
  readonly #lists = new Map<string, Match[]>();
  readonly #seen = new Set<string>();
  /** The file's name for each of the robot's joints. */
  readonly #spellings = new Map<string, string>();
  #last: { names: readonly string[]; matches: Match[] } = { names: [], matches: [] };

  /** `file` is what errors call the file. */
  constructor(file: string, robot: Robot, options: ReadTrajectoryOptions) {
    const joints = robot.model.joints.filter(({ type }) => type !== "fixed");
    this.free = freeJoints(robot, options);
    this.origins = robot.jointNames.map(() => undefined);
    this.#file = file;
    this.#robot = robot;
    this.#options = options;
    this.#reader = headingsOf(robot);
    this.#candidates = this.free.map((j) => [
      joints.find(({ name }) => name === robot.jointNames[j])!,
      ...joints.filter(({ mimic }) => mimic?.joint === robot.jointNames[j] && mimic.multiplier !== 0),
    ]);
  }

  /** The coordinates that a message with these names gives. Other names are passed over. */
  match(names: readonly string[]): readonly Match[] {
    const last = this.#last.names;
    if (names.length === last.length && names.every((name, i) => name === last[i])) return this.#last.matches;
    const key = JSON.stringify(names), matches = this.#lists.get(key) ?? this.#matchNew(names);
    if (this.#lists.size < MAX_LISTS) this.#lists.set(key, matches);
    this.#last = { names, matches };
    return matches;
  }

  /** Fails unless each of the free coordinates is among `found`. */
  requireAll(found: (coordinate: number) => boolean): void {
    const { jointNames } = this.#robot, missing = this.free.filter((j) => !found(j));
    if (missing.length === 0) return;
    const named = this.#seen.size === 0 ? "it names no joint" : `it names ${listNames([...this.#seen])}`;
    const hold = holdOption(this.#robot, missing.slice(0, 20), this.#options);
    const isUnnamed = missing.some((j) => this.origins[j] === undefined);
    throw new ElbowError("invalid-file", [
      `${this.#file} has no positions for ${listNames(missing.map((j) => jointNames[j]))}; ${named}. `,
      isUnnamed ? message`If it has them under other names, ${this.#listThem()}.` : "Its lists of positions are empty.",
      missing.length < this.free.length ? message` To keep joints still instead, give ${hold}.` : "",
    ]);
  }

  #listThem(): Message {
    const names = listNames(this.free.map((j) => this.#robot.jointNames[j]));
    return message`list its names for ${names}, in that order, with ${option("columns", ["…"])}`;
  }

  #refuse(problem: string): never {
    throw new ElbowError("invalid-file", message`${this.#file} ${problem} To settle it, ${this.#listThem()}.`);
  }

  #matchNew(names: readonly string[]): Match[] {
    for (const name of names) this.#seen.add(name);
    if (Math.max(names.length, this.#seen.size) > MAX_NAMES) {
      const problem = `names more than ${MAX_NAMES} joints, which is the most that is read. Keep the robot's only.`;
      throw new ElbowError("limit-exceeded", `${this.#file} ${problem}`);
    }
    const { columns, angles, lengths } = this.#options;
    const found = columns === undefined ? this.#byName(names) : columns.map((wanted, i) => {
      const index = typeof wanted === "number" ? wanted - 1 : names.indexOf(wanted);
      return index in names ? { index, joint: this.#candidates[i][0] } : undefined;
    });
    return found.flatMap((entry, i): Match[] => {
      if (entry === undefined) return [];
      const { index, joint: { name, type, mimic } } = entry, coordinate = this.free[i], own = names[index];
      if (typeof columns?.[i] !== "number" && names.indexOf(own) !== names.lastIndexOf(own)) {
        throw new ElbowError("invalid-file", `${this.#file} names ${show(own)} twice in one message. Remove one.`);
      }
      const other = this.#spellings.get(name) ?? own;
      if (other !== own) this.#refuse(`has both ${show(other)} and ${show(own)} for joint ${show(name)}.`);
      this.#spellings.set(name, own);
      this.origins[coordinate] ??= own;
      if (Object.hasOwn(this.#options.ranges ?? {}, this.#robot.jointNames[coordinate])) {
        return [{ index, coordinate, size: 1, offset: 0, multiplier: 1 }];
      }
      const size = JOINT_UNITS.get((type === "prismatic" ? lengths : angles) ?? "")?.size ?? 1;
      return [{ index, coordinate, size, offset: mimic?.offset ?? 0, multiplier: mimic?.multiplier ?? 1 }];
    });
  }

  /** For each free coordinate, its entry: under a joint's own name, or else under another spelling of it. */
  #byName(names: readonly string[]): ({ index: number; joint: Joint } | undefined)[] {
    const meanings = names.map((name) => {
      const heading = this.#reader.read(name);
      return heading?.order === 0 && !heading.desired && !heading.unit && !heading.unknownUnit
        ? heading.joint
        : undefined;
    });
    const indexOf = ({ name }: Joint): number => {
      if (names.includes(name)) return names.indexOf(name);
      const [first, last] = [meanings.indexOf(name), meanings.lastIndexOf(name)];
      if (first !== last) {
        this.#refuse(`has both ${show(names[first])} and ${show(names[last])} for joint ${show(name)}.`);
      }
      return first;
    };
    const found = this.#candidates.map((joints) =>
      joints.values().map((joint) => ({ joint, index: indexOf(joint) })).find(({ index }) => index >= 0)
    );
    const isExact = found.every((entry) => entry !== undefined && names[entry.index] === entry.joint.name);
    const [shifted] = isExact ? [] : findShiftedSeries(names, this.#reader);
    if (shifted === undefined) return found;
    this.#refuse(`names ${show(names[shifted.stray.column])}, which is no joint, so its numbering may be off by one.`);
  }
}
