/** The CPU loop that runs a slice, with one rollout in each SIMD lane. It mirrors `shader.ts`. @module */

import type { WasmKernel, WasmProgram } from "../../codegen/wasm.ts";
import type { WithTransfer } from "../../runtime/worker_pool.ts";
import { HEADER, RECORD_STATE, type SliceShape } from "./slice.ts";

type Buffer = "state" | "next" | "parameters" | "settings" | "row" | "taps" | "unfinished" | "unusual";

/**
 * It exports `begin`, `iterate`, `finish` and `balance`, then a kernel that makes the `next` state the `state`, and
 * then perhaps the usual step.
 */
export interface RolloutProgram extends WasmProgram {
  /** Two in f64, and four in f32. An entry of a buffer has a number for each. */
  readonly lanes: number;
  /** The entries of all buffers together. */
  readonly entries: number;
  /** The most iterations that the usual step stands for, or -1 if there is no such kernel. */
  readonly usualIterations: number;
  /** The first entry of each buffer that the loop reads or writes. */
  readonly at: Readonly<Record<Buffer, number>>;
}

/** A slice and its compiled kernels. Its input and output are in f64, whatever the kernels compute in. */
export interface SliceRequest {
  readonly shape: SliceShape;
  readonly program: RolloutProgram;
  readonly input: Float64Array;
}

/** A SIMD lane's progress in its current rollout. `remaining` counts steps, and is zero when the lane is idle. */
interface Lane {
  remaining: number;
  /** Steps up to the next row of history. */
  stepsToSample: number;
  /** Offsets in the input and the output. */
  row: number;
  sample: number;
  result: number;
}

/** One for each thread, made on first use. */
let threadMemory: WebAssembly.Memory | undefined;

/** A program's kernels, and its buffers, which are cleared. */
function instantiate({ module, pages, lanes, entries }: RolloutProgram): [WasmKernel[], Float64Array | Float32Array] {
  const memory = threadMemory ??= new WebAssembly.Memory({ initial: pages });
  const missing = pages - memory.buffer.byteLength / 2 ** 16;
  if (missing > 0) memory.grow(missing);
  const kernels = Object.values(new WebAssembly.Instance(module, { env: { memory } }).exports) as WasmKernel[];
  const heap = lanes === 2 ? new Float64Array(memory.buffer) : new Float32Array(memory.buffer);
  return [kernels, heap.fill(0, 0, lanes * entries)];
}

/** Runs every rollout of a slice. A lane that finishes one rollout starts the next. */
export function computeSlice({ shape, program, input }: SliceRequest): WithTransfer<Float64Array> {
  const [count, firstSample, historyEvery, samples] = input, width = shape.samples + samples * shape.sample;
  const [[begin, iterate, finish, balance, advance, usualStep], heap] = instantiate(program);
  const { state, next, parameters, settings, row, taps, unfinished, unusual } = program.at, { line } = shape;
  const output = new Float64Array(count * width);

  // Without `| 0`, V8 counts in doubles here, and copying rows takes a third of the time.
  const stride = program.lanes | 0;
  const load = (entry: number, lane: number, from: number, size: number): void => {
    for (let to = entry * stride + lane | 0, end = from + size | 0; from < end; to += stride) heap[to] = input[from++];
  };
  // Adding zero drops the sign of a zero, which is all that can differ between the usual step and the other kernels.
  const save = (entry: number, lane: number, to: number, size: number): void => {
    for (let from = entry * stride + lane | 0, end = to + size | 0; to < end; from += stride) {
      output[to++] = heap[from] + 0;
    }
  };

  let started = 0, running = 0;
  const startNext = (lane: number): Lane => {
    const index = started++, record = shape.records + index * shape.record, result = index * width;
    if (index >= count) return { remaining: 0, stepsToSample: 0, row: 0, sample: 0, result: 0 };
    running++;
    load(settings, lane, HEADER, shape.settings);
    load(next, lane, record + RECORD_STATE, shape.state);
    load(parameters, lane, record + RECORD_STATE + shape.state, shape.parameters);
    if (line.slots > 0) {
      output.set(input.subarray(record + line.start).subarray(0, line.slots * line.width), result + shape.state);
    }
    return {
      remaining: input[record] | 0,
      stepsToSample: firstSample | 0,
      row: input[record + 1] | 0,
      sample: result + shape.samples | 0,
      result: result | 0,
    };
  };
  const lanes = Array.from({ length: stride }, (_, lane) => startNext(lane));

  /** Whether an entry is above zero in any lane that is not idle. */
  const isAnySet = (entry: number): boolean => {
    for (let i = 0; i < stride; i++) if (heap[entry * stride + i] > 0 && lanes[i].remaining > 0) return true;
    return false;
  };
  /** Where the output has the command from `age` steps before a lane's present step. */
  const slot = (lane: number, age: number): number =>
    lanes[lane].result + shape.state + (heap[(state + line.step) * stride + lane] - age & line.slots - 1) * line.width;
  const loadTaps = (lane: number): void => {
    for (let k = 0; k < line.width; k++) {
      const age = heap[(parameters + line.delaySteps + k % line.joints) * stride + lane];
      heap[(taps + k) * stride + lane] = output[slot(lane, age) + k];
      heap[(taps + line.width + k) * stride + lane] = output[slot(lane, age + 1) + k];
    }
  };

  // Unusual steps come in runs, so the usual step is tried only if the last step was one.
  let wasUsual = false;
  const takeStep = (): void => {
    if (wasUsual) {
      usualStep();
      if (!isAnySet(unusual)) return;
    }
    begin();
    let iterations = 0;
    for (; iterations < shape.iterations && isAnySet(unfinished); iterations++) iterate();
    finish();
    const isUnbalanced = isAnySet(next + shape.unbalanced);
    if (isUnbalanced) balance();
    wasUsual = !isUnbalanced && iterations <= program.usualIterations;
  };

  while (running > 0) {
    advance();
    for (let i = 0; i < stride; i++) {
      if (lanes[i].remaining === 0) continue;
      load(row, i, lanes[i].row, shape.row);
      if (line.slots > 0) loadTaps(i);
    }
    takeStep();

    for (let i = 0; i < stride; i++) {
      const lane = lanes[i], isValid = heap[(next + shape.divergence) * stride + i] < 1;
      if (lane.remaining === 0) continue;
      lane.row += shape.row;
      if (line.slots > 0) save(next + line.command, i, slot(i, 0), line.width);
      if (isValid && --lane.stepsToSample === 0) {
        save(next, i, lane.sample, shape.sample);
        lane.sample += shape.sample;
        lane.stepsToSample = historyEvery | 0;
      }
      if (isValid && --lane.remaining > 0) continue;
      save(isValid ? next : state, i, lane.result, shape.state);
      output[lane.result + shape.divergence] = isValid ? 0 : 1;
      running--;
      lanes[i] = startNext(i);
    }
  }
  return [output, [output.buffer]];
}
