import assert from "node:assert/strict";
import { computedTorque, jointTrajectory, loadRobot } from "../../../../mod.ts";
import { assertClose } from "../../../support/assert.ts";
import { PANDA_GRIP, pointDown } from "../../../support/scenes/grasp.ts";
import { boxShape, inertial, joint, robotOf, simulate, slider, stateOf } from "../../../support/robots/rigs.ts";

const G = 9.81;
const panda = await loadRobot("panda");
const TABLE = { name: "table", size: [0.4, 0.6, 0.04], position: [0.5, 0, 0.08] };

Deno.test("pressing a table with 20 N reads 20 N, sinks under 1 mm and does not chatter", async () => {
  using sim = await simulate(panda, { initialPositions: pointDown(panda, PANDA_GRIP.guess, [0.45, 0, 0.115]) });
  sim.world.addBox(TABLE);
  const forces = [];
  for (let step = 0; step < 200; step++) {
    const q = sim.getJointPositions(), qd = sim.getJointVelocities(), down = panda.jacobian(q)[2];
    sim.setJointTorques(panda.inverseDynamics(q, qd, qd.map((rate) => -20 * rate)).map((tau, j) => tau - 20 * down[j]));
    sim.step();
    forces.push(sim.getContactForce()[2]);
  }
  assertClose(forces.slice(20), Array(180).fill(20), 1);
  // The impact tips the hand onto the edge of its fingertips, and it takes a second to rock back onto their faces.
  assertClose(forces.slice(150), Array(50).fill(20), 0.01);
  assertClose(sim.minimumDistance().distance, 0, 1e-5);
});

Deno.test("a servo sent into a table is stopped by it, at its torque limit", async () => {
  for (const timeStep of [0.001, 0.01, 0.05]) {
    using sim = await simulate(slider("0 0 1", "0 0 0.3", { effort: 50, velocity: 2 }), { timeStep });
    sim.world.addFloor();
    sim.setJointPositions([-1]);
    for (let t = 0; t < 1.5; t += timeStep) {
      sim.step();
      assert.ok(sim.getJointPositions()[0] > -0.251, `sank to ${sim.getJointPositions()}`);
    }
    assertClose([sim.getJointPositions(), sim.getJointVelocities()], [[-0.25], [0]], 1e-4);
    assert.deepEqual(sim.getJointTorques(), [-50]);
    assertClose(sim.getContactForce("block"), [0, 0, 50 + 2 * G], 1e-3);
  }
});

Deno.test("a servo with no torque limit is stopped too", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 0.3", { velocity: 1 }));
  sim.world.addFloor();
  sim.setJointPositions([-1]);
  sim.step(200);
  assertClose(sim.getJointPositions(), [-0.25], 2e-4);
});

Deno.test("joint damping and friction act in contact, and the box pushes back", async () => {
  // 10 N less 1 N of joint friction and the box's 0.3 · 1 kg · g, against a damping of 20.
  using sim = await simulate(slider("1 0 0", "0 0 0.06", { damping: 20, friction: 1 }));
  sim.world.addFloor({ friction: 0.3 });
  const box = sim.world.addBox({ size: [0.2, 0.2, 0.1], position: [0.2, 0, 0.05], mass: 1 });
  sim.setJointTorques([10]);
  sim.step(300);
  const speed = (9 - 0.3 * G) / 20;
  assertClose([sim.getJointVelocities()[0], box.velocity[0]], [speed, speed], 1e-3);
  sim.setJointTorques([3]);
  sim.step(200);
  assertClose([sim.getJointVelocities()[0], box.velocity[0]], [0, 0], 1e-5);
});

Deno.test("a joint in contact stops exactly at its limit, past half a turn or at a whole one", async () => {
  for (const range of [[0, 3 * Math.PI / 2], [-2 * Math.PI, 2 * Math.PI]]) {
    using sim = await simulate(robotOf(
      `<link name="base"/><link name="table">${inertial(1, [0.1, 0.1, 0.1])}${boxShape("1 1 0.02")}</link>
      ${joint("turn", "base", "table", { range, effort: 5, damping: 1 })}`,
    ));
    sim.world.addBox({ size: [0.1, 0.1, 0.1], position: [0.2, 0, 0.06], mass: 1 });
    sim.setJointTorques([2]);
    sim.step(500);
    assert.deepEqual(sim.getJointPositions(), [range[1]]);
    assertClose(sim.getContactForce(), [0, 0, -G], 1e-3);
  }
});

Deno.test("a hit on a free body keeps momentum, with nothing lost at either end of the contact", async () => {
  using sim = await simulate(slider("1 0 0"), { gravity: [0, 0, 0] });
  const ball = sim.world.addSphere({ radius: 0.05, position: [0.3, 0, 0], mass: 1, restitution: 0.5 });
  sim.resetJointState([0], [1]);
  sim.setJointTorques([0]);
  let impulse = 0;
  for (let step = 0, last = 0; step < 50; step++) {
    sim.step();
    const [q] = sim.getJointPositions();
    assertClose(2 * sim.getJointVelocities()[0] + ball.velocity[0], 2, 1e-5);
    assert.ok(q - last > 0.00499 && q - last < 0.01001, `the arm jumped by ${q - last}`);
    impulse += sim.getContactForce()[0] * sim.timeStep;
    last = q;
  }
  assertClose([sim.getJointVelocities()[0], ball.velocity[0], impulse], [0.5, 1, -1], 0.01);
});

