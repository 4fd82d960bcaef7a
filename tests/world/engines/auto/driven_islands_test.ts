import assert from "node:assert/strict";
import { rotate } from "../../../../lib/core/rotation.ts";
import { World } from "../../../../mod.ts";
import { assertClose } from "../../../support/assert.ts";
import { cuboid } from "../../../support/scenes/meshes.ts";

const G = 9.81, SLAB = { size: [4, 2, 0.1], position: [0, 0, -0.05], friction: 0.3 };

/** 32 cubes of 1 kg in a block of two layers, whose lowest corner is at the origin. */
const addHeap = (world) =>
  Array.from({ length: 32 }, (_, i) =>
    world.addBox({
      size: [0.1, 0.1, 0.1],
      mass: 1,
      position: [i % 4, i >> 2 & 3, i >> 4].map((place) => 0.05 + 0.1 * place),
    }));
const positionsOf = (boxes) => boxes.map(({ position }) => position);
const inRapier = (boxes) => boxes.every(({ engine }) => engine === "rapier");

Deno.test("a heap that Rapier has put to sleep goes with its belt or tray, fast or slow, and stops with it", async () => {
  const carriers = [
    [(world) => world.addBox(SLAB), "surfaceVelocity"],
    [(world) => world.addBox({ ...SLAB, kinematic: true }), "velocity"],
  ];
  for (const [add, key] of carriers) {
    for (const [speed, steps] of [[0.3, 30], [0.001, 150]]) {
      using world = await World.create();
      const carrier = add(world), boxes = addHeap(world);
      world.step(100);
      const before = positionsOf(boxes), moved = (distance) => before.map(([x, y, z]) => [x + distance, y, z]);
      carrier[key] = [speed, 0, 0];
      world.step(steps);
      assert(inRapier(boxes));
      const distance = speed * steps / 100, tolerance = Math.min(2e-3, distance / 10);
      assertClose(positionsOf(boxes), moved(distance - speed ** 2 / (0.6 * G)), tolerance, `${key} ${speed}`);
      carrier[key] = [0, 0, 0];
      world.step(30);
      assertClose(positionsOf(boxes), moved(distance), tolerance, `${key} stopped`);
    }
  }
});

Deno.test("a heap at a stop presses with μ m g, stays awake, and replays bit for bit", async () => {
  using world = await World.create();
  world.addBox({ ...SLAB, surfaceVelocity: [0.2, 0, 0] });
  const stop = world.addBox({ size: [0.1, 1, 0.4], position: [0.46, 0.2, 0.2], friction: 0 }), boxes = addHeap(world);
  world.step(300);
  assert(inRapier(boxes));
  assertClose(world.getContacts(stop).reduce((sum, { force }) => sum + force[0], 0) / (32 * 0.3 * G), 1, 0.02);
  const saved = JSON.stringify(world.snapshot()),
    run = () => {
      world.step(5);
      world.body(stop.name).remove();
      world.step(30);
      return positionsOf(boxes);
    };
  const first = run();
  assertClose(boxes.map(({ velocity }) => velocity[0]), boxes.map(() => 0.2), 2e-3);
  world.restore(JSON.parse(saved));
  assert.deepEqual(run(), first);
});

Deno.test("a heap turns with a turntable, and a paddle wakes one and pushes it", async () => {
  using world = await World.create();
  const table = await world.addMesh({ ...cuboid([-1, -1, -0.1], [2, 1, 0]), convex: true, kinematic: true });
  const boxes = addHeap(world);
  world.step(50);
  const before = positionsOf(boxes);
  table.angularVelocity = [0, 0, 0.3];
  world.step(200);
  assertClose(positionsOf(boxes), before.map((position) => rotate(table.quaternion, position)), 2e-3);

  table.remove();
  world.reset();
  world.addBox(SLAB);
  const ram = { size: [0.02, 1, 0.3], position: [-0.21, 0.2, 0.151], velocity: [0.1, 0, 0], friction: 0 };
  const paddle = world.addBox({ ...ram, kinematic: true });
  world.step(300);
  assert(inRapier(boxes));
  assertClose(positionsOf(boxes), before.map(([x, y, z]) => [x + 0.1, y, z]), 2e-3);
  assertClose(world.getContacts(paddle).reduce((sum, { force }) => sum + force[0], 0) / (32 * 0.3 * G), -1, 0.02);
});

Deno.test("a heap on a moving mesh is the exact solver's", async () => {
  using world = await World.create();
  const tray = await world.addMesh({ ...cuboid([-2, -1, -0.1], [2, 1, 0]), friction: 0.3, kinematic: true });
  const boxes = addHeap(world);
  world.step(30);
  const before = positionsOf(boxes);
  tray.velocity = [0.1, 0, 0];
  world.step(10);
  assert(boxes.every(({ engine }) => engine === "exact"));
  assertClose(positionsOf(boxes), before.map(([x, y, z]) => [x + 0.01 - 0.01 / (0.6 * G), y, z]), 1e-3);
});

Deno.test("the end of a conveyor is a still wall to a heap that lies against it", async () => {
  for (const speed of [0.5, -0.5]) {
    using world = await World.create();
    world.addFloor();
    world.addBox({ size: [1, 1, 0.3], position: [-0.5, 0.2, 0.15], surfaceVelocity: [speed, 0, 0] });
    const boxes = addHeap(world), before = positionsOf(boxes);
    world.step(30);
    assertClose(positionsOf(boxes), before, 5e-4);
  }
});

Deno.test("a force on the last of a long row accelerates the whole row", async () => {
  using world = await World.create();
  world.addFloor({ friction: 0.1 });
  const boxes = Array.from(
    { length: 30 },
    (_, i) => world.addBox({ size: [0.1, 0.1, 0.1], mass: 1, position: [0.1 * i, 0, 0.05] }),
  );
  world.step(20);
  assert(inRapier(boxes));
  boxes[0].applyForce([90, 0, 0]);
  world.step(30);
  assertClose(boxes.map(({ velocity }) => velocity[0]), boxes.map(() => 0.3 * (3 - 0.1 * G)), 5e-3);
});
