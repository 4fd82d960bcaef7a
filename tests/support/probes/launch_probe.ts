/** Picks up a cube, then steps in Rapier. Prints how many WebAssembly modules had started after each, and the heights. */

import { Simulation } from "../../../mod.ts";
import { watchWasmMemories } from "./wasm.ts";

const memories = watchWasmMemories(), down = [1, 0, 0, 0];
const initialPositions = [0, -0.3, 0, -2.2, 0, 1.9, 0.785, 0.04];
using sim = await Simulation.create({ robot: "panda", initialPositions, logger: "silent" });
sim.world.addFloor();
const cube = sim.world.addBox({ size: [0.04, 0.04, 0.04], position: [0.5, 0, 0.02], mass: 0.1 });
for (const z of [0.2, 0.02]) await sim.moveTo({ position: [0.5, 0, z], quaternion: down });
sim.setJointPositions({ panda_finger_joint1: 0 });
sim.step(50);
await sim.moveTo({ position: [0.5, 0, 0.2], quaternion: down });
const picking = { started: memories.length, height: cube.position[2] };

const ball = sim.world.addSphere({ radius: 0.02, position: [2, 0, 0.05], mass: 0.1 });
sim.world.physics = { solver: "rapier" };
sim.step(30);
console.log(JSON.stringify({ picking, dropping: { started: memories.length, height: ball.position[2] } }));
