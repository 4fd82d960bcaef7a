import assert from "node:assert/strict";
import {
  Batch,
  inverseKinematics,
  jointTrajectory,
  loadRobot,
  parseRobot,
  planPath,
  Robot,
  Simulation,
  SimulationPool,
  trajectoryFromTorques,
  World,
} from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import {
  FOUR_BAR_LOOP,
  fourBar,
  fourBarGap,
  fourBarGripper,
  fourBarMjcf,
  fourBarPose,
  fourBarUrdf,
} from "../support/robots/linkages.ts";
import { mujoco } from "../support/oracles/mujoco.ts";

const robot = await fourBar(), tree = await parseRobot(fourBarUrdf()), START = fourBarPose(0.5);

function collectWarnings() {
  const warnings = [];
  return { warnings, logger: { debug() {}, info() {}, error() {}, warn: (text) => warnings.push(text) } };
}

Deno.test("a loop is frozen data that every copy of a robot keeps", async () => {
  assert.deepEqual(tree.withLoop(FOUR_BAR_LOOP).model, robot.model);
  assert.deepEqual([tree.passiveJoints, robot.passiveJoints], [[], ["coupler", "rocker"]]);
  assert.ok(Object.isFrozen(robot.model.loops[0].point));
  const copy = new Robot(structuredClone(robot.model)).withBase({ position: [1, 0, 0], quaternion: [1, 2, 3, 4] })
    .withPayload({ mass: 1 }).withTool("rocker").withLimits({ torqueLimits: 5 });
  assertClose(copy.closeLoops([0.5, 0, 1.5]), START, 1e-9);
  const carried = (await loadRobot("ur5e")).withAttachment(robot, { prefix: "a_" });
  assert.deepEqual(carried.passiveJoints, ["a_coupler", "a_rocker"]);
  assertClose(carried.closeLoops([1, 1, 1, 1, 1, 1, 0.5, 0, 1.5]).slice(6), START, 1e-9);
});

Deno.test("a swinging four-bar stays closed within a micrometre for 10 s, as an arm and as a mechanism", async () => {
  using sim = await Simulation.create({ robot, initialPositions: START }), world = await World.create();
  const mechanism = await world.addMechanism(robot, { initialPositions: START });
  sim.setJointTorques([0, 5, 5]);
  let top = -Infinity;
  for (let step = 0; step < 1000; step++) {
    sim.step();
    world.step();
    assert.ok(fourBarGap(sim.getJointPositions()) < 1e-6);
    if (step > 800) top = Math.max(top, mechanism.positions[0]);
  }
  assert.deepEqual(mechanism.positions, sim.getJointPositions());
  assertClose(top, START[0], 0.05, "the height of the last swings");
});

Deno.test("a four-bar follows MuJoCo within 2 mrad", async () => {
  for (const [timeStep, integrator, damping, duration] of [[0.001, "Euler", 0.01, 10], [0.0002, "RK4", 0, 2]]) {
    using sim = await Simulation.create({ robot: await fourBar({ damping }), initialPositions: START, timeStep });
    const model = mujoco.MjModel.from_xml_string(fourBarMjcf(timeStep, integrator, damping));
    const data = new mujoco.MjData(model);
    data.qpos.set(START);
    sim.setJointTorques([0, 0, 0]);
    while (sim.time < duration) {
      sim.step(10);
      for (let i = 0; i < 10; i++) mujoco.mj_step(model, data);
      assertClose(sim.getJointPositions(), [...data.qpos], 2e-3);
    }
    data.delete();
    model.delete();
  }
});

Deno.test("the servo drives the crank alone, with the torque that virtual work gives", async () => {
  for (const rockerAxis of ["0 -1 0", "0.0001 -1 0.0001"]) {
    const { warnings, logger } = collectWarnings();
    using sim = await Simulation.create({
      robot: await fourBar({ rockerAxis }),
      initialPositions: [0.5, 0, 1.5],
      logger,
    });
    sim.setMaxTorques([50, 50, 50]);
    const run = await sim.runTrajectory(jointTrajectory({ start: [0.5, 0, 0], end: [8, 0, 0], duration: 2 }));
    sim.step(20);
    const q = fourBarPose(8), weight = tree.inverseDynamics(q, [0, 0, 0], [0, 0, 0]);
    const holding = fourBarPose(8 + 1e-6).reduce((sum, ahead, j) => sum + weight[j] * (ahead - q[j]) / 1e-6, 0);
    assertClose(sim.getJointPositions(), q, 1e-5);
    assertClose(sim.getJointTorques(), [holding, 0, 0], 1e-3);
    assert.deepEqual([run.maxError < 1e-6, run.limitHits, warnings], [true, [], []]);
  }
});

