import assert from "node:assert/strict";
import { loadRobot } from "../../../mod.ts";
import { armOf } from "../../../lib/sim/simulation.ts";
import { presentCrashes } from "../../../lib/sim/view/crashes.ts";
import { describeFloor } from "../../../lib/sim/view/floor_switch.ts";
import { followHandle } from "../../../lib/sim/view/handle_solver.ts";
import { ManualController } from "../../../lib/sim/view/manual_control.ts";
import { MessageBuilder } from "../../../lib/sim/view/messages.ts";
import { SaturationWatch } from "../../../lib/sim/view/saturation.ts";
import { assertClose } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { simulate } from "../../support/robots/rigs.ts";

const panda = await loadRobot("panda"), READY = panda.namedPoses.ready, FINGER = panda.jointNames[7];
const controllerOf = (sim) => new ManualController(armOf("test", sim), 1);
const crashesOf = (sim) => presentCrashes(armOf("test", sim)).map(({ a, b }) => `${a} ${b}`);

Deno.test("the floor switch stops the tool, refuses to bury the arm, and leaves a script's floor", async () => {
  using sim = await simulate(panda, { initialPositions: READY });
  const controller = controllerOf(sim), floor = () => describeFloor(armOf("test", sim));
  const switchTo = (value) => controller.handleCommand({ type: "floor", value });
  assert.deepEqual(floor(), { kind: "none", height: 0 });
  switchTo(true);
  sim.setJointPositions(READY.with(1, panda.jointLimits[1][1]).with(3, -1.4));
  sim.step(200);
  assert.ok(sim.getToolPose().position[2] > -0.005 && crashesOf(sim).some((pair) => pair.endsWith(" floor")));

  switchTo(false);
  sim.step(200);
  assert.ok(sim.getToolPose().position[2] < -0.2);
  switchTo(true);
  assert.match(controller.notice, /would bury panda_/);
  assert.deepEqual([floor().kind, sim.world.bodies], ["none", []]);

  sim.world.addFloor({ position: [0, 0, -1] });
  switchTo(false);
  assert.deepEqual(floor(), { kind: "fixed", height: -1 });
});

Deno.test("the page's Reset keeps every arm's torque limits, but not those of a grip", async () => {
  using sim = await simulate(panda, { initialPositions: READY });
  using other = await simulate(panda.withBase({ position: [3, 0, 0] }), { world: sim.world, initialPositions: READY });
  sim.setMaxTorques({ [FINGER]: 20 });
  other.setMaxTorques({ panda_joint1: 2 });
  await sim.grip({ force: 1 });
  controllerOf(sim).handleCommand({ type: "reset" });
  assert.equal(sim.time, 0);
  sim.setJointTorques({ [FINGER]: 50 });
  other.setJointTorques({ panda_joint1: -50 });
  sim.step();
  assert.deepEqual([sim.getJointTorques()[7], other.getJointTorques()[0]], [20, -2]);
});

Deno.test("a motor is named while it stays at its limit, and not for the start of a move", async () => {
  using sim = await simulate(panda, { initialPositions: READY });
  const watch = new SaturationWatch(armOf("test", sim));
  const notices = (steps) => Array.from({ length: steps }, () => (sim.step(), watch.notice()));
  sim.setJointPositions({ panda_joint1: 1 });
  assert.deepEqual(new Set(notices(100)), new Set([""]));
  sim.setMaxTorques({ panda_joint4: 5 });
  assert.match(notices(60).at(-1), /torque limit: panda_joint4 \(5 N·m\)/);
  sim.setMaxTorques({ panda_joint4: Infinity });
  assert.equal(notices(200).at(-1), "");
});

Deno.test("a grasp is no crash, from first touch to lift, but what the held body runs into is", async () => {
  using sim = await simulate(panda, { initialPositions: READY });
  await sim.grip();
  assert.deepEqual(crashesOf(sim), []);
  await sim.release();
  const [x, y, z] = sim.getToolPose().position;
  sim.world.addBox({ name: "table", size: [0.2, 0.2, 0.02], position: [x, y, z - 0.04] });
  const cube = sim.world.addBox({ name: "cube", size: [0.03, 0.03, 0.06], position: [x, y + 0.01, z], mass: 0.1 });
  const seen = new Set(), touched = new Set();
  sim.setMaxTorques({ [FINGER]: 10 });
  sim.setJointPositions({ [FINGER]: 0 });
  for (let k = 0; k < 100; k++) {
    sim.step();
    crashesOf(sim).forEach((pair) => seen.add(pair));
    touched.add(sim.getContacts().length);
  }
  assert.deepEqual([[...seen], sim.held, touched.has(1)], [[], [cube], true]);

  sim.world.addBox({ name: "wall", size: [0.02, 0.2, 0.01], position: [x + 0.024, cube.position[1], z - 0.022] });
  sim.step();
  assert.deepEqual(crashesOf(sim), ["cube wall"]);
});

Deno.test("an attached body is no crash, but a finger that runs into a free body is", async () => {
  using sim = await simulate(panda, { initialPositions: READY, gravity: [0, 0, 0] });
  const box = sim.world.addBox({ name: "box", size: [0.1, 0.1, 0.02], position: sim.getToolPose().position, mass: 1 });
  assert.ok(crashesOf(sim).length > 0);
  sim.attach(box);
  sim.step(5);
  assert.deepEqual(crashesOf(sim), []);
});

for (
  const file of [
    "kuka_iiwa/model.urdf",
    "kortex_description/arms/gen3/7dof/urdf/GEN3-7DOF_BRAKES_VISION_URDF_ARM_V01.urdf",
  ]
) {
  (await testWith("corpus"))(`the handle bends a straight arm, slowly or at once: ${file.split("/")[0]}`, async () => {
    const robot = await loadRobot(corpus(file)),
      { position: [x, y, z], quaternion } = robot.forwardKinematics(robot.home);
    for (const steps of [1, 6, 100]) {
      let q = robot.home;
      for (let k = 1; k <= steps; k++) {
        const goal = { position: [x, y, z - 0.3 * k / steps], quaternion };
        const result = followHandle(robot, Float64Array.from(q), goal);
        assertClose(robot.forwardKinematics(result.q).position, goal.position, 2e-4);
        assertClose(result.q, q, 2 / Math.sqrt(steps)); // the elbow's angle grows as the root of the drop
        q = result.q;
      }
    }
    assert.ok(!followHandle(robot, Float64Array.from(robot.home), { position: [x, y, z + 0.1], quaternion }).converged);
  });
}

Deno.test("an open view gets a new scene when a body is added or removed, and only then", async () => {
  using sim = await simulate(panda, { initialPositions: READY });
  const messages = new MessageBuilder(armOf("test", sim), panda.model.links.map(({ visuals }) => visuals));
  const empty = messages.scene(), ball = sim.world.addSphere({ radius: 0.1, position: [2, 0, 0] });
  assert.equal(messages.scene().parts.length, empty.parts.length + 1);
  assert.equal(messages.scene(), messages.scene());
  ball.remove();
  assert.equal(messages.scene().parts.length, empty.parts.length);
});
