import assert from "node:assert/strict";
import { jointTrajectory, loadRobot } from "../../../../mod.ts";
import { assertClose } from "../../../support/assert.ts";
import { graspScene, PANDA_GRIP } from "../../../support/scenes/grasp.ts";
import { corpus, testWith } from "../../../support/needs.ts";

const corpusTest = await testWith("corpus");
const panda = await loadRobot("panda");

// One coordinate drives both fingers, so 40 N on it is 20 N on each.
async function assertLifts(robot, grip, torque, options?) {
  using scene = await graspScene(robot, grip, options);
  scene.grip(torque);
  await scene.lift();
  scene.sim.step(Math.round(5 / scene.sim.timeStep));
  assert.ok(scene.slip() < 1e-3, `slipped ${scene.slip()} m`);
  assertClose(scene.cube.position[2], 0.22, 1e-3);
  assertClose(scene.sim.getContactForce(), [0, 0, -0.2 * 9.81], 1e-3);
  return scene.sim.getContacts().map(({ normalForce }) => normalForce);
}

Deno.test("20 N a finger lifts a 0.2 kg cube and holds it for 5 s, by friction alone", async () => {
  for (const timeStep of [0.01, 0.002, 0.02]) {
    assertClose(await assertLifts(panda, PANDA_GRIP, 40, { timeStep }), [20, 20], 0.01);
  }
});

Deno.test("a grip holds exactly when friction can bear the weight", async () => {
  // Each finger bears half of 1.962 N, and the lift adds up to 12%.
  for (const [perFinger, height] of [[0.2, 0.02], [0.9, 0.02], [1.2, 0.22]]) {
    using scene = await graspScene(panda, PANDA_GRIP);
    scene.grip(2 * perFinger);
    await scene.lift();
    scene.sim.step(100);
    assertClose(scene.cube.position[2], height, 1e-3, `at ${perFinger} N`);
  }
});

Deno.test("a cube that is swung round does not creep out of the grip, and falls when let go", async () => {
  using scene = await graspScene(panda, PANDA_GRIP);
  const { sim, up, cube } = scene;
  scene.grip(40);
  await scene.lift();
  for (const [start, end] of [[up, up.with(0, 2)], [up.with(0, 2), up]]) {
    await sim.runTrajectory(jointTrajectory({ start, end, duration: 1.8 }));
  }
  assert.ok(scene.slip() < 1e-4, `slipped ${scene.slip()} m`);
  sim.setJointPositions({ panda_finger_joint1: 0.04 });
  sim.step(100);
  assertClose(cube.position, [0.45, 0, 0.02], 1e-3);
  assert.deepEqual(sim.getContacts(), []);
});

Deno.test("a cube that is swung round sinks no deeper into a finger than it does at rest", async () => {
  using scene = await graspScene(panda, PANDA_GRIP);
  const { sim, up } = scene, depth = () => Math.max(...sim.getContacts().map(({ depth }) => depth));
  scene.grip(40);
  await scene.lift();
  const atRest = depth(), end = up.with(0, 1.5).with(6, up[6] + 1.5);
  for (const positions of jointTrajectory({ start: up, end, duration: 1.5, points: 151 }).positions) {
    sim.setJointPositions(positions);
    sim.step();
    assertClose(depth(), atRest, 1e-6);
  }
});

corpusTest("the real Panda lifts the cube, with its links solid to each other", async () => {
  const robot = await loadRobot(corpus("example-robot-data/robots/panda_description/urdf/panda.urdf"));
  assertClose(await assertLifts(robot, PANDA_GRIP, 40, { selfCollision: true }), [20, 20], 0.01);
});

corpusTest("the real xArm6 lifts the cube with its linkage gripper, gently or at full strength", async () => {
  const robot = await loadRobot(corpus("xarm/xarm6_with_gripper.urdf"));
  const grip = { guess: [0, 0, -1, 0, 1, 0, 0], closed: 0.85, height: 0.175, link: "link6" };
  for (const torque of [2.1, Infinity]) await assertLifts(robot, grip, torque);
});
