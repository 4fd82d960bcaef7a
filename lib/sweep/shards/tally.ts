/** Counting how the jobs of a sweep stand. @module */

import type { JobRecord, JobStatus } from "./record.ts";

/** A job that did not succeed. */
export interface SweepProblem {
  /** Its place in the jobs file, from 0. */
  index: number;
  /** Whether it failed for good, or the next run will try it. */
  status: Exclude<JobStatus, "ok">;
  /** Why. */
  message: string;
}

/** How the jobs of a sweep, or of one shard, stand. */
export interface SweepTally {
  /** The results folder. */
  out: string;
  /** How many jobs have each status. */
  counts: Record<JobStatus, number>;
  /** The jobs that did not succeed, in order. */
  problems: SweepProblem[];
  /** What is doubtful about the sweep's files. */
  warnings: string[];
}

/** A tally of no jobs. */
export function emptyTally(out: string): SweepTally {
  return { out, counts: { ok: 0, failed: 0, unfinished: 0, missing: 0 }, problems: [], warnings: [] };
}

/** Counts one job. */
export function countJob(tally: SweepTally, index: number, record: JobRecord): void {
  tally.counts[record.status]++;
  if (record.ok) return;
  tally.problems.push({ index, status: record.status as SweepProblem["status"], message: record.error.message });
}
