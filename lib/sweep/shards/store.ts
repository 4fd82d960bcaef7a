/**
 * The results folder: `sweep.json`, and a file for each job that is named by the job's key. Every file is written
 * atomically, and a job's result depends only on what its key covers. So any number of tasks can share the folder with
 * no locks, and a result cannot be taken for that of a changed job.
 *
 * @module
 */

import { join } from "node:path";
import { ElbowError } from "../../core/errors.ts";
import { truncateWarnings } from "../../formats/text.ts";
import { entriesOf } from "../../robot/files/locations.ts";
import type { LoadOptions } from "../../robot/load.ts";
import { fileError, writeAtomically } from "../../runtime/files.ts";
import type { JobOptions } from "../pool/job_run.ts";
import { parseExactJson, toExactJson } from "./exact_json.ts";
import { checkFormat, FORMAT_VERSION, isFinished, isRecord, type JobRecord } from "./record.ts";

/** What a sweep was started with. Relative paths start at the jobs file's folder. */
export interface Settings extends Required<Pick<JobOptions, "keep" | "figures">> {
  /** The version of Elbow. */
  readonly elbow: string;
  readonly robot?: string;
  readonly robotOptions?: LoadOptions;
  /** The range of the shards, once one has run. */
  readonly shards?: string;
}

const FORMAT = "elbow-sweep";

/** A file's JSON: `undefined` if there is no file, and `null` if it is damaged. */
async function readJson(path: string): Promise<unknown> {
  try {
    return parseExactJson(await Deno.readTextFile(path));
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    if (error instanceof SyntaxError) return null;
    throw fileError("read", path, error);
  }
}

/** The files of one sweep's results. */
export class ResultStore {
  readonly settingsPath: string;
  /** The JSON file and the table that a merge writes. */
  readonly mergedPaths: readonly [json: string, csv: string];
  readonly #damaged = new Set<string>();
  readonly #records: string;

  constructor(readonly folder: string) {
    this.settingsPath = join(folder, "sweep.json");
    this.mergedPaths = [join(folder, "results.json"), join(folder, "results.csv")];
    this.#records = join(folder, "jobs");
  }

  /** Nothing if the sweep has not been started. */
  async readSettings(): Promise<Settings | undefined> {
    const data = await readJson(this.settingsPath);
    if (data === undefined) return undefined;
    const { format, version, ...settings } = { ...data } as Settings & { format?: string; version?: number };
    if (format === FORMAT) checkFormat(this.settingsPath, version);
    const texts = [settings.elbow, settings.keep, settings.robot ?? "", settings.shards ?? ""];
    if (format === FORMAT && texts.every((text) => typeof text === "string")) return settings;
    const fix = "Use another folder for the results. If the file is damaged, remove it: finished jobs are kept.";
    throw new ElbowError("invalid-file", `${this.settingsPath} does not hold a sweep's settings. ${fix}`);
  }

  async writeSettings(settings: Settings): Promise<void> {
    const text = JSON.stringify({ format: FORMAT, version: FORMAT_VERSION, ...settings }, null, 2);
    await writeAtomically(this.settingsPath, `${text}\n`);
  }

  /** A job's finished result, or else its last unfinished one. */
  async read(key: string): Promise<JobRecord | undefined> {
    for (const path of [this.#pathOf(key, true), this.#pathOf(key, false)]) {
      const data = await readJson(path);
      if (isRecord(path, data) && data.key === key) return data;
      if (data !== undefined) this.#damaged.add(path);
    }
    return undefined;
  }

  /** An unfinished result has a file of its own, so that it never replaces one that another task finished. */
  async write(record: JobRecord): Promise<void> {
    const finished = isFinished(record.status);
    await writeAtomically(this.#pathOf(record.key, finished), `${toExactJson(record)}\n`);
    if (finished) await Deno.remove(this.#pathOf(record.key, false)).catch(() => {}); // there is seldom one
  }

  /** Names the files that `read` found damaged. */
  damageWarnings(): string[] {
    const warnings = [...this.#damaged].map((path) => `${path} was damaged, so its job did not count as done.`);
    return truncateWarnings(warnings, this.folder);
  }

  /** The keys of all the finished results. */
  keys(): string[] {
    return entriesOf(this.#records).flatMap(({ name }) => entriesOf(join(this.#records, name)))
      .flatMap(({ name }) => /^[\da-f]+(?=\.json$)/.exec(name) ?? []);
  }

  /** Spread over 256 folders, since shared file systems are slow with very large ones. */
  #pathOf(key: string, finished: boolean): string {
    return join(this.#records, key.slice(0, 2), `${key}${finished ? "" : ".unfinished"}.json`);
  }
}
