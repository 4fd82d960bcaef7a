/** Tunes computed torque for an xArm6 that may carry up to 2 kg, then tries a load that the search never saw. @module */

import { Batch, computedTorque, jointTrajectory, loadRobot, Simulation, tuneGains } from "@elbow/sim";

const robot = await loadRobot("xarm6");
const trajectory = jointTrajectory({ start: robot.home, end: [0.5, -0.3, -0.8, 0.4, 0.5, 0.6], duration: 3 });
const gains = { kp: [50, 40, 30, 20, 15, 10], ki: [0.1, 0.1, 0.1, 0.05, 0.05, 0.05], kd: [5, 4, 3, 2, 1.5, 1] };

using batch = await Batch.create(robot, { logger: "error" });
const payloads = [0, 1, 2].map((mass) => ({ mass }));
// A smooth move hardly tests damping, so the ranges keep some.
const ranges = { kp: [50, 4000], ki: [1, 20_000], kd: [40, 120] };
const tuned = await tuneGains(batch, { law: "computedTorque", gains, ranges, trajectory, payloads });

const millirad = (angle: number): string => (1000 * angle).toFixed(2);
console.log(`${tuned.rollouts} rollouts, the last on the ${batch.lastJob!.backend} back end`);
console.log(`Worst RMS error after each round: ${tuned.history.map(millirad).join(", ")} mrad`);
for (const [name, values] of Object.entries(tuned.gains)) {
  console.log(
    name,
    (values as number[]).map((gain) => +gain.toPrecision(3)),
  );
}

for (const [label, tried] of Object.entries({ before: gains, after: tuned.gains })) {
  using sim = await Simulation.create({
    robot: robot.withPayload({ mass: 1.4, position: [0, 0, 0.03] }),
    logger: "error",
  });
  const run = await sim.runController(computedTorque(robot, tried), trajectory);
  console.log(`RMS error with 1.4 kg, ${label}: ${millirad(run.rmsError)} mrad`);
}
