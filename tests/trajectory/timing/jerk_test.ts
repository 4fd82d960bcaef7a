import assert from "node:assert/strict";
import { loadRobot, runJob, Simulation, timeOptimalTrajectory, trajectoryTorques } from "../../../mod.ts";
import { Random } from "../../../lib/core/random.ts";
import { clamp } from "../../../lib/core/vector.ts";
import { hermiteCubic } from "../../../lib/trajectory/cubic.ts";
import { createSetpoint, Reference } from "../../../lib/trajectory/reference.ts";
import { distinctKnots, linearPath } from "../../../lib/trajectory/timing/geometry.ts";
import { schedulePieces, timePieces } from "../../../lib/trajectory/timing/time_optimal.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { limitShares } from "../../support/motion/limit_shares.ts";
import { joint, lever, robotOf, wheel } from "../../support/robots/rigs.ts";
import ruckig from "../../fixtures/ruckig.json" with { type: "json" };

const UR5E = await loadRobot("ur5e");
/** Two joints with no inertia and no velocity limit. */
const PLANE = await robotOf(
  `<link name="a"/><link name="b"/><link name="c"/>${joint("x", "a", "b", { range: [-2, 2] })}${joint("y", "b", "c")}`,
);
const LIMITS = { velocityLimits: 1, accelerationLimits: 2, jerkLimits: 20 };
const durationOf = (...args) => timeOptimalTrajectory(...args).time.at(-1);
const assertNear = (actual, expected, share) => assertClose(actual, expected, share * expected, "duration");
const stopsOf = ({ velocities }) => [...velocities].filter((row) => row.every((value) => value === 0)).length;

function assertSmooth(move, limits, step) {
  for (const [kind, share] of Object.entries(limitShares(move, limits, step))) {
    assert.ok(share < 1.01, `${kind} reaches ${share} of its limit`);
  }
  for (const row of [0, -1]) {
    assert.ok([...move.velocities.at(row), ...move.accelerations.at(row)].every((v) => v === 0));
  }
}

function torqueShare(robot, move) {
  const shares = [...trajectoryTorques(robot, move)].flatMap((row) =>
    Array.from(row, (torque, j) => torque / robot.torqueLimits[j][torque > 0 ? 1 : 0])
  );
  return shares.reduce((a, b) => Math.max(a, b));
}

/** The speed in joint space at each millisecond of a run. */
function speedsOf(move) {
  const reference = new Reference(move, 0.001), point = createSetpoint(move.positions.width);
  return Array.from(
    { length: reference.steps },
    (_, i) => (reference.sample(i, point), Math.hypot(...point.velocities)),
  );
}

Deno.test("straight moves last within 0.5% of Ruckig's, and keep their limits", () => {
  assert.equal(ruckig.cases.length, 40);
  for (const { move, options, duration } of ruckig.cases) {
    const end = UR5E.home.map((q, j) => q + move[j]), timed = timeOptimalTrajectory(UR5E, [UR5E.home, end], options);
    assertNear(timed.time.at(-1), duration, 0.005);
    assert.deepEqual(timed.positions.at(-1), [...end]);
    if (duration < 2) assertSmooth(timed, options);
  }
});

Deno.test("a jerk limit alone gives four ramps, and a joint may have none", () => {
  assertNear(durationOf(PLANE, [[0, 0], [1, 0]], { jerkLimits: 4 }), Math.cbrt(32 / 4), 0.005);
  assertNear(durationOf(PLANE, [[0, 0], [0, 3]], { ...LIMITS, jerkLimits: [1, Infinity] }), 3.5, 0.005);
  assert.throws(
    () => durationOf(PLANE, [[0, 0], [0, 3]], { jerkLimits: [1, Infinity] }),
    elbowError("invalid-argument", /Nothing limits the speed/),
  );
  assertNear(durationOf(PLANE, [[0, 0], [0, 3]], { ...LIMITS, accelerationLimits: [0, 2] }), 3.6, 0.005);
  const waypoints = [[0, 0], [1, 1], [0, 2]];
  assert.deepEqual(
    timeOptimalTrajectory(PLANE, waypoints, { ...LIMITS, jerkLimits: Infinity }),
    timeOptimalTrajectory(PLANE, waypoints, { ...LIMITS, jerkLimits: undefined }),
  );
});

