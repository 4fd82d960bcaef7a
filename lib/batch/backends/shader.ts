/**
 * The compute shaders that map a kernel over rows. They read what all rows share before the first branch. Only there
 * does lavapipe read a number once, and not in a loop over the invocations, which is slow to compile and to run.
 *
 * @module
 */

import type { Kernel } from "../../codegen/kernel.ts";
import { emitWgsl, wgslArray } from "../../codegen/wgsl.ts";
import { WORKGROUP_SIZE } from "./gpu.ts";

/** The length of the header before the shared inputs: the row count, the samples per row, and the first sample. */
const HEADER = 3;

/** Declares storage buffers of f32 as the bindings of group 0, in order, and opens `main`, whose row is `id.x`. */
function openMain(read: readonly string[], written: readonly string[]): string[] {
  return [
    ...[...read, ...written].map((name, i) =>
      `@group(0) @binding(${i}) var<storage, ${i < read.length ? "read" : "read_write"}> ${name}: array<f32>;`
    ),
    `@compute @workgroup_size(${WORKGROUP_SIZE})`,
    "fn main(@builtin(global_invocation_id) id: vec3<u32>) {",
  ];
}

/** Declares the array `name`, and fills it from `buffer`, starting at the index that the expression `at` gives. */
function load(name: string, size: number, buffer: string, at: string): string[] {
  const entries = Array.from({ length: size }, (_, i) => `  ${name}[${i}] = ${buffer}[${at} + ${i}u];`);
  return [`  var ${name}: ${wgslArray(size)};`, ...entries];
}

/** The reverse of {@link load}. */
function store(name: string, size: number, buffer: string, at: string): string[] {
  return Array.from({ length: size }, (_, i) => `  ${buffer}[${at} + ${i}u] = ${name}[${i}];`);
}

/**
 * A shader for a kernel of `(row, shared, [sample])`, with one invocation per output row. Its buffers are the input
 * rows, the header and shared inputs, and the outputs: all rows of the first, then all rows of the next.
 */
export function mapShader(kernel: Kernel, hasSamples: boolean): string {
  const [width, shared] = kernel.inputSizes, sizes = kernel.outputs.map((values) => values.length);
  const before = (k: number): number => sizes.slice(0, k).reduce((a, b) => a + b, 0);
  return [
    emitWgsl("computeRow", kernel),
    ...openMain(["inputs", "constants"], ["outputs"]),
    "  _ = inputs[0];",
    "  let count = u32(constants[0]);",
    `  let samples = ${hasSamples ? "u32(constants[1])" : "1u"};`,
    `  let place = id.x${hasSamples ? " + u32(constants[2])" : ""};`,
    ...load("fixed", shared, "constants", `${HEADER}u`),
    "  if (id.x >= count) { return; }",
    ...load("row", width, "inputs", `place / samples * ${width}u`),
    ...sizes.map((size, k) => `  var out${k}: ${wgslArray(size)};`),
    `  computeRow(row, fixed, array<f32, 1>(f32(place % samples)), ${sizes.map((_, k) => `&out${k}`).join(", ")});`,
    ...sizes.flatMap((size, k) => store(`out${k}`, size, "outputs", `count * ${before(k)}u + id.x * ${size}u`)),
    "}",
  ].join("\n");
}

/**
 * A shader that repeats a kernel of `(state, shared) → (state)` on each row, until the state's last entry is above
 * zero. Buffer 0 has the row count, the iteration limit and the shared input. Buffer 1 has the states, updated in
 * place.
 */
export function repeatShader(kernel: Kernel): string {
  const [width, shared] = kernel.inputSizes;
  return [
    emitWgsl("advance", kernel),
    ...openMain(["constants"], ["states"]),
    ...load("fixed", shared, "constants", "2u"),
    "  if (id.x >= u32(constants[0])) { return; }",
    ...load("state", width, "states", `id.x * ${width}u`),
    "  var left = u32(constants[1]);",
    "  loop {",
    "    advance(state, fixed, &state);",
    "    left--;",
    `    if (state[${width - 1}] > 0.0 || left == 0u) { break; }`,
    "  }",
    ...store("state", width, "states", `id.x * ${width}u`),
    "}",
  ].join("\n");
}
