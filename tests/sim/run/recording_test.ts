import assert from "node:assert/strict";
import { computedTorque, joinRuns, jointTrajectory, loadRobot, Run, Simulation, World } from "../../../mod.ts";
import { createLogger } from "../../../lib/runtime/logger.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { graspScene, PANDA_GRIP } from "../../support/scenes/grasp.ts";
import { simulate, slider, stateOf, wheel } from "../../support/robots/rigs.ts";

const move = (start, end, duration = 1) => jointTrajectory({ start: [start], end: [end], duration });
const WEIGHT = 2 * 9.81;

Deno.test("a recording has every step, whoever takes it, and what each run desired", async () => {
  using world = await World.create();
  using sim = await simulate(slider("0 0 1"), { world });
  using other = await simulate(wheel(1), { world });
  sim.step(3);
  const recording = sim.record();
  sim.step(5);
  const up = await sim.runController(computedTorque(sim.robot), move(0, 0.2));
  world.step(7);
  await other.runTrajectory(move(0, 1, 0.5));
  const inner = sim.record();
  const [down] = await Promise.all([sim.runTrajectory(move(0.2, 0.1)), other.runTrajectory(move(1, 0))]);
  const cycle = recording.stop();
  sim.step(4);

  assertClose(cycle.time, Array.from({ length: 262 }, (_, i) => 0.04 + i / 100), 1e-12);
  assertClose([cycle.startTime, cycle.duration], [0.03, 2.62], 1e-12);
  for (const name of ["positions", "velocities", "torques", "desiredPositions", "toolPositions"]) {
    assert.deepEqual([...cycle[name]].slice(5, 105), [...up[name]], name);
    assert.deepEqual([...cycle[name]].slice(162), [...down[name]], name);
  }
  assert.deepEqual(cycle.desiredPositions.at(110), [0.2]);
  assert.ok(cycle instanceof Run && recording.stop() === cycle);
  assert.equal(inner.stop().time.length, 104);
});

Deno.test("lifting costs m g h, and lowering is absorbed by braking", async () => {
  using sim = await simulate(slider("0 0 1"));
  const recording = sim.record();
  const up = await sim.runTrajectory(move(0, 0.5, 2));
  sim.step(3000);
  await sim.runTrajectory(move(0.5, 0.2, 2));
  const cycle = recording.stop();
  assertClose([up.energy, up.brakingEnergy], [0.5 * WEIGHT, 0], 1e-3);
  assertClose([cycle.energy, cycle.brakingEnergy], [0.5 * WEIGHT, 0.3 * WEIGHT], 1e-3);
  assert.equal(cycle.time.length, 3400);
});

Deno.test("torques are weighted by time when the step changes, and a teleport does no work", async () => {
  using sim = await simulate(wheel(2), { timeStep: 0.001 });
  const recording = sim.record();
  sim.setJointTorques([3]);
  sim.step(1000); // to 1.5 rad/s, which is 2.25 J
  sim.resetJointState([40], [1.5]);
  sim.timeStep = 0.05;
  sim.setJointTorques([-1]);
  sim.step(60);
  const cycle = recording.stop();
  assertClose([cycle.duration, cycle.peakTorques[0], cycle.rmsTorques[0]], [4, 3, Math.sqrt((9 + 3) / 4)], 1e-9);
  assertClose([cycle.energy, cycle.brakingEnergy, cycle.maxError], [2.25, 2.25, 0], 1e-9);
});

Deno.test("a run made of bare rows works its figures out from them", async () => {
  using sim = await simulate(slider("0 0 1"));
  sim.step(10);
  const rest = await sim.runTrajectory(move(0, 0)), run = joinRuns([rest, await sim.runTrajectory(move(0, 0.5, 0.4))]);
  const { startTime, duration, rmsTorques, energy, brakingEnergy, ...rows } = run, bare = new Run(rows);
  assert.ok(brakingEnergy > 0.1);
  assertClose(
    [bare.startTime, bare.duration, ...bare.rmsTorques, bare.energy, bare.brakingEnergy],
    [startTime, duration, ...rmsTorques, energy, brakingEnergy],
    1e-9,
  );
});

Deno.test("contact forces are recorded in each row, with the peak of each pair", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 0.05"));
  sim.world.addFloor();
  const recording = sim.record({ collisions: "record" });
  for (const push of [10, 30, 5]) {
    sim.setJointTorques([-push]);
    sim.step(50);
  }
  const { contactForces, peakContacts, collisions } = recording.stop();
  assertClose([contactForces.at(49), contactForces.at(99)], [[0, 0, WEIGHT + 10], [0, 0, WEIGHT + 30]], 1e-3);
  assert.deepEqual(contactForces.at(-1), sim.getContactForce());
  const [{ a, b, force, step }] = peakContacts;
  assert.deepEqual([peakContacts.length, a, b, force], [1, "block", "floor", Math.hypot(...contactForces.at(step))]);
  assert.ok(step >= 50 && step < 100);
  assert.deepEqual(collisions.map(({ b, count }) => [b, count]), [["floor", 150]]);
});

