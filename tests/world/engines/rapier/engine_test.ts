import assert from "node:assert/strict";
import { quaternionFromRpy } from "../../../../lib/core/rotation.ts";
import { loadRapier } from "../../../../lib/world/engines/rapier/library.ts";
import { computedTorque, jointTrajectory, loadRobot, World } from "../../../../mod.ts";
import { assertClose, elbowError, maxDifference } from "../../../support/assert.ts";
import { graspScene, PANDA_GRIP, pointDown } from "../../../support/scenes/grasp.ts";
import { corpus, testWith } from "../../../support/needs.ts";
import {
  boxShape,
  inertial,
  joint,
  lever,
  robotOf,
  simulate,
  slider,
  stateOf,
  wheel,
} from "../../../support/robots/rigs.ts";

const G = 9.81, physics = { solver: "rapier" };
const corpusTest = await testWith("corpus");
const panda = await loadRobot("panda");
const inRapier = (robot, options = {}) => simulate(robot, { physics, ...options });

async function assertAgree(robot) {
  const start = robot.home, reach = [0.8, -0.4, -0.5, 0.6, 0.5, 0.9, 0.5, 0];
  const move = jointTrajectory({ start, end: start.map((q, j) => q + reach[j]), duration: 2 });
  for (const follow of [(sim) => sim.runTrajectory(move), (sim) => sim.runController(computedTorque(robot), move)]) {
    using auto = await simulate(robot, { initialPositions: start });
    using rapier = await inRapier(robot, { initialPositions: start });
    const [expected, actual] = [await follow(auto), await follow(rapier)];
    assertClose(actual.positions, expected.positions, 5e-3, robot.name);
    assertClose(actual.torques, expected.torques, 0.5, robot.name);
    assert.ok(maxDifference(actual.torques, expected.torques) > 0, "the same engine ran twice");
  }
}

Deno.test('"auto" and "rapier" agree within 5 mrad on a tracked free motion', async () => {
  for (const name of ["xarm6", "ur5e", "panda"]) await assertAgree(await loadRobot(name));
});

corpusTest("they agree on the real xArm6", async () => {
  await assertAgree(await loadRobot(corpus("xarm/xarm6_robot.urdf")));
});

Deno.test("a limp arm with a slide and skewed inertias swings as it does under Runge-Kutta", async () => {
  const link = (name, mass) => `<link name="${name}">${inertial(mass, [0.02, 0.03, 0.04], "0.1 0.05 -0.02")}</link>`;
  const robot = await robotOf(
    `<link name="base"/>${link("a", 2)}${link("b", 1)}${link("c", 1)}${link("d", 0.5)}
    ${joint("turn", "base", "a", { axis: "0 0.6 0.8" })}
    ${joint("slide", "a", "b", { type: "prismatic", axis: "1 0 0", xyz: "0.2 0 0.1", damping: 3 })}
    ${joint("tilt", "b", "c", { axis: "0.6 0.8 0", xyz: "0 0.1 0" })}
    ${joint("weld", "c", "d", { type: "fixed", xyz: "0.1 -0.2 0.1" })}`,
  );
  const ends = [];
  for (const physics of [{ integrator: "rk4" }, { solver: "rapier" }]) {
    using sim = await simulate(robot, { physics, timeStep: 2e-4 });
    sim.resetJointState([0, 0, 0], [3, 0.5, -4]);
    sim.setJointTorques([0, 0, 0]);
    sim.step(1500);
    ends.push(sim.getJointPositions());
  }
  assertClose(ends[1], ends[0], 2e-3);
});

Deno.test("a joint stops exactly at its limit, also past a whole turn, and a continuous one never wraps", async () => {
  for (const [range, torque, end] of [[[-1, 0.5], -2, -1], [[0, 4.7], 2, 4.7], [[-7, 7], 2, 7]]) {
    using sim = await inRapier(wheel(0.1, { range }));
    sim.setJointTorques([torque]);
    sim.step(100);
    assertClose([sim.getJointPositions(), sim.getJointVelocities()], [[end], [0]], 0);
  }
  using sim = await inRapier(wheel(0.1, { velocity: 20 }));
  sim.setJointVelocities([500]);
  sim.step(100);
  assertClose([sim.getJointPositions(), sim.getJointVelocities()], [[20], [20]], 1e-9);
});

Deno.test("torque limits, damping and Coulomb friction give their closed forms", async () => {
  using sim = await inRapier(wheel(0.01, { effort: 3, damping: 0.5, friction: 1 }));
  for (const command of ["setJointTorques", "setJointVelocities", "setJointPositions"]) {
    sim[command]([1000]);
    sim.step(30);
    assertClose([sim.getJointVelocities(), sim.getJointTorques()], [[(3 - 1) / 0.5], [3]], 1e-4, command);
  }
  sim.setJointTorques([0.9]);
  sim.step(30);
  assert.deepEqual(sim.getJointVelocities(), [0]);
});

