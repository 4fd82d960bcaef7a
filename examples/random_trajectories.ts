/** Follows 100 random trajectories under computed torque, one after another. @module */

import { computedTorque, Simulation } from "@elbow/sim";
import { randomTour, summarise } from "./shared/random_tours.ts";

using sim = await Simulation.create({ robot: "xarm6", logger: "error" });
const controller = computedTorque(sim.robot), errors: number[] = [], began = performance.now();
for (let index = 0; index < 100; index++) {
  const tour = randomTour(sim.robot, index);
  sim.resetJointState(tour.positions.at(0));
  errors.push((await sim.runController(controller, tour)).rmsError);
}
summarise(errors, began);
