/** Coordinate frames, a label and workspace points over a scene. A live view takes the same calls. @module */

import { sampleWorkspace, Simulation } from "@elbow/sim";

using sim = await Simulation.create({ robot: "ur5e", initialPositions: [0, -1.2, 1.6, -2, -1.57, 0], logger: "error" });
sim.world.addFloor();
const { positions } = await sampleWorkspace(sim.robot, { samples: 1500, collisionFree: sim });
const tool = sim.getToolPose(), [x, y, z] = tool.position;

await sim.plotScene({ title: "Where the UR5e reaches above the floor" })
  .addFrame({}, { name: "world", length: 0.3 })
  .addFrame(tool, { name: sim.robot.tool, length: 0.2 })
  .addPoints(positions, { name: "Workspace", color: "#8899aa", size: 2 })
  .addLine([[x, y, 0], tool.position], { name: "Height" })
  .addLabel(`${z.toFixed(2)} m`, [x, y, z / 3])
  .save("out/overlays.html");
console.log("Wrote out/overlays.html");
