import assert from "node:assert/strict";
import { computedTorque, jointTrajectory, KalmanFilter, loadRobot, withKalmanFilter } from "../../../mod.ts";
import { ProcessModel } from "../../../lib/control/estimation/process_model.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { lever, simulate, wheel } from "../../support/robots/rigs.ts";

const NOISE = { noise: 1e-4, resolution: 2 * Math.PI / 2 ** 17, seed: 1 };

function moveOf({ home, jointLimits }) {
  const end = home.map((q, j) =>
    q + Math.max(-0.7, Math.min(0.7, (jointLimits[j][0] + 2 * jointLimits[j][1]) / 3 - q))
  );
  return jointTrajectory({ start: home, end, duration: 2 });
}

/** Adds up squared velocity errors. `worst` is the largest ratio, on any joint, of the filter's to differencing's. */
function tally(sim, encoders) {
  const filtered = new Float64Array(sim.robot.dof), differenced = filtered.slice();
  return {
    add(estimates) {
      const readings = encoders.read().velocities;
      sim.getJointVelocities().forEach((truth, j) => {
        filtered[j] += (estimates[j] - truth) ** 2;
        differenced[j] += (readings[j] - truth) ** 2;
      });
    },
    worst: () => Math.max(...filtered.map((sum, j) => Math.sqrt(sum / differenced[j]))),
  };
}

/** Runs computed torque behind a filter whose model is `model`. */
async function closedLoop(sim, model, move, options = {}) {
  const encoders = sim.addEncoders(NOISE), errors = tally(sim, encoders), law = computedTorque(sim.robot);
  const start = (timeStep) => {
    const control = law.start(timeStep);
    return (input) => (errors.add(input.velocities), control(input));
  };
  const run = await sim.runController(withKalmanFilter({ ...law, start }, model), move, { ...options, encoders });
  return { run, ratio: errors.worst() };
}

for (const name of ["xarm6", "ur5e", "panda"]) {
  for (const timeStep of [0.01, 0.001]) {
    Deno.test(`beside the ${name} at ${timeStep} s, the filter at least halves differencing's velocity error`, async () => {
      using sim = await simulate(name, { timeStep });
      const encoders = sim.addEncoders(NOISE), errors = tally(sim, encoders);
      const filter = new KalmanFilter(sim.robot, { timeStep });
      filter.reset(encoders.read().positions, encoders.read().velocities);
      for (let step = 0; step < 2 / timeStep; step++) {
        sim.setJointVelocities(sim.robot.home.map((_, j) => 0.5 * Math.sin((2 + j) * sim.time)));
        sim.step();
        filter.update(encoders.read().positions, sim.getJointTorques());
        errors.add(filter.velocities);
      }
      assert.ok(errors.worst() < 0.5, `the ratio is ${errors.worst()}`);
    });

    Deno.test(`in the ${name}'s control loop at ${timeStep} s it does so too`, async () => {
      using sim = await simulate(name, { timeStep });
      const { run, ratio } = await closedLoop(sim, sim.robot, moveOf(sim.robot));
      assert.ok(ratio < 0.5 && run.maxError < 0.005, `the ratio is ${ratio}, and the error ${run.maxError}`);
    });
  }
}

Deno.test("the filter follows the torques as limits cut them, and the run's gravity and wrench", async () => {
  using sim = await simulate(lever({ effort: 6 }));
  const jump = { time: [0, 3], positions: [[1], [1]] };
  const { run, ratio } = await closedLoop(sim, sim.robot, jump, {
    gravity: [0, 0, -3],
    toolWrench: [0, 0, -2, 0, 0, 0],
  });
  assert.ok(run.limitHits.some(({ kind, count }) => kind === "torque" && count > 10));
  assert.ok(ratio < 0.5, `the ratio is ${ratio}`);
});

Deno.test("an unknown load is found as a disturbance, and leaves no lasting error", async () => {
  const robot = await lever(), filter = new KalmanFilter(robot, { timeStep: 0.01 });
  for (let step = 0; step < 200; step++) filter.update([0], [4.905 + 2]);
  assertClose([filter.positions, filter.velocities, filter.disturbances], [0, 0, -2], 1e-9);
});

