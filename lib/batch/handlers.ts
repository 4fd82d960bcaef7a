/** The kinds of request that the CPU back end answers, the same on a worker as on the calling thread. @module */

import type { Compiled } from "../codegen/javascript.ts";
import type { RobotModel } from "../model/model.ts";
import type { Parcel } from "./worker_pool.ts";

/** What a handler has besides its request. A worker is sent each part only once. */
export interface Kit {
  readonly model: RobotModel;
  /** The work's kernels, compiled, in its order. A worker gets their source, so it traces nothing. */
  readonly functions: readonly Compiled[];
}

/** Answers a request. Both it and the result are plain data. */
export type Handler<Request, Result> = (request: Request, kit: Kit) => Parcel<Result>;

/** A new kind is a line here. Each is loaded on first use, so that a worker starts quickly. */
const HANDLERS = {
  rows: async () => (await import("./row_loop.ts")).computeRows,
} satisfies Record<string, () => Promise<Handler<never, unknown>>>;

/** The name of a kind of request. */
export type Kind = keyof typeof HANDLERS;

const loaded = new Map<Kind, Promise<Handler<never, unknown>>>();

/** The handler of a kind. */
export function handlerOf<Request, Result>(kind: Kind): Promise<Handler<Request, Result>> {
  if (!loaded.has(kind)) loaded.set(kind, HANDLERS[kind]());
  return loaded.get(kind) as Promise<Handler<Request, Result>>;
}
