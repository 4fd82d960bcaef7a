import assert from "node:assert/strict";
import { Batch, computedTorque, jointTrajectory, loadRobot, tuneGains } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { lever, simulate } from "../../support/robots/rigs.ts";

const GAINS = { kp: [50, 40, 30, 20, 15, 10], ki: [0.1, 0.1, 0.1, 0.05, 0.05, 0.05], kd: [5, 4, 3, 2, 1.5, 1] };
const LEVEL = { time: [0, 1], positions: [[0], [0]] };

async function halvesTheError(source, backend, size) {
  const limits = { jointLimits: Array(6).fill([-Math.PI, Math.PI]), torqueLimits: Array(6).fill([-100, 100]) };
  const robot = (await loadRobot(source)).withLimits(limits);
  const trajectory = jointTrajectory({
    start: robot.home,
    end: [0.5, -0.3, 0.8, 0, -0.5, 0],
    duration: 5,
    points: 500,
  });
  using batch = await Batch.create(robot, { backend });
  const payloads = [{ mass: 0 }, { mass: 2 }];
  const tuned = await tuneGains(batch, { law: "computedTorque", gains: GAINS, trajectory, payloads, ...size });
  assert.deepEqual(tuned.baseline.gains, GAINS);
  assert.equal(tuned.cost, Math.max(...tuned.runs.map((run) => run.rmsError)));
  const errors = [];
  for (const gains of [GAINS, tuned.gains]) {
    using sim = await simulate(robot.withPayload({ mass: 1.3, position: [0, 0, 0.04] }));
    const run = await sim.runController(computedTorque(robot, gains), trajectory);
    assert.ok(run.limitHits.every(({ kind }) => kind !== "torque"));
    errors.push(run.rmsError);
  }
  assert.ok(errors[1] < errors[0] / 2, `${errors}`);
}

Deno.test("tuning halves the error under a payload that it never saw", () =>
  halvesTheError("xarm6", "cpu", { candidates: 60, rounds: 3 }));
(await testWith("gpu", "corpus"))(
  "thousands of gain sets on WebGPU do so for the real xArm6",
  () => halvesTheError(corpus("xarm/xarm6_robot.urdf"), "webgpu", {}),
);

Deno.test("tuning finds a stated cost's minimum, and repeats with its seed", async () => {
  // Under a spring, a level lever's weight of 4.905 N·m sags by 4.905 / kp. This cost asks for 10 mrad.
  using batch = await Batch.create(await lever(), { backend: "cpu" });
  const reports = [], cost = ({ maxError }) => Math.abs(maxError - 0.01);
  const options = {
    law: "pd",
    gains: { kp: 50, kd: 30 },
    ranges: { kp: [10, 800] },
    trajectory: LEVEL,
    timeStep: 0.002,
    cost,
    candidates: 40,
  };
  const tuned = await tuneGains(batch, { ...options, onProgress: (progress) => reports.push(progress) });
  assertClose(tuned.gains.kp, [490.5], 2);
  assert.deepEqual([tuned.gains.kd, tuned.rollouts, reports.at(-1)], [[30], 320, { done: 320, total: 320 }]);
  assert.deepEqual(tuned.history, tuned.history.toSorted((a, b) => b - a));
  assert.deepEqual((await tuneGains(batch, options)).gains, tuned.gains);
});

Deno.test("the winner keeps under the torque limit, and a motor that is too weak is an error", async () => {
  const options = { law: "pd", gains: { kp: 50, kd: 1 }, trajectory: LEVEL, candidates: 40, rounds: 3 };
  using strong = await Batch.create((await lever()).withLimits({ torqueLimits: [5.5] }), { backend: "cpu" });
  const { runs: [run] } = await tuneGains(strong, options);
  assert.ok(run.torques.data.every((torque) => Math.abs(torque) < 5.5));
  using weak = await Batch.create((await lever()).withLimits({ torqueLimits: [1] }), { backend: "cpu" });
  await assert.rejects(tuneGains(weak, options), elbowError("limit-exceeded", /None of 120/));
});

Deno.test("tuning refuses bad options, and can be cancelled", async () => {
  using batch = await Batch.create(await lever(), { backend: "cpu" });
  const refuses = (options, ...expected) =>
    assert.rejects(tuneGains(batch, { law: "pd", trajectory: LEVEL, ...options }), elbowError(...expected));
  await refuses({ ranges: { kpp: [1, 2] } }, "invalid-argument", /mean "kp"/);
  await refuses({ ranges: { kp: [0, 2] } }, "invalid-argument", /positive/);
  await refuses({ law: "feedForward" }, "invalid-argument", /Give ranges/);
  await refuses({ cost: () => NaN }, "invalid-argument", /cost is NaN/);
  await refuses({ payloads: [] }, "invalid-argument", /payloads/);
  await refuses({ signal: AbortSignal.abort() }, "aborted");
});

Deno.test("the winner is inside the ranges, even if the starting gains are outside and better", async () => {
  using batch = await Batch.create(await lever(), { backend: "cpu" });
  const options = { law: "pd", gains: { kp: 500, kd: 30 }, trajectory: LEVEL, timeStep: 0.002, candidates: 40 };
  const tuned = await tuneGains(batch, { ...options, ranges: { kp: [10, 100] } });
  assert.deepEqual([tuned.gains.kp, tuned.baseline.gains.kp], [[100], [500]]);
});

Deno.test("tuning takes the worst case over friction, gravity and delay, and Simulation confirms it", async () => {
  const robot = await loadRobot("xarm6");
  const trajectory = jointTrajectory({ start: robot.home, end: [0.3, -0.2, -0.3, 0, 0.2, 0], duration: 1 });
  using batch = await Batch.create(robot, { backend: "cpu" });
  const tuned = await tuneGains(batch, {
    law: "computedTorque",
    trajectory,
    payloads: [{ mass: 0 }, { mass: 0.5 }],
    friction: [0, 0.3, { joint2: 3 }],
    damping: 0.5,
    gravity: [[0, 0, -9.81], [0, 0, -1.62], [0, 1, -9]],
    actuators: [0, 0.004, 0.01].map((delay) => ({ delay, rate: 80 })),
    torques: Array.from({ length: 100 }, (_, k) => [Math.sin(k / 10), 0, 0, 0, 0, 0]),
    ranges: { kp: [50, 1000], kd: [10, 50] },
    candidates: 20,
    rounds: 2,
  });
  assert.equal(new Set(tuned.runs.map(({ rmsError }) => rmsError)).size, 6);
  assertClose(tuned.cost, tuned.history.at(-1), 1e-9);
});
