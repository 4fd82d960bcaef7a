import assert from "node:assert/strict";
import { conjugate, rotate } from "../../../../lib/core/rotation.ts";
import { bodyOf } from "../../../../lib/world/bodies/body.ts";
import { World } from "../../../../mod.ts";
import { assertClose, elbowError } from "../../../support/assert.ts";
import { simulate, slider } from "../../../support/robots/rigs.ts";
import { addBin, addCloud, addRow, addWall, G, inRapier, sum } from "./scenes.ts";

const SCENES = Number(Deno.env.get("ELBOW_SCENES") ?? 3);

function energyOf(body, gravity) {
  const rate = rotate(conjugate(body.quaternion), body.angularVelocity), { inertia } = bodyOf(body).inertial;
  const turning = sum(rate.map((x, i) => x * sum(rate.map((y, j) => inertia[i][j] * y)))) / 2;
  return body.mass * (Math.hypot(...body.velocity) ** 2 / 2 + gravity * body.position[2]) + turning;
}

Deno.test("a heap goes to Rapier, stays in its bin, barely overlaps and weighs what it should", async () => {
  using world = await World.create();
  const bin = addBin(world, 0.16), bodies = addCloud(world, 30, 1, { across: 2 });
  world.step(300);
  assert.ok(inRapier(bodies) >= 25);
  assert.ok(bodies.every(({ position: [x, y, z] }) => Math.abs(x) < 0.08 && Math.abs(y) < 0.08 && z > 0));
  const depths = world.getContacts().map(({ depth }) => depth).sort((a, b) => a - b);
  assert.ok(depths[depths.length >> 1] < 2e-4 && depths.at(-1) < 3e-3, `${depths}`);
  const weight = G * sum(bodies.map(({ mass }) => mass));
  // The heap may still be shifting, so this is the mean over 20 steps.
  const forces = Array.from({ length: 20 }, () => (world.step(), bin.flatMap((wall) => world.getContacts(wall))))
    .flat().map(({ force }) => force.map((part) => part / 20));
  assertClose([0, 1, 2].map((k) => sum(forces.map((force) => force[k]))), [0, 0, -weight], 0.02 * weight);
});

Deno.test("with no motors a heap's energy never rises, whatever its shapes", async () => {
  for (let seed = 0; seed < SCENES; seed++) {
    using world = await World.create();
    addBin(world, 0.24);
    const options = (random) => ({ friction: random.uniform(0, 1), restitution: seed % 2 * random.uniform(0, 0.7) });
    const bodies = addCloud(world, 36, seed, { slenderness: [2, 10, 30][seed % 3], options });
    const energy = () => sum(bodies.map((body) => energyOf(body, G))), start = energy();
    let least = start, used = 0;
    for (let step = 0; step < 100; step++) {
      world.step();
      assert.ok(energy() < least + 0.02 * start, `seed ${seed}, step ${step}: from ${least} to ${energy()} J`);
      [least, used] = [Math.min(least, energy()), Math.max(used, inRapier(bodies))];
    }
    assert.ok(bodies.every(({ position }) => position[2] > 0), `seed ${seed}`);
    assert.ok(used > 0 || seed % 3 > 0, `seed ${seed} never used Rapier`);
  }
});

Deno.test("a cloud that falls in on itself keeps its momentum, through every hand-over", async () => {
  for (let seed = 0; seed < SCENES; seed++) {
    using world = await World.create({ gravity: [0, 0, 0] });
    const options = (_, [x, y, z]) => ({ velocity: [0.3 - 10 * x, -10 * y, 1.25 - 10 * z], restitution: 0.5 });
    const bodies = addCloud(world, 27, seed, { options });
    const momentum = () => [0, 1, 2].map((k) => sum(bodies.map(({ mass, velocity }) => mass * velocity[k])));
    const before = momentum(), counts = Array.from({ length: 150 }, () => (world.step(), inRapier(bodies)));
    assertClose(momentum(), before, 2e-3, `seed ${seed}`);
    assert.ok(Math.max(...counts) >= 10 && counts.at(-1) < Math.max(...counts), `seed ${seed}: ${counts}`);
  }
});

Deno.test("a wall in Rapier sleeps, is seen by every query, and falls when its floor is lowered", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 0.5"));
  const { world } = sim, bricks = addWall(world), top = bricks.at(-1);
  sim.step(100);
  assert.deepEqual([inRapier(bricks), top.velocity], [36, [0, 0, 0]]);
  assertClose(sum(world.getContacts("floor").map(({ normalForce }) => normalForce)), 3.6 * G, 0.01);
  const hit = world.castRay({ origin: [0, 0, 0.4], direction: [0, 0, -1] });
  assertClose([hit.distance, sim.minimumDistance().distance], [0.08, 0.13], 3e-4);
  assert.equal(sim.checkCollisions([-0.14])[0].b, top.name);
  world.body("floor").position = [0, 0, -0.01];
  sim.step(100);
  assertClose(top.position[2], 0.29, 5e-4);
});

