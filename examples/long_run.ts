/** Two simulated hours in ten-minute runs, with the memory in use after each. Runs that are not kept cost nothing. @module */

import { computedTorque, Simulation, waypointTrajectory } from "@elbow/sim";

using sim = await Simulation.create({ robot: "xarm6", logger: "error" });
const ends = [sim.robot.home, [0.8, -0.3, -1, 0.5, 0.8, 1]];
const shift = waypointTrajectory({ waypoints: Array.from({ length: 301 }, (_, i) => ends[i % 2]), duration: 600 });
const controller = computedTorque(sim.robot), megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(0)} MB`;

for (let i = 0; i < 12; i++) {
  const { maxError } = await sim.runController(controller, shift), { rss, heapUsed } = Deno.memoryUsage();
  const error = `error ${(1000 * maxError).toFixed(3)} mrad`;
  console.log(
    `${(sim.time / 60).toFixed(0).padStart(3)} min  ${error}  heap ${megabytes(heapUsed)}  process ${megabytes(rss)}`,
  );
}
