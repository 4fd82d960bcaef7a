import assert from "node:assert/strict";
import { jointTrajectory, loadRobot, trajectoryFromTorques, trajectoryTorques } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { lever, wheel } from "../support/robots/rigs.ts";

Deno.test("a lever's torques are inertia, weight, damping, friction and the tool's load", async () => {
  const robot = await lever({ damping: 0.3, friction: 0.2, effort: 1 });
  const move = jointTrajectory({ start: [1], end: [-1], duration: 1, points: 1001 });
  const [q, qd, qdd] = [move.positions.data, move.velocities.data, move.accelerations.data];
  const expected = q.map((angle, i) =>
    0.25 * qdd[i] + (4.905 + 1) * Math.cos(angle) + 0.3 * qd[i] + 0.2 * Math.sign(qd[i])
  );
  const toolWrench = [0, 0, -2, 0, 0, 0];
  assertClose(trajectoryTorques(robot, move, { toolWrench }).data, expected, 1e-12);
  const differenced = trajectoryTorques(robot, move.positions, { toolWrench, timeStep: 1e-3 });
  assertClose(differenced.data.slice(1, -1), expected.slice(1, -1), 0.003);
});

Deno.test("a torque that ramps or is held turns a wheel as in closed form", async () => {
  const robot = await wheel(0.5), time = [2, 2.25, 3], torques = [[0], [0.25], [1]];
  const last = (
    { positions, velocities, accelerations },
  ) => [positions.at(-1), velocities.at(-1), accelerations.at(-1)];
  assertClose(
    last(trajectoryFromTorques(robot, torques, { time, start: [1], startVelocity: [2] })),
    [3 + 1 / 3, 3, 2],
    1e-6,
  );
  assertClose(last(trajectoryFromTorques(robot, torques, { time, interpolation: "hold" })), [0.140625, 0.375, 2], 1e-6);
});

Deno.test("torque limits, friction and stops act on the motion", async () => {
  const push = async (options) => trajectoryFromTorques(await wheel(0.5, options), [[5], [5]], { timeStep: 1 });
  assertClose((await push({ effort: 1 })).velocities.at(1), [2], 1e-9);
  assert.deepEqual((await push({ friction: 6 })).positions.at(1), [0]);
  const stopped = await push({ range: [0, 1] });
  assertClose([stopped.positions.at(1), stopped.velocities.at(1), stopped.accelerations.at(1)], [1, 0, 0], 1e-9);
});

for (const name of ["xarm6", "ur5e", "panda"]) {
  Deno.test(`on the ${name}, motion from torques undoes torques from motion`, async () => {
    const robot = await loadRobot(name), load = { gravity: [1, 0, -9], toolWrench: [0.1, 0, -0.3, 0, 0, 0] };
    const start = robot.jointLimits.map(([a, b]) => (a + b) / 2),
      end = start.map((q, j) => j < 7 ? q + 0.3 * (-1) ** j : 0.03);
    const move = jointTrajectory({ start, end, duration: 0.6, points: 6001 });
    const again = trajectoryFromTorques(robot, trajectoryTorques(robot, move, load), {
      ...load,
      start,
      time: move.time,
    });
    assertClose(again.positions, move.positions, 1e-3);
    assertClose(again.velocities, move.velocities, 1e-2);
  });
}

Deno.test("bad torques and options are refused", async () => {
  const robot = await wheel(1, { range: [0, 1] });
  const refuses = (torques, options, ...expected) =>
    assert.throws(() => trajectoryFromTorques(robot, torques, options), elbowError(...expected));
  refuses([[1, 2]], {}, "invalid-trajectory", /Row 0 of the torques/);
  refuses([[1], [1]], { time: [0] }, "invalid-trajectory", /2 time stamps/);
  refuses([[1]], { time: [0], timeStep: 1 }, "invalid-argument", /not both/);
  refuses([[1]], { start: [2] }, "invalid-argument", /"axle"/);
  assert.throws(
    () => trajectoryTorques(robot, [[0]], { gravty: [0, 0, 0] }),
    elbowError("invalid-argument", /"gravity"/),
  );
});
