import assert from "node:assert/strict";
import { jointTrajectory, Mechanism, runJob, SimulationPool, World } from "../../mod.ts";
import { armOf } from "../../lib/sim/simulation.ts";
import { MessageBuilder } from "../../lib/sim/view/messages.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { scratchFolder } from "../support/needs.ts";
import { boxShape, inertial, joint, lever, robotOf, simulate, slider, wheel } from "../support/robots/rigs.ts";

const SOLVERS = ["auto", "exact", "rapier"];
const FAR = { position: [2, 0, 0] };

Deno.test("friction, damping and limits stop a mechanism as their closed forms say, under every solver", async () => {
  for (const solver of SOLVERS) {
    using world = await World.create({ timeStep: 0.002, physics: { solver } });
    const add = async (y, options) => await world.addMechanism(await slider("1 0 0", `0 ${y} 0`, options));
    const all = [await add(0, { friction: 8 }), await add(1, { damping: 20 }), await add(2, { range: [-1, 0.3] })];
    for (const mechanism of all) mechanism.velocities = [1];
    world.step(500);
    assertClose(all.map(({ positions }) => positions), [2 / (2 * 8), 2 / 20, 0.3], 1.1e-3, solver);
    assertClose(all.map(({ velocities }) => velocities), [0, 0, 0], 1e-4, solver);
  }
});

Deno.test("a mechanism has no motor: a lever falls, and a preloaded spring holds it against its limit", async () => {
  using world = await World.create();
  const robot = await lever({ range: [-1, 0], effort: 100, velocity: 0.01 });
  const loose = await world.addMechanism(robot);
  const sprung = await world.addMechanism(robot, { joints: { hinge: { stiffness: 10, restPosition: 0.6 } } });
  sprung.positions = { hinge: -0.5 };
  world.step(100);
  assert.deepEqual([loose.positions, sprung.positions], [[-1], [0]]);
  assertClose(loose.getLinkPose("tool0").position, [0.5 * Math.cos(1), 0, -0.5 * Math.sin(1)], 1e-12);
});

Deno.test("a body presses a sprung plate down by its weight over the stiffness, under every solver", async () => {
  for (const solver of SOLVERS) {
    using world = await World.create({ physics: { solver } });
    const joints = { slide: { stiffness: 1000, damping: 120 } };
    const scale = await world.addMechanism(await slider("0 0 1"), { name: "scale", joints });
    const box = world.addBox({ size: [0.05, 0.05, 0.05], position: [0, 0, 0.075], mass: 1 });
    world.step(100);
    assertClose(scale.positions, [-3 * 9.81 / 1000], 1e-4, solver);
    const [{ b, force }] = world.getContacts(box);
    assert.equal(b, "scale/block");
    assertClose(force[2], 9.81, 0.05, solver);
    scale.remove();
    world.step(20);
    assert.ok(box.position[2] < -0.1, solver);
  }
});

Deno.test("a mechanism is not an arm: names, settings and closing stay as they were", async () => {
  const block = await slider("1 0 0");
  using shared = await World.create();
  await shared.addMechanism(block, { name: "drawer", base: FAR });
  using first = await simulate("xarm6", { world: shared, timeStep: 0.002 });
  assert.equal(shared.timeStep, 0.002);
  assert.equal(shared.castRay({ origin: [0, 0, -1], direction: [0, 0, 1] }).name, first.robot.linkNames[1]);
  assert.equal(shared.addBox({ name: "block", size: [1, 1, 1], position: [0, 5, 0] }).name, "block");
  await assert.rejects(simulate("xarm6", { world: shared, name: "drawer" }), /already has a mechanism named "drawer"/);

  const sim = await simulate("xarm6"), drawer = await sim.world.addMechanism(block, { base: FAR });
  assert.deepEqual([drawer instanceof Mechanism, sim.world.mechanisms, sim.world.bodies], [true, [drawer], []]);
  const move = jointTrajectory({ start: sim.robot.home, end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration: 1 });
  assertClose((await sim.runTrajectory(move)).maxError, 0, 1e-6);
  sim.close();
  assert.throws(() => sim.world.step(), elbowError("closed"));
  assert.throws(() => drawer.positions, elbowError("closed"));
  drawer.remove();
});

Deno.test("queries, rays, cameras, planning, figures and the live view see a mechanism where it is now", async () => {
  const start = [-0.8, -0.3, -0.8, 0, 1.1, 0], end = start.with(0, 0.8);
  using sim = await simulate("xarm6", { initialPositions: start });
  const [x, , z] = sim.robot.forwardKinematics(start.with(0, 0)).position, { world } = sim;
  const gate = await world.addMechanism(await slider("1 0 0"), { name: "gate", base: { position: [x + 1, 0, z] } });
  const straight = jointTrajectory({ start, end, duration: 3 });
  assert.equal(sim.validateTrajectory(straight, { collisions: true }).length, 0);
  gate.positions = [-1];
  assert.match(JSON.stringify(sim.validateTrajectory(straight, { collisions: true })), /gate\/block/);
  assert.equal(sim.minimumDistance().b, "gate/block");
  const hit = world.castRay({ origin: [3, 0, z], direction: [-1, 0, 0] });
  assert.equal(hit.name, "gate/block");
  assertClose(hit.distance, 3 - x - 0.05, 1e-9);

  const { ids, names } = world.addCamera({ position: [2, 0, 1], lookAt: [0, 0, z] }).capture().pointCloud({
    ignoreArm: true,
  });
  assert.deepEqual([...new Set(ids)].map((id) => names[id]), ["gate/block"]);
  const run = await sim.moveTo(end, { collisions: "record" });
  assert.deepEqual([run.collisions.length, gate.positions], [0, [-1]]);
  assert.match(JSON.stringify(sim.plotScene()), /gate\/block/);
  const messages = new MessageBuilder(armOf("test", sim), sim.robot.model.links.map(() => []));
  assert.equal(messages.scene().parts.at(-1).name, "gate/block");
  assertClose(messages.state(false, "").poses.slice(-7, -4), [x, 0, z], 1e-4);
});

