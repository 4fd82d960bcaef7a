import assert from "node:assert/strict";
import {
  computedTorque,
  jointTrajectory,
  loadRobot,
  PoolError,
  Run,
  runJob,
  seedFor,
  Simulation,
  SimulationPool,
} from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { simulate } from "../../support/robots/rigs.ts";

const xarm = await loadRobot("xarm6");
const move = (angle, duration = 1) =>
  jointTrajectory({ start: xarm.home, end: [angle, -0.3, -0.5, 0, 0.5, 0], duration });
const noisy = (index) => ({
  seed: seedFor(7, index),
  law: "computedTorque",
  encoders: { noise: 1e-5 },
  trajectory: move(0.5, 1 + index % 3),
  bodies: [{ shape: "floor" }, { shape: "sphere", name: "ball", radius: 0.05, position: [1, 0, 0.2], mass: 0.1 }],
});
const ENDLESS = { phases: Array(1000).fill({ settle: 1000 }) };

Deno.test('a worker runs a job under "rapier" as this thread does', async () => {
  using pool = await SimulationPool.create({ robot: xarm, workers: 1 });
  const job = { ...noisy(0), simulation: { physics: { solver: "rapier" } } };
  const [inRapier, usual] = await pool.run([job, noisy(0)]);
  assert.deepEqual(inRapier.run, (await runJob({ ...job, robot: "xarm6" })).run);
  assert.notDeepEqual(inRapier.run.positions, usual.run.positions);
  assertClose(inRapier.run.positions, usual.run.positions, 5e-3);
});

Deno.test("results come in order, and are those of a Simulation", async () => {
  using pool = await SimulationPool.create({ robot: xarm, workers: 2 });
  const jobs = [3, 1, 2, 0.5].map((duration) => ({
    law: "computedTorque",
    trajectory: move(0.4, duration),
    payload: { mass: 1 },
  }));
  const reports = [], results = await pool.run(jobs, { onProgress: ({ done }) => reports.push(done) });
  assert.deepEqual(reports, [1, 2, 3, 4]);
  for (const [i, { run }] of results.entries()) {
    using sim = await simulate(xarm.withPayload({ mass: 1 }));
    assert.ok(run instanceof Run);
    assert.deepEqual(run, await sim.runController(computedTorque(xarm), jobs[i].trajectory));
  }
});

Deno.test("a job's numbers depend on its seed alone: not on the split, the thread or a trip through JSON", async () => {
  using pool = await SimulationPool.create({ robot: "xarm6", workers: 2, logger: "silent" });
  const whole = await pool.run([0, 1, 2, 3].map(noisy));
  assertClose(whole[0].bodies.ball.position, [1, 0, 0.05], 1e-4);
  assert.notEqual(whole[0].run.rmsError, whole[3].run.rmsError);
  assert.deepEqual(await pool.run([3, 2].map(noisy)), [whole[3], whole[2]]);
  assert.deepEqual(await runJob(JSON.parse(JSON.stringify({ ...noisy(1), robot: "xarm6" }))), whole[1]);
});

Deno.test("a job in phases picks up a cube", async () => {
  const down = (z) => ({ position: [0.5, 0, z], quaternion: [1, 0, 0, 0] }), finger = "panda_finger_joint1";
  using pool = await SimulationPool.create({ workers: 1 });
  const [{ bodies, phases, run, contacts }] = await pool.run([{
    robot: "panda",
    simulation: { initialPositions: [0, -0.3, 0, -2.2, 0, 1.9, 0.785, 0.04] },
    bodies: [{ shape: "floor" }, {
      shape: "box",
      name: "cube",
      size: [0.04, 0.04, 0.04],
      position: [0.5, 0, 0.02],
      mass: 0.2,
    }],
    phases: [
      { moveTo: down(0.02) },
      { maxTorques: { [finger]: 40 }, jointPositions: { [finger]: 0 }, settle: 0.5 },
      { moveTo: down(0.2), settle: 0.1 },
    ],
  }]);
  assertClose(bodies.cube.position, [0.5, 0, 0.2], 1e-3);
  assert.deepEqual([phases.length, phases[1].count, phases[2].step + phases[2].count], [3, 50, run.time.length]);
  assert.ok(contacts.some(({ a, b }) => [a, b].includes("cube")));
});