Deno.test("a state that leaves a loop open is solved for, or refused", async () => {
  using sim = await Simulation.create({ robot });
  assert.ok(sim.getJointPositions()[0] === 0 && fourBarGap(sim.getJointPositions()) < 1e-9, "from links in one line");
  sim.resetJointState([0.5, 0, 1.5], [1, 0, 0]);
  assertClose(sim.getJointPositions(), START, 1e-9);
  assertClose(sim.getJointVelocities(), fourBarPose(0.5 + 1e-6).map((q, j) => (q - START[j]) / 1e-6), 1e-5);
  const mechanism = await sim.world.addMechanism(robot, { initialPositions: START }), moved = fourBarPose(0.9);
  mechanism.positions = { rocker: moved[2] };
  assertClose(mechanism.positions[2], moved[2], 0);
  assert.ok(fourBarGap(mechanism.positions) < 1e-9);

  const short = tree.withLoop({ ...FOUR_BAR_LOOP, point: [0.01, 0, 0] });
  const open = elbowError("invalid-argument", /"coupler" to "rocker" stays about 230 mm open/);
  await assert.rejects(Simulation.create({ robot: short, initialPositions: [Math.PI, 0, 0] }), open);
  assert.throws(() => short.closeLoops([Math.PI, 0, 0]), open);
});

Deno.test("a four-bar gripper lifts a cube, and the move replays from a snapshot", async () => {
  const carrier = (await loadRobot("ur5e")).withAttachment(await fourBarGripper()),
    { warnings, logger } = collectWarnings();
  const down = (z) => ({ position: [0.5, 0.1, z], quaternion: [1, 0, 0, 0] });
  const initial = [0, -1.2, 1.4, -1.8, -1.57, 0, 0, 0, 0, 0, 0];
  using sim = await Simulation.create({ robot: carrier, initialPositions: initial, logger });
  sim.world.addFloor();
  const cube = sim.world.addBox({ size: [0.04, 0.04, 0.04], position: [0.5, 0.1, 0.02], mass: 0.2 });
  await sim.moveTo(down(0.145));
  assert.equal(await sim.grip({ force: 20 }), cube);
  const snapshot = sim.snapshot();
  await sim.moveTo(down(0.345));
  const lifted = cube.position;
  assertClose(lifted, [0.5, 0.1, 0.22], 1e-3);
  assertClose(Math.abs(sim.getContactForce("left_finger")[0]), 20, 1);
  assert.deepEqual([sim.held, warnings], [[cube], []]);
  sim.restore(snapshot);
  await sim.moveTo(down(0.345));
  assert.deepEqual(cube.position, lifted);
});

Deno.test("a pool's workers keep a robot's loops", async () => {
  using pool = await SimulationPool.create({ robot, workers: 1 });
  const [result] = await pool.run([{ trajectory: jointTrajectory({ start: START, end: [2, 0, 0], duration: 0.5 }) }]);
  assertClose(result.run.positions.at(-1), fourBarPose(2), 1e-5);
});

Deno.test("what knows only trees refuses a loop, or warns of it", async () => {
  const { warnings, logger } = collectWarnings(), refusal = elbowError("invalid-argument", /closed loop/);
  using sim = await Simulation.create({ robot, logger }), batch = await Batch.create(robot, { backend: "cpu" });
  using world = await World.create({ physics: { solver: "rapier" } });
  const trajectory = jointTrajectory({ start: START, end: START, duration: 0.1 });
  await assert.rejects(batch.rollout({ trajectory }), refusal);
  await assert.rejects(sim.moveTo(START), refusal);
  await assert.rejects(planPath(sim, { goal: START }), refusal);
  await assert.rejects(Simulation.create({ robot, physics: { solver: "rapier" } }), refusal);
  await assert.rejects(world.addMechanism(robot), refusal);
  assert.throws(() => sim.physics = { solver: "rapier" }, refusal);
  assert.throws(() => trajectoryFromTorques(robot, [[0, 0, 0], [0, 0, 0]]), refusal);
  assert.throws(() => inverseKinematics(robot, { position: [0, 0, 0] }), refusal);
  assert.throws(() => sim.addForceTorqueSensor({ link: "rocker" }), refusal);
  sim.validateTrajectory(trajectory);
  assert.match(warnings.join(), /validateTrajectory ignores the robot's closed loop/);
});

Deno.test("a loop that makes no sense is refused", () => {
  const attempt = (changes) => () => tree.withLoop({ ...FOUR_BAR_LOOP, ...changes });
  assert.throws(attempt({ link: "cupler" }), elbowError("unknown-name", /coupler/));
  assert.throws(attempt({ otherLink: undefined }), elbowError("invalid-argument", /otherLink/));
  assert.throws(attempt({ otherLink: "coupler" }), elbowError("invalid-robot", /no moving joint/));
  assert.throws(attempt({ point: [0, NaN, 0] }), elbowError("invalid-argument", /point/));
  assert.throws(
    attempt({ otherLink: "crank", passiveJoints: ["rocker"] }),
    elbowError("invalid-robot", /its own joints/),
  );
});