/** An arm's block that pushes a sprung drawer, with a loose box on the drawer. */
async function pushScene(solver, mechanismFirst = false) {
  const world = await World.create({ physics: { solver } }),
    options = { name: "drawer", joints: { slide: { stiffness: 50 } } };
  const add = async () => await world.addMechanism(await slider("1 0 0", "0.11 0 0", { friction: 1 }), options);
  const early = mechanismFirst && await add(),
    sim = await simulate(slider("1 0 0"), { world }),
    drawer = early || await add();
  const box = world.addBox({ size: [0.04, 0.04, 0.04], position: [0.11, 0, 0.07], mass: 0.1 });
  sim.setJointVelocities([0.1]);
  return {
    world,
    drawer,
    state: () => [drawer.positions, box.position, sim.getJointTorques()],
    [Symbol.dispose]: () => world.close(),
  };
}

Deno.test("a snapshot replays bit for bit in a fresh world that has the mechanism, and reset starts again", async () => {
  for (const solver of SOLVERS) {
    using scene = await pushScene(solver), fresh = await pushScene(solver, true);
    scene.world.step(25);
    const snapshot = JSON.parse(JSON.stringify(scene.world.snapshot()));
    assert.equal(snapshot.version, 2);
    scene.world.step(15);
    fresh.world.restore(snapshot);
    fresh.world.step(15);
    assert.deepEqual(fresh.state(), scene.state(), solver);
    assertClose(scene.drawer.positions, [0.03], 1e-3, solver);
    scene.world.reset();
    scene.world.step();
    assert.deepEqual(scene.drawer.positions, [0]);
  }
});

Deno.test("a snapshot is refused unless the world has just its mechanisms", async () => {
  using scene = await pushScene("exact");
  const { world, drawer } = scene, snapshot = world.snapshot(), [arm, saved] = snapshot.arms;
  const refused = (snapshot, pattern) =>
    assert.throws(() => world.restore(snapshot), elbowError("invalid-argument", pattern));
  refused({ ...snapshot, arms: [arm, { ...saved, mode: "position" }] }, /which has no motors/);
  refused({ ...snapshot, arms: [arm, saved, saved] }, /two mechanisms named "drawer"/);
  refused({ ...snapshot, arms: [arm, { ...saved, base: saved.base.with(0, 7) }] }, /at position \[7, .* that base/);
  refused({ ...snapshot, version: 1 }, /format version 1/);
  drawer.remove();
  refused(snapshot, /has a mechanism named "drawer".* Add it first/);
  const without = world.snapshot();
  assert.equal(without.version, 1);
  await world.addMechanism(await wheel(1), { name: "drawer" });
  refused(without, /has no mechanism named "drawer".* Remove it first/);
  refused(snapshot, /the mechanism "drawer" has "axle"/);
});

Deno.test("a job adds mechanisms from their files, and reports where they end", async () => {
  using folder = scratchFolder();
  const plate = `<link name="plate">${inertial(2, [1, 1, 1])}${boxShape("0.1 0.1 0.1")}</link>`;
  const path = folder.write(
    "plate.urdf",
    `<robot name="scale"><link name="base"/>${plate}${
      joint("slide", "base", "plate", { type: "prismatic", damping: 90 })
    }</robot>`,
  );
  const mechanism = { base: FAR, joints: { slide: { stiffness: 1000 } } };
  const job = { robot: "xarm6", mechanisms: [{ robot: path, ...mechanism }], phases: [{ settle: 1 }] };
  await using pool = await SimulationPool.create({ workers: 1 });
  const [{ mechanisms }] = await pool.run([job]);
  assertClose(mechanisms.scale.positions, [-2 * 9.81 / 1000], 1e-6);

  using sim = await simulate("xarm6");
  (await sim.world.addMechanism(path, mechanism)).positions = [0.5];
  const resumed = await runJob({ ...job, snapshot: sim.snapshot(), phases: [{ settle: 0.01 }] });
  assertClose(resumed.mechanisms.scale.positions, [0.5], 0.03);
});

Deno.test("misuse of a mechanism is a clear error that changes nothing", async () => {
  using world = await World.create();
  const robot = await slider("1 0 0", "0 0 0", { range: [0, 0.3] }),
    drawer = await world.addMechanism(robot, { name: "a" });
  const before = world.snapshot(), massless = await robotOf(`<link name="a"/><link name="b"/>${joint("j", "a", "b")}`);
  for (
    const [source, options, pattern] of [
      [robot, { name: "a" }, /already has a mechanism named "a"/],
      [robot, { initialPositions: [1] }, /initialPositions/],
      [robot, { position: [1, 0, 0] }, /no option "position"/],
      [robot, { joints: { slid: {} } }, /Did you mean "slide"/],
      [{ robot }, {}, /a Robot, or the path/],
      [massless, {}, /mass|inerti/],
    ]
  ) await assert.rejects(world.addMechanism(source, options), pattern);
  assert.throws(() => drawer.positions = [0.4], elbowError("invalid-argument", /positions/));
  assert.throws(() => drawer.velocities = [NaN], elbowError("invalid-argument", /velocities/));
  assert.deepEqual(world.snapshot(), before);
  drawer.remove();
  drawer.remove();
  assert.throws(() => drawer.positions, elbowError("removed", /"a"/));
});
