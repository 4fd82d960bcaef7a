/**
 * A UR5e takes six boxes from a moving belt with suction, and stacks them. To use fingers instead, give the path of the
 * Robotiq 2F-85's robot file as an argument. @module
 */

import { loadRobot, Simulation } from "@elbow/sim";

const [gripper] = Deno.args, arm = await loadRobot("ur5e");
const robot = gripper ? arm.withAttachment(await loadRobot(gripper, { estimateInertia: true })) : arm;
const reach = gripper ? 0.145 : 0.021; // metres from the tool's frame down to the middle of a box that it holds
const DOWN = [Math.SQRT1_2, -Math.SQRT1_2, 0, 0]; // pointing down, with the fingers either side of the belt

const initialPositions = robot.home.map((q, i) => [0, -1.6, 1.6, -1.57, -1.57, 0][i] ?? q);
using sim = await Simulation.create({ robot, initialPositions });
const { world } = sim;
world.addFloor();
world.addBox({ name: "belt", size: [0.2, 4.4, 0.1], position: [0.5, -1.8, 0.05], surfaceVelocity: [0, 0.1, 0] });
const part = { size: [0.05, 0.05, 0.04], mass: 0.5, friction: 0.5 };
const boxes = [0, 1, 2, 3, 4, 5].map((i) => world.addBox({ ...part, position: [0.5, -0.2 - 0.6 * i, 0.12] }));
const slot = (i: number): number[] => [0.1, 0.5, 0.02 + 0.04 * i];
const move = (position: number[]): Promise<unknown> => sim.moveTo({ position, quaternion: DOWN });

const recording = sim.record();
for (const [i, box] of boxes.entries()) {
  await move([0.5, 0, 0.12 + reach]);
  while (box.position[1] < 0) sim.step(); // wait for the box to arrive under the tool
  if (gripper) await sim.grip({ force: 40 });
  else sim.attach(box);
  await move([0.5, 0, 0.2 + reach]);

  // The tool goes to the slot, plus its offset from the box that it holds.
  const tool = robot.forwardKinematics(sim.getJointPositions()).position;
  const [x, y, z] = slot(i).map((value, axis) => value + tool[axis] - box.position[axis]);
  await move([x, y, z + 0.08]);
  await move([x, y, z]);
  if (gripper) await sim.release();
  else sim.detach(box);
  await move([x, y, z + 0.08]);
}
const cycle = recording.stop();

const errors = boxes.map(({ position }, i) => Math.hypot(...slot(i).map((value, axis) => value - position[axis])));
const rounded = (values: ArrayLike<number>): string => Array.from(values, (value) => value.toFixed(1)).join(" ");
const { distance, a, b } = sim.minimumClearance(cycle)!;
console.log(`Stacked within ${(1000 * Math.max(...errors)).toFixed(3)} mm, in ${cycle.duration.toFixed(1)} s`);
console.log(`Peak torques: ${rounded(cycle.peakTorques)} N·m\nRMS torques: ${rounded(cycle.rmsTorques)} N·m`);
console.log(`Least clearance: ${(1000 * distance).toFixed(1)} mm, between ${a} and ${b}`);
