import assert from "node:assert/strict";
import { poseProblem } from "../../../bench/scenes/planning_problems.ts";
import { computedTorque, loadRobot, Simulation } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { graspScene, PANDA_GRIP } from "../../support/scenes/grasp.ts";
import { corpus, testWith } from "../../support/needs.ts";

const corpusTest = await testWith("corpus");
const panda = await loadRobot("panda");
const DOWN = [1, 0, 0, 0], BEYOND = { position: [0.3, 0.35, 0.15], quaternion: DOWN };

async function walled() {
  const sim = await Simulation.create({ robot: "xarm6", initialPositions: [-1, 0, -1, 0, 1, 0] });
  sim.world.addFloor();
  sim.world.addBox({ name: "wall", size: [0.3, 0.05, 0.5], position: [0.45, 0, 0.25] });
  return sim;
}

async function holdingCube() {
  const scene = await graspScene(panda, PANDA_GRIP);
  scene.sim.world.addBox({ name: "wall", size: [0.4, 0.02, 0.2], position: [0.45, 0.2, 0.1] });
  scene.grip(40);
  return scene;
}

/** The mean of the two fingers' forces. */
const gripOf = (sim) => sim.getContacts().reduce((sum, { normalForce }) => sum + normalForce / 2, 0);

Deno.test("moveTo goes round a wall to a pose, under the servo or a controller", async () => {
  for (const controlled of [false, true]) {
    using sim = await walled();
    const run = await sim.moveTo(BEYOND, {
      collisions: "record",
      controller: controlled ? computedTorque(sim.robot) : undefined,
    });
    assert.deepEqual(run.collisions, []);
    assertClose(run.finalPosition, BEYOND.position, controlled ? 3e-3 : 1e-5);
    assertClose(Math.abs(sim.getToolPose().quaternion[0]), 1, 1e-4);
  }
});

Deno.test("moveTo takes a link, a position alone or joint values, and speed sets its pace", async () => {
  using sim = await walled();
  const duration = async (speed) => (await sim.planMove(BEYOND, { speed })).time.at(-1);
  assertClose(await duration(0.2) / await duration(0.4), 2, 0.1);
  assert.equal(sim.time, 0);
  await sim.moveTo({ position: [0.2, 0.3, 0.4] }, { link: "link4" });
  assertClose(sim.robot.forwardKinematics(sim.getJointPositions(), "link4").position, [0.2, 0.3, 0.4], 1e-5);
  await sim.moveTo([1, 0, -1, 0, 1, 0]);
  await sim.moveTo({ joint1: -1 });
  await sim.moveTo({ joint1: -1 });
  assertClose(sim.getJointPositions(), [-1, 0, -1, 0, 1, 0], 1e-6);
});

Deno.test("timed motions into shelves and cages are free and within every limit, with no clearance too", async () => {
  using sim = await Simulation.create({ robot: panda });
  for (let seed = 0; seed < 12; seed++) {
    const { start, goal } = poseProblem(sim, seed), options = { seed, clearance: seed % 2 * 0.005 };
    sim.resetJointState(start);
    const target = panda.forwardKinematics(goal);
    assert.deepEqual(sim.validateTrajectory(await sim.planMove(target, options), { resolution: 0.002 }), []);
    const run = await sim.moveTo(target, { ...options, collisions: "record" });
    assert.deepEqual(run.collisions, []);
    assertClose(run.finalPosition, target.position, 1e-5);
  }
});

Deno.test("when the nearest solution has no path, another is taken", async () => {
  using sim = await Simulation.create({ robot: "xarm6", initialPositions: [0, 0, -1, 0, 1, 0] });
  const wanted = [0.9, 0, -1, 0, 1, 0], target = sim.robot.forwardKinematics(wanted);
  // A post that only the turret feels keeps it from turning that way.
  const turret = sim.robot.withPayload({
    link: "link1",
    mass: 0.1,
    position: [0.2, 0, -0.2],
    size: [0.02, 0.02, 0.02],
  });
  using fenced = await Simulation.create({ robot: turret, initialPositions: sim.getJointPositions() });
  const { position } = turret.forwardKinematics(wanted.with(0, 0.45), "payload");
  fenced.world.addSphere({ radius: 0.01, position });
  await assert.rejects(fenced.moveTo(wanted, { maxIterations: 100 }), elbowError("no-path", /100 iterations/));
  const run = await fenced.moveTo(target, { maxIterations: 200 });
  assertClose(run.finalPosition, target.position, 1e-5);
  assert.ok(fenced.getJointPositions()[0] < 0);
});

