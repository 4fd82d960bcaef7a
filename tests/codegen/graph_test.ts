import assert from "node:assert/strict";
import { abs, add, cos, div, ifLess, mul, neg, sin, sqrt, sub, sum } from "../../lib/codegen/graph.ts";
import { trace } from "../../lib/codegen/kernel.ts";

const operationsOf = (algorithm) => trace([3], (inputs) => [algorithm(...inputs)]).nodes.map((node) => node.operation);
const [[x, y]] = trace([2], (inputs) => [inputs]).outputs;

Deno.test("operations on constants give numbers", () => {
  assert.equal(sum([mul(2, 3), div(1, 4), neg(sqrt(9)), abs(-2), sub(cos(0), sin(0)), ifLess(1, 2, 10, 20)]), 16.25);
});

Deno.test("zeros, ones and decided choices fold away", () => {
  const same = [add(x, 0), add(0, x), sub(x, 0), mul(1, x), div(x, 1), ifLess(0, 1, x, y), ifLess(y, 0, x, x)];
  for (const value of same) assert.equal(value, x);
  for (const value of [mul(x, 0), div(0, x), sub(x, x), add(x, neg(x)), sum([])]) assert.equal(value, 0);
});

Deno.test("signs move outward and cancel", () => {
  assert.equal(neg(neg(x)), x);
  assert.equal(mul(neg(x), neg(y)), mul(x, y));
  assert.equal(add(x, mul(-1, y)), sub(x, y));
  assert.equal(abs(neg(x)), abs(x));
});

Deno.test("equal subexpressions are one node, and different ones are not", () => {
  assert.equal(mul(add(x, y), 2), mul(2, add(y, x)));
  assert.notEqual(sub(x, y), sub(y, x));
  assert.notEqual(div(x, y), div(y, x));
  assert.notEqual(add(x, y.id), add(x, y));
  assert.notEqual(mul(x, 0.1), mul(x, 0.1 + 2 ** -56));
});

Deno.test("the sine and cosine of an angle share one reduction", () => {
  assert.equal(operationsOf((a) => [sin(a), cos(a)]).filter((operation) => operation === "reduce").length, 1);
});

Deno.test("what no output needs is dropped, unused inputs included", () => {
  assert.deepEqual(operationsOf((a, b, c) => [add(mul(a, b), mul(sin(c), 0))]), ["input", "input", "mul"]);
});
