/** The job of running rollouts, on either back end. @module */

import { clamp } from "../../core/vector.ts";
import { createSetpoint, type Reference } from "../../trajectory/reference.ts";
import type { CpuWork } from "../backends/cpu.ts";
import type { Work } from "../backends/engine.ts";
import { type BufferShape, CHUNK_NUMBERS, F32_BYTES, type Gpu, OPERATIONS_PER_DISPATCH } from "../backends/gpu.ts";
import { offsetsOf } from "../backends/layout.ts";
import { computeSlice, type SliceRequest } from "./cpu.ts";
import type { Rollouts } from "./options.ts";
import { Collector, type RolloutResult } from "./result.ts";
import { mostShaderSteps, rolloutShader } from "./shader.ts";
import { HEADER, RECORD_STATE, shapeOf, type SliceShape } from "./slice.ts";
import type { Loop, StatePart } from "./step.ts";

/** Rollouts side by side in a dispatch: enough to fill a large GPU. */
const WIDEST = 16_384;
/** Steps in one request to the CPU, over all its rollouts: some tens of milliseconds. */
const CPU_STEPS = 60_000;

const shaders = new WeakMap<Loop, string>();

type Numbers = Float32Array | Float64Array;

/** Keeps the states in f64 between slices. A slice's sums start from zero, so that long ones lose nothing to f32. */
class Span {
  /** The steps that every unfinished rollout has taken. */
  step = 0;
  readonly #rollouts: Rollouts;
  readonly #collector: Collector;
  readonly #shape: SliceShape;
  readonly #at: Record<StatePart, number>;
  #live: { readonly index: number; readonly reference: Reference; readonly state: Float64Array }[];
  /** The length of the slice that was packed last. */
  #steps = 0;

  constructor(rollouts: Rollouts, collector: Collector, start: number, end: number) {
    const { loop, references, positions, velocities, robot: { jointLimits } } = this.#rollouts = rollouts;
    const { state: size } = this.#shape = shapeOf(loop), at = this.#at = offsetsOf(loop.state);
    const states = new Float64Array((end - start) * size), first = createSetpoint(loop.dof);
    this.#collector = collector;
    this.#live = Array.from({ length: end - start }, (_, i) => {
      const index = start + i, reference = references.at(index), state = states.subarray(i * size, (i + 1) * size);
      const q = positions.at(index), qd = velocities.at(index);
      reference.seek(0);
      reference.sample(0, first);
      for (let j = 0; j < loop.dof; j++) {
        state[at.q + j] = q?.[j] ?? clamp(first.positions[j], jointLimits[j][0], jointLimits[j][1]);
        state[at.qd + j] = qd?.[j] ?? 0;
        state[at.desired + j] = first.positions[j];
      }
      return { index, reference, state };
    });
  }

  /** How many have not ended. */
  get live(): number {
    return this.#live.length;
  }

  /** The most steps that any has left. */
  get left(): number {
    return this.#live.reduce((most, { reference }) => Math.max(most, reference.steps - this.step), 0);
  }

  /** The input of the next slice, of up to `steps` steps. */
  pack<T extends Numbers>(Type: new (size: number) => T, steps: number): T {
    const { settings, gains, payloads, every, loop } = this.#rollouts,
      shape = this.#shape,
      sums = this.#at.errorSquares;
    const lengthOf = (reference: Reference): number => Math.min(steps, reference.steps - this.step);
    const places = new Map<Reference, number>();
    let size = shape.records + this.live * shape.record;
    for (const { reference } of this.#live) {
      if (places.has(reference)) continue;
      places.set(reference, size);
      size += lengthOf(reference) * shape.row;
    }

    const input = new Type(size);
    this.#steps = steps;
    input.set([this.live, every === 0 ? steps + 1 : every - this.step % every, every, this.#samples]);
    input.set(settings, HEADER);
    this.#live.forEach(({ index, reference, state }, i) => {
      const record = shape.records + i * shape.record, own = record + RECORD_STATE + shape.state;
      input[record] = lengthOf(reference);
      input[record + 1] = places.get(reference)!;
      for (let k = 0; k < sums; k++) input[record + RECORD_STATE + k] = state[k];
      input.set(gains.at(index), own);
      input.set(payloads.at(index), own + loop.own.gains);
    });
    for (const [reference, place] of places) this.#packRows(reference, lengthOf(reference), input, place);
    return input;
  }

  /** Takes in the output of the slice that was packed last. */
  absorb(output: Numbers): void {
    const { every } = this.#rollouts, shape = this.#shape, { errorSquares: sums, step, trouble } = this.#at;
    const width = shape.state + this.#samples * shape.sample;
    const rowsAfter = (steps: number): number => every === 0 ? 0 : Math.floor(steps / every);
    this.#live = this.#live.filter(({ index, reference, state }, i) => {
      for (let k = 0; k < sums; k++) state[k] = output[i * width + k];
      for (let k = sums; k < shape.state; k++) state[k] += output[i * width + k];
      this.#collector.sample(index, rowsAfter(this.step), rowsAfter(state[step]), output, i * width + shape.state);
      const goesOn = state[trouble] === 0 && state[step] < reference.steps;
      if (!goesOn) this.#collector.finish(index, state);
      return goesOn;
    });
    this.step += this.#steps;
  }

  get #samples(): number {
    const { every } = this.#rollouts;
    return every === 0 ? 0 : Math.ceil(this.#steps / every);
  }

  #packRows(reference: Reference, steps: number, input: Numbers, place: number): void {
    const { dof, row } = this.#rollouts.loop;
    let now = createSetpoint(dof), next = createSetpoint(dof);
    reference.seek(this.step);
    reference.sample(this.step, now);
    for (let i = 0; i < steps; i++, place += this.#shape.row) {
      reference.advance(this.step + i, now, next);
      for (let j = 0; j < dof; j++) input[place + j] = next.positions[j];
      for (let j = 0; j < row.qd; j++) {
        input[place + dof + j] = now.velocities[j];
        input[place + 2 * dof + j] = now.accelerations[j];
      }
      const spare = now;
      now = next;
      next = spare;
    }
  }
}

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
      handler: computeSlice,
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
