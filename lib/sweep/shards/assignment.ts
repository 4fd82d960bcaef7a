/** Deciding which shard a process runs, from its options, its Slurm task and the sweep's earlier runs. @module */

import { ElbowError } from "../../core/errors.ts";
import { type Message, message, option } from "../../core/message.ts";
import { hasShard, parseShards, type Shards, shardsText } from "./partition.ts";
import type { ArrayTask } from "./slurm.ts";

/** Which part of a sweep to run. */
export interface ShardOptions {
  /** The shard's number, or `"all"` for every job. Default: `SLURM_ARRAY_TASK_ID`, or `"all"` outside a job array. */
  shard?: number | "all";
  /**
   * The shards: a count, such as 8 for the shards 0 to 7, or a range, such as `"1-8"` or `"0-70:10"`. Default: those
   * that the sweep was started with, or else the indices of the job array.
   */
  shards?: number | string;
  /** Divides a started sweep anew, among `shards`. Finished jobs are kept. */
  reshard?: boolean;
}

/** One shard among all. */
export interface Assignment {
  readonly shard: number;
  readonly shards: Shards;
}

function refuse(reason: Message): never {
  throw new ElbowError("invalid-argument", reason);
}

/**
 * The shard to run, or nothing for all the jobs. `recorded` shards win over the array's, because an array that is
 * resubmitted with only its failed indices looks like a smaller sweep.
 */
export function assignShard(
  options: ShardOptions,
  task: ArrayTask | undefined,
  recorded: Shards | undefined,
): Assignment | undefined {
  const shard = options.shard ?? task?.id ?? "all", kept = options.reshard ? undefined : recorded;
  if (options.reshard && options.shards === undefined) {
    refuse(message`${option("reshard", true)} needs the new shards. Give them as ${option("shards")}.`);
  }
  if (shard === "all") {
    if (options.shards === undefined) return undefined;
    refuse(message`No shard is chosen. Give its number as ${option("shard")}, or run this in a Slurm job array.`);
  }
  let given = options.shards === undefined ? undefined : parseShards(options.shards);
  if (given !== undefined && !String(options.shards).includes("-")) {
    // A bare count leaves the numbering open, so it suits an array that starts at 1 too.
    const { count } = given;
    given = [kept, task?.array, recorded].find((known) => known?.count === count) ?? given;
  }
  const anew = message`To divide the jobs anew and keep their results, give ${option("shards")} with ${
    option("reshard", true)
  }.`;
  if (given !== undefined && kept !== undefined && shardsText(given) !== shardsText(kept)) {
    refuse(message`The sweep was started with the shards ${shardsText(kept)}, not ${shardsText(given)}. To resume it, \
leave out ${option("shards")}. ${anew}`);
  }
  const shards = given ?? kept ?? task?.array;
  if (shards === undefined) {
    const reason = task === undefined ? "" : ", since the job array's indices are not an evenly spaced range";
    refuse(message`The number of shards is not known${reason}. Give it as ${option("shards")}, such as 8 or 1-8.`);
  }
  if (hasShard(shards, shard)) return { shard, shards };
  const fix = kept === undefined ? message`Give their whole range as ${option("shards")}, such as 1-8.` : anew;
  refuse(message`There is no shard ${shard}: the sweep's shards are ${shardsText(shards)}. ${fix}`);
}
