/** Running a slice on the CPU, two rollouts at a time. It does what the shader of `rollout_shader.ts` does. @module */

import type { WasmKernel } from "../../codegen/wasm.ts";
import { HEADER, RECORD_STATE, type SliceShape } from "./slice.ts";
import type { Parcel } from "../../runtime/worker_pool.ts";

/** A slice, its loop's code, and the sizes of the buffers that the kernels pass to each other. */
export interface SliceRequest {
  readonly shape: SliceShape;
  readonly code: WebAssembly.Module;
  readonly scratch: readonly number[];
  readonly input: Float64Array;
}

/** The way of one lane through its present rollout. `left` is zero once there are no more. */
interface Lane {
  left: number;
  /** Steps up to the next row of history. */
  due: number;
  /** Places in the input and the output. */
  row: number;
  sample: number;
  result: number;
}

const PAGE = 2 ** 16;
/** One for each thread, made on first use. */
let threadMemory: WebAssembly.Memory | undefined;

/** Takes each rollout of a slice through its steps. A lane that ends one takes up the next. */
export function computeSlice({ shape, code, scratch, input }: SliceRequest): Parcel<Float64Array> {
  const [count, firstSample, every, samples] = input, width = shape.state + samples * shape.sample;
  const output = new Float64Array(count * width), memory = threadMemory ??= new WebAssembly.Memory({ initial: 1 });
  const { 0: begin, 1: iterate, 2: finish } = new WebAssembly.Instance(code, { env: { memory } }).exports as Record<
    string,
    WasmKernel
  >;

  // Buffers are given by their first number in the heap. Entry `k` of a lane is `2 k + lane` numbers on.
  let end = 0;
  const reserve = (size: number): number => (end += 2 * size) - 2 * size;
  const [own, settings, row, problem, search, control] = [shape.own, shape.settings, shape.row, ...scratch].map(
    reserve,
  );
  let state = reserve(shape.state), next = reserve(shape.state);
  memory.grow(Math.max(0, Math.ceil((8 * end - memory.buffer.byteLength) / PAGE)));
  const heap = new Float64Array(memory.buffer, 0, end).fill(0), unfinished = control - 2;
  const load = (to: number, from: number, size: number): void => {
    for (let k = 0; k < size; k++) heap[to + 2 * k] = input[from + k];
  };
  const save = (to: number, from: number, size: number): void => {
    for (let k = 0; k < size; k++) output[to + k] = heap[from + 2 * k];
  };

  let started = 0;
  const takeUp = (lane: number): Lane => {
    const index = started++, record = shape.records + index * shape.record, result = index * width;
    if (index >= count) return { left: 0, due: 0, row: 0, sample: 0, result: 0 };
    load(settings + lane, HEADER, shape.settings);
    load(state + lane, record + RECORD_STATE, shape.state);
    load(own + lane, record + RECORD_STATE + shape.state, shape.own);
    return {
      left: input[record] | 0,
      due: firstSample | 0,
      row: input[record + 1] | 0,
      sample: result + shape.state | 0,
      result: result | 0,
    };
  };
  const lanes = [takeUp(0), takeUp(1)];
  while (lanes[0].left + lanes[1].left > 0) {
    for (let i = 0; i < 2; i++) if (lanes[i].left > 0) load(row + i, lanes[i].row, shape.row);
    begin(8 * state, 8 * own, 8 * settings, 8 * row, 8 * problem, 8 * search, 8 * control);
    for (let left = shape.iterations; left > 0; left--) {
      if (!(lanes[0].left > 0 && heap[unfinished] > 0) && !(lanes[1].left > 0 && heap[unfinished + 1] > 0)) break;
      iterate(8 * problem, 8 * search, 8 * search);
    }
    finish(8 * state, 8 * settings, 8 * row, 8 * problem, 8 * search, 8 * control, 8 * next);
    const before = state;
    state = next;
    next = before;

    for (let i = 0; i < 2; i++) {
      const lane = lanes[i], sound = heap[state + 2 * shape.trouble + i] < 1;
      if (lane.left === 0) continue;
      lane.row += shape.row;
      if (sound && --lane.due === 0) {
        save(lane.sample, state + i, shape.sample);
        lane.sample += shape.sample;
        lane.due = every | 0;
      }
      if (sound && --lane.left > 0) continue;
      save(lane.result, (sound ? state : before) + i, shape.state);
      output[lane.result + shape.trouble] = sound ? 0 : 1;
      lanes[i] = takeUp(i);
    }
  }
  return [output, [output.buffer]];
}