Deno.test("a move that cannot be made says why, and nothing moves", async () => {
  using sim = await walled();
  const before = sim.snapshot();
  const fails = (goal, options, ...error) => assert.rejects(sim.moveTo(goal, options), elbowError(...error));
  await fails({ position: [2, 0, 0.3] }, {}, "unreachable", /\[2, 0, 0.3\]/);
  await fails({ position: [0.45, 0, 0.3] }, {}, "goal-in-collision", /"wall"/);
  await fails([0, 0, -1, 0, 1, 0], {}, "goal-in-collision", /"wall"/);
  await fails({ joint2: 3 }, {}, "limit-exceeded", /joint2/);
  await fails([1, 0, -1, 0, 1, 0], { maxIterations: 0 }, "no-path");
  await fails(BEYOND, { sped: 1 }, "invalid-argument", /"speed"/);
  await fails(BEYOND, { speed: 2 }, "invalid-argument", /speed is 2/);
  await fails(BEYOND, { controller: "pid" }, "invalid-argument", /controller/);
  await fails(BEYOND, { signal: AbortSignal.abort() }, "aborted");
  assert.deepEqual(sim.snapshot(), before);
  const move = sim.moveTo(BEYOND);
  assert.throws(() => sim.step(), elbowError("busy"));
  await move;
  sim.resetJointState([0, 0, -1, 0, 1, 0]);
  await fails(BEYOND, {}, "start-in-collision", /"wall"/);
});

Deno.test("a gripped cube is carried past a wall and set down, however the motion is run", async () => {
  const target = { position: [0.3, 0.4, 0.02], quaternion: DOWN }, loaded = panda.withPayload({ mass: 0.2 });
  const ways = [
    (sim) => sim.moveTo(target, { collisions: "record" }),
    (sim) => sim.moveTo(target, { collisions: "record", controller: computedTorque(loaded) }),
    async (sim) => sim.runTrajectory(await sim.planMove(target), { collisions: "record" }),
  ];
  for (const way of ways) {
    using scene = await holdingCube();
    const { sim, cube } = scene, run = await way(sim);
    assert.deepEqual(run.collisions.filter(({ b }) => b !== "cube"), []);
    sim.step(20);
    assertClose(cube.position, target.position, 1e-3);
    assertClose(gripOf(sim), 20, 0.1);
    if (way !== ways[2]) assert.ok(run.maxError < 0.01, `${run.maxError}`);
  }
});

Deno.test("a move that is cancelled keeps its grip", async () => {
  using scene = await holdingCube();
  const { sim, cube } = scene, stop = new AbortController();
  await sim.moveTo({ position: [0.45, 0, 0.2], quaternion: DOWN });
  const move = sim.moveTo(BEYOND, { realTimeFactor: 5, signal: stop.signal, onProgress: () => stop.abort() });
  await assert.rejects(move, elbowError("aborted", /run stopped/));
  sim.step(50);
  assertClose(gripOf(sim), 20, 0.1);
  assertClose(cube.position, sim.getToolPose().position, 1e-3);
});

Deno.test("an empty gripper goes on to where it was sent", async () => {
  using sim = await Simulation.create({ robot: panda, initialPositions: PANDA_GRIP.guess });
  sim.setJointPositions({ panda_finger_joint1: 0.01 });
  await sim.moveTo(BEYOND);
  assertClose(sim.getJointPositions()[7], 0.01, 1e-6);
});

corpusTest("real arms go round a ball: continuous and sliding joints, a gripper, and no inertia", async () => {
  const arms = [
    ["kortex_description/arms/gen3/7dof/urdf/GEN3-7DOF_BRAKES_VISION_URDF_ARM_V01.urdf", [0, 0.6, 0, 1.2, 0, 0.8, 0]],
    ["SO-ARM100/Simulation/SO100/so100.urdf", [0, 1.8, -1.6, 0, 0, 0.5]],
    ["scara_description/urdf/scara.urdf", [0, 0.2, 0]],
    ["fanuc_m10ia_support/urdf/m10ia.xacro", [0, 0.3, 0, 0, -0.5, 0]],
  ];
  for (const [file, middle] of arms) {
    const robot = await loadRobot(corpus(file)), [start, goal] = [-0.9, 0.9].map((turn) => middle.with(0, turn));
    using sim = await Simulation.create({ robot, initialPositions: start, logger: "silent" });
    sim.world.addSphere({ radius: 0.04, position: robot.forwardKinematics(middle).position });
    assert.ok(!sim.isCollisionFree(middle), file);
    const target = robot.forwardKinematics(goal), trajectory = await sim.planMove(target);
    assert.deepEqual(sim.validateTrajectory(trajectory, { collisions: true }), [], file);
    assertClose(robot.forwardKinematics(trajectory.positions.at(-1)).position, target.position, 1e-5, file);
  }
});

Deno.test("a first move that fails says how to give a place, and where a Panda can start", async () => {
  using sim = await Simulation.create({ robot: panda });
  const form = /\{ position: \[x, y, z\] \}/;
  await assert.rejects(sim.moveTo([0.4, 0, 0.3]), elbowError("invalid-argument", form));
  await assert.rejects(sim.moveTo({ positon: [0.4, 0, 0.3] }), elbowError("unknown-name", form));
  await assert.rejects(sim.moveTo(BEYOND), elbowError("start-in-collision", /namedPoses\["ready"\]/));
});
