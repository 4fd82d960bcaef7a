import assert from "node:assert/strict";
import { directionalDerivative, partialDerivatives } from "../../lib/codegen/derivative.ts";
import { cos, ifLess, mul, neg, sin, sqrt } from "../../lib/codegen/graph.ts";
import { compile } from "../../lib/codegen/javascript.ts";
import { trace } from "../../lib/codegen/kernel.ts";
import { compileWasm } from "../../lib/codegen/wasm.ts";
import { Random } from "../../lib/core/random.ts";
import { assertClose } from "../support/assert.ts";
import { centralDifferences } from "../support/oracles/differences.ts";
import { testWith } from "../support/needs.ts";
import { randomVector } from "../support/robots/random_robot.ts";
import { PLAIN, randomProgram, TRACED } from "./expressions.ts";
import { runShader } from "./shader.ts";

function inJavaScript(kernel, x) {
  const out = new Float64Array(kernel.outputs[0].length);
  compile(kernel)(Float64Array.from(x), out);
  return out;
}

function inWebAssembly(kernel, x) {
  const memory = new WebAssembly.Memory({ initial: 1 }), heap = new Float64Array(memory.buffer);
  x.forEach((value, k) => heap[2 * k] = value);
  new WebAssembly.Instance(compileWasm([kernel]), { env: { memory } }).exports[0](0, 0);
  return kernel.outputs[0].map((_, k) => heap[2 * k]);
}

/** Without choices, `partialDerivatives` eliminates vertices. */
const withoutChoices = (m) => ({ ...m, min: m.mul, max: m.sub, clamp: m.sin });

const EMITTERS = [
  ["JavaScript", Deno.test, inJavaScript, 10, 1e-7],
  ["WebAssembly", Deno.test, inWebAssembly, 10, 1e-7],
  ["WGSL", await testWith("gpu"), async (kernel, x) => (await runShader(kernel, x))[0], 1, 1e-5],
];

for (const [name, test, run, seeds, tolerance] of EMITTERS) {
  test(`derivatives of random programs in ${name} are the finite differences of plain arithmetic`, async () => {
    for (let seed = 1; seed <= seeds; seed++) {
      for (const variant of [(m) => m, withoutChoices]) {
        const x = randomVector(new Random(seed), 4, 2), direction = randomVector(new Random(100 + seed), 4);
        const kernel = trace([4], (inputs) => {
          const values = randomProgram(seed, 60, variant(TRACED), inputs);
          return [[...partialDerivatives(values, inputs).flat(), ...directionalDerivative(values, inputs, direction)]];
        });
        const rows = centralDifferences((at) => randomProgram(seed, 60, variant(PLAIN), at), x);
        const along = rows.map((row) => row.reduce((sum, slope, j) => sum + slope * direction[j], 0));
        assertClose(await run(kernel, x), [rows, along], tolerance, `program ${seed}`);
      }
    }
  });
}

Deno.test("sine and cosine differentiate to the very nodes of each other", () => {
  trace([1], ([x]) => {
    assert.ok(directionalDerivative([sin(x)], [x], [1])[0] === cos(x));
    assert.ok(directionalDerivative([cos(x)], [x], [1])[0] === neg(sin(x)));
    assert.ok(partialDerivatives([sin(x)], [x])[0][0] === cos(x));
    return [];
  });
});

Deno.test("a derivative can be differentiated again", () => {
  const kernel = trace([1], ([x]) => [partialDerivatives(partialDerivatives([mul(x, sin(x))], [x])[0], [x])[0]]);
  assertClose(inJavaScript(kernel, [50]), [2 * Math.cos(50) - 50 * Math.sin(50)], 1e-13);
});

Deno.test("the side of a choice that is not taken cannot spoil the derivative", () => {
  const kernel = trace([1], ([x]) => partialDerivatives([ifLess(0, x, sqrt(x), mul(3, x))], [x]));
  assertClose([-1, 0, 4].map((x) => inJavaScript(kernel, [x])), [3, 3, 0.25], 0);
});

Deno.test("only inputs can be differentiated with respect to", () => {
  assert.throws(() => trace([1], ([x]) => partialDerivatives([sin(neg(x))], [neg(x)])), /inputs of the trace/);
});
