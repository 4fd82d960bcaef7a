/** Running one job. Workers and the calling thread run this same code. @module */

import { lawNamed } from "../../control/laws/catalogue.ts";
import { lawController } from "../../control/law_controller.ts";
import { knownOptions, oneOf, positive } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { createLogger } from "../../runtime/logger.ts";
import { checkTaskOptions, throwIfAborted } from "../../runtime/task.ts";
import { clamp } from "../../core/vector.ts";
import { checkTrajectory } from "../../trajectory/trajectory.ts";
import { loadRobot } from "../../robot/load.ts";
import { Robot } from "../../robot/robot.ts";
import type { ClearanceOptions } from "../../sim/clearance/clearance.ts";
import { joinRuns } from "../../sim/run/join.ts";
import { isStartGapWarning } from "../../sim/run/log.ts";
import { readSettings } from "../../sim/options.ts";
import { type Run, RunError } from "../../sim/run/run.ts";
import { armOf, Simulation } from "../../sim/simulation.ts";
import type { BoxOptions, CylinderOptions } from "../../world/bodies/options.ts";
import type { Encoders } from "../../world/sensors/encoders.ts";
import type { World } from "../../world/world.ts";
import {
  type CheckedJob,
  checkJob,
  type JobBody,
  type JobPhase,
  MOVE_KEYS,
  type SimulationJob,
  takesSteps,
} from "./job.ts";
import {
  deserializeResult,
  failure,
  figuresOf,
  type JobResult,
  metricsOf,
  type PhaseResult,
  plainError,
  type RunMetrics,
  type SerializedResult,
} from "./job_result.ts";

/** How jobs are run, wherever that is. */
export interface JobOptions {
  /** `"metrics"` leaves the rows out of each result's `run`, to save memory. Default `"run"`. */
  keep?: "run" | "metrics";
  /**
   * Seconds on the wall clock that a job's phases may take, after which it fails with `limit-exceeded`. Default: no
   * limit.
   */
  timeLimit?: number;
  /** Adds `figures` to each result: torques, energy, contact forces and clearance. It can be the clearance's options. */
  figures?: boolean | ClearanceOptions;
}

/** Options of {@link runJob}. */
export interface RunJobOptions extends JobOptions {
  /** The robot of a job that names none: a bundled name, a path, a URL or a loaded robot. */
  robot?: string | URL | Robot;
  /** Aborting it ends the job with an `aborted` error in its result, beside the steps so far. */
  signal?: AbortSignal;
}

/** The keys of {@link JobOptions}. */
export const JOB_OPTIONS: readonly string[] = ["keep", "timeLimit", "figures"];

/** The longest time limit, in seconds: a timer cannot wait for more than 24 days. */
const MAX_TIME_LIMIT = 1e6;

const ADD_METHODS = {
  floor: "addFloor",
  box: "addBox",
  sphere: "addSphere",
  cylinder: "addCylinder",
  capsule: "addCapsule",
  mesh: "addMesh",
} as const;

/** A checked copy of the options that a worker needs. */
export function readJobOptions({ keep = "run", timeLimit, figures = false }: JobOptions): JobOptions {
  if (typeof figures !== "boolean") knownOptions("figures", figures, ["ignore", "self"]);
  return {
    figures,
    keep: oneOf<"run" | "metrics">("keep", keep, ["run", "metrics"]),
    timeLimit: timeLimit === undefined ? undefined : Math.min(positive("timeLimit", timeLimit), MAX_TIME_LIMIT),
  };
}

/** The error for a job that took too long. */
export function timeLimitError(timeLimit: number): ElbowError {
  const message = `The job took more than its timeLimit of ${timeLimit} s. Raise the limit, or shorten the job.`;
  return new ElbowError("limit-exceeded", message);
}

/** The robot that an option stands for. */
export async function toRobot(source: string | URL | Robot | undefined): Promise<Robot> {
  if (source !== undefined) return source instanceof Robot ? source : await loadRobot(source);
  throw new ElbowError("invalid-argument", "The job has no robot. Name one in it, or give the pool or runJob a robot.");
}

async function addBody(world: World, body: JobBody, index: number): Promise<void> {
  const { shape, ...options } = { ...body };
  const method =
    ADD_METHODS[oneOf(`job.bodies[${index}].shape`, shape, Object.keys(ADD_METHODS) as JobBody["shape"][])];
  await world[method](options as BoxOptions & CylinderOptions);
}

