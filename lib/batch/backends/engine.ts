/**
 * Runs a batch's jobs. It chooses a back end, splits the rows into chunks, reports progress, handles cancellation, and
 * falls back when a device or a worker fails.
 *
 * To add a kind of job, see `work.ts`.
 *
 * @module
 */

import { ElbowError, messageOf } from "../../core/errors.ts";
import type { Logger } from "../../runtime/logger.ts";
import { IN_NOTEBOOK } from "../../runtime/notebook.ts";
import { checkTaskOptions, sleep, type TaskOptions, throwIfAborted } from "../../runtime/task.ts";
import { type Resources, type Route, RouteSelector } from "./route_selector.ts";
import { Cpu, type CpuWork } from "./cpu.ts";
import { Device } from "./device.ts";
import { Gpu } from "./gpu.ts";
import { rangeSize } from "./ranges.ts";
import type { Job, Work } from "./work.ts";

/** Where a batch computes: in shaders, in f32, or on the CPU, in f64 unless a rollout asks for f32. */
export type BatchBackend = "webgpu" | "cpu";

/** Where a job ran. */
export interface BatchJob {
  /** The back end that finished it. */
  readonly backend: BatchBackend;
  /** The workers that shared it: 0 on WebGPU and on the calling thread. */
  readonly workers: number;
  /** Its rows. */
  readonly rows: number;
  /** How long it computed for, transfers included. */
  readonly seconds: number;
}

/** What a batch holds between calls. */
export interface BatchMemory {
  /** Bytes in GPU buffers. */
  readonly gpuBytes: number;
  /** The most that `gpuBytes` can be: the `memoryLimit` option. */
  readonly gpuLimit: number;
  /** Compiled shaders. */
  readonly pipelines: number;
  /** Running workers. */
  readonly workers: number;
}

/** Checked options of a batch. */
export interface EngineSettings {
  readonly backend: BatchBackend | "auto";
  readonly workers: number;
  /** Whether the robot has so many joints that tracing its kernels takes long. */
  readonly isLarge: boolean;
  /** Starts a worker that has the handler of every kind of job. */
  readonly spawnWorker: () => Worker;
  readonly memoryLimit: number;
  readonly logger: Logger;
}

/** The calling thread lets timers run before a request, once it has computed for this long. */
const YIELD_MS = 5;

/** A shader with more characters than this can take a second to compile. */
const LONG_SHADER = 20_000;
/** The time that a report gets to reach a notebook's page, before a compilation blocks the thread. */
const REPORT_MS = 5;

/** A job under way. */
interface RunningJob {
  readonly work: Work;
  readonly options: TaskOptions;
  /** Reports progress, and throws if the job is to stop. */
  report(done: number): void;
}

/** The back ends of one batch. */
export class Engine {
  /** Why `"auto"` has no WebGPU; otherwise `null`. */
  fallbackReason: string | null = null;
  /** Where the job that ended last ran. */
  lastJob: BatchJob | null = null;
  readonly #settings: EngineSettings;
  readonly #cpu: Cpu;
  readonly #selector = new RouteSelector();
  /** The `code` of the jobs that have been traced, for a large robot. */
  readonly #traced = new Set<unknown>();
  #gpu: Gpu | null = null;
  #closed = false;
  #running = 0;
  #started = 0;

  private constructor(settings: EngineSettings) {
    this.#settings = settings;
    this.#cpu = new Cpu(settings.spawnWorker, settings.workers);
  }

  /** Opens the device, if one is wanted. Workers start when a job needs them. */
  static async open(settings: EngineSettings): Promise<Engine> {
    const engine = new Engine(settings);
    try {
      if (settings.backend !== "cpu") engine.#gpu = new Gpu(await Device.open(), settings.memoryLimit);
    } catch (error) {
      engine.#fallBack(error);
    }
    return engine;
  }

  /** The WebGPU adapter's name, while there is a device. */
  get adapter(): string | null {
    return this.#gpu?.device.description ?? null;
  }

