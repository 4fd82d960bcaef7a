import assert from "node:assert/strict";
import { Random } from "../../../../../lib/core/random.ts";
import { rotate } from "../../../../../lib/core/rotation.ts";
import { World } from "../../../../../mod.ts";
import { assertClose } from "../../../../support/assert.ts";
import { cuboid } from "../../../../support/scenes/meshes.ts";
import { randomQuaternion } from "../../../../support/scenes/random_scene.ts";

const G = 9.81, CUBE = { size: [0.1, 0.1, 0.1], mass: 1 };
const slab = (x, length, options = {}) => ({ size: [length, 1, 0.1], position: [x, 0, -0.05], ...options });

Deno.test("a box that is put on a belt slips and then rides, as the closed form says, in any frame", async () => {
  const random = new Random(1);
  for (let i = 0; i < 24; i++) {
    const quaternion = randomQuaternion(random), turn = (vector) => rotate(quaternion, vector);
    const speed = random.uniform(0.05, 1.5), friction = random.uniform(0.2, 1), angle = random.uniform(0, 7);
    const along = (length, z = 0) => [length * Math.cos(angle), length * Math.sin(angle), z];
    const physics = { solver: i % 2 ? "auto" : "exact" }, timeStep = [0.01, 0.004, 0.02][i % 3];
    using world = await World.create({ gravity: turn([0, 0, -G]), timeStep, physics });
    const belt = { quaternion, friction, surfaceVelocity: along(speed) };
    if (i % 4 === 0) await world.addMesh({ ...cuboid([-3, -3, -0.1], [3, 3, 0]), ...belt });
    else if (i % 4 === 1) world.addFloor(belt);
    else world.addBox({ size: [6, 6, 0.1], position: turn([0, 0, -0.05]), ...belt });
    const mass = random.uniform(0.05, 20);
    const box = world.addBox({ size: [0.2, 0.15, 0.06], position: turn([0, 0, 0.03]), quaternion, mass });
    world.step(Math.round(1 / timeStep));
    assertClose(box.position, turn(along(speed - speed ** 2 / (2 * friction * G), 0.03)), 2e-3, `case ${i}`);
    assertClose(box.velocity, turn(along(speed)), 1e-5);
  }
});

Deno.test("a box crosses the seam between two belts, and slides to rest on a table", async () => {
  const random = new Random(2);
  for (let i = 0; i < 8; i++) {
    const speed = random.uniform(0.1, 0.8), friction = random.uniform(0.3, 0.8), quaternion = randomQuaternion(random);
    const turn = (vector) => rotate(quaternion, vector);
    using world = await World.create({ gravity: turn([0, 0, -G]) });
    const add = (options) => world.addBox({ ...options, position: turn(options.position), quaternion });
    for (const x of [0, 0.6]) add(slab(x, 0.6, { surfaceVelocity: [speed, 0, 0] }));
    add(slab(1.4, 1));
    const box = add({
      ...CUBE,
      size: [0.1, 0.1, 0.02],
      position: [0, 0, 0.01],
      velocity: turn([speed, 0, 0]),
      friction,
    });
    world.step(Math.round(70 / speed));
    assertClose(box.position, turn([speed * world.time, 0, 0.01]), 1e-4);

    // It starts to slow once the table bears half of its weight, and is at rest before it could slide freely to a stop.
    world.step(Math.round(30 / speed) + 100);
    const beyond = rotate([...quaternion.slice(0, 3), -quaternion[3]], box.position)[0] - 0.9;
    assert(beyond > -0.02 && beyond < 0.05 + speed ** 2 / (2 * friction * G), `${beyond} m past the end`);
    assertClose([box.velocity, box.angularVelocity], [[0, 0, 0], [0, 0, 0]], 1e-3);
  }
});

Deno.test("boxes that queue at a stop press on it with μ m g each, and never sleep", async () => {
  for (const count of [1, 40]) {
    using world = await World.create();
    world.addBox(slab(-3, 7, { surfaceVelocity: [0.6, 0, 0], friction: 0.4 }));
    const stop = world.addBox({ size: [0.1, 1, 0.2], position: [0.05, 0, 0.1], friction: 0 });
    const boxes = Array.from(
      { length: count },
      (_, i) => world.addBox({ ...CUBE, position: [-0.06 - 0.1 * i, 0, 0.05] }),
    );
    world.step(80);
    assertClose(world.getContacts(stop)[0].force[0] / (count * 0.4 * G), 1, 1e-3);
    stop.remove();
    world.step(30);
    assertClose(boxes.map(({ velocity }) => velocity), boxes.map(() => [0.6, 0, 0]), 1e-3);
  }
});

Deno.test("a belt that is started wakes its load, however slowly it runs, and one that is stopped brakes it", async () => {
  using world = await World.create();
  const belt = world.addBox(slab(0, 4, { friction: 0.5 })), box = world.addBox({ ...CUBE, position: [0, 0, 0.05] });
  world.step(50);
  belt.surfaceVelocity = [1e-5, 0, 0];
  world.step(100);
  assertClose(box.position[0], 1e-5, 1e-7);
  belt.surfaceVelocity = [0.5, 0, 0];
  world.step(100);
  belt.surfaceVelocity = [0, 0, 0];
  world.step(100);
  assertClose(box.position[0], 0.5, 2e-3);
  assert(!world.snapshot().bodies[1].awake);
});

Deno.test("a free body with a moving surface drives itself, like a track", async () => {
  using world = await World.create();
  world.addFloor({ friction: 0.5 });
  const track = world.addBox({ ...CUBE, position: [0, 0, 0.05], surfaceVelocity: [-0.2, 0, 0] });
  world.step(100);
  assertClose(track.position, [0.2 - 0.04 / G, 0, 0.05], 2e-3);
});
