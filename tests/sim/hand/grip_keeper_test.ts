import assert from "node:assert/strict";
import { LAWS } from "../../../lib/control/laws/catalogue.ts";
import { armOf } from "../../../lib/sim/simulation.ts";
import { ManualController } from "../../../lib/sim/view/manual_control.ts";
import * as elbow from "../../../mod.ts";
import { assertClose } from "../../support/assert.ts";
import { HANDS, overCube, squeezeOf } from "../../support/scenes/hands.ts";
import { testWith } from "../../support/needs.ts";
import { inertial, joint, links, urdf } from "../../support/robots/urdf.ts";

const { computedTorque, impedance, jointTrajectory, parseRobot, timeOptimalTrajectory } = elbow;
const corpusTest = await testWith("corpus");

/** The two ways to have the Panda's fingers press with 20 N each. */
const GRIPS = {
  byForce: ({ sim }) => sim.grip({ force: 20 }),
  byPosition({ sim, finger }) {
    sim.setMaxTorques({ [finger]: 40 });
    sim.setJointPositions({ [finger]: 0 });
    sim.step(30);
  },
};

/** Tries each way to lift the cube from one grip. The force must hold in every step, and afterwards. */
async function liftsEveryWay(scene, ways, tolerance) {
  const { sim, cube } = scene, gripped = sim.snapshot();
  for (const [name, way] of Object.entries(ways)) {
    sim.restore(gripped);
    const run = await way();
    assertClose(squeezeOf(sim), 20, tolerance, name);
    sim.step(5);
    assertClose(squeezeOf(sim), 20, tolerance, name);
    assert.ok(cube.position[2] > 0.12, `${name}: ${cube.position}`);
    assert.deepEqual([sim.held, run.drops, scene.warnings], [[cube], [], []], name);
  }
}

for (const [how, grip] of Object.entries(GRIPS)) {
  Deno.test(`a grip made ${how} lifts a cube with 20 N in every kind of run`, async () => {
    using scene = await overCube();
    await grip(scene);
    const { sim, above } = scene, loaded = sim.robot.withPayload({ mass: 0.2 }), lift = scene.lift();
    const control = computedTorque(loaded).start(sim.timeStep);
    const own = (input) => (assertClose(squeezeOf(sim), 20, 0.1), [...control(input)].with(-1, 50));
    await liftsEveryWay(scene, {
      servo: () => sim.runTrajectory(lift),
      own: () => sim.runController(own, lift),
      move: () => sim.moveTo(above),
      controlledMove: () => sim.moveTo(above, { controller: impedance(loaded) }),
    }, 0.1);

    // Not every law tracks well enough to lift the cube off the floor, so each starts in the air.
    const aloft = sim.snapshot(), q = sim.getJointPositions();
    const turn = jointTrajectory({ start: q, end: q.with(0, q[0] + 0.02), duration: 0.15 });
    for (const name of Object.keys(LAWS)) {
      sim.restore(aloft);
      const options = name === "forceControl" ? { direction: [0, 0, -1], force: 5 } : undefined;
      const run = await sim.runController(elbow[name](loaded, options), turn);
      assertClose(run.torques.column(7), Array(run.time.length).fill(-40), 0.2, name);
      assert.deepEqual(sim.held, [scene.cube], name);
    }
  });

  Deno.test(`a grip made ${how} outlasts commands to the arm and the live view, but not one that opens it`, async () => {
    using scene = await overCube(HANDS.panda, { physics: { integrator: how === "byForce" ? "rk4" : "implicit" } });
    await grip(scene);
    const { sim, finger, cube } = scene, loaded = sim.robot.withPayload({ mass: 0.2 }), still = Array(8).fill(0);
    await sim.runTrajectory(scene.lift());
    const aloft = sim.snapshot(), q = sim.getJointPositions(), holding = loaded.inverseDynamics(q, still, still);
    const manual = (command) => new ManualController(armOf("test", sim), 1).handleCommand(command);
    const opening = jointTrajectory({ start: q, end: q.with(-1, 0.03), duration: 0.2 });
    const keeps = [
      () => sim.setJointTorques(holding),
      () => sim.setJointVelocities(still.with(0, 0.1)),
      () => (sim.setJointTorques(holding), sim.step(), sim.setJointPositions({ panda_joint1: 0.1 })),
      () => (sim.setJointTorques(holding), sim.step(), manual({ type: "joint", index: 0, value: 0.1 })),
    ];
    const opens = [
      () => sim.setJointTorques(holding.with(-1, 10)),
      () => sim.setJointVelocities({ [finger]: 0.05 }),
      () => sim.setJointPositions(q.with(-1, 0.04)),
      () => manual({ type: "joint", index: 7, value: 0.04 }),
      () => sim.runTrajectory(opening),
      () => sim.runController(computedTorque(sim.robot), opening),
    ];
    for (const action of [...keeps, ...opens]) {
      sim.restore(aloft);
      await action();
      sim.step(12);
      if (keeps.includes(action)) assertClose(squeezeOf(sim), 20, 0.2, `${action}`);
      assert.deepEqual([sim.held, scene.warnings], [keeps.includes(action) ? [cube] : [], []], `${action}`);
    }
  });
}

