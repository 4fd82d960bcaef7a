import assert from "node:assert/strict";
import { Batch, loadRobot, lqr, tuneGains } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { inertial, joint, lever, robotOf, simulate, wheel } from "../../support/robots/rigs.ts";
import { awayFromHome, hold, moveAndWait } from "../motions.ts";
import scipy from "../../fixtures/scipy/lqr.json" with { type: "json" };

/** The arm of tests/fixtures/scipy/lqr.py. */
const twoLinks = (await robotOf(
  `<link name="base"/><link name="upper">${inertial(2, [0, 0, 0], "0.4 0 0")}</link>
  <link name="lower">${inertial(0.5, [0, 0, 0], "0.3 0 0")}</link>
  ${joint("shoulder", "base", "upper", { axis: "0 -1 0", damping: 0.3 })}
  ${joint("elbow", "upper", "lower", { axis: "0 -1 0", xyz: "0.4 0 0", damping: 0.05 })}`,
)).withJoints({ elbow: { stiffness: 1.5 } });

Deno.test("the gain matrix is SciPy's", () => {
  for (const { timeStep, motors, weights, gain } of scipy.cases) {
    const robot = twoLinks.withLimits({ torqueLimits: [0, 1].map((j) => motors.includes(j) ? Infinity : 0) });
    assertClose(lqr(robot, weights).gains(timeStep).gain.flat(), gain.flat(), 1e-6, `the gain at ${timeStep} s`);
  }
});

Deno.test("numbers and lists are diagonals, and a short step gives the continuous gain", async () => {
  const gainOf = (robot, weights, timeStep = 0.01) => lqr(robot, weights).gains(timeStep).gain.flat();
  assertClose(
    gainOf(twoLinks, { positionCost: [3, 4], velocityCost: 1, torqueCost: 2 }),
    gainOf(twoLinks, { stateCost: [3, 4, 1, 1], torqueCost: [[2, 0], [0, 2]] }),
    1e-12,
  );
  assertClose(gainOf(await wheel(1), { stateCost: 1, torqueCost: 1 }, 1e-6), [1, Math.sqrt(3)], 1e-5);
});

Deno.test("at the operating point the law applies its gain matrix, scheduled or not", () => {
  const at = [0.7, -1.1], rest = [0, 0], vectors = (entries) => Float64Array.from(entries);
  for (const weights of [{}, { schedule: false }, { stateCost: 5, torqueCost: 0.1 }]) {
    const controller = lqr(twoLinks, { ...weights, operatingPoint: at }), control = controller.start(0.01);
    const torquesAt = (change) => [...control({
      positions: vectors(at.map((q, j) => q + change[j])),
      velocities: vectors(change.slice(2)),
      desiredPositions: vectors(at),
      desiredVelocities: vectors(rest),
      desiredAccelerations: vectors(rest),
      gravity: vectors([0, 0, -9.81]),
      toolWrench: new Float64Array(6),
    })];
    for (let k = 0; k < 4; k++) {
      const [below, above] = [-1e-6, 1e-6].map((change) => torquesAt([0, 0, 0, 0].with(k, change)));
      const column = controller.gains(0.01).gain.map((row) => row[k]);
      assertClose(below.map((torque, j) => (torque - above[j]) / 2e-6), column, 1e-5);
    }
  }
});

Deno.test("it balances an inverted pendulum, on a motor or on a cart", async () => {
  const up = [Math.PI / 2];
  using pendulum = await simulate(lever({ effort: 2 }), { initialPositions: [up[0] + 0.3] });
  await pendulum.runController(lqr(pendulum.robot, { operatingPoint: up, stateCost: 1, torqueCost: 1 }), hold(up, 5));
  assertClose(pendulum.getJointPositions(), up, 1e-5);

  const cart = (await robotOf(
    `<link name="rail"/><link name="cart">${inertial(1)}</link><link name="pole">${
      inertial(0.2, [0, 0, 0], "0 0 0.5")
    }</link>
    ${joint("slide", "rail", "cart", { type: "prismatic", axis: "1 0 0" })}${
      joint("hinge", "cart", "pole", { axis: "0 1 0" })
    }`,
  )).withLimits({ torqueLimits: [30, 0] });
  using sim = await simulate(cart, { initialPositions: [0, 0.2] });
  await sim.runController(lqr(cart, { stateCost: 1, torqueCost: 0.1 }), hold([0.5, 0], 15));
  assertClose(sim.getJointPositions(), [0.5, 0], 1e-4);
  assert.throws(() => lqr(cart, { schedule: true }), elbowError("invalid-argument", /motor on every joint/));
});

Deno.test("its weights can be tuned", async () => {
  const robot = await loadRobot("xarm6");
  using batch = await Batch.create(robot, { backend: "cpu" });
  const trajectory = moveAndWait(robot.home, awayFromHome(robot), 2), payloads = [{ mass: 1 }];
  const tuned = await tuneGains(batch, {
    law: "lqr",
    trajectory,
    payloads,
    ranges: { positionCost: [1, 10] },
    candidates: 10,
    rounds: 2,
  });
  assert.ok(tuned.cost < 0.8 * tuned.baseline.cost);
  const stiffness = (weights) => lqr(robot, weights).gains(0.01).gain[1][1];
  assert.ok(stiffness(tuned.gains) > stiffness({}) && !("gain" in tuned.gains));
});

Deno.test("weights that cannot work are refused", () => {
  const refused = (weights, pattern) =>
    assert.throws(() => lqr(twoLinks, weights), elbowError("invalid-argument", pattern));
  refused({ torqueCost: 0 }, /torqueCost for joint 0 is 0/);
  refused({ torqueCost: [[1, 2], [2, 1]] }, /positive definite/);
  refused({ torqueCost: [[1, 0.5], [0, 1]] }, /symmetric/);
  refused({ stateCost: [1, 1] }, /a list of 4, or 4 rows of 4/);
  refused({ operatingPoint: [0] }, /a list of 2/);
  refused({ positionCost: 0, operatingPoint: [1.5, 0] }, /a cost above 0/);
  refused({ gain: [[1, 0, 1, 0], [0, 1, 0, 1]] }, /from its weights/);
});
