/** What Slurm tells a task through its environment. @module */

import { invalidArgument } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { message, option } from "../../core/message.ts";
import type { Shards } from "./partition.ts";

/** Gives an environment variable. */
export type Environment = Pick<Deno.Env, "get">;

/** One task of a job array. */
export interface ArrayTask {
  /** Its index. */
  readonly id: number;
  /** The indices of the whole array, if they are evenly spaced. A resubmitted array has only its own. */
  readonly array?: Shards;
}

function wholeNumber(environment: Environment, name: string): number | undefined {
  const text = environment.get(name);
  if (text === undefined) return undefined;
  if (/^\d{1,10}$/.test(text)) return Number(text);
  throw invalidArgument(name, text, "a whole number");
}

/** This process's task, or nothing outside a job array. */
export function arrayTask(environment: Environment = Deno.env): ArrayTask | undefined {
  try {
    const read = (name: string): number | undefined => wholeNumber(environment, `SLURM_ARRAY_TASK_${name}`);
    const id = read("ID");
    if (id === undefined) return undefined;
    const [first = NaN, last = NaN, count = NaN, stride = 1] = ["MIN", "MAX", "COUNT", "STEP"].map(read);
    const step = count === 1 ? 1 : stride;
    return step > 0 && last === first + step * (count - 1) ? { id, array: { first, step, count } } : { id };
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotCapable)) throw cause;
    // To carry on would make every task of an array run every job.
    const fix = message`run Deno with --allow-env, or give ${option("shard", "all")} or a shard's number`;
    throw new ElbowError("permission-denied", message`Cannot read SLURM_ARRAY_TASK_ID: ${fix}.`, { cause });
  }
}

/** How many CPUs Slurm gave this task. Nothing outside Slurm, or if the environment may not be read. */
export function allocatedCpus(environment: Environment = Deno.env): number | undefined {
  for (const variable of ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]) {
    if (environment === Deno.env && Deno.permissions.querySync({ name: "env", variable }).state !== "granted") continue;
    const cpus = wholeNumber(environment, variable);
    if (cpus) return cpus;
  }
  return undefined;
}
