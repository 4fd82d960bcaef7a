/** Turns ROS messages, from text or from a bag, into a trajectory for a robot. @module */

import { ElbowError, listNames } from "../../../core/errors.ts";
import { counted } from "../../../core/format.ts";
import { message, option } from "../../../core/message.ts";
import type { Series } from "../../../core/series.ts";
import {
  isZeroTime,
  type JointState,
  type JointTrajectory,
  type RosTime,
  secondsBetween,
  ZERO_TIME,
} from "../../../formats/ros/messages.ts";
import type { Robot } from "../../../robot/robot.ts";
import { TASK_OPTIONS } from "../../../runtime/task.ts";
import { withRanges, withUnwrapping } from "../adjust/adjust.ts";
import type { Reading } from "../cells.ts";
import { fillHeld, type ReadTrajectoryOptions } from "../options.ts";
import { JointMatcher } from "./joint_names.ts";
import { QUANTITIES, Samples } from "./samples.ts";
import { type Segment, stateTimeline, type Timeline, trajectoryTimeline, untimed } from "./timelines.ts";
import { AT_REST, positionWarnings, timeWarnings } from "./unit_checks.ts";

/** ROS messages as they were read. `rows` has the number of each row's message or point, counted from 1. */
export interface MessageReading
  extends Pick<Reading, "robot" | "options" | "trajectory" | "rows" | "warnings" | "torqueWarnings"> {
  readonly layout: { readonly name: string };
  /** The type of the messages. */
  readonly messageType: "JointState" | "JointTrajectory";
  /** The file's name for each coordinate that is not held. */
  readonly origins: readonly (string | undefined)[];
}

/** A clock that is first read within this many seconds of zero is taken to have started there. */
const SIMULATOR_START = 60;
const MESSAGE_OPTIONS = [
  "angles",
  "lengths",
  "columns",
  "hold",
  "ranges",
  "unwrap",
  "episode",
  "logger",
  ...TASK_OPTIONS,
];

/** Refuses the options that only a table has a use for. */
function checkOptions(file: string, options: ReadTrajectoryOptions, own: readonly string[]): void {
  for (const [key, value] of Object.entries(options)) {
    const applies = value === undefined || MESSAGE_OPTIONS.includes(key) || own.includes(key) ||
      (key === "timeColumn" && value === false) || (key === "timeUnit" && value === "s") ||
      (key === "torques" && !Array.isArray(value));
    if (applies) continue;
    const problem = message`${option(key)} does not apply to the ROS messages of ${file}. Leave it out.`;
    throw new ElbowError("invalid-argument", ["The option ", problem]);
  }
}

/** Counts seconds from the first time that it is given. An absent time gives NaN. */
function stopwatch(): (time: RosTime | undefined) => number {
  let first: RosTime | undefined;
  return (time) => time === undefined ? NaN : secondsBetween(first ??= time, time);
}

/**
 * Takes a file's messages one by one, and keeps only their numbers. They must be all joint states or all trajectories.
 * Joints are matched by name in each message, and a message that gives none of the robot's is passed over.
 */
export class MessageCollector {
  readonly #file: string;
  readonly #robot: Robot;
  readonly #options: ReadTrajectoryOptions;
  readonly #matcher: JointMatcher;
  readonly #samples: Samples;
  readonly #numbers: number[] = [];
  readonly #stamps: number[] = [];
  readonly #received: number[] = [];
  readonly #segments: Segment[] = [];
  readonly #unstamped: number[] = [];
  readonly #sinceFirstReceived = stopwatch();
  #firstStamp: RosTime | undefined;
  /** The seconds of the earliest stamp that is not zero. */
  #earliest = Infinity;
  #type: MessageReading["messageType"] | undefined;
  /** How many messages or points there have been, and how many trajectories for the robot's joints. */
  #count = 0;
  #trajectories = 0;

  /** `file` is what errors call the file. `own` lists further options that its format makes use of. */
  constructor(file: string, robot: Robot, options: ReadTrajectoryOptions, own: readonly string[] = []) {
    checkOptions(file, options, own);
    this.#file = file;
    this.#robot = robot;
    this.#options = options;
    this.#matcher = new JointMatcher(file, robot, options);
    this.#samples = new Samples(file, robot.dof, this.#matcher);
  }

