/** Progress bars and notebook interrupts for long calls. @module */

import { invalidArgument } from "../core/checks.ts";
import { escapeHtml, printable } from "../core/markup.ts";
import { cellOutput, IN_NOTEBOOK, nextInterrupt } from "./notebook.ts";
import { checkTaskOptions, type Progress, sleep, type TaskOptions, throwIfAborted } from "./task.ts";

/** In milliseconds: how long a call lasts before it gets a bar, and the time between two drawings. */
const BAR_DELAY_MS = 1000, REDRAW_MS = 100;
/** A notebook's kernel sees an interrupt only while it waits on a timer, so calls yield this often. */
const YIELD_MS = 50;
const BAR_WIDTH = 24;

interface Bar {
  draw(progress: Progress): void;
  erase(): void;
}

const hasTerminal = (): boolean => globalThis.Deno?.stderr?.isTerminal() ?? false;
const write = (text: string): void => void Deno.stderr.writeSync(new TextEncoder().encode(text));

/** A bar that shows after `delay` milliseconds, or as soon as a stage begins. In a file or a pipe it writes only its last state. */
function createBar(label: string, delay: number): Bar {
  const began = performance.now(), output = IN_NOTEBOOK ? cellOutput() : undefined;
  let due = began + delay, shown = false;
  return {
    draw({ done, total, stage }): void {
      const now = performance.now(), finished = done >= total, fraction = finished ? 1 : done / total;
      if (now < due && stage === undefined && !(finished && (shown || delay === 0))) return;
      [due, shown] = [stage === undefined ? now + REDRAW_MS : now, true];
      const seconds = (now - began) / 1000,
        left = stage ? `, ${stage}` : fraction > 0 ? `, ${Math.ceil(seconds / fraction - seconds)} s left` : "";
      const status = `${Math.floor(100 * fraction)}%${finished ? ` in ${seconds.toFixed(1)} s` : left}`;
      const line = `${printable(label)} ${"█".repeat(fraction * BAR_WIDTH).padEnd(BAR_WIDTH, "░")} ${status}`;
      const html = `${escapeHtml(label)} <progress value="${fraction}" style="width:20em"></progress> ${status}`;
      if (output) output({ "text/html": html, "text/plain": line });
      else if (hasTerminal()) write(`\r${line}\x1b[K${finished && delay === 0 ? "\n" : ""}`);
      else if (finished) write(`${line}\n`);
    },
    erase(): void {
      if (shown && output) output({ "text/plain": "" });
      else if (shown) write("\r\x1b[K");
    },
  };
}

/**
 * A bar to give as `onProgress`, or to call from a loop of your own. It is drawn in the cell in a notebook, and otherwise
 * on standard error, and stays when it is full.
 *
 * ```ts
 * import { progressBar } from "@elbow/sim";
 *
 * const report = progressBar("Counting");
 * for (let done = 1; done <= 3; done++) report({ done, total: 3 });
 * ```
 */
export function progressBar(label: string): (progress: Progress) => void {
  if (typeof label !== "string") throw invalidArgument("label", label, "some text");
  return createBar(label, 0).draw;
}

const IS_INTERACTIVE = IN_NOTEBOOK || hasTerminal();
let lastYield = 0;

/**
 * Runs a long call. In a notebook or a terminal it gets a temporary bar, unless it has its own `onProgress`. In a
 * notebook an interrupt aborts it. `work` starts at once, and checks the options itself.
 */
export function withProgress<Options extends TaskOptions, Result>(
  label: string,
  options: Options,
  work: (options: Options) => Promise<Result>,
): Promise<Result> {
  const isPlain = typeof options === "object" && options !== null && !Array.isArray(options);
  return IS_INTERACTIVE && isPlain ? runInteractively(label, options, work) : work(options);
}

async function runInteractively<Options extends TaskOptions, Result>(
  label: string,
  options: Options,
  work: (options: Options) => Promise<Result>,
): Promise<Result> {
  checkTaskOptions(options);
  const bar = createBar(label, BAR_DELAY_MS), interrupt = IN_NOTEBOOK ? nextInterrupt() : undefined;
  const signal = interrupt && options.signal
    ? AbortSignal.any([interrupt, options.signal])
    : options.signal ?? interrupt;
  try {
    const result = await work({ ...options, signal, onProgress: options.onProgress ?? bar.draw });
    // A loop of short calls would otherwise never yield to the event loop.
    if (IN_NOTEBOOK && performance.now() > lastYield + YIELD_MS) {
      await sleep(0);
      lastYield = performance.now();
      throwIfAborted(interrupt, "The cell");
    }
    return result;
  } finally {
    bar.erase();
  }
}
