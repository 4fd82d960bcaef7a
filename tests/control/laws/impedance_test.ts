import assert from "node:assert/strict";
import { impedance, loadRobot } from "../../../mod.ts";
import { assertClose } from "../../support/assert.ts";
import { simulate } from "../../support/robots/rigs.ts";
import { hold, moveAndWait } from "../motions.ts";

/** Poses well inside the workspace, with the tool pointing down. These two arms have no joint friction. */
const POSES = {
  ur5e: [0, -1.2, 1.6, -0.4 - Math.PI / 2, -Math.PI / 2, 0],
  panda: [0, -0.3, 0, -2.2, 0, 1.9, 0.8, 0.02],
};

for (const [arm, pose] of Object.entries(POSES)) {
  Deno.test(`at 500 N/m the ${arm} yields 20 mm to 10 N, along each axis`, async () => {
    for (const timeStep of [0.001, 0.01]) {
      using sim = await simulate(arm, { timeStep, initialPositions: pose });
      const start = sim.getToolPose().position;
      for (const axis of [0, 1, 2]) {
        sim.reset();
        const toolWrench = Array(6).fill(0).with(axis, 10);
        const run = await sim.runController(impedance(sim.robot, { stiffness: 500 }), hold(pose), { toolWrench });
        assertClose(run.finalPosition, start.with(axis, start[axis] + 0.02), 1e-3, `axis ${axis} at dt ${timeStep}`);
      }
    }
  });

  Deno.test(`at 500 N/m the ${arm} presses with 10 N on a table 20 mm above its target`, async () => {
    const robot = (await loadRobot(arm)).withPayload({ mass: 0.1, size: [0.02, 0.02, 0.06], name: "probe" });
    const { position: [x, y, z] } = robot.forwardKinematics(pose);
    for (const timeStep of [0.001, 0.01]) {
      using sim = await simulate(robot, { timeStep, initialPositions: pose });
      const target = [...pose], lifted = pose.with(1, pose[1] - 0.15);
      sim.resetJointState(lifted);
      sim.world.addBox({ size: [0.3, 0.3, 0.1], position: [x, y, z - 0.03 + 0.02 - 0.05], friction: 0 });
      const run = await sim.runController(impedance(robot, { stiffness: 500 }), moveAndWait(lifted, target));
      assertClose(run.finalPosition[2] - z, 0.02, 1e-3, `the height at dt ${timeStep}`);
      assertClose(sim.getContactForce(), [0, 0, 10], 0.5, `the force at dt ${timeStep}`);
    }
  });
}

Deno.test("each axis has its own stiffness, and the tool turns by torque over rotational stiffness", async () => {
  using sim = await simulate("ur5e", { initialPositions: POSES.ur5e });
  const before = sim.getToolPose(), gains = { stiffness: [250, 1000, 2000], rotationalStiffness: 20 };
  await sim.runController(impedance(sim.robot, gains), hold(POSES.ur5e, 4), { toolWrench: [5, 5, 5, 0, 0, 0.2] });
  const { position, quaternion } = sim.getToolPose();
  assertClose(position.map((x, k) => x - before.position[k]), [0.02, 0.005, 0.0025], 2e-4);
  assertClose(2 * Math.acos(Math.abs(quaternion.reduce((s, x, k) => s + x * before.quaternion[k], 0))), 0.01, 2e-4);
});

Deno.test("the posture term moves the Panda's elbow and fingers, and does not pull the tool", async () => {
  const start = POSES.panda.with(0, 0.3).with(2, -0.3).with(7, 0), gains = { stiffness: 500 };
  using sim = await simulate("panda", { initialPositions: start });
  const run = await sim.runController(
    impedance(sim.robot, { ...gains, postureKp: 0, postureKd: 20 }),
    hold(POSES.panda),
  );
  assertClose(run.finalPosition, sim.robot.forwardKinematics(POSES.panda).position, 1e-4);
  assert.ok(sim.getJointPositions()[0] > 0.1);
  const second = await sim.runController(impedance(sim.robot, gains), hold(POSES.panda));
  assertClose(sim.getJointPositions(), POSES.panda, 1e-4);
  for (const position of second.toolPositions) assertClose(position, run.finalPosition, 0.005);
});

Deno.test("pushed at a singular home, an arm yields no further than its spring allows, and comes back", async () => {
  for (const arm of ["xarm6", "ur5e", "panda"]) {
    using sim = await simulate(arm);
    const { home } = sim.robot, start = sim.getToolPose().position, soft = impedance(sim.robot, { stiffness: 500 });
    const pushed = await sim.runController(soft, hold(home), { toolWrench: [6, 0, -8, 0, 0, 0] });
    const distance = Math.hypot(...pushed.finalPosition.map((x, k) => x - start[k]));
    assert.ok(distance > 0.005 && distance < 0.021, `${arm} yields ${distance} m`);
    assertClose((await sim.runController(soft, hold(home))).finalPosition, start, 1e-3, arm);
  }
});
