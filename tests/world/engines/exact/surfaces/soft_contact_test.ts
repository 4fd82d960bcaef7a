import assert from "node:assert/strict";
import { Random } from "../../../../../lib/core/random.ts";
import { rotate } from "../../../../../lib/core/rotation.ts";
import { World } from "../../../../../mod.ts";
import { assertClose } from "../../../../support/assert.ts";
import { cuboid, joined, sheet } from "../../../../support/scenes/meshes.ts";
import { logUniform, randomQuaternion } from "../../../../support/scenes/random_scene.ts";
import { simulate, slider } from "../../../../support/robots/rigs.ts";

const G = 9.81, CUBE = { size: [0.1, 0.1, 0.1], mass: 1 };
const FEET = joined(cuboid([-0.1, -0.05, -0.05], [-0.05, 0.05, 0.05]), cuboid([0.05, -0.05, -0.05], [0.1, 0.05, 0.05]));

Deno.test("a body sinks by m g / k whatever its shape, the ground's, the frame and the time step", async () => {
  const random = new Random(1);
  for (let i = 0; i < 24; i++) {
    const quaternion = randomQuaternion(random), turn = (vector) => rotate(quaternion, vector);
    const mass = logUniform(random, 0.05, 20), depth = logUniform(random, 5e-5, 5e-3), stiffness = mass * G / depth;
    const timeStep = [0.001, 0.004, 0.01, 0.02, 0.05][i % 5], share = [1, 0, 0.3][i >> 3];
    using world = await World.create({ gravity: turn([0, 0, -G]), timeStep });
    const ground = { quaternion, stiffness: share > 0 ? stiffness / share : undefined };
    if (i % 3 === 0) world.addFloor(ground);
    else if (i % 3 === 1) world.addBox({ size: [1, 1, 0.2], position: turn([0, 0, -0.1]), ...ground });
    else await world.addMesh({ ...sheet(1, 12), ...ground });
    const own = {
      quaternion,
      mass,
      position: turn([0, 0, 0.05]),
      stiffness: share < 1 ? stiffness / (1 - share) : undefined,
    };
    const body = await [
      () => world.addBox({ ...CUBE, ...own }),
      () => world.addSphere({ radius: 0.05, ...own }),
      () => world.addCylinder({ radius: 0.06, length: 0.1, ...own }),
      () => world.addMesh({ ...FEET, ...own }),
    ][i % 4]();
    world.step(Math.round(0.6 / timeStep));
    assertClose(body.position, turn([0, 0, 0.05 - depth]), 0.01 * depth, `case ${i}`);
    const [contact] = world.getContacts(body);
    assertClose(contact.normalForce / contact.depth / stiffness, 1, 0.01, `case ${i}`);
  }
});

Deno.test("a box that lands on a soft floor follows the critically damped oscillator at any time step", async () => {
  for (const timeStep of [0.001, 0.005, 0.02]) {
    using world = await World.create({ timeStep });
    world.addFloor({ stiffness: 2500 });
    const box = world.addBox({ ...CUBE, position: [0, 0, 0.05], velocity: [0, 0, -0.3] }), rest = G / 2500;
    while (world.time < 0.2) {
      world.step();
      const t = world.time, depth = rest + (-rest + (0.3 - 50 * rest) * t) * Math.exp(-50 * t);
      assertClose(0.05 - box.position[2], depth, 0.06 * rest, `at ${t} s, in steps of ${timeStep} s`);
    }
  }
});

Deno.test("friction holds on a soft slope, and a soft belt carries", async () => {
  using world = await World.create({ gravity: [3, 0, -G] });
  const floor = world.addFloor({ stiffness: 5e3 }), box = world.addBox({ ...CUBE, position: [0, 0, 0.05] });
  world.step(100);
  const [x] = box.position;
  world.step(100);
  assertClose(box.position[0], x, 1e-5);
  floor.surfaceVelocity = [-0.1, 0, 0];
  world.step(100);
  assertClose(box.velocity, [-0.1, 0, 0], 1e-4);
});

Deno.test("an arm that presses on a soft wall goes in by F / k", async () => {
  using sim = await simulate(slider("1 0 0"), { gravity: [0, 0, 0] });
  sim.world.addBox({ size: [0.2, 1, 1], position: [0.2, 0, 0], stiffness: 2e4 });
  const gap = sim.minimumDistance().distance;
  sim.setJointTorques([20]);
  sim.step(150);
  assertClose(sim.getJointPositions()[0], gap + 1e-3, 1e-6);
});

Deno.test("a large stack on a soft floor sinks by each column's weight over k", async () => {
  using world = await World.create();
  const floor = world.addFloor({ friction: 0 });
  const boxes = Array.from(
    { length: 32 },
    (_, i) =>
      world.addBox({ ...CUBE, position: [0.1 * (i % 4), 0.1 * (i >> 2 & 3), 0.05 + 0.1 * (i >> 4)], friction: 0 }),
  );
  world.step(10);
  assert(boxes.every(({ engine }) => engine === "rapier"));
  floor.stiffness = 2e4;
  world.step(40);
  for (const { position } of boxes.slice(0, 16)) assertClose(position[2], 0.05 - 2 * G / 2e4, 2e-5);
});
