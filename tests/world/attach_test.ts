import assert from "node:assert/strict";
import { composePoses, invertPose } from "../../lib/core/pose.ts";
import { Random } from "../../lib/core/random.ts";
import { matrixFromQuaternion } from "../../lib/core/rotation.ts";
import { cross, minus, norm } from "../../lib/core/vector.ts";
import {
  computedTorque,
  jointTrajectory,
  loadRobot,
  parseRobot,
  Simulation,
  SimulationPool,
  World,
} from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { inertial, joint, links, urdf } from "../support/robots/urdf.ts";

const G = 9.81, SIZE = [0.2, 0.15, 0.1];
const START = [0, -1.2, 1.4, -Math.PI / 2 - 0.2, -Math.PI / 2, 0], END = [1.5, -1.5, 1.2, -0.8, -1, 2];
const ur5e = await loadRobot("ur5e");

const create = (options) => Simulation.create({ robot: ur5e, initialPositions: START, logger: "error", ...options });
const poseOf = ({ position, quaternion }) => ({ position, quaternion });
const inTool = (sim, body) => composePoses(invertPose(sim.getToolPose()), poseOf(body));

/** A box whose top is 1 mm deep in the flange, so that their contact would fight a weld. */
function boxAtTool(sim, mass = 3, offset = 0) {
  const [x, y, z] = sim.getToolPose().position;
  return sim.world.addBox({ size: SIZE, position: [x + offset, y, z - 0.049], mass });
}

Deno.test("the wrist sensor reads an attached body's weight and its moment", async () => {
  for (const physics of [{}, { solver: "exact" }, { integrator: "rk4" }]) {
    using sim = await create({ physics });
    const sensor = sim.addForceTorqueSensor({ frame: "world" }), box = boxAtTool(sim, 3, 0.04);
    sensor.tare();
    sim.attach(box);
    sim.step(100);
    const lever = minus(box.position, sim.robot.forwardKinematics(START, sensor.link).position);
    assertClose(sensor.read().force, [0, 0, -3 * G], 1e-3);
    assertClose(sensor.read().torque, cross(lever, [0, 0, -3 * G]), 1e-3);
    assert.deepEqual([sim.held, sim.getContacts()], [[box], []]);
  }
});

Deno.test("a body that is attached while sunk into the wrist does not fight it, also after a restore", async () => {
  using sim = await create();
  const box = sim.world.addBox({ size: [0.3, 0.3, 0.3], position: sim.getToolPose().position, mass: 3 });
  sim.attach(box, { breakForce: 30 });
  sim.restore(sim.snapshot());
  sim.step(20);
  assert.deepEqual([sim.held, sim.getContacts()], [[box], []]);
});

Deno.test("an attached body loads the motors, and sags under a controller, as the same payload does", async () => {
  const move = jointTrajectory({ start: START, end: END, duration: 1.5 });
  for (const law of [null, computedTorque(ur5e)]) {
    using sim = await create({ timeStep: 0.001 });
    const box = boxAtTool(sim, 3, 0.04);
    using loaded = await create({
      timeStep: 0.001,
      robot: ur5e.withPayload({ mass: 3, size: SIZE, ...inTool(sim, box) }),
    });
    sim.attach(box);
    const [run, expected] = await Promise.all(
      [sim, loaded].map((one) => law ? one.runController(law, move) : one.runTrajectory(move)),
    );
    assertClose(run.torques.data, expected.torques.data, 0.3, "torques");
    assertClose(run.positions.data, expected.positions.data, 2e-3, "positions");
    assert.equal(run.maxError > 0.01, law !== null);
  }
});

Deno.test("a weld stays within a micrometre through abrupt moves, at any step", async () => {
  const random = new Random(1);
  for (const [timeStep, mass] of [[0.01, 3], [0.001, 0.001], [0.05, 5], [0.01, 0.02]]) {
    using sim = await create({ timeStep });
    const box = boxAtTool(sim, mass, random.uniform(-0.1, 0.1));
    box.quaternion = [0, 1, 2, 3].map(() => random.normal());
    for (const link of ur5e.linkNames) sim.disableCollision(link, box);
    sim.attach(box);
    const { position, quaternion } = inTool(sim, box);
    for (let step = 0; step < 150; step++) {
      if (step % 30 === 0) sim.setJointPositions(START.map((q) => q + random.uniform(-1, 1)));
      sim.step();
      assertClose(
        inTool(sim, box).position,
        position,
        1e-6,
      );
      assertClose(
        matrixFromQuaternion(inTool(sim, box).quaternion).flat(),
        matrixFromQuaternion(quaternion).flat(),
        1e-6,
      );
    }
  }
});

