/** Large islands in the cases that Rapier, left alone, gets wrong. */

import assert from "node:assert/strict";
import { Random, World } from "../../../../mod.ts";
import { assertClose } from "../../../support/assert.ts";
import { G, inRapier, sum } from "./scenes.ts";

/** A block of boxes that touch, `counts` along each axis, standing on the point `at`. */
function addBlock(world, [nx, ny, nz], size, { at = [0, 0, 0], ...options } = {}) {
  return Array.from({ length: nx * ny * nz }, (_, i) => {
    const place = [i % nx - (nx - 1) / 2, Math.floor(i / nx) % ny - (ny - 1) / 2, Math.floor(i / nx / ny) + 0.5];
    return world.addBox({ size, position: place.map((x, k) => at[k] + x * size[k]), mass: 0.1, ...options });
  });
}

/** A closed mesh of a square bin, whose floor and walls are `wall` metres thick. */
function binMesh(half, height, wall) {
  const rings = [[half + wall, 0], [half + wall, height], [half, height], [half, wall]];
  const vertices = rings.flatMap(([r, z]) => [[-r, -r, z], [r, -r, z], [r, r, z], [-r, r, z]]);
  const sides = Array.from({ length: 12 }, (_, i) => [i, i - i % 4 + (i + 1) % 4])
    .flatMap(([a, b]) => [[a, b, b + 4], [a, b + 4, a + 4]]);
  return { vertices, triangles: [...sides, [0, 2, 1], [0, 3, 2], [12, 13, 14], [12, 14, 15]] };
}

const CUBE = [0.05, 0.05, 0.05];

Deno.test("a crowd that narrowly misses a fixed box or mesh keeps its speed, and one that clips it does not", async () => {
  const random = new Random(1);
  for (const solver of ["auto", "rapier"]) {
    for (const [isMesh, isHit] of [[false, false], [true, false], [false, true], [true, true]]) {
      const speed = random.uniform(0.6, 3), gap = (isHit ? -1 : 1) * random.uniform(0.001, 0.003);
      using world = await World.create({ gravity: [0, 0, 0], physics: { solver } });
      const position = [0.25, 0.175 + gap, 0];
      if (isMesh) await world.addMesh({ ...binMesh(0.09, 0.3, 0.01), position });
      else world.addBox({ size: [0.2, 0.2, 0.5], position });
      const cubes = addBlock(world, [2, 3, 3], CUBE, { velocity: [speed, 0, 0] });
      world.step(Math.ceil(25 / speed));
      const loss = speed - Math.min(...cubes.map(({ velocity }) => velocity[0]));
      assert.ok(isHit ? loss > 0.1 * speed : loss < 1e-4 && inRapier(cubes) === 18, `${solver} ${gap} ${loss}`);
    }
  }
});

Deno.test("a block of two layers slides over a seam as far as over one slab", async () => {
  using world = await World.create();
  for (const x of [-0.35, 0.65]) world.addBox({ size: [1, 1, 0.1], position: [x, 0, -0.05], friction: 0.2 });
  const cubes = addBlock(world, [4, 4, 2], CUBE, { velocity: [1, 0, 0] }),
    starts = cubes.map(({ position }) => position);
  world.step(70);
  assertClose(cubes.map(({ position }, i) => position[0] - starts[i][0]), Array(32).fill(1 / (0.4 * G)), 0.003);
});

Deno.test("thin plates land on the floor of a mesh bin, and not inside it", async () => {
  for (const solver of ["auto", "rapier"]) {
    using world = await World.create({ physics: { solver } });
    await world.addMesh(binMesh(0.15, 0.1, 0.005));
    const plates = addBlock(world, [4, 4, 1], [0.04, 0.04, 0.001], { at: [0, 0, 0.3], mass: 0.01 });
    world.step(60);
    assertClose(plates.map(({ position }) => position[2]), Array(16).fill(0.0055), 1e-4);
  }
});

Deno.test("a stack of forty sheets keeps its height", async () => {
  using world = await World.create();
  world.addFloor();
  const sheets = addBlock(world, [1, 1, 40], [0.1, 0.1, 0.001], { mass: 0.02 });
  world.step(100);
  assertClose(sheets[39].position[2], 0.0395, 5e-5);
});

Deno.test("a light bin that is full of heavy parts stays where it is, and the floor bears both", async () => {
  using world = await World.create();
  const floor = world.addFloor(), bin = await world.addMesh({ ...binMesh(0.1, 0.2, 0.005), mass: 0.1 });
  const parts = addBlock(world, [3, 3, 3], CUBE, { at: [0.01, 0, 0.05], mass: 1 });
  world.step(100);
  assert.equal(inRapier(parts), 27);
  assertClose(bin.position, [0, 0, 0], 1e-4);
  assertClose(sum(world.getContacts(floor).map(({ force }) => force[2])), -27.1 * G, 0.02 * 27.1 * G);
});

Deno.test("a cradle of twelve elastic balls keeps its energy", async () => {
  using world = await World.create({ gravity: [0, 0, 0] });
  const ball = { radius: 0.02, mass: 0.2, restitution: 1, friction: 0 };
  world.addSphere({ ...ball, position: [-0.05, 0, 0], velocity: [1, 0, 0] });
  for (let i = 1; i < 12; i++) world.addSphere({ ...ball, position: [0.04 * i, 0, 0] });
  world.step(30);
  assertClose(sum(world.bodies.map(({ velocity }) => Math.hypot(...velocity) ** 2)), 1, 0.02);
});

Deno.test("a slow island that nothing bears stays awake, and moves as far when it is far from the origin", async () => {
  for (const [x, gravity, speed] of [[0, 0.003, 0], [0, 0, 0.002], [300, 0, 0.02]]) {
    using world = await World.create({ gravity: [0, 0, -gravity] });
    const [cube] = addBlock(world, [3, 3, 2], CUBE, { at: [x, 0, 0], velocity: [speed, 0, 0] }), start = cube.position;
    world.step(150);
    const moved = cube.position.map((value, k) => value - start[k]);
    assertClose(moved, [1.5 * speed, 0, -gravity * 1.5 ** 2 / 2], 5e-5);
  }
});
