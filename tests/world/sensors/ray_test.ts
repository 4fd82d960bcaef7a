import assert from "node:assert/strict";
import { Random } from "../../../lib/core/random.ts";
import { cross, dot, minus, plus, times, unit } from "../../../lib/core/vector.ts";
import { fromVector, toVector } from "../../../lib/world/engines/rapier/library.ts";
import { sceneOf } from "../../../lib/world/world.ts";
import { quaternionFromRpy, World } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { randomVector } from "../../support/robots/random_robot.ts";
import { rapier, rapierCollider } from "../../support/oracles/rapier_collider.ts";
import { simulate, slider } from "../../support/robots/rigs.ts";

const DOWN = { origin: [0, 0, 2], direction: [0, 0, -5] };

Deno.test("a ray meets each shape where its closed form says", async () => {
  const corners = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]].flat(), third = Math.sqrt(1 / 3);
  const tilt = quaternionFromRpy([0, Math.PI / 6, 0]), sloped = [0.5, 0, Math.sqrt(0.75)];
  const across = (z) => ({ origin: [2, 0.3, z], direction: [-1, 0, 0] });
  const round = { radius: 0.5, length: 2 };
  for (
    const [add, options, ray, distance, normal] of [
      ["addFloor", { quaternion: tilt }, DOWN, 2, sloped],
      ["addBox", { size: [4, 4, 1], quaternion: tilt }, DOWN, 2 - 0.5 / sloped[2], sloped],
      ["addSphere", { radius: 0.5 }, across(0), 1.6, [0.8, 0.6, 0]],
      ["addCylinder", round, across(0.9), 1.6, [0.8, 0.6, 0]],
      ["addCylinder", round, DOWN, 1, [0, 0, 1]],
      ["addCapsule", round, across(-0.9), 1.6, [0.8, 0.6, 0]],
      ["addCapsule", round, { ...DOWN, origin: [0.3, 0, 2] }, 0.6, [0.6, 0, 0.8]],
      ["addMesh", { vertices: corners }, across(0.2), 1.5, [third, third, third]],
    ]
  ) {
    using world = await World.create();
    const body = await world[add](options), hit = world.castRay(ray);
    assert.equal(hit.name, body.name);
    const point = plus(ray.origin, times(unit(ray.direction), distance));
    assertClose([hit.distance, hit.point, hit.normal], [distance, point, normal], 1e-12, add);
  }
});

Deno.test("random rays hit what Rapier's do, on the surface that the normal is square to", async () => {
  const random = new Random(4);
  for (
    const [add, options] of [
      ["addBox", { size: [0.3, 0.5, 0.2] }],
      ["addSphere", { radius: 0.2 }],
      ["addCylinder", { radius: 0.15, length: 0.4 }],
      ["addCapsule", { radius: 0.1, length: 0.4 }],
      ["addMesh", { vertices: randomVector(random, 300, 0.2) }],
    ]
  ) {
    using world = await World.create();
    await world[add]({ ...options, position: randomVector(random, 3, 0.05), quaternion: randomVector(random, 4) });
    const collider = rapierCollider(sceneOf(world).bodies[0].object.compound.colliders[0]);
    let hits = 0;
    for (let i = 0; i < 300; i++) {
      const origin = unit(randomVector(random, 3)), direction = unit(minus(randomVector(random, 3, 0.25), origin));
      const hit = world.castRay({ origin, direction });
      const expected = collider.castRay(new rapier.Ray(toVector(origin), toVector(direction)), 9, true);
      assert.equal(hit !== null, expected !== null && expected >= 0, `${add}, ray ${i}`);
      if (hit === null) continue;
      hits++;
      // Rapier's own ray can stop a millimetre short of a cylinder, so its projection judges the point.
      const outside = plus(hit.point, times(hit.normal, 0.01));
      assertClose(fromVector(collider.projectPoint(toVector(outside), true).point), hit.point, 1e-5, add);
      const beside = world.castRay({ origin: plus(origin, times(cross(direction, [1, 2, 3]), 1e-8)), direction });
      assertClose(dot(unit(minus(beside.point, hit.point)), hit.normal), 0, 1e-4, add);
      assert.ok(dot(hit.normal, direction) < 0);
    }
    assert.ok(hits > 50 && hits < 300, `${hits} hits on ${add}`);
  }
});

Deno.test("a ray stops at the nearest thing that is in range, ahead of it and not ignored", async () => {
  using world = await World.create();
  world.addFloor();
  const box = world.addBox({ size: [1, 1, 1], position: [0, 0, 1] });
  const nameOf = (changes) => world.castRay({ ...DOWN, ...changes })?.name ?? null;
  assert.deepEqual([{}, { maxDistance: 0.5 }, { maxDistance: Infinity }].map(nameOf), ["box", "box", "box"]);
  assert.deepEqual([{ ignore: [box] }, { ignore: ["box"] }, { origin: [0, 0, 1] }].map(nameOf), Array(3).fill("floor"));
  const misses = [{ maxDistance: 0.49 }, { direction: [0, 0, 1] }, { direction: [1, 0, 0] }, { origin: [0, 0, -1] }];
  assert.deepEqual(misses.map(nameOf), [null, null, null, null]);
  box.remove();
  assert.equal(nameOf({}), "floor");
});

Deno.test("rays see every arm where it is now, and change nothing", async () => {
  using sim = await simulate(slider("0 0 1"), { name: "low" });
  const { world } = sim;
  sim.setJointPositions([0.3]);
  sim.step(200);
  assertClose(world.castRay(DOWN).distance, 2 - 0.35, 1e-9);
  assert.equal(world.castRay(DOWN).name, "block");
  using _high = await simulate(slider("0 0 1", "0 0 1"), { name: "high", world });
  const before = world.snapshot();
  assert.equal(world.castRay(DOWN).name, "high/block");
  for (const name of ["high", "high/block"]) assert.equal(world.castRay({ ...DOWN, ignore: [name] }).name, "low/block");
  assert.deepEqual(world.snapshot(), before);
});

Deno.test("a bad ray is refused", async () => {
  using world = await World.create();
  using other = await World.create();
  world.addFloor();
  for (
    const [changes, pattern] of [
      [{ direction: [0, 0, 0] }, /direction is .*expected a direction/],
      [{ origin: [0, NaN, 0] }, /origin\[1\]/],
      [{ maxDistance: -1 }, /maxDistance is -1/],
      [{ maxDistanse: 1 }, /Did you mean "maxDistance"/],
      [{ ignore: "floor" }, /a list of bodies or names/],
      [{ ignore: [3] }, /ignore\[0\] is 3/],
      [{ ignore: [other.addFloor()] }, /not in this world/],
    ]
  ) assert.throws(() => world.castRay({ ...DOWN, ...changes }), elbowError("invalid-argument", pattern));
  assert.throws(() => world.castRay({ ...DOWN, ignore: ["flor"] }), elbowError("unknown-name", /"floor"/));
});
