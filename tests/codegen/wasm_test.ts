import assert from "node:assert/strict";
import { compile } from "../../lib/codegen/javascript.ts";
import { trace } from "../../lib/codegen/kernel.ts";
import { compileWasm, compileWasmProgram } from "../../lib/codegen/wasm.ts";
import { Random } from "../../lib/core/random.ts";
import { randomVector } from "../support/robots/random_robot.ts";
import { randomProgram, TRACED } from "./expressions.ts";

Deno.test("both lanes of WebAssembly give the bits of JavaScript, with the output in place of the input", () => {
  const memory = new WebAssembly.Memory({ initial: 16 }), heap = new Float64Array(memory.buffer);
  for (const [seed, size, length] of [[1, 4, 80], [2, 4, 80], [3, 300, 300], [4, 50, 30_000]]) {
    const kernel = trace([size], (inputs) => [randomProgram(seed, length, TRACED, inputs).slice(-size)]);
    const rows = [1, 2].map((lane) => Float64Array.from(randomVector(new Random(10 * seed + lane), size, 2)));
    rows.forEach((row, lane) => row.forEach((value, k) => heap[2 * k + lane] = value));
    new WebAssembly.Instance(compileWasm([kernel]), { env: { memory } }).exports[0](0, 0);
    const run = compile(kernel);
    rows.forEach((row, lane) => {
      run(row, row);
      assert.deepEqual(row.map((_, k) => heap[2 * k + lane]), row, `program ${seed}`);
    });
  }
});

Deno.test("so do kernels at fixed addresses, with the output in place of the input or beside it", () => {
  for (const [seed, size, length] of [[1, 4, 80], [2, 4, 80], [3, 300, 300], [5, 2100, 2100]]) {
    const kernel = trace([size], (inputs) => [randomProgram(seed, length, TRACED, inputs).slice(-size)]);
    const placed = [0, 16 * size].map((output) => ({ kernel, addresses: [0, output] }));
    const { module, pages } = compileWasmProgram(placed, 32 * size, "f64");
    const memory = new WebAssembly.Memory({ initial: pages }), heap = new Float64Array(memory.buffer);
    const rows = [1, 2].map((lane) => Float64Array.from(randomVector(new Random(10 * seed + lane), size, 2)));
    rows.forEach((row, lane) => row.forEach((value, k) => heap[2 * k + lane] = value));
    const { 0: inPlace, 1: beside } = new WebAssembly.Instance(module, { env: { memory } }).exports;
    beside();
    inPlace();
    const run = compile(kernel);
    rows.forEach((row, lane) => {
      run(row, row);
      for (const first of [0, size]) assert.deepEqual(row.map((_, k) => heap[2 * (first + k) + lane]), row);
    });
  }
});
