import assert from "node:assert/strict";
import { clipTrajectory, jointTrajectory, Series, waypointTrajectory } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { lever, simulate, wheel } from "../support/robots/rigs.ts";

Deno.test("each scaling has its textbook peak speed and acceleration", () => {
  for (
    const [scaling, speed, acceleration] of [["linear", 1, 0], ["cubic", 1.5, 6], ["quintic", 1.875, 10 / Math.sqrt(3)]]
  ) {
    const move = jointTrajectory({ start: [1, 0.1], end: [4, 0.7], duration: 2, points: 2001, scaling });
    assert.deepEqual([move.positions.at(0), move.positions.at(-1), move.time[0], move.time[2000]], [
      [1, 0.1],
      [4, 0.7],
      0,
      2,
    ]);
    assertClose(Math.max(...move.velocities.column(0)), speed * 3 / 2, 1e-12);
    assertClose(Math.max(...move.accelerations.column(0)), acceleration * 3 / 4, 1e-5);
    for (const [values, rates] of [[move.positions, move.velocities], [move.velocities, move.accelerations]]) {
      const x = values.column(0);
      assertClose(x.slice(2).map((after, i) => (after - x[i]) / 0.002), rates.column(0).slice(1, -1), 2e-5, scaling);
    }
  }
});

Deno.test("a waypoint motion rests on each waypoint at its time", () => {
  const waypoints = [[0, 0], [1, -1], [1, -1], [0.5, 2]];
  const tour = waypointTrajectory({ waypoints, times: [0, 1, 1.5, 4] });
  [0, 100, 150, 400].forEach((row, i) => {
    assertClose(tour.positions.at(row), waypoints[i], 1e-12);
    assertClose(tour.velocities.at(row), [0, 0], 1e-12);
  });
});

Deno.test("a shared duration gives every leg the same peak acceleration", () => {
  const tour = waypointTrajectory({ waypoints: [[0], [1], [5]], duration: 3 });
  assertClose(tour.positions.at(100), [1], 1e-12);
  const acceleration = tour.accelerations.column(0);
  assertClose(Math.max(...acceleration.slice(0, 100)), Math.max(...acceleration.slice(100)), 1e-2);
});

Deno.test("bad moves are refused", () => {
  const move = { start: [0], end: [1], duration: 1 };
  for (
    const [change, pattern] of [
      [{ end: [1, 2] }, /end is a list of 2/],
      [{ duration: 0 }, /duration is 0/],
      [{ points: 1 }, /points is 1/],
      [{ scaling: "quartic" }, /"quintic"/],
      [{ start: [NaN] }, /start\[0\]/],
      [{ point: 5 }, /Did you mean "points"/],
    ]
  ) assert.throws(() => jointTrajectory({ ...move, ...change }), elbowError("invalid-argument", pattern));
  assert.throws(() => waypointTrajectory({ waypoints: [[0], [1]] }), elbowError("invalid-argument", /duration/));
  assert.throws(
    () => waypointTrajectory({ waypoints: [[0], [1]], times: [1, 1] }),
    elbowError("invalid-trajectory", /row 1/),
  );
});

Deno.test("validation names the row, joint, kind, value and limit", async () => {
  using sim = await simulate(lever({ range: [-1, 1], velocity: 2, effort: 6 }));
  const trajectory = {
    time: [0, 1, 2, 3],
    positions: [[0], [1.5], [0], [0]],
    velocities: [[0], [0], [-3], [0]],
    accelerations: [[0], [0], [0], [8]],
  };
  const [position, velocity, torque, ...rest] = sim.validateTrajectory(trajectory);
  assert.deepEqual(position, { step: 1, joint: "hinge", kind: "position", value: 1.5, limit: 1 });
  assert.deepEqual(velocity, { step: 2, joint: "hinge", kind: "velocity", value: -3, limit: -2 });
  assert.deepEqual([torque.step, torque.kind, torque.limit, rest], [3, "torque", 6, []]);
  assertClose(torque.value, 4.905 + 0.25 * 8, 1e-12);
});

Deno.test("untimed rows are validated at one row a step", async () => {
  using sim = await simulate(wheel(1, { velocity: 2 }), { timeStep: 0.1 });
  assert.deepEqual(sim.validateTrajectory([[0], [0.2], [0.4]]), []);
  assert.deepEqual(sim.validateTrajectory([[0], [0.2], [0.5]]).map(({ step, kind }) => [step, kind]), [[
    2,
    "velocity",
  ]]);
});

Deno.test("clipping keeps the form, stills what it holds and leaves its input alone", async () => {
  const robot = await wheel(1, { range: [-1, 1] });
  const rows = clipTrajectory(robot, [[-3], [0.2], [3]], { margin: 0.25 });
  assert.ok(rows instanceof Series);
  assert.deepEqual([...rows], [[-0.75], [0.2], [0.75]]);
  const move = jointTrajectory({ start: [0], end: [4], duration: 4, points: 5, scaling: "linear" });
  const clipped = clipTrajectory(robot, move);
  assert.deepEqual([[...clipped.positions.data], [...clipped.velocities.data]], [[0, 1, 1, 1, 1], [1, 1, 0, 0, 0]]);
  assert.deepEqual(move.positions.at(-1), [4]);
});
