import assert from "node:assert/strict";
import { computedTorque, jointTrajectory, relayExperiment, runJob, Simulation } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { overCube, squeezeOf, watched } from "../support/scenes/hands.ts";
import { fourBar } from "../support/robots/linkages.ts";
import { lever, simulate, slider, stateOf, wheel } from "../support/robots/rigs.ts";

const SOLVERS = ["auto", "exact", "rapier"];
const ALL = { rate: 100, delay: 0.0075, timeConstant: 0.004, noLoadSpeed: 6, kp: 2e4 };
const POSE = [0.3, -1, 1.2, -0.5, 0.4, 0];
const stay = (q, duration) => ({ time: [0, duration], positions: [q, q] });

Deno.test("the lag follows its closed form at any step, under each solver and integrator", async () => {
  for (const physics of [...SOLVERS.map((solver) => ({ solver })), { integrator: "rk4" }]) {
    for (const timeStep of [0.001, 0.1]) {
      using sim = await simulate(wheel(0.5), { timeStep, physics, actuators: { timeConstant: 0.05 } });
      sim.setJointTorques([2]);
      const impulse = (t) => 2 * (t - 0.05 * (1 - Math.exp(-t / 0.05)));
      for (let k = 1; k <= 5; k++) {
        sim.step();
        assertClose(sim.getJointTorques(), [(impulse(sim.time) - impulse(sim.time - timeStep)) / timeStep], 1e-11);
        assertClose(sim.getJointVelocities(), [impulse(sim.time) / 0.5], physics.solver === "rapier" ? 1e-4 : 1e-12);
      }
    }
  }
});

Deno.test("a torque arrives after its delay, also between two steps and after the step has changed", async () => {
  for (const delay of [0.03, 0.0237, 0.004]) {
    using sim = await simulate(wheel(0.5), { actuators: { delay } });
    sim.setJointTorques([2]);
    for (let k = 0; k < 6; k++) {
      sim.step();
      assertClose(sim.getJointVelocities(), [4 * Math.max(0, sim.time - delay)], 1e-12);
    }
    sim.setJointTorques([0]);
    sim.step();
    sim.timeStep = 0.002;
    sim.step(30);
    assertClose(sim.getJointVelocities(), [4 * 0.06], 1e-12);
  }
});

Deno.test("a controller is called at the control rate, with that period, and its torque is held", async () => {
  for (const rate of [50, 300]) {
    using sim = await simulate(wheel(1), { timeStep: 0.001, actuators: { rate } });
    sim.step(7);
    const inputs = [], run = await sim.runController((input) => [inputs.push(input)], stay([0], 0.2));
    assert.equal(inputs.length, 0.2 * rate);
    inputs.forEach(({ time, step, timeStep, torques }, k) => {
      assertClose([time, step, timeStep, torques[0]], [Math.ceil(1000 * k / rate) / 1000, k, 1 / rate, k], 1e-12);
    });
    const held = Array.from({ length: 200 }, (_, k) => 1 + Math.floor(k * rate / 1000));
    assertClose(run.torques.column(0), held, 1e-12);
  }
});

Deno.test("a delayed loop goes unstable within 3% of its delay margin", async () => {
  // L(s) = (kp + kd s) / (I s²). Holding a torque for a step delays it by half of one.
  const kp = 100, kd = 10, crossover = Math.sqrt((kd ** 2 + Math.sqrt(kd ** 4 + 4 * kp ** 2)) / 2);
  const margin = Math.atan(kd * crossover / kp) / crossover;
  for (const [share, grows] of [[0.97, false], [1.03, true]]) {
    using sim = await simulate(wheel(1), { timeStep: 0.001, actuators: { delay: share * margin } });
    const law = ({ positions: [q], velocities: [qd] }) => [kp * (0.01 - q) - kd * qd];
    const speeds = [...(await sim.runController(law, stay([0], 6))).velocities.column(0)].map(Math.abs);
    assert.equal(Math.max(...speeds.slice(5000)) > Math.max(...speeds.slice(1000, 2000)), grows);
  }
});

Deno.test("a motor runs up along its torque-speed line in every mode, and brakes in full", async () => {
  const commands = [["setJointTorques", 50], ["setJointVelocities", 50], ["setJointPositions", 1e4]];
  for (const [method, value] of commands) {
    for (const [inertia, sign, kp] of [[1, 1, Infinity], [1, -1, 1e3], [1e-5, 1, Infinity]]) {
      using sim = await simulate(wheel(inertia, { effort: 10 }), { timeStep: 1e-3, actuators: { noLoadSpeed: 4, kp } });
      sim[method]([sign * value]);
      sim.step(500);
      const [speed] = sim.getJointVelocities();
      assertClose([speed], [sign * 4 * (1 - Math.exp(-10 * 0.5 / (4 * inertia)))], 2e-3);
      assertClose(sim.getJointTorques(), [sign * 10 * (1 - Math.abs(speed) / 4)], 1e-9);
      if (inertia < 1) continue;
      sim[method]([-sign * value]);
      sim.step();
      assertClose(sim.getJointTorques(), [-sign * 10], 1e-9);
    }
  }
});

