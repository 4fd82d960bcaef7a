import assert from "node:assert/strict";
import { Random } from "../../../../../lib/core/random.ts";
import { multiplyQuaternions, rotate } from "../../../../../lib/core/rotation.ts";
import { plus, times } from "../../../../../lib/core/vector.ts";
import { World } from "../../../../../mod.ts";
import { assertClose } from "../../../../support/assert.ts";
import { cuboid } from "../../../../support/scenes/meshes.ts";
import { randomQuaternion, randomVector } from "../../../../support/scenes/random_scene.ts";
import { simulate, slider } from "../../../../support/robots/rigs.ts";

const G = 9.81, CUBE = { size: [0.1, 0.1, 0.1], mass: 1 };

/** A kinematic cuboid between two corners of its own frame, as a mesh or as its hull. */
const addCuboid = (world, isMesh, lower, upper, options) =>
  world.addMesh({ ...cuboid(lower, upper), convex: !isMesh, kinematic: true, ...options });

Deno.test("a kinematic body moves exactly as told, through gravity and fixed bodies", async () => {
  const random = new Random(1);
  for (let i = 0; i < 5; i++) {
    using world = await World.create();
    world.addFloor();
    const quaternion = randomQuaternion(random), velocity = randomVector(random, 1), axis = randomVector(random, 1);
    const body = world.addBox({ size: [1, 1, 1], kinematic: true, quaternion, velocity });
    body.angularVelocity = times(axis, 1.5);
    world.step(200);
    assertClose(body.position, times(velocity, 2), 1e-12);
    assertClose(
      body.quaternion,
      multiplyQuaternions([...times(axis, Math.sin(1.5)), Math.cos(1.5)], quaternion),
      1e-12,
    );
  }
});

Deno.test("a tray that starts to move carries a sleeping box as the closed form says, in any frame", async () => {
  const random = new Random(2);
  for (let i = 0; i < 12; i++) {
    const quaternion = randomQuaternion(random), turn = (vector) => rotate(quaternion, vector);
    const speed = random.uniform(0.05, 1.2), friction = random.uniform(0.3, 1);
    using world = await World.create({ gravity: turn([0, 0, -G]), physics: { solver: i % 3 ? "auto" : "exact" } });
    const tray = await addCuboid(world, i % 2, [-1, -1, -0.02], [1, 1, 0], { quaternion, friction });
    const box = world.addBox({ size: [0.2, 0.2, 0.06], mass: 2, position: turn([0, 0, 0.03]), quaternion });
    world.step(40);
    tray.velocity = turn([speed, 0, 0]);
    world.step(100);
    assertClose(box.position, turn([speed - speed ** 2 / (2 * friction * G), 0, 0.03]), 2e-3, `case ${i}`);
  }
});

Deno.test("a lift bears a box's weight on the way up and down, and a turntable keeps it on its circle", async () => {
  for (const isMesh of [false, true]) {
    for (const climb of [0.5, -0.5]) {
      using world = await World.create();
      const angularVelocity = [0, 0, 2], velocity = [0, 0, climb];
      await addCuboid(world, isMesh, [-1, -0.5, -0.02], [0.6, 1, 0], { velocity, angularVelocity });
      const box = world.addBox({ ...CUBE, position: [0.4, 0, 0.05], velocity: [0, 0.8, climb], angularVelocity });
      world.step(300);
      assertClose(box.position, [0.4 * Math.cos(6), 0.4 * Math.sin(6), 0.05 + 3 * climb], 3e-4);
      assertClose(world.getContacts(box)[0].normalForce, G, 1e-2);
    }
  }
});

Deno.test("a thin paddle wakes and pushes what it reaches, and at speed does not pass through it", async () => {
  for (const isMesh of [false, true]) {
    for (const speed of [0.2, 3, 20]) {
      using world = await World.create();
      world.addFloor({ friction: 0.3 });
      const boxes = [-0.5, 0.5].map((y) => world.addBox({ ...CUBE, position: [0.2 + 0.1 * y, y, 0.05] }));
      const paddle = await addCuboid(world, isMesh, [-0.002, -1, 0.001], [0, 1, 0.2], { friction: 0 });
      world.step(40);
      paddle.velocity = [speed, 0, 0];
      world.step(Math.ceil(40 / speed) + 10);
      for (const box of boxes) {
        assertClose(box.position[0], paddle.position[0] + 0.05, 1e-3, `${isMesh} at ${speed} m/s`);
      }
      assertClose(world.getContacts(paddle).map(({ force }) => force[0]), [-0.3 * G, -0.3 * G], 0.05);
    }
  }
});

Deno.test("a ball leaves a moving wall at (1 + e) times the wall's speed", async () => {
  const random = new Random(3);
  for (let i = 0; i < 8; i++) {
    const quaternion = randomQuaternion(random), restitution = random.uniform(0, 0.9);
    const way = rotate(quaternion, [0, 0, 1]), velocity = times(way, random.uniform(0.5, 5));
    using world = await World.create({ gravity: [0, 0, 0] });
    await addCuboid(world, i % 2, [-1, -1, -0.01], [1, 1, 0], { quaternion, velocity, restitution });
    const ball = world.addSphere({
      radius: 0.02,
      mass: 0.1,
      position: plus(times(way, 0.1), randomVector(random, 0.03)),
    });
    world.step(40);
    assertClose(ball.velocity, times(velocity, 1 + restitution), 2e-3, `case ${i}`);
  }
});

Deno.test("spinning rollers carry a plank at the speed of their rims", async () => {
  using world = await World.create();
  const roller = {
    radius: 0.03,
    length: 0.4,
    quaternion: [Math.SQRT1_2, 0, 0, Math.SQRT1_2],
    kinematic: true,
    angularVelocity: [0, 10, 0],
  };
  for (let i = 0; i < 10; i++) world.addCylinder({ ...roller, position: [0.08 * i, 0, -0.03] });
  const plank = world.addBox({ size: [0.3, 0.2, 0.02], mass: 1, position: [0.15, 0, 0.01], velocity: [0.3, 0, 0] });
  world.step(100);
  assertClose(plank.position, [0.45, 0, 0.01], 1e-3);
});

Deno.test("a kinematic body pushes an arm, whose queries see it where it is now", async () => {
  using sim = await simulate(slider("1 0 0"), { gravity: [0, 0, 0] });
  const ram = sim.world.addBox({
    size: [0.1, 0.1, 0.1],
    position: [-0.5, 0, 0],
    kinematic: true,
    velocity: [0.2, 0, 0],
  });
  const gap = sim.minimumDistance().distance;
  sim.setJointTorques([0]);
  sim.step(50);
  assertClose(sim.minimumDistance().distance, gap - 0.1, 1e-9);
  assertClose(sim.world.castRay({ origin: [-2, 0, 0], direction: [1, 0, 0] }).distance, 1.55, 1e-9);
  sim.setJointTorques([0]);
  sim.step(Math.ceil(500 * gap) - 45);
  sim.setJointTorques([-5]);
  sim.step(50);
  assertClose([sim.getJointPositions()[0], sim.getJointVelocities()[0]], [0.2 * sim.time - gap, 0.2], 1e-4);
  assertClose(sim.world.getContacts(ram)[0].force[0], -5, 0.01);
  assert(ram.kinematic);
});
