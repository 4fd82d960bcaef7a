import assert from "node:assert/strict";
import { Random } from "../../../lib/core/random.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { chain, read } from "./fixtures.ts";

const LIMITS = { range: [-3, 3], velocity: 2 };
const ARM = await chain(["shoulder", LIMITS], ["elbow", LIMITS]);
const PER_SECOND = { s: 1, ms: 1e3, us: 1e6, ns: 1e9, min: 1 / 60, h: 1 / 3600 };

/** A log of a sine motion. `rates` are the headings of its velocity columns, which are scaled by `gain`. */
function log({ unit, rows = 50, step = 0.001, start = 0, speed = 0.5, rates = ["dq1", "dq2"], gain = 1 }) {
  const lines = Array.from({ length: rows }, (_, i) => {
    const t = i * step, q = speed * Math.sin(t), qd = gain * speed * Math.cos(t);
    return [
      start + t * PER_SECOND[unit],
      q.toFixed(6),
      (1 - q / 2).toFixed(6),
      ...[qd, -qd / 2].slice(0, rates.length),
    ];
  });
  return [["time", "q1", "q2", ...rates], ...lines].join("\n");
}
const duration = async (text, options) => {
  const { time } = await read(text, options, ARM);
  return time.at(-1) - time[0];
};

Deno.test("velocities prove the unit of a short log, even if they are not read themselves", async () => {
  assertClose(await duration(log({ unit: "ms", start: 5234871 })), 0.049, 1e-9);
  assertClose(await duration(log({ unit: "us", start: 2e9, rows: 3 })), 0.002, 1e-9);
  assertClose(await duration(log({ unit: "ms", rates: ["dq1"] })), 0.049, 1e-9);
  assertClose(await duration(log({ unit: "ms" }), { columns: [2, 3] }), 0.049, 1e-9);
});

Deno.test("velocities in another unit are not taken for proof, and a wrong timeUnit is refused", async () => {
  const refusal = (pattern) => elbowError("invalid-file", pattern);
  await assert.rejects(duration(log({ unit: "s", gain: 1000 })), refusal(/1000 times/));
  await assert.rejects(duration(log({ unit: "ms", gain: 57.3 })), refusal(/57000 times/));
  await assert.rejects(duration(log({ unit: "us", rows: 5 }), { timeUnit: "ms" }), refusal(/1000 times/));
});

Deno.test("a slow motion in seconds is read if its velocities or an option confirm it", async () => {
  assertClose(await duration(log({ unit: "s", step: 0.1, speed: 0.01 })), 4.9, 1e-9);
  assertClose(await duration(log({ unit: "s", step: 0.1, speed: 0.001, rates: [] }), { timeUnit: "s" }), 4.9, 1e-9);
});

Deno.test("in any unit of time, a log or its error's first advice gives the right duration", async () => {
  const random = new Random(16), pick = (list) => list[Math.floor(random.uniform(0, list.length))];
  for (let trial = 0; trial < 300; trial++) {
    const rates = pick([[], ["dq1"], ["dq1", "dq2"], ["q1 (rad/s)", "q2 (rad/s)"]]);
    const unit = pick(["s", "ms", "us", "ns", "min", ...rates.length > 0 ? ["h"] : []]);
    const [rows, step] = [pick([12, 50, 120]), pick([0.00025, 0.001, 0.008])];
    const text = log({ unit, rows, step, rates, start: pick([0, 5234]), speed: random.uniform(0.4, 1.9) });
    const seconds = await duration(text).catch((error) => {
      assert.notEqual(unit, "s", error.message);
      return duration(text, { timeUnit: /timeUnit: "(\w+)"/.exec(error.message)[1] });
    });
    assertClose(seconds, (rows - 1) * step, 1e-6, text.slice(0, 200));
  }
});

Deno.test("small angles with no unit are doubted if they turn far too fast for radians", async () => {
  const table = (heading, times, angleAt) =>
    [`${heading},q1,q2`, ...times.map((t, i) => `${t},${angleAt(t, i)},0`)].join("\n");
  const times = Array.from({ length: 100 }, (_, i) => i / 100), swing = (t) => 2 * Math.sin(9 * t);
  const warningsOf = async (text, options) => (await read(text, options, ARM)).warnings;
  const degrees = table("time (s)", times, swing);
  assert.match((await warningsOf(degrees))[0], /"shoulder" turns .* times as fast as it can.*angles: "deg"/);
  for (const angles of ["deg", "rad"]) assert.equal(await warningsOf(degrees, { angles }), undefined);
  await assert.rejects(warningsOf(table("time", times, swing)), elbowError("invalid-file", /"min".*angles: "deg"/));

  // A little too fast, a jump, noise, and stamps that come in bursts.
  const bursts = times.map((_, i) => Math.floor(i / 10) / 10 + i % 10 / 1e4);
  for (
    const [stamps, angleAt] of [
      [times, (t) => 3 * t],
      [times, (t) => t < 0.5 ? 0 : 2],
      [times, (_, i) => i % 2 / 10],
      [bursts, (_, i) => i / 100],
    ]
  ) assert.equal(await warningsOf(table("time (s)", stamps, angleAt)), undefined);
});

Deno.test("small angles in degrees are warned of if velocities with a unit or a controller's headings show them", async () => {
  const inDegrees = log({ unit: "s", step: 0.1, rates: ["q1 (deg/s)", "q2 (deg/s)"] });
  const warningsOf = async (text, options) => (await read(text, options, ARM)).warnings;
  await assert.rejects(warningsOf(inDegrees), elbowError("invalid-file", /angles: "deg"/));
  const vendors = ["rax_1,rax_2", "AIPos.A1,AIPos.A2"].map((axes) => `time,${axes}\n0,0,1\n1,0.5,1.5\n`);
  for (const text of [inDegrees.replace("time", "time (s)"), ...vendors]) {
    assert.match((await warningsOf(text)).join(), /angles: "deg"/);
    assert.equal(await warningsOf(text, { angles: "deg" }), undefined);
  }
  const inRadians = log({ unit: "s", step: 0.1, rates: ["q1 (deg/s)", "q2 (deg/s)"], gain: 180 / Math.PI });
  assert.equal(await warningsOf(inRadians.replace("time", "time (s)")), undefined);
});

Deno.test("a time's stated unit is warned of if velocities with a unit contradict it", async () => {
  const text = log({ unit: "ms", rates: ["q1 (rad/s)", "q2 (rad/s)"] }).replace("time", "time (s)");
  assert.match((await read(text, {}, ARM)).warnings.join(), /1000 times/);
});
