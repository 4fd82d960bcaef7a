/** One robot's kernels over many rows at once. @module */

import { integer, invalidArgument, knownOptions, lockFields, oneOf } from "../core/checks.ts";
import { type Logger, type LogLevel, toLogger } from "../runtime/logger.ts";
import { presentAs } from "../core/presentation.ts";
import { ROLLOUTS_PRESENTER, ROWS_PRESENTER, SOLUTIONS_PRESENTER } from "./presenters.ts";
import { withProgress } from "../runtime/progress.ts";
import { TASK_OPTIONS, type TaskOptions } from "../runtime/task.ts";
import { type Generated, type Kernels, kernelsOf } from "../mechanics/kernels.ts";
import { manipulabilityKernel } from "../mechanics/manipulability.ts";
import { readPart } from "../kinematics/link_jacobian.ts";
import { MANIPULABILITY_OPTIONS, type ManipulabilityOptions } from "../kinematics/manipulability.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import { type Linearization, Robot } from "../robot/robot.ts";
import { type BatchInverseKinematicsOptions, type BatchSolutions, POSE_COLUMNS, readIkProblems } from "./ik/options.ts";
import { IkWork } from "./ik/work.ts";
import { type BatchBackend, type BatchJob, type BatchMemory, Engine } from "./backends/engine.ts";
import type { Job, Work } from "./backends/work.ts";
import { type GeneralRolloutOptions, readRollouts, type RolloutOptions } from "./rollout/options.ts";
import type { RolloutResult } from "./rollout/result.ts";
import { RolloutWork } from "./rollout/work.ts";
import {
  type BatchDynamicsOptions,
  controlJob,
  type ControlTorques,
  type ControlTorquesOptions,
  dynamicsJob,
  type JointTrajectoriesOptions,
  readJointRows,
  trajectoriesJob,
} from "./rows/jobs.ts";
import { RowWork } from "./rows/work.ts";
import type { FlatRows } from "./rows/arguments.ts";
import type {} from "./worker.ts"; // puts the worker in the module graph, so that `deno pack` compiles it

const MEBIBYTE = 2 ** 20;
const MAX_WORKERS = 256;
/** From this many joints on, tracing a kernel can take tenths of a second. */
const MANY_JOINTS = 20;

/** Options of {@link Batch.create}. */
export interface BatchOptions {
  /**
   * `"auto"`, the default, gives each job to the back end that should be quicker. `"webgpu"` fails without a device.
   */
  backend?: BatchBackend | "auto";
  /** The most workers that the CPU back end starts; with 0 it stays on the calling thread. Default: one per core. */
  workers?: number;
  /** The most bytes that GPU buffers hold, 64 KiB or more. Larger jobs are split into chunks. Default 128 MiB. */
  memoryLimit?: number;
  /** Gets a warning when `"auto"` falls back to the CPU. A level, or an object such as `console`. Default `"warn"`. */
  logger?: Logger | LogLevel;
}

/** Options of {@link Batch.forwardKinematics} and {@link Batch.jacobian}. Progress is counted in rows. */
export interface BatchKinematicsOptions extends TaskOptions {
  /** The link to compute for. Default: the robot's tool. */
  link?: string;
}

// In this form `deno pack` rewrites the path to `.js`. Inline in `Batch.create`, it does not.
function spawnWorker(): Worker {
  return new Worker(import.meta.resolve("./worker.ts"), { type: "module" });
}

const loggers = new WeakMap<Batch, Logger>();

/** Where a batch's warnings go, for the code that works through it. */
export function loggerOf(batch: Batch): Logger {
  return loggers.get(batch)!;
}

/**
 * Computes for many configurations of one robot at once, on WebGPU or on the CPU. Calls may overlap.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Batch, loadRobot } from "@elbow/sim";
 *
 * const robot = await loadRobot("xarm6");
 * using batch = await Batch.create(robot);
 * const poses = await batch.forwardKinematics(new Float64Array(1000 * robot.dof));
 * assert.equal(poses.length, 1000 * 7);
 * ```
 */
export class Batch implements Disposable {
  /** The robot that it computes for. */
  readonly robot: Robot;
  readonly #engine: Engine;
  /** Kept so that repeated rollouts log a warning only once. */
  #lastWarnings: readonly string[] = [];

  private constructor(robot: Robot, engine: Engine, logger: Logger) {
    this.robot = robot;
    this.#engine = engine;
    loggers.set(this, logger);
    lockFields(this);
  }

