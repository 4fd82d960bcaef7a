import assert from "node:assert/strict";
import { pointOut } from "../../../lib/collision/frame.ts";
import { Random } from "../../../lib/core/random.ts";
import { closestPoints } from "../../../lib/planning/collision/model.ts";
import { MotionBounds } from "../../../lib/planning/collision/motion_bounds.ts";
import { PlanningScene } from "../../../lib/planning/problem/scene.ts";
import { between } from "../../../lib/planning/space.ts";
import { armOf } from "../../../lib/sim/simulation.ts";
import { parseRobot, planPath, quaternionFromRpy, Simulation } from "../../../mod.ts";
import { joint, links, urdf } from "../../support/robots/urdf.ts";

const triple = (random, size) => [0, 1, 2].map(() => random.uniform(-size, size));

/** A branched arm of all kinds of shapes, with a prismatic joint in the middle and a joint that mimics another. */
function randomArm(random) {
  const origin = (size) => `<origin xyz="${triple(random, size).join(" ")}" rpy="${triple(random, 3).join(" ")}"/>`;
  const shapes = ['sphere radius="0.03"', 'box size="0.2 0.03 0.05"', 'cylinder radius="0.02" length="0.2"'];
  const parts = [-1, 0, 1, 2, 3, 1].map((parent, i) => {
    const shape = (k) => `<collision>${origin(0.05)}<geometry><${shapes[k]}/></geometry></collision>`;
    const [type, limit] = i === 2 ? ["prismatic", 0.4] : ["revolute", 3];
    const inside =
      `${origin(0.25)}<axis xyz="0 0 1"/><limit lower="${-limit}" upper="${limit}" effort="1" velocity="1"/>` +
      (i === 3 ? '<mimic joint="j1" multiplier="-0.9" offset="0.2"/>' : "");
    return `<link name="l${i}">${shape(0)}${shape(i % 3)}</link>` +
      joint(`j${i}`, parent < 0 ? "base" : `l${parent}`, `l${i}`, inside, type);
  });
  return parseRobot(urdf(links("base"), ...parts), { tool: "l4" });
}

async function addObstacles({ world }, random, [x, y, z]) {
  const pose = () => ({
    position: triple(random, 0.7).map((value, k) => value + [x, y, z][k]),
    quaternion: quaternionFromRpy(triple(random, 3)),
  });
  const vertices = [0, 0, 0, 0.3, 0, 0, 0, 0.3, 0, 0, 0, 0.3];
  world.addFloor();
  world.addBox({ size: [0.4, 0.4, 1e-3], ...pose() });
  world.addCylinder({ radius: 0.1, length: 0.02, ...pose() });
  world.addCapsule({ radius: 0.01, length: 0.5, ...pose() });
  world.addSphere({ radius: 0.002, ...pose() });
  await world.addMesh({ vertices, ...pose() });
  await world.addMesh({ vertices, triangles: [0, 1, 2, 0, 1, 3], ...pose() });
}

/** How far the exact shapes are, at most `cap`, from breaking the clearance. */
function slackAt({ model, clearance }, q, cap) {
  model.place(q);
  return Math.min(
    cap,
    ...model.worldPairs.map((pair) => (closestPoints(pair, clearance + cap)?.distance ?? Infinity) - clearance),
    ...model.selfPairs.map((pair) => closestPoints(pair, cap)?.distance ?? Infinity),
  );
}

Deno.test("poses and motions are judged as the exact shapes judge them", async () => {
  const random = new Random(1), counts = { free: 0, blocked: 0 };
  for (let round = 0; round < 12; round++) {
    const position = [round % 3 === 2 ? 3000 : 0, 0, 0.7];
    const robot = round % 4 === 3 ? "xarm6" : await randomArm(random);
    using sim = await Simulation.create({ robot, base: { position }, logger: "silent" });
    await addObstacles(sim, random, position);
    const holding = round % 2 === 0
      ? null
      : sim.world.addBox({ size: [0.3, 0.02, 0.02], mass: 1, position: sim.getToolPose().position });
    const scene = new PlanningScene(armOf("the test", sim), { holding, clearance: round % 5 < 2 ? 0 : 0.01 });
    const { validator } = scene.space([]);
    const poses = Array.from({ length: 60 }, () => {
      const q = Float64Array.from(sim.robot.jointLimits, (range) => random.uniform(...range));
      const slack = slackAt(scene, q, 0.01);
      assert.equal(validator.isFree(q), slack >= 2e-4, `round ${round}: a pose with ${slack} m to spare`);
      return slack >= 2e-4 ? [q] : [];
    }).flat();

    // The hardest motions end where they first touch something, or just before.
    for (let i = 1; i < Math.min(poses.length, 16); i++) {
      const from = poses[i - 1], along = (k) => between(from, poses[i], k / 400), slacks = [];
      for (let k = 0; k <= 400; k++) slacks.push(slackAt(scene, along(k), 0.03));
      const hit = slacks.findIndex((slack) => slack < 0), out = slacks.findIndex((slack, k) => k > hit && slack > 1e-3);
      if (hit >= 0 && out >= 0) {
        assert.ok(!validator.isMotionFree(from, along(out)), `round ${round}: motion ${i} collides`);
        counts.blocked++;
      }
      const near = slacks.findIndex((slack) => slack < 0.01);
      if (near < 0 || near > 1) {
        assert.ok(
          validator.isMotionFree(from, along(near < 0 ? 400 : near - 1)),
          `round ${round}: motion ${i} is free`,
        );
        counts.free++;
      }
    }
  }
  assert.ok(counts.free > 50 && counts.blocked > 30, JSON.stringify(counts));
});

