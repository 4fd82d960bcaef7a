/** What differs under the Deno kernel: outputs that can be updated, and interrupts. @module */

import type { MimeBundle } from "../core/presentation.ts";

function detect(): boolean {
  try {
    return typeof Deno.jupyter.broadcast === "function";
  } catch {
    return false; // outside the kernel, even reading the property throws
  }
}

/** Whether this is a notebook's kernel. */
export const IN_NOTEBOOK: boolean = detect();

let interrupt = new AbortController(), isListening = false;

/** From now on, interrupting a cell fires {@link nextInterrupt}. By default it kills the kernel and its variables. */
export function catchInterrupts(): void {
  if (!IN_NOTEBOOK || isListening) return;
  isListening = true;
  Deno.addSignalListener("SIGINT", () => {
    interrupt.abort(new Error("The cell was interrupted."));
    interrupt = new AbortController();
  });
}

/** Fires when a cell is next interrupted. */
export function nextInterrupt(): AbortSignal {
  catchInterrupts();
  return interrupt.signal;
}

/** An output of the running cell. It appears on the first call, and each later call replaces it. */
export function cellOutput(): (data: MimeBundle) => Promise<void> {
  const transient = { display_id: crypto.randomUUID() };
  let sent: Promise<void> | undefined;
  return (data) => {
    const type = sent === undefined ? "display_data" : "update_display_data";
    // An uncaught error would freeze the kernel's timers, and a lost update harms nothing.
    return sent = (sent ?? Promise.resolve()).then(() =>
      Deno.jupyter.broadcast(type, { data, metadata: {}, transient })
    )
      .catch(() => {});
  };
}