Deno.test("a mimic joint and a rotor add their inertia", async () => {
  const disc = (name) => `<link name="${name}">${inertial(1, [0.1, 0.1, 0.1])}</link>`;
  const geared = await robotOf(
    `<link name="base"/>${disc("a")}${disc("b")}${joint("lead", "base", "a")}
    ${joint("follow", "base", "b", { extra: `<mimic joint="lead" multiplier="-2"/>` })}`,
    { rotorInertia: 0.5 },
  );
  using sim = await inRapier(geared);
  sim.setJointTorques([2]);
  sim.step(50);
  assertClose(sim.getJointVelocities(), [0.5 * 2 / (0.1 + 4 * 0.1 + 0.5)], 1e-4);
});

Deno.test("a run's tool wrench acts at the tool, and only for that run", async () => {
  using sim = await inRapier(lever());
  const hold = jointTrajectory({ start: [0], end: [0], duration: 0.5 });
  await sim.runController(() => [0], hold, { toolWrench: [0, 0, G - 2, 0, -1, 0] });
  assertClose(sim.getJointPositions(), [0], 1e-4);
  sim.setJointPositions([0]);
  sim.step(20);
  assertClose(sim.getJointTorques(), [0.5 * G], 1e-3);
});

Deno.test("with a friction of 0.5 a box rests on a slope of 25° and slides down one of 28°", async () => {
  for (const degrees of [0, 25, 28]) {
    const angle = degrees * Math.PI / 180, [sin, cos] = [Math.sin(angle), Math.cos(angle)];
    using world = await World.create({ physics });
    const quaternion = quaternionFromRpy([0, angle, 0]), normal = [sin, 0, cos], downhill = [cos, 0, -sin];
    world.addBox({ size: [2, 1, 0.1], position: normal.map((x) => -0.05 * x), quaternion, friction: 0.9 });
    const start = normal.map((x) => 0.025 * x);
    const box = world.addBox({
      name: "box on top",
      size: [0.1, 0.1, 0.05],
      position: start,
      quaternion,
      mass: 2,
      friction: 0.5,
    });
    world.step(100);
    const rubbing = G * Math.min(sin, 0.5 * cos), slid = (G * sin - rubbing) / 2;
    assertClose(box.position, start.map((x, k) => x + slid * downhill[k]), 1e-4 + 0.02 * slid, `at ${degrees}°`);
    const [{ force }] = world.getContacts("box on top");
    assertClose(force, normal.map((x, k) => 2 * (G * cos * x - rubbing * downhill[k])), 0.05, `at ${degrees}°`);
  }
});

Deno.test("a hit keeps momentum, and takes the greater restitution", async () => {
  using sim = await inRapier(slider("1 0 0"), { gravity: [0, 0, 0] });
  const ball = sim.world.addSphere({ radius: 0.05, position: [0.2, 0, 0], mass: 1, restitution: 0.5 });
  sim.resetJointState([0], [1]);
  sim.setJointTorques([0]);
  let impulse = 0;
  for (let step = 0; step < 20; step++) {
    sim.step();
    impulse += sim.getContactForce()[0] * sim.timeStep;
  }
  assertClose([sim.getJointVelocities()[0], ball.velocity[0], impulse], [0.5, 1, -1], 0.01);
});

Deno.test("a link that starts deep in the floor is eased out, not thrown", async () => {
  using sim = await inRapier(slider("0 0 1", "0 0 0.02"));
  sim.world.addFloor();
  sim.setJointTorques([0]);
  const heights = Array.from({ length: 40 }, () => (sim.step(), sim.getJointPositions()[0]));
  assertClose([Math.max(...heights), heights.at(-1)], [0.03, 0.03], 1e-4);
});

Deno.test("a servo sent into a table is stopped by it, unless the pair is disabled", async () => {
  using sim = await inRapier(slider("0 0 1", "0 0 0.3", { effort: 50, velocity: 2 }));
  sim.world.addBox({ name: "table", size: [1, 1, 0.02], position: [0, 0, -0.01] });
  sim.setJointPositions([-1]);
  for (let step = 0; step < 50; step++) {
    sim.step();
    assert.ok(sim.getJointPositions()[0] > -0.251, `sank to ${sim.getJointPositions()}`);
  }
  assertClose([sim.getJointPositions(), sim.getJointTorques()], [[-0.25], [-50]], 1e-4);
  assertClose(sim.getContactForce("block"), [0, 0, 50 + 2 * G], 0.05);
  sim.disableCollision("block", "table");
  sim.step(80);
  assertClose(sim.getJointPositions(), [-1], 1e-4);
});

