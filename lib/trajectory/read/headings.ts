/** What one heading of a trajectory file says: which joint or clock, which quantity, and in what unit. @module */

import type { Robot } from "../../robot/robot.ts";
import { type JointUnit, PER_SECOND, spellings, takeEffortUnit, takeJointUnit, wordsOf } from "./units.ts";

/** A heading of joint values. It has either a `joint` or a `number`. */
export interface JointHeading {
  /** The joint that it names. */
  readonly joint?: string;
  /** The number in a heading such as `q3`. */
  readonly number?: number;
  /** 0 for a position, 1 for a velocity, 2 for an acceleration. */
  readonly order: number;
  /** Whether it holds commands, not measurements. */
  readonly desired: boolean;
  /** Of several columns for one thing, the one with the lowest rank is read. */
  readonly rank: number;
  readonly unit?: JointUnit;
  /** Text in brackets that is no known unit. */
  readonly unknownUnit?: string;
}

/** A heading of time stamps. */
export interface TimeHeading {
  /** Of several time columns, the one with the lowest rank is read. */
  readonly rank: number;
  /** Its words without the unit, which the two columns of seconds and nanoseconds share. */
  readonly stem: string;
  /** How many of its units make a second. */
  readonly perSecond?: number;
  /** Text in brackets that is no known unit. */
  readonly unknownUnit?: string;
}

const ORDERS = spellings(
  ["position positions pos qpos aipos angle angles ang winkel displacement", 0],
  ["velocity velocities vel qvel speed qd dq qdot v omega ω", 1],
  ["acceleration accelerations acc accel qacc qdd ddq qddot", 2],
);
const setOf = (words: string): Set<string> => new Set(words.split(" "));
const DESIRED = setOf("desired des target cmd command commanded ref reference setpoint goal action");
const STEMS = setOf("q j jnt joint joints axis ax rax a theta th θ achse gelenk eje axe 关节 ось");
const FILLERS = setOf(
  "actual act measured meas feedback fb observation state states field data value robot arm in of angular",
);
const TIME_WORDS = spellings(
  ["time t zeit temps tiempo tempo tijd tid aika czas čas idő zaman время час 时间 時間 時刻 시간 times", 0],
  ["timefromstart elapsed elapsedtime timeelapsed simtime reltime relativetime", 0],
  ["timestamp timestamps stamp ts datetime zeitstempel uhrzeit horodatage clock", 1],
  ["epoch unix unixtime epochtime utc", 2],
);
const TIME_FILLERS = setOf("field header in since start joint states utc unix epoch iso local ros log hh mm ss sss");
const BRACKETED = /^(.*\S)\s*[([{]([^()[\]{}]+)[)\]}]$/s;
/** What stands before the topic in a heading such as `/left_arm/joint_states/elbow/position`. */
const NAMESPACE = /^\/.*(?=\/joint_states\/)/;
const MAX_NAME_WORDS = 24;

/** Matches the name of a hand's joint. */
export const GRIPPER = /grip|jaw|finger|claw|knuckle/i;

/** Whether a word marks a column as commands, not measurements. */
export const isCommandWord = (word: string): boolean => DESIRED.has(word);
/** Whether a word says nothing of which quantity a column holds. */
export const isFillerWord = (word: string): boolean => STEMS.has(word) || FILLERS.has(word);

/** Words run together, so that `Joint 1`, `joint_1` and `JOINT1` are one name, which `joint_1_1` is not. */
function keyOf(words: readonly string[]): string {
  return words.join(" ").replace(/(?<!\d) | (?!\d)/g, "");
}

