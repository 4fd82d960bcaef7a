/** The scene that the camera benchmark and its test look at. @module */

import { Simulation } from "@elbow/sim";

/** A Panda on a floor, with one body of each primitive shape. */
export async function cameraScene(): Promise<Simulation> {
  const sim = await Simulation.create({ robot: "panda", initialPositions: [0.2, -0.3, 0.1, -2.2, 0.3, 2, 0.8, 0.04] });
  const { world } = sim, quaternion = [0.2, 0.3, 0.1, 0.9];
  world.addFloor();
  world.addBox({ size: [0.1, 0.2, 0.3], position: [0.5, -0.3, 0.2], quaternion });
  world.addCylinder({ radius: 0.07, length: 0.2, position: [0.6, 0, 0.15], quaternion });
  world.addCapsule({ radius: 0.05, length: 0.2, position: [0.3, 0.4, 0.2], quaternion });
  world.addSphere({ radius: 0.08, position: [0.6, 0.3, 0.08] });
  return sim;
}
