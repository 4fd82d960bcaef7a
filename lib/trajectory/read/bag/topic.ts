/** The joint messages of one topic of a bag, and what they show about who published them. @module */

import { ElbowError, show } from "../../../core/errors.ts";
import type { JointMessage } from "../../../formats/mcap/decode.ts";
import type { JointMessageType } from "../../../formats/mcap/schemas.ts";
import type { Robot } from "../../../robot/robot.ts";
import type { ReadTrajectoryOptions } from "../options.ts";
import { MessageCollector, type MessageReading } from "../ros/collector.ts";
import { JointMatcher } from "../ros/joint_names.ts";
import { speedLimit } from "../speeds.ts";

/** A joint that leaps this far and straight back, in rad or m, this many times, has two sources. */
const MIN_LEAP = 0.02, MIN_LEAPS = 3;

/** The first joint that keeps leaping away and back, faster than it can move. */
function leapingJoint({ robot, trajectory: { time, positions } }: MessageReading): string | undefined {
  if (time === undefined) return;
  return robot.jointNames.find((_, j) => {
    const q = positions.column(j), speed = speedLimit(robot, j);
    let leaps = 0;
    for (let i = 1; i < q.length - 1; i++) {
      const away = Math.abs(q[i] - q[i - 1]), net = Math.abs(q[i + 1] - q[i - 1]);
      if (away > Math.max(MIN_LEAP, 4 * net, speed * (time[i + 1] - time[i - 1]) / 2)) leaps++;
    }
    return leaps >= MIN_LEAPS;
  });
}

/** Takes one topic's messages. A fault is kept until the topic is chosen, so that it cannot stop another's reading. */
export class Topic {
  /** How many messages it has had. */
  count = 0;
  /** Whether they came in the order of their log times. */
  isOrdered = true;
  /** The first fault in them. */
  failure: ElbowError | undefined;
  /** The topic whose motion this one repeats, if the bag's writer said so. */
  copyOf: string | undefined;
  /** Whether the bag's writer said that its times count from the motion's start. */
  isTimedFromStart = false;
  readonly #place: string;
  readonly #robot: Robot;
  readonly #collector: MessageCollector;
  readonly #matcher: JointMatcher;
  /** For each coordinate, who gave it last, and how often that has changed. */
  readonly #publishers: (string | undefined)[] = [];
  readonly #changes: number[];
  #firstTime: bigint | undefined;
  #lastTime = 0n;

  constructor(
    bag: string,
    readonly name: string,
    readonly type: JointMessageType,
    robot: Robot,
    options: ReadTrajectoryOptions,
  ) {
    this.#place = `${show(name)} in ${bag}`;
    this.#robot = robot;
    this.#collector = new MessageCollector(this.#place, robot, options, ["topic"]);
    this.#matcher = new JointMatcher(this.#place, robot, options);
    this.#changes = robot.jointNames.map(() => 0);
  }

  /** How many of the joints that are to be read it names. */
  get coverage(): "all" | "some" | "none" {
    const { free, origins } = this.#matcher, named = free.filter((j) => origins[j] !== undefined).length;
    return named === free.length ? "all" : named > 0 ? "some" : "none";
  }

  /** Takes the message that `decode` gives. `logTime` is in ns, and `publisher` is empty if the bag names none. */
  add(decode: () => JointMessage, logTime: bigint, publisher: string): void {
    this.count++;
    this.isOrdered &&= logTime >= this.#lastTime;
    this.#firstTime ??= logTime;
    this.#lastTime = logTime;
    if (this.failure !== undefined) return;
    try {
      const decoded = decode(), names = "points" in decoded ? decoded.joint_names : decoded.name;
      const matches = this.#matcher.match(names);
      const received = { sec: Number(logTime / 1_000_000_000n), nanosec: Number(logTime % 1_000_000_000n) };
      if ("points" in decoded) return this.#collector.addTrajectory(decoded, received);
      this.#collector.addState(decoded, received);
      // ROS 2 does not record who published a message, but two publishers seldom list the same number of joints.
      const sender = `${names.length} ${publisher}`;
      for (const { coordinate: j } of decoded.position.length > 0 ? matches : []) {
        if ((this.#publishers[j] ?? sender) !== sender) this.#changes[j]++;
        this.#publishers[j] = sender;
      }
    } catch (error) {
      if (!(error instanceof ElbowError) || error.code === "limit-exceeded") throw error;
      this.failure = error;
    }
  }

  /** The trajectory, and a doubt if two publishers seem to take turns at giving one joint. */
  finish(): { reading: MessageReading; doubts: string[] } {
    if (this.failure !== undefined) throw this.failure;
    const reading = this.#collector.finish();
    if (reading.messageType !== "JointState") return { reading, doubts: [] };
    if (this.isTimedFromStart) {
      reading.trajectory.time?.forEach((t, i, time) => time[i] = (Math.round(t * 1e9) + Number(this.#firstTime)) / 1e9);
    }
    const joint = this.#robot.jointNames.find((_, j) => this.#changes[j] > 1) ?? leapingJoint(reading);
    const doubt = `${this.#place} seems to have two publishers of ${
      show(joint)
    }, whose messages are mixed in the rows.`;
    return { reading, doubts: joint === undefined ? [] : [`${doubt} If so, record each on a topic of its own.`] };
  }
}
