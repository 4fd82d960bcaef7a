import assert from "node:assert/strict";
import { loadRobot, parseRobot, runJob } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { HANDS, loadRobotiq, overCube, squeezeOf, watched } from "../../support/scenes/hands.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { inertial, joint, urdf } from "../../support/robots/urdf.ts";

const corpusTest = await testWith("corpus");
const WEIGHTLESS = { gravity: [0, 0, 0] };

const boxLink = (name, size, at) =>
  `<link name="${name}">${inertial(0.05, [1e-5, 1e-5, 1e-5])}` +
  `<collision><origin xyz="${at}"/><geometry><box size="${size}"/></geometry></collision></link>`;
const limited = (at, axis, lower, upper) =>
  `<origin xyz="${at}"/><axis xyz="${axis}"/><limit lower="${lower}" upper="${upper}" effort="100" velocity="1"/>`;

async function gripsLiftsAndLetsGo(hand, force, solver) {
  using scene = await overCube(hand, { physics: { solver } });
  const { sim, cube } = scene, open = sim.getJointPositions().at(-1);
  assert.equal(await sim.grip({ force }), cube);
  assertClose(squeezeOf(sim), force, 0.01 * force);
  await sim.runTrajectory(scene.lift());
  assertClose(squeezeOf(sim), force, 0.01 * force);
  assertClose(cube.position[2], 0.17, 1e-3);
  assert.deepEqual(sim.held, [cube]);
  await sim.release();
  assertClose(sim.getJointPositions().at(-1), open, 1e-4);
  assert.deepEqual([sim.held, scene.warnings], [[], []]);
}

Deno.test("the Panda grips with the force asked for, lifts and lets go, under each solver", async () => {
  await gripsLiftsAndLetsGo(HANDS.panda, 5, "auto");
  await gripsLiftsAndLetsGo(HANDS.panda, 45, "exact");
  await gripsLiftsAndLetsGo(HANDS.panda, 20, "rapier");
});

corpusTest("so do the real Panda, and the Robotiq's and the xArm's linkages", async () => {
  await gripsLiftsAndLetsGo(HANDS.realPanda, 20, "auto");
  await gripsLiftsAndLetsGo(HANDS.robotiq, 60, "auto");
  await gripsLiftsAndLetsGo(HANDS.xarm, 10, "auto");
});

corpusTest("a Robotiq that stands alone holds any width against gravity with the same force", async () => {
  const robot = await loadRobotiq();
  for (const width of [0.01, 0.07]) {
    using sim = (await watched({ robot, ...WEIGHTLESS })).sim;
    const block = sim.world.addBox({ size: [0.02, width, 0.02], position: [0, 0, 0.14], mass: 0.1 });
    assert.equal(await sim.grip({ force: 30 }), block);
    sim.gravity = [0, 0, -9.81];
    sim.step(50);
    assertClose(squeezeOf(sim), 30, 0.3);
    assert.deepEqual(sim.held, [block]);
    assertClose(sim.minimumDistance(undefined, { to: block }).distance, 0, 1e-4);
  }
});

