import assert from "node:assert/strict";
import { join } from "node:path";
import { loadRobot, loadSnapshot, quaternionFromRpy, Random, saveSnapshot, World } from "../../../../mod.ts";
import { assertClose } from "../../../support/assert.ts";
import { graspScene, PANDA_GRIP } from "../../../support/scenes/grasp.ts";
import { scratchFolder } from "../../../support/needs.ts";
import { simulate, slider } from "../../../support/robots/rigs.ts";

const G = 9.81, physics = { solver: "rapier" }, size = [0.05, 0.05, 0.05];
const awakeIn = (world) => world.snapshot().bodies.flatMap(({ awake, description }) => awake ? [description.name] : []);
const observe = (sim) => [
  sim.getJointPositions(),
  sim.world.bodies.map((body) => [body.position, body.quaternion, body.velocity, body.angularVelocity]),
  sim.world.getContacts(),
];

/** A block that ploughs through `count` falling bodies on a mesh, with more of them far away. */
async function plough(count) {
  const sim = await simulate(slider("1 0 0", "-0.2 0 0.06", { effort: 100 }), { physics }), random = new Random(count);
  await sim.world.addMesh({ vertices: [-3, -3, 0, 3, -3, 0, 3, 3, 0, -3, 3, 0], triangles: [0, 1, 2, 0, 2, 3] });
  sim.world.addBox({ name: "wall", size: [0.02, 0.3, 0.2], position: [0.3, 0, 0.1] });
  for (let i = 0; i < 2 * count; i++) {
    const position = [0.08 * (i >> 1 & 1), i % 2, 0.04 + 0.08 * (i >> 2)];
    const shared = { name: `part${i}`, position, mass: 0.1, quaternion: quaternionFromRpy([random.uniform(), 0.2, 0]) };
    if (i % 3 === 0) sim.world.addSphere({ ...shared, radius: 0.025 });
    else sim.world.addBox({ ...shared, size: [0.04, 0.04, 0.04] });
  }
  sim.setJointVelocities([0.6]);
  return sim;
}

const named = ({ world }, name) => world.bodies.find((body) => body.name === name);
const EDITS = [
  (sim) => sim.world.addBox({ size, position: [0, -0.5, 0.1], mass: 1 }),
  (sim) => named(sim, "part1").velocity = [0.3, 0, 0],
  (sim) => named(sim, "wall").position = [0.25, 0, 0.1],
  (sim) => sim.setFriction(0.3),
  (sim) => named(sim, "part2").remove(),
  (sim) => sim.gravity = [0, 0.5, -9],
  (sim) => sim.resetJointState([0.1], [0.2]),
  (sim) => named(sim, "part0").friction = 0.1,
];

/** Takes the steps from `from` on, with two edits before every eighth. `between` follows each edit and step. */
function play(sim, from, between = (_step?) => {}) {
  for (let step = from; step < 40; step++) {
    for (const edit of step % 8 === 7 ? EDITS.slice(2 * (step >> 3), 2 * (step >> 3) + 2) : []) {
      edit(sim);
      between();
    }
    sim.step();
    between(step + 1);
  }
  return observe(sim);
}

for (const count of [3, 14]) {
  Deno.test(`with ${2 * count} bodies and edits, snapshots change nothing and replay through a file`, async () => {
    using plain = await plough(count);
    using watched = await plough(count);
    using folder = scratchFolder();
    const expected = play(plain, 0), taken = new Map();
    const actual = play(watched, 0, (step) => taken.set(step, [watched.snapshot(), observe(watched)]));
    assert.deepEqual(actual, expected);
    for (const step of [15, 30]) {
      const [snapshot, seen] = taken.get(step), path = join(folder.path, "state.json");
      assert.equal(snapshot.version, 2);
      await saveSnapshot(path, snapshot);
      using copy = await simulate(plain.robot);
      copy.restore(await loadSnapshot(path));
      assert.deepEqual(observe(copy), seen);
      assert.deepEqual(play(copy, step), expected);
    }
  });
}

