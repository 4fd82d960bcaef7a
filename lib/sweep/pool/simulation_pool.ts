/** Full simulations, contact included, on several threads. @module */

import { integer, invalidArgument, knownOptions, lockFields } from "../../core/checks.ts";
import { ElbowError, type ErrorCode, sentenceOf } from "../../core/errors.ts";
import { type Logger, type LogLevel, toLogger } from "../../runtime/logger.ts";
import { withProgress } from "../../runtime/progress.ts";
import { checkTaskOptions, TASK_OPTIONS, type TaskOptions } from "../../runtime/task.ts";
import { isRows } from "../../trajectory/trajectory.ts";
import { Robot } from "../../robot/robot.ts";
import type { Run } from "../../sim/run/run.ts";
import { checkJob, type SimulationJob } from "./job.ts";
import { deserializeResult, failure, type JobResult, type RunMetrics, type SerializedResult } from "./job_result.ts";
import { JOB_OPTIONS, type JobOptions, readJobOptions, timeLimitError, toRobot } from "./job_run.ts";
import type { JobRequest } from "./worker.ts";
import { type WithTransfer, WorkerPool } from "../../runtime/worker_pool.ts";

/** Options of `SimulationPool.create`. */
export interface SimulationPoolOptions {
  /** The robot of the jobs that name none: a bundled name, a path, a URL or a loaded robot. */
  robot?: string | URL | Robot;
  /** How many threads, from 1 to 256. Default: one for each core. */
  workers?: number;
  /** Where the warnings of the robots that the pool loads go, or the least level to print. Default `"warn"`. */
  logger?: Logger | LogLevel;
}

/** Options of `pool.run`. `onProgress` counts jobs, and is called after each. */
export interface PoolRunOptions<Kept extends RunMetrics = Run> extends JobOptions, TaskOptions {
  /** Gets each result as it comes in, with its job's place in the list, so that it can be saved at once. */
  onResult?: (result: JobResult<Kept>, index: number) => void;
}

/** A `pool.run` that stopped early: it was cancelled, its pool was closed, or a callback threw. */
export class PoolError extends ElbowError {
  /** One for each job, in order. Those that did not finish are failures with this error's code. */
  readonly results: JobResult<RunMetrics>[];

  /** Makes the error for a stopped list of jobs. */
  constructor(code: ErrorCode, message: string, results: JobResult<RunMetrics>[], options?: ErrorOptions) {
    super(code, message, options);
    this.results = results;
    Object.defineProperty(this, "results", { enumerable: false }); // keeps the data out of a printed stack trace
  }
}

/** The most threads that a pool may have. */
export const MAX_WORKERS = 256;
/** A job stops itself at its time limit. A worker that has not replied this long after that is terminated. */
const GRACE_SECONDS = 10;
/** How long idle workers are kept, since new ones are slow until their code is optimised. */
const IDLE_SECONDS = 10;

function spawn(): Worker {
  return new Worker(import.meta.resolve("./worker.ts"), { type: "module" });
}

/**
 * Runs whole simulations on worker threads. A job's result depends on the job alone: not on the worker, the order or
 * the other jobs. Deno needs `--allow-read` to start a worker from a local file.
 *
 * ```ts
 * import { jointTrajectory, SimulationPool } from "@elbow/sim";
 *
 * using pool = await SimulationPool.create({ robot: "xarm6", workers: 2 });
 * const trajectory = jointTrajectory({ start: [0, 0, 0, 0, 0, 0], end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration: 2 });
 * const [light, heavy] = await pool.run([1, 2].map((mass) => ({ trajectory, law: "computedTorque", payload: { mass } })));
 * console.assert(light.ok && heavy.ok && light.run.maxError < heavy.run.maxError);
 * ```
 */
export class SimulationPool implements Disposable {
  /** How many jobs run at once. */
  readonly workers: number;
  readonly #pool: WorkerPool<JobRequest | null, SerializedResult | null>;
  readonly #logger: Logger;
  /** The robots that jobs have named, and under `undefined` the pool's own. */
  readonly #robots = new Map<string | undefined, Promise<Robot>>();
  /** The robots that each worker has been sent, in order. */
  readonly #sent = new WeakMap<Worker, Robot[]>();
  /** One for each call of `run` in progress. Its reason is the error to stop with. */
  readonly #calls = new Set<AbortController>();
  #closed = false;

  private constructor(workers: number, logger: Logger) {
    if (logger === undefined) throw new ElbowError("invalid-argument", "Use await SimulationPool.create(…), not new.");
    this.workers = workers;
    this.#logger = logger;
    this.#pool = new WorkerPool(spawn, workers, 1000 * IDLE_SECONDS);
    lockFields(this);
  }

