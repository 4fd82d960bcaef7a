/** The compute shader that maps a kernel over rows, and the layout of its two buffers. @module */

import type { Kernel } from "../codegen/kernel.ts";
import { emitWgsl, wgslArray } from "../codegen/wgsl.ts";
import type { Column, Job } from "./job.ts";

/** Rows in a workgroup. Every WebGPU device allows this many. */
export const WORKGROUP_SIZE = 64;

const TURN = 2 * Math.PI;

const total = (sizes: readonly number[]): number => sizes.reduce((a, b) => a + b, 0);

/** Numbers in a row of the shader's buffers. A row holds all the kernel's inputs, or all its outputs, in order. */
export function rowWidths(kernel: Kernel): { input: number; output: number } {
  return { input: total(kernel.inputSizes), output: total(kernel.outputs.map((values) => values.length)) };
}

/** A shader with one invocation a row. The size of the output binding tells it how many rows there are. */
export function mapShader(kernel: Kernel): string {
  const widths = rowWidths(kernel);
  const outputSizes = kernel.outputs.map((values) => values.length);
  const eachEntry = (sizes: readonly number[], print: (k: number, i: number, place: number) => string): string[] =>
    sizes.flatMap((size, k) => Array.from({ length: size }, (_, i) => print(k, i, total(sizes.slice(0, k)) + i)));
  const parameters = [...kernel.inputSizes.map((_, k) => `in${k}`), ...outputSizes.map((_, k) => `&out${k}`)];
  return [
    "@group(0) @binding(0) var<storage, read> inputs: array<f32>;",
    "@group(0) @binding(1) var<storage, read_write> outputs: array<f32>;",
    emitWgsl("computeRow", kernel),
    `@compute @workgroup_size(${WORKGROUP_SIZE})`,
    "fn main(@builtin(global_invocation_id) id: vec3<u32>) {",
    `  if (id.x >= arrayLength(&outputs) / ${widths.output}u) { return; }`,
    ...kernel.inputSizes.map((size, k) => `  var in${k}: ${wgslArray(size)};`),
    ...outputSizes.map((size, k) => `  var out${k}: ${wgslArray(size)};`),
    ...eachEntry(kernel.inputSizes, (k, i, place) => `  in${k}[${i}] = inputs[id.x * ${widths.input}u + ${place}u];`),
    `  computeRow(${parameters.join(", ")});`,
    ...eachEntry(outputSizes, (k, i, place) => `  outputs[id.x * ${widths.output}u + ${place}u] = out${k}[${i}];`),
    "}",
  ].join("\n");
}

/** Writes `count` of the job's rows from `start` as the shader reads them. Angles are reduced while still in f64. */
export function packRows(job: Job, columns: readonly Column[], start: number, count: number, to: Float32Array): void {
  const width = columns.length;
  columns.forEach(({ input, index, multiplier, offset, isAngle }, column) => {
    const from = job.inputs[input], stride = job.rowFunction.kernel.inputSizes[input];
    for (let row = 0; row < count; row++) {
      let value = multiplier * from[(start + row) * stride + index] + offset;
      if (isAngle) value -= TURN * Math.floor(value * (1 / TURN) + 0.5);
      to[row * width + column] = value;
    }
  });
}

/** Spreads the shader's output rows over the job's outputs, from row `start`. */
export function unpackRows(job: Job, start: number, from: Float32Array): void {
  const { kernel } = job.rowFunction;
  const width = rowWidths(kernel).output;
  if (job.outputs.length === 1) return job.outputs[0].set(from, start * width);
  let first = 0;
  job.outputs.forEach((to, k) => {
    const size = kernel.outputs[k].length;
    for (let row = 0; row < from.length / width; row++) {
      for (let i = 0; i < size; i++) to[(start + row) * size + i] = from[row * width + first + i];
    }
    first += size;
  });
}
