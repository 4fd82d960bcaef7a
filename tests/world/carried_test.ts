import assert from "node:assert/strict";
import { jointTrajectory } from "../../mod.ts";
import { assertClose } from "../support/assert.ts";
import { HANDS, overCube } from "../support/scenes/hands.ts";

const namesOf = (pairs) => [...new Set(pairs.map(({ a, b }) => `${a} ${b}`))];

for (const [how, solver] of [["gripped", "auto"], ["gripped", "rapier"], ["attached", "auto"]]) {
  Deno.test(`a bar that is ${how} and swept into a post is in every query and the record, under ${solver}`, async () => {
    using scene = await overCube(HANDS.panda, { cube: { name: "bar", size: [0.4, 0.03, 0.04] }, physics: { solver } });
    const { sim, cube: bar } = scene;
    await (how === "gripped" ? sim.grip({ force: 40 }) : sim.attach(bar));
    assert.ok(sim.isCollisionFree(sim.getJointPositions()), "resting on the floor is no collision");
    const lift = await sim.runTrajectory(scene.lift(), { collisions: "stop" });
    assert.deepEqual([lift.stoppedByCollision, lift.collisions.filter(({ a }) => a === "bar")], [false, []]);

    // The post's face is 0.05 m from the bar's axis, and the bar is 0.03 m wide.
    sim.world.addBox({ name: "post", size: [0.02, 0.02, 0.2], position: [0.63, 0.06, 0.1] });
    const q = sim.getJointPositions(), end = q.with(0, q[0] + 0.08);
    for (const options of [{}, { to: "post" }, { link: "bar", to: "post" }]) {
      const nearest = sim.minimumDistance(undefined, options);
      assert.deepEqual(namesOf([nearest]), ["bar post"]);
      assertClose(nearest.distance, 0.035, 1e-3);
    }
    assert.ok(sim.minimumDistance(end).distance < -0.005 && !sim.isCollisionFree(end));
    assert.deepEqual(namesOf(sim.checkCollisions(end)), ["bar post"]);
    const sweep = jointTrajectory({ start: q, end, duration: 0.4 });
    const violations = sim.validateTrajectory(sweep, { collisions: true });
    assert.deepEqual(namesOf(violations.map(({ collision }) => collision)), ["bar post"]);

    const run = await sim.runTrajectory(sweep, { collisions: "stop" });
    assert.ok(run.stoppedByCollision);
    assert.deepEqual(namesOf(run.collisions.filter(({ b }) => b !== "bar")), ["bar post"]);
    await (how === "gripped" ? sim.release() : sim.detach(bar));
    assert.ok(!sim.checkCollisions(end).some(({ a }) => a === "bar"));
  });
}

Deno.test("setting a held body down is no collision, but driving it into the floor is", async () => {
  using scene = await overCube();
  const { sim } = scene;
  await sim.grip();
  const down = sim.getJointPositions();
  await sim.runTrajectory(scene.lift());
  const aloft = sim.snapshot(), start = sim.getJointPositions();
  for (const [overshoot, expected] of [[0, []], [0.03, ["cube floor"]]]) {
    sim.restore(aloft);
    const end = down.map((q, j) => q + overshoot * (q - start[j]));
    const run = await sim.runTrajectory(jointTrajectory({ start, end, duration: 0.6 }), { collisions: "record" });
    assert.deepEqual(namesOf(run.collisions.filter(({ a }) => a === "cube")), expected);
  }
});
