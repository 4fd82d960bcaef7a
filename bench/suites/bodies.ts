/** How cost grows with the number of bodies that do not touch each other. @module */

import { Simulation, World } from "@elbow/sim";
import { now } from "../harness/clock.ts";
import type { Comparison, Contender } from "../harness/comparison.ts";
import { denoRun, LIBRARY_ROOT } from "../harness/library.ts";
import type { Measurement } from "../harness/measurement.ts";

const FEW = 200, MANY = 2000, SLEEPERS = 400, SIDE = 0.04;

/** Adds a floor at `level`, and a square grid of cubes about the origin, `drop` metres above it. */
function addCubes(world: World, count: number, level: number, drop: number): void {
  const across = Math.ceil(Math.sqrt(count)), along = (i: number): number => 0.1 * (i % across - across / 2);
  world.addFloor({ position: [0, 0, level] });
  for (let i = 0; i < count; i++) {
    const position = [along(i), along(Math.floor(i / across)), level + SIDE / 2 + drop];
    world.addBox({ size: [SIDE, SIDE, SIDE], position, mass: 0.1 });
  }
}

/** The bytes in use after garbage collection. The process needs `--expose-gc`. */
function bytesInUse(): number {
  (globalThis as unknown as { gc(): void }).gc();
  const { heapUsed, external } = Deno.memoryUsage();
  return heapUsed + external;
}

/** The milliseconds to add `count` cubes and simulate a second, in which they land and sleep, and the MB they take. */
async function dropCubes(count: number): Promise<number[]> {
  const before = bytesInUse(), start = now("cpu");
  using world = await World.create();
  addCubes(world, count, 0, 0.03);
  world.step(100);
  return [now("cpu") - start, (bytesInUse() - before) / 1e6];
}

async function* amongSleepers(): AsyncIterable<Comparison> {
  using among = await Simulation.create({ robot: "xarm6" });
  using alone = await Simulation.create({ robot: "xarm6" });
  addCubes(among.world, SLEEPERS, -0.1, 0);
  among.step(50);
  const contender = (name: string, sim: Simulation): Contender => ({
    name,
    prepare: () => (sim.resetJointState(sim.robot.home), sim.setJointVelocities([0.5, -0.1, -0.1, 0, 0, 0])),
    run: () => sim.step(400),
    answer: () => sim.getJointPositions(),
  });
  yield {
    title: `An xArm6 that swings over ${SLEEPERS} sleeping cubes`,
    unit: "step",
    count: 400,
    tolerance: 0,
    elbow: contender("over the cubes", among),
    baselines: [contender("in an empty world", alone)],
  };
}

async function* movingFixedBody(): AsyncIterable<Comparison> {
  using world = await World.create();
  addCubes(world, 1000, 0, 0);
  const moved = world.addBox({ size: [0.1, 0.1, 0.1], position: [0, 0, 0.3] });
  world.step(50);
  function run(): void {
    for (let i = 0; i < 100; i++) {
      moved.position = [0.01 * i, 0, 0.3];
      world.step();
    }
  }
  const title = "A fixed box that is moved in every step, over 1,000 sleeping cubes";
  yield { title, unit: "step", count: 100, tolerance: 0, elbow: { name: "move and step", run } };
}

export async function* bodiesSuite(): AsyncIterable<Comparison | Measurement> {
  yield {
    title: `${FEW} and ${MANY} separate cubes: adding them, and 1 s in which they land and fall asleep`,
    repeats: 5,
    async sample() {
      const args = ["--v8-flags=--expose-gc", import.meta.filename!];
      const { stdout } = await denoRun(LIBRARY_ROOT, args, { stderr: "inherit" }).output();
      const [few, many]: number[][] = JSON.parse(new TextDecoder().decode(stdout));
      const rows = ["ms", "MB"].flatMap((unit, k) => [
        [`${FEW} cubes, ${unit}`, few[k]],
        [`${MANY} cubes, ${unit}`, many[k]],
        [`growth in ${unit}, times`, many[k] / few[k]],
      ]);
      return { costs: Object.fromEntries(rows) };
    },
  };
  yield* amongSleepers();
  yield* movingFixedBody();
}

if (import.meta.main) {
  for (let left = 5; left > 0; left--) await dropCubes(FEW); // warms up
  console.log(JSON.stringify([await dropCubes(FEW), await dropCubes(MANY)]));
}
