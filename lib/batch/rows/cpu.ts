/** The CPU loop that maps a kernel over rows. Workers load it, so it imports little. @module */

import type { Compiled } from "../../codegen/javascript.ts";
import type { WithTransfer } from "../../runtime/worker_pool.ts";

/** How a kernel's input varies: by row, not at all, or as the index of the sample. */
export type InputKind = "row" | "shared" | "sample";

/** Some rows of a job. Each row of the inputs gives `samples` rows of the outputs. */
export interface RowsRequest {
  readonly count: number;
  readonly samples: number;
  /** The index of the first output row among the samples of the first input row. */
  readonly firstSample: number;
  readonly inputKinds: readonly InputKind[];
  readonly inputSizes: readonly number[];
  readonly inputs: readonly Float64Array[];
  readonly outputSizes: readonly number[];
  /** Where the results go, on the calling thread. A worker makes its own arrays. */
  readonly outputs?: readonly Float64Array[];
}

/** Runs a kernel on each row. */
export function computeRows(request: RowsRequest, [run]: readonly Compiled[]): WithTransfer<readonly Float64Array[]> {
  const { count, samples, inputKinds, inputs, inputSizes, outputSizes } = request;
  const outputs = request.outputs ?? outputSizes.map((size) => new Float64Array(count * size));
  const inputRows = inputSizes.map((size, k) => inputKinds[k] === "shared" ? inputs[k] : new Float64Array(size));
  const outputRows = outputSizes.map((size) => new Float64Array(size)), buffers = [...inputRows, ...outputRows];
  const varying = inputKinds.flatMap((kind, k) => kind === "row" ? [k] : []);
  const counter = inputRows[inputKinds.indexOf("sample")] ?? new Float64Array(1);
  for (let row = 0, source = 0, sample = request.firstSample; row < count; source++, sample = 0) {
    for (let k = 0; k < varying.length; k++) {
      const from = inputs[varying[k]], to = inputRows[varying[k]], size = to.length;
      for (let i = 0, at = source * size; i < size; i++) to[i] = from[at++];
    }
    for (; sample < samples && row < count; sample++, row++) {
      counter[0] = sample;
      run(...buffers);
      for (let k = 0; k < outputs.length; k++) {
        const from = outputRows[k], to = outputs[k], size = from.length;
        for (let i = 0, at = row * size; i < size; i++) to[at++] = from[i];
      }
    }
  }
  return [outputs, outputs.map((output) => output.buffer as ArrayBuffer)];
}
