/** The files that jobs name, and each job's key: a hash of everything that its result depends on. @module */

import { isAbsolute, resolve } from "node:path";
import { ElbowError } from "../../core/errors.ts";
import type { RobotModel } from "../../model/model.ts";
import { BUNDLED } from "../../robot/bundled/catalog.ts";
import { loadRobot } from "../../robot/load.ts";
import { readMesh } from "../../world/bodies/options.ts";
import { readSceneFile } from "../../world/bodies/scene_file.ts";
import type { SimulationJob } from "../pool/job.ts";
import { type KeyChoice, toExactJson } from "./exact_json.ts";

/** What a job uses a file for. */
type Use = "robot" | "mechanism" | "mesh" | "scene";

/** The fields of a model that do not affect a simulation, and that differ when its files are moved. */
const INCIDENTAL = new Set(["warnings", "visuals", "filename", "location", "boundary"]);
const KEY_BYTES = 16;

/** The start of the SHA-256 of some data, in hexadecimal. The order of an object's fields does not matter. */
export async function hashOf(data: unknown, keysOf: KeyChoice = Object.keys): Promise<string> {
  const bytes = new TextEncoder().encode(toExactJson(data, (object) => keysOf(object).sort()));
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes), 0, KEY_BYTES);
  return Array.from(hash, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function essentialKeys(object: object): string[] {
  return Object.keys(object).filter((key) => !INCIDENTAL.has(key));
}

/** Hashes a robot as it was loaded, which covers its includes, meshes and SRDF. */
export function hashModel(model: RobotModel): Promise<string> {
  return hashOf(model, essentialKeys);
}

/** Hashes what a world takes from an MJCF file's scene, which covers its includes and meshes. */
async function hashScene(source: string): Promise<string> {
  const { objects, links, disabledPairs } = await readSceneFile(source);
  const bodies = objects.map(({ name, shapes, inertial, state, friction }) => ({
    name,
    shapes,
    inertial,
    state,
    friction,
  }));
  return await hashOf({ bodies, links, disabledPairs }, essentialKeys);
}

/** Whether a path is relative. A URL is not. */
export function isRelative(path: string): boolean {
  return path !== "" && !isAbsolute(path) && !/^[a-z][\w+.-]+:/i.test(path);
}

/** Whether a robot is given by a bare word. It is left as it is, so that the error for a misspelt name suggests one. */
export function isName(source: string): boolean {
  return !/[./\\]/.test(source);
}

/** A copy of a job with `change` applied to the name of each file. What is malformed is left for the pool to refuse. */
function mapFiles(job: SimulationJob, change: (source: string, use: Use) => string): SimulationJob {
  const inField = <T>(owner: T, field: string, use: Use): T => {
    const source = (owner as Record<string, unknown> | null)?.[field];
    const isFile = typeof source === "string" && (use === "mesh" || use === "scene" || !BUNDLED.has(source));
    return isFile ? { ...owner, [field]: change(source, use) } : owner;
  };
  const { bodies, mechanisms } = job;
  return {
    ...inField(inField(job, "robot", "robot"), "scene", "scene"),
    ...Array.isArray(bodies) && { bodies: bodies.map((body) => inField(body, "file", "mesh")) },
    ...Array.isArray(mechanisms) && { mechanisms: mechanisms.map((entry) => inField(entry, "robot", "mechanism")) },
  };
}

/** The files of one sweep's jobs. Each is read when a job first names it. */
export class JobInputs {
  /** Why files could not be read. */
  readonly problems = new Set<string>();
  readonly #folder: string;
  readonly #hashes = new Map<string, Promise<string>>();
  /** The robots that were unchanged after their first job. A pool reads a robot once, and other files for each job. */
  readonly #confirmed = new Set<string>();

  /** Relative paths start at `folder`. */
  constructor(folder: string) {
    this.#folder = folder;
  }

  /** The job as a pool takes it, with absolute paths. */
  locate(job: SimulationJob): SimulationJob {
    return mapFiles(job, (source) => isRelative(source) && !isName(source) ? resolve(this.#folder, source) : source);
  }

  /** A hash of the job, of the content of its files, and of the `context` that it is run in. */
  async keyOf(job: SimulationJob, context: unknown): Promise<string> {
    const files = [];
    for (const [source, use] of this.#filesOf(job)) files.push(await this.#firstHash(source, use));
    return await hashOf({ job, files, context });
  }

  /** Fails if a file has changed since the job's key was made, as the result would be stored under a false key. */
  async requireUnchanged(job: SimulationJob): Promise<void> {
    for (const [source, use] of this.#filesOf(job)) {
      if (use === "robot" && this.#confirmed.has(source)) continue;
      if (await this.#hash(source, use) !== await this.#firstHash(source, use)) {
        throw new ElbowError("io", `${source} changed while the sweep was running. Run the sweep again.`);
      }
      if (use === "robot") this.#confirmed.add(source);
    }
  }

  #filesOf(job: SimulationJob): [source: string, use: Use][] {
    const files: [string, Use][] = [];
    mapFiles(this.locate(job), (source, use) => (files.push([source, use]), source));
    return files;
  }

  #firstHash(source: string, use: Use): Promise<string> {
    const name = `${use} ${source}`;
    if (!this.#hashes.has(name)) this.#hashes.set(name, this.#hash(source, use));
    return this.#hashes.get(name)!;
  }

  /** A file that cannot be read has its error's code for a hash. Its jobs fail in the pool, and the others go on. */
  async #hash(source: string, use: Use): Promise<string> {
    try {
      if (use === "mesh") return await hashOf((await readMesh({ file: source })).parts);
      if (use === "scene") return await hashScene(source);
      return await hashModel((await loadRobot(source)).model);
    } catch (error) {
      if (!(error instanceof ElbowError)) throw error;
      this.problems.add(error.message);
      return error.code;
    }
  }
}