Deno.test("the Panda pressing a table with 20 N reads 20 N within 5%, and sinks under 1 mm", async () => {
  using sim = await inRapier(panda, { initialPositions: pointDown(panda, PANDA_GRIP.guess, [0.45, 0, 0.115]) });
  sim.world.addBox({ size: [0.4, 0.6, 0.04], position: [0.5, 0, 0.08] });
  for (let step = 0; step < 80; step++) {
    const q = sim.getJointPositions(), qd = sim.getJointVelocities(), down = panda.jacobian(q)[2];
    sim.setJointTorques(panda.inverseDynamics(q, qd, qd.map((rate) => -20 * rate)).map((tau, j) => tau - 20 * down[j]));
    sim.step();
    if (step >= 20) assertClose(sim.getContactForce()[2], 20, 1);
  }
  assertClose(sim.minimumDistance().distance, 0, 1e-3);
});

Deno.test("a dragged link feels its friction, and the contact reports it", async () => {
  using sim = await inRapier(robotOf(
    `<link name="base"/><link name="cart">${inertial(1, [1, 1, 1])}</link>
    <link name="pad">${inertial(1, [1, 1, 1])}${boxShape("0.1 0.1 0.1")}</link>
    ${joint("x", "base", "cart", { type: "prismatic", axis: "1 0 0", effort: 100 })}
    ${joint("z", "cart", "pad", { type: "prismatic", xyz: "0 0 0.05", effort: 10 })}`,
  ));
  sim.world.addFloor();
  sim.setFriction(0.25, "pad");
  sim.setJointVelocities([0.1, -1]);
  sim.step(30);
  const load = 10 + G;
  assertClose([sim.getJointTorques(), sim.getContactForce()], [[0.25 * load, -10], [-0.25 * load, 0, load]], 0.02);
});

Deno.test("links pass through each other by default, and are solid with selfCollision", async () => {
  const block = (name) => `<link name="${name}">${inertial(1, [1, 1, 1])}${boxShape("0.1 0.1 0.1")}</link>`;
  const robot = await robotOf(
    `<link name="base"/>${block("left")}${block("right")}
    ${joint("a", "base", "left", { type: "prismatic", axis: "1 0 0", xyz: "-0.2 0 0", effort: 10 })}
    ${joint("b", "base", "right", { type: "prismatic", axis: "1 0 0", effort: 100 })}`,
  );
  for (const [selfCollision, reached, force] of [[false, 0.15, 0], [true, 0.1, 10]]) {
    using sim = await inRapier(robot, { selfCollision });
    sim.world.addFloor({ position: [0, 0, -1] });
    sim.setJointPositions([0.15, 0]);
    sim.step(60);
    assertClose([sim.getJointPositions(), sim.getContactForce("right")], [[reached, 0], [force, 0, 0]], 1e-3);
  }
});

Deno.test("two arms on their own bases push on each other, and the stronger wins", async () => {
  using world = await World.create({ physics });
  const [strong, weak] = [
    await slider("1 0 0", "0 0 0", { effort: 30 }),
    await slider("1 0 0", "0 0 0", { effort: 10 }),
  ];
  using first = await simulate(strong, { world });
  using second = await simulate(weak.withBase({ position: [0.2, 0, 0], quaternion: [0, 0, 1, 0] }), { world });
  first.setJointPositions([0.15]);
  world.step(100);
  assertClose([first.getJointPositions(), second.getJointPositions()], [[0.15], [-0.05]], 1e-4);
  assertClose([first.getContactForce(), second.getContactForce()], [[-10, 0, 0], [10, 0, 0]], 0.01);
});

Deno.test("20 N a finger lifts a 0.2 kg cube and holds it for 5 s, and 0.2 N drops it", async () => {
  using firm = await graspScene(panda, PANDA_GRIP, { physics });
  firm.grip(40);
  await firm.lift();
  firm.sim.step(500);
  assert.ok(firm.slip() < 1e-3, `slipped ${firm.slip()} m`);
  assertClose(firm.cube.position[2], 0.22, 1e-3);
  assertClose(firm.sim.getContactForce(), [0, 0, -0.2 * G], 1e-3);
  assertClose(firm.sim.getContacts().map(({ normalForce }) => normalForce), [20, 20], 0.05);

  firm.sim.setMaxTorques({ panda_finger_joint1: 0.4 });
  firm.sim.step(50);
  assertClose(firm.cube.position[2], 0.02, 1e-3);
});

