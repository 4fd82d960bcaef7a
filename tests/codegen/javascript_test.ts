import assert from "node:assert/strict";
import { add, clamp, cos, ifLess, mul, sin, withSign } from "../../lib/codegen/graph.ts";
import { compile, compileHot, emitJavaScript } from "../../lib/codegen/javascript.ts";
import { trace } from "../../lib/codegen/kernel.ts";
import { Random } from "../../lib/core/random.ts";
import { assertClose } from "../support/assert.ts";
import { randomVector } from "../support/robots/random_robot.ts";
import { PLAIN, randomProgram, TRACED } from "./expressions.ts";

/** A compiled function from one list of numbers to another. */
function compiled(size, algorithm) {
  const kernel = trace([size], (inputs) => [algorithm(...inputs)]);
  const run = compile(kernel);
  return (...inputs) => {
    const output = new Float64Array(kernel.outputs[0].length).fill(NaN);
    run(Float64Array.from(inputs), output);
    return [...output];
  };
}

Deno.test("compiled random programs match plain arithmetic", () => {
  for (let seed = 0; seed < 100; seed++) {
    const run = compiled(4, (...inputs) => randomProgram(seed, 80, TRACED, inputs));
    const inputs = randomVector(new Random(-seed), 4, 2);
    assertClose(run(...inputs), randomProgram(seed, 80, PLAIN, inputs), 1e-14, `program ${seed}`);
  }
});

Deno.test("a long kernel is cut in pieces, and is right on every call with its output in place of its input", () => {
  const size = 6000;
  const kernel = trace([size], (inputs) => [randomProgram(1, size, TRACED, inputs)]);
  assert.ok(emitJavaScript(kernel).match(/^function /gm).length > 3);
  const run = compile(kernel);
  for (const seed of [1, 2]) {
    const inputs = randomVector(new Random(seed), size, 2), buffer = Float64Array.from(inputs);
    run(buffer, buffer);
    assertClose(buffer, randomProgram(1, size, PLAIN, inputs), 1e-14);
  }
});

Deno.test("a hot kernel, which loads its constants, gives the same bits", () => {
  for (const [size, length] of [[4, 80], [50, 2000]]) {
    const kernel = trace(
      [size],
      (inputs) => [[...randomProgram(size, length, TRACED, inputs).slice(-300), mul(inputs[0], Infinity)]],
    );
    const [plain, hot] = [compile, compileHot].map((build) => {
      const output = new Float64Array(kernel.outputs[0].length);
      build(kernel)(Float64Array.from(randomVector(new Random(1), size, 2)), output);
      return output;
    });
    assert.deepEqual(hot, plain);
  }
});

Deno.test("outputs may overwrite the inputs that they swap", () => {
  const [a, b] = [Float64Array.of(1, 2), Float64Array.of(3, 4)];
  compile(trace([2, 2], (p, q) => [[q[1], q[0]], [add(p[0], q[0]), p[1]]]))(a, b, a, b);
  assert.deepEqual([...a, ...b], [4, 3, 4, 2]);
});

Deno.test("constants are printed exactly, infinities included", () => {
  const constants = [0, -1.5, 0.1 + 0.2, 5e-324, -1e300, Infinity, -Infinity];
  assert.deepEqual(compiled(0, () => constants)(), constants);
});

Deno.test("choices follow their comparison, and clamping keeps a NaN", () => {
  const run = compiled(1, (x) => [ifLess(x, 1, 7, mul(x, 2)), withSign(3, x), clamp(x, -1, 0.5)]);
  assert.deepEqual([run(-2), run(0), run(1)], [[7, -3, -1], [7, 0, 0], [2, 3, 0.5]]);
  assert.ok(Number.isNaN(run(NaN)[2]));
});

Deno.test("sine and cosine are within 1e-15 up to a million radians", () => {
  const run = compiled(1, (x) => [sin(x), cos(x)]);
  const quarterTurns = Array.from({ length: 65 }, (_, k) => (k - 32) * Math.PI / 2);
  const scattered = [1e-8, 2, 100, 1e6].flatMap((range) => randomVector(new Random(1), 2000, range));
  for (const x of [...quarterTurns, ...scattered]) assertClose(run(x), [Math.sin(x), Math.cos(x)], 1e-15, `at ${x}`);
});
