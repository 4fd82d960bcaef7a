/**
 * Runs one workload and prints by how many bytes the memory in use grew after a warm-up, and how often it
 * saw contact. It needs a process of its own, started with `--v8-flags=--expose-gc`.
 */

import assert from "node:assert/strict";
import { loadRobot, Simulation } from "../../../mod.ts";
import { loadRapier } from "../../../lib/world/engines/rapier/library.ts";
import { simulate, slider } from "../robots/rigs.ts";
import { watchWasmMemories } from "./wasm.ts";

// Deno's own figures leave out WASM memory. Rapier is started here, so that its memory counts in every workload.
const memories = watchWasmMemories();
await loadRapier();

const panda = await loadRobot("panda");
const ABOVE = [0, 0.1, 0, -2.4, 0, 2.5, 0.8, 0.04];

/** A different wedge each time, so that no cache can stand in for it. */
const wedge = (i) => [0, 0, 0, 0.05, 0, 0, 0, 0.05, 0, 0.05, 0.05, 0, 0, 0, 0.03 + 1e-6 * i, 0, 0.05, 0.03];

/** Each has a number of cycles, and makes a function that does one and returns how often it saw contact. */
const WORKLOADS = {
  // A cycle is 1,000 steps: a block rises between two rails, lifts a plank off them, sets it down, and sinks again.
  steps: [1000, async () => {
    const sim = await simulate(slider("0 0 1", "0 0 0.25", { effort: 100 })), { world } = sim;
    world.addFloor();
    for (const x of [-0.1, 0.1]) world.addBox({ size: [0.04, 0.2, 0.4], position: [x, 0, 0.2] });
    world.addBox({ size: [0.3, 0.05, 0.02], position: [0, 0, 0.41], mass: 0.2 });
    const targets = Array.from({ length: 1000 }, (_, i) => [0.16 * Math.sin(2 * Math.PI * i / 1000)]);
    return () => {
      let touching = 0;
      for (const target of targets) {
        sim.setJointPositions(target);
        sim.step();
        if (sim.getContacts().length > 0) touching++;
      }
      return touching;
    };
  }],

  simulations: [1000, () => async (i) => {
    using sim = await Simulation.create({ robot: "panda", initialPositions: ABOVE, logger: "silent" });
    sim.world.addFloor();
    const body = await sim.world.addMesh({ vertices: wedge(i), position: [0.5, 0, 0], mass: 0.2 });
    sim.step(2);
    sim.minimumDistance();
    castDown(sim);
    return Math.sign(sim.world.getContacts(body).length);
  }],

  bodies: [10_000, async () => {
    const sim = await Simulation.create({ robot: panda, initialPositions: ABOVE, logger: "silent" }), { world } = sim;
    world.addFloor();
    const position = [0.5, 0, 0.02], round = { radius: 0.02, mass: 0.2, position };
    const makers = [
      () => world.addBox({ size: [0.04, 0.04, 0.04], mass: 0.2, position }),
      () => world.addSphere(round),
      () => world.addCylinder({ ...round, length: 0.04 }),
      () => world.addCapsule({ ...round, length: 0.02, position: [0.5, 0, 0.03] }),
      (i) => world.addMesh({ vertices: wedge(i), position: [0.5, 0, 0], mass: 0.2 }),
    ];
    return async (i) => {
      const body = await makers[i % makers.length](i);
      sim.disableCollision(body, "panda_link1");
      sim.step();
      sim.minimumDistance();
      castDown(sim);
      const touching = Math.sign(world.getContacts(body).length);
      body.remove();
      return touching;
    };
  }],
};

/** A ray at the body, which gives it a collider in WASM memory. */
function castDown(sim) {
  assert.ok(sim.world.castRay({ origin: [0.505, 0.005, 0.1], direction: [0, 0, -1] }).distance < 0.09);
}

/** The JavaScript heap, and what lies outside it: typed arrays and WASM memory. */
async function bytesInUse() {
  for (let left = 3; left > 0; left--) {
    await new Promise((resolve) => setTimeout(resolve)); // lets finalizers run
    gc();
  }
  const { heapUsed, external } = Deno.memoryUsage();
  assert.ok(memories.length > 0, "Rapier's memory was not seen");
  return memories.reduce((sum, { buffer }) => sum + buffer.byteLength, heapUsed + external);
}

const [cycles, start] = WORKLOADS[Deno.args[0]], cycle = await start();
for (let i = 0; i < cycles / 20; i++) await cycle(i);
const before = await bytesInUse();
let touching = 0;
for (let i = 0; i < cycles; i++) touching += await cycle(i);
const growth = await bytesInUse() - before;
await cycle(0); // so that its state is still alive when it is measured
console.log(JSON.stringify({ growth, touching }));
