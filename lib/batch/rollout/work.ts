/** The job of running rollouts, on either back end. @module */

import { LANES } from "../../codegen/wasm.ts";
import { clamp } from "../../core/vector.ts";
import type { CpuWork } from "../backends/cpu.ts";
import type { Work } from "../backends/work.ts";
import { type BufferShape, CHUNK_NUMBERS, F32_BYTES, type Gpu, OPERATIONS_PER_DISPATCH } from "../backends/gpu.ts";
import { computeSlice, type SliceRequest } from "./cpu.ts";
import { RolloutGroup } from "./group.ts";
import type { Rollouts } from "./options.ts";
import { programOf } from "./program.ts";
import { ResultCollector, type RolloutResult } from "./result.ts";
import { maxShaderSteps, rolloutShader } from "./shader.ts";
import { shapeOf, type SliceShape } from "./slice.ts";
import type { ClosedLoop } from "./step.ts";

/** Enough parallel rollouts to occupy a large GPU. */
const MAX_ROLLOUTS_PER_DISPATCH = 16_384;
/** A software adapter has no watchdog. This takes it about half a second, which bounds the wait for a cancellation. */
const SOFTWARE_OPERATIONS_PER_DISPATCH = 24e9;
/** It does not depend on how rollouts are shared out, so neither does the rounding of their sums. */
const STEPS_PER_CPU_SLICE = 4096;

/** Each loop's shader, for software adapters and for real ones. */
const shaders = new WeakMap<ClosedLoop, Map<boolean, string>>();

/** Checked rollouts, and the arrays for their results. */
export class RolloutWork implements Work {
  readonly rows: number;
  readonly needsF64: boolean;
  readonly cost: Work["cost"];
  readonly cpu: CpuWork<SliceRequest, Float64Array>;
  readonly #rollouts: Rollouts;
  readonly #collector: ResultCollector;
  readonly #shape: SliceShape;

  constructor(rollouts: Rollouts) {
    const { loop, count, stepsOf, historyEvery } = this.#rollouts = rollouts, shape = this.#shape = shapeOf(loop);
    const precision = rollouts.precision ?? "f64";
    this.rows = count;
    this.needsF64 = rollouts.precision === "f64";
    this.#collector = new ResultCollector(rollouts);
    const steps = new Uint32Array(count).reduce((sum, _, i) => sum + stepsOf(i), 0) / count || 1;
    const codeSize = loop.operations(precision),
      perStep = this.#ownRowWidth + (historyEvery && shape.sample / historyEvery);
    this.cost = {
      key: loop.kernels(precision),
      codeSize,
      lanes: LANES[precision],
      operations: steps * codeSize,
      numbers: shape.record + shape.samples + steps * perStep,
    };

    const groups = new Map<number, RolloutGroup>();
    this.cpu = {
      kind: "rollouts",
      handler: computeSlice,
      kernels: [],
      request: (start, end) => {
        const group = groups.getOrInsertComputed(start, () => new RolloutGroup(rollouts, this.#collector, start, end));
        const input = group.pack(Float64Array, Math.min(group.stepsLeft, STEPS_PER_CPU_SLICE));
        return [{ shape, program: programOf(loop, precision), input }, [input.buffer]];
      },
      accept: (output, start) => {
        const group = groups.get(start)!;
        group.unpack(output);
        if (group.active === 0) groups.delete(start);
        return group.active > 0;
      },
    };
  }

  /** Complete once the job has run. */
  get result(): RolloutResult {
    return this.#collector.result;
  }

  shader(isSoftware: boolean): string {
    const { loop } = this.#rollouts;
    return shaders.getOrInsertComputed(loop, () => new Map())
      .getOrInsertComputed(isSoftware, () => rolloutShader(loop, isSoftware));
  }

  async gpu(gpu: Gpu, start: number, report: (done: number) => void): Promise<number> {
    const shader = this.shader(gpu.device.isSoftware);
    const most = Math.min(MAX_ROLLOUTS_PER_DISPATCH, Math.ceil(CHUNK_NUMBERS / this.#shape.record));
    const wanted = Math.min(this.rows - start, most), steps = this.#sliceSteps(gpu, wanted);
    const shapes = this.#buffers(steps), rows = gpu.rowsThatFit(shapes, wanted);
    const group = new RolloutGroup(this.#rollouts, this.#collector, start, start + rows), total = group.stepsLeft;
    while (group.active > 0) {
      if (group.step > 0) report(start + Math.floor(rows * group.step / total));
      const input = group.pack(Float32Array, Math.min(steps, group.stepsLeft));
      group.unpack(await gpu.compute(shader, shapes, group.active, [input]));
    }
    this.#collector.result.precision = "f32";
    return start + rows;
  }

  /** The numbers that each rollout needs per step: zero if all share their trajectory and torques. */
  get #ownRowWidth(): number {
    return this.#rollouts.references.isList || this.#rollouts.torques.isList ? this.#shape.row : 0;
  }

  #buffers(steps: number): BufferShape[] {
    const { records, record, row, samples, sample } = this.#shape, { historyEvery } = this.#rollouts;
    return [
      {
        fixed: records + steps * (row - this.#ownRowWidth),
        perRow: record + steps * this.#ownRowWidth,
        isTexture: true,
      },
      { perRow: samples + (historyEvery && Math.ceil(steps / historyEvery) * sample), read: true },
    ];
  }

  /** The steps in a dispatch of `rows` rollouts, bounded by the GPU's watchdog timeout and the memory limit. */
  #sliceSteps(gpu: Gpu, rows: number): number {
    const shape = this.#shape, { loop, historyEvery, maxSteps: longest } = this.#rollouts;
    const numbers = Math.min(CHUNK_NUMBERS, gpu.limit / F32_BYTES / 4);
    const maxSteps = Math.min(
      maxShaderSteps(shape),
      (gpu.device.isSoftware ? SOFTWARE_OPERATIONS_PER_DISPATCH : OPERATIONS_PER_DISPATCH) /
        (rows * loop.operations("f32")),
      numbers / (shape.row + rows * (this.#ownRowWidth + (historyEvery && shape.sample / historyEvery))),
    );
    const slices = Math.ceil(longest / clamp(Math.floor(maxSteps), 1, longest));
    return Math.ceil(longest / slices);
  }
}
