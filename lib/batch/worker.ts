/** A worker of the CPU back end. It keeps the code that it has been sent. @module */

import type { Compiled } from "../codegen/javascript.ts";
import { handlerOf, type Kind } from "./backends/handlers.ts";
import { serve } from "../runtime/worker_pool.ts";

/** A request, with whatever this worker has not had yet. */
export interface Envelope {
  readonly kind: Kind;
  readonly request: unknown;
  /** Each kernel's source the first time, and from then on its place among the sources sent. */
  readonly kernels: readonly (string | number)[];
}

const compiled: Compiled[] = [];

serve(async (envelope: Envelope) => {
  const functions = envelope.kernels.map((kernel) =>
    compiled[typeof kernel === "number" ? kernel : compiled.push(new Function(kernel)()) - 1]
  );
  return (await handlerOf(envelope.kind))(envelope.request, functions);
});
