import assert from "node:assert/strict";
import {
  computedTorque,
  jointTrajectory,
  loadRobot,
  optimizeTrajectory,
  timeOptimalTrajectory,
  trajectoryTorques,
  World,
} from "../../../mod.ts";
import { Random } from "../../../lib/core/random.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { simulate, slider } from "../../support/robots/rigs.ts";

const PUSH = { start: [0], end: [1], duration: 1 };

/** The integral of the squared torques over a trajectory's rows, by the trapezoid rule. */
function integrate(robot, move, load = {}) {
  const squares = [...trajectoryTorques(robot, move, load)].map((row) => Math.hypot(...row) ** 2);
  return squares.slice(1).reduce(
    (sum, next, i) => sum + (squares[i] + next) / 2 * (move.time[i + 1] - move.time[i]),
    0,
  );
}

Deno.test("a point mass follows the cubic", async () => {
  const move = await optimizeTrajectory(await slider("1 0 0"), { ...PUSH, duration: 2, cost: "effort" });
  const fractions = move.time.map((t) => t / 2);
  assertClose(move.positions.column(0), fractions.map((x) => x * x * (3 - 2 * x)), 1e-6);
  assertClose(move.accelerations.column(0), fractions.map((x) => 1.5 - 3 * x), 1e-4);
  assertClose([move.effort, move.quinticEffort], [12 * 4 / 8, 120 / 7 * 4 / 8], 1e-4); // m² d² / T³ times a constant
  assert.ok(move.converged);
});

Deno.test("weight, a wrench, damping, friction and springs count as in their closed forms", async () => {
  const effort = async (robot, options = {}) => (await optimizeTrajectory(await robot, { ...PUSH, ...options })).effort;
  assertClose(await effort(slider("0 0 1")), 48 + 19.62 ** 2, 0.01);
  assertClose(await effort(slider("0 0 1"), { gravity: [0, 0, -1], toolWrench: [0, 0, 5, 0, 0, 0] }), 48 + 9, 0.01);
  assertClose(await effort(slider("1 0 0", "0 0 0", { friction: 3 })), 48 + 9, 0.01);
  assertClose(await effort(slider("1 0 0", "0 0 0", { damping: 10 })), 100 / (1 - Math.tanh(2.5) / 2.5), 0.01);
  // Over one period of the spring the Gramian is diagonal, and the least effort is 2 m k d² / T.
  const stiffness = 2 * (2 * Math.PI) ** 2, sprung = (await slider("1 0 0")).withJoints({ slide: { stiffness } });
  assertClose(await effort(sprung) / (2 * 2 * stiffness), 1, 1e-3);
});

Deno.test("a point mass at a limit has the effort of the clipped solution", async () => {
  const robot = await slider("1 0 0");
  // The force falls linearly over the middle 2w, where a (1/4 - w²/3) = 1. The speed rises over 3 (1 - 1/v) / 2.
  const w = Math.sqrt(3 * (1 / 4 - 1 / 4.5)), ramp = 1.5 * (1 - 1 / 1.25);
  const weak = await optimizeTrajectory(robot, { ...PUSH, torqueLimits: 9 });
  const slow = await optimizeTrajectory(robot, { ...PUSH, velocityLimits: 1.25 });
  assertClose([weak.effort / (81 * (1 - 4 * w / 3)), slow.effort / (32 * 1.25 ** 2 / 3 / ramp)], [1, 1], 0.01);
  await assert.rejects(
    optimizeTrajectory(robot, { ...PUSH, torqueLimits: 7.9 }), // bang-bang needs 8 N
    elbowError("limit-exceeded", /"slide" to a torque/, /longer duration/),
  );
  await assert.rejects(
    optimizeTrajectory(robot, { ...PUSH, torqueLimits: 7.9, toolWrench: [50, 50, 50, 0, 0, 0] }),
    elbowError("limit-exceeded", /just to hold the arm at the start/),
  );
  await assert.rejects(
    optimizeTrajectory(robot, { ...PUSH, velocityLimits: 0.5 }),
    elbowError("limit-exceeded", /needs more than 2 s/),
  );
});

