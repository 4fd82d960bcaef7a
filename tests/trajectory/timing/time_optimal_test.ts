import assert from "node:assert/strict";
import { loadRobot, Robot, timeOptimalTrajectory, trajectoryTorques } from "../../../mod.ts";
import { Random } from "../../../lib/core/random.ts";
import { createSetpoint, Reference } from "../../../lib/trajectory/reference.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { joint, lever, robotOf, simulate, wheel } from "../../support/robots/rigs.ts";
import toppra from "../../fixtures/toppra.json" with { type: "json" };

const corpusTest = await testWith("corpus");
const durationOf = (...args) => timeOptimalTrajectory(...args).time.at(-1);
const assertNear = (actual, expected, share = 0.002) => assertClose(actual, expected, share * expected, "duration");
const peak = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
const randomWaypoints = (random, robot, count) =>
  Array.from(
    { length: count },
    () => robot.jointLimits.map(([a, b]) => random.uniform(Math.max(a, -3), Math.min(b, 3))),
  );

/** Two joints with no inertia and no velocity limit. */
const PLANE = await robotOf(
  `<link name="a"/><link name="b"/><link name="c"/>${joint("x", "a", "b", { range: [-2, 2] })}${joint("y", "b", "c")}`,
);
const GENTLE = { velocityLimits: 1, accelerationLimits: 2 };

function distanceToLines(point, corners) {
  return Math.min(
    ...corners.slice(1).map((to, i) => {
      const line = to.map((value, j) => value - corners[i][j]), offset = point.map((value, j) => value - corners[i][j]);
      const along = line.reduce((sum, value, j) => sum + value * offset[j], 0) / Math.hypot(...line) ** 2;
      return Math.hypot(...offset.map((value, j) => value - Math.min(Math.max(along, 0), 1) * line[j]));
    }),
  );
}

corpusTest("durations are within 0.5% of toppra's, under acceleration or torque limits", async () => {
  assert.equal(toppra.cases.length, 30);
  for (const [file, cases] of Map.groupBy(toppra.cases, ({ file }) => file)) {
    const { model } = await loadRobot(corpus(file), { xacroArgs: cases[0].xacroArgs });
    const robot = new Robot({ ...model, joints: model.joints.map((joint) => ({ ...joint, damping: 0 })) });
    for (const { waypoints, options, duration } of cases) {
      assertNear(durationOf(robot, waypoints, { torqueLimits: Infinity, ...options }), duration, 0.005);
    }
  }
});

Deno.test("a straight move takes the time of a trapezoid, or of a triangle if it is short", () => {
  assertNear(durationOf(PLANE, [[0, 0], [1, 3]], GENTLE), 3 / 1 + 1 / 2);
  for (const length of [0.1, 1e-7]) {
    assertNear(durationOf(PLANE, [[0, 0], [length, 0]], GENTLE), 2 * Math.sqrt(length / 2));
  }
  assertNear(durationOf(PLANE, [[0, 0], [0, 3]], { velocityLimits: 1, accelerationLimits: Infinity }), 3);
});

Deno.test("torque limits count friction and damping, and may differ by direction", async () => {
  const bangBang = (up, down) => Math.sqrt(2 * 2 * (1 / up + 1 / down));
  assertNear(durationOf(await wheel(0.5, { effort: 3, friction: 1 }), [[0], [2]]), bangBang(4, 8));
  assertNear(durationOf(await wheel(0.5), [[0], [2]], { torqueLimits: [[-1, 3]] }), bangBang(6, 2));

  // With I = τ = d = 1, pushing for t and braking for log(2 - e^-t) covers the difference of the two.
  const braking = Math.log(2 - Math.exp(-2));
  assertNear(durationOf(await wheel(1, { effort: 1, damping: 1 }), [[0], [2 - braking]]), 2 + braking);
  assertNear(durationOf(await wheel(1e-5, { effort: 2, damping: 1, friction: 0.5 }), [[0], [3]]), 2);
});

