import assert from "node:assert/strict";
import { Random } from "../../../lib/core/random.ts";
import { rotate } from "../../../lib/core/rotation.ts";
import { plus, times } from "../../../lib/core/vector.ts";
import { sceneRecords } from "../../../lib/sim/run/scene_record.ts";
import { objectsAround } from "../../../lib/sim/view/scene_objects.ts";
import { sceneOf } from "../../../lib/world/world.ts";
import { SimulationPool, World } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { randomQuaternion, randomVector } from "../../support/scenes/random_scene.ts";
import { simulate, slider } from "../../support/robots/rigs.ts";

const G = 9.81, SIZE = [0.1, 0.1, 0.1], CUBE = { size: SIZE, mass: 1 };

Deno.test("a force and a torque accelerate a free body until the next call", async () => {
  const random = new Random(1);
  for (let i = 0; i < 8; i++) {
    using world = await World.create();
    const mass = random.uniform(0.1, 10), force = randomVector(random, 20), axis = randomVector(random, 1);
    const ball = world.addSphere({ radius: 0.5, mass }), acceleration = plus(times(force, 1 / mass), [0, 0, -G]);
    ball.applyForce(force, { torque: times(axis, 0.1 * mass * 2) });
    world.step(100);
    assertClose([ball.position, ball.angularVelocity], [times(acceleration, 0.5), times(axis, 2)], 1e-9);
    assertClose(ball.quaternion, [...times(axis, Math.sin(0.5)), Math.cos(0.5)], 1e-9);
    ball.applyForce([0, 0, 0]);
    world.step(100);
    assertClose([ball.velocity, ball.angularVelocity], [plus(acceleration, [0, 0, -G]), times(axis, 2)], 1e-9);
  }
});

Deno.test("the point at which a force acts moves with the body, which so swings like a pendulum", async () => {
  using world = await World.create({ gravity: [0, 0, 0] });
  const quaternion = randomQuaternion(new Random(2)), position = [1, 2, 3];
  const ball = world.addSphere({ radius: 0.5, mass: 10, position, quaternion });
  ball.applyForce([10, 0, 0], { at: plus(position, [0.4 * Math.cos(0.01), 0.4 * Math.sin(0.01), 0]) });
  for (let i = 0; i < 4; i++) {
    world.step(100);
    assertClose(ball.angularVelocity, [0, 0, -0.02 * Math.sin(2 * world.time)], 1e-5);
  }
});

Deno.test("a pushed box sticks below μ m g, slides above it in any frame, and stays awake", async () => {
  const random = new Random(3);
  for (let i = 0; i < 10; i++) {
    const quaternion = randomQuaternion(random), turn = (vector) => rotate(quaternion, vector);
    const friction = random.uniform(0.2, 0.8), mass = random.uniform(0.2, 5), limit = friction * mass * G;
    using world = await World.create({ gravity: turn([0, 0, -G]) });
    world.addFloor({ quaternion, friction });
    const box = world.addBox({ size: [0.2, 0.2, 0.04], mass, quaternion, position: turn([0, 0, 0.02]) });
    world.step(40);
    box.applyForce(turn([0.9 * limit, 0, 0]));
    world.step(40);
    assertClose(world.getContacts(box)[0].force, turn([-0.9 * limit, 0, mass * G]), 1e-3 * limit);
    assert(world.snapshot().bodies[1].awake);
    box.applyForce(turn([limit + 0.5 * mass, 0, 0]));
    world.step(50);
    assertClose([box.position, box.velocity], [turn([0.0625, 0, 0.02]), turn([0.25, 0, 0])], 2e-3);
  }
});

/** Each feature, with a cube for it to act on. */
function addFeatures(world) {
  const slab = (y, options) => {
    world.addBox({ ...CUBE, position: [0, y, 0.06] });
    return world.addBox({ size: [2, 0.5, 0.1], position: [0, y, -0.05], ...options });
  };
  return {
    belt: slab(0, { surfaceVelocity: [0.3, 0, 0] }),
    tray: slab(1, { kinematic: true, velocity: [0.1, 0, 0.1], angularVelocity: [0.1, 0, 0.5] }),
    pad: slab(2, { stiffness: 1e4 }),
    cube: world.bodies[4],
  };
}

Deno.test("a snapshot replays all four bit for bit, in another world too, and reset starts them again", async () => {
  using world = await World.create();
  const { belt, tray, pad, cube } = addFeatures(world), run = (world) => (world.step(20), world.snapshot());
  const first = JSON.stringify(run(world));
  belt.surfaceVelocity = [0, -0.1, 0];
  tray.velocity = [0, 0, -0.2];
  pad.stiffness = 5e3;
  cube.applyForce([12, 0, 0], { at: [0, 2.03, 0.02], torque: [0, 0, 0.01] });
  const saved = JSON.stringify(run(world)), expected = JSON.stringify(run(world));
  assert.equal(JSON.parse(saved).version, 2);
  assert.throws(() => world.restore({ ...JSON.parse(saved), version: 1 }), elbowError("invalid-argument"));

  using other = await World.create({ physics: { solver: "rapier" } });
  belt.surfaceVelocity = [0, 0, 0];
  cube.applyForce([0, 0, 0]);
  pad.stiffness = null;
  for (const target of [world, other]) {
    target.restore(JSON.parse(saved));
    assert.equal(JSON.stringify(run(target)), expected);
    target.body(pad.name).stiffness = 1e4;
    target.reset();
    assert.equal(JSON.stringify(run(target)), first);
  }
});

