/** The work and the report that the two random-trajectory examples share. @module */

import { clipTrajectory, Random, type Robot, seedFor, splineTrajectory, type Trajectory } from "@elbow/sim";

/** Tour number `index`: 200 steps of 10 ms through five random waypoints, clipped to the limits. */
export function randomTour(robot: Robot, index: number): Trajectory {
  const random = new Random(seedFor(2024, index));
  const waypoints = Array.from({ length: 5 }, () => robot.home.map((q) => q + random.uniform(-0.3, 0.3)));
  return clipTrajectory(robot, splineTrajectory({ waypoints, duration: 2, points: 201 }));
}

/** Prints the mean and spread of the tracking errors, in rad, and the rate since `began`. */
export function summarise(errors: readonly number[], began: number): void {
  const minutes = (performance.now() - began) / 60_000, mean = errors.reduce((a, b) => a + b) / errors.length;
  const spread = Math.sqrt(errors.reduce((sum, error) => sum + (error - mean) ** 2, 0) / (errors.length - 1));
  console.log(
    `RMS error of ${errors.length} trajectories: ${(1000 * mean).toFixed(4)} ± ${(1000 * spread).toFixed(4)} mrad`,
  );
  console.log(`${Math.round(errors.length / minutes)} trajectories a minute`);
}