Deno.test("on a wheel the covariance settles at the closed form of the alpha-beta filter", async () => {
  const settings = { timeStep: 0.01, positionNoise: 1e-3, accelerationNoise: 2, disturbanceNoise: 0 };
  const filter = new KalmanFilter(await wheel(0.5), settings);
  for (let step = 0; step < 500; step++) filter.update([0], [0]);

  // Positions have the second difference h²·a, so with λ = h²σa/σ the gains obey β² = λ²(1 - α) and β = α²/(2 - α).
  const alpha = filter.covariance[0] / 1e-6, beta = 0.01 * filter.covariance[1] / 1e-6;
  assertClose([beta ** 2, beta], [0.2 ** 2 * (1 - alpha), alpha ** 2 / (2 - alpha)], 1e-7);
});

Deno.test("the Jacobian is that of the step", async () => {
  const robot = await loadRobot("xarm6"), model = new ProcessModel(robot, 0.01, "implicit");
  const state = Float64Array.from({ length: 18 }, (_, i) => i < 6 ? -0.2 * i : 2 + Math.sin(i));
  const next = (column, nudge) => {
    const moved = state.with(column, state[column] + nudge);
    model.advance(moved, new Float64Array(6).fill(1), Float64Array.of(0, 0, -9.81), Float64Array.of(1, 2, 3, 0, 0, 0));
    return moved;
  };
  next(0, 0);
  const jacobian = model.jacobian.slice();
  for (let column = 0; column < 18; column++) {
    const behind = next(column, -1e-5), slopes = next(column, 1e-5).map((ahead, i) => (ahead - behind[i]) / 2e-5);
    assertClose(jacobian.filter((_, k) => k % 18 === column), slopes, 1e-5);
  }
});

Deno.test("without readings the model carries on, and grows less sure", async () => {
  const filter = new KalmanFilter(await wheel(0.5), { timeStep: 0.01, integrator: "rk4" });
  filter.reset([1], [0]);
  const before = filter.covariance[0];
  for (let step = 0; step < 100; step++) filter.update(null, [1]);
  assertClose([filter.positions, filter.velocities], [2, 2], 1e-9);
  assert.ok(filter.covariance[0] > 100 * before);
});

Deno.test("a plain function can be filtered, and each run starts afresh", async () => {
  using sim = await simulate(wheel(1));
  const pull = ({ positions, velocities }) => positions.map((q, j) => 100 * (1 - q) - 20 * velocities[j]);
  const controller = withKalmanFilter(pull, sim.robot), encoders = sim.addEncoders(NOISE);
  const rows = Array(200).fill([1]), first = await sim.runController(controller, rows, { encoders });
  assertClose(first.positions.at(-1), [1], 1e-3);
  sim.reset();
  assert.deepEqual((await sim.runController(controller, rows, { encoders })).positions, first.positions);
});

Deno.test("bad settings and readings are refused, and change nothing", async () => {
  const robot = await wheel(1), filter = new KalmanFilter(robot, { timeStep: 0.01 });
  const refuses = (call, pattern) => assert.throws(call, elbowError("invalid-argument", pattern));
  refuses(() => new KalmanFilter(robot, {}), /timeStep/);
  refuses(() => withKalmanFilter(() => [0], robot, { positionNoise: 0 }), /positionNoise/);
  refuses(() => withKalmanFilter(() => [0], robot, { noise: 1 }), /no option "noise"/);
  refuses(() => withKalmanFilter({ name: "other", dof: 2, start() {} }, robot), /1 joints/);
  filter.reset([1], [2]);
  refuses(() => filter.update([NaN], [0]), /positions\[0\]/);
  refuses(() => filter.update([1], [0, 0]), /torques/);
  assert.deepEqual([...filter.positions, ...filter.velocities], [1, 2]);
});

Deno.test("the filter follows the torques that a cap lets through", async () => {
  using sim = await simulate(wheel(1));
  sim.setMaxTorques([1]);
  let seen;
  const controller = withKalmanFilter(({ velocities }) => (seen = velocities[0], [50]), sim.robot);
  await sim.runController(controller, Array(101).fill([0]), { encoders: sim.addEncoders(NOISE) });
  assertClose(seen, 1, 0.01);
});
