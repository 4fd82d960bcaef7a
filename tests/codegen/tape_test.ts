import assert from "node:assert/strict";
import { add, checkCodeSize, mul, sin } from "../../lib/codegen/graph.ts";
import { compile, JAVASCRIPT } from "../../lib/codegen/javascript.ts";
import { trace } from "../../lib/codegen/kernel.ts";
import { compileTape } from "../../lib/codegen/tape.ts";
import { Random } from "../../lib/core/random.ts";
import { randomVector } from "../support/robots/random_robot.ts";
import { randomProgram, TRACED } from "./expressions.ts";

Deno.test("a tape gives the bits that printed code gives, also with an output in place of its input", () => {
  for (let seed = 0; seed < 50; seed++) {
    const kernel = trace([2, 2], (a, b) => [randomProgram(seed, 80, TRACED, [...a, ...b]), [sin(a[1]), 3]]);
    const [printed, taped] = [compile(kernel), compileTape(kernel, JAVASCRIPT)].map((run) => {
      const random = new Random(seed), [a, b] = [0, 1].map(() => Float64Array.from(randomVector(random, 2, 2)));
      const output = new Float64Array(kernel.outputs[0].length);
      for (let call = 0; call < 2; call++) run(a, b, output, a);
      return [output, a];
    });
    assert.deepEqual(taped, printed);
  }
});

Deno.test("a very long kernel shares its subexpressions, and is right", () => {
  const terms = Array.from({ length: 25_000 }, (_, k) => k + 2);
  const series = (x) => terms.reduce((sum, k) => add(sum, mul(x, k)), 0);
  const kernel = trace([1], ([x]) => [[series(x), series(x)]]), output = new Float64Array(2);
  assert.equal(kernel.nodes.length, 50_000);
  compile(kernel)(Float64Array.of(2), output);
  assert.deepEqual([...output], [25_000 * 25_003, 25_000 * 25_003]);
});

Deno.test("code that would fill the memory is refused", () => {
  assert.throws(() => checkCodeSize(1e7), { code: "limit-exceeded", message: /fewer moving joints/ });
});

Deno.test("a kernel gives the same bits before and after it becomes hot", () => {
  const kernel = trace(
    [1],
    ([x]) => [[Array.from({ length: 200 }).reduce((sum, _, k) => add(sum, sin(mul(x, k))), 0)]],
  );
  const run = compile(kernel),
    printed = compile(kernel, 600),
    [actual, expected] = [0, 1].map(() => new Float64Array(1));
  for (let call = 0; call < 600; call++) {
    run(Float64Array.of(call / 7), actual);
    printed(Float64Array.of(call / 7), expected);
    assert.equal(actual[0], expected[0]);
  }
});
