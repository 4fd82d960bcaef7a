/** The Panda grips a handle and pulls, under `impedance`. */

import assert from "node:assert/strict";
import { cartesianTrajectory, impedance, inverseKinematics, loadRobot, waypointTrajectory } from "../../mod.ts";
import { assertClose } from "../support/assert.ts";
import { PANDA_GRIP, pointDown } from "../support/scenes/grasp.ts";
import { boxShape, inertial, joint, robotOf, simulate } from "../support/robots/rigs.ts";

const HANDLE = [0.6, 0, 0.3];

/** The Panda points down, and grips the tab of a mechanism's link `moving`, which is at `HANDLE`. */
async function gripHandle(shapes, motion, options = {}) {
  const robot = await loadRobot("panda"), start = pointDown(robot, PANDA_GRIP.guess, HANDLE);
  const sim = await simulate(robot, { initialPositions: start, ...options });
  const cabinet = await robotOf(
    `<link name="frame"/><link name="moving">${inertial(2, [0.05, 0.05, 0.05])}${shapes}</link>
    ${joint("joint", "frame", "moving", motion)}`,
  );
  const mechanism = await sim.world.addMechanism(cabinet, { name: "cabinet", base: { position: HANDLE } });
  assert.equal(await sim.grip({ force: 40 }), null);
  const law = impedance(robot, { stiffness: 3000, rotationalStiffness: 100 });
  return { sim, mechanism, law, [Symbol.dispose]: () => sim.close() };
}

const gripDrawer = (options) =>
  gripHandle(boxShape("0.04 0.02 0.03") + boxShape("0.3 0.3 0.1", "0.15 0 -0.07"), {
    type: "prismatic",
    axis: "-1 0 0",
    range: [0, 0.3],
    friction: 8,
  }, options);

/** Runs a trajectory, and returns the mean of `read` over its middle fifth, where the acceleration averages zero. */
async function meanWhileRunning({ sim, law }, trajectory, read) {
  const values = [];
  const start = (timeStep) => {
    const control = law.start(timeStep);
    return (input) => (values.push(read()), control(input));
  };
  await sim.runController({ ...law, start }, trajectory);
  const middle = values.slice(0.4 * values.length, 0.6 * values.length);
  return middle.reduce((sum, value) => sum + value) / middle.length;
}

Deno.test("the Panda opens a drawer 0.2 m, and pulls with the drawer's friction", async () => {
  for (const solver of ["auto", "exact"]) {
    using scene = await gripDrawer({ physics: { solver } });
    const { sim, mechanism } = scene, end = { position: [0.4, 0, 0.3] };
    const pull = cartesianTrajectory(sim.robot, { start: sim.getJointPositions(), end, duration: 2 });
    assertClose(await meanWhileRunning(scene, pull, () => sim.getContactForce()[0]), 8, 0.05 * 8, solver);
    assertClose(mechanism.positions, [0.2 - 8 / 3000], 0.002, solver);
  }
});

Deno.test("moveTo under impedance keeps its grip on the handle, and opens the drawer", async () => {
  using scene = await gripDrawer();
  await scene.sim.moveTo({ position: [0.4, 0, 0.3], quaternion: [1, 0, 0, 0] }, { controller: scene.law });
  assertClose(scene.mechanism.positions, [0.2], 0.01);
});

Deno.test("the Panda opens a door 0.8 rad, and pulls with the hinge's friction", async () => {
  const shapes = boxShape("0.04 0.02 0.03", "0 -0.3 0") + boxShape("0.02 0.34 0.25", "0 -0.17 -0.14");
  using scene = await gripHandle(shapes, { xyz: "0 0.3 0", axis: "0 0 -1", range: [0, 1.5], friction: 2 });
  const { sim, mechanism } = scene, waypoints = [sim.getJointPositions()], times = [0];
  for (let i = 1; i <= 30; i++) {
    const angle = 0.4 * (1 - Math.cos(Math.PI * i / 30));
    const position = [0.6 - 0.3 * Math.sin(angle), 0.3 - 0.3 * Math.cos(angle), 0.3];
    const quaternion = [Math.cos(angle / 2), -Math.sin(angle / 2), 0, 0];
    waypoints.push(inverseKinematics(sim.robot, { position, quaternion }, { initial: waypoints.at(-1) }).q);
    times.push(i / 10);
  }
  const aboutHinge = ({ point: [x, y], force, torque }) => -((x - 0.6) * force[1] - (y - 0.3) * force[0] + torque[2]);
  const torque = () => sim.world.getContacts("cabinet/moving").reduce((sum, contact) => sum + aboutHinge(contact), 0);
  assertClose(await meanWhileRunning(scene, waypointTrajectory({ waypoints, times }), torque), 2, 0.05 * 2);
  assertClose(mechanism.positions, [0.8], 0.01);
});
