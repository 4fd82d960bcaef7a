import assert from "node:assert/strict";
import { Batch, computedTorque, jointTrajectory, loadRobot, Random, tuneGains } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { testWith } from "../../support/needs.ts";
import { simulate, wheel } from "../../support/robots/rigs.ts";
import { motionOf, rowsOf } from "../fixtures.ts";

const xarm = await loadRobot("xarm6");

Deno.test("f32 on the CPU agrees with f64 and Simulation, with stops, friction, payloads and actuators", async () => {
  const random = new Random(1), timeStep = 0.002, draw = (range) => xarm.home.map(() => random.uniform(-range, range));
  const robot = xarm.withLimits({ jointLimits: Array(6).fill([-0.6, 0.15]) });
  const cases = Array.from({ length: 11 }, (_, i) => ({
    gains: { kp: random.uniform(100, 300), ki: random.uniform(0, 100) },
    trajectory: jointTrajectory({ start: draw(0.1), end: draw(0.3), duration: 0.6 + 0.04 * i }),
    payload: { mass: random.uniform(0.3, 0.6), size: [0.3, 0.3, 0.3] },
    // With less friction than the law cancels, the arm would hunt around its goal, and magnify any rounding.
    friction: draw(0.5).map((value) => 1.5 + value),
    actuators: { rate: 250, delay: random.uniform(0, 0.004), timeConstant: random.uniform(0, 0.003) },
  }));
  const lists = Object.fromEntries(Object.keys(cases[0]).map((key) => [key, cases.map((one) => one[key])]));
  using batch = await Batch.create(robot, { backend: "cpu", logger: "silent" });
  const options = { ...lists, law: "computedTorque", timeStep, historyEvery: 1 };
  const [exact, quick] = [await batch.rollout(options), await batch.rollout({ ...options, precision: "f32" })];
  assert.deepEqual([exact.precision, quick.precision, quick.steps], ["f64", "f32", exact.steps]);
  assert.ok(quick.finalJointPositions.every((q) => Math.fround(q) === q));
  assert.ok(quick.finalJointPositions.includes(Math.fround(0.15)), "some joint ends on its stop");
  for (const key of ["finalJointPositions", "finalPositions", "maxError", "rmsError"]) {
    assertClose(quick[key], exact[key], 1e-4, key);
  }
  assertClose(quick.rmsTorques, exact.rmsTorques, 1e-2);
  for (const i of [0, 5, 10]) {
    const { gains, trajectory, payload, friction, actuators } = cases[i];
    const joints = Object.fromEntries(robot.jointNames.map((name, j) => [name, { friction: friction[j] }]));
    const settings = { timeStep, actuators, initialPositions: trajectory.positions.at(0), logger: "silent" };
    using sim = await simulate(robot.withJoints(joints).withPayload(payload), settings);
    const run = await sim.runController(computedTorque(robot, gains), trajectory);
    assertClose(quick.histories[i].positions, run.positions, 1e-4);
    assertClose(rowsOf(exact.finalJointPositions, 6)[i], run.positions.at(-1), 1e-8);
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