/** The first reading that succeeds: as written, cut at capitals, or without an unknown text in brackets. */
export function firstReading<T>(
  text: string,
  read: (words: string[]) => T | undefined,
): (T & { unknownUnit?: string }) | undefined {
  if (text.length > 400) return undefined;
  text = text.replace(NAMESPACE, "");
  const attempt = (part: string): T | undefined =>
    read(wordsOf(part)) ?? read(wordsOf(part.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ")));
  const [, bare, unknownUnit] = BRACKETED.exec(text) ?? [];
  const isSymbol = unknownUnit !== undefined && /^[^\p{L}\d°˚\s-]+$/u.test(unknownUnit); // it would leave no word
  const whole = isSymbol ? undefined : attempt(text);
  if (whole !== undefined) return { ...whole!, unknownUnit: undefined };
  const partial = bare === undefined ? undefined : attempt(bare);
  return partial === undefined ? undefined : { ...partial!, unknownUnit };
}

/** What the words around a joint's name or number say, if all of them are known. */
function readQualifiers(words: readonly string[]): JointHeading | undefined {
  const { unit, rest } = takeJointUnit(words);
  if (!rest.every((word) => ORDERS.has(word) || DESIRED.has(word) || STEMS.has(word) || FILLERS.has(word))) return;
  const order = Math.max(unit?.order ?? 0, ...rest.map((word) => ORDERS.get(word) ?? 0));
  const desired = rest.some((word) => DESIRED.has(word));
  return { order, desired, unit, rank: (desired ? 2 : 0) + (rest.includes("a") ? 1 : 0) }; // `a1` may be an acceleration
}

/** What a heading says of time, if it is one of time. */
export function timeHeading(text: string): TimeHeading | undefined {
  return firstReading(text, (words): TimeHeading | undefined => {
    const at = words.findLastIndex((word) => PER_SECOND.has(word));
    const rest = at < 0 ? words : words.toSpliced(at, 1);
    const core = rest.filter((word) => !TIME_FILLERS.has(word));
    const isBareUnit = rest.length === 0 && at >= 0 && words[at].length > 1 && PER_SECOND.get(words[at])! >= 1;
    const rank = isBareUnit ? 2 : TIME_WORDS.get(rest.join("")) ?? TIME_WORDS.get(core.join(""));
    return rank === undefined ? undefined : { rank, stem: rest.join(""), perSecond: PER_SECOND.get(words[at]) };
  });
}

/** Whether a cell under a heading only adds to it: a unit, a quantity, or a dash for neither. */
export function isSubheading(text: string): boolean {
  const words = wordsOf(text);
  if (words.length === 0) return /^[-–[\]()%#]+$/.test(text);
  return readQualifiers(words) !== undefined || words.every((word) => PER_SECOND.has(word)) ||
    /^[([].*[)\]]$/.test(text) || takeEffortUnit(words).rest.every((word) => word === "torque" || word === "effort") ||
    /^(units?:?|n[ ·*.-]?m?|[av]|°c|hz|kg|text)$/i.test(text);
}

/** Reads headings against one robot's joint names. */
export class JointHeadings {
  readonly #exact: ReadonlySet<string>;
  /** `null` for a key that several joints share. */
  readonly #keys = new Map<string, string | null>();
  readonly #seen = new Map<string, JointHeading | undefined>();

  /** A joint also answers to its name without the word "joint" or the prefix that all names share, if no other does. */
  constructor(names: readonly string[]) {
    this.#exact = new Set(names);
    const all = names.map(wordsOf);
    let shared = 0;
    while (all.every((words) => shared < words.length - 1 && words[shared] === all[0][shared])) shared++;
    const short = all.map((words) =>
      [words, words.slice(shared)].flatMap((form) => [form, form.filter((word) => word !== "joint")])
        .filter((form) =>
          form.some((word) => /\D/.test(word) && !STEMS.has(word)) || form[0] === "joint" && form.length > 1
        )
    );
    for (const forms of [short, all.map((words) => [words])]) {
      const keys = new Map<string, string | null>();
      forms.forEach((list, j) =>
        new Set(list.map(keyOf)).forEach((key) => keys.set(key, keys.has(key) ? null : names[j]))
      );
      for (const [key, name] of keys) this.#keys.set(key, name);
    }
  }

  /** What a heading says, if it is one of a joint's position, velocity or acceleration. */
  read(text: string): JointHeading | undefined {
    if (this.#exact.has(text)) return { joint: text, order: 0, desired: false, rank: 0 };
    if (!this.#seen.has(text)) {
      const heading = firstReading(text, (words) => this.named(words, readQualifiers) ?? numbered(words));
      this.#seen.set(text, heading?.unknownUnit === undefined ? heading : { ...heading, rank: heading.rank + 4 });
    }
    return this.#seen.get(text);
  }

  /** The longest run of words that is a joint's name, with nothing around it that `qualify` does not know. */
  named<T extends JointHeading>(words: readonly string[], qualify: (rest: string[]) => T | undefined): T | undefined {
    if (words.length > MAX_NAME_WORDS) return undefined;
    for (let size = words.length; size > 0; size--) {
      for (let start = 0; start + size <= words.length; start++) {
        const joint = this.#keys.get(keyOf(words.slice(start, start + size)));
        const heading = joint ? qualify(words.toSpliced(start, size)) : undefined;
        if (heading !== undefined) return { ...heading, joint: joint! };
      }
    }
  }
}

/** What reads headings against the names of a robot's moving joints. */
export function headingsOf(robot: Robot): JointHeadings {
  return new JointHeadings(robot.model.joints.filter(({ type }) => type !== "fixed").map(({ name }) => name));
}

/** A heading such as `q3`, `actual_qd_0` or `Axis 2 (deg)`. */
function numbered(words: readonly string[]): JointHeading | undefined {
  const at = words.findIndex((word) => /^\d{1,4}$/.test(word));
  const rest = words.toSpliced(at, 1);
  const isState = rest[0] === "observation" && rest[1] === "state" && takeJointUnit(rest).rest.length === 2;
  const isJoint = rest.length === 0 || isState || rest.some((word) => STEMS.has(word) || ORDERS.has(word));
  const heading = at >= 0 && isJoint ? readQualifiers(rest) : undefined;
  return heading && { ...heading, rank: heading.rank + Number(isState), number: Number(words[at]) };
}