Deno.test("a body breaks off within 1% of its breaking force, in any direction", async () => {
  for (const direction of [[0, 0, -1], [0.6, 0.8, 0]]) {
    const warnings = [], logger = { debug() {}, info() {}, error() {}, warn: (text) => warnings.push(text) };
    using sim = await create({ gravity: [0, 0, 0], logger });
    const box = boxAtTool(sim);
    sim.attach(box, { breakForce: 50 });
    let force = 45;
    while (sim.held.length > 0 && force < 60) {
      force += 0.1;
      box.applyForce(direction.map((x) => x * force));
      sim.step();
    }
    assertClose(force, 50, 0.5);
    assert.match(warnings.join(), /"box".*broke off/);
    assert.ok(norm(box.velocity) > 0.1);
    assert.throws(() => sim.detach(box), elbowError("invalid-argument", /broken off/));
  }
});

Deno.test("an impact elsewhere, which cuts the step, neither breaks a weld nor changes its load", async () => {
  using sim = await create();
  const sensor = sim.addForceTorqueSensor({ frame: "world" }), box = boxAtTool(sim);
  sensor.tare();
  sim.world.addFloor({ position: [0, 0, -0.2] });
  sim.world.addBox({ size: SIZE, position: [3, 0, 1], mass: 1, angularVelocity: [9, 5, 0], velocity: [0, 0, -6] });
  sim.attach(box, { breakForce: 30 });
  for (let step = 0; step < 60; step++) {
    sim.step();
    assertClose(sensor.read().force, [0, 0, -3 * G], 0.01);
  }
});

Deno.test("an attached body is solid to the world, and the arm feels what it hits", async () => {
  using sim = await create();
  const box = boxAtTool(sim), top = box.position[2] - 0.06, sensor = sim.addForceTorqueSensor({ frame: "world" });
  const ownWeight = sensor.read().force[2];
  sim.world.addFloor({ position: [0, 0, top] });
  for (const link of sim.robot.linkNames) sim.disableCollision(link, "floor");
  sim.attach(box);
  sim.setJointPositions(START.with(1, -1.1));
  sim.step(100);
  const [{ force, depth }] = sim.world.getContacts(box);
  assert.ok(force[2] > 100 && depth < 1e-4);
  assertClose(sensor.read().force, minus(force, [0, 0, 3 * G - ownWeight]), 0.01);
});

Deno.test("a body on a link without shapes swings as a pendulum of both masses", async () => {
  const bar = `<link name="bar">${inertial(1, [0.01, 0.01, 0.01])}</link>`;
  const robot = await parseRobot(urdf(links("base"), bar, joint("pin", "base", "bar", `<axis xyz="0 1 0"/>`)));
  using sim = await Simulation.create({ robot, timeStep: 0.001 });
  const ball = sim.world.addSphere({ radius: 0.05, position: [0, 0, -0.5], mass: 2 });
  sim.attach("sphere");
  sim.resetJointState([0.02]);
  assertClose(ball.position, [-0.5 * Math.sin(0.02), 0, -0.5 * Math.cos(0.02)], 1e-12);
  sim.setJointTorques([0]);
  sim.step(1000);
  const rate = Math.sqrt(2 * G * 0.5 / (0.01 + 2 * 0.25 + 0.4 * 2 * 0.05 ** 2));
  assertClose(sim.getJointPositions(), [0.02 * Math.cos(rate)], 1e-4);
});

Deno.test("planning and timing count an attached body", async () => {
  using sim = await create();
  const empty = await sim.planMove(END, { speed: 1, accelerationLimits: 100 }), box = boxAtTool(sim, 8);
  sim.attach(box);
  assert.ok((await sim.planMove(END, { speed: 1, accelerationLimits: 100 })).time.at(-1) > empty.time.at(-1));
  const goal = START.with(0, 1), { position } = composePoses(ur5e.forwardKinematics(goal), inTool(sim, box));
  sim.world.addSphere({ radius: 0.02, position: minus(position, [0, 0, 0.05]) });
  await assert.rejects(sim.planMove(goal), elbowError("goal-in-collision", /box/));
});

