/** The `sweep` command: run one shard of a file of jobs, or merge the shards' results. @module */

import { counted } from "../../core/format.ts";
import { exitOnSignals } from "../../runtime/files.ts";
import { runSweep } from "../../sweep/shards/api.ts";
import { mergeShards } from "../../sweep/shards/merge.ts";
import { rangesText } from "../../sweep/shards/partition.ts";
import type { JobStatus } from "../../sweep/shards/record.ts";
import type { ShardSummary } from "../../sweep/shards/run.ts";
import type { SweepTally } from "../../sweep/shards/tally.ts";
import type { SweepRequest } from "../arguments/sweep_request.ts";
import { forShell } from "../arguments/wording.ts";
import type { Outcome } from "./inputs.ts";

/** How many different reasons are printed for each status, and how many characters of a list of jobs. */
const MAX_REASONS = 10, MAX_LIST = 200;

function jobsText(problems: SweepTally["problems"]): string {
  const list = rangesText(problems.map(({ index }) => index));
  const shown = list.length > MAX_LIST ? `${list.slice(0, list.lastIndexOf(",", MAX_LIST))},…` : list;
  return `${problems.length === 1 ? "Job" : "Jobs"} ${shown}`;
}

/** A sentence for each reason that jobs have a status. */
function reasons({ problems }: SweepTally, status: JobStatus, verb: string): string[] {
  const groups = [...Map.groupBy(problems.filter((job) => job.status === status), (job) => job.message).values()];
  const rest = groups.splice(MAX_REASONS).flat().sort((a, b) => a.index - b.index);
  return [
    ...groups.map((jobs) => `${jobsText(jobs)} ${verb}${status === "missing" ? "." : `: ${jobs[0].message}`}`),
    ...rest.length > 0 ? [`${jobsText(rest)} ${verb} for other reasons.`] : [],
  ];
}

/** What running and merging both report. Jobs that are left to do are faults. */
function report(tally: SweepTally, { strict }: SweepRequest): Omit<Outcome, "verdict"> & { faults: string[] } {
  const { ok, failed, unfinished, missing } = tally.counts;
  const parts = Object.entries(tally.counts).filter(([, count]) => count > 0).map(([name, n]) => `${n} ${name}`);
  const faults = [...reasons(tally, "unfinished", "did not finish"), ...reasons(tally, "missing", "had no result")];
  return {
    lines: [`${counted(ok + failed + unfinished + missing, "job")}${parts.length > 0 ? ": " : ""}${parts.join(", ")}`],
    warnings: [...tally.warnings, ...reasons(tally, "failed", "failed")],
    faults,
    failed: faults.length > 0 || (strict && failed > 0),
  };
}

/** The command for this sweep. The folder records the other options. */
function commandFor({ jobs, sweep: { out, mixVersions } }: SweepRequest): string {
  const words = [jobs, ...out === undefined ? [] : ["--out", String(out)], ...mixVersions ? ["--mix-versions"] : []];
  return `deno task elbow sweep ${words.map(forShell).join(" ")}`;
}

function shardOutcome(summary: ShardSummary, request: SweepRequest): Outcome {
  const { shard, shards, skipped, workers, counts, out } = summary, outcome = report(summary, request);
  const ran = counts.ok + counts.failed + counts.unfinished - skipped;
  const work = `ran ${counted(ran, "job")}${
    ran > 0 ? ` on ${counted(workers, "worker")}` : ""
  }, skipped ${skipped} done before`;
  const verdict = counts.unfinished > 0
    ? `Not complete. To try the unfinished jobs again: ${commandFor(request)} --shard ${shard}`
    : `The shard's results are in ${out}. When every shard is done: ${commandFor(request)} --merge`;
  const heading = shard === "all" ? "All jobs" : `Shard ${shard} of ${shards}`;
  return { ...outcome, lines: [`${heading}: ${work}`, ...outcome.lines], verdict };
}

async function merge(request: SweepRequest): Promise<Outcome> {
  const summary = await mergeShards(request.jobs, { ...request.sweep, partial: request.partial });
  const { files, incompleteShards: shards, counts } = summary, outcome = report(summary, request);
  const written = `Wrote ${files.join(" and ")}`, command = commandFor(request);
  if (outcome.faults.length === 0) {
    const faults = counts.ok === 0 ? ["Every job failed."] : [];
    return { ...outcome, faults, verdict: written, failed: outcome.failed || counts.ok === 0 };
  }
  const list = rangesText(shards), lines = [...outcome.lines];
  if (shards.length > 0) {
    lines.push(`Incomplete ${shards.length === 1 ? "shard" : "shards"}: ${list}`);
    lines.push(`To finish on Slurm, submit the same script with: sbatch --array=${list}`);
  }
  lines.push(`To finish here: ${command} --shard all`);
  const verdict = files.length > 0
    ? `${written}, which are incomplete.`
    : "Nothing was merged, and any earlier merged files are as they were. To merge what there is, add --partial.";
  return { ...outcome, lines, verdict };
}

/** Runs a shard, or merges. A run of all the jobs that leaves none to do merges them too. */
export async function sweepCommand(request: SweepRequest): Promise<Outcome> {
  using _signals = exitOnSignals(); // for the whole run, so that no signal falls between two writes
  if (request.merge) return await merge(request);
  const summary = await runSweep(request.jobs, { ...request.sweep, ...request.run });
  const ran = shardOutcome(summary, request);
  if (summary.shard !== "all" || summary.counts.unfinished > 0) return ran;
  const merged = await merge(request);
  return {
    ...merged,
    lines: [ran.lines[0], ...merged.lines],
    warnings: [...new Set([...ran.warnings, ...merged.warnings])],
  };
}
