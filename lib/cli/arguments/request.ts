/** The command line's words, checked and turned into a request. @module */

import type { IdentifiedQuantity, IdentifyOptions } from "../../control/identification/input.ts";
import { invalidArgument, oneOf } from "../../core/checks.ts";
import { show, unknownName } from "../../core/errors.ts";
import { parseDecimal } from "../../formats/text.ts";
import { CHOICES, knownEncoding, type ReadTrajectoryOptions } from "../../trajectory/read/options.ts";
import { requireSavedEnding } from "../../trajectory/write/save_trajectory.ts";
import { BUNDLED } from "../../robot/bundled/catalog.ts";
import type { LoadOptions } from "../../robot/load.ts";
import { type Physics, SOLVERS } from "../../world/physics.ts";
import { DECIMAL_NAMES, FILE_FLAGS, type Flags, readFlags, SEPARATOR_NAMES, SWEEP_FLAGS, usageError } from "./flags.ts";
import { type SweepRequest, sweepRequest } from "./sweep_request.ts";
import { amount, entry, loadOptions } from "./values.ts";

const COMMANDS = ["run", "check", "view", "identify", "sweep"] as const;
/** The flags that only some commands take. */
const OWNERS: Readonly<Record<string, readonly string[]>> = {
  out: ["run", "identify", "sweep"],
  save: ["run", "check", "view"],
  controller: ["run"],
  seed: ["run"],
  strict: ["check", "sweep"],
  port: ["view"],
  floor: ["view"],
  solver: ["run", "view"],
  estimate: ["identify"],
  gravity: ["identify"],
  ...Object.fromEntries(Object.keys(SWEEP_FLAGS).map((flag) => [flag, ["sweep"]])),
};
/** The words of `--estimate`. */
const QUANTITIES: Readonly<Record<string, IdentifiedQuantity>> = {
  "payload": "payload",
  "friction": "friction",
  "damping": "damping",
  "rotor-inertia": "rotorInertia",
  "inertia": "inertia",
  "offset": "offset",
};
const CONTROLLERS = ["computed-torque", "servo"] as const;

/** What a command on one robot was asked to do. */
export interface Request {
  readonly command: Exclude<typeof COMMANDS[number], "sweep">;
  /** A bundled name, a path or a URL. */
  readonly robot: string;
  /** How to load it. */
  readonly load: LoadOptions;
  /** The path or URL of a trajectory. */
  readonly file: string | undefined;
  /** How to read it. */
  readonly read: ReadTrajectoryOptions;
  /** In seconds. */
  readonly timeStep: number;
  /** What steps the world. */
  readonly solver: Physics["solver"];
  /** Of the built-in motion or an untimed file, in seconds, if given. */
  readonly duration: number | undefined;
  /** The folder for the results. */
  readonly out: string;
  /** Where to save the run, or the trajectory that was checked or taught, in the format of its ending. */
  readonly save: string | undefined;
  /** What drives the joints. */
  readonly controller: typeof CONTROLLERS[number];
  /** Chooses among built-in motions. */
  readonly seed: number;
  /** Whether a warning fails a check. */
  readonly strict: boolean;
  /** The live view's port; 0 for any. */
  readonly port: number;
  /** Whether the live view starts with a solid floor. */
  readonly floor: boolean;
  /** What to fit to a log. */
  readonly identify: IdentifyOptions;
}

/** The built-in motion's usual length, in seconds. */
export const DEFAULT_DURATION = 6;
/** The longest run. */
export const MAX_STEPS = 2_000_000;
const MIN_STEPS = 10;
const XACRO_ARGUMENT = /^([\w.-]+):=(.*)$/s;

/** The value that `text` names, or is. */
function mark<T extends string>(flag: string, text: string, names: Readonly<Record<string, T>>): T {
  return Object.values(names).find((value) => value === text) ?? names[oneOf(flag, text, Object.keys(names))];
}

