/** The contact solver's hard case: many bodies that wedge against each other in a narrow bin. @module */

import { type Body, quaternionFromRpy, Random, World } from "@elbow/sim";
import { now } from "../harness/clock.ts";
import type { Measurement, Sample } from "../harness/measurement.ts";
import { mean } from "../harness/statistics.ts";

const BODIES = 30;
/** The bin's inner width and its height, in metres. The bodies are 0.04 to 0.07 m across. */
const WIDTH = 0.16, HEIGHT = 1, WALL = 0.02;
const SECONDS = 3;
const SEEDS = 5;

/** Adds the bin, and stacks boxes, spheres, cylinders and capsules in it: two to a layer, at random orientations. */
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

async function dropPile(seed: number): Promise<Sample> {
  using world = await World.create();
  const bodies = fillBin(world, seed), costs: Record<string, number> = {};
  for (let second = 1; second <= SECONDS; second++) {
    const start = now("cpu");
    world.step(Math.round(1 / world.timeStep));
    costs[`s to simulate second ${second}`] = (now("cpu") - start) / 1000;
  }
  costs["deepest overlap at the end, mm"] = 1000 * Math.max(...world.getContacts().map(({ depth }) => depth));
  costs["fastest body at the end, mm/s"] = 1000 * Math.max(...bodies.map(({ velocity }) => Math.hypot(...velocity)));
  const inside = bodies.every(({ position: [x, y, z] }) => Math.max(Math.abs(x), Math.abs(y)) < WIDTH / 2 && z > 0);
  // The motion is chaotic, so revisions are compared on the bodies' mean height.
  const answer = [mean(bodies.map(({ position }) => position[2]))];
  return { costs, answer, fault: inside ? undefined : `a body left the bin with seed ${seed}` };
}

export async function* pileSuite(): AsyncIterable<Measurement> {
  yield {
    title: `${BODIES} mixed bodies dropped in a bin ${WIDTH} m wide`,
    repeats: SEEDS,
    tolerance: 0.03,
    sample: (repeat) => dropPile(repeat + 1),
  };
}
