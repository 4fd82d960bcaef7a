import assert from "node:assert/strict";
import { stepMetrics } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { simulate, wheel } from "../support/robots/rigs.ts";

const TIME = Array.from({ length: 4001 }, (_, i) => i * 0.005);

/** The unit step response of an underdamped second-order system, and its measures. */
function secondOrder(zeta, omega) {
  const root = Math.sqrt(1 - zeta ** 2), damped = omega * root;
  const at = (t) => 1 - Math.exp(-zeta * omega * t) * Math.sin(damped * t + Math.acos(zeta)) / root;
  const overshoot = Math.exp(-Math.PI * zeta / root), peakTime = Math.PI / damped;

  // Extreme k is overshoot^k from the target. The band is entered for good after the last one that is outside it.
  let settlingTime = Math.floor(Math.log(0.02) / Math.log(overshoot)) * peakTime;
  while (Math.abs(at(settlingTime) - 1) > 0.02) settlingTime += 1e-5;
  return { at, expected: [(Math.PI - Math.acos(zeta)) / damped, overshoot, peakTime, settlingTime] };
}
const listOf = ({ riseTime, overshoot, peakTime, settlingTime }) => [riseTime, overshoot, peakTime, settlingTime];

Deno.test("the measures of a second-order system match its closed forms, up or down from any level and time", () => {
  for (const zeta of [0.2, 0.5, 0.7, 0.9]) {
    const { at, expected } = secondOrder(zeta, 4);
    for (const [initial, target, start] of [[0, 1, 0], [3, -2, 7], [-1e-3, -2e-3, -1]]) {
      const values = TIME.map((t) => initial + (target - initial) * at(t));
      const metrics = stepMetrics(TIME.map((t) => t + start), values, { target, riseLimits: [0, 1] });
      assertClose(listOf(metrics), expected, 1e-4);
      assertClose(metrics.steadyStateError, 0, 1e-6);
    }
  }
});

Deno.test("a first-order lag has no peak, and its last value stands in for a target", () => {
  const metrics = stepMetrics(TIME, TIME.map((t) => 1 - Math.exp(-t)), { settlingBand: 0.05 });
  assertClose([metrics.riseTime, metrics.settlingTime], [Math.log(9), Math.log(20)], 1e-5);
  assert.deepEqual([metrics.overshoot, metrics.peakTime, metrics.steadyStateError], [0, null, null]);
});

Deno.test("what never happens is null", () => {
  const measure = (response, options = { target: 1 }) => stepMetrics(TIME, TIME.map(response), options);
  const short = measure((t) => 0.8 * (1 - Math.exp(-t)));
  assert.deepEqual(listOf(short), [null, 0, null, null]);
  assertClose(short.steadyStateError, 0.2, 1e-8);
  const ringing = measure((t) => 1 - Math.cos(t * 9.5 * Math.PI / 20)); // ends on the target, in passing
  assert.deepEqual([ringing.settlingTime, ringing.steadyStateError], [null, null]);
  assert.equal(measure((t) => t).peakTime, null);
  assert.equal(measure((t) => t, {}).settlingTime, null);
  assert.equal(measure(() => 0).steadyStateError, 1);
});

Deno.test("a run's joint is measured from where and when the run began", async () => {
  using sim = await simulate(wheel(1), { timeStep: 1e-4, initialPositions: [2] });
  sim.step(100);
  const spring = (
    { positions, velocities, desiredPositions },
  ) => [100 * (desiredPositions[0] - positions[0]) - 10 * velocities[0]];
  const run = await sim.runController(spring, { time: [0, 2], positions: [[1], [1]] });
  assertClose(listOf(stepMetrics(run, "axle", { riseLimits: [0, 1] })), secondOrder(0.5, 10).expected, 1e-3);
  assert.deepEqual(stepMetrics(run, 0), stepMetrics(run, "axle"));
  assert.throws(() => stepMetrics(run, "axel"), elbowError("unknown-name", /"axle"/));
});

Deno.test("bad samples and options are refused", () => {
  const refuses = (pattern, ...args) =>
    assert.throws(() => stepMetrics(...args), elbowError("invalid-argument", pattern));
  refuses(/no step/, [0, 1], [1, 1]);
  refuses(/time\[1\]/, [0, 0], [0, 1]);
  refuses(/values\[1\]/, [0, 1], [0, NaN]);
  refuses(/values/, [0, 1], [0]);
  refuses(/a Run/, null, 0);
  refuses(/settlingBand/, [0, 1], [0, 1], { settlingBand: 2 });
  refuses(/riseLimits/, [0, 1], [0, 1], { riseLimits: [10, 90] });
});