function column(flag: string, text: string): string | number {
  if (/^(0*|\s+)$/.test(text)) throw invalidArgument(flag, text, "a heading, or a column's number counted from 1");
  return /^\d{1,9}$/.test(text) ? Number(text) : text;
}

function columnList(flag: string, text: string): (string | number)[] {
  return text.split(",").map((part) => column(`An entry of ${flag}`, part.trim()));
}

function heldJoint(text: string): [joint: string, position: number] {
  const expected = "JOINT=VALUE with the value in rad or m, such as finger=0.02";
  const [joint, value] = entry("--hold", text, /^(.+)=([^=]+)$/, expected);
  const position = parseDecimal(value);
  if (position === null) throw invalidArgument("--hold", text, expected);
  return [joint, position];
}

function readOptions(values: Flags): ReadTrajectoryOptions {
  if (values.degrees && values.radians) throw usageError("--degrees and --radians contradict each other. Give one.");
  if (values.unwrap && values["no-unwrap"]) {
    throw usageError("--unwrap and --no-unwrap contradict each other. Give one.");
  }
  const given = <T>(text: string | undefined, read: (text: string) => T): T | undefined =>
    text === undefined ? undefined : read(text);
  return {
    angles: values.degrees ? "deg" : values.radians ? "rad" : undefined,
    lengths: given(values.lengths, (text) => oneOf("--lengths", text, CHOICES.lengths)),
    timeUnit: given(values["time-unit"], (text) => oneOf("--time-unit", text, CHOICES.timeUnit)),
    timeColumn: given(values["time-column"], (text) => text !== "none" && column("--time-column", text)),
    columns: given(values.columns, (text) => columnList("--columns", text)),
    torques: given(
      values.torques,
      (text) => text === "measured" || text === "commanded" ? text : text !== "none" && columnList("--torques", text),
    ),
    hold: Object.fromEntries((values.hold ?? []).map(heldJoint)),
    ranges: values.range &&
      Object.fromEntries(
        values.range.map((text) => entry("--range", text, /^(.+)=([^=]+)$/, "JOINT=LOW..HIGH, such as gripper=0..100")),
      ),
    unwrap: values["no-unwrap"] ? false : values.unwrap,
    headerRow: given(values["header-row"], (text) => {
      if (/^([1-9]\d{0,8}|none)$/.test(text)) return text !== "none" && Number(text);
      throw invalidArgument("--header-row", text, "a row's number counted from 1, or none");
    }),
    decimal: given(values.decimal, (text) => mark("--decimal", text, DECIMAL_NAMES)),
    separator: given(values.separator, (text) => mark("--separator", text, SEPARATOR_NAMES)),
    encoding: given(values.encoding, (text) => knownEncoding("--encoding", text)),
    topic: values.topic,
    episode: given(values.episode, (text) => {
      if (/^\d{1,15}$/.test(text)) return Number(text);
      throw invalidArgument("--episode", text, "a whole number, 0 or more");
    }),
  };
}

function identifyOptions(values: Flags): IdentifyOptions {
  const estimate = values.estimate?.flatMap((text) => text.split(","))
    .map((word) => mark("--estimate", word.trim(), QUANTITIES));
  const gravity = values.gravity?.split(",").map((text) => parseDecimal(text.trim()) ?? NaN);
  if (gravity !== undefined && (gravity.length !== 3 || gravity.some(Number.isNaN))) {
    throw invalidArgument("--gravity", values.gravity, "X,Y,Z in m/s², such as 0,0,9.81 for an arm on the ceiling");
  }
  return { estimate, gravity };
}