Deno.test("a body from a heap in Rapier stays with the exact solver, and snapshots replay bit for bit", async () => {
  using sim = await create();
  const random = new Random(3), [x, y] = sim.getToolPose().position;
  sim.world.addFloor();
  const cubes = Array.from({ length: 27 }, (_, i) =>
    sim.world.addBox({
      size: [0.04, 0.04, 0.04],
      position: [x + 0.041 * (i % 3), y + 0.041 * (Math.floor(i / 3) % 3), 0.05 + 0.045 * Math.floor(i / 9)],
      mass: random.uniform(0.1, 0.2),
    }));
  sim.step(30);
  const cube = cubes[13], { position } = inTool(sim, cube);
  assert.equal(cube.engine, "rapier");
  sim.attach(cube, { breakForce: 500 });
  sim.setJointVelocities({ shoulder_lift_joint: -0.2 });
  const snapshots = [0, 1, 2].map(() => {
    const snapshot = JSON.parse(JSON.stringify(sim.snapshot()));
    for (let step = 0; step < 15; step++) sim.step(), assert.equal(cube.engine, "exact");
    return snapshot;
  });
  assertClose(inTool(sim, cube).position, position, 1e-6);
  const end = JSON.stringify(sim.snapshot().bodies), reading = sim.addForceTorqueSensor().read();
  for (const [i, snapshot] of snapshots.entries()) {
    sim.detach(cube);
    sim.restore(snapshot);
    sim.step(45 - 15 * i);
    assert.equal(JSON.stringify(sim.snapshot().bodies), end);
  }
  sim.restore(sim.snapshot());
  assert.deepEqual(sim.addForceTorqueSensor().read(), reading);
});

Deno.test("one arm hands a body to another", async () => {
  using world = await World.create();
  using first = await create({ world }), second = await create({ world, base: { position: [0, 0.5, 0] } });
  const box = boxAtTool(first);
  first.attach(box);
  first.step(5);
  assert.throws(() => second.attach(box), elbowError("invalid-argument", /already attached to "tool0" of "ur5e"/));
  assert.throws(() => second.detach(box), elbowError("invalid-argument", /attached to the arm "ur5e"/));
  first.detach(box);
  second.attach(box);
  const { position } = inTool(second, box);
  first.setJointPositions(START.with(1, -1.6));
  first.step(50);
  await second.runTrajectory(jointTrajectory({ start: START, end: START.with(0, 1), duration: 1 }));
  assert.deepEqual([first.held, second.held], [[], [box]]);
  assertClose(inTool(second, box).position, position, 1e-6);
  second.close();
  world.step(10);
  assertClose(box.velocity[2], -0.1 * G, 0.01);
});

Deno.test("reset, removal and an earlier snapshot each end an attachment", async () => {
  using sim = await create();
  const box = boxAtTool(sim), before = sim.snapshot();
  for (const end of [() => sim.reset(), () => sim.restore(before), () => box.remove()]) {
    sim.attach(box);
    sim.step(3);
    assert.equal(sim.snapshot().version, 2);
    end();
    sim.step(3);
    assert.deepEqual([sim.held, sim.snapshot().version], [[], 1]);
  }
});

Deno.test("a job's phases attach and detach a body", async () => {
  using pool = await SimulationPool.create({ robot: ur5e, workers: 1 });
  const [x, y, z] = ur5e.forwardKinematics(START).position;
  const job = (attach) => ({
    simulation: { initialPositions: START },
    bodies: [{ shape: "floor", position: [0, 0, -0.1] }, {
      shape: "box",
      size: SIZE,
      position: [x, y, z - 0.05],
      mass: 3,
    }],
    phases: [{ attach }, { moveTo: START.with(0, Math.PI / 2), settle: 0.1 }, { detach: "box", settle: 1 }],
  });
  const [moved, broken] = await pool.run([job("box"), job({ body: "box", breakForce: 20 })]);
  assertClose(moved.bodies.box.position, [-y, x, -0.05], 1e-4);
  assert.match(broken.error.message, /broken off/);
});

