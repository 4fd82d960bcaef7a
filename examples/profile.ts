/**
 * Steps a second, and where the time goes: each line adds one thing to the last. For a profile by function, give
 * `deno run` the flag `--cpu-prof`.
 *
 * @module
 */

import { computedTorque, jointTrajectory, type RunOptions, Simulation } from "@elbow/sim";

const STEPS = 10_000;
using sim = await Simulation.create({ robot: "xarm6", timeStep: 0.001, logger: "error" });
const move = jointTrajectory({
  start: sim.robot.home,
  end: [1, -0.3, -1, 0.5, 0.8, 1],
  duration: STEPS * sim.timeStep,
});
const controller = computedTorque(sim.robot);
const controlled = (options?: RunOptions) => (): Promise<unknown> => sim.runController(controller, move, options);

let before = 0;
async function measure(label: string, work: () => unknown): Promise<void> {
  let best = Infinity; // of several tries, since the first ones compile the code
  for (let i = 0; i < 5; i++) {
    sim.reset();
    const began = performance.now();
    await work();
    best = Math.min(best, 1000 * (performance.now() - began) / STEPS);
  }
  const rate = Math.round(1e6 / best).toLocaleString("en").padStart(10);
  console.log(`${label.padEnd(28)}${rate} steps/s  ${(best - before).toFixed(2).padStart(6)} µs more a step`);
  before = best;
}

await measure("physics under the servo", () => sim.step(STEPS));
await measure("+ following and recording", () => sim.runTrajectory(move));
await measure("+ computed torque", controlled());
sim.world.addFloor();
sim.world.addBox({ size: [0.2, 0.2, 0.2], position: [0.3, -0.4, 0.1] });
await measure("+ a floor and a box", controlled());
await measure("+ recording collisions", controlled({ collisions: "record" }));