  /** Opens a back end. With `backend: "webgpu"` and no adapter, it fails with `gpu-unavailable`. */
  static async create(robot: Robot, options: BatchOptions = {}): Promise<Batch> {
    if (!(robot instanceof Robot)) throw invalidArgument("robot", robot, "a Robot, as loadRobot gives");
    knownOptions("Batch.create", options, ["backend", "workers", "memoryLimit", "logger"]);
    const cores = Math.min(navigator.hardwareConcurrency, MAX_WORKERS), logger = toLogger(options.logger);
    const engine = await Engine.open({
      backend: oneOf("backend", options.backend ?? "auto", ["auto", "webgpu", "cpu"]),
      workers: integer("workers", options.workers ?? cores, 0, MAX_WORKERS),
      isLarge: robot.dof >= MANY_JOINTS,
      spawnWorker,
      memoryLimit: integer("memoryLimit", options.memoryLimit ?? 128 * MEBIBYTE, MEBIBYTE / 16),
      logger,
    });
    return new Batch(robot, engine, logger);
  }

  /** `"webgpu"` while it has a working device. `"auto"` keeps small jobs on the CPU even then: see `lastJob`. */
  get backend(): BatchBackend {
    return this.#engine.adapter === null ? "cpu" : "webgpu";
  }

  /** The WebGPU adapter's name, ending in "(software)" if it runs on the CPU; `null` on the CPU back end. */
  get adapter(): string | null {
    return this.#engine.adapter;
  }

  /** Why `"auto"` has no WebGPU; otherwise `null`. */
  get fallbackReason(): string | null {
    return this.#engine.fallbackReason;
  }

  /** Where the call that ended last ran, and for how long; `null` before the first. */
  get lastJob(): BatchJob | null {
    return this.#engine.lastJob;
  }

  /** The buffers, shaders and workers that it keeps for later calls. */
  get memory(): BatchMemory {
    return this.#engine.memory;
  }

  /**
   * A link's pose in the world for each row of joint positions (rad or m, `robot.dof` numbers per row). Each row out is
   * `x, y, z` in metres, then the quaternion `x, y, z, w`. On WebGPU, positions of an arm a few metres long are within
   * 1e-5 m of `robot.forwardKinematics`, at angles of many turns too.
   */
  async forwardKinematics(flatQ: FlatRows, options: BatchKinematicsOptions = {}): Promise<Float64Array> {
    knownOptions("forwardKinematics", options, ["link", ...TASK_OPTIONS]);
    return presentAs(
      ROWS_PRESENTER,
      await this.#mapPositions("pose", flatQ, options, (kernels, link) => kernels.pose(link)),
      POSE_COLUMNS,
    );
  }

  /**
   * A link's Jacobian for each row of joint positions: six rows of `dof` numbers each, as `robot.jacobian` has them.
   */
  async jacobian(flatQ: FlatRows, options: BatchKinematicsOptions = {}): Promise<Float64Array> {
    knownOptions("jacobian", options, ["link", ...TASK_OPTIONS]);
    const columns = ["vx", "vy", "vz", "wx", "wy", "wz"].flatMap((row) =>
      this.robot.jointNames.map((name) => `${row}/${name}`)
    );
    return presentAs(
      ROWS_PRESENTER,
      await this.#mapPositions("jacobian", flatQ, options, (kernels, link) => kernels.jacobian(link)),
      columns,
    );
  }

