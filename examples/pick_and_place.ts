/** The Panda picks up a cube and puts it down elsewhere. Nothing but friction holds the cube in the hand. @module */

import { jointTrajectory, Simulation } from "@elbow/sim";

// The seven arm joints, in rad. The hand points down, 0.5 m from the base, at the cube's height or 0.15 m higher.
const ABOVE_PICK = [0, 0.1072, 0, -2.3918, 0, 2.499, 0.7854];
const PICK = [0, 0.4875, 0, -2.3576, 0, 2.8451, 0.7854];
const ABOVE_PLACE = [0.9273, 0.1072, 0, -2.3918, 0, 2.499, 0.7854];
const PLACE = [0.9273, 0.4875, 0, -2.3576, 0, 2.8451, 0.7854];
// How far each finger is from the middle, in metres. The cube stops them short of closing.
const OPEN = 0.04, CLOSED = 0;

let target = [...ABOVE_PICK, OPEN];
using sim = await Simulation.create({ robot: "panda", initialPositions: target });
sim.world.addFloor();
const cube = sim.world.addBox({ name: "cube", size: [0.04, 0.04, 0.04], position: [0.5, 0, 0.02], mass: 0.2 });

// One motor drives both fingers, so each presses with half of this.
sim.setMaxTorques({ panda_finger_joint1: 40 });

async function move(label: string, arm: number[], fingers: number, duration: number): Promise<void> {
  const start = target;
  target = [...arm, fingers];
  await sim.runTrajectory(jointTrajectory({ start, end: target, duration }));

  const place = cube.position.map((x) => x.toFixed(3).padStart(6)).join(" ");
  const grip = sim.getContacts("panda_leftfinger").reduce((sum, { normalForce }) => sum + normalForce, 0);
  console.log(`${sim.time.toFixed(1)} s  ${label.padEnd(8)} cube at ${place} m, grip ${grip.toFixed(1)} N`);
}

await move("reach", PICK, OPEN, 1);
await move("grip", PICK, CLOSED, 0.5);
await move("lift", ABOVE_PICK, CLOSED, 1);
await move("carry", ABOVE_PLACE, CLOSED, 1.5);
await move("lower", PLACE, CLOSED, 1);
await move("release", PLACE, OPEN, 0.5);
await move("retreat", ABOVE_PLACE, OPEN, 1);
