/**
 * Three phases on one simulation: a trajectory, manual control, then logging. Unattended, as in a pipe, the manual phase
 * lasts a second.
 *
 * @module
 */

import { Simulation, waypointTrajectory } from "@elbow/sim";

using sim = await Simulation.create({ robot: "xarm6", logger: "error" });
const attended = Deno.stdin.isTerminal();
using view = await sim.openView();
if (attended) {
  console.log(`Open ${view.url} to begin.`);
  await view.watched();
}

console.log("1. A trajectory, shown live.");
const waypoints = [sim.robot.home, [0.8, -0.5, -0.6, 0.2, 0.4, 0], [0.2, 0.3, -1.4, -0.3, 0.6, 0.8]];
const run = await sim.runTrajectory(waypointTrajectory({ waypoints, duration: 3 }));

console.log("2. Manual control.");
await sim.manualControl({ signal: attended ? undefined : AbortSignal.timeout(1000) });

console.log("3. Logging.");
await run.save("out/run.csv");
await sim.saveJointStates("out/joint_states.csv");
console.log(`Left at ${sim.getJointPositions().map((q) => q.toFixed(3)).join(", ")} rad. Wrote two files to out/.`);