Deno.test("a job that is bad, diverges or runs out of time loses no other result", async () => {
  using pool = await SimulationPool.create({ robot: xarm, workers: 2 });
  const good = { trajectory: move(0.3) };
  const results = await pool.run([
    good,
    { ...good, lwa: "pd" },
    { ...good, law: computedTorque(xarm) },
    { ...good, robot: "no_such_arm.urdf" },
    { ...good, law: "computedTorque", gains: { kp: 1e6 } },
    null,
    good,
  ]);
  assert.deepEqual(results.map(({ error }) => error?.code), [
    undefined,
    "invalid-argument",
    "invalid-argument",
    "file-not-found",
    "diverged",
    "invalid-argument",
    undefined,
  ]);
  assert.ok(results[4].run.time.length > 0);
  assert.equal(JSON.parse(JSON.stringify(results[4].error)).code, "diverged");
  const [late, { run }] = await pool.run([ENDLESS, good], { keep: "metrics", timeLimit: 2 });
  assert.deepEqual([late.error.code, run.positions, run.rmsError], [
    "limit-exceeded",
    undefined,
    results[0].run.rmsError,
  ]);
});

Deno.test("cancelling keeps what is finished, and the pool goes on until it is closed", async () => {
  const pool = await SimulationPool.create({ robot: xarm, workers: 1 }), controller = new AbortController();
  const good = { trajectory: move(0.3) };
  const error = await pool.run([good, ENDLESS], { signal: controller.signal, onResult: () => controller.abort() })
    .catch((error) => error);
  assert.ok(error instanceof PoolError && error.code === "aborted");
  assert.deepEqual(error.results.map(({ ok }) => ok), [true, false]);
  assert.ok((await pool.run([good]))[0].ok);
  pool.close();
  await assert.rejects(pool.run([good]), elbowError("closed"));
});

Deno.test("a phase takes segments and a move's options, and gives the numbers of the same calls", async () => {
  const initialPositions = [-1, 0, -1, 0, 1, 0], { position: [x, y, z] } = xarm.forwardKinematics(initialPositions);
  const segments = [
    { to: { position: [x, y + 0.2, z] }, blend: 0.03 },
    { to: { position: [x, y + 0.2, z - 0.1] }, path: "line", toolSpeed: 0.2 },
  ];
  const options = { maxTilt: 0.02, jerkLimits: 100, accelerationLimits: 5, tolerance: 1e-4 };
  const job = { robot: "xarm6", simulation: { initialPositions }, phases: [{ moveThrough: segments, ...options }] };
  const result = await runJob(JSON.parse(JSON.stringify(job)));
  using sim = await Simulation.create({ robot: xarm, initialPositions });
  assert.deepEqual(result.run.positions, (await sim.moveThrough(segments, options)).positions);
  const idle = await runJob({ robot: "xarm6", phases: [{ settle: 1, maxTilt: 0.1 }] });
  assert.match(idle.error.message, /has maxTilt, which only moveTo and moveThrough take/);
});

Deno.test("settling at new targets warns only of those that are past a limit", async () => {
  const settled = (joint2, ...more) =>
    runJob({ robot: "xarm6", phases: [{ jointPositions: { joint2 }, settle: 1.5 }, ...more] });
  assert.deepEqual((await settled(-0.5)).warnings, []);
  assert.match((await settled(-30)).warnings.join(), /^Joint "joint2" was at its position limit/);
  assert.match((await settled(-0.5, { trajectory: move(0.1) })).warnings.join(), /If that gap is not meant/);
});

Deno.test("a file's name or a move's ends in place of a trajectory name the call that makes one", async () => {
  const errorOf = async (trajectory) => (await runJob({ robot: "xarm6", trajectory })).error.message;
  assert.match(await errorOf("moves.csv"), /readTrajectory/);
  assert.match(await errorOf({ start: xarm.home, end: xarm.home, duration: 1 }), /jointTrajectory/);
});