Deno.test("the servo sags by load / kp and droops by load / kd, at any stiffness and step", async () => {
  for (const solver of SOLVERS) {
    for (const [kp, kd, timeStep] of [[500, 60, 0.002], [2e3, undefined, 0.01], [1e9, 0, 0.05]]) {
      using sim = await simulate(slider("0 0 1"), { timeStep, physics: { solver }, actuators: { kp, kd } });
      sim.step(Math.round(2 / timeStep));
      assertClose([kp * sim.getJointPositions()[0], ...sim.getJointTorques()], [-19.62, 19.62], 1e-3);
    }
  }
  using sim = await simulate(slider("0 0 1"), { actuators: { kd: 100 } });
  sim.setJointVelocities([0.5]);
  sim.step(100);
  assertClose(sim.getJointVelocities(), [0.5 - 19.62 / 100], 1e-9);
});

Deno.test("a finite servo keeps to the velocity and torque limits", async () => {
  using sim = await simulate(lever({ effort: 8, velocity: 1.5 }), { actuators: { kp: 1e4, kd: 50 } });
  const run = await sim.runTrajectory(stay([1], 2));
  assertClose([Math.max(...run.velocities.data), Math.max(...run.torques.data)], [1.5, 8], 1e-9);
  assertClose(sim.getJointPositions(), [1 - 4.905 * Math.cos(1) / 1e4], 1e-6);
});

Deno.test("against a wall the servo presses with kp times its error", async () => {
  for (const solver of SOLVERS) {
    for (const [kp, timeStep, force] of [[1e3, 0.01, 50], [1e8, 0.05, 200]]) {
      const actuators = { kp, delay: 0.01, timeConstant: 0.005, noLoadSpeed: 0.5 };
      using sim = await simulate(slider("1 0 0", "0 0 0", { effort: 200 }), {
        timeStep,
        physics: { solver },
        actuators,
      });
      sim.world.addBox({ size: [0.2, 1, 1], position: [0.2, 0, 0] });
      sim.setJointPositions([0.1]);
      sim.step(Math.round(1.5 / timeStep));
      const tolerance = solver === "rapier" ? 2 : 0.02;
      assertClose([sim.getJointTorques()[0], -sim.getContactForce()[0]], [force, force], tolerance, `${solver} ${kp}`);
      assertClose(sim.getJointVelocities(), [0], 1e-3);
    }
  }
});

Deno.test("an arm that starts at rest does not sag, after a teleport or a reset either", async () => {
  const actuators = { rate: 100, delay: 0.0125, timeConstant: 0.02 };
  using sim = await simulate("ur5e", { timeStep: 0.002, initialPositions: POSE, actuators });
  for (const restart of [() => {}, () => sim.resetJointState([0, -0.2, 0.3, 0, 1, 0]), () => sim.reset()]) {
    restart();
    const trajectory = stay(sim.getJointPositions(), 0.2);
    assert((await sim.runController(computedTorque(sim.robot), trajectory)).maxError < 1e-9);
    assert((await sim.runTrajectory(trajectory)).maxError < 1e-9);
    sim.setJointTorques([9, 9, 9, 1, 1, 1]);
    sim.step(10);
  }
  using linkage = await simulate(fourBar(), { actuators });
  assert((await linkage.runTrajectory(stay(linkage.getJointPositions(), 0.2))).maxError < 1e-5);
});

Deno.test("a delayed servo makes the same motion later, and a lagging one settles after a jump", async () => {
  const end = POSE.map((q) => q + 0.5), move = jointTrajectory({ start: POSE, end, duration: 1 });
  using ideal = await simulate("ur5e", { initialPositions: POSE });
  using late = await simulate("ur5e", { initialPositions: POSE, actuators: { delay: 0.03 } });
  const [a, b] = [await ideal.runTrajectory(move), await late.runTrajectory(move)];
  assertClose(b.positions.data.subarray(18), a.positions.data.subarray(0, -18), 1e-10);
  for (const timeConstant of [0.005, 0.1]) {
    using sim = await simulate("ur5e", { initialPositions: POSE, timeStep: 0.002, actuators: { timeConstant } });
    sim.setJointPositions(end);
    sim.step(3000);
    assertClose(sim.getJointPositions(), end, 1e-5);
  }
});

Deno.test("snapshots replay bit for bit through JSON, and are refused by other actuators", async () => {
  for (const solver of SOLVERS) {
    const options = { initialPositions: POSE, timeStep: 0.002, physics: { solver } };
    using sim = await simulate("ur5e", { ...options, actuators: ALL });
    using other = await simulate("ur5e", { ...options, actuators: ALL });
    assert.equal(sim.snapshot().version, 1);
    sim.setJointVelocities([1, 1, 1, 1, 1, 1]);
    sim.step(12);
    sim.setJointPositions(POSE);
    sim.step(6);
    const saved = JSON.parse(JSON.stringify(sim.snapshot()));
    assert.equal(saved.version, 2);
    other.restore(saved);
    for (const one of [sim, other]) one.step(20);
    assert.deepEqual(stateOf(other), stateOf(sim));

    for (const [actuators, pattern] of [[undefined, /has none/], [{ delay: 0.1 }, /another actuators.delay/]]) {
      using wrong = await simulate("ur5e", { ...options, actuators });
      assert.throws(() => wrong.restore(saved), elbowError("invalid-argument", pattern));
    }
    saved.arms[0].actuators.commands[1][0] = 3;
    assert.throws(() => sim.restore(saved), elbowError("invalid-argument", /actuators.commands\[1\]\[0\]/));
  }
});

