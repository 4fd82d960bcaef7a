/** Running a slice in JavaScript. It does what the shader of `rollout_shader.ts` does. @module */

import type { Compiled } from "../codegen/javascript.ts";
import { HEADER, RECORD_STATE, type SliceShape } from "./rollout_slice.ts";
import type { Parcel } from "./worker_pool.ts";

/** A slice, and the sizes of the buffers that its kernels pass to each other. */
export interface SliceRequest {
  readonly shape: SliceShape;
  readonly scratch: readonly number[];
  readonly input: Float64Array;
}

/** Takes each rollout of a slice through its steps. */
export function computeSlice(
  { shape, scratch, input }: SliceRequest,
  [begin, iterate, finish]: readonly Compiled[],
): Parcel<Float64Array> {
  const [count, firstSample, every, samples] = input, width = shape.state + samples * shape.sample;
  const output = new Float64Array(count * width), settings = input.slice(HEADER, HEADER + shape.settings);
  const [problem, search, control] = scratch.map((size) => new Float64Array(size));
  const row = new Float64Array(shape.row), unfinished = search.length - 1;
  for (let i = 0; i < count; i++) {
    const record = shape.records + i * shape.record, ownAt = record + RECORD_STATE + shape.state;
    const own = input.slice(ownAt, ownAt + shape.own), steps = input[record];
    let state = input.slice(record + RECORD_STATE, ownAt), next = new Float64Array(shape.state);
    let rowAt = input[record + 1], sampleAt = firstSample, place = i * width + shape.state, sound = true;
    for (let done = 1; done <= steps; done++) {
      for (let k = 0; k < row.length; k++) row[k] = input[rowAt++];
      begin(state, own, settings, row, problem, search, control);
      for (let left = shape.iterations; left > 0 && search[unfinished] > 0; left--) iterate(problem, search, search);
      finish(state, settings, row, problem, search, control, next);
      sound = next[shape.trouble] < 1;
      if (!sound) break;
      const spare = state;
      state = next;
      next = spare;
      if (done < sampleAt) continue;
      for (let k = 0; k < shape.sample; k++) output[place++] = state[k];
      sampleAt += every;
    }
    state[shape.trouble] = sound ? 0 : 1;
    output.set(state, i * width);
  }
  return [output, [output.buffer]];
}