Deno.test("a fast link does not pass through a thin wall in one step", async () => {
  using sim = await simulate(slider("1 0 0"));
  sim.world.addBox({ size: [0.001, 1, 1], position: [0.5, 0, 0] });
  sim.resetJointState([0], [40]);
  sim.setJointTorques([0]);
  sim.step(10);
  assertClose(sim.getJointPositions(), [0.4495], 2e-3);
});

Deno.test("an arm that passes close by obstacles moves bit for bit as in an empty world", async () => {
  const move = jointTrajectory({ start: PANDA_GRIP.guess, end: PANDA_GRIP.guess.with(0, 1), duration: 1.5 });
  using alone = await simulate(panda, { initialPositions: PANDA_GRIP.guess });
  using among = await simulate(panda, { initialPositions: PANDA_GRIP.guess });
  among.world.addFloor();
  const shelf = among.world.addBox({ size: [0.2, 2, 0.02], position: [0.5, 0, 0.2] });
  shelf.position = [0.5, 0, 0.2 + among.minimumDistance(undefined, { to: shelf }).distance - 0.0015];
  among.world.addBox({ size: [0.1, 0.1, 0.1], position: [-0.6, 0, 0.05], mass: 1 });
  for (const sim of [alone, among]) await sim.runController(computedTorque(panda), move);
  assert.deepEqual(stateOf(among), stateOf(alone));
});

Deno.test("a limp arm falls on the floor, stays above it and comes to rest", async () => {
  using sim = await simulate(panda, { initialPositions: PANDA_GRIP.guess, selfCollision: true });
  sim.world.addFloor();
  sim.setJointTorques(Array(8).fill(0));
  for (let step = 0; step < 300; step++) {
    sim.step();
    for (const { a, b, depth } of sim.checkCollisions()) assert.ok(depth < 2e-3, `${a} is ${depth} m into ${b}`);
  }
  assert.ok(sim.getContactForce()[2] > 10);
});

Deno.test("links pass through each other by default, and are solid with selfCollision", async () => {
  const block = (name) => `<link name="${name}">${inertial(1, [1, 1, 1])}${boxShape("0.1 0.1 0.1")}</link>`;
  const robot = await robotOf(
    `<link name="base"/>${block("left")}${block("right")}
    ${joint("a", "base", "left", { type: "prismatic", axis: "1 0 0", xyz: "-0.2 0 0", effort: 10 })}
    ${joint("b", "base", "right", { type: "prismatic", axis: "1 0 0", effort: 100 })}`,
  );
  for (const [selfCollision, reached] of [[false, 0.15], [true, 0.1]]) {
    using sim = await simulate(robot, { selfCollision });
    sim.setJointPositions([0.15, 0]);
    sim.step(300);
    assertClose(sim.getJointPositions(), [reached, 0], 1e-4);
    assert.deepEqual(sim.checkCollisions().map(({ a, b }) => [a, b]), [["left", "right"]]);
    assertClose(
      [sim.getContactForce("right"), sim.getContactForce()],
      [[selfCollision ? 10 : 0, 0, 0], [0, 0, 0]],
      1e-3,
    );
  }
});

Deno.test("the time step, gravity and physics settings change between steps, and time goes on", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 0.05", { range: [-1, 1] }));
  sim.world.addFloor();
  sim.setJointTorques([0]);
  sim.step(30);
  sim.timeStep = 0.002;
  sim.gravity = [0, 0, -1.62];
  sim.physics = { integrator: "rk4", solverIterations: 5 };
  sim.step(200);
  assertClose([sim.time, sim.getContactForce()[2]], [0.7, 2 * 1.62], 1e-4);
  assert.deepEqual(sim.physics, { integrator: "rk4", solver: "auto", solverIterations: 5, contactMargin: 0.002 });
});

Deno.test("a link's friction decides how hard it is to drag", async () => {
  const robot = await robotOf(
    `<link name="base"/><link name="cart">${inertial(1, [1, 1, 1])}</link>
    <link name="pad">${inertial(1, [1, 1, 1])}${boxShape("0.1 0.1 0.1")}</link>
    ${joint("x", "base", "cart", { type: "prismatic", axis: "1 0 0", effort: 100 })}
    ${joint("z", "cart", "pad", { type: "prismatic", xyz: "0 0 0.05", effort: 10 })}`,
  );
  for (const friction of [1, 0.25]) {
    using sim = await simulate(robot);
    sim.world.addFloor();
    sim.setFriction(friction, "pad");
    sim.setJointVelocities([0.1, -1]);
    sim.step(50);
    assertClose(sim.getJointTorques(), [friction * (10 + G), -10], 0.01);
  }
});

Deno.test("the force from a body counts even if a link has its name", async () => {
  using sim = await simulate(slider("0 0 1", "0 0 0.05"));
  sim.world.addFloor({ name: "base" });
  sim.setJointTorques([0]);
  sim.step(30);
  assertClose(sim.getContactForce(), [0, 0, 2 * G], 1e-3);
});