for (const name of ["xarm6", "ur5e", "panda"]) {
  Deno.test(`curved paths of the ${name} keep every limit, and a high jerk limit costs little time`, async () => {
    const robot = await loadRobot(name), random = new Random(5);
    for (const shape of [{}, { path: "linear" }, { blend: 0.05 }, { accelerationLimits: 8 }]) {
      const waypoints = [0, 1, 2, 3].map(() =>
        robot.jointLimits.map(([a, b]) => random.uniform(Math.max(a, -1.5), Math.min(b, 1.5)))
      );
      const options = { ...shape, velocityLimits: robot.velocityLimits, jerkLimits: 10 ** random.uniform(1.5, 3.5) };
      const move = timeOptimalTrajectory(robot, waypoints, options);
      assertSmooth(move, options);
      assert.ok(torqueShare(robot, move) <= 1);
      assert.equal(stopsOf(move), shape.path ? 4 : 2);
      if (shape.blend) continue; // its shape differs with jerk limits
      assertNear(
        durationOf(robot, waypoints, { ...shape, jerkLimits: 1e6 }),
        durationOf(robot, waypoints, shape),
        0.01,
      );
    }
  });
}

Deno.test("torque limits hold with friction and damping, and a swing still gets through", async () => {
  const damped = await wheel(1, { effort: 1, damping: 1, friction: 0.2 });
  const move = timeOptimalTrajectory(damped, [[0], [2], [1]], { jerkLimits: 3 });
  assertSmooth(move, { jerkLimits: 3 });
  assertClose(torqueShare(damped, move), 0.998, 0.002);
  assertNear(durationOf(damped, [[0], [2]], { jerkLimits: 1e4 }), durationOf(damped, [[0], [2]]), 0.005);

  const weak = await lever({ effort: 4 }), swing = timeOptimalTrajectory(weak, [[-1.5], [1.5]], { jerkLimits: 200 });
  assertSmooth(swing, { jerkLimits: 200 });
  assertClose(torqueShare(weak, swing), 0.998, 0.002);
  assert.throws(
    () => durationOf(weak, [[-1.5], [1.5]], { jerkLimits: 0.1 }),
    elbowError("limit-exceeded", /"hinge"/, /Raise jerkLimits/),
  );
});

Deno.test("a blend misses its corner by what it may, with no stop", () => {
  const move = timeOptimalTrajectory(PLANE, [[0, 0], [1, 0], [1, 1]], { ...LIMITS, blend: 0.05, timeStep: 0.001 });
  assertSmooth(move, LIMITS);
  assertClose(Math.min(...Array.from(move.positions, ([x, y]) => Math.hypot(x - 1, y))), 0.05, 1e-4);
  assert.equal(stopsOf(move), 2);
});

Deno.test("the arm stops where the curvature jumps", () => {
  const parabola = linearPath(distinctKnots([[0, 0], [1, 0], [1, 1]]), 0.05),
    move = timePieces(PLANE, parabola, LIMITS);
  assertSmooth(move, LIMITS);
  assert.equal(stopsOf(move), 4);
});

Deno.test("a spline that is flattened at a joint limit keeps its shape, and needs no stop", () => {
  const waypoints = [[0, 0], [2, 0.5], [1.9, 1], [-2, 2], [0, 3]], fine = { ...LIMITS, timeStep: 0.002 };
  const move = timeOptimalTrajectory(PLANE, waypoints, fine);
  assertSmooth(move, LIMITS);
  assert.equal(stopsOf(move), 2);
  const plain = [...timeOptimalTrajectory(PLANE, waypoints, { ...fine, jerkLimits: Infinity }).positions];
  const distance = ([x, y], [x0, y0], [x1, y1]) => {
    const dx = x1 - x0, dy = y1 - y0, along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0, 1);
    return Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
  };
  for (let row = 0; row < move.time.length; row += 10) {
    const point = move.positions.at(row);
    assert.ok(plain.some((to, i) => i > 0 && distance(point, plain[i - 1], to) < 6e-4), `row ${row} strays`);
  }
});

