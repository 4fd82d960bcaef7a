import assert from "node:assert/strict";
import { parseRobot } from "../../../lib/robot/load.ts";
import { Simulation } from "../../../lib/sim/simulation.ts";
import { assertClose, maxDifference } from "../../support/assert.ts";
import { bareUrdf, Oracle, repairInertias, without } from "../../support/oracles/mujoco.ts";
import { corpus, testWith } from "../../support/needs.ts";

/** A pose from which the arm falls for the whole time without reaching a joint limit. */
const START = [0.3, -0.4, -1.6, 0.5, 0.6, -0.2];
const DURATION = 0.3;
const TIME_STEP = 1e-3;

async function swings(removed, physics) {
  const published = bareUrdf(await Deno.readTextFile(corpus("xarm/xarm6_robot.urdf")));
  const urdf = without(repairInertias(published), ...removed);
  const robot = await parseRobot(urdf);

  using oracle = new Oracle(urdf, robot.jointNames);
  const swing = (integrator, timeStep) => oracle.swing(START, { duration: DURATION, timeStep, integrator });
  const reference = swing("RK4", 2e-5);
  assertClose(swing("RK4", 4e-5), reference, 1e-10, "the reference at twice its step");
  assert.ok(maxDifference(reference, START) > 0.3, "the arm hardly moved");

  using sim = await Simulation.create({
    robot,
    timeStep: TIME_STEP,
    initialPositions: START,
    physics,
    logger: "error",
  });
  sim.setJointTorques(START.map(() => 0));
  sim.step(Math.round(DURATION / TIME_STEP));
  return {
    error: maxDifference(sim.getJointPositions(), reference),
    eulerError: maxDifference(swing("EULER", TIME_STEP), reference),
  };
}

const test = await testWith("corpus");

for (const [kind, removed] of [["an undamped", ["friction", "damping"]], ["a damped", ["friction"]]]) {
  test(`with RK4, ${kind} swing of the xArm6 ends within 1e-8 rad of a converged reference`, async () => {
    const { error } = await swings(removed, { integrator: "rk4" });
    assert.ok(error <= 1e-8, `off by ${error} rad`);
  });

  test(`by default, ${kind} swing of the xArm6 is no worse than MuJoCo's Euler`, async () => {
    const { error, eulerError } = await swings(removed, {});
    // The two may be one method, and then differ only by rounding.
    assert.ok(error <= eulerError + 1e-12, `off by ${error} rad, and MuJoCo by ${eulerError}`);
  });
}
