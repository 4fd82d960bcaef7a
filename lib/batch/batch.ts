/** One robot's kernels over many rows at once. @module */

import { invalidArgument, knownOptions, oneOf } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { type Logger, type LogLevel, toLogger } from "../core/logger.ts";
import { checkTaskOptions, TASK_OPTIONS, type TaskOptions, throwIfAborted } from "../core/task.ts";
import { Robot } from "../robot/robot.ts";
import { CPU_BACKEND } from "./cpu.ts";
import { Device } from "./device.ts";
import { poseFunction } from "./functions.ts";
import type { Job, RowFunction } from "./job.ts";
import { allocate, type FlatRows, readRows } from "./rows.ts";
import { WebGpuBackend } from "./webgpu.ts";

/** Where a batch computes: in shaders, in f32, or in JavaScript, in f64. */
export type BatchBackend = "webgpu" | "cpu";

/** Options of {@link Batch.create}. */
export interface BatchOptions {
  /** `"auto"`, the default, takes WebGPU while it works and the CPU otherwise. `"webgpu"` fails instead. */
  backend?: BatchBackend | "auto";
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
  readonly #mayFallBack: boolean;
  readonly #logger: Logger;
  #gpu: WebGpuBackend | null = null;
  #fallbackReason: string | null = null;
  #closed = false;

  private constructor(robot: Robot, mayFallBack: boolean, logger: Logger) {
    this.robot = robot;
    this.#mayFallBack = mayFallBack;
    this.#logger = logger;
  }

  /** Opens a back end. With `backend: "webgpu"` and no adapter, it fails with `gpu-unavailable`. */
  static async create(robot: Robot, options: BatchOptions = {}): Promise<Batch> {
    if (!(robot instanceof Robot)) throw invalidArgument("robot", robot, "a Robot, as loadRobot gives");
    knownOptions("Batch.create", options, ["backend", "logger"]);
    const backend = oneOf("backend", options.backend ?? "auto", ["auto", "webgpu", "cpu"]);
    const batch = new Batch(robot, backend === "auto", toLogger(options.logger));
    try {
      if (backend !== "cpu") batch.#gpu = new WebGpuBackend(await Device.open());
    } catch (error) {
      batch.#fallBack(error);
    }
    return batch;
  }

  /** The back end in use. Under `"auto"` it changes to `"cpu"` if the device fails. */
  get backend(): BatchBackend {
    return this.#gpu === null ? "cpu" : "webgpu";
  }

  /** The WebGPU adapter's name, ending in "(software)" if it runs on the CPU; `null` on the CPU back end. */
  get adapter(): string | null {
    return this.#gpu?.device.description ?? null;
  }

  /** Why `"auto"` is on the CPU; otherwise `null`. */
  get fallbackReason(): string | null {
    return this.#fallbackReason;
  }

  /**
   * A link's pose in the world for each row of joint positions (rad or m, `robot.dof` numbers a row). Each row out is
   * `x, y, z` in metres, then the quaternion `x, y, z, w`. On WebGPU, positions of an arm a few metres long are within
   * 1e-5 m of `robot.forwardKinematics`, at angles of many turns too.
   */
  async forwardKinematics(flatQ: FlatRows, options: BatchKinematicsOptions = {}): Promise<Float64Array> {
    knownOptions("forwardKinematics", options, ["link", ...TASK_OPTIONS]);
    const pose = poseFunction(this.robot.model, this.robot.linkIndex(options.link));
    const [poses] = await this.#map(pose, [readRows("flatQ", flatQ, this.robot.jointNames)], options);
    return poses;
  }

  /** Frees the device. Calls in progress, and later ones, fail with `closed`. Closing twice is harmless. */
  close(): void {
    this.#closed = true;
    this.#gpu?.device.close();
  }

  /** Calls {@link Batch.close} at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  /** Applies a function to every row of `inputs`, a chunk at a time. */
  async #map(rowFunction: RowFunction, inputs: Float64Array[], options: TaskOptions): Promise<Float64Array[]> {
    checkTaskOptions(options);
    this.#throwIfStopped(options.signal);
    const { inputSizes, outputs: outputRows } = rowFunction.kernel;
    const rows = inputs[0].length === 0 ? 0 : inputs[0].length / inputSizes[0];
    const outputs = outputRows.map((row) => allocate("the result", rows * row.length));
    const job: Job = { rowFunction, rows, inputs, outputs };
    let done = 0;
    do {
      if (rows > 0) done = await this.#runChunk(job, done, options.signal);
      this.#throwIfStopped(options.signal);
      options.onProgress?.({ done, total: rows });
      if (done < rows) this.#throwIfStopped(options.signal);
    } while (done < rows);
    return outputs;
  }

  async #runChunk(job: Job, start: number, signal: AbortSignal | undefined): Promise<number> {
    try {
      if (this.#gpu !== null) return await this.#gpu.runChunk(job, start);
    } catch (error) {
      this.#throwIfStopped(signal);
      this.#fallBack(error);
    }
    return await CPU_BACKEND.runChunk(job, start);
  }

  #throwIfStopped(signal: AbortSignal | undefined): void {
    if (this.#closed) throw new ElbowError("closed", "This batch is closed. Make another with Batch.create.");
    throwIfAborted(signal, "The batch");
  }

  /** Turns to the CPU after a failure of WebGPU, or throws if WebGPU was demanded. */
  #fallBack(error: unknown): void {
    if (!(error instanceof ElbowError) || !error.code.startsWith("gpu-")) throw error;
    if (!this.#mayFallBack) {
      const fix = `Create the batch with backend "auto" or "cpu" to compute without WebGPU.`;
      throw new ElbowError(error.code, `${error.message} ${fix}`, { cause: error.cause });
    }
    if (this.#fallbackReason !== null) return;
    this.#gpu?.device.close();
    this.#gpu = null;
    this.#fallbackReason = error.message;
    this.#logger.warn(`${error.message} The batch uses the CPU instead.`);
  }
}