Deno.test("a world is not reset or restored during a recording, which outlives its simulation", async () => {
  const sim = await simulate(slider("0 0 1")), snapshot = sim.snapshot();
  {
    using _recording = sim.record();
    sim.step(5);
    const before = stateOf(sim);
    for (const call of [() => sim.reset(), () => sim.world.reset(), () => sim.restore(snapshot)]) {
      assert.throws(call, elbowError("busy", /recording\.stop\(\)/));
    }
    assert.deepEqual(stateOf(sim), before);
  }
  assert.throws(() => sim.record({ collisions: "stop" }), elbowError("invalid-argument", /"record"/));
  sim.reset();
  const empty = sim.record().stop(), recording = sim.record();
  assert.deepEqual([empty.time.length, empty.duration, empty.energy, empty.rmsTorques], [0, 0, 0, [0]]);
  sim.step(2);
  sim.close();
  assert.equal(recording.stop().time.length, 2);
});

Deno.test("joined runs have the figures of a recording, and say when steps are missing between them", async () => {
  const warnings = [], logger = createLogger({ write: (level, text) => level === "warn" && warnings.push(text) });
  using sim = await simulate(slider("0 0 1"), { logger });
  const recording = sim.record(), first = await sim.runTrajectory(move(0, 0.3));
  sim.timeStep = 0.002;
  const second = await sim.runTrajectory(move(0.3, 0, 0.5)), cycle = recording.stop();
  const figures = (run) => [run.duration, run.energy, run.brakingEnergy, ...run.rmsTorques, ...run.peakTorques];
  assertClose(figures(joinRuns([first, second])), figures(cycle), 1e-9);
  assert.deepEqual(warnings, []);

  sim.step(25);
  const joined = joinRuns([first, second, await sim.runTrajectory(move(0, 0.1))]);
  assert.deepEqual([joined.missingSteps, warnings.length], [25, 1]);
  assert.match(warnings[0], /25 steps .* missing, first from 1.5 s to 1.55 s.*sim\.record\(\)/);
  assert.match(Deno.inspect(joined), /25 steps missing/);
});

Deno.test("a grip is no tracking error, and a body that is lost between runs is in the recording", async () => {
  using scene = await graspScene(await loadRobot("panda"), PANDA_GRIP);
  const { sim, cube } = scene, recording = sim.record();
  await sim.grip({ force: 20 });
  await scene.lift();
  const time = sim.time;
  cube.applyForce([0, 0, -200]);
  sim.step(30);
  const { drops, maxError, time: times } = recording.stop();
  assert.ok(maxError < 1e-3, `${maxError}`);
  assert.deepEqual(drops.map(({ body, step }) => [body, times[step]]), [["cube", drops[0].time]]);
  assert.ok(drops[0].time > time);
});

Deno.test("the caps by which a grip works are no limit hits", async () => {
  using sim = await Simulation.create({ robot: "panda", initialPositions: [0, -0.3, 0, -2.2, 0, 2, 0.8, 0.04] });
  sim.gravity = [0, 0, 0];
  const cube = sim.world.addBox({ size: [0.04, 0.04, 0.04], ...sim.getToolPose(), mass: 0.2 }),
    recording = sim.record();
  assert.equal(await sim.grip({ force: 20 }), cube);
  await sim.release();
  assert.deepEqual(recording.stop().limitHits, []);
});

Deno.test("each row counts under the cap and the time step that held in it", async () => {
  using sim = await simulate(wheel(2, { effort: 10 }));
  const recording = sim.record();
  const push = ({ step }) => {
    if (step === 100 || step === 300) sim.setMaxTorques([step === 100 ? 3 : Infinity]);
    return [4];
  };
  const run = await sim.runController(push, { time: [0, 4], positions: [[0], [0]] });
  const caps = run.torqueLimits.map(({ step, upper }) => [step, upper]);
  assert.deepEqual(caps, [[0, 10], [100, 3], [300, 10]]);
  assert.deepEqual(run.limitHits, [{ joint: "axle", kind: "torque", step: 100, count: 200 }]);
  assertClose(run.energy, 7 ** 2, 1e-9); // it ends at 7 rad/s
  assertClose(run.rmsTorques, [Math.sqrt(12.5)], 1e-12);

  sim.timeStep = 0.002;
  sim.setJointTorques([-4]);
  sim.step(500);
  const whole = recording.stop();
  assert.deepEqual(whole.limitHits, run.limitHits);
  assertClose([whole.duration, whole.energy, whole.brakingEnergy], [5, 7 ** 2, 7 ** 2 - 5 ** 2], 1e-9);
});
