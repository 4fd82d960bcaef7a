/** A file of jobs with its results folder and settings: what running and merging share. @module */

import { dirname, join, parse, relative, resolve } from "node:path";
import { flag, invalidArgument } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { message, option } from "../../core/message.ts";
import { VERSION } from "../../core/version.ts";
import { syntaxError } from "../../formats/text.ts";
import { BUNDLED } from "../../robot/bundled/catalog.ts";
import { type LoadOptions, loadRobot } from "../../robot/load.ts";
import type { Robot } from "../../robot/robot.ts";
import { fileError, toPath } from "../../runtime/files.ts";
import type { SimulationJob } from "../pool/job.ts";
import { type JobOptions, readJobOptions } from "../pool/job_run.ts";
import { hashModel, hashOf, isName, isRelative, JobInputs } from "./job_inputs.ts";
import { parseObject, readObjects } from "./json_objects.ts";
import { parseShards, type Shards } from "./partition.ts";
import { ResultStore, type Settings } from "./store.ts";

/** What `runSweep` and `mergeSweep` both take. The first run records the robot, `keep` and `figures` for the rest. */
export interface SweepOptions extends Pick<JobOptions, "figures"> {
  /** The results folder. Default: `out/NAME` for the jobs file `NAME.json`. */
  out?: string | URL;
  /** The robot of the jobs that name none: a bundled name, a path or a URL. */
  robot?: string;
  /** How to load `robot`. */
  robotOptions?: LoadOptions;
  /** `"run"` stores every step of each job. Default `"metrics"`. */
  keep?: "run" | "metrics";
  /** Goes on with a sweep that another version of Elbow started. Each result says which version made it. */
  mixVersions?: boolean;
}

/** The keys of {@link SweepOptions}. */
export const SWEEP_OPTIONS: readonly string[] = ["out", "robot", "robotOptions", "keep", "figures", "mixVersions"];

/** One job of the file. */
export interface KeyedJob {
  /** Its place in the file, from 0. */
  readonly index: number;
  /** As the file has it. */
  readonly job: SimulationJob;
  readonly key: string;
}

type RobotSettings = Pick<Settings, "robot" | "robotOptions">;

/** The robot and its options, with `change` applied to each relative path. Empty options are left out. */
function mapPaths({ robot, robotOptions = {} }: RobotSettings, change: (path: string) => string): RobotSettings {
  const map = (path: string | URL): string => isRelative(String(path)) ? change(String(path)) : String(path);
  const { srdf, packages = {} } = robotOptions, folders = Object.entries(packages);
  const options = {
    ...robotOptions,
    srdf: srdf && map(srdf),
    packages: folders.length > 0 ? Object.fromEntries(folders.map(([name, path]) => [name, map(path)])) : undefined,
  };
  return {
    robot: robot === undefined || isName(robot) ? robot : map(robot),
    robotOptions: Object.values(options).some((value) => value !== undefined) ? options : undefined,
  };
}

/** The settings that the options give, where they give any. Paths are taken from `folder`, so the sweep can move. */
function givenSettings(options: SweepOptions, folder: string): Partial<Settings> {
  const { robot, robotOptions, keep, figures } = options;
  readJobOptions({ keep, figures });
  if (robot !== undefined && typeof robot !== "string") throw invalidArgument("robot", robot, "a name or a path");
  const paths = mapPaths({ robot, robotOptions }, (path) => `./${relative(folder, path).replaceAll("\\", "/")}`);
  if (robot === undefined && paths.robotOptions !== undefined) {
    throw new ElbowError("invalid-argument", message`Options for loading a robot need ${option("robot")}.`);
  }
  return { ...paths, keep, figures };
}

/** Refuses settings that would make the results so far stale. */
async function requireSame(given: Partial<Settings>, recorded: Settings, root: string, out: string): Promise<void> {
  const [now, then] = [given, recorded].map((settings) => ({
    ...settings,
    ...mapPaths(settings, (path) => resolve(root, path)),
  }));
  for (const name of ["robot", "robotOptions", "keep", "figures"] as const) {
    if (now[name] === undefined || await hashOf(now[name]) === await hashOf(then[name])) continue;
    const [before, after] = [then, now].map((settings) => JSON.stringify(settings[name]) ?? "none");
    throw new ElbowError(
      "invalid-argument",
      message`The sweep in ${out} was started with ${option(name)} ${before}, not ${after}. Leave that out to go on \
with it, or give another folder as ${option("out")}.`,
    );
  }
}

