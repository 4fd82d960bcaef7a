/** MuJoCo Menagerie's arms at work. */

import assert from "node:assert/strict";
import { computedTorque, jointTrajectory, loadRobot, parseRobot, Simulation } from "../../../mod.ts";
import { assertClose } from "../../support/assert.ts";
import { mujoco } from "../../support/oracles/mujoco.ts";
import { corpus, testWith } from "../../support/needs.ts";

const test = await testWith("corpus");
const xarm = (name) => corpus(`mjcf/ufactory_xarm7/${name}.xml`);
const FINGERTIP = { left_finger: [0, -0.026, 0.06], right_finger: [0, 0.026, 0.06] };

async function startXarm(options = {}) {
  const robot = await loadRobot(xarm("xarm7"));
  return await Simulation.create({ robot, initialPositions: robot.namedPoses.home, logger: "silent", ...options });
}

test("each model loads with no option, and holds its keyframe for 5 s", async () => {
  const kuka = ["iiwa14", "scene"].map((name) => corpus(`mjcf/kuka_iiwa_14/${name}.xml`));
  for (const file of [...kuka, ...["xarm7", "xarm7_nohand", "hand", "scene"].map(xarm)]) {
    const robot = await loadRobot(file), start = robot.namedPoses.home ?? robot.home, isScene = /scene.xml$/.test(file);
    assert.equal(robot.warnings.length, Number(isScene), robot.warnings.join());
    using sim = await Simulation.create({ robot, initialPositions: start });
    if (isScene) assert.deepEqual((await sim.world.addScene(file)).map(({ name }) => name), ["floor"]);
    sim.step(500);
    assertClose(sim.getJointPositions(), start, 1e-6, file);
  }
});

test("the xArm7's fingertips close within 0.5 mm of MuJoCo's", async () => {
  // Every body has its own inertial and nothing touches, so MuJoCo needs no meshes.
  const model = mujoco.MjModel.from_xml_string(
    Deno.readTextFileSync(xarm("xarm7")).replace(/<(mesh|geom) [^>]*>/g, ""),
  );
  const data = new mujoco.MjData(model);
  using sim = await startXarm();
  const tips = (q) =>
    Object.entries(FINGERTIP).map(([link, position]) =>
      sim.robot.withPayload({ mass: 0, link, position }).forwardKinematics(q, "payload").position
    );
  mujoco.mj_resetDataKeyframe(model, data, 0);
  for (const control of [64, 128, 192, 255]) {
    data.ctrl[7] = control;
    for (let i = 0; i < 500; i++) mujoco.mj_step(model, data);
    // MuJoCo's arm sags, so only its gripper's joints are compared. The right driver is a mimic here.
    const theirs = [...sim.robot.namedPoses.home.slice(0, 7), ...[...data.qpos].slice(7).toSpliced(3, 1)];
    if (control === 255) await sim.grip();
    else {
      sim.setJointPositions({ left_driver_joint: 0.333 * control / 100 });
      sim.step(50);
    }
    const [ours, expected] = [sim.getJointPositions(), theirs].map(tips);
    const gap = Math.max(...ours.map((tip, k) => Math.hypot(...tip.map((value, i) => value - expected[k][i]))));
    assert.ok(gap < 5e-4, `${1000 * gap} mm at ${control}`);
  }
  data.delete();
  model.delete();
});

test("the xArm7 plans to a cube, lifts it and lets go", async () => {
  using sim = await startXarm();
  await sim.world.addScene(xarm("scene"));
  const cube = sim.world.addBox({ size: [0.04, 0.04, 0.04], position: [0.4, 0, 0.02], mass: 0.1 });
  const { quaternion } = sim.robot.forwardKinematics(sim.getJointPositions());
  for (const z of [0.15, 0.018]) await sim.moveTo({ position: [0.4, 0, z], quaternion });
  assert.equal(await sim.grip({ force: 20 }), cube);
  await sim.moveTo({ position: [0.3, 0.2, 0.3], quaternion });
  sim.step(50);
  assertClose(cube.position, [0.3, 0.2, 0.302], 2e-4);
  await sim.release();
  sim.step(50);
  assertClose(cube.position[2], 0.02, 1e-4);
});

test("a linkage with friction grips within a quarter of the force that was asked for, or warns", async () => {
  const robot = await loadRobot(xarm("hand"));
  for (const [force, isWarned] of [[0.3, true], [5, false], [20, false], [100, false]]) {
    const warnings = [], quiet = () => {}, warn = (text) => warnings.push(text);
    using sim = await Simulation.create({
      robot,
      gravity: [0, 0, 0],
      logger: { debug: quiet, info: quiet, warn, error: warn },
    });
    const cube = sim.world.addBox({ size: [0.04, 0.04, 0.04], position: [0, 0, 0.16], mass: 0.1 });
    assert.equal(await sim.grip({ force }), cube);
    assert.equal(/friction in their joints/.test(warnings.join()), isWarned);
    if (!isWarned) assertClose(sim.getContacts().map(({ normalForce }) => normalForce), [force, force], force / 4);
  }
});