Deno.test("misuse of attach and detach is a clear error that changes nothing", async () => {
  using sim = await create(), other = await create({ physics: { solver: "rapier" } });
  const held = boxAtTool(sim), [free, gone] = [1, 2].map((x) => boxAtTool(sim, 1, x)), foreign = boxAtTool(other);
  const fixed = sim.world.addBox({ size: SIZE, position: [2, 2, 0] });
  gone.remove();
  sim.attach(held);
  const before = sim.snapshot(), [saved] = before.attachments;
  const restoreWith = (...attachments) => () => sim.restore({ ...before, attachments });
  for (
    const [call, code, pattern] of [
      [() => sim.attach(held), "invalid-argument", /already attached/],
      [() => sim.attach(fixed), "invalid-argument", /is fixed/],
      [() => sim.attach(gone), "removed", /removed/],
      [() => sim.attach(foreign), "invalid-argument", /another world/],
      [() => sim.attach("tool0"), "invalid-argument", /a body/],
      [() => sim.attach(), "invalid-argument", /a body/],
      [() => sim.attach(free, { link: "tool" }), "unknown-name", /tool0/],
      [() => sim.attach(free, { breakForce: 0 }), "invalid-argument", /breakForce/],
      [() => sim.attach(free, { force: 5 }), "invalid-argument", /force/],
      [() => sim.detach(free), "invalid-argument", /not attached/],
      [() => held.position = [0, 0, 1], "invalid-argument", /Detach it/],
      [() => held.velocity = [0, 0, 1], "invalid-argument", /Detach it/],
      [() => sim.physics = { solver: "rapier" }, "invalid-argument", /attached body/],
      [() => other.attach(foreign), "invalid-argument", /"auto" or "exact"/],
      [restoreWith(saved, saved), "invalid-argument", /attached twice/],
      [restoreWith({ ...saved, link: 99 }), "invalid-argument", /link/],
      [restoreWith({ ...saved, pose: [0, 0, 0, 0, 0, 0, 0] }), "invalid-argument", /quaternion/],
    ]
  ) {
    assert.throws(call, elbowError(code, pattern));
    assert.deepEqual(sim.snapshot(), before);
  }
});

Deno.test("a servo with no torque limit carries any attached mass, with the torque that a payload takes", async () => {
  for (const mass of [10, 100, 1000]) {
    using sim = await create({ robot: ur5e.withLimits({ torqueLimits: Infinity }) });
    const box = boxAtTool(sim, mass), { position } = inTool(sim, box), still = START.map(() => 0);
    sim.attach(box);
    sim.step(50);
    assertClose(sim.getJointPositions(), START, 1e-5);
    assertClose(sim.getJointTorques(), ur5e.withPayload({ mass, position }).inverseDynamics(START, still, still), 0.5);
  }
});

Deno.test("validation counts a held body's mass and inertia, as it does a payload's", async () => {
  const move = jointTrajectory({ start: START, end: [1, -0.4, 0.5, -1, -1, 3], duration: 1 });
  for (const mass of [1, 15, 30]) {
    using sim = await create();
    const box = boxAtTool(sim, mass, 0.03);
    using loaded = await create({ robot: ur5e.withPayload({ mass, size: SIZE, ...inTool(sim, box) }) });
    sim.attach(box);
    const [found, expected] = [sim, loaded].map((arm) =>
      arm.validateTrajectory(move).filter(({ kind }) => kind === "torque")
    );
    assert.equal(found.length > 0, mass > 1);
    assertClose(found.map(({ step, value }) => [step, value]), expected.map(({ step, value }) => [step, value]), 1e-6);
  }
});

Deno.test("a move lifts a box out from between close neighbours, and lowers it between others", async () => {
  for (const gap of [0.002, 0.0003]) {
    using sim = await create();
    const { position: [x, y, z], quaternion } = sim.getToolPose(), { world } = sim;
    const add = (dx, dy, mass) =>
      world.addBox({ size: [0.05, 0.05, 0.05], position: [x + dx, y + dy, z - 0.026], mass });
    world.addBox({ size: [0.3, 0.6, 0.02], position: [x, y + 0.1, z - 0.061] });
    const neighbours = [0, 0.2].flatMap((dy) =>
      [[1, 0], [-1, 0], [0, 1], [0, -1]].map(([i, j]) => add(i * (0.05 + gap), dy + j * (0.05 + gap), 0.3))
    );
    const box = add(0, 0, 0.3), before = neighbours.map(({ position }) => position);
    sim.step(20);
    sim.attach(box);
    const run = await sim.moveTo({ position: [x, y + 0.2, z], quaternion }, { maxIterations: 200 });
    assertClose(box.position, [x, y + 0.2, z - 0.026], 1e-4);
    assertClose(neighbours.map(({ position }) => position), before, 1e-5);
    assert.deepEqual(run.limitHits, []);
  }
});
