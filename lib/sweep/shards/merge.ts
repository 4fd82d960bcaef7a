/** Merging the shards' results into one JSON file and one table, and reading that file. @module */

import { flag, knownOptions } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { counted } from "../../core/format.ts";
import { message, option } from "../../core/message.ts";
import { VERSION } from "../../core/version.ts";
import { loadLineWriter } from "../../formats/table/csv.ts";
import { syntaxError } from "../../formats/text.ts";
import { toPath, writeAtomically } from "../../runtime/files.ts";
import { failure, type JobResult, type RunMetrics } from "../pool/job_result.ts";
import { toExactJson } from "./exact_json.ts";
import { parseObject, readObjects } from "./json_objects.ts";
import { shardOf } from "./partition.ts";
import { isFinished, isRecord, type JobRecord, type JobStatus, toRecord, toResult } from "./record.ts";
import { type KeyedJob, requireThisVersion, Sweep, SWEEP_OPTIONS, type SweepOptions } from "./sweep.ts";
import { JobTable } from "./table.ts";
import { countJob, emptyTally, type SweepTally } from "./tally.ts";

/** Options of `mergeSweep`. */
export interface MergeSweepOptions extends SweepOptions {
  /** Writes the files even if jobs are missing or unfinished. Those are marked by their `status`. */
  partial?: boolean;
}

/** What `mergeSweep` found. */
export interface MergeSummary extends SweepTally {
  /** The shards with missing or unfinished jobs, in order. Empty if the jobs were never divided. */
  incompleteShards: number[];
  /** The paths of the JSON file and the CSV table, if they were written. */
  files: string[];
}

/** One entry of a merged file. */
export interface SweepEntry {
  /** The job's place in the jobs file, from 0. */
  index: number;
  /** How the job stands. */
  status: JobStatus;
  /** The version of Elbow that ran it. */
  elbow: string;
  /** As a pool gives it. Its `run` is a whole `Run` if the sweep had `keep: "run"`. */
  result: JobResult<RunMetrics>;
}

const NOT_RUN = new ElbowError("aborted", "The job has no result.");

/** Each job with its record, in order. One is in memory at a time. */
async function* recordsOf(sweep: Sweep): AsyncGenerator<KeyedJob & { record: JobRecord }> {
  for await (const job of sweep.jobs()) {
    yield { ...job, record: await sweep.store.read(job.key) ?? toRecord(job.key, "missing", failure(NOT_RUN)) };
  }
}

/** What the first reading found of each job, which later readings must find too. */
type Survey = Pick<JobRecord, "key" | "status">[];

/** {@link recordsOf} again. A job that a running task has finished since the survey still counts as it did then. */
async function* surveyedRecords(sweep: Sweep, survey: Survey): ReturnType<typeof recordsOf> {
  let count = 0;
  for await (const entry of recordsOf(sweep)) {
    const { key, status } = survey[count++] ?? {};
    if (key !== entry.key || (isFinished(status) && status !== entry.record.status)) throw sweep.changedError();
    yield status === entry.record.status ? entry : { ...entry, record: toRecord(key, status, failure(NOT_RUN)) };
  }
  if (count < survey.length) throw sweep.changedError();
}

async function* jsonLines(records: ReturnType<typeof recordsOf>): AsyncGenerator<string> {
  for await (const { index, record } of records) {
    yield `${index === 0 ? "[" : ","}\n${toExactJson({ index, ...record })}`;
  }
  yield "\n]\n";
}

async function* csvLines(records: ReturnType<typeof recordsOf>, table: JobTable): AsyncGenerator<string> {
  const { headings } = table, line = await loadLineWriter();
  yield line(headings);
  for await (const { index, job, record } of records) {
    const row = table.row(index, job, record);
    yield line(headings.map((heading) => row.get(heading)));
  }
}

/** Says what is in the folder that the merge does not use, or that another version made. */
function folderWarnings({ store, inputs }: Sweep, survey: Survey, versions: Set<string>): string[] {
  const used = new Set(survey.map(({ key }) => key)), stale = store.keys().filter((key) => !used.has(key)).length;
  const warnings = [...inputs.problems, ...store.damageWarnings()];
  if (stale > 0) {
    warnings.push(
      `Left out ${counted(stale, "stored result")} whose job, robot, scene or mesh has since changed or gone.`,
    );
  }
  if ([...versions].some((version) => version !== VERSION)) {
    warnings.push(`The results are from Elbow ${[...versions].join(" and ")}. This is ${VERSION}.`);
  }
  return warnings;
}

/** Merges, unless jobs are left to do and `partial` is off: then the summary has no `files`. */
export async function mergeShards(jobsFile: string | URL, options: MergeSweepOptions): Promise<MergeSummary> {
  knownOptions("mergeSweep", options, [...SWEEP_OPTIONS, "partial"]);
  const partial = flag("partial", options.partial ?? false);
  const sweep = await Sweep.open(jobsFile, options), { shards, store: { folder } } = sweep;
  if (!sweep.isStarted) {
    const fix = message`Run it first, or give its folder as ${option("out")}.`;
    throw new ElbowError("file-not-found", message`No sweep has been started in ${folder}. ${fix}`);
  }

  const tally = emptyTally(folder), table = new JobTable(), survey: Survey = [];
  const incomplete = new Set<number>(), versions = new Set<string>();
  for await (const { index, job, key, record } of recordsOf(sweep)) {
    survey.push({ key, status: record.status });
    countJob(tally, index, record);
    table.row(index, job, record);
    if (isFinished(record.status)) versions.add(record.elbow);
    else if (shards !== undefined) incomplete.add(shardOf(shards, index));
  }
  if (!options.mixVersions) versions.forEach((version) => requireThisVersion(version, folder));
  tally.warnings = folderWarnings(sweep, survey, versions);
  const summary = { ...tally, incompleteShards: [...incomplete].sort((a, b) => a - b), files: [] };
  if (!partial && !survey.every(({ status }) => isFinished(status))) return summary;

  const [json, csv] = sweep.store.mergedPaths;
  await writeAtomically(json, jsonLines(surveyedRecords(sweep, survey)));
  await writeAtomically(csv, csvLines(surveyedRecords(sweep, survey), table));
  return { ...summary, files: [json, csv] };
}

/** The entries of a merged file. */
export async function* readMerged(mergedFile: string | URL): AsyncGenerator<SweepEntry> {
  const path = toPath(mergedFile);
  for await (const object of readObjects(path)) {
    const { index, ...record } = parseObject(path, object) as { index?: unknown };
    if (typeof index !== "number" || !isRecord(path, record)) {
      throw syntaxError(path, object.line, "this is not a job's result. Give the results.json that a merge wrote.");
    }
    yield { index, status: record.status, elbow: record.elbow, result: toResult(record) };
  }
}
