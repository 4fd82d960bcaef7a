/** A fixed mesh of 200,000 triangles: loading it, and a step on it beside one on a mesh of 2,000. @module */

import { World } from "@elbow/sim";
import { now } from "../harness/clock.ts";
import type { Comparison, Contender } from "../harness/comparison.ts";
import type { Measurement } from "../harness/measurement.ts";

/** Cells along each side of a square of 1 m. Each has two triangles. */
const FINE = 317, COARSE = 32;
const STEPS = 50;

type Height = (x: number, y: number) => number;

const SURFACES: Record<string, Height> = {
  "a plane": () => 0,
  "a bowl": (x, y) => (x * x + y * y) / 2,
  "waves": (x, y) => 0.01 * Math.sin(15 * x) * Math.cos(12 * y),
};

function surface(cells: number, height: Height): { vertices: number[]; triangles: number[] } {
  const vertices: number[] = [], triangles: number[] = [], row = cells + 1;
  for (let node = 0; node < row * row; node++) {
    const x = node % row / cells - 0.5, y = Math.floor(node / row) / cells - 0.5, above = node + row;
    vertices.push(x, y, height(x, y));
    if (x < 0.5 && y < 0.5) triangles.push(node, node + 1, above + 1, node, above + 1, above);
  }
  return { vertices, triangles };
}

function binaryStl({ vertices, triangles }: ReturnType<typeof surface>): Uint8Array {
  const count = triangles.length / 3, view = new DataView(new ArrayBuffer(84 + 50 * count));
  view.setUint32(80, count, true);
  triangles.forEach((vertex, i) => {
    const at = 96 + 50 * Math.floor(i / 3) + 12 * (i % 3);
    for (let k = 0; k < 3; k++) view.setFloat32(at + 4 * k, vertices[3 * vertex + k], true);
  });
  return new Uint8Array(view.buffer);
}

/** The seconds that it takes to add a mesh and to take a first step on it. */
async function timeLoad(options: Parameters<World["addMesh"]>[0]): Promise<number> {
  using world = await World.create();
  const start = now("cpu");
  await world.addMesh(options);
  world.addSphere({ radius: 0.02, position: [0, 0, 0.02], mass: 0.1 });
  world.step();
  return (now("cpu") - start) / 1000;
}

/** A box slides, and a ball and a cylinder roll, for half a second. */
async function moveOn(world: World, cells: number, height: Height): Promise<Contender> {
  await world.addMesh(surface(cells, height));
  const at = (y: number) => (
    { position: [-0.1, y, height(-0.1, y) + 0.035], velocity: [0.4, 0, 0], mass: 0.2, friction: 0.05 }
  );
  const bodies = [
    world.addBox({ size: [0.05, 0.05, 0.05], ...at(-0.2) }),
    world.addSphere({ radius: 0.025, ...at(0.2) }),
    world.addCylinder({ radius: 0.025, length: 0.06, quaternion: [Math.SQRT1_2, 0, 0, Math.SQRT1_2], ...at(0) }),
  ];
  return {
    name: `${(2 * cells * cells).toLocaleString("en")} triangles`,
    prepare: () => world.reset(),
    run: () => world.step(STEPS),
    answer: () => bodies.flatMap(({ position }) => position),
  };
}

export async function* meshSuite(): AsyncIterable<Comparison | Measurement> {
  const mesh = surface(FINE, SURFACES.waves), file = await Deno.makeTempFile({ suffix: ".stl" });
  try {
    await Deno.writeFile(file, binaryStl(mesh));
    yield {
      title: "Loading a fixed mesh of 200,978 triangles, and a first step",
      repeats: 3,
      sample: async () => ({
        costs: { "s from arrays": await timeLoad(mesh), "s from STL": await timeLoad({ file }) },
      }),
    };
  } finally {
    await Deno.remove(file);
  }
  for (const [name, height] of Object.entries(SURFACES)) {
    using coarse = await World.create();
    using fine = await World.create();
    yield {
      title: `A box, a ball and a cylinder moving on ${name}`,
      unit: "step",
      count: STEPS,
      repeats: 7,
      // Coarse facets are another surface, so only on the plane do the paths agree closely.
      tolerance: name === "a plane" ? 1e-6 : 0.05,
      elbow: await moveOn(coarse, COARSE, height),
      baselines: [await moveOn(fine, FINE, height)],
    };
  }
}
