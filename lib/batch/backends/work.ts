/**
 * What a kind of job gives the engine. `../rows/work.ts` is an example.
 *
 * If the device fails, the CPU computes the remaining rows, so `gpu` and `cpu` must write to the same result arrays.
 *
 * @module
 */

import type { CpuWork } from "./cpu.ts";
import type { Gpu } from "./gpu.ts";
import type { Cost } from "./route_selector.ts";

/** A call whose arguments have been checked and copied, and whose kernels may not have been traced yet. */
export interface Job<Built extends Work> {
  readonly rows: number;
  /** The same value for all jobs that have the same kernels. */
  readonly code: unknown;
  /** Traces the kernels, and allocates the results. */
  build(): Built;
}

/** A job, in the form that each back end runs. */
export interface Work {
  readonly rows: number;
  /** Whether WebGPU, which has only f32, is ruled out. */
  readonly needsF64?: boolean;
  /** The cost of a row, from which `route_selector.ts` picks the calling thread, the workers or WebGPU. */
  readonly cost: Cost;
  /**
   * Builds the request for a range of rows, and has the handler that computes it. List that handler in `../worker.ts`
   * too. Workers get the `kernels` as generated source, so a user's law also runs on them.
   */
  readonly cpu: CpuWork;
  /** The source of the shader that `gpu` dispatches, made on first use. Pipelines are cached by it. */
  shader(isSoftware: boolean): string;
  /**
   * Computes one chunk of at least one row, from `start` on, and resolves to the index of the next row. It does so
   * inside `Gpu.run`, which says how many rows fit. A long chunk calls `report` periodically with the job's progress in
   * rows. That call throws if the job has been stopped.
   */
  gpu(gpu: Gpu, start: number, report: (done: number) => void): Promise<number>;
}
