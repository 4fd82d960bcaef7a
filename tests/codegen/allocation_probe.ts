/** Prints the bytes that each hot call allocates once warm, as JSON. It runs in a process of its own. */

import { allocatedBytes } from "../../bench/harness/allocation.ts";
import { loadRobot } from "../../lib/robot/load.ts";
import { Simulation } from "../../lib/sim/simulation.ts";

const CALLS = 1000;
const START = [0.3, -0.4, -1.2, 0.5, 0.6, -0.2];

const robot = await loadRobot("xarm6");
using sim = await Simulation.create({ robot, timeStep: 2e-4 });
const actuators = { rate: 1000, delay: 0.0011, timeConstant: 0.002, noLoadSpeed: 5, kp: 1e4 };
using actuated = await Simulation.create({ robot, timeStep: 2e-4, actuators });
using aboveFloor = await Simulation.create({ robot, initialPositions: START, selfCollision: true });
aboveFloor.world.addFloor();
const q = Float64Array.from(START), out = new Float64Array(6), kept = [];
const linear = { a: new Float64Array(144), b: new Float64Array(72) };

function bytesPerCall(call, prepare = () => {}) {
  const run = () => {
    for (let i = 0; i < CALLS; i++) call();
  };
  for (let i = 0; i < 50; i++) prepare(), run();
  return allocatedBytes(run, prepare) / CALLS;
}

const stepping = (command) => bytesPerCall(() => sim.step(), () => (sim.resetJointState(START), command()));

console.log(JSON.stringify({
  inverseDynamicsInto: bytesPerCall(() => robot.inverseDynamicsInto(out, q, q, q)),
  linearizeInto: bytesPerCall(() => robot.linearizeInto(linear, q, q, q)),
  torqueStep: stepping(() => sim.setJointTorques([4, -9, -9, 2, -2, 2])),
  positionStep: stepping(() => sim.setJointPositions(START.map((angle) => angle - 0.5))),
  velocityStep: stepping(() => sim.setJointVelocities(START)),
  actuatedStep: bytesPerCall(() => actuated.step(), () => actuated.setJointPositions(START)),
  stepAboveFloor: bytesPerCall(() => aboveFloor.step()),
  control: bytesPerCall(() => kept[0] = [q[0], q[1]]),
}));
