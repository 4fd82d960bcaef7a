import assert from "node:assert/strict";
import { Batch, computedTorque, jointTrajectory, loadRobot, Random, tuneGains } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { testWith } from "../../support/needs.ts";
import { simulate, wheel } from "../../support/robots/rigs.ts";
import { motionOf, rowsOf } from "../fixtures.ts";

const xarm = await loadRobot("xarm6");

const stopped = xarm.withLimits({ jointLimits: Array(6).fill([-0.6, 0.15]) }), timeStep = 0.002;

/** Moves that may end on a stop, with friction, a payload and actuators, and the options that roll them out. */
function randomMoves(seed, count) {
  const random = new Random(seed), draw = (range) => xarm.home.map(() => random.uniform(-range, range));
  const cases = Array.from({ length: count }, (_, i) => ({
    gains: { kp: random.uniform(100, 300), ki: random.uniform(0, 100) },
    trajectory: jointTrajectory({ start: draw(0.1), end: draw(0.3), duration: 0.6 + 0.04 * i }),
    payload: { mass: random.uniform(0.3, 0.6), size: [0.3, 0.3, 0.3] },
    friction: draw(0.5).map((value) => 1.5 + value),
    actuators: { rate: 250, delay: random.uniform(0, 0.004), timeConstant: random.uniform(0, 0.003) },
  }));
  const lists = Object.fromEntries(Object.keys(cases[0]).map((key) => [key, cases.map((one) => one[key])]));
  return { cases, options: { ...lists, law: "computedTorque", timeStep } };
}

Deno.test("f32 on the CPU strays from f64 about as far as f64 does when its start is nudged", async () => {
  // Stick-slip magnifies any error in a few of these moves, up to a millionfold, so no one tolerance suits them all.
  // Below 0.5 rad, f32 rounds a position by up to 2⁻²⁶ in each of some 400 steps, which add up like a random walk.
  const nudge = 2 ** -26 * Math.sqrt(400), random = new Random(0);
  using batch = await Batch.create(stopped, { backend: "cpu", workers: 0, logger: "silent" });
  for (let seed = 1; seed <= 8; seed++) {
    const { cases, options } = randomMoves(seed, 11), nudged = [];
    const exact = await batch.rollout(options), quick = await batch.rollout({ ...options, precision: "f32" });
    assert.deepEqual([exact.precision, quick.precision, quick.steps], ["f64", "f32", exact.steps]);
    assert.ok(quick.finalJointPositions.every((q) => Math.fround(q) === q));
    assert.ok(quick.finalJointPositions.includes(Math.fround(0.15)), "some joint ends on its stop");
    assertClose(quick.finalJointPositions, exact.finalJointPositions, 1e-3, "the accuracy that the manual gives");
    for (let k = 0; k < 8; k++) {
      const initialPositions = cases.map(({ trajectory }) =>
        trajectory.positions.at(0).map((q) => q + random.uniform(-nudge, nudge))
      );
      nudged.push(await batch.rollout({ ...options, initialPositions }));
    }
    for (const key of ["finalJointPositions", "finalPositions", "maxError", "rmsError", "rmsTorques"]) {
      const rows = (result) => rowsOf(result[key], result[key].length / cases.length);
      rows(exact).forEach((row, i) => {
        const drift = Math.max(...nudged.flatMap((result) => rows(result)[i].map((x, j) => Math.abs(x - row[j]))));
        // A result is itself a sum or a state in f32, and a few nudges only sample the drift, to within an order.
        const rounding = 2 ** -24 * Math.sqrt(400) * Math.max(0.25, ...row.map(Math.abs));
        assertClose(rows(quick)[i], row, 10 * drift + rounding, `${key} of move ${i}, seed ${seed}`);
      });
    }
  }
});

Deno.test("both precisions agree with Simulation, with stops, friction, payloads and actuators", async () => {
  using batch = await Batch.create(stopped, { backend: "cpu", logger: "silent" });
  for (let seed = 1; seed <= 3; seed++) {
    const { cases: [{ gains, trajectory, payload, friction, actuators }], options } = randomMoves(seed, 1);
    const joints = Object.fromEntries(stopped.jointNames.map((name, j) => [name, { friction: friction[j] }]));
    const settings = { timeStep, actuators, initialPositions: trajectory.positions.at(0), logger: "silent" };
    using sim = await simulate(stopped.withJoints(joints).withPayload(payload), settings);
    const run = await sim.runController(computedTorque(stopped, gains), trajectory);
    for (const [precision, tolerance] of [["f64", 1e-8], ["f32", 1e-3]]) {
      const { histories } = await batch.rollout({ ...options, precision, historyEvery: 1 });
      assertClose(histories[0].positions, run.positions, tolerance, precision);
    }
  }
});

