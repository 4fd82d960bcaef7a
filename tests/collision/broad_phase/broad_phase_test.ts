import assert from "node:assert/strict";
import { BroadPhase } from "../../../lib/collision/broad_phase/broad_phase.ts";
import { frameOfPose } from "../../../lib/collision/frame.ts";
import { nearest } from "../../../lib/collision/narrow_phase/distance.ts";
import { Compound } from "../../../lib/collision/shapes/collider.ts";
import { Convex } from "../../../lib/collision/shapes/convex.ts";
import { identityPose } from "../../../lib/core/pose.ts";
import { RapierBoxTree } from "../../../lib/world/engines/rapier/box_tree.ts";
import { loadRapier } from "../../../lib/world/engines/rapier/library.ts";
import { quaternionFromRpy, Random, World } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";

Deno.test("it finds every pair that trying all pairs finds, as things move, come and go, also far from the origin", async () => {
  const rapier = await loadRapier(), random = new Random(5), margin = 0.002;
  for (const [count, offset] of [[20, 0], [150, 0], [150, 1e4]]) {
    const phase = new BroadPhase(margin, { objects: () => true, parts: () => true }, () => new RapierBoxTree(rapier));
    const frameNear = (center, reach) =>
      frameOfPose({
        position: center.map((x) => x + random.uniform(-reach, reach)),
        quaternion: quaternionFromRpy([0, 0, 0].map(() => random.uniform(-3, 3))),
      });
    let order = 0, pairs = 0;
    const add = () => {
      const convex = new Convex("box", [0, 0, 0].map(() => 0.1 * random.uniform() ** 2 + 1e-3));
      const compound = new Compound([[{ convex, origin: identityPose() }, {}]]);
      compound.moveTo(frameNear([offset, 0, 0], 0.07 * Math.cbrt(count)));
      return phase.add({ compound, mover: order % 3 === 0 ? null : { awake: true }, body: -1, mass: 1 }, order++);
    };
    const proxies = Array.from({ length: count }, add);
    for (let round = 0; round < 8; round++) {
      phase.remove(proxies.shift());
      proxies.push(add());
      for (const proxy of proxies.filter(({ object }) => object.mover !== null && random.uniform() < round / 7)) {
        proxy.object.compound.moveTo(frameNear([...proxy.object.compound.frame.subarray(9)], 0.03));
        phase.move(proxy);
      }
      phase.update();
      for (const proxy of proxies) {
        const found = proxy.overlaps.filter((overlap) => {
          const candidates = [];
          phase.collect(overlap, candidates);
          return candidates.length > 0;
        }).map((overlap) => proxy.other(overlap).order);
        const expected = proxies.filter(({ object }) =>
          object !== proxy.object && (object.mover !== null || proxy.object.mover !== null) &&
          nearest(object.compound.colliders[0], proxy.object.compound.colliders[0], margin) !== null
        ).map(({ order }) => order);
        assert.deepEqual(found, expected);
        pairs += found.length;
      }
    }
    phase.close();
    assert.ok(pairs > count, `${pairs}`);
  }
});

async function grid(count, height) {
  const world = await World.create();
  world.addFloor();
  const at = (i) => [0.1 * (i % 45), 0.1 * Math.floor(i / 45), height];
  const cubes = Array.from(
    { length: count },
    (_, i) => world.addBox({ size: [0.04, 0.04, 0.04], position: at(i), mass: 0.1 }),
  );
  return { world, cubes, [Symbol.dispose]: () => world.close() };
}

Deno.test("2,000 cubes that never touch each other land on the floor, in the exact solver", async () => {
  using scene = await grid(2000, 0.021);
  scene.world.step(5);
  assertClose(scene.cubes.map(({ position }) => position[2]), Array(2000).fill(0.02), 1e-5);
  assert.ok(scene.cubes.every(({ engine }) => engine === "exact"));
});

Deno.test("a fixed body that is moved, and a body that is added or removed, wake only what they reach", async () => {
  using scene = await grid(200, 0.02);
  const { world, cubes } = scene, pusher = world.addBox({ size: [0.04, 0.04, 0.04], position: [0, 0, 1] });
  const awake = () => world.snapshot().bodies.filter(({ awake }) => awake).map(({ description }) => description.name);
  world.step(30);
  for (let step = 0; step < 10; step++) {
    pusher.position = [0.1 * step, 0, 0.07];
    world.step();
  }
  cubes[0].remove();
  assert.deepEqual(awake(), []);
  pusher.position = [0.5 - 0.039, 0, 0.02];
  const dropped = world.addSphere({ radius: 0.01, position: [0.1, 0.1, 0.05], mass: 0.1 });
  world.step(2);
  assert.deepEqual(awake(), [cubes[5].name, cubes[46].name, dropped.name]);
  world.step(30);
  assertClose(cubes[5].position[0], 0.501, 3e-4);
});

Deno.test("past 20,000 bodies, one more is refused", async () => {
  using world = await World.create();
  for (let i = 0; i < 20_000; i++) world.addSphere({ radius: 0.01, position: [i, 0, 0] });
  assert.throws(() => world.addSphere({ radius: 1 }), elbowError("limit-exceeded", /20000 bodies/));
  assert.deepEqual([world.bodies.length, world.bodies.at(-1).name], [20_000, "sphere_20000"]);
});