Deno.test("speed stretches time, so jerk falls with its cube", () => {
  const waypoints = [[0, 0], [1, 0.5], [0, 1]],
    slow = timeOptimalTrajectory(PLANE, waypoints, { ...LIMITS, speed: 0.5 });
  assertNear(slow.time.at(-1), 2 * durationOf(PLANE, waypoints, LIMITS), 1e-9);
  assertSmooth(slow, { velocityLimits: 1 / 2, accelerationLimits: 2 / 4, jerkLimits: 20 / 8 });
});

for (const jerkLimits of [undefined, 400]) {
  Deno.test(`a piece's maxRate is held at any speed, ${jerkLimits ? "with" : "without"} jerk limits`, () => {
    // Three radians of a unit circle, in short pieces. Each radian has its own rate, and the last one's varies.
    const rates = [() => 0.8, () => 0.25, (angle) => 0.5 + 0.1 * Math.sin(4 * angle)], count = 600, length = 3 / count;
    const point = (i) => [Math.cos(i * length), Math.sin(i * length)], tangent = (i) => [-point(i)[1], point(i)[0]];
    const pieces = Array.from({ length: count }, (_, i) => ({
      ...hermiteCubic(point(i), point(i + 1), tangent(i), tangent(i + 1), length),
      between: [0, 1],
      maxRate: (s) => rates[Math.floor(3 * i / count)](i * length + s),
      stop: i === count - 1 ? point(count) : undefined,
    }));
    for (const speed of [1, 0.5]) {
      const options = { velocityLimits: 4, accelerationLimits: 40, jerkLimits, speed };
      const { trajectory, pieceEnds } = schedulePieces(PLANE, pieces, options);
      const joins = [0, ...[1, 2, 3].map((k) => pieceEnds[k * count / 3 - 1])];
      assert.equal(joins[3], trajectory.time.at(-1));
      if (jerkLimits) assertSmooth(trajectory, { jerkLimits: jerkLimits * speed ** 3 });
      let angle = 0;
      speedsOf(trajectory).forEach((rate, i) => {
        const t = i / 1000, part = joins.findLastIndex((join) => join <= t), share = rate / rates[part](angle);
        const cruising = Math.min(t - joins[part], joins[part + 1] - t) > 0.3 || part === 1;
        assert.ok(share < 1.003 && (!cruising || share > 0.997), `${share} of the rate at ${t} s`);
        angle += rate / 1000;
      });
    }
  });
}

Deno.test("an error names a piece by its label", async () => {
  const pieces = linearPath(distinctKnots([[0], [0.1]]), 0).map((piece) => ({ ...piece, label: "on segment 2" }));
  const weak = await lever({ effort: 3 });
  for (const jerkLimits of [undefined, 10]) {
    assert.throws(() => timePieces(weak, pieces, { jerkLimits }), elbowError("limit-exceeded", /on segment 2, joint/));
  }
});

Deno.test("a move round an obstacle keeps its jerk limits, and a job can set them", async () => {
  using sim = await Simulation.create({ robot: "xarm6", initialPositions: [-1, 0, -1, 0, 1, 0] });
  sim.world.addBox({ size: [0.3, 0.05, 0.5], position: [0.5, 0, 0.25] });
  const move = await sim.planMove([1, 0, -1, 0, 1, 0], { jerkLimits: 60, speed: 1 });
  assertSmooth(move, { jerkLimits: 60, velocityLimits: sim.robot.velocityLimits }, sim.timeStep);
  assert.deepEqual(sim.validateTrajectory(move, { collisions: true }), []);
  assert.equal(stopsOf(move), 2);

  const job = { robot: "xarm6", phases: [{ moveTo: { joint1: 0.25 }, speed: 1, jerkLimits: 8 }] };
  assertNear((await runJob(job)).run.time.at(-1), Math.cbrt(32 * 0.25 / 8), 0.015);
});

Deno.test("bad jerk limits are refused by name", () => {
  for (const jerkLimits of [0, -1, NaN, "5", [1], [1, null]]) {
    assert.throws(
      () => durationOf(PLANE, [[0, 0], [1, 1]], { jerkLimits }),
      elbowError("invalid-argument", /jerkLimits/),
    );
  }
});
