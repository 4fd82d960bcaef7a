/** The command line's words, checked and turned into a request. @module */

import { parseArgs } from "node:util";
import { invalidArgument, oneOf } from "../core/checks.ts";
import { didYouMean, ElbowError, show, unknownName } from "../core/errors.ts";

const CONTROLLERS = ["computed-torque", "servo"] as const;

/** What the `run` command was asked to do. */
export interface RunRequest {
  /** A bundled name, a path or a URL. */
  readonly robot: string;
  /** The folder for the results. */
  readonly out: string;
  /** In seconds. */
  readonly timeStep: number;
  /** Of the motion, in seconds. */
  readonly duration: number;
  /** What drives the joints. */
  readonly controller: typeof CONTROLLERS[number];
  /** Chooses among built-in motions. */
  readonly seed: number;
  /** The link to trace, if not the robot's own tool. */
  readonly tool: string | undefined;
  /** The folder of each named package. */
  readonly packages: Record<string, string>;
}

/** What `--help` prints. */
export const HELP = `Usage: elbow run ROBOT [options]

Simulates a built-in motion that stays inside the robot's limits and clear of the robot itself, then writes run.csv
and report.html. ROBOT is a bundled name such as xarm6, or the path or URL of a URDF file.

Options:
  --out DIR            Folder for the results (default: out)
  --controller NAME    computed-torque (default) or servo
  --duration SECONDS   Length of the motion (default: 6)
  --time-step SECONDS  Physics and control step (default: 0.01)
  --seed N             Picks another motion (default: 1)
  --tool LINK          The link whose path is drawn
  --package NAME=DIR   Where package://NAME is; may be repeated
  -h, --help           Show this text`;

const FLAGS = {
  "out": { type: "string", default: "out" },
  "controller": { type: "string", default: "computed-torque" },
  "duration": { type: "string", default: "6" },
  "time-step": { type: "string", default: "0.01" },
  "seed": { type: "string", default: "1" },
  "tool": { type: "string" },
  "package": { type: "string", multiple: true },
  "help": { type: "boolean", short: "h" },
} as const;

type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>["values"];

const LEAST_STEPS = 10;
const MOST_STEPS = 2_000_000;

const misuse = (message: string): ElbowError => new ElbowError("invalid-argument", message);

/** Splits the words. Parsing is lenient and checked here, so that a mistake is reported with its fix. */
function readFlags(args: string[]): { values: Flags; positionals: string[] } {
  const known = Object.keys(FLAGS).map((name) => `--${name}`);
  const { values, positionals, tokens } = parseArgs({ args, options: FLAGS, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== "option" || token.name === "help") continue;
    const { name, rawName, value, inlineValue } = token;
    if (!known.includes(`--${name}`)) throw misuse(`There is no option ${rawName}.${didYouMean(rawName, known)}`);
    if (!value || (!inlineValue && value.startsWith("--"))) throw misuse(`${rawName} needs a value.`);
  }
  return { values: values as Flags, positionals };
}

function seconds(flag: string, text: string): number {
  const value = Number(text);
  if (value > 0 && value < Infinity) return value;
  throw invalidArgument(flag, text, "a positive number of seconds");
}

function packageEntry(text: string): [name: string, folder: string] {
  const match = /^([^=]+)=(.+)$/.exec(text);
  if (match === null) throw invalidArgument("--package", text, "NAME=DIR, such as my_arm=./my_arm");
  return [match[1], match[2]];
}

/** Reads the words after the program's name. */
export function parseCommandLine(args: string[]): RunRequest | "help" {
  const { values, positionals } = readFlags(args);
  if (values.help) return "help";

  const [command, robot, extra] = positionals;
  if (command === undefined) throw misuse("A command is missing. Try: run xarm6");
  if (command !== "run") throw unknownName("command", command, ["run"]);
  if (robot === undefined) throw misuse("run needs a robot: a bundled name such as xarm6, or a URDF file.");
  if (extra !== undefined) throw misuse(`run takes one robot, but ${show(extra)} follows ${show(robot)}.`);

  const timeStep = seconds("--time-step", values["time-step"]);
  const duration = seconds("--duration", values.duration);
  const steps = Math.round(duration / timeStep);
  if (steps < LEAST_STEPS || steps > MOST_STEPS) {
    throw misuse(
      `--duration ${duration} at --time-step ${timeStep} makes ${steps} steps; ` +
        `expected ${LEAST_STEPS} to ${MOST_STEPS}. Change one of them.`,
    );
  }
  if (!/^\d{1,15}$/.test(values.seed)) throw invalidArgument("--seed", values.seed, "a whole number, 0 or more");

  return {
    robot,
    out: values.out,
    timeStep,
    duration,
    controller: oneOf("--controller", values.controller, CONTROLLERS),
    seed: Number(values.seed),
    tool: values.tool,
    packages: Object.fromEntries((values.package ?? []).map(packageEntry)),
  };
}
