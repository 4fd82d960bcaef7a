import assert from "node:assert/strict";
import * as elbow from "../../../mod.ts";
import { Batch, computedTorque, jointTrajectory, loadRobot, pd } from "../../../mod.ts";
import { LAWS } from "../../../lib/control/laws/catalogue.ts";
import { runMetrics } from "../../../lib/sweep/tuning/cost.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { inertial, joint, robotOf, simulate, wheel } from "../../support/robots/rigs.ts";
import { motionOf, REAL_ROBOTS, rowsOf } from "../fixtures.ts";

const xarm = await loadRobot("xarm6");
const hold = (q, seconds) => ({ time: [0, seconds], positions: [q, q] });

/** What a simulation makes of one rollout's options. */
async function simulated(robot, { law, gains, trajectory, timeStep, payload, initialPositions, ...load }) {
  initialPositions ??= [...trajectory.positions][0];
  using sim = await simulate(payload ? robot.withPayload(payload) : robot, { timeStep, initialPositions });
  return await (law
    ? sim.runController(elbow[law](robot, gains), trajectory, load)
    : sim.runTrajectory(trajectory, load));
}

async function matchesSimulation(robot, backend, tolerance, cases) {
  using batch = await Batch.create(robot, { backend });
  for (const [law, timeStep] of cases) {
    const options = { law, trajectory: motionOf(robot, timeStep), timeStep }, label = `${law} at ${timeStep}`;
    const [run, result] = [await simulated(robot, options), await batch.rollout(options)];
    assert.deepEqual([result.count, result.steps[0], result.diverged[0]], [1, 500, 0], label);
    assertClose(result.finalJointPositions, run.positions.at(-1), tolerance, label);
    assertClose(result.finalPositions, run.finalPosition, tolerance, label);
    assertClose([result.maxError, result.rmsError], [run.maxError, run.rmsError], tolerance, label);
  }
}

