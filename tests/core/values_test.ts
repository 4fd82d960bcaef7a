import assert from "node:assert/strict";
import { gain, integer, knownOptions, positive, vector } from "../../lib/core/checks.ts";
import { unknownName } from "../../lib/core/errors.ts";
import { Random } from "../../lib/core/random.ts";
import { Series } from "../../lib/core/series.ts";
import { assertClose, elbowError } from "../support/assert.ts";

const rejects = (call, pattern) => assert.throws(call, elbowError("invalid-argument", pattern));

Deno.test("a series gives rows, columns and JSON", () => {
  const series = new Series(Float64Array.of(1, 2, 3, 4, 5, 6), 2);
  assert.deepEqual([series.length, series.at(-1), [...series.column(1)]], [3, [5, 6], [2, 4, 6]]);
  assert.equal(JSON.stringify(series), "[[1,2],[3,4],[5,6]]");
  rejects(() => series.at(3), /row index is 3/);
  rejects(() => new Series(new Float64Array(5), 2), /whole rows of 2/);
});

Deno.test("a seed fixes the random numbers, and a saved state replays them", () => {
  const random = new Random(7), state = random.state, first = random.uniform();
  assert.equal(new Random(7).uniform(), first);
  for (const other of [8, -7, 7 + 2 ** 32]) assert.notEqual(new Random(other).uniform(), first);
  random.state = state;
  assert.equal(random.uniform(), first);
});

Deno.test("uniform and normal numbers have their means and variances", () => {
  const random = new Random(1), count = 100_000;
  const moments = (draw) => {
    const values = Array.from({ length: count }, draw), mean = values.reduce((a, b) => a + b) / count;
    return [mean, values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / count];
  };
  assertClose(moments(() => random.uniform(1, 3)), [2, 1 / 3], 0.01);
  assertClose(moments(() => random.normal()), [0, 1], 0.02);
});

Deno.test("a failed check names the argument, its value and what was expected", () => {
  rejects(() => positive("timeStep", 0), /timeStep is 0; expected a finite, positive/);
  rejects(() => integer("count", 1.5, 1), /count is 1.5/);
  rejects(() => vector("q", [1, 2], 3), /q is a list of 2; expected a list of 3/);
  rejects(() => vector("q", [1, NaN], 2), /q\[1\] is NaN/);
  rejects(() => gain("kp", [1, -1], 2), /kp\[1\] is -1/);
  assert.deepEqual([...gain("kp", 4, 2)], [4, 4]);
});

Deno.test("a misspelt option or name gets a suggestion, and an unrelated one only the choices", () => {
  rejects(() => knownOptions("create", { timestep: 1 }, ["timeStep"]), /Did you mean "timeStep"/);
  assert.match(unknownName("link", "uper_arm", ["base", "upper_arm"]).message, /Did you mean "upper_arm"/);
  assert.equal(unknownName("link", "x", ["base"]).message, 'There is no link named "x". Choose from "base".');
});
