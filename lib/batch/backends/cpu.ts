/** The CPU back end: generated code, in f64, on the calling thread or on a pool of workers. @module */

import { emitJavaScript } from "../../codegen/javascript.ts";
import type { Generated } from "../../mechanics/kernels.ts";
import { handlerOf, type Kind } from "./handlers.ts";
import type { Envelope } from "../worker.ts";
import { type Parcel, WorkerPool } from "../../runtime/worker_pool.ts";

/** How a job's rows are computed on the CPU, a range at a time. Ranges may finish in any order. */
export interface CpuWork<Request = unknown, Result = unknown> {
  /** Which of the handlers answers. */
  readonly kind: Kind;
  /** The handler gets these, compiled. */
  readonly kernels: readonly Generated[];
  /** The request for rows `start` to `end`. If it is `remote` it is cloned, so it should hold slices, not views. */
  request(start: number, end: number, remote: boolean): Parcel<Request>;
  /** Stores the result for those rows. A long range returns `true` to be asked for its next request. */
  accept(result: Result, start: number, end: number): boolean | void;
}

/** Whether workers can load their code with no prompt. One that fails for another reason is found out by trying. */
function mayStartWorkers(): boolean {
  if (typeof Worker === "undefined") return false;
  const folder = new URL("../../", import.meta.url);
  if (folder.protocol !== "file:") return true;
  return globalThis.Deno?.permissions.querySync({ name: "read", path: folder }).state === "granted";
}

/** Answers the requests of one batch. */
export class Cpu {
  readonly #pool: WorkerPool<Envelope, unknown>;
  readonly #sent = new WeakMap<Worker, Generated[]>();
  #usable: boolean;

  constructor(workers: number) {
    this.#usable = workers > 0 && mayStartWorkers();
    this.#pool = new WorkerPool(() => new Worker(import.meta.resolve("../worker.ts"), { type: "module" }), workers);
  }

  /** How many workers it may use. */
  get workers(): number {
    return this.#usable ? this.#pool.size : 0;
  }

  /** How many workers are alive. */
  get alive(): number {
    return this.#pool.alive;
  }

  /** Answers a range's next request on the calling thread. Resolves to whether it has another. */
  async here(work: CpuWork, start: number, end: number): Promise<boolean> {
    const handle = await handlerOf(work.kind), functions = work.kernels.map(({ run }) => run);
    return work.accept(handle(work.request(start, end, false)[0], functions)[0], start, end) ?? false;
  }

  /** The same on a worker. */
  async away(work: CpuWork, start: number, end: number, signal?: AbortSignal): Promise<boolean> {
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
  giveUpWorkers(): void {
    this.#usable = false;
  }

  /** Ends the workers that have nothing to do. */
  release(): void {
    this.#pool.retire();
  }

  /** Ends every worker. */
  close(): void {
    this.#pool.close();
  }
}
