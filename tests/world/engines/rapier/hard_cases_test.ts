import assert from "node:assert/strict";
import { conjugate, rotate } from "../../../../lib/core/rotation.ts";
import { quaternionFromRpy, Random, World } from "../../../../mod.ts";
import { assertClose, elbowError } from "../../../support/assert.ts";
import { simulate, slider } from "../../../support/robots/rigs.ts";

const G = 9.81, physics = { solver: "rapier" }, cube = [0.05, 0.05, 0.05];
const inRapier = (options = {}) => World.create({ physics, ...options });

/** Two tables that meet at x = 0, the second `drop` metres lower. */
function addTables(world, drop = 0) {
  world.addBox({ size: [1, 1, 0.1], position: [-0.5, 0, -0.05] });
  world.addBox({ size: [1, 1, 0.1], position: [0.5, 0, -0.05 - drop] });
}

/** The rotational energy and the angular momentum of a box. */
function spinOf({ quaternion, angularVelocity }, size, mass) {
  const own = rotate(conjugate(quaternion), angularVelocity);
  const momentum = own.map((rate, k) => rate * mass * (size[(k + 1) % 3] ** 2 + size[(k + 2) % 3] ** 2) / 12);
  return [own.reduce((sum, rate, k) => sum + rate * momentum[k] / 2, 0), rotate(quaternion, momentum)];
}

Deno.test("a box slides over a flush or lower seam as on one slab, and is stopped by a step", async () => {
  const random = new Random(1);
  for (const drop of [0, 0, 0, 0, 0, 0, 2e-4, 2e-4, -1e-3]) {
    using world = await inRapier();
    addTables(world, drop);
    const x = random.uniform(-0.1, -0.05), speed = random.uniform(0.8, 1.2);
    const quaternion = quaternionFromRpy([0, 0, drop === 0 ? random.uniform(0, 1.5) : 0]);
    const box = world.addBox({ size: cube, position: [x, 0, 0.025], quaternion, mass: 0.5, friction: 0.2 });
    box.velocity = [speed, 0, 0];
    world.step(70);
    if (drop < 0) assert.ok(box.position[0] < 0.05);
    else assertClose(box.position[0] - x, speed ** 2 / (2 * 0.2 * G), 1e-3);
  }
});

Deno.test("a servo pushes a box over a seam with the force of friction", async () => {
  for (const speed of [0.05, 0.004]) {
    using sim = await simulate(slider("1 0 0", `${-0.1 - speed / 2} 0 0.06`, { effort: 300 }), { physics });
    addTables(sim.world);
    sim.world.addBox({ size: cube, position: [-0.025 - speed / 2, 0, 0.025], mass: 0.5, friction: 0.3 });
    sim.setFriction(0);
    sim.setJointVelocities([speed]);
    sim.step(20);
    for (let step = 0; step < 100; step++) {
      sim.step();
      assertClose(sim.getContactForce()[0], -0.3 * 0.5 * G, 0.05);
    }
  }
});

Deno.test("a near miss changes nothing", async () => {
  for (const clearance of [1e-4, 1e-3]) {
    using world = await inRapier();
    const half = 0.01 + clearance;
    for (const side of [-half - 0.025, half + 0.025]) {
      world.addBox({ size: [0.05, 0.2, 0.02], position: [side, 0, 0] });
      world.addBox({ size: [2 * half, 0.05, 0.02], position: [0, side, 0] });
    }
    const peg = world.addBox({ size: [0.02, 0.02, 0.05], position: [0, 0, 0.2], mass: 0.1 });
    world.step(30);
    assertClose(peg.velocity, [0, 0, -0.3 * G], 1e-4);
  }
  using world = await inRapier({ gravity: [0, 0, 0] });
  world.addBox({ size: [0.1, 0.1, 0.1], position: [0, 0, 0] });
  const box = world.addBox({ size: cube, position: [-0.2, 0, 0.0755], mass: 0.1, velocity: [3, 0, 0] });
  world.step(15);
  assert.deepEqual(box.velocity, [3, 0, 0]);
});

