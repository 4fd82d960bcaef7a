/** The kinds of request that the CPU back end answers, the same on a worker as on the calling thread. @module */

import type { Compiled } from "../../codegen/javascript.ts";
import type { Parcel } from "../../runtime/worker_pool.ts";

/**
 * Answers a request. Both it and the result are plain data. `functions` are the work's kernels, compiled, in its order.
 * A worker gets their source once, so it traces nothing.
 */
export type Handler<Request, Result> = (request: Request, functions: readonly Compiled[]) => Parcel<Result>;

/** A new kind is a line here. Each is loaded on first use, so that a worker starts quickly. */
const HANDLERS = {
  rows: async () => (await import("../rows/cpu.ts")).computeRows,
  descents: async () => (await import("../ik/cpu.ts")).computeDescents,
  rollouts: async () => (await import("../rollout/cpu.ts")).computeSlice,
} satisfies Record<string, () => Promise<Handler<never, unknown>>>;

/** The name of a kind of request. */
export type Kind = keyof typeof HANDLERS;

const loaded = new Map<Kind, Promise<Handler<never, unknown>>>();

/** The handler of a kind. */
export function handlerOf<Request, Result>(kind: Kind): Promise<Handler<Request, Result>> {
  if (!loaded.has(kind)) loaded.set(kind, HANDLERS[kind]());
  return loaded.get(kind) as Promise<Handler<Request, Result>>;
}