corpusTest("the SO-100's jaw closes and opens, and a warning says that it has no shape", async () => {
  const { sim, warnings } = await watched({ robot: await loadRobot(corpus("SO-ARM100/Simulation/SO100/so100.urdf")) });
  using _ = sim;
  assert.equal(await sim.grip(), null);
  assertClose(sim.getJointPositions().at(-1), -0.2, 1e-4);
  assert.match(warnings.join(), /no collision shape on "?jaw/);
  await sim.release();
  assertClose(sim.getJointPositions().at(-1), 2, 1e-4);
});

Deno.test("a single hinged jaw that nothing names closes either way round, with the torque of its lever", async () => {
  for (const [sign, distance] of [[1, 0.04], [-1, 0.09]]) {
    const robot = await parseRobot(
      urdf(
        boxLink("tool0", "0.1 0.01 0.03", "0.05 -0.015 0"),
        boxLink("b", "0.1 0.01 0.03", "0.05 0 0"),
        joint("j", "tool0", "b", limited("0 0.015 0", `0 0 ${sign}`, ...sign > 0 ? [-0.2, 1] : [-1, 0.2]), "revolute"),
      ),
      { tool: "tool0" },
    );
    using sim = (await watched({ robot, ...WEIGHTLESS })).sim;
    const ball = sim.world.addSphere({ radius: 0.01, position: [distance, 0, 0], mass: 0.05 });
    assert.equal(await sim.grip({ force: 10 }), ball);
    assertClose(sim.getJointTorques()[0], -sign * 10 * distance, 0.01);
    assertClose(squeezeOf(sim), 10, 0.1);
  }
});

Deno.test("fingers with a motor each close together, or one by name", async () => {
  const finger = (name, y) =>
    boxLink(name, "0.02 0.01 0.02", `0 ${y * 0.005} 0`) +
    joint(`${name}_finger`, "palm", name, limited("0 0 0.05", `0 ${y} 0`, 0, 0.04), "prismatic");
  const robot = await parseRobot(
    urdf(boxLink("palm", "0.02 0.1 0.02", "0 0 0"), finger("left", 1), finger("right", -1)),
  );
  using sim = (await watched({ robot, initialPositions: [0.04, 0.04], ...WEIGHTLESS })).sim;
  assert.equal(await sim.grip({ joint: "left_finger" }), null);
  assertClose(sim.getJointPositions(), [0, 0.04], 1e-5);
  await sim.release();
  const cube = sim.world.addBox({ size: [0.02, 0.02, 0.02], position: [0, 0, 0.05], mass: 0.1 });
  assert.equal(await sim.grip({ force: 8 }), cube);
  assertClose(sim.getJointTorques(), [-8, -8], 0.05);
});

Deno.test("a grip stays within the motor's cap, says so, and gives the cap back", async () => {
  using scene = await overCube();
  const { sim, finger, warnings } = scene;
  sim.setMaxTorques({ [finger]: 30 });
  await sim.grip({ force: 25 });
  assert.match(warnings.join(), /press with 15 N, not 25 N/);
  sim.setMaxTorques({ [finger]: 70 });
  sim.step(20);
  assertClose(squeezeOf(sim), 25, 0.1);
  sim.setJointPositions({ [finger]: 0 });
  sim.step(20);
  assertClose(squeezeOf(sim), 35, 0.1);
});

Deno.test("misuse is a clear error that changes nothing", async () => {
  using arm = (await watched({ robot: "xarm6" })).sim;
  using scene = await overCube();
  const cases = [
    [arm, {}, "invalid-argument", /has no gripper/],
    [arm, { joint: "joint6" }, "invalid-argument", /moves the tool/],
    [scene.sim, { joint: "finger" }, "unknown-name", /panda_finger_joint1/],
    [scene.sim, { joint: [] }, "invalid-argument", /joint/],
    [scene.sim, { signal: AbortSignal.abort() }, "aborted", /./],
    ...[0, -1, NaN, Infinity, "20", null].map((force) => [scene.sim, { force }, "invalid-argument", /force/]),
  ];
  for (const [sim, options, code, pattern] of cases) {
    const before = sim.snapshot();
    await assert.rejects(sim.grip(options), elbowError(code, pattern));
    await assert.rejects(sim.release(options), pattern);
    assert.deepEqual(sim.snapshot(), before);
  }
  const closing = scene.sim.grip();
  await assert.rejects(scene.sim.release(), elbowError("busy", /run/));
  assert.equal(await closing, scene.cube);
});

Deno.test("a snapshot carries a grip bit for bit, and a reset ends it", async () => {
  using scene = await overCube();
  using other = await overCube();
  const { sim } = scene, start = sim.snapshot();
  await sim.grip({ force: 12 });
  sim.setJointVelocities({ panda_joint2: -0.2 });
  sim.step(5);
  const saved = JSON.parse(JSON.stringify(sim.snapshot()));
  assert.equal(saved.version, 2);
  other.sim.restore(saved);
  for (const each of [sim, other.sim]) each.step(30);
  assert.deepEqual(other.sim.getJointTorques(), sim.getJointTorques());
  assert.deepEqual(other.cube.position, scene.cube.position);
  assertClose(squeezeOf(other.sim), 12, 0.1);

  const [finger] = saved.arms[0].fingers;
  for (const fault of [{ coordinate: 8 }, { side: 2 }, { force: -1 }, { torqueLimits: [1, 0] }]) {
    const broken = { ...saved, arms: [{ ...saved.arms[0], fingers: [{ ...finger, ...fault }] }] };
    assert.throws(() => sim.restore(broken), elbowError("invalid-argument", /fingers\[0\]/));
  }
  sim.reset();
  other.sim.restore(start);
  for (const each of [sim, other.sim]) assert.deepEqual(each.snapshot().arms, start.arms);
  assert.deepEqual([scene.warnings, other.warnings], [[], []]);
});

Deno.test("grip and release are phases of a job", async () => {
  const at = (y, z) => ({ position: [0.45, y, z], quaternion: [1, 0, 0, 0] });
  const bodies = [
    { shape: "floor" },
    { shape: "box", name: "cube", size: [0.04, 0.04, 0.04], position: [0.45, 0, 0.02], mass: 0.2 },
  ];
  const phases = [
    { release: true },
    { moveTo: at(0, 0.02), grip: { force: 15 }, settle: 0.1 },
    { moveTo: at(0, 0.1), law: "computedTorque" },
    { moveTo: at(0.1, 0.02), release: true },
  ];
  const result = await runJob({
    robot: "panda",
    simulation: { initialPositions: HANDS.panda.guess.with(-1, 0) },
    bodies,
    phases,
  });
  assert.ok(result.ok, result.error?.message);
  assertClose(result.bodies.cube.position, [0.45, 0.1, 0.02], 1e-3);
  assertClose(result.run.torques.at(result.phases[3].step - 1)[7], -30, 0.1);
  assertClose(result.run.time.length * 0.01, result.time, 1e-9);
  assert.deepEqual([result.warnings, result.run.drops], [[], []]);
  for (const phase of [{ grip: false }, { grip: { forse: 1 } }, { grip: true, release: true }]) {
    assert.match((await runJob({ robot: "panda", phases: [phase] })).error.message, /phases\[0\]/);
  }
});