for (const [backend, needs, tolerance] of [["cpu", [], 1e-9], ["webgpu", ["gpu"], 1e-3]]) {
  const test = await testWith(...needs), corpusTest = await testWith("corpus", ...needs);

  test(`${backend}: a PD rollout is the textbook oscillator, over many dispatches`, async () => {
    using batch = await Batch.create(await wheel(0.5), { backend });
    const { histories: [{ time, positions }], steps } = await batch.rollout({
      law: "pd",
      gains: { kp: 50, kd: 6 }, // poles at -6 ± 8i
      trajectory: hold([1], 1),
      initialPositions: [0],
      timeStep: 1e-5,
      historyEvery: 777,
    });
    assert.deepEqual([steps[0], time.length], [100_000, 128]);
    assertClose(positions, time.map((t) => 1 - Math.exp(-6 * t) * (Math.cos(8 * t) + 0.75 * Math.sin(8 * t))), 2e-4);
  });

  // Feed-forward alone is open loop: over seconds, a falling arm magnifies any rounding without bound.
  test(`${backend}: 500 steps of the servo and of every law end where Simulation does`, () =>
    matchesSimulation(xarm, backend, tolerance, [
      ...[undefined, ...Object.keys(LAWS)].map((law) => [law, 0.001]),
      ...[undefined, ...Object.keys(LAWS)].filter((law) => law !== "feedForward").map((law) => [law, 0.01]),
    ]));

  for (const path of REAL_ROBOTS) {
    corpusTest(`${backend}: 500 steps end where Simulation does on ${path}`, async () => {
      const cases = [[undefined, 0.01], ["computedTorque", 0.002]];
      await matchesSimulation(await loadRobot(corpus(path)), backend, tolerance, cases);
    });
  }

  test(`${backend}: gains, trajectory, payload and start differ by rollout, in any size of chunk`, async () => {
    const cases = Array.from({ length: 40 }, (_, i) => ({
      gains: { kp: 3000 + 100 * i },
      trajectory: motionOf(xarm, 0.01, 60 + 3 * i),
      payload: { mass: i / 20, position: [0.01, 0, 0.05], size: [0.1, 0.05, 0.2], quaternion: [1, 2, 3, 4] },
      initialPositions: motionOf(xarm, 0.01).positions.at(0).map((q) => q + i / 2000),
    }));
    const shared = { law: "gravityCompensatedPd", gravity: [0, 1, -9], toolWrench: [0, 5, 0, 0, 0, 0.1] };
    const lists = Object.fromEntries(Object.keys(cases[0]).map((key) => [key, cases.map((one) => one[key])]));
    const results = [];
    for (const memoryLimit of [undefined, 2 ** 16]) {
      using batch = await Batch.create(xarm, { backend, memoryLimit });
      results.push(await batch.rollout({ ...shared, ...lists, historyEvery: 7 }));
      assert.ok(batch.memory.gpuBytes <= batch.memory.gpuLimit);
    }
    const [whole, chunked] = results;
    assert.deepEqual([chunked.finalJointPositions, chunked.histories], [whole.finalJointPositions, whole.histories]);
    for (const [i, one] of cases.entries()) {
      const run = await simulated(xarm, { ...shared, ...one }), metrics = runMetrics(run, xarm);
      const kept = (rows) => [...rows].filter((_, step) => step % 7 === 6), history = chunked.histories[i];
      assertClose(history.time, kept(run.time), 1e-9);
      assertClose(history.positions, kept(run.positions), tolerance / 100);
      assertClose(history.velocities, kept(run.velocities), tolerance);
      assertClose(history.torques, kept(run.torques), 10 * tolerance);
      assertClose(chunked.rmsError[i], run.rmsError, tolerance / 100);
      for (const key of ["rmsTorques", "chatter"]) {
        assertClose(rowsOf(chunked[key], 6)[i], metrics[key], 10 * tolerance);
      }
    }
  });

  test(`${backend}: stops and torque limits act as in Simulation`, async () => {
    const robot = xarm.withLimits({ jointLimits: Array(6).fill([-0.5, 0.5]), torqueLimits: [2, 50, 32, 32, 32, 20] });
    using batch = await Batch.create(robot, { backend });
    const trajectory = jointTrajectory({ start: robot.home, end: [1.5, -0.2, -0.2, 0, 0, 1], duration: 1 });
    const run = await simulated(robot, { trajectory }), result = await batch.rollout({ trajectory });
    assertClose([result.finalJointPositions[0], result.finalJointPositions[5]], [0.5, 0.5], 1e-5);
    assertClose(result.rmsError, [run.rmsError], tolerance);
    assert.ok(result.saturation[0] > 0.05);
    assertClose(result.saturation, [runMetrics(run, robot).saturation], 0.011);
  });

  test(`${backend}: a limp, light arm keeps its energy as in Simulation, beside driven ones`, async () => {
    const robot = await robotOf(
      `<link name="base"/><link name="upper">${inertial(0.1, [0, 0, 0], "0.1 0 0")}</link>
      <link name="fore">${inertial(0.02, [0, 0, 0], "0.05 0 0")}</link>
      ${joint("shoulder", "base", "upper", { axis: "0 1 0" })}
      ${joint("elbow", "upper", "fore", { axis: "0 1 0", xyz: "0.1 0 0" })}`,
    );
    using batch = await Batch.create(robot, { backend });
    const shared = { law: "pd", trajectory: hold([0.6, 0.5], 0.7), timeStep: 0.01 };
    const gains = Array.from(
      { length: 11 },
      (_, i) => i % 3 === 1 ? { kp: [0.1, 0.004], kd: [0.01, 4e-4] } : { kp: 0, kd: 0 },
    );
    const initialPositions = gains.map((_, i) => [0.6 + 0.05 * i, 0.5]);
    const runs = await Array.fromAsync(
      gains,
      (own, i) => simulated(robot, { ...shared, gains: own, initialPositions: initialPositions[i] }),
    );
    const matches = async (historyEvery) => {
      const result = await batch.rollout({ ...shared, gains, initialPositions, historyEvery });
      assertClose(result.finalJointPositions, runs.map((run) => run.positions.at(-1)), tolerance);
      assertClose(result.finalJointVelocities, runs.map((run) => run.velocities.at(-1)), 10 * tolerance);
      result.histories.forEach(({ positions }, i) =>
        assertClose(positions, [...runs[i].positions].filter((_, row) => (row + 1) % historyEvery === 0), tolerance)
      );
    };
    for (const historyEvery of [undefined, 1, 5, 33]) await matches(historyEvery);
  });

  test(`${backend}: a rollout that diverges is flagged, and its neighbours are untouched`, async () => {
    const free = xarm.withLimits({
      jointLimits: Array(6).fill([-Infinity, Infinity]),
      torqueLimits: Array(6).fill(Infinity),
    });
    for (const robot of [xarm, free]) {
      using batch = await Batch.create(robot, { backend });
      const options = {
        law: "computedTorque",
        trajectory: motionOf(xarm, 0.01, 200),
        payload: { mass: 0.1 },
        historyEvery: 1,
      };
      const result = await batch.rollout({ ...options, gains: [{}, { kp: 1e6 }, { kp: 1e60 }, {}] });
      const alone = await batch.rollout(options);
      assert.deepEqual([...result.diverged], [0, 1, 1, 0]);
      assert.deepEqual([...result.rmsError], [alone.rmsError[0], Infinity, Infinity, alone.rmsError[0]]);
      assert.ok(result.steps[1] < 200 && result.finalJointPositions.every(Number.isFinite));
      assert.deepEqual(result.histories.map(({ positions }) => positions.length), [...result.steps]);
      const { historyEvery: _, ...same } = options;
      await assert.rejects(simulated(robot, { ...same, gains: { kp: 1e6 } }), elbowError("diverged"));
    }
  });

  test(`${backend}: one long rollout can be cancelled, and many report their progress`, async () => {
    using batch = await Batch.create(await wheel(1), { backend });
    const endless = batch.rollout({ trajectory: hold([0], 1.6e5), signal: AbortSignal.timeout(50) });
    await assert.rejects(endless, elbowError("aborted"));
    const reports = [], initialPositions = Array(200).fill([0.1]);
    await batch.rollout({ trajectory: hold([0], 50), initialPositions, onProgress: ({ done }) => reports.push(done) });
    assert.ok(reports.length > 1 && reports.at(-1) === 200);
    assert.deepEqual(reports, reports.toSorted((a, b) => a - b));
  });
}

