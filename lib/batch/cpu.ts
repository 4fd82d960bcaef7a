/** The CPU back end: the generated JavaScript, in f64, on the calling thread. @module */

import { sleep } from "../core/task.ts";
import type { Backend, Job } from "./job.ts";

/** Some tens of milliseconds of work, after which timers and signal listeners get a turn. */
const OPERATIONS_PER_CHUNK = 4e7;

/** What moving a row in and out costs, counted in operations. */
const ROW_OVERHEAD = 100;

function computeRows({ rowFunction: { kernel, run }, inputs, outputs }: Job, start: number, end: number): void {
  const inputRows = kernel.inputSizes.map((size) => new Float64Array(size));
  const outputRows = kernel.outputs.map((values) => new Float64Array(values.length));
  const buffers = [...inputRows, ...outputRows];
  for (let row = start; row < end; row++) {
    for (let k = 0; k < inputs.length; k++) {
      const from = inputs[k], to = inputRows[k];
      for (let i = 0; i < to.length; i++) to[i] = from[row * to.length + i];
    }
    run(...buffers);
    for (let k = 0; k < outputs.length; k++) {
      const from = outputRows[k], to = outputs[k];
      for (let i = 0; i < from.length; i++) to[row * from.length + i] = from[i];
    }
  }
}

/** Computes rows one by one. It holds nothing, so all batches share it. */
export const CPU_BACKEND: Backend = {
  async runChunk(job: Job, start: number): Promise<number> {
    const rows = Math.ceil(OPERATIONS_PER_CHUNK / (job.rowFunction.kernel.nodes.length + ROW_OVERHEAD));
    const end = Math.min(job.rows, start + rows);
    computeRows(job, start, end);
    if (end < job.rows) await sleep(0);
    return end;
  },
};
