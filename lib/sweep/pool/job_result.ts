/** A job's result, and its serialisation between threads. @module */

import { ElbowError, type ErrorCode, messageOf } from "../../core/errors.ts";
import type { Pose } from "../../core/pose.ts";
import { Series } from "../../core/series.ts";
import type { Vector3 } from "../../core/vector.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Clearance, ClearanceOptions } from "../../sim/clearance/clearance.ts";
import type { Simulation } from "../../sim/simulation.ts";
import { sceneRecords } from "../../sim/run/scene_record.ts";
import { eachSeries, SERIES } from "../../sim/run/join.ts";
import { Run } from "../../sim/run/run.ts";
import type { Contact } from "../../world/contact_log.ts";

/** A run without its rows. */
export type RunMetrics = Pick<
  Run,
  "maxError" | "rmsError" | "finalPosition" | "limitHits" | "collisions" | "stoppedByCollision"
>;

/** The figures of a job's whole run. */
export interface JobFigures
  extends Pick<Run, "duration" | "peakTorques" | "rmsTorques" | "energy" | "brakingEnergy" | "peakContacts"> {
  /** What `sim.minimumClearance` gives for the run. */
  clearance: Clearance | null;
}

/** Where a body ended, in the world frame. */
export interface BodyState extends Pose {
  /** Of its centre of mass, in m/s. */
  velocity: Vector3;
  /** In rad/s. */
  angularVelocity: Vector3;
}

/** One phase of a job that finished. */
export interface PhaseResult {
  /** Its first row in the job's run. */
  step: number;
  /** How many rows it has. */
  count: number;
  /** The largest tracking error in them, in rad or m. */
  maxError: number;
}

/** A job that ran to its end, or to a collision that it was to stop at. */
export interface JobSuccess<Kept extends RunMetrics = Run> {
  /** Marks a success. */
  ok: true;
  /** Every step of every phase, settling included. */
  run: Kept;
  /** Its torques, energy, contact forces and clearance, if the option `figures` asked for them. */
  figures?: JobFigures;
  /** The phases that ran. */
  phases: PhaseResult[];
  /** The clock at the end, in seconds. */
  time: number;
  /** The joints at the end, in rad or m. */
  finalJointPositions: number[];
  /** Each body at the end, by its name. */
  bodies: Record<string, BodyState>;
  /** The joints of each mechanism at the end, by its name, if the job has `mechanisms`. */
  mechanisms?: Record<string, { positions: number[]; velocities: number[] }>;
  /** The contacts of the last step. */
  contacts: Contact[];
  /** What the simulation warned of. Nothing is printed. */
  warnings: string[];
}

/** A job that was refused, failed or did not get to finish. */
export interface JobFailure<Kept extends RunMetrics = Run> {
  /** Marks a failure. */
  ok: false;
  /** Why. `JSON.stringify` writes its code and message. */
  error: ElbowError;
  /** The steps before the failure, if any were taken and the worker survived. */
  run?: Kept;
  /** The phases that finished before it. */
  phases: PhaseResult[];
  /** What the simulation warned of. */
  warnings: string[];
}

/** The outcome of one job. `Kept` is `RunMetrics` under `keep: "metrics"`. */
export type JobResult<Kept extends RunMetrics = Run> = JobSuccess<Kept> | JobFailure<Kept>;

/** An error as a result's file holds it, and as it passes between threads. */
interface PlainError {
  code: ErrorCode;
  message: string;
}

/** A result as plain data, since a message between threads loses prototypes. */
export type SerializedResult = JobSuccess<RunMetrics> | Omit<JobFailure<RunMetrics>, "error"> & { error: PlainError };

/** What is kept of a run under `keep: "metrics"`. */
export function metricsOf(run: Run): RunMetrics {
  const { maxError, rmsError, finalPosition, limitHits, collisions, stoppedByCollision } = run;
  return { maxError, rmsError, finalPosition, limitHits, collisions, stoppedByCollision };
}

/** The figures of a run that `sim` made. */
export function figuresOf(sim: Simulation, run: Run, options: true | ClearanceOptions): JobFigures {
  const { duration, peakTorques, rmsTorques, energy, brakingEnergy, peakContacts } = run;
  const clearance = sim.minimumClearance(run, options === true ? {} : options);
  return { duration, peakTorques, rmsTorques, energy, brakingEnergy, peakContacts, clearance };
}

/** Anything thrown, as a code and a message. */
export function plainError(error: unknown): PlainError {
  return { code: error instanceof ElbowError ? error.code : "worker-failed", message: messageOf(error) };
}

/** A failed result that has only its error. */
export function failure(error: unknown): JobResult<never> {
  return deserializeResult({ ok: false, error: plainError(error), phases: [], warnings: [] }) as JobFailure<never>;
}

/** The buffers of a result, which can be transferred to another thread. */
export function buffersOf({ run }: SerializedResult): ArrayBuffer[] {
  if (!(run instanceof Run)) return [];
  return [run.time, ...SERIES.map((name) => run[name].data)].map(({ buffer }) => buffer as ArrayBuffer);
}

/** Restores a result's `Run` and `ElbowError`. A run from another thread is drawn with `robot` alone. */
export function deserializeResult(sent: SerializedResult, robot?: Robot): JobResult<RunMetrics> {
  if (sent.run !== undefined && "time" in sent.run) {
    const data = sent.run as Run;
    const series = eachSeries((name) => new Series(data[name].data, data[name].width, data[name].length));
    const run = new Run({ ...data, ...series }), sceneRecord = sceneRecords.get(data) ?? (robot && { robot });
    if (sceneRecord !== undefined) sceneRecords.set(run, sceneRecord);
    sent = { ...sent, run };
  }
  if (sent.ok) return sent;
  const { code, message } = sent.error, error = new ElbowError(code, message);
  return { ...sent, error: Object.defineProperty(error, "toJSON", { value: () => ({ code, message }) }) };
}
