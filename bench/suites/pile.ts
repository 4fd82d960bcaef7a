/** The contact solver's hard case: many bodies that wedge against each other in a narrow bin. @module */

import { Random } from "../../lib/core/random.ts";
import { quaternionFromRpy } from "../../lib/core/rotation.ts";
import { type Body, World } from "../../mod.ts";

const BODIES = 30;
/** The bin's inner width and its height, in metres. The bodies are 0.04 to 0.07 m across. */
const WIDTH = 0.16, HEIGHT = 1, WALL = 0.02;
const SECONDS = 3;
const SEEDS = [1, 2, 3, 4, 5];

/** Adds the bin, and above its floor boxes, spheres, cylinders and capsules, two to a layer and turned at random. */
function fillBin(world: World, seed: number): Body[] {
  world.addFloor();
  for (const side of [-(WIDTH + WALL) / 2, (WIDTH + WALL) / 2]) {
    world.addBox({ size: [WALL, WIDTH, HEIGHT], position: [side, 0, HEIGHT / 2] });
    world.addBox({ size: [WIDTH, WALL, HEIGHT], position: [0, side, HEIGHT / 2] });
  }
  const random = new Random(seed);
  return Array.from({ length: BODIES }, (_, i) => {
    const layer = i >> 1, x = i % 2 === 0 ? -0.04 : 0.04;
    const shared = {
      position: [x, layer % 2 === 0 ? x : -x, 0.05 + 0.05 * layer],
      quaternion: quaternionFromRpy([0, 0, 0].map(() => random.uniform(-Math.PI, Math.PI))),
      mass: random.uniform(0.05, 0.3),
      friction: 0.5,
    };
    if (i % 4 === 0) return world.addBox({ ...shared, size: [0.04, 0.04, 0.05] });
    if (i % 4 === 1) return world.addSphere({ ...shared, radius: 0.025 });
    if (i % 4 === 2) return world.addCylinder({ ...shared, radius: 0.02, length: 0.05 });
    return world.addCapsule({ ...shared, radius: 0.02, length: 0.03 });
  });
}

/** Measures and prints. Resolves to whether every body stayed in the bin. */
export async function measurePile(): Promise<boolean> {
  console.log(`\n${BODIES} mixed bodies dropped in a bin ${WIDTH} m wide: times real time in each second`);
  let kept = true;
  for (const seed of SEEDS) {
    using world = await World.create();
    const bodies = fillBin(world, seed);
    const speeds = Array.from({ length: SECONDS }, () => {
      const start = performance.now();
      world.step(Math.round(1 / world.timeStep));
      return (1000 / (performance.now() - start)).toFixed(2).padStart(9);
    });
    const depth = Math.max(...world.getContacts().map(({ depth }) => depth));
    const speed = Math.max(...bodies.map(({ velocity }) => Math.hypot(...velocity)));
    const inside = bodies.every(({ position: [x, y, z] }) => Math.max(Math.abs(x), Math.abs(y)) < WIDTH / 2 && z > 0);
    const end = `deepest overlap ${(1000 * depth).toFixed(3)} mm, fastest body ${(1000 * speed).toFixed(2)} mm/s`;
    console.log(`  seed ${seed}${speeds.join("")}   then ${end}${inside ? "" : "; a body ESCAPED"}`);
    kept &&= inside;
  }
  return kept;
}