Deno.test('under "exact" a large island stays in the exact solver, and a huge one is refused', async () => {
  using world = await World.create({ physics: { solver: "exact" } });
  const bricks = addWall(world);
  world.step(10);
  assertClose([inRapier(bricks), bricks.at(-1).position[2]], [0, 0.3], 1e-5);
  using crowded = await World.create({ physics: { solver: "exact" } });
  crowded.addFloor();
  addRow(crowded, 600);
  assert.throws(() => crowded.step(), elbowError("limit-exceeded", /600.*"auto"/));
});

Deno.test("a switched-off pair passes through in Rapier too", async () => {
  using world = await World.create();
  const bricks = addWall(world), ghost = world.addSphere({ radius: 0.01, position: [0, 0, 0.34], mass: 0.1 });
  world.step(60);
  assert.equal(ghost.engine, "rapier");
  world.disableCollision(ghost, bricks.at(-1));
  world.step(15);
  assertClose(ghost.position[2], 0.29, 2e-3);
});

Deno.test("a block of two tonnes does not crush a layer of light cubes", async () => {
  using world = await World.create();
  const bricks = addWall(world).slice(21);
  bricks.splice(5).forEach((brick) => brick.remove());
  world.step(60);
  const block = world.addBox({ size: [0.2, 0.2, 0.1], position: [0, 0, 0.211], mass: 2000 });
  world.step(60);
  assertClose(block.position[2], 0.21, 1e-3);
});

Deno.test("a pellet at 100 m/s is stopped by a wall that Rapier steps, and the momentum is kept", async () => {
  using world = await World.create();
  const bricks = addWall(world);
  for (const body of world.bodies) body.friction = 0;
  world.step(60);
  const pellet = world.addSphere({ radius: 0.004, position: [0, -3, 0.06], mass: 0.002, velocity: [0, 100, 0] });
  world.step(6);
  assert.ok(pellet.velocity[1] < 5, `${pellet.velocity}`);
  assertClose(sum([pellet, ...bricks].map(({ mass, velocity }) => mass * velocity[1])), 0.2, 2e-3);
});

Deno.test("a long row slides over the seam between two tables as over one", async () => {
  using world = await World.create();
  for (const x of [-0.45, 3.55]) world.addBox({ size: [4, 1, 0.1], position: [x, 0, -0.05] });
  const row = addRow(world, 30, { velocity: [1, 0, 0], friction: 0.2 });
  world.step(5);
  assert.ok(inRapier(row) > 20);
  world.step(75);
  assertClose(row.map(({ position }, i) => position[0] - 0.025 - 0.05 * i), Array(30).fill(1 / (0.4 * G)), 0.01);
});

Deno.test("heaps of thin discs and of needles do not sink into the floor", async () => {
  const circle = Array.from(
    { length: 32 },
    (_, i) => [0.03 * Math.cos(i * Math.PI / 16), 0.03 * Math.sin(i * Math.PI / 16)],
  );
  const vertices = [-0.002, 0.002].flatMap((z) => circle.map((point) => [...point, z]));
  using world = await World.create();
  addBin(world, 0.24);
  const bodies = addCloud(world, 36, 2, { slenderness: 30 });
  for (const { position: [x, y, z], quaternion } of bodies.slice(0, 27)) {
    bodies.push(await world.addMesh({ vertices, mass: 0.05, position: [x, y, z + 0.3], quaternion }));
  }
  world.step(150);
  assert.ok(inRapier(bodies) > 20 && bodies.every(({ position }) => position[2] > 0));
});

Deno.test("a heap in a mesh tray stays on its floor, which bears the whole weight", async () => {
  using world = await World.create();
  const corners = (r, z) => [[-r, -r, z], [r, -r, z], [r, r, z], [-r, r, z]];
  const sides = [0, 1, 2, 3].flatMap((a) => [[a, (a + 1) % 4, (a + 1) % 4 + 4], [a, (a + 1) % 4 + 4, a + 4]]);
  const tray = await world.addMesh({
    vertices: [...corners(0.08, 0), ...corners(0.09, 1)],
    triangles: [...sides, [0, 1, 2], [0, 2, 3]],
  });
  const bodies = addCloud(world, 30, 3, { across: 2 });
  world.step(300);
  assert.ok(inRapier(bodies) >= 25 && bodies.every(({ position }) => position[2] > 0.005));
  const weight = G * sum(bodies.map(({ mass }) => mass));
  assertClose(sum(world.getContacts(tray).map(({ force }) => force[2])), -weight, 0.03 * weight);
});
