import assert from "node:assert/strict";
import { computedTorque, jointTrajectory, loadRobot, quaternionFromRpy, World } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { lever, simulate, slider, stateOf } from "../support/robots/rigs.ts";

Deno.test("a base pose moves the kinematics, and turns gravity", async () => {
  const base = { position: [1, 2, 3], quaternion: quaternionFromRpy([Math.PI, 0, Math.PI / 2]) };
  using sim = await simulate(lever(), { base });
  sim.step(10);
  assertClose([sim.getToolPose().position, sim.getJointTorques()], [[1, 2.5, 3], [-4.905]], 1e-9);
  const run = await sim.runController(
    computedTorque(sim.robot),
    jointTrajectory({ start: [0], end: [Math.PI / 2], duration: 2 }),
  );
  assertClose(run.finalPosition, [1, 2, 2.5], 1e-3);
});

Deno.test("of two arms that push on each other, the stronger wins", async () => {
  using world = await World.create();
  using weak = await simulate(slider("1 0 0", "0 0 0", { effort: 10, velocity: 0.5 }), { world, name: "weak" });
  using strong = await simulate(slider("1 0 0", "0 0 0", { effort: 30, velocity: 0.5 }), {
    world,
    name: "strong",
    base: { position: [0.5, 0, 0], quaternion: [0, 0, 1, 0] },
  });
  assertClose(weak.minimumDistance().distance, 0.4, 1e-9);
  weak.setJointPositions([0.4]);
  strong.setJointPositions([0.3]);
  world.step(300);
  assertClose(
    [weak.getJointPositions(), strong.getJointPositions(), strong.getJointTorques()],
    [[0.1], [0.3], [10]],
    1e-3,
  );
  assert.deepEqual(weak.getContacts().map(({ a, b }) => [a, b]), [["block", "strong/block"]]);
  assertClose([weak.getContactForce(), world.getContacts("strong/block")[0].force], [[-10, 0, 0], [10, 0, 0]], 1e-3);
  strong.close();
  weak.step(200);
  assertClose([weak.getJointPositions()[0], weak.time], [0.4, 5], 1e-9);
});

Deno.test("runs that start together share their steps, and each goes as it would alone", async () => {
  const robot = await loadRobot("xarm6");
  const move = (duration) => jointTrajectory({ start: robot.home, end: [0.5, -0.3, -0.8, 0, 0.5, 0], duration });
  using first = await simulate(robot);
  using second = await simulate(robot, { world: first.world, base: { position: [0, 2, 0] } });
  using alone = await simulate(robot);
  const runs = Promise.all([first.runController(computedTorque(robot), move(1)), second.runTrajectory(move(2))]);
  assert.throws(() => first.world.step(), elbowError("busy"));
  const [short, long] = await runs;
  assert.deepEqual([first.name, second.name, first.time], [robot.name, `${robot.name}_2`, 2]);
  assert.deepEqual(short.time, long.time.slice(0, 100));
  assert.deepEqual(short.positions, (await alone.runController(computedTorque(robot), move(1))).positions);
});

Deno.test("one run's failure or one arm's closing leaves the other arm running", async () => {
  using first = await simulate(slider("1 0 0"));
  using second = await simulate(slider("1 0 0", "0 1 0"), { world: first.world });
  const move = jointTrajectory({ start: [0], end: [1], duration: 1 });
  const [failed, done] = await Promise.allSettled([
    first.runController(({ step }) => [step < 10 ? 0 : NaN], move),
    second.runTrajectory(move),
  ]);
  assert.deepEqual([failed.reason.code, failed.reason.run.time.length, done.value.time.length], ["diverged", 10, 100]);
  first.close();
  second.step();
  second.close();
  assert.throws(() => first.world.step(), elbowError("closed"));
});

Deno.test("an arm that disagrees with its world is refused, and changes nothing", async () => {
  using world = await World.create();
  using sim = await simulate(lever(), { world, timeStep: 0.002, name: "left" });
  const before = [stateOf(sim), world.snapshot()];
  await assert.rejects(simulate(lever(), { world, timeStep: 0.01 }), elbowError("invalid-argument", /share 0.002/));
  await assert.rejects(simulate(lever(), { world, name: "left" }), elbowError("invalid-argument", /"left"/));
  await assert.rejects(simulate(lever(), { world: {} }), elbowError("invalid-argument", /World.create/));
  assert.deepEqual([stateOf(sim), world.snapshot()], before);
  world.close();
  assert.throws(() => sim.step(), elbowError("closed", /world is closed/));
});