  /** Takes a joint state. `received` is when a bag recorded it, which stands in for stamps that are of no use. */
  addState({ header, name, position, velocity, effort }: JointState, received?: RosTime): void {
    this.#expect("JointState");
    const number = ++this.#count;
    if (!this.#samples.add(name, [position, velocity, [], effort], () => `message ${number}`)) return;
    this.#numbers.push(number);
    this.#stamps.push(secondsBetween(this.#firstStamp ??= header.stamp, header.stamp));
    // A stamp of zero was never set, unless the clock is a simulator's, which starts there.
    if (isZeroTime(header.stamp)) this.#unstamped.push(this.#stamps.length - 1);
    else this.#earliest = Math.min(this.#earliest, header.stamp.sec);
    this.#received.push(this.#sinceFirstReceived(received));
  }

  /** Takes a trajectory. `received` is when a bag recorded it, which is when it starts if it has no stamp. */
  addTrajectory({ header, joint_names: names, points }: JointTrajectory, received?: RosTime): void {
    this.#expect("JointTrajectory");
    const first = this.#samples.length, before = this.#count, { episode } = this.#options;
    this.#count += points.length;
    if (points.length === 0 || this.#matcher.match(names).length === 0) return;
    if (this.#trajectories++ !== episode && episode !== undefined) return;
    points.forEach(({ positions, velocities, accelerations, effort, time_from_start: time }, i) => {
      const place = (): string => `point ${before + i + 1}`;
      if (!this.#samples.add(names, [positions, velocities, accelerations, effort], place)) {
        throw new ElbowError("invalid-file", `${this.#file}: ${place()} has no positions. Give one for each joint.`);
      }
      this.#numbers.push(before + i + 1);
      this.#stamps.push(secondsBetween(ZERO_TIME, time));
    });
    const stamp = isZeroTime(header.stamp) ? NaN : secondsBetween(this.#firstStamp ??= header.stamp, header.stamp);
    this.#segments.push({ first, end: this.#samples.length, stamp, received: this.#sinceFirstReceived(received) });
  }

  /** The trajectory that the messages make. */
  finish(): MessageReading {
    const file = this.#file, robot = this.#robot, options = this.#options, samples = this.#samples;
    const { free, origins } = this.#matcher;
    this.#requireSamples();
    const { time, isTimed, used, rows, origin, warnings: timelineWarnings } = this.#timeline();
    const sorted = used.every((sample, i) => i === 0 || time[sample] >= time[used[i - 1]])
      ? used
      : used.toSorted((a, b) => time[a] - time[b] || a - b);
    const tracks = free.map((j) => sorted.filter((sample) => samples.has(sample, j)));
    this.#matcher.requireAll((j) => tracks[free.indexOf(j)].length > 0);

    const [positions, measured, accelerations, efforts] = QUANTITIES.map((_, order) =>
      samples.series(order, rows, time, tracks)
    );
    fillHeld(positions!, robot, options);
    const warnings = [...timelineWarnings, ...positionWarnings(file, robot, options, positions!)];
    const merged = free.filter((j) => rows.some((row) => !samples.has(row, j))).map((j) => robot.jointNames[j]);
    if (merged.length > 0) {
      warnings.push(`${file} gives ${listNames(merged)} in other messages than the rest, so they were interpolated.`);
    } else if (used.some((sample) => free.some((j) => !samples.has(sample, j)))) {
      warnings.push(`${file} has messages that give only some of the robot's joints. They were passed over.`);
    }
    for (const [order, series] of [[1, measured], [2, accelerations]] as const) {
      if (series || !samples.hasAny(order)) continue;
      warnings.push(`${file} has ${QUANTITIES[order]} for only some joints or rows, so none were read.`);
    }
    const isUnmeasured = this.#type === "JointState" && measured?.data.every((value) => value === 0) &&
      positions!.data.some((q, k) => Math.abs(q - positions!.data[k % robot.dof]) > AT_REST);
    if (isUnmeasured) warnings.push(`Every velocity in ${file} is 0 though the joints move, so none were read.`);

    const velocities = isUnmeasured ? undefined : measured, { torques, torqueWarnings } = this.#torques(efforts);
    const trajectory = {
      ...(isTimed && { time: Float64Array.from(rows, (row) => time[row] - origin) }),
      positions: positions!,
      ...(velocities && { velocities }),
      ...(accelerations && { accelerations }),
      ...(torques && { torques }),
      ...(torqueWarnings.length > 0 && { torqueWarnings }),
    };
    const reading = {
      ...{ layout: { name: file }, messageType: this.#type!, origins, robot, options, trajectory },
      ...{ rows: rows.map((row) => this.#numbers[row]), torqueWarnings, warnings },
    };
    return withUnwrapping<MessageReading>(withRanges(reading), (smooth) => ({
      ...smooth,
      warnings: [...smooth.warnings, ...timeWarnings(file, robot, options, smooth.trajectory)],
    }));
  }

  #expect(type: MessageReading["messageType"]): void {
    if ((this.#type ??= type) === type) return;
    throw new ElbowError("invalid-file", `${this.#file} has both joint states and trajectories. Keep one kind only.`);
  }

  #requireSamples(): void {
    const file = this.#file, { episode } = this.#options, count = this.#trajectories;
    if (episode !== undefined && (this.#type === "JointState" || (count > 0 && episode >= count))) {
      const has = this.#type === "JointState"
        ? "one log of joint states"
        : counted(count, "trajectory", "trajectories");
      const problem = message`${file} has ${has}, so there is no ${option("episode", episode)}. `;
      throw new ElbowError("invalid-argument", [problem, count > 1 ? "They count from 0." : "Leave it out."]);
    }
    if (this.#count === 0) {
      throw new ElbowError("invalid-file", `${file} has no ${this.#type ? "points" : "messages"}. Give at least one.`);
    }
    if (this.#samples.length === 0) this.#matcher.requireAll(() => false);
  }

  #timeline(): Timeline {
    const samples = this.#samples, { free } = this.#matcher, isState = this.#type === "JointState";
    const timings = {
      file: this.#file,
      samples,
      numbers: this.#numbers,
      stamps: this.#stamps,
      received: this.#received,
    };
    const lead = free.find((j) => this.#numbers.some((_, sample) => samples.has(sample, j)))!;
    if (this.#options.timeColumn === false) return untimed(timings, (sample) => !isState || samples.has(sample, lead));
    if (this.#earliest > SIMULATOR_START) { for (const sample of this.#unstamped) this.#stamps[sample] = NaN; }
    if (isState) return stateTimeline(timings, lead);
    return trajectoryTimeline(timings, this.#segments, new Map(free.map((j) => [j, this.#robot.jointNames[j]])));
  }

  #torques(torques: Series | undefined): { torques?: Series; torqueWarnings: string[] } {
    const { torques: wanted, hold = {} } = this.#options, kind = this.#type === "JointState" ? "measured" : "commanded";
    if (wanted === false) return { torqueWarnings: [] };
    const isPartial = torques === undefined && this.#samples.hasAny(3);
    const reason = isPartial
      ? "It has an effort for only some joints or rows."
      : `Its efforts are ${torques ? kind : "empty"}.`;
    if (wanted !== undefined && (wanted !== kind || torques === undefined)) {
      throw new ElbowError("invalid-file", `${this.#file} has no ${wanted} torques. ${reason}`);
    }
    if (torques === undefined) return { torqueWarnings: isPartial ? [`No torques were read. ${reason}`] : [] };
    const held = Object.keys(hold);
    const torqueWarnings = torques.data.every((torque) => torque === 0)
      ? ["Every effort is 0, which is what many drivers publish when they measure none."]
      : held.length > 0
      ? [`The effort of the held ${listNames(held)} is not read, and stands as 0.`]
      : [];
    return { torques, torqueWarnings };
  }
}
