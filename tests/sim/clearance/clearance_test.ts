import assert from "node:assert/strict";
import { joinRuns, jointTrajectory, loadRobot, World } from "../../../mod.ts";
import { Random } from "../../../lib/core/random.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { graspScene, PANDA_GRIP, pointDown } from "../../support/scenes/grasp.ts";
import { simulate, slider } from "../../support/robots/rigs.ts";

const move = (start, end, duration = 1) => jointTrajectory({ start: [start].flat(), end: [end].flat(), duration });

function assertClearance(found, a, b, distance, tolerance = 1e-9) {
  assert.deepEqual([found.a, found.b], [a, b]);
  assertClose(found.distance, distance, tolerance);
}

Deno.test("a ball that flies by is measured where it was, after it has been removed", async () => {
  using sim = await simulate(slider("1 0 0"), { gravity: [0, 0, 0] });
  const recording = sim.record();
  sim.step(10);
  const ball = sim.world.addSphere({
    name: "ball",
    radius: 0.02,
    position: [-1, 0.1, 0],
    mass: 1,
    velocity: [1, 0, 0],
  });
  sim.step(200);
  ball.remove();
  sim.step(10);
  const cycle = recording.stop();
  sim.world.addSphere({ name: "later", radius: 0.02, position: [0, 0.08, 0] });
  const found = sim.minimumClearance(cycle);
  assertClearance(found, "block", "ball", 0.03);
  assertClose(found.time, 1.05, 1e-9);
  for (const ignored of [ball, "ball", "block", ["ball", "block"]]) {
    assert.equal(sim.minimumClearance(cycle, { ignore: [ignored] }), null);
  }
});

Deno.test("a body counts only while and where it was there, and while its pair could collide", async () => {
  using sim = await simulate(slider("1 0 0"));
  const size = [0.1, 0.1, 0.1], recording = sim.record();
  const gate = sim.world.addBox({ name: "gate", size, position: [0.5, 0, 0] });
  const ghost = sim.world.addBox({ name: "ghost", size, position: [0.75, 0, 0] });
  sim.disableCollision("block", ghost);
  const runs = [await sim.runTrajectory(move(0, 0.3))];
  gate.position = [0.5, 0.17, 0];
  runs.push(await sim.runTrajectory(move(0.3, 1)));
  ghost.remove();
  sim.world.addBox({ name: "behind", size, position: [0, 0, 0] });
  runs.push(await sim.runTrajectory(move(1, 0.9)));
  const found = sim.minimumClearance(recording.stop());
  assertClearance(found, "block", "gate", 0.07);
  assertClearance(sim.minimumClearance(runs[0]), "block", "gate", 0.1);
  assert.deepEqual(sim.minimumClearance(joinRuns(runs)), found);
});

Deno.test("the clearance is the least of what minimumDistance gave after each step", async () => {
  const panda = await loadRobot("panda");
  for (let seed = 0; seed < 4; seed++) {
    const random = new Random(seed), spread = (range) => random.uniform(-range, range);
    using world = await World.create({ gravity: [0, 0, -1] });
    using sim = await simulate(panda, { world });
    using other = await simulate(panda, { world, base: { position: [1.3, 0, 0], quaternion: [0, 0, 1, 0] } });
    for (let i = 0; i < 4; i++) {
      const position = [0.9 * Math.cos(i + 1.6), 0.9 * Math.sin(i + 1.6), 0.6 + spread(0.4)];
      const motion = i % 2 === 0 ? {} : { mass: 1, angularVelocity: [spread(3), spread(3), spread(3)] };
      world.addBox({ size: [0.1, 0.2, 0.3], position, ...motion });
    }
    for (const arm of [sim, other]) arm.setJointVelocities(panda.home.map((_, j) => j < 7 ? spread(1) : 0));
    const recording = sim.record(), self = seed === 3;
    const distances = Array.from({ length: 60 }, () => (sim.step(), sim.minimumDistance(undefined, { self })));
    const least = distances.reduce((best, next) => next.distance < best.distance - 1e-7 ? next : best);
    assertClearance(sim.minimumClearance(recording.stop(), { self }), least.a, least.b, least.distance, 1e-6);
  }
});

