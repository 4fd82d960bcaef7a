import assert from "node:assert/strict";
import { Batch, computedTorque, loadRobot, pd } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { testWith } from "../../support/needs.ts";
import { simulate, wheel } from "../../support/robots/rigs.ts";
import { motionOf } from "../fixtures.ts";

const xarm = await loadRobot("xarm6");

for (const [backend, needs, tolerance] of [["cpu", [], 1e-8], ["webgpu", ["gpu"], 1e-3]]) {
  const test = await testWith(...needs);

  test(`${backend}: a delayed loop goes unstable within 3% of its delay margin`, async () => {
    const inertia = 0.5, kp = 50, kd = 6;
    const crossover = Math.sqrt((kd ** 2 + Math.hypot(kd ** 2, 2 * inertia * kp)) / 2) / inertia;
    const margin = Math.atan(kd * crossover / kp) / crossover;
    using batch = await Batch.create(await wheel(inertia), { backend });
    const { histories } = await batch.rollout({
      law: "pd",
      gains: { kp, kd },
      trajectory: { time: [0, 10], positions: [[0], [0]] },
      initialPositions: [0.01],
      actuators: [0.97, 1.03].map((share) => ({ delay: share * margin })),
      timeStep: 0.001,
      historyEvery: 10,
    });
    const peak = ({ data }, from) => Math.max(...data.subarray(from, from + 100).map(Math.abs));
    const [below, above] = histories.map(({ positions }) => peak(positions, 900) / peak(positions, 100));
    assert.ok(below < 0.5 && above > 2, `${below}, ${above}`);
  });

  test(`${backend}: torques arrive after their delay, across slices and chunks`, async () => {
    using batch = await Batch.create(await wheel(1), { backend, memoryLimit: 2 ** 16 });
    const torques = Array.from({ length: 2500 }, (_, k) => [Math.sin(k)]);
    const delays = Array.from({ length: 60 }, (_, i) => i === 59 ? 511 : 7.25 * i);
    const actuators = delays.map((steps) => ({ delay: steps / 100 }));
    const { histories } = await batch.rollout({ torques, actuators, historyEvery: 3 });
    delays.forEach((delay, i) => {
      const sent = (k) => torques[k - Math.floor(delay)]?.[0] ?? 0;
      const expected = torques.map((_, k) => sent(k) + delay % 1 * (sent(k - 1) - sent(k)));
      assertClose(histories[i].torques, expected.filter((_, k) => k % 3 === 2), tolerance / 100);
    });
  });

  test(`${backend}: actuators act as in Simulation, under the servo, a law and torques alone`, async () => {
    const timeStep = 0.002, trajectory = motionOf(xarm, 0.01, 40), initialPositions = trajectory.positions.at(0);
    const hold = xarm.gravityTorques(initialPositions), payload = { mass: 0.5, size: [0.2, 0.2, 0.2] };
    const torques = Array.from({ length: 200 }, (_, k) => hold.map((tau, j) => tau + Math.sin(k / 10 + j)));
    const gains = { kp: 200, ki: 300 };
    const drives = [
      [{}, (sim) => sim.runTrajectory(trajectory)],
      [{ law: "computedTorque", gains }, (sim) => sim.runController(computedTorque(xarm, gains), trajectory)],
      [{ torques }, (sim) => sim.runController(({ time }) => torques[Math.round(time / timeStep)], trajectory)],
    ];
    const motors = [
      { rate: 120, delay: [0, 0.001, 0.002, 0.005, 0.008, 0.003], timeConstant: 0.004, noLoadSpeed: 0.6 },
      { rate: 120, kp: 3000, timeConstant: 0.01 },
      { rate: 120, delay: 0.004, kp: 800, kd: 30 },
      { rate: 120 },
    ];
    using batch = await Batch.create(xarm, { backend });
    for (const actuators of backend === "cpu" ? [motors, [{ rate: 200 }], [{ delay: 0.005 }, {}]] : [motors]) {
      // A shader with motors takes seconds to compile in software, so WebGPU gets only the law.
      for (const [drive, run] of backend === "cpu" ? drives : [drives[1]]) {
        const { histories } = await batch.rollout({
          ...drive,
          trajectory,
          timeStep,
          actuators,
          payload,
          historyEvery: 1,
        });
        for (const [i, one] of actuators.entries()) {
          using sim = await simulate(xarm.withPayload(payload), { timeStep, initialPositions, actuators: one });
          const expected = await run(sim), label = JSON.stringify([Object.keys(drive), one]);
          assertClose(histories[i].positions, expected.positions, tolerance, label);
          assertClose(histories[i].torques, expected.torques, 100 * tolerance, label);
        }
      }
    }
  });
}

Deno.test("a loop that is unstable at its control rate is flagged in the step where Simulation stops", async () => {
  const robot = (await wheel(1)).withLimits({ torqueLimits: [5] });
  const gains = { kp: 100, kd: 1000 },
    settings = { timeStep: 0.001, initialPositions: [0.01], actuators: { rate: 50 } };
  const trajectory = { time: [0, 20], positions: [[0], [0]] };
  using batch = await Batch.create(robot, { backend: "cpu" });
  using sim = await simulate(robot, settings);
  const { diverged, steps } = await batch.rollout({ ...settings, law: "pd", gains, trajectory });
  await assert.rejects(sim.runController(pd(robot, gains), trajectory), elbowError("diverged"));
  assert.deepEqual([diverged[0], steps[0]], [1, Math.round(sim.time / 0.001)]);
});

Deno.test("bad actuators are refused before any work", async () => {
  using batch = await Batch.create(await wheel(1), { backend: "cpu" });
  const refuses = (actuators, message) =>
    assert.rejects(batch.rollout({ torques: [[0]], actuators }), elbowError("invalid-argument", message));
  await refuses([{}, { delay: -1 }], /^actuators\[1\]: actuators.delay is -1/);
  await refuses({ rate: 500 }, /faster than the physics/);
  await refuses([{ rate: 50 }, {}], /share one actuators.rate/);
  assert.equal(batch.lastJob, null);
});
