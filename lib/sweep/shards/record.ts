/** A job's result as it is stored, both in the results folder and in the merged file. @module */

import { ElbowError, type ErrorCode, show } from "../../core/errors.ts";
import { Series } from "../../core/series.ts";
import { VERSION } from "../../core/version.ts";
import { eachSeries } from "../../sim/run/join.ts";
import {
  deserializeResult,
  type JobResult,
  plainError,
  type RunMetrics,
  type SerializedResult,
} from "../pool/job_result.ts";
import { timeLimitError } from "../pool/job_run.ts";

/**
 * How a job of a sweep stands. A `"failed"` job would fail in the same way again. An `"unfinished"` one ran out of
 * time, lost its worker or could not read a file, and a `"missing"` one has no result: the next run tries both.
 */
export type JobStatus = "ok" | "failed" | "unfinished" | "missing";

/** What is stored with a result. */
export interface RecordLabels {
  /** Of the stored format. */
  readonly version: number;
  /** The version of Elbow that ran the job. */
  readonly elbow: string;
  /** The hash of the job and its inputs. */
  readonly key: string;
  readonly status: JobStatus;
}

/** A stored result. A run's series are lists of rows in it. */
export type JobRecord = RecordLabels & SerializedResult;

/** The version of the stored format: of `sweep.json`, of each record, and of how keys are made. */
export const FORMAT_VERSION = 1;

/** The failures that the machine causes, and not the job. */
const TRANSIENT: readonly ErrorCode[] = [
  "worker-failed",
  "aborted",
  "closed",
  "io",
  "file-not-found",
  "permission-denied",
];

/** Whether a job needs no further run. */
export function isFinished(status: JobStatus): boolean {
  return status === "ok" || status === "failed";
}

/** The status of a result from a pool that had this time limit. */
export function statusOf(result: JobResult<RunMetrics>, timeLimit: number | undefined): JobStatus {
  if (result.ok) return "ok";
  const { code, message } = result.error;
  const timedOut = timeLimit !== undefined && message.endsWith(timeLimitError(timeLimit).message);
  return timedOut || TRANSIENT.includes(code) ? "unfinished" : "failed";
}

/** The record of a result. */
export function toRecord(key: string, status: JobStatus, result: JobResult<RunMetrics>): JobRecord {
  const labels = { version: FORMAT_VERSION, elbow: VERSION, key, status };
  return result.ok ? { ...labels, ...result } : { ...labels, ...result, error: plainError(result.error) };
}

/** Refuses a file of a later format. */
export function checkFormat(path: string, version: unknown): void {
  if (version === FORMAT_VERSION) return;
  const problem = `has the format version ${show(version)}, but Elbow ${VERSION} reads only version ${FORMAT_VERSION}`;
  throw new ElbowError("invalid-file", `${path} ${problem}. Use the Elbow that wrote it.`);
}

/** Whether parsed JSON from `path` is a record. One of a later format is an error. */
export function isRecord(path: string, data: unknown): data is JobRecord {
  const { version, key, status, ok } = (data ?? {}) as Partial<JobRecord>;
  if (typeof key !== "string" || version === undefined) return false;
  checkFormat(path, version);
  return typeof status === "string" && ok === (status === "ok");
}

/** The result as a pool gives it, with its `Run` and its `ElbowError`. */
export function toResult(record: JobRecord): JobResult<RunMetrics> {
  const { version: _version, elbow: _elbow, key: _key, status: _status, ...result } = record;
  if (result.run === undefined || !("time" in result.run)) return deserializeResult(result);
  const run = result.run as unknown as Record<string, number[][]>, time = Float64Array.from(run.time.flat());
  const series = eachSeries((name) => {
    const width = name === "toolPositions" || name === "contactForces" ? 3 : run.jointNames.length;
    return new Series(Float64Array.from(run[name].flat()), width, time.length);
  });
  const withSeries = { ...result.run, time, ...series };
  return deserializeResult({ ...result, run: withSeries });
}
