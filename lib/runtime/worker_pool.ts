/** Workers that take requests one at a time, in order. A dead worker fails only its own request, and is replaced. @module */

import { ElbowError, type ErrorCode, messageOf } from "../core/errors.ts";

/** What a worker sends back. Errors lose their class on the way, so they travel as text. */
type Reply<Result> = { readonly result: Result } | { readonly code: ErrorCode; readonly message: string };

/** A value, and the buffers in it that are transferred instead of copied. */
export type WithTransfer<Value> = readonly [value: Value, transfer?: Transferable[]];

interface Task<Request, Result> extends PromiseWithResolvers<Result> {
  readonly pack: (worker: Worker) => WithTransfer<Request>;
}

/** The error for a worker that died. Deno reads a worker's module under the program's permissions. */
function workerError(message: string): ElbowError {
  const flag = message.match(/--allow-[a-z]+/)?.[0];
  if (flag === undefined) return new ElbowError("worker-failed", `A worker died: ${message}`);
  return new ElbowError("permission-denied", `Cannot start a worker: run Deno with ${flag}. ${message}`);
}

/** Starts workers as they are needed, up to `size`. Each runs a module that calls {@link serve}. */
export class WorkerPool<Request, Result> {
  readonly #spawn: () => Worker;
  readonly #busy = new Map<Worker, Task<Request, Result>>();
  #idle: Worker[] = [];
  #waiting: Task<Request, Result>[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** A worker keeps its process alive, so those that have had no work for `idleTimeout` milliseconds are ended. */
  constructor(spawn: () => Worker, readonly size: number, readonly idleTimeout = 2000) {
    this.#spawn = spawn;
  }

  /** How many workers are alive. */
  get alive(): number {
    return this.#idle.length + this.#busy.size;
  }

  /**
   * Queues a request, which `pack` makes for the worker that is free. Aborting `signal` drops it, or ends its worker.
   * Deno may let a worker finish the synchronous code that it is in, so long work should come in pieces.
   */
  run(pack: (worker: Worker) => WithTransfer<Request>, signal?: AbortSignal): Promise<Result> {
    const task = { pack, ...Promise.withResolvers<Result>() };
    const abort = (): void =>
      this.#drop(task, new ElbowError("aborted", "The work was cancelled.", { cause: signal?.reason }));
    signal?.addEventListener("abort", abort);
    this.#waiting.push(task);
    if (signal?.aborted) abort();
    else this.#dispatch();
    return task.promise.finally(() => signal?.removeEventListener("abort", abort));
  }

  /** Ends every worker, and fails what is unfinished. The pool can be used again. */
  close(): void {
    const error = new ElbowError("closed", "The workers were closed before the work was done.");
    for (const task of [...this.#waiting.splice(0), ...this.#busy.values()]) task.reject(error);
    for (const worker of this.#busy.keys()) worker.terminate();
    this.#busy.clear();
    this.retire();
  }

  /** Ends the workers that have nothing to do. */
  retire(): void {
    clearTimeout(this.#timer);
    for (const worker of this.#idle.splice(0)) worker.terminate();
  }

  #dispatch(): void {
    clearTimeout(this.#timer);
    while (this.#waiting.length > 0 && this.#busy.size < this.size) {
      const task = this.#waiting.shift()!;
      try {
        if (this.#idle.length === 0) this.#idle.push(this.#start());
        const [request, transfer = []] = task.pack(this.#idle[0]);
        this.#idle[0].postMessage(request, transfer);
        this.#busy.set(this.#idle.shift()!, task);
      } catch (error) {
        task.reject(error);
      }
    }
    if (this.#busy.size === 0 && this.#idle.length > 0) this.#timer = setTimeout(() => this.retire(), this.idleTimeout);
  }

  #start(): Worker {
    const worker = this.#spawn();
    worker.onmessage = ({ data }: MessageEvent<Reply<Result>>): void => {
      const task = this.#busy.get(worker);
      if (task === undefined) return;
      this.#busy.delete(worker);
      this.#idle.push(worker);
      if ("result" in data) task.resolve(data.result);
      else task.reject(new ElbowError(data.code, data.message));
      this.#dispatch();
    };
    worker.onerror = (event): void => {
      event.preventDefault();
      this.#idle = this.#idle.filter((other) => other !== worker);
      const task = this.#busy.get(worker);
      if (task === undefined) worker.terminate();
      else this.#drop(task, workerError(event.message));
    };
    return worker;
  }

  #drop(task: Task<Request, Result>, error: ElbowError): void {
    this.#waiting = this.#waiting.filter((other) => other !== task);
    for (const [worker, own] of this.#busy) {
      if (own === task && this.#busy.delete(worker)) worker.terminate();
    }
    task.reject(error);
    queueMicrotask(() => this.#dispatch()); // after the other listeners of the same signal
  }
}

/** In a worker: answers each request with what `handle` makes of it. */
export function serve<Request, Result>(
  handle: (request: Request) => WithTransfer<Result> | Promise<WithTransfer<Result>>,
): void {
  const scope = self as unknown as Pick<Worker, "onmessage" | "postMessage">;
  scope.onmessage = async ({ data }: MessageEvent<Request>): Promise<void> => {
    try {
      const [result, transfer = []] = await handle(data);
      scope.postMessage({ result }, transfer);
    } catch (error) {
      scope.postMessage({
        code: error instanceof ElbowError ? error.code : "worker-failed",
        message: messageOf(error),
      });
    }
  };
}
