/** The CPU back end: generated code, on the calling thread or on a pool of workers. @module */

import { type Compiled, emitJavaScript } from "../../codegen/javascript.ts";
import type { Generated } from "../../mechanics/kernels.ts";
import { type WithTransfer, WorkerPool } from "../../runtime/worker_pool.ts";

/** The name under which a worker finds a job's handler. */
export type JobKind = "rows" | "ik" | "rollouts";

/**
 * Computes the result of a request. Both are plain data. `functions` are the job's kernels, compiled, in the same
 * order. A worker gets their source once, so it traces nothing.
 */
export type Handler<Request, Result> = (request: Request, functions: readonly Compiled[]) => WithTransfer<Result>;

/** The message that a worker gets for each request. */
export interface WorkerRequest {
  readonly kind: JobKind;
  readonly request: unknown;
  /** Each kernel's source the first time that it is sent, and afterwards its index among the sources sent. */
  readonly kernels: readonly (string | number)[];
}

/** How a job's rows are computed on the CPU, a range at a time. Ranges may finish in any order. */
export interface CpuWork<Request = unknown, Result = unknown> {
  readonly kind: JobKind;
  /** The {@link Handler} on the calling thread. A worker loads the same function by `kind`. */
  handler(request: Request, functions: readonly Compiled[]): WithTransfer<Result>;
  /** The kernels that the handler calls. */
  readonly kernels: readonly Generated[];
  /** The request for rows `start` to `end`. A `remote` one is sent to a worker, so it should hold copies, not views. */
  request(start: number, end: number, remote: boolean): WithTransfer<Request>;
  /** Stores the result for those rows. Returns `true` if the range needs another request. */
  accept(result: Result, start: number, end: number): boolean | void;
}

/** Whether workers can load their code without a permission prompt. Other failures show only when one starts. */
function mayStartWorkers(): boolean {
  if (typeof Worker === "undefined") return false;
  const folder = new URL("../../", import.meta.url);
  if (folder.protocol !== "file:") return true;
  return globalThis.Deno?.permissions.querySync({ name: "read", path: folder }).state === "granted";
}

/** Runs the CPU requests of one batch. */
export class Cpu {
  readonly #pool: WorkerPool<WorkerRequest, unknown>;
  readonly #sent = new WeakMap<Worker, Generated[]>();
  #usable: boolean;

  constructor(spawnWorker: () => Worker, workers: number) {
    this.#usable = workers > 0 && mayStartWorkers();
    this.#pool = new WorkerPool(spawnWorker, workers);
  }

  /** How many workers it may use. */
  get workers(): number {
    return this.#usable ? this.#pool.size : 0;
  }

  /** How many workers are alive. */
  get alive(): number {
    return this.#pool.alive;
  }

  /** Computes a range's next request on the calling thread. Returns whether the range has another. */
  runOnThread(work: CpuWork, start: number, end: number): boolean {
    const [request] = work.request(start, end, false), functions = work.kernels.map(({ run }) => run);
    return work.accept(work.handler(request, functions)[0], start, end) ?? false;
  }

  /** Does the same on a worker. */
  async runOnWorker(work: CpuWork, start: number, end: number, signal?: AbortSignal): Promise<boolean> {
    const result = await this.#pool.run((worker) => {
      const [request, transfer] = work.request(start, end, true);
      const sent = this.#sent.getOrInsert(worker, []);
      const kernels = work.kernels.map((generated) =>
        sent.includes(generated) ? sent.indexOf(generated) : (sent.push(generated), emitJavaScript(generated.kernel))
      );
      return [{ kind: work.kind, request, kernels }, transfer];
    }, signal);
    return work.accept(result, start, end) ?? false;
  }

  /** Uses no workers from now on. */
  disableWorkers(): void {
    this.#usable = false;
  }

  /** Ends the idle workers. */
  release(): void {
    this.#pool.retire();
  }

  /** Ends every worker. */
  close(): void {
    this.#pool.close();
  }
}
