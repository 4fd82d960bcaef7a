import assert from "node:assert/strict";
import { assertClose } from "../support/assert.ts";
import { inertial, joint, robotOf, simulate, wheel } from "../support/robots/rigs.ts";

/** One row of a wheel that turns at `speed`, and gains `acceleration`. */
const row = (speed, acceleration) => ({ positions: [[0]], velocities: [[speed]], accelerations: [[acceleration]] });
const found = (sim, trajectory) =>
  sim.validateTrajectory(trajectory).map(({ kind, value, limit }) => [kind, value, limit]);

Deno.test("validateTrajectory keeps to the caps of setMaxTorques, until they are lifted", async () => {
  using sim = await simulate(wheel(2), { torqueLimits: [[-10, 10]] });
  assert.deepEqual(found(sim, row(0, 4)), []);
  sim.setMaxTorques([5]);
  assert.deepEqual(found(sim, row(0, 2)), []);
  assert.deepEqual(found(sim, row(0, 4)), [["torque", 8, 5]]);
  assert.deepEqual(found(sim, row(0, -4)), [["torque", -8, -5]]);
  sim.setMaxTorques([Infinity]);
  assert.deepEqual(found(sim, row(0, 4)), []);
});

Deno.test("a torque that passes both a cap and the torque-speed line is one violation", async () => {
  using sim = await simulate(wheel(2), { torqueLimits: [[-10, 10]], actuators: { noLoadSpeed: 2 } });
  sim.setMaxTorques([7]);
  assert.deepEqual(found(sim, row(1, 3)), [["torque", 6, 5]]);
  assert.deepEqual(found(sim, row(1, 4)), [["torque", 8, 7]]);
});

Deno.test("a planned move keeps to the cap of a joint that does not move the tool", async () => {
  const branch = (name) =>
    `<link name="${name}">${inertial(1, [2, 2, 2])}</link>${joint(`${name}_joint`, "base", name)}`;
  const robot = (await robotOf(`<link name="base"/>${branch("left")}${branch("right")}`)).withTool("left");
  using sim = await simulate(robot, { gravity: [0, 0, 0], logger: "silent" });
  sim.setMaxTorques({ right_joint: 0.5 });
  const move = await sim.planMove([0, 1], { speed: 1 });
  assert.deepEqual(found(sim, move), []);
  assertClose(move.time.at(-1), 2 * Math.sqrt(1 / 0.25), 0.1); // half way at 0.25 rad/s², and half way braking
});
