import assert from "node:assert/strict";
import { Batch, loadRobot, Random } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { randomPositions } from "../../support/motion/reachable_poses.ts";
import { PENDULUM, posesOf, REAL_ROBOTS, rowsOf } from "../fixtures.ts";

async function solvesReachable(robot, backend, options = {}) {
  using batch = await Batch.create(robot, { backend });
  const random = new Random(1), { link, tolerance = 1e-5 } = options;
  const targets = posesOf(robot, Array.from({ length: 1000 }, () => randomPositions(robot, random)).flat(), link);
  const { q, converged, positionError } = await batch.inverseKinematics(targets.flat(), options);
  assert.ok(converged.filter((flag) => flag).length >= 998, `${converged.filter((flag) => !flag).length} were missed`);
  posesOf(robot, q, link).forEach((pose, i) => {
    assertClose(Math.hypot(...[0, 1, 2].map((k) => pose[k] - targets[i][k])), positionError[i], 1e-12);
    const sign = Math.sign([3, 4, 5, 6].reduce((sum, k) => sum + pose[k] * targets[i][k], 0));
    if (converged[i]) assertClose(pose.map((x, k) => k < 3 ? x : sign * x), targets[i], tolerance);
  });
  q.forEach((angle, i) => {
    const [lower, upper] = robot.jointLimits[i % robot.dof];
    assert.ok(angle >= lower && angle <= upper);
  });
}

for (const [backend, needs] of [["cpu", []], ["webgpu", ["gpu"]]]) {
  const test = await testWith(...needs), corpusTest = await testWith("corpus", ...needs);

  test(`${backend}: inverse kinematics solves reachable poses, below f32's precision too`, async () => {
    await solvesReachable(await loadRobot("xarm6"), backend);
    await solvesReachable(await loadRobot("panda"), backend, { tolerance: 1e-9 });
  });

  corpusTest(`${backend}: inverse kinematics solves the iiwa, and one of Baxter's arms`, async () => {
    await solvesReachable(await loadRobot(corpus(REAL_ROBOTS[0])), backend);
    await solvesReachable(await loadRobot(corpus(REAL_ROBOTS[2])), backend, { link: "right_gripper" });
  });

  test(`${backend}: a target 3 m from a 2 m arm is missed by 1 m, and a solution is in its guess's turn`, async () => {
    using batch = await Batch.create(PENDULUM, { backend });
    const found = await batch.inverseKinematics([0, 3, 0, 0, 2, 0], { positionOnly: true, initial: [0, 20] });
    assert.deepEqual([...found.converged], [0, 1]);
    assertClose(found.positionError, [1, 0], 1e-4);
    assertClose(found.q[1], Math.PI / 2 + 6 * Math.PI, 1e-5);
  });

  test(`${backend}: a good guess keeps its branch, and a gripper its place`, async () => {
    const robot = await loadRobot("panda"), random = new Random(2);
    using batch = await Batch.create(robot, { backend, memoryLimit: 2 ** 16 });
    const truth = Array.from({ length: 300 }, () => randomPositions(robot, random)).flat();
    const initial = truth.map((angle, i) => i % 8 === 7 ? angle : angle + 0.002);
    const { q } = await batch.inverseKinematics(posesOf(robot, truth).flat(), { initial });
    assertClose(q, truth, 0.05);
    assert.deepEqual(rowsOf(q, 8).map((row) => row[7]), rowsOf(truth, 8).map((row) => row[7]));
  });
}

Deno.test("bad targets are refused, naming the row", async () => {
  using batch = await Batch.create(PENDULUM, { backend: "cpu" });
  const refuses = (targets, options, pattern) =>
    assert.rejects(batch.inverseKinematics(targets, options), elbowError("invalid-argument", pattern));
  await refuses([1, 0, 0], {}, /multiple of 7/);
  await refuses([1, 0, 0, 0, 0, 0, 0], {}, /Row 0 .* rotation/);
  await refuses([1, NaN, 0], { positionOnly: true }, /row 0, coordinate "y"/);
  await refuses([1, 0, 0], { positionOnly: true, initial: [0, 0] }, /initial has 2/);
});