Deno.test("workers give the very numbers of the calling thread, and can be released", async () => {
  const gains = Array.from({ length: 1500 }, (_, i) => ({ kp: 100 + i }));
  const options = { law: "computedTorque", gains, trajectory: motionOf(xarm, 0.01), payload: { mass: 1 } };
  using alone = await Batch.create(xarm, { backend: "cpu", workers: 0 });
  using shared = await Batch.create(xarm, { backend: "cpu", workers: 2 });
  const expected = await alone.rollout(options); // first, or on a slow machine the idle workers would end meanwhile
  assert.deepEqual(await shared.rollout(options), expected);
  assert.deepEqual([alone.lastJob.workers, shared.lastJob.workers, shared.memory.workers], [0, 2, 2]);
  await shared.release();
  assert.equal(shared.memory.workers, 0);
});

Deno.test("untimed rows are one trajectory, and no rollouts give empty arrays", async () => {
  using batch = await Batch.create(await wheel(1), { backend: "cpu" });
  assert.deepEqual([...(await batch.rollout({ trajectory: [[0], [0.001], [0.002]] })).steps], [3]);
  assert.deepEqual([...(await batch.rollout({ trajectory: [[[0]], [[0], [0]]] })).steps], [1, 2]);
  assert.equal((await batch.rollout({ law: "pd", gains: [], trajectory: [[0]] })).rmsError.length, 0);
  const { finalJointVelocities } = await batch.rollout({
    law: "pd",
    gains: { kp: 0, kd: 0 },
    trajectory: [[0]],
    initialVelocities: [[2], [3]],
  });
  assertClose(finalJointVelocities, [2, 3], 1e-12);
});

Deno.test("a bad option is refused before any work, naming its rollout", async () => {
  using batch = await Batch.create(xarm, { backend: "cpu" });
  const trajectory = motionOf(xarm, 0.01);
  const refuses = (options, ...expected) =>
    assert.rejects(batch.rollout({ trajectory, ...options }), elbowError(...expected));
  await refuses({ law: "pd", gains: [{}, { kp: -1 }] }, "invalid-argument", /^gains\[1\]: kp is -1/);
  await refuses(
    { law: "pd", gains: [{}, {}], payload: [{ mass: 1 }] },
    "invalid-argument",
    /gains has 2 .* payload has 1/,
  );
  await refuses({ trajectory: [trajectory, [[0]]] }, "invalid-trajectory", /^trajectory\[1\]/);
  await refuses({ gains: { kp: 1 } }, "invalid-argument", /servo takes no gains/);
  await refuses({ law: "computedtorque" }, "unknown-name", /mean "computedTorque"/, /"servo"/);
  for (const law of [pd(xarm), computedTorque]) await refuses({ law }, "invalid-argument", /name of a built-in law/);
  await refuses({ initialPositions: Array(6).fill(9) }, "invalid-argument", /within its limits/);
  await refuses({ timeStep: 1e-9 }, "limit-exceeded", /steps/);
  assert.equal(batch.lastJob, null);
});

Deno.test("a trajectory outside the joint limits is warned of, once", async () => {
  const warnings = [], logger = { debug() {}, info() {}, error() {}, warn: (text) => warnings.push(text) };
  using batch = await Batch.create(xarm, { backend: "cpu", logger });
  await batch.rollout({ trajectory: hold(xarm.home, 0.1) });
  assert.deepEqual(warnings, []);
  const trajectory = [hold(xarm.home, 0.1), [xarm.home, [0, 45, 0, 0, 0, 0]]];
  await batch.rollout({ trajectory });
  await batch.rollout({ trajectory });
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /^Row 1 of trajectory\[1\] has joint "joint2" at 45, .*radians/);
});