Deno.test("a snapshot of version 1, which lacks Rapier's state, goes on from the bodies' states", async () => {
  using world = await World.create({ physics });
  world.addFloor();
  const box = world.addBox({ size, position: [0, 0, 0.025], mass: 1, friction: 0.2, velocity: [1, 0, 0] });
  world.step(20);
  const { rapier: _, ...rest } = world.snapshot();
  world.restore({ ...rest, version: 1 });
  world.step(40);
  assertClose(box.position, [1 / (2 * 0.2 * G), 0, 0.025], 1e-3);
});

Deno.test("edits elsewhere, and setting a surface, do not loosen a grip", async () => {
  using scene = await graspScene(await loadRobot("panda"), PANDA_GRIP, { physics });
  const { sim, cube } = scene, post = sim.world.addBox({ size, position: [-1, 0, 0.1] });
  scene.grip(40);
  await scene.lift();
  sim.step(20);
  const before = cube.position;
  for (let i = 0; i < 40; i++) {
    const ball = sim.world.addSphere({ radius: 0.02, position: [0, 1, 0.02], mass: 0.1 });
    post.position = [-1, 0.01 * i, 0.1];
    cube.friction = 1 + i / 100;
    sim.setFriction(1 + i / 100);
    sim.step();
    ball.remove();
  }
  assertClose(cube.position, before, 5e-6);
});

Deno.test("bodies at rest sleep, still report their forces, and wake only when reached", async () => {
  using sim = await simulate(slider("1 0 0", "-0.2 0 0.06", { effort: 100 }), { physics });
  const { world } = sim;
  world.addFloor();
  const add = (name, y, z) => world.addBox({ name, size, position: [0, y, z], mass: 1, friction: 0.2 });
  const [near, , top] = [add("near", 0, 0.025), add("base", 1, 0.025), add("top", 1, 0.075)];
  sim.step(100);
  assert.deepEqual(awakeIn(world), []);
  assertClose(world.getContacts("base").map(({ normalForce }) => normalForce).sort((a, b) => a - b), [G, 2 * G], 0.01);

  const resting = top.position;
  sim.setJointVelocities([0.2]);
  sim.step(100);
  assert.deepEqual([awakeIn(world), top.position], [["near"], resting]);
  assertClose(near.position[0], 0.075, 1e-3);

  named(sim, "base").remove();
  sim.step(30);
  assertClose(top.position[2], 0.025, 1e-4);
  assertClose(world.getContacts("top").map(({ normalForce }) => normalForce), [G], 0.01);
});

Deno.test("a body that sleeps beside the arm is still hit by one from afar", async () => {
  using sim = await simulate(slider("1 0 0", "-0.08 0 0.06"), { physics });
  sim.world.addFloor();
  const target = sim.world.addBox({ size, position: [0, 0, 0.025], mass: 1, friction: 0 });
  sim.setJointPositions([0.004]);
  sim.step(10);
  sim.setJointPositions([-0.3]);
  sim.step(100);
  assert.deepEqual(awakeIn(sim.world), []);
  const puck = sim.world.addBox({ size, position: [0, -0.3, 0.025], mass: 1, friction: 0, velocity: [0, 1, 0] });
  sim.step(40);
  assertClose(puck.velocity[1] + target.velocity[1], 1, 1e-4);
  assert.ok(target.velocity[1] >= puck.velocity[1]);
});

Deno.test("a slow drift is not taken for rest", async () => {
  using world = await World.create({ physics, gravity: [0, 0, 0] });
  const box = world.addBox({ size, position: [0, 0, 0], mass: 1, velocity: [1e-3, 0, 0] });
  world.step(200);
  assertClose(box.position, [2e-3, 0, 0], 1e-6);
});

Deno.test("a crowd reports its weight, awake and asleep", async () => {
  using world = await World.create({ physics });
  world.addFloor();
  for (let i = 0; i < 30; i++) world.addBox({ size, position: [0.1 * (i >> 1), 0, 0.025 + 0.05 * (i % 2)], mass: 1 });
  for (const [steps, awake] of [[30, 30], [100, 0]]) {
    world.step(steps);
    assert.equal(awakeIn(world).length, awake);
    assertClose(world.getContacts("floor").map(({ normalForce }) => normalForce), Array(15).fill(2 * G), 0.1);
  }
});
