import assert from "node:assert/strict";
import { computedTorque, jointTrajectory, loadRobot, withKalmanFilter } from "../../../mod.ts";
import { simulate } from "../../support/robots/rigs.ts";
import { awayFromHome } from "../motions.ts";

/** The filter's RMS velocity error over that of differencing, on the worst joint, as feedback for computed torque. */
async function errorRatio(robot, model, timeStep, noise, settings) {
  using sim = await simulate(robot, { timeStep });
  const encoders = sim.addEncoders({ noise, seed: 1 }), law = computedTorque(robot);
  const filtered = new Float64Array(robot.dof), differenced = filtered.slice();
  const start = (step) => {
    const control = law.start(step);
    return (input) => {
      const readings = encoders.read().velocities;
      sim.getJointVelocities().forEach((truth, j) => {
        filtered[j] += (input.velocities[j] - truth) ** 2;
        differenced[j] += (readings[j] - truth) ** 2;
      });
      return control(input);
    };
  };
  const move = jointTrajectory({ start: robot.home, end: awayFromHome(robot), duration: 2 });
  await sim.runController(withKalmanFilter({ ...law, start }, model, settings), move, { encoders });
  return Math.max(...filtered.map((sum, j) => Math.sqrt(sum / differenced[j])));
}

for (const [arm, steps] of [["xarm6", [0.01, 0.02]], ["ur5e", [0.004, 0.01]], ["panda", [0.01]]]) {
  Deno.test(`on the ${arm} the filter beats differencing on a right model, and matches it with an unknown payload`, async () => {
    const model = await loadRobot(arm);
    for (const mass of [0, 0.1, 2]) {
      const robot = mass > 0 ? model.withPayload({ mass, position: [0.02, 0, 0.05] }) : model;
      for (const timeStep of steps) {
        for (const [noise, stated] of [[1e-6, true], [1e-4, true], [1e-3, true], [1e-5, false], [1e-4, false]]) {
          const ratio = await errorRatio(robot, model, timeStep, noise, stated ? { positionNoise: noise } : {});
          // The ratio of two errors of equal size, over 100 steps, varies by a few percent. An estimated noise adds more.
          const bound = mass > 0 ? (stated ? 1.05 : 1.15) : (stated ? 0.3 : 0.5);
          assert.ok(ratio < bound, `${ratio} for ${mass} kg at ${timeStep} s, with a noise of ${noise}`);
        }
      }
    }
  });
}