Deno.test("a dropped rod or plate never gains energy", async () => {
  const random = new Random(1), mass = 0.02;
  for (let trial = 0; trial < 10; trial++) {
    using world = await inRapier();
    world.addFloor();
    const size = trial % 2 === 0 ? [0.3, 0.004, 0.004] : [0.1, 0.1, 0.002];
    const quaternion = quaternionFromRpy([0, 0, 0].map(() => random.uniform(-3, 3)));
    const box = world.addBox({ size, mass, position: [0, 0, 1], quaternion });
    for (let step = 0, least = mass * G; step < 100; step++) {
      world.step();
      const energy = mass * (G * box.position[2] + Math.hypot(...box.velocity) ** 2 / 2) + spinOf(box, size, mass)[0];
      assert.ok(energy < least + 1e-3 * mass * G, `trial ${trial}, step ${step}`);
      least = Math.min(least, energy);
    }
  }
});

Deno.test("a spinning box keeps its energy and angular momentum", async () => {
  for (const size of [[0.15, 0.008, 0.008], [0.1, 0.06, 0.002]]) {
    using world = await inRapier();
    const box = world.addBox({ size, mass: 0.05, position: [0, 0, 1], angularVelocity: [50, 0, 30] });
    const [energy, momentum] = spinOf(box, size, 0.05);
    world.step(200);
    assertClose(spinOf(box, size, 0.05)[0], energy, 1e-5 * energy);
    assertClose(spinOf(box, size, 0.05)[1], momentum, 1e-5 * Math.hypot(...momentum));
  }
});

Deno.test("a struck ball is stopped by a thin wall, and a spinning rod by a post", async () => {
  using world = await inRapier({ gravity: [0, 0, 0] });
  world.addBox({ size: [0.001, 1, 1], position: [0.0205, 0, 0] });
  const ball = world.addSphere({ radius: 0.01, mass: 0.01, position: [0, 0, 0] });
  world.addSphere({ radius: 0.01, mass: 0.1, position: [-0.1, 0, 0], velocity: [30, 0, 0] });
  world.addCylinder({ radius: 0.003, length: 0.2, position: [5, 0.12, 0] });
  const rod = world.addBox({
    size: [0.3, 0.004, 0.004],
    mass: 0.02,
    position: [5, 0, 0],
    angularVelocity: [0, 0, 300],
  });
  world.step(2);
  assert.ok(ball.position[0] < 0.0101 && rod.angularVelocity[2] < 150);
});

Deno.test("a light ball holds a heavy block, or the step says that it cannot", async () => {
  const load = async (mass, others = 0) => {
    using world = await inRapier();
    for (let i = 0; i < others; i++) world.addSphere({ radius: 0.01, mass: 0.1, position: [i, 5, 50] });
    world.addFloor();
    world.addSphere({ radius: 0.03, mass: 0.05, position: [0, 0, 0.03] });
    const block = world.addBox({ size: [0.5, 0.5, 0.5], mass, position: [0, 0, 0.31] });
    world.step(15);
    return block.position[2];
  };
  assertClose([await load(200), await load(200, 20)], [0.31, 0.31], 5e-4);
  await assert.rejects(load(2000), elbowError("diverged", /"box" is sinking into "sphere".*"auto"/));
});

Deno.test("a box on a mesh reports its weight and its friction", async () => {
  using world = await inRapier();
  await world.addMesh({ vertices: [-1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 1, 0], triangles: [0, 1, 2, 0, 2, 3] });
  world.addBox({
    name: "cube",
    size: cube,
    position: [-0.17, 0, 0.025],
    mass: 0.5,
    friction: 0.2,
    velocity: [1, 0, 0],
  });
  for (const [steps, friction] of [[20, 0.2], [120, 0]]) {
    world.step(steps);
    assertClose(world.getContacts("cube").map(({ force }) => force), [[-friction * 0.5 * G, 0, 0.5 * G]], 0.01);
  }
});
