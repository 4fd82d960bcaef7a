/** What long calls have in common: cancelling, progress and sharing the event loop. @module */

import { invalidArgument } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { CellInterrupt } from "./notebook.ts";

/** How far a long call has come, in its own units (steps, rows). */
export interface Progress {
  /** Units finished. */
  done: number;
  /** Units in all. */
  total: number;
  /** Present only just before a batch compiles code, if that may take a second or more with no other report. */
  stage?: "compiling";
}

/** Options that every long call takes. */
export interface TaskOptions {
  /** Aborting it stops the call with an `aborted` error. */
  signal?: AbortSignal;
  /** Called now and then while the work goes on, and once at its end. */
  onProgress?: (progress: Progress) => void;
}

/** The keys of {@link TaskOptions}. */
export const TASK_OPTIONS: readonly string[] = ["signal", "onProgress"];

/** Checks the types of a long call's options before any work is done. */
export function checkTaskOptions({ signal, onProgress }: TaskOptions): void {
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw invalidArgument("signal", signal, "an AbortSignal");
  }
  if (onProgress !== undefined && typeof onProgress !== "function") {
    throw invalidArgument("onProgress", onProgress, "a function");
  }
}

/** Throws an `aborted` error if `signal` has fired; `what` names the work, as in "The batch". */
export function throwIfAborted(signal: AbortSignal | undefined, what: string): void {
  if (!signal?.aborted) return;
  // The Deno kernel ignores `stop_on_error`, and its queue is out of a cell's reach.
  const warning = signal.reason instanceof CellInterrupt ? " Cells that are queued, as by Run All, still run." : "";
  throw new ElbowError("aborted", `${what} was cancelled.${warning}`, { cause: signal.reason });
}

/** Waits on a timer, which lets other timers and signal listeners run. Ends early when `signal` fires. */
export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, signal?.aborted ? 0 : milliseconds);
    signal?.addEventListener("abort", wake);
  });
}

/** Tells a long computation when to let timers and signal listeners run. That does not affect its result. */
export class TimeSlice {
  #start = performance.now();

  /** Whether the work has gone on for 30 ms without a pause. */
  get isOver(): boolean {
    return performance.now() - this.#start > 30;
  }

  /** Yields to the event loop, and starts the next slice. */
  async pause(): Promise<void> {
    await sleep(0);
    this.#start = performance.now();
  }
}