for (const name of ["xarm6", "ur5e", "panda"]) {
  Deno.test(`the ${name} keeps within every limit when sampled finely, and its servo follows`, async () => {
    const robot = await loadRobot(name), random = new Random(3);
    for (
      const options of [{}, { path: "linear" }, { blend: 0.05 }, { accelerationLimits: 8 }, { velocityLimits: 50 }]
    ) {
      const waypoints = randomWaypoints(random, robot, 4);
      const velocityLimits = robot.velocityLimits.map((limit) => options.velocityLimits ?? limit);
      using sim = await simulate(robot, { initialPositions: waypoints[0], velocityLimits });
      const fine = timeOptimalTrajectory(robot, waypoints, { ...options, timeStep: 5e-4 });
      assert.deepEqual(sim.validateTrajectory(fine), []);
      assert.ok(peak(fine.accelerations.data) <= (options.accelerationLimits ?? Infinity));
      assert.deepEqual([fine.positions.at(0), fine.positions.at(-1)], [waypoints[0], waypoints[3]]);
      assert.equal(peak([...fine.velocities.at(0), ...fine.velocities.at(-1)]), 0);
      if (options.velocityLimits) continue;
      assert.ok((await sim.runTrajectory(timeOptimalTrajectory(robot, waypoints, options))).maxError < 0.005);
    }
  });
}

Deno.test("velocities are the rate of the positions, and hold their limits between the rows too", async () => {
  const robot = await loadRobot("xarm6");
  const move = timeOptimalTrajectory(robot, randomWaypoints(new Random(5), robot, 4), { blend: 0.02 });
  const reference = new Reference(move, 1e-4), point = createSetpoint(6);
  let fastest = 0;
  for (let step = 0; step <= reference.steps; step++) {
    reference.sample(step, point);
    fastest = Math.max(fastest, peak(point.velocities));
  }
  assertClose(fastest, 3.14, 0.0314);
});

Deno.test("a linear path keeps to its lines and stops at corners, but not where it runs straight on", () => {
  const corners = [[0, 0], [1, 0], [1, 2], [1, 1]];
  const move = timeOptimalTrajectory(PLANE, corners.toSpliced(1, 0, [0.3, 0]), { ...GENTLE, path: "linear" });
  assertNear(move.time.at(-1), 1.5 + 2.5 + 1.5);
  assert.ok([...move.positions].every((q) => distanceToLines(q, corners) < 1e-12));
  assert.deepEqual([...move.positions].filter((_, i) => peak(move.velocities.at(i)) === 0), corners);
});

Deno.test("a blend misses its corner by what it may, and saves time", () => {
  const corners = [[0, 0], [1, 0], [1, 2]];
  let slower = durationOf(PLANE, corners, { ...GENTLE, blend: 0 });
  for (const blend of [0.005, 0.02, 0.1]) {
    const { time, positions } = timeOptimalTrajectory(PLANE, corners, { ...GENTLE, blend, timeStep: 1e-3 });
    assertClose(Math.min(...[...positions].map(([x, y]) => Math.hypot(x - 1, y))), blend, 1e-5);
    assert.ok([...positions].every((q) => distanceToLines(q, corners) <= blend));
    assert.ok(time.at(-1) < slower);
    slower = time.at(-1);
  }
});

Deno.test("a spline meets its waypoints, and does not swing past a joint limit", () => {
  const waypoints = [[0, 0], [2, 0.2], [2, 2], [0, 3]];
  const { positions } = timeOptimalTrajectory(PLANE, waypoints, { ...GENTLE, timeStep: 1e-3 });
  for (const [x, y] of waypoints) assert.ok([...positions].some((q) => Math.hypot(q[0] - x, q[1] - y) < 1e-3));
  const free = PLANE.withLimits({ jointLimits: [[-9, 9], [-9, 9]] });
  assert.ok(peak(timeOptimalTrajectory(free, waypoints, GENTLE).positions.column(0)) > 2.1);
  const { velocities } = timeOptimalTrajectory(PLANE, waypoints, { ...GENTLE, timeStep: 1e-3 });
  assert.ok(positions.column(0).every((x, i) => x < 2 || Math.abs(velocities.at(i)[0]) < 1e-9));
});

