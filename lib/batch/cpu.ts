/** The CPU back end: generated JavaScript, in f64, on the calling thread or on a pool of workers. @module */

import { emitJavaScript } from "../codegen/javascript.ts";
import type { Generated } from "../mechanics/kernels.ts";
import type { RobotModel } from "../model/model.ts";
import { handlerOf, type Kind } from "./handlers.ts";
import type { Envelope } from "./worker.ts";
import { type Parcel, WorkerPool } from "./worker_pool.ts";

/** How a job's rows are computed on the CPU, a range at a time. Ranges may finish in any order. */
export interface CpuWork<Request = unknown, Result = unknown> {
  /** Which of the handlers answers. */
  readonly kind: Kind;
  /** What the handler finds in its kit's `functions`. */
  readonly kernels: readonly Generated[];
  /** The request for rows `start` to `end`. If it is `remote` it is cloned, so it should hold slices, not views. */
  request(start: number, end: number, remote: boolean): Parcel<Request>;
  /** Stores the result for those rows. */
  accept(result: Result, start: number, end: number): void;
}

/** Whether workers can load their code with no prompt. One that fails for another reason is found out by trying. */
function mayStartWorkers(): boolean {
  if (typeof Worker === "undefined") return false;
  const folder = new URL("../", import.meta.url);
  if (folder.protocol !== "file:") return true;
  return globalThis.Deno?.permissions.querySync({ name: "read", path: folder }).state === "granted";
}

/** Answers requests for one robot. */
export class Cpu {
  readonly #model: RobotModel;
  readonly #pool: WorkerPool<Envelope, unknown>;
  readonly #sent = new WeakMap<Worker, Generated[]>();
  #usable: boolean;

  constructor(model: RobotModel, workers: number) {
    this.#model = model;
    this.#usable = workers > 0 && mayStartWorkers();
    this.#pool = new WorkerPool(() => new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }), workers);
  }

  /** How many workers it may use. */
  get workers(): number {
    return this.#usable ? this.#pool.size : 0;
  }

  /** How many workers are alive. */
  get alive(): number {
    return this.#pool.alive;
  }

  /** Computes a range of rows on the calling thread. */
  async here(work: CpuWork, start: number, end: number): Promise<void> {
    const handle = await handlerOf(work.kind), functions = work.kernels.map(({ run }) => run);
    work.accept(handle(work.request(start, end, false)[0], { model: this.#model, functions })[0], start, end);
  }

  /** Computes a range of rows on a worker. */
  async away(work: CpuWork, start: number, end: number, signal?: AbortSignal): Promise<void> {
    const result = await this.#pool.run((worker) => {
      const [request, transfer] = work.request(start, end, true);
      const model = this.#sent.has(worker) ? undefined : this.#model, sent = this.#sent.get(worker) ?? [];
      this.#sent.set(worker, sent);
      const kernels = work.kernels.map((generated) =>
        sent.includes(generated) ? sent.indexOf(generated) : (sent.push(generated), emitJavaScript(generated.kernel))
      );
      return [{ kind: work.kind, request, model, kernels }, transfer];
    }, signal);
    work.accept(result, start, end);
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
