/** The WGSL emitter: a kernel as a shader function over fixed-size arrays, in f32. @module */

import type { Kernel } from "./kernel.ts";
import { type Dialect, printNode, printValue } from "./print.ts";

const MAX_F32 = 3.4e38;

/** The precision of f32 code. */
export const WGSL: Dialect = {
  // WGSL has no infinity, and rejects a literal that f32 cannot hold.
  literal: (value) => `${Math.fround(Math.max(-MAX_F32, Math.min(MAX_F32, value))).toExponential(8)}f`,
  choice: (condition, then, otherwise) => `select(${otherwise}, ${then}, (${condition}))`,
  mathPrefix: "",
  exactPiBits: 10,
  sineTerms: 6,
};

/** The WGSL type of a buffer. WGSL has no empty array, so an empty buffer gets one unused entry. */
export function wgslArray(size: number): string {
  return `array<f32, ${Math.max(size, 1)}>`;
}

/** `fn name(b0, b1, …)`, which takes each input as an array and each output as a pointer to a function-scope array. */
export function emitWgsl(name: string, kernel: Kernel): string {
  const firstOutput = kernel.inputSizes.length;
  const parameters = [
    ...kernel.inputSizes.map((size, k) => `b${k}: ${wgslArray(size)}`),
    ...kernel.outputs.map((values, k) => `b${firstOutput + k}: ptr<function, ${wgslArray(values.length)}>`),
  ];
  return [
    `fn ${name}(${parameters.join(", ")}) {`,
    ...kernel.nodes.map((node) => `  let v${node.id} = ${printNode(node, WGSL)};`),
    ...kernel.outputs.flatMap((values, k) =>
      values.map((value, i) => `  (*b${firstOutput + k})[${i}] = ${printValue(value, WGSL)};`)
    ),
    "}",
  ].join("\n");
}