test("computed torque moves the xArm7 and its gripper", async () => {
  using sim = await startXarm();
  const start = sim.getJointPositions(), end = start.map((q) => q + 0.3);
  await sim.runController(computedTorque(sim.robot), jointTrajectory({ start, end, duration: 1.5, points: 151 }));
  assertClose(sim.getJointPositions(), end, 3e-3);
});

test("friction in a linkage keeps no excess of force, whatever the body's width", async () => {
  const robot = await loadRobot(xarm("hand"));
  for (const [timeStep, force] of [[0.01, 20], [0.01, 8], [0.002, 20]]) {
    for (const width of [0.045, 0.06, 0.07]) {
      using sim = await Simulation.create({ robot, timeStep, gravity: [0, 0, 0] });
      sim.world.addBox({ size: [0.04, width, 0.04], position: [0, 0, 0.16], mass: 0.1 });
      await sim.grip({ force });
      assertClose(sim.getContacts().map(({ normalForce }) => normalForce), [force, force], force / 50);
    }
  }
});

Deno.test("a gripper whose motor moves its pads only through a loop has a tool, and grips by force", async () => {
  const mass = '<inertial mass="0.02" pos="0 0 0.02" diaginertia="1e-5 1e-5 1e-5"/>';
  const side = (name, turn) =>
    `<frame euler="0 0 ${turn}">
      <body pos="0 0.05 0.05">${mass}<joint name="${name}_driver" range="0 30"/>
        <site name="${name}_pin" pos="0 0 0.05"/></body>
      <body pos="0 0.03 0.05">${mass}<joint name="${name}_rocker"/>
        <body pos="0 0 0.05">${mass}<joint name="${name}_follower"/><site name="${name}_hole" pos="0 0.02 0"/>
          <geom type="box" size="0.01 0.002 0.01" pos="0 0 0.04"/></body></body></frame>`;
  const robot = await parseRobot(`<mujoco><default><joint axis="1 0 0" armature="0.001"/></default>
    <worldbody><body>${mass}<site name="pinch" pos="0 0 0.14"/>${side("a", 0)}${side("b", 180)}</body></worldbody>
    <equality><joint joint1="b_driver" joint2="a_driver"/>
      <connect site1="a_pin" site2="a_hole"/><connect site1="b_pin" site2="b_hole"/></equality>
    <actuator><motor joint="a_driver" ctrlrange="-5 5"/></actuator></mujoco>`);
  assert.equal(robot.tool, "pinch");
  const quiet = () => {}, logger = { debug: quiet, info: quiet, warn: assert.fail, error: assert.fail };
  using sim = await Simulation.create({ robot, gravity: [0, 0, 0], logger });
  const cube = sim.world.addBox({ size: [0.03, 0.03, 0.03], position: [0, 0, 0.135], mass: 0.1 });
  assert.equal(await sim.grip({ force: 20 }), cube);
  assertClose(sim.getContacts().map(({ normalForce }) => normalForce), [20, 20], 0.2);
});

test("a linkage that friction locks keeps its force through a fast carry", async () => {
  for (const [timeStep, shape] of [[0.01, "can"], [0.002, "can"], [0.02, "box"]]) {
    using sim = await startXarm({ timeStep });
    sim.world.addFloor();
    const options = { position: [0.45, -0.15, 0.03], mass: 0.3, friction: 0.7 }, quaternion = [0, 1, 0, 0];
    if (shape === "can") sim.world.addCylinder({ radius: 0.02, length: 0.06, ...options });
    else sim.world.addBox({ size: [0.04, 0.04, 0.06], ...options });
    for (const z of [0.17, 0.035]) await sim.moveTo({ position: [0.45, -0.15, z], quaternion });
    await sim.grip({ force: 25 });
    using recording = sim.record();
    await sim.moveThrough([
      { to: { position: [0.45, -0.15, 0.22] }, path: "line", blend: 0.04 },
      { to: { position: [0.27, 0.3, 0.22], quaternion } },
    ], { speed: 0.8 });
    sim.step(20);
    // The body's inertia, about 3 N, is all that may load a pad further.
    assertClose(recording.stop().peakContacts[0].force, 25, 5);
    assertClose(sim.getContacts().map(({ normalForce }) => normalForce), [25, 25], 1.5);
  }
});
