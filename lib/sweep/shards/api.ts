/** The public functions of sweeps. Their code is loaded on first use. @module */

import { ElbowError } from "../../core/errors.ts";
import { counted } from "../../core/format.ts";
import { withProgress } from "../../runtime/progress.ts";
import type { MergeSummary, MergeSweepOptions, SweepEntry } from "./merge.ts";
import { rangesText } from "./partition.ts";
import type { RunSweepOptions, ShardSummary } from "./run.ts";

/** A merge that wrote nothing, because jobs are missing or unfinished. */
export class SweepError extends ElbowError {
  /** Which jobs and shards those are. */
  readonly summary: MergeSummary;

  /** Makes the error for an incomplete sweep. */
  constructor(summary: MergeSummary) {
    const { counts, incompleteShards, out } = summary;
    const place = incompleteShards.length > 0
      ? ` Run the shards ${rangesText(incompleteShards)} again.`
      : " Run it again.";
    super("io", `The sweep in ${out} has ${counted(counts.missing + counts.unfinished, "job")} left to do.${place}`);
    this.summary = summary;
    Object.defineProperty(this, "summary", { enumerable: false }); // keeps the data out of a printed stack trace
  }
}

/**
 * Runs one shard of a file of jobs, which is a JSON array or JSON Lines. Each result is stored as it comes, and jobs
 * that are done are skipped, so a run that was stopped can be repeated. Relative paths in a job start at the file's
 * folder. A job's own failure is in the summary. It needs `--allow-read` and `--allow-write`, and `--allow-env` unless
 * `shard` is given.
 *
 * ```ts
 * import { mergeSweep, runSweep } from "@elbow/sim";
 *
 * const jobs = [1, 2, 3].map((mass) => ({ robot: "xarm6", payload: { mass }, phases: [{ settle: 0.1 }] }));
 * await Deno.writeTextFile("masses.json", JSON.stringify(jobs));
 * for (const shard of [0, 1]) await runSweep("masses.json", { shard, shards: 2, workers: 1 });
 * console.assert((await mergeSweep("masses.json")).counts.ok === 3);
 * ```
 */
export function runSweep(jobsFile: string | URL, options: RunSweepOptions = {}): Promise<ShardSummary> {
  return withProgress("Sweeping", options, async (options) => (await import("./run.ts")).runShard(jobsFile, options));
}

/**
 * Writes `results.json` and `results.csv` in a sweep's folder, with an entry for each job in the order of the jobs
 * file. Only results of the jobs and their files as they are now are used. If any is missing or unfinished, it rejects
 * with a `SweepError`.
 */
export async function mergeSweep(jobsFile: string | URL, options: MergeSweepOptions = {}): Promise<MergeSummary> {
  const summary = await (await import("./merge.ts")).mergeShards(jobsFile, options);
  if (summary.files.length === 0) throw new SweepError(summary);
  return summary;
}

/** Reads a merged `results.json` one job at a time, so that its size does not matter. Every number is exact. */
export async function* readSweep(mergedFile: string | URL): AsyncGenerator<SweepEntry> {
  yield* (await import("./merge.ts")).readMerged(mergedFile);
}