  /** What it holds now. */
  get memory(): BatchMemory {
    const { bytes: gpuBytes = 0, pipelines = 0 } = this.#gpu ?? {};
    return { gpuBytes, gpuLimit: this.#settings.memoryLimit, pipelines, workers: this.#cpu.alive };
  }

  /** Builds a job's work, and computes every row of it. Progress is counted in rows. */
  async run<Built extends Work>({ rows, code, build }: Job<Built>, options: TaskOptions): Promise<Built> {
    checkTaskOptions(options);
    this.#throwIfStopped(options.signal);
    if (this.#settings.isLarge && !this.#traced.has(code)) {
      await this.#reportCompiling(rows, options);
      this.#traced.add(code);
    }
    const work = build();
    if (work.needsF64 && this.#settings.backend === "webgpu") {
      const fix = `Leave out precision, or create the batch with backend "auto" or "cpu".`;
      throw new ElbowError("invalid-argument", `WebGPU cannot compute in f64. ${fix}`);
    }
    this.lastJob = await this.#compute(work, options);
    return work;
  }

  /** Frees buffers, pipelines and idle workers. Later jobs make them again. */
  async release(): Promise<void> {
    if (this.#closed) return;
    this.#cpu.release();
    this.#selector.reset();
    await this.#gpu?.release();
  }

  /** Frees everything. Jobs in progress, and later ones, fail with `closed`. */
  close(): void {
    this.#closed = true;
    this.#gpu?.close();
    this.#cpu.close();
  }

  async #compute(work: Work, options: TaskOptions): Promise<BatchJob> {
    const { signal, onProgress } = options, { rows, cost } = work;
    const report = (done: number): void => {
      this.#throwIfStopped(signal);
      onProgress?.({ done, total: rows });
      if (done < rows) this.#throwIfStopped(signal);
    };
    const job: RunningJob = { work, options, report }, began = performance.now();
    const resources = this.#resources(this.#gpu !== null && !work.needsF64);
    const first = this.#selector.choose(cost, rows, resources);
    const jobNumber = ++this.#started, wasAlone = this.#running++ === 0;
    let route = first;
    try {
      const done = route === "webgpu" ? await this.#runOnGpu(job) : 0;
      if (route === "webgpu" && done < rows) route = this.#selector.choose(cost, rows - done, this.#resources(false));
      if (rows === 0) report(0);
      else if (route !== "webgpu") await this.#runOnCpu(job, done, route === "workers");
    } catch (error) {
      this.#throwIfStopped(signal);
      throw error;
    } finally {
      this.#running--;
    }
    const elapsed = performance.now() - began;
    const isCleanTiming = wasAlone && jobNumber === this.#started && route === first;
    if (isCleanTiming && rows > 0) this.#selector.record(route, cost, rows, resources, elapsed);
    const workers = route === "workers" ? Math.min(this.#cpu.workers, rows) : 0;
    return { backend: route === "webgpu" ? route : "cpu", workers, rows, seconds: elapsed / 1000 };
  }

  /** Tells the caller of a long compilation before it begins. */
  async #reportCompiling(total: number, { signal, onProgress }: TaskOptions): Promise<void> {
    if (onProgress === undefined || total === 0) return;
    onProgress({ done: 0, total, stage: "compiling" });
    if (IN_NOTEBOOK) await sleep(REPORT_MS, signal);
    this.#throwIfStopped(signal);
  }

  #resources(withGpu: boolean): Resources {
    const { workers, alive } = this.#cpu, routes: Route[] = ["thread"];
    if (withGpu && this.#settings.backend === "webgpu") return { routes: ["webgpu"], workers, alive };
    if (workers > 0) routes.push("workers");
    if (withGpu) routes.push("webgpu");
    return { routes, workers, alive };
  }

  /** Resolves to the number of rows done. If the device fails, the rest are left to the CPU. */
  async #runOnGpu({ work, options, report }: RunningJob): Promise<number> {
    const gpu = this.#gpu!, shader = work.shader(gpu.device.isSoftware);
    if (shader.length > LONG_SHADER && !gpu.hasCompiled(shader)) await this.#reportCompiling(work.rows, options);

    // An error from the user's callback must not be mistaken for a device failure.
    const interruptions: unknown[] = [];
    const reportInside = (done: number): void => {
      try {
        report(done);
      } catch (error) {
        interruptions.push(error);
        throw new ElbowError("aborted", "The chunk was interrupted.");
      }
    };
    let done = 0;
    while (done < work.rows && this.#gpu !== null) {
      try {
        done = await work.gpu(this.#gpu, done, reportInside);
      } catch (error) {
        if (interruptions.length > 0) throw interruptions[0];
        this.#throwIfStopped(options.signal);
        const isTooLarge = error instanceof ElbowError && error.code === "limit-exceeded";
        if (!isTooLarge || this.#settings.backend !== "auto") this.#fallBack(error);
        break;
      }
      report(done);
    }
    return done;
  }

  async #runOnCpu(
    { work, options: { signal }, report }: RunningJob,
    start: number,
    withWorkers: boolean,
  ): Promise<void> {
    const { rows, cost, cpu } = work, workers = withWorkers ? this.#cpu.workers : 0;
    const size = rangeSize(cost, rows - start, workers);
    let next = start, done = start, failed = false, yielded = performance.now();
    const processRanges = async (): Promise<void> => {
      while (next < rows && !failed) {
        const from = next, to = next = Math.min(rows, from + size);
        for (let more = true; more && !failed;) {
          this.#throwIfStopped(signal);
          const remote = workers > 0 ? await this.#tryWorker(cpu, from, to, signal) : null;
          // Yield before and after computing, so that a caller can still cancel a job that has only one range.
          if (remote === null) {
            const isDue = performance.now() > yielded + YIELD_MS;
            await (isDue ? sleep(0) : Promise.resolve());
            if (isDue) yielded = performance.now();
          }
          more = remote ?? await this.#cpu.runOnThread(cpu, from, to);
        }
        if (!failed) report(done += to - from);
      }
    };
    try {
      await Promise.all(Array.from({ length: Math.max(1, workers) }, processRanges));
    } finally {
      failed = true;
    }
  }

  /** The result of `Cpu.runOnWorker`, or `null` if it failed. After one failure, only the calling thread is used. */
  async #tryWorker(work: CpuWork, start: number, end: number, signal?: AbortSignal): Promise<boolean | null> {
    if (this.#cpu.workers === 0) return null;
    try {
      return await this.#cpu.runOnWorker(work, start, end, signal);
    } catch (error) {
      if (error instanceof ElbowError && error.code !== "worker-failed") throw error;
      if (this.#cpu.workers > 0) this.#settings.logger.warn(`The batch goes on without workers. ${messageOf(error)}`);
      this.#cpu.disableWorkers();
      return null;
    }
  }

  #throwIfStopped(signal: AbortSignal | undefined): void {
    if (this.#closed) throw new ElbowError("closed", "This batch is closed. Make another with Batch.create.");
    throwIfAborted(signal, "The batch");
  }

  /** Falls back to the CPU after a WebGPU failure, or rethrows if the `"webgpu"` back end was requested. */
  #fallBack(error: unknown): void {
    if (!(error instanceof ElbowError) || !error.code.startsWith("gpu-")) throw error;
    if (this.#settings.backend === "webgpu") {
      const fix = `Create the batch with backend "auto" or "cpu" to compute without WebGPU.`;
      throw new ElbowError(error.code, [error.parts, ` ${fix}`], { cause: error.cause });
    }
    if (this.fallbackReason !== null) return;
    this.#gpu?.close();
    this.#gpu = null;
    this.fallbackReason = error.message;
    this.#settings.logger.warn(`${error.message} The batch uses the CPU instead.`);
  }
}
