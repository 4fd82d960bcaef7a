/** The flags that there are, and splitting a command line into them. @module */

import { parseArgs } from "node:util";
import { didYouMean, ElbowError } from "../../core/errors.ts";

/** The flags that say how to read a trajectory file. */
export const FILE_FLAGS = {
  "degrees": { type: "boolean" },
  "radians": { type: "boolean" },
  "lengths": { type: "string" },
  "time-unit": { type: "string" },
  "time-column": { type: "string" },
  "columns": { type: "string" },
  "torques": { type: "string" },
  "hold": { type: "string", multiple: true },
  "range": { type: "string", multiple: true },
  "unwrap": { type: "boolean" },
  "no-unwrap": { type: "boolean" },
  "header-row": { type: "string" },
  "decimal": { type: "string" },
  "separator": { type: "string" },
  "encoding": { type: "string" },
  "episode": { type: "string" },
  "topic": { type: "string" },
} as const;

/** The flags that say how to load a robot. */
export const ROBOT_FLAGS = {
  "arg": { type: "string", multiple: true },
  "package": { type: "string", multiple: true },
  "srdf": { type: "string" },
  "tool": { type: "string" },
  "estimate-inertia": { type: "boolean" },
  "soft-limits": { type: "boolean" },
  "mesh-tolerance": { type: "string" },
} as const;

/** The flags that only `sweep` takes. */
export const SWEEP_FLAGS = {
  "robot": { type: "string" },
  "shard": { type: "string" },
  "shards": { type: "string" },
  "reshard": { type: "boolean" },
  "workers": { type: "string" },
  "time-limit": { type: "string" },
  "keep": { type: "string" },
  "figures": { type: "boolean" },
  "merge": { type: "boolean" },
  "partial": { type: "boolean" },
  "mix-versions": { type: "boolean" },
} as const;

const FLAGS = {
  ...FILE_FLAGS,
  ...ROBOT_FLAGS,
  ...SWEEP_FLAGS,
  "time-step": { type: "string" },
  "solver": { type: "string" },
  "duration": { type: "string" },
  "out": { type: "string" },
  "save": { type: "string" },
  "controller": { type: "string" },
  "seed": { type: "string" },
  "floor": { type: "boolean" },
  "port": { type: "string" },
  "estimate": { type: "string", multiple: true },
  "gravity": { type: "string" },
  "strict": { type: "boolean" },
  "help": { type: "boolean", short: "h" },
} as const;

/** The flags that were given, as text. */
export type Flags = ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>["values"];

/** Names for the decimal marks, which are awkward to type in a shell. */
export const DECIMAL_NAMES = { point: ".", comma: "," } as const;
/** Likewise for separators. */
export const SEPARATOR_NAMES = { comma: ",", semicolon: ";", tab: "\t", pipe: "|", space: " " } as const;

/** The error for an invalid command line. */
export function usageError(message: string): ElbowError {
  return new ElbowError("invalid-argument", message);
}

/** Splits the words. Parsing is lenient and checked here, so that a mistake is reported with its fix. */
export function readFlags(args: string[]): { values: Flags; positionals: string[] } {
  const known = Object.keys(FLAGS).map((name) => `--${name}`);
  const { values, positionals, tokens } = parseArgs({ args, options: FLAGS, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue } = token;
    if (!known.includes(`--${name}`)) throw usageError(`There is no option ${rawName}.${didYouMean(rawName, known)}`);
    if (FLAGS[name as keyof typeof FLAGS].type === "boolean") {
      if (value !== undefined) throw usageError(`${rawName} takes no value. Give it alone, or leave it out.`);
    } else if (!value || (!inlineValue && value.startsWith("--"))) throw usageError(`${rawName} needs a value.`);
  }
  return { values: values as Flags, positionals };
}