Deno.test("picking and placing do not count, but what the load passes on the way does", async () => {
  const panda = await loadRobot("panda");
  using scene = await graspScene(panda, { ...PANDA_GRIP, height: 0.035 });
  const { sim, down } = scene, at = (y, z, finger) => pointDown(panda, down, [0.45, y, z]).with(-1, finger);
  const go = (from, to) => sim.runTrajectory(move(from, to));
  sim.world.addBox({ name: "fence", size: [0.2, 0.01, 0.195], position: [0.45, 0.2, 0.0975] });
  sim.resetJointState(at(0, 0.235, 0.04));
  const recording = sim.record();
  await go(at(0, 0.235, 0.04), down);
  scene.grip(40);
  await scene.lift();
  let lowest = Infinity;
  for (let y = 0; y < 0.39; y += 0.05) {
    await sim.runTrajectory(move(at(y, 0.235, 0), at(y + 0.05, 0.235, 0), 0.3));
    lowest = Math.min(lowest, scene.cube.position[2] - 0.02);
  }
  await go(at(0.4, 0.235, 0), at(0.4, 0.037, 0));
  sim.setJointPositions(at(0.4, 0.037, 0.04));
  sim.step(50);
  await go(at(0.4, 0.037, 0.04), at(0.4, 0.235, 0.04));
  const cycle = recording.stop();

  assertClearance(sim.minimumClearance(cycle), "cube", "fence", lowest - 0.195, 1e-3);
  const { a, b, distance } = sim.minimumClearance(cycle, { ignore: ["fence"] });
  assert.ok(/finger/.test(a) && b === "floor" && distance > 0.01, `${a}, ${b}, ${distance}`);
});

Deno.test("a load that is swept into a post is reported, also if that knocks it out of the hand", async () => {
  const panda = await loadRobot("panda");
  using scene = await graspScene(panda, { ...PANDA_GRIP, height: 0.035 });
  const { sim, up } = scene;
  scene.grip(5);
  await scene.lift();
  sim.world.addBox({ name: "post", size: [0.02, 0.02, 0.21], position: [0.55, 0, 0.105] });
  const run = await sim.runTrajectory(move(up, pointDown(panda, up, [0.65, 0, 0.235]).with(-1, 0)));
  assertClearance(sim.minimumClearance(run), "cube", "post", 0, 1e-3);
  assert.ok(run.peakContacts.some(({ a, b }) => a === "cube" && b === "post"));
});

Deno.test("a run of another simulation, and an unknown name, are refused", async () => {
  using sim = await simulate(slider("1 0 0"));
  using other = await simulate(sim.robot);
  const run = await sim.runTrajectory(move(0, 0.1));
  assert.throws(() => other.minimumClearance(run), elbowError("invalid-argument", /did not make the run/));
  assert.throws(() => sim.minimumClearance(move(0, 1)), elbowError("invalid-argument", /a Run/));
  assert.throws(() => sim.minimumClearance(run, { ignore: ["blok"] }), /"block"/);
  assert.throws(() => sim.minimumClearance(run, { ignore: "block" }), elbowError("invalid-argument", /a list/));
});

Deno.test("a box that is sucked off a belt counts against a passing beam, and not against the belt", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 0.4"));
  const { world } = sim, size = [0.2, 0.2, 0.1], recording = sim.record();
  world.addBox({ name: "belt", size: [2, 0.3, 0.1], position: [0, 0, -0.05], surfaceVelocity: [0.2, 0, 0] });
  const box = world.addBox({ name: "box", size, position: [-0.2, 0, 0.05], mass: 1, velocity: [0.2, 0, 0] });
  await sim.runTrajectory(move(0, -0.249));
  sim.attach(box);
  await sim.runTrajectory(move(-0.249, 0.051));
  const beam = world.addBox({ name: "beam", size, position: [0, -0.5, 0.21], kinematic: true, velocity: [0, 1, 0] });
  sim.step(100);
  beam.remove();
  await sim.runTrajectory(move(0.051, -0.245));
  sim.detach(box);
  await sim.runTrajectory(move(-0.245, 0));
  const cycle = recording.stop();
  assertClearance(sim.minimumClearance(cycle), "box", "beam", 0.04, 1e-3);
  assertClearance(sim.minimumClearance(cycle, { ignore: [beam] }), "block", "belt", 0.101, 1e-3);
});
