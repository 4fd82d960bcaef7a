/** One robot's kernels over many rows at once. @module */

import { integer, invalidArgument, knownOptions, oneOf } from "../core/checks.ts";
import { type Logger, type LogLevel, toLogger } from "../core/logger.ts";
import { TASK_OPTIONS, type TaskOptions } from "../core/task.ts";
import { kernelsOf } from "../mechanics/kernels.ts";
import { Robot } from "../robot/robot.ts";
import { type BatchBackend, type BatchJob, type BatchMemory, Engine } from "./engine.ts";
import { RowWork } from "./row_work.ts";
import { type FlatRows, readRows } from "./rows.ts";

const MEBIBYTE = 2 ** 20;
const MOST_WORKERS = 256;

/** Options of {@link Batch.create}. */
export interface BatchOptions {
  /** `"auto"`, the default, gives each job to the back end that should be quicker. `"webgpu"` fails without a device. */
  backend?: BatchBackend | "auto";
  /** The most workers that the CPU back end starts; with 0 it stays on the calling thread. Default: one a core. */
  workers?: number;
  /** The most bytes that GPU buffers hold, 64 KiB or more. Larger jobs are split into chunks. Default 128 MiB. */
  memoryLimit?: number;
  /** Is warned when `"auto"` turns to the CPU. A level, or an object such as `console`. Default `"warn"`. */
  logger?: Logger | LogLevel;
}

/** Options of {@link Batch.forwardKinematics}. Progress is counted in rows. */
export interface BatchKinematicsOptions extends TaskOptions {
  /** The link whose pose is wanted. Default: the robot's tool. */
  link?: string;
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

  private constructor(robot: Robot, engine: Engine) {
    this.robot = robot;
    this.#engine = engine;
  }

  /** Opens a back end. With `backend: "webgpu"` and no adapter, it fails with `gpu-unavailable`. */
  static async create(robot: Robot, options: BatchOptions = {}): Promise<Batch> {
    if (!(robot instanceof Robot)) throw invalidArgument("robot", robot, "a Robot, as loadRobot gives");
    knownOptions("Batch.create", options, ["backend", "workers", "memoryLimit", "logger"]);
    const cores = Math.min(navigator.hardwareConcurrency, MOST_WORKERS);
    const engine = await Engine.open(robot.model, {
      backend: oneOf("backend", options.backend ?? "auto", ["auto", "webgpu", "cpu"]),
      workers: integer("workers", options.workers ?? cores, 0, MOST_WORKERS),
      memoryLimit: integer("memoryLimit", options.memoryLimit ?? 128 * MEBIBYTE, MEBIBYTE / 16),
      logger: toLogger(options.logger),
    });
    return new Batch(robot, engine);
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
   * A link's pose in the world for each row of joint positions (rad or m, `robot.dof` numbers a row). Each row out is
   * `x, y, z` in metres, then the quaternion `x, y, z, w`. On WebGPU, positions of an arm a few metres long are within
   * 1e-5 m of `robot.forwardKinematics`, at angles of many turns too.
   */
  async forwardKinematics(flatQ: FlatRows, options: BatchKinematicsOptions = {}): Promise<Float64Array> {
    knownOptions("forwardKinematics", options, ["link", ...TASK_OPTIONS]);
    const { robot } = this, q = readRows("flatQ", flatQ, robot.jointNames);
    const work = new RowWork(kernelsOf(robot.model).pose(robot.linkIndex(options.link)), q.length / robot.dof || 0, [
      q,
    ]);
    await this.#engine.run(work, options);
    return work.outputs[0];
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
}