Deno.test("a trajectory that starts with open fingers lets go, with a warning", async () => {
  using scene = await overCube();
  const planned = scene.lift();
  await scene.sim.grip();
  await scene.sim.runTrajectory(planned);
  assert.deepEqual(scene.sim.held, []);
  assert.match(scene.warnings.join(), /lets go of "?cube.*getJointPositions/);
});

Deno.test("a body that slips out or breaks off is a warning, and is in the run's record", async () => {
  // 0.5 N a finger carries half of the cube's weight.
  for (const hold of [({ sim }) => sim.grip({ force: 0.5 }), ({ sim, cube }) => sim.attach(cube, { breakForce: 1 })]) {
    using scene = await overCube();
    const { sim, warnings } = scene, recording = sim.record();
    await hold(scene);
    const run = await sim.runTrajectory(scene.lift()), cycle = recording.stop();
    assert.deepEqual(run.drops.map(({ body }) => body), ["cube"]);
    for (const { drops: [{ step, time }], time: times } of [run, cycle]) assert.equal(times[step], time);
    assert.deepEqual([sim.held, sim.getContacts(), warnings.length], [[], [], 1]);
    assert.match(warnings[0], /"cube"/);
  }
});

Deno.test("a body that is lost during sim.step is a warning too, but one that is removed is not", async () => {
  using scene = await overCube();
  const { sim, cube, finger, warnings } = scene;
  GRIPS.byPosition(scene);
  await sim.runTrajectory(scene.lift());
  const aloft = sim.snapshot();
  cube.remove();
  sim.step(10);
  assert.deepEqual(warnings, []);
  sim.restore(aloft);
  sim.setMaxTorques({ [finger]: 0.5 });
  sim.step(40);
  assert.match(warnings.join(), /^The arm lost "cube" at t = /);
});

corpusTest("a UR5e with the Robotiq keeps its grip along a time-optimal trajectory", async () => {
  using scene = await overCube(HANDS.robotiq);
  const { sim } = scene, loaded = sim.robot.withPayload({ mass: 0.2 });
  await sim.grip({ force: 20 });
  const { positions } = scene.lift();
  const lift = timeOptimalTrajectory(sim.robot, [positions.at(0), positions.at(-1)], { accelerationLimits: 5 });
  await liftsEveryWay(scene, {
    servo: () => sim.runTrajectory(lift),
    computedTorque: () => sim.runController(computedTorque(loaded), lift),
    impedance: () => sim.runController(impedance(loaded), lift),
  }, 0.4);
});

corpusTest("a Robotiq that stalls with one pad on a cube keeps its command through moveTo", async () => {
  for (const mass of [undefined, 20]) {
    using scene = await overCube(HANDS.robotiq, { cube: { position: [0.45, 0.006, 0.02], mass } });
    const { sim, finger } = scene;
    sim.setMaxTorques({ [finger]: 2 });
    sim.setJointPositions({ [finger]: 0.8 });
    sim.step(40);
    assert.equal(sim.getContacts().length, 1);
    const stalled = sim.getJointPositions().at(-1), run = await sim.moveTo(scene.above);
    assert.ok(Math.min(...run.positions.column(6)) > stalled - 0.02);
    assert.equal(sim.snapshot().arms[0].command[6], 0.8);
  }
});

corpusTest("a Robotiq centres a slippery cube; on a rough one it jams, warns, and grips as it rises", async () => {
  for (const friction of [0.5, 1]) {
    using scene = await overCube(HANDS.robotiq, { cube: { position: [0.45, 0.003, 0.02], friction } });
    const { sim, cube, warnings } = scene;
    assert.equal(await sim.grip(), friction < 1 ? cube : null);
    assert.match(warnings.join(), friction < 1 ? /^$/ : /stalled on "?cube/);
    await sim.moveTo(scene.above);
    assert.deepEqual(sim.held, [cube]);
  }
});

Deno.test("moveTo under impedance opens a drawer by its handle, however it was gripped", async () => {
  const drawer = await parseRobot(urdf(
    links("frame"),
    `<link name="tray">${inertial(1, [0.01, 0.01, 0.01])}` +
      '<collision><geometry><box size="0.06 0.02 0.02"/></geometry></collision></link>',
    joint(
      "slide",
      "frame",
      "tray",
      '<axis xyz="-1 0 0"/><limit lower="0" upper="0.3"/><dynamics friction="3"/>',
      "prismatic",
    ),
  ));
  for (const grip of Object.values(GRIPS)) {
    using scene = await overCube();
    const { sim } = scene;
    scene.cube.remove();
    const cabinet = await sim.world.addMechanism(drawer, { base: { position: [0.45, 0, 0.02] } });
    await grip(scene);
    const controller = impedance(sim.robot, { stiffness: [3000, 1000, 1000] });
    await sim.moveTo({ position: [0.33, 0, 0.02], quaternion: [1, 0, 0, 0] }, { controller, speed: 0.2 });
    sim.step(20);
    assertClose(cabinet.positions[0], 0.12, 2e-3);
    assertClose(squeezeOf(sim), 20, 1);
    assert.deepEqual([sim.held, scene.warnings], [[], []]);
  }
});
