/** Running one shard of a sweep. @module */

import { flag, integer, knownOptions } from "../../core/checks.ts";
import { createLogger } from "../../runtime/logger.ts";
import { checkTaskOptions, TASK_OPTIONS, type TaskOptions, throwIfAborted } from "../../runtime/task.ts";
import { type JobOptions, readJobOptions } from "../pool/job_run.ts";
import { MAX_WORKERS, SimulationPool } from "../pool/simulation_pool.ts";
import { assignShard, type ShardOptions } from "./assignment.ts";
import { shardOf, shardsText } from "./partition.ts";
import { isFinished, type JobRecord, statusOf, toRecord } from "./record.ts";
import { allocatedCpus, arrayTask } from "./slurm.ts";
import { type KeyedJob, Sweep, SWEEP_OPTIONS, type SweepOptions } from "./sweep.ts";
import { countJob, emptyTally, type SweepTally } from "./tally.ts";

/** Options of `runSweep`. `onProgress` counts the shard's jobs, with those that were done before. */
export interface RunSweepOptions extends SweepOptions, ShardOptions, TaskOptions, Pick<JobOptions, "timeLimit"> {
  /** How many threads, from 1 to 256. Default: one for each CPU that Slurm gave the task, or else for each core. */
  workers?: number;
}

/** What `runSweep` did. Its tally covers the whole shard, with the jobs that were done before. */
export interface ShardSummary extends SweepTally {
  /** The shard that was run. */
  shard: number | "all";
  /** The range of the sweep's shards, such as `"0-7"`, unless every job was run. */
  shards?: string;
  /** How many jobs were done before, and so not run. */
  skipped: number;
  /** How many threads ran the others. */
  workers: number;
}

const RUN_OPTIONS = [...SWEEP_OPTIONS, ...TASK_OPTIONS, "shard", "shards", "reshard", "workers", "timeLimit"];

/** Calls `work` for each item, with up to `width` calls at once. After a failure, the calls under way still end. */
async function forEachConcurrently<T>(
  items: AsyncGenerator<T>,
  width: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  // The loops share one generator. One that throws closes it, which ends the others.
  const loops = Array.from({ length: width }, async () => {
    for await (const item of items) await work(item);
  });
  for (const loop of await Promise.allSettled(loops)) if (loop.status === "rejected") throw loop.reason;
}

/** Runs a job on the pool, and stores its result. */
async function runAndStore(
  sweep: Sweep,
  pool: SimulationPool,
  { job, key }: KeyedJob,
  { timeLimit, signal }: RunSweepOptions,
): Promise<JobRecord> {
  const { keep, figures } = sweep.settings, onProgress = (): void => {}; // no bar for a single job
  const [result] = await pool.run([sweep.inputs.locate(job)], { keep, figures, timeLimit, signal, onProgress })
    .finally(() => throwIfAborted(signal, "The sweep"));
  await sweep.inputs.requireUnchanged(job);
  const record = toRecord(key, statusOf(result, timeLimit), result);
  await sweep.store.write(record);
  return record;
}

/** Runs the jobs of a shard that are not done. */
export async function runShard(jobsFile: string | URL, options: RunSweepOptions): Promise<ShardSummary> {
  knownOptions("runSweep", options, RUN_OPTIONS);
  checkTaskOptions(options);
  const { shard, reshard = false, signal, onProgress } = options, { timeLimit } = readJobOptions(options);
  if (shard !== undefined && shard !== "all") integer("shard", shard, 0);
  flag("reshard", reshard);
  const workers = options.workers ?? Math.min(allocatedCpus() ?? navigator.hardwareConcurrency, MAX_WORKERS);
  integer("workers", workers, 1, MAX_WORKERS);
  const task = shard === undefined ? arrayTask() : undefined;

  const sweep = await Sweep.open(jobsFile, options), { store, settings } = sweep;
  const own = assignShard(options, task, sweep.shards), shards = own && shardsText(own.shards);
  const summary = { ...emptyTally(store.folder), shard: own?.shard ?? "all" as const, shards, skipped: 0, workers: 0 };
  const skipIfDone = async ({ index, key }: KeyedJob): Promise<boolean> => {
    throwIfAborted(signal, "The sweep");
    const record = await store.read(key);
    if (record === undefined || !isFinished(record.status)) return false;
    countJob(summary, index, record);
    summary.skipped++;
    return true;
  };

  // A first reading finds what is left, and any fault in the file, before anything is written.
  const pending = new Set<number>();
  for await (const job of sweep.jobs((index) => own === undefined || shardOf(own.shards, index) === own.shard)) {
    if (!await skipIfDone(job)) pending.add(job.index);
  }
  if (!sweep.isStarted || (shards !== undefined && shards !== settings.shards)) {
    await store.writeSettings({ ...settings, shards });
    if (settings.shards) summary.warnings.push(`The sweep's shards were ${settings.shards}, and are now ${shards}.`);
  }

  const total = summary.skipped + pending.size;
  let done = summary.skipped;
  if (pending.size === 0) onProgress?.({ done, total });
  else {
    summary.workers = Math.min(workers, pending.size);
    const logger = createLogger({ write: (_, warning) => summary.warnings.push(warning) });
    using pool = await SimulationPool.create({ robot: sweep.robot?.loaded, workers: summary.workers, logger });
    // Twice as many jobs as workers, so that one is waiting when a worker comes free.
    await forEachConcurrently(sweep.jobs((index) => pending.has(index)), 2 * pool.workers, async (job) => {
      // Another task on the same shard may have done it by now.
      if (!await skipIfDone(job)) {
        countJob(summary, job.index, await runAndStore(sweep, pool, job, { timeLimit, signal }));
      }
      done++;
      onProgress?.({ done, total });
    });
    if (done < total) throw sweep.changedError();
  }
  summary.problems.sort((a, b) => a.index - b.index);
  summary.warnings.push(...sweep.robot?.loaded.warnings ?? [], ...store.damageWarnings());
  return summary;
}
