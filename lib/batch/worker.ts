/** A worker of the CPU back end. It keeps the model and the code that it has been sent. @module */

import type { Compiled } from "../codegen/javascript.ts";
import type { RobotModel } from "../model/model.ts";
import { handlerOf, type Kind } from "./handlers.ts";
import { serve } from "./worker_pool.ts";

/** A request, with whatever this worker has not had yet. */
export interface Envelope {
  readonly kind: Kind;
  readonly request: unknown;
  readonly model?: RobotModel;
  /** Each kernel's source the first time, and from then on its place among the sources sent. */
  readonly kernels: readonly (string | number)[];
}

const compiled: Compiled[] = [];
let model: RobotModel;

serve(async (envelope: Envelope) => {
  model = envelope.model ?? model;
  const functions = envelope.kernels.map((kernel) =>
    compiled[typeof kernel === "number" ? kernel : compiled.push(new Function(kernel)()) - 1]
  );
  return (await handlerOf(envelope.kind))(envelope.request, { model, functions });
});
