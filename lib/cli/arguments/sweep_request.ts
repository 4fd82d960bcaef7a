/** The words of the `sweep` command, checked and turned into a request. @module */

import { invalidArgument, oneOf } from "../../core/checks.ts";
import { show } from "../../core/errors.ts";
import { parseShards } from "../../sweep/shards/partition.ts";
import type { RunSweepOptions } from "../../sweep/shards/run.ts";
import type { SweepOptions } from "../../sweep/shards/sweep.ts";
import { type Flags, ROBOT_FLAGS, SWEEP_FLAGS, usageError } from "./flags.ts";
import { amount, loadOptions } from "./values.ts";

/** What `sweep` was asked to do. */
export interface SweepRequest {
  readonly command: "sweep";
  /** The path of the file of jobs. */
  readonly jobs: string;
  /** The options of both running and merging. */
  readonly sweep: SweepOptions;
  /** Those of running alone. */
  readonly run: RunSweepOptions;
  /** Whether to merge, and run nothing. */
  readonly merge: boolean;
  /** Whether to merge an incomplete sweep. */
  readonly partial: boolean;
  /** Whether a failed job fails the command. */
  readonly strict: boolean;
}

const RUN_FLAGS = ["shard", "shards", "reshard", "workers", "time-limit"];

/** Refuses a flag that would have no effect. */
function requireUsed(values: Flags, rosArguments: readonly string[]): void {
  for (const name of Object.keys(values)) {
    if (!(name in SWEEP_FLAGS || name in ROBOT_FLAGS || name === "out" || name === "strict")) {
      throw usageError(`--${name} is not an option of sweep. Each job has its own settings, in the file of jobs.`);
    }
    if (values.merge && RUN_FLAGS.includes(name)) throw usageError(`--${name} is for running jobs, not for --merge.`);
  }
  if (values.partial && !values.merge) throw usageError("--partial is an option of --merge. Give both.");
  const forRobot = Object.keys(ROBOT_FLAGS).filter((name) => name in values).map((name) => `--${name}`);
  const [unused] = values.robot === undefined ? [...forRobot, ...rosArguments] : [];
  if (unused !== undefined) throw usageError(`${unused} applies to the robot of --robot, not to one that a job names.`);
}

function runOptions({ shard, shards, reshard, workers, "time-limit": timeLimit }: Flags): RunSweepOptions {
  if (shard !== undefined && !/^(\d{1,10}|all)$/.test(shard)) {
    throw invalidArgument("--shard", shard, "a shard's number, or all");
  }
  if (shards !== undefined) parseShards(shards);
  if (workers !== undefined && !(/^[1-9]\d*$/.test(workers) && Number(workers) <= 256)) {
    throw invalidArgument("--workers", workers, "a whole number from 1 to 256");
  }
  return {
    shard: shard === undefined || shard === "all" ? shard : Number(shard),
    shards,
    reshard,
    workers: workers === undefined ? undefined : Number(workers),
    timeLimit: timeLimit === undefined ? undefined : amount("--time-limit", timeLimit, "seconds"),
  };
}

/** Reads the flags, the words after `sweep`, and the xacro arguments among them. */
export function sweepRequest(values: Flags, words: readonly string[], rosArguments: readonly string[]): SweepRequest {
  const [jobs, extra] = words;
  if (jobs === undefined) throw usageError("sweep needs a file of jobs: sweep JOBS.jsonl");
  if (extra !== undefined) {
    const fix = words.includes("merge") ? "To merge, add --merge." : "A robot goes after --robot.";
    throw usageError(`sweep takes one file of jobs, but ${show(extra)} follows ${show(jobs)}. ${fix}`);
  }
  requireUsed(values, rosArguments);
  const { out, robot, figures, merge = false, partial = false, strict = false } = values;
  const keep = values.keep === undefined ? undefined : oneOf("--keep", values.keep, ["metrics", "run"] as const);
  const robotOptions = loadOptions(values, rosArguments), mixVersions = values["mix-versions"];
  const sweep = { out, robot, robotOptions, keep, figures, mixVersions };
  return { command: "sweep", jobs, sweep, run: runOptions(values), merge, partial, strict };
}
