/** One job and its result as a row of a table. @module */

import type { SimulationJob } from "../pool/job.ts";
import type { JobRecord } from "./record.ts";

/** A value in a table. */
export type Cell = string | number | boolean;

/** The parts of a job that are too long for a row. */
const BULK = new Set(["trajectory", "snapshot", "vertices", "triangles"]);

/** Each single value in some data, under its path, such as `payload.mass` or `position.2`. */
function* leavesOf(
  data: unknown,
  path: string,
  skips: (key: string, value: unknown) => boolean,
): Generator<[string, Cell]> {
  if (data === null || data === undefined) return;
  if (typeof data !== "object") return yield [path, data as Cell];
  for (const [key, value] of Object.entries(data)) {
    if (!skips(key, value)) yield* leavesOf(value, path === "" ? key : `${path}.${key}`, skips);
  }
}

/** What a table shows of a result. A list whose length varies is counted. */
function outcomeOf(record: JobRecord): object {
  const { run, warnings } = record, end = record.ok ? record : undefined, figures = end?.figures;
  return {
    maxError: run?.maxError,
    rmsError: run?.rmsError,
    finalPosition: run?.finalPosition,
    limitHits: run?.limitHits.length,
    collisions: run?.collisions.length,
    stoppedByCollision: run?.stoppedByCollision,
    warnings: run && warnings.length,
    time: end?.time,
    finalJointPositions: end?.finalJointPositions,
    figures: figures && {
      ...figures,
      peakContacts: undefined,
      peakContactForce: figures.peakContacts[0]?.force ?? 0,
      clearance: figures.clearance?.distance,
    },
    bodies: end?.bodies,
    mechanisms: end?.mechanisms,
  };
}

/** The columns of a table of jobs. Jobs differ in their fields, so every row is added before any is written. */
export class JobTable {
  readonly #inputs = new Set<string>();
  readonly #outcomes = new Set<string>();

  /** The job's place and status, then its fields, then its result's. */
  get headings(): string[] {
    return ["index", "status", "error.code", "error.message", ...this.#inputs, ...this.#outcomes];
  }

  /** A job's cells by their headings. The table gains any heading that it lacks. */
  row(index: number, job: SimulationJob, record: JobRecord): Map<string, Cell> {
    const inputs = [...leavesOf(job, "job", (key, value) => BULK.has(key) && typeof value === "object")];
    const outcomes = [...leavesOf(outcomeOf(record), "", () => false)];
    for (const [heading] of inputs) this.#inputs.add(heading);
    for (const [heading] of outcomes) this.#outcomes.add(heading);
    const labels = { index, status: record.status, error: record.ok ? undefined : record.error };
    return new Map([...leavesOf(labels, "", () => false), ...inputs, ...outcomes]);
  }
}
