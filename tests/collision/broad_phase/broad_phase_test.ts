import assert from "node:assert/strict";
import { boxesMeet, BroadPhase } from "../../../lib/collision/broad_phase/broad_phase.ts";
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

Deno.test("an object that tumbles among still ones is called clear only when none is within its reach", () => {
  const random = new Random(7), margin = Float64Array.of(0.002), counts = { clear: 0, skipped: 0, near: 0 };
  const triple = (reach) => [0, 0, 0].map(() => random.uniform(-reach, reach));
  const frameAt = (pose) => frameOfPose({ position: pose.slice(0, 3), quaternion: quaternionFromRpy(pose.slice(3)) });
  const boundsOf = (compound, out = new Float64Array(6)) => (compound.writeBounds(margin, out), out);
  for (let trial = 0; trial < 30; trial++) {
    const phase = new BroadPhase(margin[0], { objects: () => true, parts: () => true }, () => assert.fail());
    let order = 0;
    const add = (pose, mover) => {
      const half = triple(0.1).map(Math.abs), kind = order % 2 === 0 ? "box" : "cylinder";
      const convex = new Convex(kind, kind === "box" ? half : [half[0], half[0], half[2]]);
      const compound = new Compound([[{ convex, origin: identityPose() }, {}]]);
      compound.moveTo(frameAt(pose));
      return phase.add({ compound, mover, body: -1, mass: 1 }, order++);
    };
    const addStill = () => add([...triple(0.5), ...triple(3)], null);
    const still = Array.from({ length: 12 + trial % 2 }, addStill);
    let pose = [...triple(0.3), ...triple(3)], rate;
    const moving = add(pose, { awake: true }), { compound } = moving;
    for (let step = 0; step < 300; step++) {
      if (step % 30 === 0) rate = [...triple(0.02 * random.uniform() ** 2), ...triple(0.1 * random.uniform())];
      if (step % 70 === 69) phase.remove(still.shift()), still.push(addStill());
      const frame = frameAt(pose = pose.map((x, k) => x + rate[k])), before = moving.bounds.slice();
      compound.sweepTo(frame, 0);
      const isNear = still.some(({ compound: other }) =>
        boxesMeet(boundsOf(compound), boundsOf(other)) &&
        nearest(compound.colliders[0], other.colliders[0], margin[0] + compound.travel) !== null
      );
      const isClear = phase.areClear([moving]);
      assert.ok(!(isClear && isNear), `trial ${trial}, step ${step}`);
      if (isNear) counts.near++;
      if (isClear) counts[before.every((x, k) => x === moving.bounds[k]) ? "skipped" : "clear"]++;
      else phase.move(moving);
      compound.commitMove(frame, 0);
    }
  }
  assert.ok(counts.near > 500 && counts.skipped > counts.clear, JSON.stringify(counts));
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