Deno.test("a snapshot taken mid-impact replays bit for bit, in any world, and so does the whole run", async () => {
  const initialPositions = pointDown(panda, PANDA_GRIP.guess, [0.45, 0, 0.05]).with(0, -0.3);
  async function crash() {
    const sim = await inRapier(panda, { initialPositions }), { world } = sim;
    world.addFloor();
    for (const z of [0.03, 0.09]) world.addBox({ size: [0.06, 0.06, 0.06], position: [0.45, 0, z], mass: 0.1 });
    world.addSphere({ radius: 0.03, position: [0.45, 0.2, 0.2], mass: 0.05, restitution: 0.7 });
    sim.setJointPositions({ panda_joint1: 0.6 });
    while (sim.getContacts().length === 0 && sim.time < 1) sim.step();
    assert.ok(sim.getContactForce()[1] < -1);
    return sim;
  }
  const future = (sim) => [
    Array.from({ length: 15 }, () => (sim.step(), [stateOf(sim), sim.world.getContacts()])),
    sim.snapshot(),
  ];
  using sim = await crash();
  using again = await crash();
  using other = await simulate(panda);
  const snapshot = sim.snapshot(), expected = future(sim);
  assert.deepEqual([again.snapshot(), future(again)], [snapshot, expected]);
  for (const copy of [sim, other]) {
    copy.restore(structuredClone(snapshot));
    assert.deepEqual(future(copy), expected);
  }
});

Deno.test("the solver can change between steps, and teleports are seen", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 0.05"));
  sim.world.addFloor();
  const box = sim.world.addBox({ size: [0.1, 0.1, 0.1], position: [0, 0, 0.15], mass: 1 });
  sim.setJointTorques([0]);
  for (const solver of ["auto", "rapier", "auto", "rapier"]) {
    sim.physics = { solver };
    sim.step(30);
    assertClose([sim.getJointPositions()[0], box.position[2]], [0, 0.15], 1e-4, solver);
    assertClose(sim.world.getContacts("floor").map(({ normalForce }) => normalForce), [3 * G], 0.05, solver);
  }
  box.position = [1, 0, 0.05];
  sim.resetJointState([0.5]);
  sim.step(10);
  assertClose([sim.getJointPositions(), box.position], [[0.5], [1, 0, 0.05]], 1e-4);
});

Deno.test("a divergence is an error that leaves the state as it was", async () => {
  using sim = await inRapier(slider("1 0 0"));
  const ball = sim.world.addSphere({ radius: 0.1, position: [0, 1, 0], mass: 1 });
  sim.step(3);
  const refused = (pattern) => {
    const before = sim.snapshot();
    assert.throws(() => sim.step(), elbowError("diverged", pattern));
    assert.deepEqual(sim.snapshot(), before);
  };
  for (const force of [1e5, 1e30]) {
    sim.setJointTorques([force]);
    refused(/joint "slide"/);
  }
  sim.setJointTorques([1]);
  ball.velocity = [0, 500, 0];
  refused(/body "sphere".*"auto"/);
  ball.velocity = [0, 0, 0];
  sim.step();
  assertClose([sim.getJointVelocities()[0], ball.velocity[2]], [0.005, -0.01 * G], 1e-6);
});

Deno.test("every Rapier world is freed, over rebuilds, changes of solver and closing", async () => {
  const { World: { prototype } } = await loadRapier(), { step, free } = prototype, live = new Set();
  let most = 0;
  prototype.step = function (...rest) {
    most = Math.max(most, live.add(this).size);
    step.apply(this, rest);
  };
  prototype.free = function () {
    live.delete(this);
    free.call(this);
  };
  try {
    using sim = await inRapier(slider("0 0 1", "0 0 0.05"));
    sim.world.addFloor();
    for (let i = 0; i < 20; i++) {
      sim.physics = { solver: i % 5 === 0 ? "auto" : "rapier" };
      sim.step();
    }
  } finally {
    Object.assign(prototype, { step, free });
  }
  assert.deepEqual([most, live.size], [1, 0]);
});

Deno.test("the forces on a gripped cylinder balance, though Rapier drops some of its contact points", async () => {
  using sim = await inRapier(panda, { initialPositions: [0, 0.413, 0, -2.522, 0, 2.935, 0.785, 0.04] });
  sim.world.addFloor();
  sim.world.addCylinder({ radius: 0.02, length: 0.04, position: [0.45, 0, 0.02], mass: 0.2 });
  sim.setMaxTorques({ panda_finger_joint1: 40 });
  sim.setJointPositions({ panda_finger_joint1: 0 });
  sim.step(30);
  sim.setJointPositions({ panda_joint2: 0.2 });
  sim.step(50);
  assertClose(sim.getContacts().map(({ normalForce }) => normalForce), [20, 20], 0.05);
  assertClose(sim.getContactForce(), [0, 0, -0.2 * G], 0.05);
});
