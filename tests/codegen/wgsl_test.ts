import { clamp, cos, ifLess, mul, sin, withSign } from "../../lib/codegen/graph.ts";
import { trace } from "../../lib/codegen/kernel.ts";
import { Random } from "../../lib/core/random.ts";
import { assertClose } from "../support/assert.ts";
import { testWith } from "../support/needs.ts";
import { randomVector } from "../support/robots/random_robot.ts";
import { PLAIN, randomProgram, TRACED } from "./expressions.ts";
import { runShader } from "./shader.ts";

const test = await testWith("gpu");

test("random programs in WGSL match plain arithmetic, over several inputs and outputs", async () => {
  const seeds = [1, 2, 3, 4, 5], rows = 70;
  const kernel = trace(
    [3, 0, 1],
    (a, _, b) => seeds.map((seed) => randomProgram(seed, 40 + seed, TRACED, [...a, ...b])),
  );
  const [a, b] = [randomVector(new Random(1), 3 * rows, 2), randomVector(new Random(2), rows, 2)];
  const expected = seeds.map((seed) =>
    b.map((last, row) => randomProgram(seed, 40 + seed, PLAIN, [...a.slice(3 * row, 3 * row + 3), last]))
  );
  assertClose(await runShader(kernel, a, [], b), expected, 2e-6);
});

test("choices and constants outside the range of f32 work in WGSL", async () => {
  const kernel = trace(
    [1],
    ([x]) => [[ifLess(x, 1, 7, -2), withSign(3, x), clamp(x, -Infinity, 1e300), mul(x, 1e-60)]],
  );
  assertClose(await runShader(kernel, [-2, 0, 1]), [[7, -3, -2, 0], [7, 0, 0, 0], [-2, 3, 1, 0]], 0);
});

test("sine and cosine in WGSL are within 5e-7 up to a hundred radians", async () => {
  const quarterTurns = Array.from({ length: 65 }, (_, k) => (k - 32) * Math.PI / 2);
  const angles = [...quarterTurns, ...[2, 100].flatMap((range) => randomVector(new Random(1), 2000, range))]
    .map(Math.fround);
  // The host would reduce an angle that is an input, so it goes through a product first.
  const kernel = trace([1, 1], ([x], [one]) => [[sin(mul(x, one))], [cos(mul(x, one))]]);
  const results = await runShader(kernel, angles, angles.map(() => 1));
  assertClose(results, [angles.map(Math.sin), angles.map(Math.cos)], 5e-7);
});
