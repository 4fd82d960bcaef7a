import assert from "node:assert/strict";
import { add, cos, div, ifLess, mul, sin, sub } from "../../lib/codegen/graph.ts";
import { hoist } from "../../lib/codegen/hoist.ts";
import { compile } from "../../lib/codegen/javascript.ts";
import { trace } from "../../lib/codegen/kernel.ts";
import { Random } from "../../mod.ts";

Deno.test("a kernel's hoisted parts give its results, and leave no constant work in the second", () => {
  const random = new Random(3), operations = [add, sub, mul, div, sin, cos, ifLess];
  const pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  for (let trial = 0; trial < 30; trial++) {
    const kernel = trace([3, 2, 2], (...inputs) => {
      const values = [...inputs.flat(), 0.7];
      while (values.length < 40) values.push(pick(operations)(...[0, 1, 2, 3].map(() => pick(values))));
      return [values];
    });
    const { setup, rest } = hoist(kernel, 2);
    const [a, b, x] = kernel.inputSizes.map((length) => Float64Array.from({ length }, () => random.uniform(-2, 2)));
    const expected = new Float64Array(40),
      actual = new Float64Array(40),
      constants = new Float64Array(rest.inputSizes[1]);
    compile(kernel)(a, b, x, expected);
    compile(setup)(a, b, constants);
    compile(rest)(x, constants, actual);
    assert.deepEqual([...actual], [...expected]);

    const isConstant = (value) => typeof value === "number" || value.operation === "input" && value.operands[0] === 1;
    assert.ok(rest.nodes.every(({ operation, operands }) => operation === "input" || !operands.every(isConstant)));
  }
});