Deno.test("repeated waypoints count once, and a path of no length is one row", async () => {
  for (const path of ["spline", "linear"]) {
    const time = (waypoints) => timeOptimalTrajectory(PLANE, waypoints, { ...GENTLE, path });
    assert.deepEqual(time([[0, 0], [0, 0], [1, 0], [1, 0], [1, 1], [1, 1]]), time([[0, 0], [1, 0], [1, 1]]));
  }
  using sim = await simulate(lever());
  for (const waypoints of [[[0]], [[0], [0]]]) {
    const still = timeOptimalTrajectory(sim.robot, waypoints);
    assert.deepEqual([[...still.time], [...still.positions], [...still.velocities]], [[0], [[0]], [[0]]]);
    assert.ok((await sim.runTrajectory(still)).maxError < 1e-9);
  }
});

Deno.test("a joint that does not move stays exactly still, and needs no limit", () => {
  for (const idle of [0, Infinity]) {
    const limits = { velocityLimits: [idle, 1], accelerationLimits: [idle, 2] };
    const move = timeOptimalTrajectory(PLANE, [[0.3, 0], [0.3, 2], [0.3, 1]], limits);
    assert.ok(move.positions.column(0).every((x) => x === 0.3));
  }
});

Deno.test("without inertia a joint takes 0.2 s to reach its speed, and without any limit there is an error", () => {
  assertNear(durationOf(PLANE, [[0, 0], [1, 0]], { velocityLimits: 0.5 }), 2.2);
  assert.throws(() => durationOf(PLANE, [[0, 0], [1, 0]]), elbowError("invalid-argument", /Nothing limits/));
  assert.throws(() => durationOf(PLANE, [[0, 0], [1, 0]], { torqueLimits: 5 }), elbowError("missing-inertia"));
});

Deno.test("speed stretches time", async () => {
  const robot = await loadRobot("xarm6"), waypoints = randomWaypoints(new Random(7), robot, 3);
  assertNear(durationOf(robot, waypoints, { speed: 0.25 }), 4 * durationOf(robot, waypoints));
});

Deno.test("a path that gravity bars is an error with the place and joint, unless a swing gets through", async () => {
  const weak = await lever({ effort: 3 });
  assert.throws(
    () => durationOf(weak, [[-1.5], [-1], [1]], { path: "linear" }),
    elbowError("limit-exceeded", /50% of the way from waypoint 1 to waypoint 2/, /"hinge"/, /4\.905/, /limit is 3/),
  );
  assert.throws(() => durationOf(weak, [[0]]), elbowError("limit-exceeded", /at waypoint 0/));
  assertNear(durationOf(weak, [[-1], [1]], { gravity: [0, 0, 0] }), 2 * Math.sqrt(2 * 0.25 / 3));

  const swing = timeOptimalTrajectory(await lever({ effort: 4 }), [[-1.5], [1.5]], { timeStep: 1e-3 });
  assertClose(peak(trajectoryTorques(weak, swing).data), 3.998, 0.002);
});

Deno.test("a tool wrench counts against the torque limits", async () => {
  const carried = { toolWrench: [0, 0, 9.81, 0, 0, 0] };
  assertNear(durationOf(await lever({ effort: 3 }), [[-1], [1]], carried), 2 * Math.sqrt(2 * 0.25 / 3));
});

Deno.test("bad waypoints and options are refused by name", () => {
  const refuses = (options, code, pattern, waypoints = [[0, 0], [1, 1]]) =>
    assert.throws(() => durationOf(PLANE, waypoints, { ...GENTLE, ...options }), elbowError(code, pattern));
  refuses({}, "invalid-argument", /waypoints\[1\]\[0\] is 3.*"x"/, [[0, 0], [3, 0]]);
  refuses({}, "invalid-trajectory", /empty/, []);
  refuses({}, "invalid-trajectory", /NaN/, [[0, 0], [NaN, 0]]);
  refuses({ velocityLimits: [1, 0] }, "limit-exceeded", /"y".*limit is 0/);
  refuses({ velocityLimit: 1 }, "invalid-argument", /Did you mean "velocityLimits"/);
  refuses({ accelerationLimits: [1] }, "invalid-argument", /accelerationLimits/);
  refuses({ accelerationLimits: NaN }, "invalid-argument", /accelerationLimits/);
  refuses({ path: "spline", blend: 0.1 }, "invalid-argument", /no corners/);
  refuses({ speed: 1.5 }, "invalid-argument", /speed is 1.5/);
  refuses({ timeStep: 1e-12 }, "invalid-argument", /timeStep/);
});
