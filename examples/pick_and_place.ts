/** The Panda carries a cube past a wall and puts it down. Nothing but friction holds the cube in the hand. @module */

import { Simulation } from "@elbow/sim";

// The hand points down, half a turn about x.
const DOWN = [1, 0, 0, 0];
// How far each finger is from the middle, in metres. The cube stops them short of closing.
const OPEN = 0.04, CLOSED = 0;

using sim = await Simulation.create({ robot: "panda", initialPositions: [0, -0.3, 0, -2.2, 0, 1.9, 0.785, OPEN] });
sim.world.addFloor();
sim.world.addBox({ name: "wall", size: [0.4, 0.02, 0.25], position: [0.45, 0.2, 0.125] });
const cube = sim.world.addBox({ name: "cube", size: [0.04, 0.04, 0.04], position: [0.5, 0, 0.02], mass: 0.2 });

// One motor drives both fingers, so each presses with half of this.
sim.setMaxTorques({ panda_finger_joint1: 40 });

function report(label: string): void {
  const place = cube.position.map((x) => x.toFixed(3).padStart(6)).join(" ");
  const grip = sim.getContacts("panda_leftfinger").reduce((sum, { normalForce }) => sum + normalForce, 0);
  console.log(`${sim.time.toFixed(1)} s  ${label.padEnd(8)} cube at ${place} m, grip ${grip.toFixed(1)} N`);
}

// A move finds its own way around the wall, for the arm and for whatever the fingers hold.
async function move(label: string, position: number[]): Promise<void> {
  await sim.moveTo({ position, quaternion: DOWN });
  sim.step(10); // the forces of the last step still include the braking
  report(label);
}

function setFingers(label: string, position: number): void {
  sim.setJointPositions({ panda_finger_joint1: position });
  sim.step(50);
  report(label);
}

await move("reach", cube.position);
setFingers("grip", CLOSED);
await move("lift", [0.5, 0, 0.17]);
await move("carry", [0.3, 0.4, 0.17]);
await move("lower", [0.3, 0.4, 0.02]);
setFingers("release", OPEN);
await move("retreat", [0.3, 0.4, 0.17]);