Deno.test("a speck on the way of any point of the arm blocks the motion", async () => {
  const random = new Random(2);
  for (let round = 0; round < 10; round++) {
    using sim = await Simulation.create({ robot: await randomArm(random), logger: "silent" });
    for (const a of sim.robot.linkNames) for (const b of sim.robot.linkNames) if (a < b) sim.disableCollision(a, b);
    const arm = armOf("the test", sim), shapes = arm.copyShapes();
    for (let left = 40; left > 0; left--) {
      const [from, to] = [0, 1].map(() =>
        Float64Array.from(sim.robot.jointLimits, (range) => random.uniform(...range))
      );
      // The speck is on the surface of a shape, at one instant.
      shapes.moveTo(between(from, to, random.uniform()));
      const { frame, convex } = shapes.compounds[1 + left % 6].colliders[1], point = new Float64Array(3);
      const way = Float64Array.from(triple(random, 1)), length = Math.hypot(...way);
      convex.support(way.map((value) => value / length), point);
      const local = point.map((value, k) => value + convex.rounding * way[k] / length);
      const position = [0, 1, 2].map((i) =>
        local.reduce((sum, value, k) => sum + frame[3 * i + k] * value, frame[9 + i])
      );
      const speck = sim.world.addSphere({ radius: 1e-5, position });
      sim.enableCollision(speck, `l${left % 6}`); // even if it grazes the link in every pose
      const { validator } = new PlanningScene(arm, {}).space([]);
      assert.ok(!(validator.isFree(from) && validator.isFree(to) && validator.isMotionFree(from, to)));
      speck.remove();
    }
  }
});

Deno.test("no shape moves or swerves faster than its bounds", async () => {
  const random = new Random(4), h = 1e-4;
  for (let round = 0; round < 20; round++) {
    using sim = await Simulation.create({ robot: await randomArm(random), logger: "silent" });
    sim.world.addSphere({ radius: 0.1, position: [5, 0, 0] });
    const arm = armOf("the test", sim), { model } = new PlanningScene(arm, {});
    const bounds = new MotionBounds(arm.joints.kernels.tree, model.worldPairs);
    for (let left = 20; left > 0; left--) {
      const from = Float64Array.from(sim.robot.jointLimits, (range) => random.uniform(...range));
      const to = from.map((q, j) => random.uniform() < 0.5 ? q : random.uniform(...sim.robot.jointLimits[j]));
      const at = random.uniform(h, 1 - h), step = to.map((q, j) => q - from[j]);
      bounds.setMotion(from, to);
      model.worldPairs.forEach((pair, i) => {
        const [before, after, now] = [-h, h, 0].map((offset) => {
          const { frame, convex } = (model.place(between(from, to, at + offset)), pair.first.compound.colliders[1]);
          const corner = new Float64Array(3);
          convex.support(Float64Array.of(0.6, 0, 0.8), corner);
          pointOut(frame, corner, corner);
          return corner;
        });
        const speed = Math.hypot(...after.map((x, k) => x - before[k])) / (2 * h);
        const acceleration = Math.hypot(...after.map((x, k) => x - 2 * now[k] + before[k])) / h ** 2;
        assert.ok(speed <= Math.min(bounds.speed(i), model.presentSpeed(pair, step)) + 1e-5);
        assert.ok(acceleration <= bounds.acceleration(i) + 1e-5, `${acceleration} against ${bounds.acceleration(i)}`);
      });
    }
  }
});

Deno.test("a scene keeps the world of its call, and the next sees what has changed", async () => {
  using sim = await Simulation.create({ robot: "xarm6", logger: "silent" });
  const arm = armOf("the test", sim), q = Float64Array.from(sim.getJointPositions());
  const validator = () => new PlanningScene(arm, {}).space([]).validator, empty = validator();
  const ball = sim.world.addSphere({ radius: 0.1, position: sim.getToolPose().position }), blocked = validator();
  for (const link of sim.robot.linkNames) sim.disableCollision(ball, link);
  const disabled = validator();
  assert.deepEqual([empty, blocked, disabled, blocked, empty].map((one) => one.isFree(q)), [
    true,
    false,
    true,
    false,
    true,
  ]);

  const random = new Random(3);
  let folded;
  do folded = sim.robot.jointLimits.map((range) => random.uniform(...range)); while (sim.isCollisionFree(folded));
  const reason = async () => (await planPath(sim, { start: folded, goal: folded })).reason;
  const pairs = sim.checkCollisions(folded);
  assert.equal(await reason(), "start-in-collision");
  for (const { a, b } of pairs) sim.disableCollision(a, b);
  assert.equal(await reason(), null);
  sim.enableCollision(pairs[0].a, pairs[0].b);
  assert.equal(await reason(), "start-in-collision");
});

Deno.test("one obstacle among a thousand is found", async () => {
  using sim = await Simulation.create({ robot: "xarm6", logger: "silent" });
  for (let i = 0; i < 1000; i++) sim.world.addSphere({ radius: 0.01, position: [2, i / 100, 0] });
  const goal = sim.getJointPositions();
  assert.ok((await planPath(sim, { goal })).found);
  sim.world.addSphere({ name: "last", radius: 0.1, position: sim.getToolPose().position });
  assert.equal((await planPath(sim, { goal })).collision.b, "last");
});