Deno.test("an arm saves effort on the quintic, and can follow the result", async () => {
  const robot = await loadRobot("ur5e"),
    ask = { start: [0, -1, 1, 0, 0, 0], end: [1.5, -0.5, 0.5, -1, 1, 0], duration: 2 };
  const move = await optimizeTrajectory(robot, ask);
  assert.ok(move.converged && move.effort < 0.85 * move.quinticEffort);
  assertClose(integrate(robot, move) / move.effort, 1, 0.01);
  assertClose(integrate(robot, jointTrajectory(ask)) / move.quinticEffort, 1, 1e-3);
  assert.deepEqual([[...move.positions.at(0)], [...move.positions.at(-1)]], [ask.start, ask.end]);
  assertClose([...move.velocities.at(0), ...move.velocities.at(-1)], Array(12).fill(0), 1e-12);
  using sim = await simulate(robot, { initialPositions: ask.start, timeStep: 0.001 });
  assertClose((await sim.runController(computedTorque(robot), move)).maxError, 0, 0.003);
});

Deno.test("tight limits hold between the nodes, on random moves", async () => {
  const random = new Random(3);
  for (const name of ["ur5e", "xarm6", "panda"]) {
    const whole = await loadRobot(name);
    const jointLimits = whole.jointLimits.map((
      [lower, upper],
      j,
    ) => [Math.max(lower, whole.home[j] - 1), Math.min(upper, whole.home[j] + 1)]);
    const robot = whole.withLimits({ jointLimits, velocityLimits: 10 });
    const start = jointLimits.map(([lower]) => lower),
      end = jointLimits.map(([lower, upper]) => random.uniform(lower, upper));
    const duration = 1.1 * timeOptimalTrajectory(robot, [start, end]).time.at(-1);
    const move = await optimizeTrajectory(whole, {
      start,
      end,
      duration,
      jointLimits,
      velocityLimits: 10,
      timeStep: 2e-4,
    });
    const torques = trajectoryTorques(robot, move);
    const within = (values, [lower, upper]) => values.every((x) => x >= lower - 1e-12 && x <= upper + 1e-12);
    robot.jointNames.forEach((joint, j) => {
      assert.ok(within(move.positions.column(j), jointLimits[j]), joint);
      assert.ok(within(move.velocities.column(j), [-10, 10]), joint);
      assert.ok(within(torques.column(j), robot.torqueLimits[j]), joint);
    });
  }
});

Deno.test("in a world the arm goes around what is in its way, with what it holds", async () => {
  const start = [-1, 0, -1, 0, 1, 0], ask = { start, end: start.with(0, 1), duration: 2 };
  const wall = { size: [0.3, 0.05, 0.5], position: [0.5, 0, 0.25] };
  using sim = await simulate("xarm6", { initialPositions: start });
  using world = await World.create();
  for (const each of [sim.world, world]) each.addBox(wall);
  assert.ok([...jointTrajectory(ask).positions].some((q) => !sim.isCollisionFree(q)));
  const empty = await optimizeTrajectory(sim.robot, { ...ask, world, timeStep: 0.002 });
  assert.ok([...empty.positions].every((q) => sim.isCollisionFree(q)));

  const [x, y, z] = sim.getToolPose().position;
  sim.attach(sim.world.addBox({ size: [0.05, 0.05, 0.2], position: [x, y, z - 0.11], mass: 1 }));
  const move = await optimizeTrajectory(sim.robot, { ...ask, world: sim });
  assert.ok(move.quinticEffort > 1.1 * empty.quinticEffort, "the load counts");
  assert.ok(sim.minimumClearance(await sim.runTrajectory(move)).distance > 0.004);
  await assert.rejects(
    optimizeTrajectory(sim.robot, { ...ask, end: start.with(0, 0), world: sim.world }),
    elbowError("goal-in-collision"),
  );
});

Deno.test("it reports progress, can be cancelled, and refuses bad options", async () => {
  const robot = await slider("1 0 0"), seen = [], stop = new AbortController();
  await optimizeTrajectory(robot, { ...PUSH, onProgress: ({ done, total }) => seen.push(done / total) });
  assert.deepEqual([seen[0], seen.at(-1), seen], [0, 1, seen.toSorted()]);
  const refused = (options, ...expected) =>
    assert.rejects(optimizeTrajectory(robot, { ...PUSH, ...options }), elbowError(...expected));
  await refused({ signal: stop.signal, onProgress: () => stop.abort() }, "aborted");
  await refused({ cost: "time" }, "invalid-argument", /cost is "time"/);
  await refused({ duration: 0 }, "invalid-argument", /duration is 0/);
  await refused({ end: [101] }, "invalid-argument", /within its limits/);
  await refused({ clearance: 0.1 }, "invalid-argument", /option world/);
  await refused({ world: {} }, "invalid-argument", /a Simulation or a World/);
  using other = await simulate("xarm6");
  await refused({ world: other }, "invalid-argument", /another robot/);
  assert.equal((await optimizeTrajectory(robot, { ...PUSH, end: [0] })).effort, 0);
});