async function setScene(sim: Simulation, job: CheckedJob): Promise<void> {
  const { snapshot, scene, bodies = [], simulation, phases } = job, first = phases.find(takesSteps)!;
  if (snapshot !== undefined) sim.restore(snapshot);
  else if (simulation?.initialPositions === undefined && first.trajectory !== undefined) {
    const row = checkTrajectory(first.trajectory, sim.robot.dof).positions.at(0);
    sim.resetJointState(row.map((q, j) => clamp(q, ...sim.robot.jointLimits[j])));
  }
  if (scene !== undefined) await sim.world.addScene(scene);
  for (const [index, body] of bodies.entries()) await addBody(sim.world, body, index);
}

/** What the phases of one job share. */
interface JobContext {
  readonly sim: Simulation;
  /** The controller's model: the robot without the job's payload. */
  readonly model: Robot;
  readonly encoders: Encoders | undefined;
  readonly seed: number;
  readonly signal: AbortSignal;
  /** What the simulation has warned of so far. */
  readonly warnings: string[];
}

/** The steps of a phase's grip or release. The fingers are meant to touch, so no collision stops them. */
async function moveFingers(
  { sim, signal }: JobContext,
  { grip, release, collisions = "ignore" }: JobPhase,
): Promise<Run> {
  using recording = sim.record({ collisions: collisions === "stop" ? "record" : collisions });
  const action = grip ?? release, options = { ...action !== true && action, signal };
  await (grip === undefined ? sim.release(options) : sim.grip(options));
  return recording.stop();
}

/** Runs a phase. Yields one run each for its motion, its fingers and its settling time. */
async function* runPhase(context: JobContext, phase: JobPhase): AsyncGenerator<Run> {
  const { sim, model, encoders, seed, signal, warnings } = context;
  const { law = "servo", gains = {}, trajectory, moveTo, moveThrough, settle, toolWrench, collisions } = phase;
  const options = { toolWrench, collisions, signal };
  const controller = law === "servo" ? undefined : lawController(model, lawNamed(law), gains);
  if (phase.maxTorques !== undefined) sim.setMaxTorques(phase.maxTorques);
  if (phase.jointPositions !== undefined) sim.setJointPositions(phase.jointPositions);
  if (moveTo !== undefined || moveThrough !== undefined) {
    const own = Object.fromEntries(MOVE_KEYS.map((key) => [key, phase[key]]));
    const move = { ...options, ...own, seed, controller, encoders: controller && encoders };
    yield moveThrough === undefined ? sim.moveTo(moveTo!, move) : sim.moveThrough(moveThrough, move);
  } else if (trajectory !== undefined) {
    yield controller === undefined
      ? sim.runTrajectory(trajectory, options)
      : sim.runController(controller, trajectory, { ...options, encoders });
  }
  if ("grip" in phase || "release" in phase) yield moveFingers(context, phase);
  if (phase.detach !== undefined) sim.detach(phase.detach);
  if (phase.attach !== undefined) {
    const { body, ...weld } = typeof phase.attach === "string" ? { body: phase.attach } : phase.attach;
    sim.attach(body, weld);
  }
  if (settle === undefined) return;
  const { mode, command, positions } = armOf("A job", sim).joints, held = mode === "position" ? command : positions;
  const earlier = warnings.length;
  const run = await sim.runTrajectory({ time: [0, settle], positions: [held, held] }, options);
  // The arm is meant to start away from its targets: closing that gap is what settling is for.
  warnings.push(...warnings.splice(earlier).filter((warning) => !isStartGapWarning(warning)));
  yield run;
}

