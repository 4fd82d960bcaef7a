/** The job of running rollouts, on either back end. @module */

import { clamp } from "../../core/vector.ts";
import type { CpuWork } from "../backends/cpu.ts";
import type { Work } from "../backends/engine.ts";
import { type BufferShape, CHUNK_NUMBERS, F32_BYTES, type Gpu, OPERATIONS_PER_DISPATCH } from "../backends/gpu.ts";
import type { SliceRequest } from "./cpu.ts";
import type { Rollouts } from "./options.ts";
import { Collector, type RolloutResult } from "./result.ts";
import { mostShaderSteps, rolloutShader } from "./shader.ts";
import { shapeOf, type SliceShape } from "./slice.ts";
import { Span } from "./span.ts";
import type { Loop } from "./step.ts";

/** Rollouts side by side in a dispatch: enough to fill a large GPU. */
const WIDEST = 16_384;
/** Steps in one request to the CPU, over all its rollouts: some tens of milliseconds. */
const CPU_STEPS = 60_000;

const shaders = new WeakMap<Loop, string>();

/** Checked rollouts, and the arrays for their results. */
export class RolloutWork implements Work {
  readonly rows: number;
  readonly cost: Work["cost"];
  readonly cpu: CpuWork<SliceRequest, Float64Array>;
  readonly #rollouts: Rollouts;
  readonly #collector: Collector;
  readonly #shape: SliceShape;
  readonly #longest: number;

  constructor(rollouts: Rollouts) {
    const { loop, count, references, every } = this.#rollouts = rollouts, shape = this.#shape = shapeOf(loop);
    this.rows = count;
    this.#collector = new Collector(rollouts);
    this.#longest = references.values.reduce((most, { steps }) => Math.max(most, steps), 1);
    const steps = references.values.reduce((sum, { steps }) => sum + steps, 0) / references.values.length || 1;
    const codeSize = loop.operations("f64"), perStep = this.#ownRow + (every && shape.sample / every);
    this.cost = {
      key: loop,
      codeSize,
      lanes: 2,
      operations: steps * codeSize,
      numbers: shape.record + shape.state + steps * perStep,
    };

    const spans = new Map<number, Span>(), scratch = loop.kernels("f64").begin.outputs.map(({ length }) => length);
    this.cpu = {
      kind: "rollouts",
      kernels: [],
      request: (start, end) => {
        const span = spans.getOrInsertComputed(start, () => new Span(rollouts, this.#collector, start, end));
        const input = span.pack(Float64Array, Math.min(span.left, Math.ceil(CPU_STEPS / span.live)));
        return [{ shape, code: loop.code, scratch, input }, [input.buffer]];
      },
      accept: (output, start) => {
        const span = spans.get(start)!;
        span.absorb(output);
        if (span.live === 0) spans.delete(start);
        return span.live > 0;
      },
    };
  }

  /** Complete once the job has run. */
  get result(): RolloutResult {
    return this.#collector.result;
  }

  async gpu(gpu: Gpu, start: number, report: (done: number) => void): Promise<number> {
    const { loop } = this.#rollouts, shader = shaders.getOrInsertComputed(loop, rolloutShader);
    const wanted = Math.min(this.rows - start, WIDEST), steps = this.#sliceSteps(gpu, wanted);
    const shapes = this.#buffers(steps), rows = gpu.rowsThatFit(shapes, wanted);
    const span = new Span(this.#rollouts, this.#collector, start, start + rows), total = span.left;
    while (span.live > 0) {
      if (span.step > 0) report(start + Math.floor(rows * span.step / total));
      const input = span.pack(Float32Array, Math.min(steps, span.left));
      span.absorb(await gpu.compute(shader, shapes, span.live, [input]));
    }
    return start + rows;
  }

  /** The numbers of a reference that each rollout adds for a step: none if they all share one. */
  get #ownRow(): number {
    return this.#rollouts.references.isList ? this.#shape.row : 0;
  }

  #buffers(steps: number): BufferShape[] {
    const { records, record, row, state, sample } = this.#shape, { every } = this.#rollouts;
    return [
      { fixed: records + steps * (row - this.#ownRow), perRow: record + steps * this.#ownRow },
      { perRow: state + (every && Math.ceil(steps / every) * sample), read: true },
    ];
  }

  /** The steps in a dispatch of `rows` rollouts, within the watchdog's patience and the memory. */
  #sliceSteps(gpu: Gpu, rows: number): number {
    const shape = this.#shape, { loop, every } = this.#rollouts;
    const numbers = Math.min(CHUNK_NUMBERS, gpu.limit / F32_BYTES / 4);
    const most = Math.min(
      mostShaderSteps(shape),
      OPERATIONS_PER_DISPATCH / (rows * loop.operations("f32")),
      numbers / (shape.row + rows * (this.#ownRow + (every && shape.sample / every))),
    );
    const slices = Math.ceil(this.#longest / clamp(Math.floor(most), 1, this.#longest));
    return Math.ceil(this.#longest / slices);
  }
}
