/** What each choice of time step and integrator costs and buys, on a UR5e that falls with its motors off. @module */

import { Simulation, type SimulationOptions } from "@elbow/sim";

const START = [0, -1, 0.5, 0, 0, 0];

async function fall(settings: Omit<SimulationOptions, "robot">): Promise<{ end: number[]; milliseconds: number }> {
  using sim = await Simulation.create({ robot: "ur5e", initialPositions: START, logger: "error", ...settings });
  const began = performance.now();
  const run = await sim.runController(() => START.map(() => 0), { time: [0, 0.4], positions: [START, START] });
  return { end: run.positions.at(-1), milliseconds: performance.now() - began };
}

const truth = await fall({ timeStep: 1e-5, physics: { integrator: "rk4" } });
const choices: Record<string, Omit<SimulationOptions, "robot">> = {
  "precise: 1 ms, rk4": { timeStep: 0.001, physics: { integrator: "rk4" } },
  "fine: 1 ms": { timeStep: 0.001 },
  "default: 10 ms": {},
  "real time: 20 ms, paced": { timeStep: 0.02, realTimeFactor: 1 },
};
for (const [name, settings] of Object.entries(choices)) {
  const { end, milliseconds } = await fall(settings);
  const error = Math.max(...end.map((q, j) => Math.abs(q - truth.end[j])));
  console.log(`${name.padEnd(24)} off by ${error.toExponential(1)} rad after 0.4 s, in ${milliseconds.toFixed(0)} ms`);
}