Deno.test("a grip waits for slow actuators, and reaches its force", async () => {
  const scene = await overCube(undefined, { actuators: { rate: 50, delay: 0.15, timeConstant: 0.03, kp: 5e3 } });
  using sim = scene.sim;
  assert.equal(await sim.grip({ force: 20 }), scene.cube);
  assertClose([squeezeOf(sim)], [20], 0.5);
  await sim.release();
  assert.deepEqual(sim.held, []);
});

Deno.test("a move that the torque-speed line forbids gets a warning, violations and limit hits", async () => {
  const { sim, warnings } = await watched({ robot: "ur5e", initialPositions: POSE, actuators: { noLoadSpeed: 1 } });
  using _ = sim;
  const goal = POSE.with(0, 2);
  assert.deepEqual(sim.validateTrajectory(await sim.planMove(goal, { speed: 0.2 })), []);
  assert.deepEqual(warnings, []);
  const fast = await sim.planMove(goal);
  assert.match(warnings[0], /shoulder_pan_joint.*noLoadSpeed/);
  assert(sim.validateTrajectory(fast).some(({ kind }) => kind === "torque"));
  assert((await sim.runTrajectory(fast)).limitHits.some(({ kind }) => kind === "torque"));
});

Deno.test("a relay experiment feels the actuators' delay as it does its own", async () => {
  using ideal = await simulate(wheel(1), { timeStep: 0.001 });
  using late = await simulate(wheel(1), { timeStep: 0.001, actuators: { delay: 0.01 } });
  const options = { damping: 5, torque: 10, duration: 6 };
  const a = await relayExperiment(ideal, 0, { ...options, delay: 0.02 });
  const b = await relayExperiment(late, 0, { ...options, delay: 0.01 });
  assertClose([b.ultimatePeriod / a.ultimatePeriod], [1], 0.05);
});

Deno.test("a job has the actuators of its simulation", async () => {
  const trajectory = jointTrajectory({ start: POSE, end: POSE.with(0, 0.5), duration: 0.3 });
  const simulation = { initialPositions: POSE, actuators: ALL };
  using sim = await simulate("ur5e", simulation);
  assert.deepEqual((await runJob({ robot: "ur5e", simulation, trajectory })).run, await sim.runTrajectory(trajectory));
});

Deno.test("bad actuators are refused by name", async () => {
  const cases = [
    [{ lag: 1 }, /no option "lag"/],
    [{ rate: 0 }, /actuators.rate/],
    [{ rate: 500 }, /faster than the physics/],
    [{ delay: -1 }, /actuators.delay/],
    [{ delay: 1e6 }, /delay in seconds/],
    [{ timeConstant: [1, 2] }, /one per joint/],
    [{ noLoadSpeed: 0 }, /actuators.noLoadSpeed/],
    [{ kp: [NaN] }, /actuators.kp\[0\]/],
    [null, /actuators expects/],
  ];
  for (const [actuators, pattern] of cases) {
    await assert.rejects(simulate(wheel(1), { actuators }), elbowError("invalid-argument", pattern));
  }
  using sim = await simulate(wheel(1), { actuators: { rate: 100 } });
  assert.throws(() => sim.timeStep = 0.02, elbowError("invalid-argument", /faster than the physics/));
  assert.equal(sim.timeStep, 0.01);
});

Deno.test("between ticks a target moves on at its rate, so a steady speed needs no torque", async () => {
  using sim = await simulate(wheel(1), { timeStep: 0.002, actuators: { rate: 120, timeConstant: 0.004 } });
  const run = await sim.runTrajectory({ time: [0, 2], positions: [[0], [0.2]] });
  for (let k = 700; k < 900; k++) {
    assertClose([run.torques.at(k)[0], run.positions.at(k)[0]], [0, 0.1 * run.time[k]], 1e-6);
  }
});

Deno.test("a rigid servo with a lag and a control rate does not magnify a tiny change of the start", async () => {
  const torques = [];
  for (const shift of [0, 1e-7]) {
    const actuators = { rate: 120, timeConstant: 0.004 }, start = [0, -0.2, -0.3, 0, 0.1, 0];
    using sim = await Simulation.create({ robot: "xarm6", timeStep: 0.001, actuators });
    sim.resetJointState(start.map((x) => x + shift));
    const run = await sim.runTrajectory(
      jointTrajectory({ start, end: [0.5, -0.5, -1.1, 0.2, 0.6, 0.2], duration: 1.5 }),
    );
    torques.push(run.torques.data.slice(6 * 200, 6 * 1300)); // at rest, friction leaves the torque open
  }
  assertClose(torques[0], torques[1], 1e-3);
});