Deno.test("bad input, and the solver rapier, are refused with nothing changed", async () => {
  using world = await World.create();
  const { belt, tray, pad, cube } = addFeatures(world);
  using rapier = await World.create({ physics: { solver: "rapier" } });
  const plain = rapier.addBox(CUBE), before = [world.snapshot(), rapier.snapshot()];
  const corrupt = (changes) => () =>
    world.restore({ ...before[0], bodies: before[0].bodies.map((body) => ({ ...body, ...changes })) });
  const refusals = [
    [() => world.addBox({ ...CUBE, kinematic: true }), /no mass/],
    [() => world.addBox({ size: SIZE, kinematic: 1 }), /kinematic/],
    [() => world.addBox({ size: SIZE, velocity: [1, 0, 0] }), /kinematic: true/],
    [() => world.addBox({ size: SIZE, surfaceVelocity: 0.2 }), /surfaceVelocity/],
    [() => world.addBox({ size: SIZE, stiffness: 0 }), /stiffness/],
    [() => belt.surfaceVelocity = [NaN, 0, 0], /surfaceVelocity/],
    [() => belt.surfaceVelocity = undefined, /surfaceVelocity/],
    [() => tray.angularVelocity = [1e300, 0, 0], /angularVelocity/],
    [() => pad.stiffness = -1, /stiffness/],
    [() => tray.applyForce([1, 0, 0]), /Set its velocity/],
    [() => pad.applyForce([1, 0, 0]), /Give it a mass/],
    [() => cube.applyForce([1, 0]), /force/],
    [() => cube.applyForce([1, 0, 0], { at: [0, 0, Infinity] }), /at/],
    [() => cube.applyForce([1, 0, 0], { point: [0, 0, 0] }), /no option "point"/],
    [corrupt({ stiffness: "soft" }), /stiffness/],
    [corrupt({ surfaceVelocity: [1] }), /surfaceVelocity/],
    [corrupt({ appliedForce: { force: [1, 0, 0] } }), /torque/],
    [() => world.restore({ ...before[0], physics: rapier.physics }), /"rapier"/],
    [() => world.physics = { solver: "rapier" }, /"rapier"/],
    [() => rapier.addBox({ size: SIZE, kinematic: true }), /"rapier".*kinematic/],
    [() => rapier.addFloor({ surfaceVelocity: [1, 0, 0] }), /"rapier".*surfaceVelocity/],
    [() => rapier.addFloor({ stiffness: 1e4 }), /"rapier".*stiffness/],
    [() => plain.surfaceVelocity = [1, 0, 0], /"rapier"/],
    [() => plain.stiffness = 1e4, /"rapier"/],
    [() => plain.applyForce([1, 0, 0]), /"rapier".*applyForce/],
  ];
  for (const [action, pattern] of refusals) assert.throws(action, elbowError("invalid-argument", pattern));
  assert.deepEqual([world.snapshot(), rapier.snapshot()], before);
  assert.equal(before[1].version, 1);
});

Deno.test("figures and the live view follow a kinematic body, and take a conveyor as still", async () => {
  using sim = await simulate(slider("1 0 0", "5 0 0"));
  const { belt, tray } = addFeatures(sim.world), objects = objectsAround(sceneOf(sim.world).arms[0]);
  const objectOf = ({ name }) => objects.find(({ appearance }) => appearance.names[0] === name);
  const recording = sim.record();
  sim.step(10);
  const { trails } = sceneRecords.get(recording.stop()).history;
  const statesOf = (body) => trails[sim.world.bodies.indexOf(body)].count;
  assert.deepEqual([statesOf(belt), statesOf(tray)], [1, 10]);
  assertClose(objectOf(tray).poses()[0].position, [0.01, 1, -0.04], 1e-12);
});

Deno.test("a job's bodies take the options", async () => {
  await using pool = await SimulationPool.create({ workers: 1 });
  const [result] = await pool.run([{
    robot: "xarm6",
    bodies: [
      { shape: "floor", position: [0, 0, -1], surfaceVelocity: [0.1, 0, 0], stiffness: 1e4 },
      { shape: "box", name: "cube", ...CUBE, position: [0, 0, -0.95] },
      { shape: "box", name: "tray", size: SIZE, position: [0, 1, 1], kinematic: true, velocity: [0, 0.2, 0] },
    ],
    phases: [{ settle: 1 }],
  }]);
  assert(result.ok, result.error?.message);
  assertClose([result.bodies.cube.velocity, result.bodies.tray.velocity], [[0.1, 0, 0], [0, 0.2, 0]], 1e-4);
  assertClose(result.bodies.cube.position[2], -0.95 - G / 1e4, 1e-5);
});