  /** Loads the robot and starts the workers. */
  static async create(options: SimulationPoolOptions = {}): Promise<SimulationPool> {
    knownOptions("SimulationPool.create", options, ["robot", "workers", "logger"]);
    const { robot, workers = Math.min(navigator.hardwareConcurrency, MAX_WORKERS) } = options;
    const pool = new SimulationPool(integer("workers", workers, 1, MAX_WORKERS), toLogger(options.logger));
    try {
      if (robot !== undefined) {
        const loading = pool.#load(robot);
        pool.#robots.set(undefined, loading);
        if (typeof robot === "string") pool.#robots.set(robot, loading);
        await loading;
      }
      await Promise.all(Array.from({ length: workers }, () => pool.#pool.run(() => [null])));
      return pool;
    } catch (error) {
      pool.close();
      throw error;
    }
  }

  /**
   * Runs jobs, and resolves to their results in the same order. A job that fails, runs out of time or loses its worker
   * has a result that says so. Cancelling rejects with a `PoolError`, which has the results so far.
   */
  run(jobs: Iterable<SimulationJob>, options?: PoolRunOptions & { keep?: "run" }): Promise<JobResult[]>;
  /** Runs jobs, and may keep only their runs' metrics. */
  run(jobs: Iterable<SimulationJob>, options: PoolRunOptions<RunMetrics>): Promise<JobResult<RunMetrics>[]>;
  run(jobs: Iterable<SimulationJob>, options: PoolRunOptions = {}): Promise<JobResult<RunMetrics>[]> {
    return withProgress("Simulating", options, (options) => this.#runAll(jobs, options));
  }

  async #runAll(jobs: Iterable<SimulationJob>, options: PoolRunOptions): Promise<JobResult<RunMetrics>[]> {
    if (this.#closed) throw new ElbowError("closed", "The pool is closed. Make another with SimulationPool.create.");
    knownOptions("pool.run", options, [...JOB_OPTIONS, ...TASK_OPTIONS, "onResult"]);
    checkTaskOptions(options);
    const settings = readJobOptions(options), { signal, onProgress, onResult = (): void => {} } = options;
    if (typeof onResult !== "function") throw invalidArgument("onResult", onResult, "a function");
    if (!isRows(jobs as unknown)) throw invalidArgument("jobs", jobs, "a list of jobs, such as [job]");

    const list = [...jobs], total = list.length, results = Array<JobResult<RunMetrics>>(total);
    const call = new AbortController(), stopped = call.signal;
    const cancel = (): void => call.abort(new ElbowError("aborted", "It was cancelled.", { cause: signal?.reason }));
    let next = 0, done = 0;
    const processJobs = async (): Promise<void> => {
      while (next < total && !stopped.aborted) {
        const index = next++, result = await this.#runOne(list[index], settings, stopped);
        if (stopped.aborted && !result.ok) return;
        results[index] = result;
        done++;
        try {
          onResult(result as JobResult, index);
          onProgress?.({ done, total });
        } catch (cause) {
          call.abort(new ElbowError("callback-failed", `A callback threw: ${sentenceOf(cause)}`, { cause }));
        }
      }
    };

    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    this.#calls.add(call);
    // Twice as many jobs in flight as workers, so that a checked job is waiting when a worker comes free.
    await Promise.all(Array.from({ length: 2 * this.workers }, processJobs));
    this.#calls.delete(call);
    signal?.removeEventListener("abort", cancel);
    if (!stopped.aborted) return results;

    const reason: ElbowError = stopped.reason, unfinished = failure(reason);
    const message = `The pool stopped after ${done} of ${total} jobs. ${reason.message} ` +
      "What is finished is in this error's `results`.";
    const all = Array.from(results, (result) => result ?? unfinished);
    throw new PoolError(reason.code, message, all, { cause: reason.cause });
  }

  /** Ends the workers, and stops what they were doing. Closing again does nothing. */
  close(): void {
    this.#closed = true;
    for (const call of this.#calls) call.abort(new ElbowError("closed", "It was closed before the work was done."));
    this.#pool.close();
  }

  /** Closes the pool at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.close();
  }

  async #load(source: string | URL | Robot | undefined): Promise<Robot> {
    const robot = await toRobot(source);
    if (!(source instanceof Robot)) robot.warnings.forEach((warning) => this.#logger.warn(warning));
    return robot;
  }

  #robotNamed(name: string | undefined): Promise<Robot> {
    if (!this.#robots.has(name)) {
      const loading = this.#load(name);
      this.#robots.set(name, loading);
      loading.catch(() => this.#robots.delete(name)); // the file may be there next time
    }
    return this.#robots.get(name)!;
  }

  /** It never rejects. */
  async #runOne(given: SimulationJob, options: JobOptions, stopped: AbortSignal): Promise<JobResult<RunMetrics>> {
    const { timeLimit } = options, request = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const abortRequest = (): void => request.abort();
    stopped.addEventListener("abort", abortRequest);
    try {
      const job = checkJob(given), robot = await this.#robotNamed(job.robot);
      const pack = (worker: Worker): WithTransfer<JobRequest> => {
        if (timeLimit !== undefined) timer = setTimeout(abortRequest, 1000 * (timeLimit + GRACE_SECONDS));
        const sent = this.#sent.get(worker) ?? [], robotIndex = sent.indexOf(robot);
        if (robotIndex >= 0) return [{ job, options, robot: robotIndex }];
        this.#sent.set(worker, [...sent, robot]);
        return [{ job, options, robot: sent.length, model: robot.model }];
      };
      return deserializeResult(
        (await this.#pool.run(pack, request.signal))!,
        job.simulation?.base ? robot.withBase(job.simulation.base) : robot,
      );
    } catch (error) {
      return failure(request.signal.aborted && !stopped.aborted ? timeLimitError(timeLimit!) : error);
    } finally {
      clearTimeout(timer);
      stopped.removeEventListener("abort", abortRequest);
    }
  }
}
