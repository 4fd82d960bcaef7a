/** The sweep of `random_trajectories.ts` on four workers, with the same numbers. @module */

import { loadRobot, type SimulationJob, SimulationPool } from "@elbow/sim";
import { randomTour, summarise } from "./shared/random_tours.ts";

const robot = await loadRobot("xarm6");
using pool = await SimulationPool.create({ robot, workers: 4 });
const began = performance.now();
const jobs = Array.from(
  { length: 100 },
  (_, i): SimulationJob => ({ law: "computedTorque", trajectory: randomTour(robot, i) }),
);
const errors = (await pool.run(jobs, { keep: "metrics" })).map((result) => {
  if (!result.ok) throw result.error;
  return result.run.rmsError;
});
summarise(errors, began);
