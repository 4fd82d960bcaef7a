import assert from "node:assert/strict";
import { Series } from "../../../lib/core/series.ts";
import { pathTrace } from "../../../lib/view/plot/scene.ts";
import { plotLines } from "../../../lib/view/plot/lines.ts";
import { elbowError } from "../../support/assert.ts";

Deno.test("a short line is drawn whole, with its desired values beside it", () => {
  const { data } = plotLines([0, 1, 2], [{ name: "a", values: [3, 4, 5], desired: [3, 4, 6] }]);
  assert.deepEqual(data.map(({ x, y }) => [x, y]), [[[0, 1, 2], [3, 4, 5]], [[0, 1, 2], [3, 4, 6]]]);
});

Deno.test("a million samples are thinned without losing one-sample peaks or either end", () => {
  const time = new Float64Array(1_000_000).map((_, i) => i);
  const values = time.map((t) => Math.sin(t / 5000));
  values[123_457] = 9;
  values[123_458] = -7;
  const [{ x, y }] = plotLines(time, [{ name: "a", values }]).data;
  assert.ok(x.length <= 4000);
  assert.deepEqual([x[0], x[y.indexOf(9)], x[y.indexOf(-7)], x.at(-1)], [0, 123_457, 123_458, 999_999]);
  assert.deepEqual(x, x.toSorted((a, b) => a - b));
});

Deno.test("a long 3D path keeps its extremes along every axis", () => {
  const points = new Float64Array(300_000).map((_, i) => Math.sin(i / 999));
  [points[3 * 501], points[3 * 502 + 1], points[3 * 503 + 2]] = [5, -6, 7];
  const { x, y, z } = pathTrace("path", new Series(points, 3), {});
  assert.ok(x.length <= 3000);
  assert.deepEqual([Math.max(...x), Math.min(...y), Math.max(...z)], [5, -6, 7]);
});

Deno.test("a line of the wrong length is refused by name", () => {
  assert.throws(
    () => plotLines([0, 1, 2], [{ name: "a", values: [1, 2] }]),
    elbowError("invalid-argument", /lines\[0\]\.values is a list of 2; expected a list of 3/),
  );
});

Deno.test("every line is solid and has its own colour, so that only desired values are dotted", () => {
  const { data } = plotLines([0], Array.from({ length: 30 }, (_, i) => ({ name: `j${i}`, values: [0] })));
  assert.equal(new Set(data.map(({ line }) => line.color)).size, 30);
  assert.ok(data.every(({ line }) => line.dash === undefined));
});

Deno.test("a value that is not finite hides no peak beside it", () => {
  const time = Array.from({ length: 10_000 }, (_, i) => i);
  for (const gap of [NaN, Infinity, -Infinity]) {
    for (let at = 1; at < 12; at++) {
      const values = time.map((i) => i === at ? gap : i === at + 1 ? 100 : i === at + 2 ? -100 : 0);
      const [{ y }] = plotLines(time, [{ name: "a", values }]).data;
      assert.ok(y.includes(100) && y.includes(-100), `${gap} in row ${at}`);
    }
  }
});

Deno.test("a malformed line or axis is refused", () => {
  const line = { name: "a", values: [1, 2] };
  assert.throws(() => plotLines([0, 1], [{ ...line, limits: 3 }]), /lines\[0\].limits is 3; expected a list/);
  assert.throws(() => plotLines([0, 1], [null]), /lines\[0\] is null/);
  assert.throws(() => plotLines([0, 1], [line], { axis: 3 }), /axis is 3; expected a string/);
});
