/** The work that a back end is given: one kernel, mapped over rows. @module */

import type { Compiled } from "../codegen/javascript.ts";
import type { Kernel } from "../codegen/kernel.ts";

/** One input of a shader, worked out on the host in f64 before it is rounded to f32. */
export interface Column {
  /** Which of the job's inputs it comes from. */
  readonly input: number;
  /** Its place in that input's row. */
  readonly index: number;
  /** The shader receives `multiplier · value + offset`. */
  readonly multiplier: number;
  /** See `multiplier`. */
  readonly offset: number;
  /** Whether it is an angle, from which whole turns may be taken. */
  readonly isAngle: boolean;
}

/** A function of one row, in the form that each back end runs. */
export interface RowFunction {
  /** Gives the widths of the input and output rows. */
  readonly kernel: Kernel;
  /** `kernel` in f64. */
  readonly run: Compiled;
  /** The kernel for the GPU, with the same outputs, and what fills its input buffers, one after another. */
  shader(): { readonly kernel: Kernel; readonly columns: readonly Column[] };
}

/** A function with its checked inputs, and the arrays for its results. All are flat, row after row. */
export interface Job {
  readonly rowFunction: RowFunction;
  readonly rows: number;
  readonly inputs: readonly Float64Array[];
  readonly outputs: readonly Float64Array[];
}

/** Something that computes a job's rows, a chunk at a time. */
export interface Backend {
  /** Fills the outputs for some rows from `start` on, at least one. Resolves to the first row not yet done. */
  runChunk(job: Job, start: number): Promise<number>;
}