/** Runs a checked job. It never rejects: what goes wrong is in the result. */
export async function executeJob(
  job: CheckedJob,
  robot: Robot,
  { keep, timeLimit, figures }: JobOptions,
  cancel?: AbortSignal,
): Promise<SerializedResult> {
  const runs: Run[] = [], phases: PhaseResult[] = [], warnings: string[] = [], timeout = new AbortController();
  const kept = (run: Run = joinRuns(runs)): RunMetrics => keep === "metrics" ? metricsOf(run) : run;
  const logger = createLogger({ write: (level, message) => level === "warn" && warnings.push(message) });
  const signal = cancel === undefined ? timeout.signal : AbortSignal.any([timeout.signal, cancel]);
  let timer: ReturnType<typeof setTimeout> | undefined, errorPrefix = "";
  try {
    const { seed, payload, simulation } = job;
    const loaded = payload === undefined ? robot : robot.withPayload(payload);
    using sim = await Simulation.create({ ...simulation, robot: loaded, logger });
    const model = payload === undefined ? sim.robot : (await readSettings({ ...simulation, robot })).robot;
    for (const { robot, ...options } of job.mechanisms ?? []) await sim.world.addMechanism(robot, options);
    await setScene(sim, job);
    const encoders = job.encoders && sim.addEncoders({ ...job.encoders, seed });
    const context = { sim, model, seed, signal, encoders, warnings };

    // Timers fire only during long runs, so the clock is also read between phases.
    const deadline = performance.now() + 1000 * (timeLimit ?? Infinity);
    if (timeLimit !== undefined) timer = setTimeout(() => timeout.abort(), 1000 * timeLimit);
    let step = 0;
    for (const [index, phase] of job.phases.entries()) {
      if (job.phases.length > 1) errorPrefix = `job.phases[${index}]: `;
      if (performance.now() > deadline) timeout.abort();
      throwIfAborted(signal, "The job");
      const own = { step, count: 0, maxError: 0 };
      for await (const run of runPhase(context, phase)) {
        runs.push(run);
        own.count += run.time.length;
        own.maxError = Math.max(own.maxError, run.maxError);
        if (run.stoppedByCollision) break;
      }
      phases.push(own);
      step += own.count;
      if (runs.at(-1)?.stoppedByCollision) break;
    }

    const bodies = Object.fromEntries(sim.world.bodies.map(
      ({ name, position, quaternion, velocity, angularVelocity }) => [
        name,
        { position, quaternion, velocity, angularVelocity },
      ],
    ));
    const mechanisms = job.mechanisms && {
      mechanisms: Object.fromEntries(
        sim.world.mechanisms.map(({ name, positions, velocities }) => [name, { positions, velocities }]),
      ),
    };
    const end = { time: sim.time, finalJointPositions: sim.getJointPositions(), contacts: sim.world.getContacts() };
    const run = joinRuns(runs);
    return {
      ok: true,
      run: kept(run),
      ...figures && { figures: figuresOf(sim, run, figures) },
      phases,
      ...end,
      bodies,
      ...mechanisms,
      warnings,
    };
  } catch (thrown) {
    if (thrown instanceof RunError) runs.push(thrown.run);
    const timedOut = timeout.signal.aborted && plainError(thrown).code === "aborted";
    const { code, message } = plainError(timedOut ? timeLimitError(timeLimit!) : thrown);
    const error = { code, message: errorPrefix + message.replace("this error's `run`", "the result's `run`") };
    return { ok: false, error, ...runs.length > 0 && { run: kept() }, phases, warnings };
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Runs one job on the calling thread, with exactly the results that a `SimulationPool` gives for it. It rejects only
 * for bad options: a job's own failure is in its result.
 *
 * ```ts
 * import { runJob } from "@elbow/sim";
 *
 * const result = await runJob({
 *   robot: "xarm6",
 *   bodies: [{ shape: "floor" }, { shape: "sphere", name: "ball", radius: 0.05, position: [1, 0, 0.5], mass: 0.1 }],
 *   phases: [{ settle: 1 }],
 * });
 * console.assert(result.ok && Math.abs(result.bodies.ball.position[2] - 0.05) < 1e-4);
 * ```
 */
export function runJob(job: SimulationJob, options?: RunJobOptions & { keep?: "run" }): Promise<JobResult>;
/** Runs one job on the calling thread, and may keep only its run's metrics. */
export function runJob(job: SimulationJob, options: RunJobOptions): Promise<JobResult<RunMetrics>>;
export async function runJob(job: SimulationJob, options: RunJobOptions = {}): Promise<JobResult<RunMetrics>> {
  knownOptions("runJob", options, ["robot", "signal", ...JOB_OPTIONS]);
  checkTaskOptions(options);
  const settings = readJobOptions(options);
  try {
    const checked = checkJob(job);
    return deserializeResult(
      await executeJob(checked, await toRobot(checked.robot ?? options.robot), settings, options.signal),
    );
  } catch (error) {
    return failure(error);
  }
}