/** Refuses a flag that would have no effect. */
function requireUsed(values: Flags, command: string, hasFile: boolean): void {
  const refuse = (names: readonly string[], reason: string): void => {
    const unused = names.find((name) => name in values);
    if (unused !== undefined) throw usageError(`--${unused} ${reason}`);
  };
  for (const [flag, owners] of Object.entries(OWNERS)) {
    if (!owners.includes(command)) {
      refuse([flag], `is an option of ${new Intl.ListFormat("en-GB").format(owners)}, not of ${command}.`);
    }
  }
  if (command === "identify") {
    if (!hasFile) throw usageError("identify needs a log of positions and torques: identify ROBOT LOG.csv");
    if (values.torques === "none") throw usageError("identify needs torques, so --torques none does not go with it.");
    refuse(["time-step"], "is not an option of identify. For a log without time, give its --duration.");
  }
  if (command === "view") {
    if (hasFile) throw usageError("view takes a robot and no trajectory file. To simulate one, use run.");
    refuse([...Object.keys(FILE_FLAGS), "duration"], "is not an option of view.");
  }
  const forFile = [...Object.keys(FILE_FLAGS), ...(command === "check" ? ["duration", "time-step", "save"] : [])];
  if (hasFile) refuse(["seed"], "picks a built-in motion, so it does not go with a trajectory file.");
  else refuse(forFile, `applies to a trajectory file. Name one: ${command} ROBOT FILE.csv`);
}

/** Reads the words after the program's name. */
export function parseCommandLine(args: string[]): Request | SweepRequest | "help" {
  const { values, positionals } = readFlags(args);
  if (values.help || positionals[0] === "help") return "help";

  const rosArguments = positionals.filter((word) => XACRO_ARGUMENT.test(word));
  const [word, ...words] = positionals.filter((word) => !XACRO_ARGUMENT.test(word)), [robot, file, extra] = words;
  if (word === undefined) throw usageError("A command is missing. Try: run xarm6");
  const command = COMMANDS.find((name) => name === word);
  if (command === undefined) throw unknownName("command", word, COMMANDS);
  if (command === "sweep") return sweepRequest(values, words, rosArguments);
  if (robot === undefined || /\.([ct]sv|ya?ml|jsonl?|mcap|parquet)$/i.test(robot)) {
    throw usageError(`${command} needs a robot first: a bundled name such as xarm6, or a URDF, xacro or MJCF file.`);
  }
  if (file !== undefined && BUNDLED.has(file)) {
    throw usageError(
      `${command} takes one robot, but got ${show(robot)} and ${show(file)}. Try: deno task elbow ${command} ${file}`,
    );
  }
  const assignment = [file, extra].find((word) => /^\w+=[^./\\]*$/.test(word ?? ""));
  if (assignment !== undefined) {
    throw usageError(`Write the xacro argument ${assignment} as ${assignment.replace("=", ":=")}.`);
  }
  if (extra !== undefined) {
    throw usageError(`${command} takes one robot and one trajectory file, but ${show(extra)} follows ${show(file)}.`);
  }
  requireUsed(values, command, file !== undefined);

  const timeStep = amount("--time-step", values["time-step"] ?? "0.01", "seconds");
  const duration = values.duration === undefined ? undefined : amount("--duration", values.duration, "seconds");
  const steps = Math.round((duration ?? DEFAULT_DURATION) / timeStep);
  if (command !== "view" && file === undefined && (steps < MIN_STEPS || steps > MAX_STEPS)) {
    throw usageError(
      `--duration ${duration ?? DEFAULT_DURATION} at --time-step ${timeStep} makes ${steps} steps; ` +
        `expected ${MIN_STEPS} to ${MAX_STEPS}. Change one of them.`,
    );
  }
  const { seed = "1", out = "out", controller = "computed-torque", strict = false, port = "0" } = values;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) throw invalidArgument("--port", port, "a whole number up to 65535");
  if (!/^\d{1,15}$/.test(seed)) throw invalidArgument("--seed", seed, "a whole number, 0 or more");

  if (values.save !== undefined) requireSavedEnding("--save", values.save);

  return {
    ...{ command, robot, file, timeStep, duration, out, strict, save: values.save },
    load: loadOptions(values, rosArguments),
    read: readOptions(values),
    identify: identifyOptions(values),
    controller: oneOf("--controller", controller, CONTROLLERS),
    solver: oneOf("--solver", values.solver ?? "auto", SOLVERS),
    seed: Number(seed),
    port: Number(port),
    floor: values.floor ?? false,
  };
}