/** Refuses a folder in which the results would replace the jobs. */
async function requireApart(jobsFile: string, store: ResultStore): Promise<void> {
  const real = (path: string): Promise<string> => Deno.realPath(path).catch(() => resolve(path));
  const [jobs, ...written] = await Promise.all([jobsFile, store.settingsPath, ...store.mergedPaths].map(real));
  if (!written.includes(jobs)) return;
  const fix = message`Give another folder as ${option("out")}.`;
  throw new ElbowError("invalid-argument", message`The results would replace ${jobsFile}. ${fix}`);
}

/** An open sweep. Opening it writes nothing. */
export class Sweep {
  readonly inputs: JobInputs;

  private constructor(
    /** The jobs file. */
    readonly path: string,
    readonly store: ResultStore,
    readonly settings: Settings,
    /** Whether the settings are those in the folder. */
    readonly isStarted: boolean,
    /** The robot of the jobs that name none, with its hash. */
    readonly robot: { readonly loaded: Robot; readonly hash: string } | undefined,
  ) {
    this.inputs = new JobInputs(dirname(resolve(path)));
  }

  /** Checks the options against what the folder records, and loads the robot. */
  static async open(jobsFile: string | URL, options: SweepOptions): Promise<Sweep> {
    const path = toPath(jobsFile), root = dirname(resolve(path)), given = givenSettings(options, root);
    const { isFile } = await Deno.stat(path).catch((error) => Promise.reject(fileError("read", path, error)));
    if (!isFile) throw new ElbowError("io", `Cannot read ${path}: the jobs must be in a file, not a folder or a pipe.`);

    const store = new ResultStore(toPath(options.out ?? join("out", parse(path).name)));
    await requireApart(path, store);
    const recorded = await store.readSettings();
    if (recorded !== undefined) await requireSame(given, recorded, root, store.folder);
    const { keep = "metrics", figures = false } = given;
    const settings = recorded ?? { elbow: VERSION, ...given, keep, figures };
    if (!flag("mixVersions", options.mixVersions ?? false)) requireThisVersion(settings.elbow, store.folder);

    const { robot, robotOptions } = mapPaths(settings, (path) => resolve(root, path));
    const loaded = robot === undefined ? undefined : await loadRobot(robot, robotOptions);
    const hashed = loaded &&
      { loaded, hash: BUNDLED.has(robot!) && !robotOptions ? robot! : await hashModel(loaded.model) };
    return new Sweep(path, store, settings, recorded !== undefined, hashed);
  }

  /** The shards that the jobs are divided among, if they have been. */
  get shards(): Shards | undefined {
    return this.settings.shards === undefined ? undefined : parseShards(this.settings.shards);
  }

  /** The error for jobs or results that differ between two readings. */
  changedError(): ElbowError {
    return new ElbowError("io", `${this.path} or its results changed while they were being read. Try again.`);
  }

  /** Reads the file from its start, and yields the jobs that `isWanted` picks. The others are not parsed. */
  async *jobs(isWanted: (index: number) => boolean = () => true): AsyncGenerator<KeyedJob> {
    const { keep, figures } = this.settings;
    for await (const object of readObjects(this.path)) {
      if (!isWanted(object.index)) continue;
      const job: SimulationJob = parseObject(this.path, object);
      if (job.robot === undefined && this.robot === undefined) {
        const { parts } = syntaxError(this.path, object.line, "the job has no robot.");
        throw new ElbowError("invalid-file", message`${parts} Name one in it, or give ${option("robot", "NAME")}.`);
      }
      const context = { keep, figures, robot: job.robot === undefined ? this.robot!.hash : undefined };
      yield { index: object.index, job, key: await this.inputs.keyOf(job, context) };
    }
  }
}

/** Refuses results from another version of Elbow, whose numbers may differ. */
export function requireThisVersion(version: string, out: string): void {
  if (version === VERSION) return;
  throw new ElbowError(
    "invalid-argument",
    message`The sweep in ${out} was run with Elbow ${version}, but this is ${VERSION}, whose numbers may differ. Start \
afresh with another folder as ${option("out")}, or keep those results with ${option("mixVersions", true)}.`,
  );
}
