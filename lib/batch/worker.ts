/** What each worker of a batch's CPU back end runs. It caches the kernels that it has been sent. @module */

import type { Compiled } from "../codegen/javascript.ts";
import { serve } from "../runtime/worker_pool.ts";
import type { Handler, JobKind, WorkerRequest } from "./backends/cpu.ts";

/** Each handler is loaded on first use, so that a worker starts quickly. */
const LOADERS: Record<JobKind, () => Promise<Handler<never, unknown>>> = {
  rows: async () => (await import("./rows/cpu.ts")).computeRows,
  ik: async () => (await import("./ik/cpu.ts")).computeIk,
  rollouts: async () => (await import("./rollout/cpu.ts")).computeSlice,
};

const handlers: Partial<Record<JobKind, Handler<never, unknown>>> = {};
const compiled: Compiled[] = [];

serve(async ({ kind, request, kernels }: WorkerRequest) => {
  const functions = kernels.map((kernel) =>
    compiled[typeof kernel === "number" ? kernel : compiled.push(new Function(kernel)()) - 1]
  );
  return (handlers[kind] ??= await LOADERS[kind]())(request as never, functions);
});
