import assert from "node:assert/strict";
import { Random } from "../../../lib/core/random.ts";
import { armOf } from "../../../lib/sim/simulation.ts";
import { motionBounds } from "../../../lib/planning/collision/motion_bounds.ts";
import { CollisionModel } from "../../../lib/planning/collision/model.ts";
import { Simulation } from "../../../mod.ts";

Deno.test("a gap's gradient matches finite differences, and never passes its motion bounds", async () => {
  const random = new Random(1), h = 1e-6;
  for (const robot of ["panda", "ur5e", "xarm6"]) {
    using sim = await Simulation.create({ robot, base: { position: [0.1, 0, 0.2], quaternion: [0.1, 0.2, 0, 1] } });
    sim.world.addSphere({ radius: 0.05, position: [0.4, 0.3, 0.6] });
    const arm = armOf("the test", sim), model = new CollisionModel(arm, []), ranges = sim.robot.jointLimits;
    for (const pair of [...model.worldPairs, ...model.selfPairs]) {
      const bounds = motionBounds(arm.joints.kernels.tree, ranges, pair.first, pair.second);
      const distanceAt = (q) => (model.place(q), model.distanceGradient(pair, Infinity));
      for (let left = 10; left > 0; left--) {
        const q = Float64Array.from(ranges, (range) => random.uniform(...range)),
          { distance, gradient } = distanceAt(q);
        if (distance < 0.01) continue;
        gradient.forEach((entry, j) => {
          const rate = (distanceAt(q.with(j, q[j] + h)).distance - distanceAt(q.with(j, q[j] - h)).distance) / (2 * h);
          assert.ok(Math.abs(rate - entry) < 1e-3, `${robot}: ${entry} against ${rate}`);
          assert.ok(Math.abs(entry) <= bounds[j] + 1e-9, `${robot}: ${entry} is past ${bounds[j]}`);
        });
      }
    }
  }
});