  /** The `measure` of `manipulability` for each row of joint positions. */
  async manipulability(flatQ: FlatRows, options: ManipulabilityOptions & TaskOptions = {}): Promise<Float64Array> {
    knownOptions("manipulability", options, [...MANIPULABILITY_OPTIONS, ...TASK_OPTIONS]);
    const part = readPart(options.part);
    const measures = await this.#mapPositions(
      `manipulability ${part}`,
      flatQ,
      options,
      (kernels, link) => manipulabilityKernel(kernels, link, part),
    );
    return presentAs(ROWS_PRESENTER, measures, ["manipulability"]);
  }

  /** The joint torques, in N·m or N, that produce each row of accelerations. Rigid-body terms only. */
  async inverseDynamics(
    flatQ: FlatRows,
    flatQd: FlatRows,
    flatQdd: FlatRows,
    options: BatchDynamicsOptions = {},
  ): Promise<Float64Array> {
    const job = dynamicsJob(this.robot, "inverseDynamics", { flatQ, flatQd, flatQdd }, options);
    return presentAs(ROWS_PRESENTER, (await this.#run(job, options)).outputs[0], this.robot.jointNames);
  }

  /** The joint accelerations, in rad/s² or m/s², that each row of torques produces. Rigid-body terms only. */
  async forwardDynamics(
    flatQ: FlatRows,
    flatQd: FlatRows,
    flatTau: FlatRows,
    options: BatchDynamicsOptions = {},
  ): Promise<Float64Array> {
    const job = dynamicsJob(this.robot, "forwardDynamics", { flatQ, flatQd, flatTau }, options);
    return presentAs(ROWS_PRESENTER, (await this.#run(job, options)).outputs[0], this.robot.jointNames);
  }

  /** What `robot.linearize` gives for each row: `4 · dof²` numbers of `a` and `2 · dof²` of `b`, row after row. */
  async linearize(
    flatQ: FlatRows,
    flatQd: FlatRows,
    flatTau: FlatRows,
    options: BatchDynamicsOptions = {},
  ): Promise<Linearization<Float64Array>> {
    const job = dynamicsJob(this.robot, "linearize", { flatQ, flatQd, flatTau }, options);
    const [a, b] = (await this.#run(job, options)).outputs;
    return { a, b };
  }

  /**
   * Joint positions for each target: seven numbers per row, as `forwardKinematics` gives them, in the world frame. A
   * target that cannot be reached is not an error: check `converged`.
   */
  async inverseKinematics(flatTargets: FlatRows, options: BatchInverseKinematicsOptions = {}): Promise<BatchSolutions> {
    const problems = readIkProblems(this.robot, flatTargets, options), { count: rows, link, part } = problems;
    const job = { rows, code: `search ${link} ${part}`, build: () => new IkWork(this.robot, problems) };
    return presentAs(SOLUTIONS_PRESENTER, (await this.#run(job, options)).result);
  }

  /** What `jointTrajectory` gives, for each row of `start` and `end`. */
  async jointTrajectories(options: JointTrajectoriesOptions): Promise<Trajectory[]> {
    const [work, trajectories] = trajectoriesJob(this.robot, options);
    await this.#run({ rows: work.rows, code: "move", build: () => work }, options);
    return trajectories;
  }

  /** One step of a control law for each row of states. */
  async controlTorques(options: ControlTorquesOptions): Promise<ControlTorques> {
    const [torques, memory] = (await this.#run(controlJob(this.robot, options), options)).outputs;
    return { torques: presentAs(ROWS_PRESENTER, torques, this.robot.jointNames), memory };
  }

  /**
   * Whole closed-loop runs, with the friction, damping and limits of a `Simulation` under its default integrator, and
   * no contact. One that diverges is flagged, and does not affect the others.
   *
   * ```ts
   * import { Batch, jointTrajectory, loadRobot } from "@elbow/sim";
   *
   * const robot = await loadRobot("xarm6");
   * using batch = await Batch.create(robot);
   * const trajectory = jointTrajectory({ start: robot.home, end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration: 2 });
   * const gains = [{ kp: 100 }, { kp: 900 }];
   * const { rmsError } = await batch.rollout({ law: "computedTorque", gains, trajectory, payload: { mass: 1 } });
   * console.assert(rmsError[1] < rmsError[0]);
   * ```
   */
  rollout(options: RolloutOptions): Promise<RolloutResult>;
  /** The same under `torques` alone, which need no trajectory, or with a gravity for each rollout. */
  rollout(options: GeneralRolloutOptions): Promise<RolloutResult>;
  async rollout(options: GeneralRolloutOptions): Promise<RolloutResult> {
    const rollouts = readRollouts(this.robot, options);
    const job = { rows: rollouts.count, code: rollouts.loop, build: () => new RolloutWork(rollouts) };
    for (const warning of rollouts.warnings) if (!this.#lastWarnings.includes(warning)) loggerOf(this).warn(warning);
    this.#lastWarnings = rollouts.warnings;
    return presentAs(ROLLOUTS_PRESENTER, (await this.#run(job, options)).result);
  }

  /** Frees the buffers, shaders and idle workers that it keeps. It stays usable, and makes them again when needed. */
  release(): Promise<void> {
    return this.#engine.release();
  }

  /** Frees the device and workers. Calls in progress, and later ones, fail with `closed`. Closing twice is harmless. */
  close(): void {
    this.#engine.close();
  }

  /** Calls {@link Batch.close} at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  #run<Built extends Work>(job: Job<Built>, options: TaskOptions): Promise<Built> {
    return withProgress("Computing", options, (options) => this.#engine.run(job, options));
  }

  async #mapPositions(
    name: string,
    flatQ: FlatRows,
    options: BatchKinematicsOptions,
    pick: (kernels: Kernels, link: number) => Generated,
  ): Promise<Float64Array> {
    const { robot } = this, { count, inputs } = readJointRows(robot, { flatQ });
    const link = robot.linkIndex(options.link),
      build = () => new RowWork(pick(kernelsOf(robot.model), link), count, inputs);
    const job = { rows: count, code: `${name} ${link}`, build };
    return (await this.#run(job, options)).outputs[0];
  }
}
