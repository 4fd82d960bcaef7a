import assert from "node:assert/strict";
import { Batch, defineLaw, expr, loadRobot } from "../../../mod.ts";
import { motionOf } from "../../batch/fixtures.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { testWith } from "../../support/needs.ts";
import { simulate, wheel } from "../../support/robots/rigs.ts";
import { hold } from "../motions.ts";

const { add, mul, sub } = expr;
const xarm = await loadRobot("xarm6"), disc = await wheel(0.5);

const WITH_INTEGRAL = defineLaw({
  name: "mine",
  gains: { kp: 900, kd: 60, ki: { kind: "number", default: 2000 } },
  memory: (dof) => dof,
  compute({ positions: q, velocities: qd, desiredPositions, desiredVelocities, gains, memory, timeStep, model }) {
    const error = sub(desiredPositions, q);
    const qdd = add(mul(gains.kp, error), mul(gains.kd, sub(desiredVelocities, qd)), mul(gains.ki[0], memory));
    const torques = add(model.inverseDynamics(q, qd, qdd), model.frictionTorques(desiredVelocities));
    return { torques, memory: add(memory, mul(timeStep, error)) };
  },
});

/** One step of a law that has nothing but `compute`. */
async function evaluate(robot, compute, positions) {
  using batch = await Batch.create(robot, { backend: "cpu" });
  const law = defineLaw({ name: "probe", compute });
  return [...(await batch.controlTorques({ law, positions, desiredPositions: positions })).torques];
}

Deno.test("a torque of sin t turns a wheel as its integral says", async () => {
  using sim = await simulate(disc, { timeStep: 1e-4 });
  await sim.runController(defineLaw({ name: "wave", compute: ({ time }) => [expr.sin(time)] })(disc), hold([0], 1));
  assertClose(sim.getJointVelocities(), [2 * (1 - Math.cos(1))], 1e-4);
});

for (const [backend, needs, tolerance] of [["cpu", [], 1e-9], ["webgpu", ["gpu"], 1e-3]]) {
  (await testWith(...needs))(`${backend}: a user's law with memory rolls out as it simulates`, async () => {
    const trajectory = motionOf(xarm, 0.01), payload = { mass: 1 };
    using sim = await simulate(xarm.withPayload(payload), { initialPositions: trajectory.positions.at(0) });
    const run = await sim.runController(WITH_INTEGRAL(xarm, { kp: 1000 }), trajectory);
    using batch = await Batch.create(xarm, { backend });
    const gains = Array(1500).fill({ kp: 1000 }); // enough for the workers
    const result = await batch.rollout({ law: WITH_INTEGRAL, gains, trajectory, payload });
    assertClose(result.finalJointPositions.slice(-6), run.positions.at(-1), tolerance);
    assertClose(result.rmsError[1499], run.rmsError, tolerance / 10);
  });
}

Deno.test("two laws of one name stay apart, and the name stays out of the code", async () => {
  for (const torque of [1, 2]) {
    using sim = await simulate(disc);
    await sim.runController(defineLaw({ name: "}); throw 1; //", compute: () => [torque] })(disc), hold([0], 1));
    assertClose(sim.getJointVelocities(), [2 * torque], 1e-9);
  }
});

Deno.test("the builder's functions compute what Math does", async () => {
  const x = -0.7;
  for (
    const [build, expected] of [
      [(a) => expr.div(expr.sqrt(expr.abs(a)), expr.cos(a)), Math.sqrt(-x) / Math.cos(x)],
      [(a) => expr.min(expr.neg(a), 3, expr.max(a, 0.2)), 0.2],
      [(a) => expr.clamp(mul(a, 2, expr.sign(a)), 0, 1.2), 1.2],
      [(a) => expr.ifLess(a, 0, expr.dot([a, 2], [a, 3]), 9), x * x + 6],
      [(a) => expr.solve([[2, 1], [1, 3]], expr.multiply([[2, 1], [1, 3]], [5, a]))[1], x],
      [(a) => expr.multiplyTransposed([[1, 2], [3, 4]], [a, 1])[1], 2 * x + 4],
    ]
  ) assertClose(await evaluate(disc, ({ positions: [a] }) => [build(a)], [x]), [expected], 1e-12);
});

Deno.test("a law's model is the robot's", async () => {
  const q = [0.3, -0.4, -1, 0.5, 0.6, 0.7],
    still = q.map(() => 0),
    { position, quaternion } = xarm.forwardKinematics(q);
  for (
    const [build, expected] of [
      [(model, q) => model.gravityTorques(q), xarm.inverseDynamics(q, still, still)],
      [(model, q) => model.massMatrix(q)[1], xarm.massMatrix(q)[1]],
      [(model, q) => model.jacobian(q)[2], xarm.jacobian(q)[2]],
      [(model, q) => Object.values(model.toolPose(q)).flat().slice(0, 6), [...position, ...quaternion].slice(0, 6)],
      [(model) => model.mostTorques, xarm.torqueLimits.map(([, most]) => most)],
    ]
  ) assertClose(await evaluate(xarm, ({ model, positions }) => build(model, positions), q), expected, 1e-12);
});

Deno.test("mistakes in a law show when its controller is made", () => {
  const refuses = (definition, pattern) =>
    assert.throws(() => defineLaw({ name: "bad", ...definition })(xarm), elbowError("invalid-argument", pattern));
  refuses({ compute: ({ positions }) => positions.map((q) => 2 * q) }, /expr\.mul/);
  refuses({ compute: ({ positions }) => positions.slice(1) }, /list of 6/);
  refuses({ compute: () => undefined }, /6 torques/);
  refuses({ compute: ({ positions }) => add(positions, [1, 2]) }, /Argument 2 of expr\.add/);
  refuses({ memory: 2, compute: ({ positions }) => positions }, /memory/);
  refuses({ gains: { kp: [1, 2] }, compute: ({ positions }) => positions }, /kp/);
  assert.throws(() => WITH_INTEGRAL(xarm, { kP: 1 }), elbowError("invalid-argument", /mean "kp"/));
});
