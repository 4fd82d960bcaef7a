import { Random } from "../../../../lib/core/random.ts";
import { System } from "../../../../lib/world/engines/exact/system.ts";
import { assertClose } from "../../../support/assert.ts";

Deno.test("a system is solved whatever the starts of its rows, and whatever it held before", () => {
  const random = new Random(1), system = new System(), below = (count) => Math.floor(random.uniform(0, count));
  for (let trial = 0; trial < 200; trial++) {
    const size = 1 + below(24), starts = [];
    for (let i = 0; i < size; i++) starts.push(i > 0 && below(3) > 0 ? starts[i - 1] : below(i + 1));
    const lower = starts.map((start, i) => starts.map((_, j) => j >= start && j < i ? random.uniform(-1, 1) : 0));
    const matrix = lower.map((row, i) => row.map((entry, j) => i === j ? size : entry + lower[j][i]));
    const expected = starts.map(() => random.uniform(-1, 1));
    system.reset(size, 0.01);
    system.hessian.fill(NaN);
    matrix.forEach((row, i) => {
      system.rowStart[i] = starts[i];
      system.hessian.set(row.slice(starts[i], i + 1), i * size + starts[i]);
      system.residual[i] = row.reduce((sum, entry, j) => sum + entry * expected[j], 0);
    });
    system.factorise();
    system.solve();
    assertClose([...system.direction.subarray(0, size)], expected, 1e-12, `trial ${trial}`);
  }
});
