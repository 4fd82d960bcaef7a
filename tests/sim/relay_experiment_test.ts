import assert from "node:assert/strict";
import { loadRobot, pd, pid, relayExperiment, zieglerNichols } from "../../mod.ts";
import { awayFromHome, hold, moveAndWait } from "../control/motions.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { lever, simulate, wheel } from "../support/robots/rigs.ts";

/** Where `exp(-delay s) / (s (inertia s + damping))` has a phase of -180°. */
function ultimatePoint(inertia, damping, delay) {
  let [low, high] = [0, Math.PI / (2 * delay)];
  while (high - low > 1e-9) {
    const omega = (low + high) / 2;
    if (Math.atan(inertia * omega / damping) + omega * delay < Math.PI / 2) low = omega;
    else high = omega;
  }
  return [low * Math.hypot(inertia * low, damping), 2 * Math.PI / low];
}

Deno.test("the relay finds the ultimate point of a damped wheel with a delay", async () => {
  for (const [inertia, own, added, delay] of [[0.5, 20, 0, 0.05], [0.01, 2, 0, 0.04], [2, 0, 50, 0.02]]) {
    using sim = await simulate(wheel(inertia, { damping: own }), { timeStep: 5e-4 });
    const found = await relayExperiment(sim, "axle", { delay, damping: added, duration: 150 * delay });
    const [gain, period] = ultimatePoint(inertia, own + added, delay);

    // The point is on the plant's frequency response. A relay's higher harmonics keep it a little short of -180°.
    const omega = 2 * Math.PI / found.ultimatePeriod;
    assertClose(found.ultimateGain / (omega * Math.hypot(inertia * omega, own + added)), 1, 0.01);
    assertClose([found.ultimateGain / gain, found.ultimatePeriod / period], [1, 1], 0.08, `at ${inertia} kg·m²`);
  }
});

Deno.test("on an arm the relay finds the ultimate point of one joint, while the others are held", async () => {
  const robot = await loadRobot("ur5e"), pose = awayFromHome(robot), joint = 2;
  using sim = await simulate(robot, { timeStep: 0.001, initialPositions: pose });
  const { ultimateGain, ultimatePeriod, damping, delay, run } = await relayExperiment(sim, joint);
  for (const q of run.positions) assertClose([...q].with(joint, pose[joint]), pose, 1e-4, "the held joints");
  const [gain, period] = ultimatePoint(robot.massMatrix(pose)[joint][joint], damping, delay);
  assertClose([ultimateGain / gain, ultimatePeriod / period], [1, 1], 0.08);
});

Deno.test("each rule's gains, tuned joint by joint, take an arm to its target", async () => {
  for (const arm of ["xarm6", "ur5e", "panda"]) {
    const robot = await loadRobot(arm), pose = awayFromHome(robot), end = pose.map((q) => 0.7 * q), points = [];
    using sim = await simulate(robot, { timeStep: 0.001, initialPositions: pose });
    for (const joint of robot.jointNames) points.push(await relayExperiment(sim, joint));
    for (const rule of ["classic", "someOvershoot", "noOvershoot", "tyreusLuyben", "pd"]) {
      sim.reset();
      const controller = (rule === "pd" ? pd : pid)(robot, zieglerNichols(points, rule));
      const run = await sim.runController(controller, moveAndWait(pose, end));
      assertClose(run.maxError, 0, 0.04, `${rule} on ${arm}`);
      assertClose(run.positions.at(-1), end, rule === "pd" ? 0.02 : 0.002, `${rule} on ${arm}`);
    }
  }
});

Deno.test("the rules are the published ones, and Tyreus-Luyben overshoots less than the classic", async () => {
  const point = { ultimateGain: 100, ultimatePeriod: 2 };
  assert.deepEqual(zieglerNichols(point), { kp: 60, ki: 60, kd: 15 });
  assert.deepEqual(zieglerNichols([{ ...point, damping: 3 }], "pd"), { kp: [80], kd: [23] });
  assert.throws(() => zieglerNichols(point, "fast"), elbowError("invalid-argument", /rule is "fast"/));
  assert.throws(() => zieglerNichols({}), elbowError("invalid-argument", /ultimateGain is undefined/));

  using sim = await simulate(lever());
  const found = await relayExperiment(sim, 0), peaks = [];
  for (const rule of ["classic", "tyreusLuyben"]) {
    sim.reset();
    const run = await sim.runController(pid(sim.robot, zieglerNichols(found, rule)), hold([0.5], 8));
    assertClose(run.positions.at(-1), [0.5], 1e-5);
    peaks.push(Math.max(...run.positions.column(0)) - 0.5);
  }
  assert.ok(peaks[1] < peaks[0] / 2, `${peaks}`);
});

Deno.test("the simulation is put back, after a result, a failure or a cancel", async () => {
  using sim = await simulate("ur5e");
  sim.world.addSphere({ radius: 0.1, position: [3, 0, 5], mass: 1 });
  sim.setJointVelocities([0.1, 0, 0, 0, 0, 0]);
  sim.step(7);
  const before = sim.snapshot();
  await relayExperiment(sim, 0);
  assert.deepEqual(sim.snapshot(), before);
  await assert.rejects(
    relayExperiment(sim, 0, { duration: 0.5 }),
    elbowError("no-oscillation", /cycle.*Raise duration/),
  );
  assert.deepEqual(sim.snapshot(), before);
  await assert.rejects(relayExperiment(sim, 0, { signal: AbortSignal.abort() }), elbowError("aborted"));
  assert.deepEqual(sim.snapshot(), before);

  const running = sim.runTrajectory(hold(sim.robot.home, 1));
  await assert.rejects(relayExperiment(sim, 0), elbowError("busy"));
  await running;
});

Deno.test("an experiment without a steady oscillation says why", async () => {
  const fails = async (robot, options, code, pattern) => {
    using sim = await simulate(robot);
    await assert.rejects(relayExperiment(sim, options.joint ?? 0, options.relay), elbowError(code, pattern));
  };
  await fails(wheel(1, { friction: 2 }), { relay: { torque: 1 } }, "no-oscillation", /joint "axle": it stands still/);
  await fails(wheel(1), { relay: { damping: 0, duration: 60 } }, "no-oscillation", /amplitude is still changing/);
  await fails(wheel(1, { range: [-0.001, 1] }), {}, "no-oscillation", /limit of its travel/);
  await fails(wheel(1, { effort: 1 }), { relay: { torque: 0.9 } }, "no-oscillation", /torque limit/);
  await fails(lever({ effort: 3 }), {}, "no-oscillation", /cannot hold this pose/);
  await fails(wheel(1, { effort: 1 }), { relay: { torque: 2 } }, "invalid-argument", /torque is 2; expected at most 1/);
  await fails(wheel(1), { joint: "axel" }, "unknown-name", /no joint named "axel".*"axle"/);
  await fails(wheel(1), { relay: { dealy: 1 } }, "invalid-argument", /no option "dealy"/);
});