Deno.test("a rollout's numbers do not depend on its lane, its neighbours or the workers", async () => {
  const robot = await wheel(0.5), gains = Array.from({ length: 41 }, (_, i) => ({ kp: 20 + i, kd: 0.1 }));
  const options = { law: "pd", trajectory: { time: [0, 90], positions: [[0], [1]] }, initialPositions: [0.3] };
  using alone = await Batch.create(robot, { backend: "cpu", workers: 0 });
  using shared = await Batch.create(robot, { backend: "cpu", workers: 3 });
  for (const precision of ["f32", "f64"]) {
    const all = await alone.rollout({ ...options, gains, precision });
    const many = await shared.rollout({ ...options, gains: Array(12).fill(gains).flat(), precision });
    const one = await alone.rollout({ ...options, gains: gains[7], precision });
    assert.deepEqual(many.rmsError.slice(-41), all.rmsError);
    assert.deepEqual([one.rmsError[0], one.finalJointPositions[0]], [all.rmsError[7], all.finalJointPositions[7]]);
  }
});

Deno.test("tuning takes a precision, and an unknown one is refused", async () => {
  using batch = await Batch.create(await wheel(0.5), { backend: "cpu" });
  const options = { law: "pd", trajectory: motionOf(batch.robot, 0.01, 50), candidates: 10, rounds: 1 };
  const [exact, quick] = [await tuneGains(batch, options), await tuneGains(batch, { ...options, precision: "f32" })];
  assertClose(quick.history, exact.history, 1e-6);
  assert.notEqual(quick.history[0], exact.history[0]);
  await assert.rejects(batch.rollout({ torques: [[0]], precision: "f16" }), elbowError("invalid-argument", /"f32"/));
});

Deno.test("a result's summary says so if it was computed in f32", async () => {
  using batch = await Batch.create(await wheel(0.5), { backend: "cpu" });
  const summary = async (precision) =>
    (await (await batch.rollout({ torques: [[1]], precision }))[Symbol.for("Jupyter.display")]())["text/html"];
  assert.match(await summary("f32"), /in f32/);
  assert.doesNotMatch(await summary("f64"), /f32/);
});

(await testWith("gpu"))("WebGPU says that it computed in f32, and is never used for f64", async () => {
  const robot = await wheel(0.5), options = { torques: Array(500).fill([1]), precision: "f64" };
  using gpu = await Batch.create(robot, { backend: "webgpu" });
  using auto = await Batch.create(robot, { workers: 0 });
  assert.equal((await gpu.rollout({ torques: [[1]] })).precision, "f32");
  await assert.rejects(gpu.rollout(options), elbowError("invalid-argument", /cannot compute in f64/));
  const { precision } = await auto.rollout({ ...options, initialVelocities: Array(6000).fill([0]) });
  assert.deepEqual([precision, auto.lastJob.backend], ["f64", "cpu"]);
});

Deno.test("sticking, stopping and falling neighbours change no bit of a rollout", async () => {
  const random = new Random(3), draw = (range) => xarm.home.map(() => random.uniform(-range, range));
  const robot = xarm.withLimits({ jointLimits: Array(6).fill([-0.4, 0.15]) }), hold = robot.gravityTorques(robot.home);
  const cases = Array.from({ length: 14 }, (_, i) => ({
    torques: Array.from({ length: 60 + 7 * i }, () => draw(i % 4).map((noise, j) => noise + (i % 3 ? hold[j] : 0))),
    initialVelocities: draw(i % 5),
    friction: draw(i % 2).map(Math.abs),
  }));
  const lists = Object.fromEntries(Object.keys(cases[0]).map((key) => [key, cases.map((one) => one[key])]));
  using batch = await Batch.create(robot, { backend: "cpu", logger: "silent" });
  for (const precision of ["f64", "f32"]) {
    const { histories } = await batch.rollout({ ...lists, precision, historyEvery: 1 });
    for (const [i, one] of cases.entries()) {
      assert.deepEqual((await batch.rollout({ ...one, precision, historyEvery: 1 })).histories, [histories[i]]);
    }
  }
});
