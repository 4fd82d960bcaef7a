import assert from "node:assert/strict";
import { Random } from "../../../../lib/core/random.ts";
import { World } from "../../../../mod.ts";
import { randomQuaternion } from "../../../support/scenes/random_scene.ts";

Deno.test("a step does not depend on the contacts that the solver has had before", async () => {
  const random = new Random(18), vector = (size) => [0, 1, 2].map(() => random.uniform(-size, size));
  using world = await World.create({ timeStep: 0.004, physics: { solver: "exact" } });
  const slab = (x, options) => world.addBox({ size: [1, 1, 0.1], position: [x, 0, -0.05], ...options });
  world.addFloor({ position: [0, 0, -0.1] });
  slab(0, { restitution: 0.5 });
  slab(1.5, { stiffness: 2e4, surfaceVelocity: [0.2, 0, 0] });
  slab(3, { kinematic: true, angularVelocity: [0, 0, 1] });
  for (let i = 0; i < 6; i++) {
    const options = {
      position: [1.5 * (i % 3), 0, i < 3 ? 0.07 : 0.2],
      quaternion: randomQuaternion(random),
      velocity: vector(0.1),
      angularVelocity: vector(3),
      mass: random.uniform(0.1, 2),
      friction: random.uniform(0, 1),
    };
    if (i % 2 === 0) world.addBox({ size: [0.08, 0.06, 0.04], ...options });
    else world.addCylinder({ radius: 0.03, length: 0.06, ...options });
  }
  const states = ({ bodies }) => bodies.map(({ state }) => state);
  for (let round = 0; round < 20; round++) {
    using fresh = await World.create();
    fresh.restore(world.snapshot());
    for (const each of [world, fresh]) each.step(6);
    assert.deepEqual(states(fresh.snapshot()), states(world.snapshot()), `round ${round}`);
    assert.deepEqual(fresh.snapshot().contacts, world.snapshot().contacts, `round ${round}`);
  }
  assert(world.snapshot().contacts.length >= 4);
});
