import assert from "node:assert/strict";
import { loadRobot, Robot } from "../../mod.ts";
import { assertClose, elbowError } from "../support/assert.ts";
import { inertial, joint, lever, robotOf, simulate } from "../support/robots/rigs.ts";

Deno.test("gravity and a tool wrench load a lever as statics says", async () => {
  const robot = await lever();
  assertClose(robot.inverseDynamics([0], [0], [0]), [4.905], 1e-14);
  assertClose(robot.inverseDynamics([0], [0], [2], { gravity: [0, 0, 0] }), [0.5], 1e-14);
  assertClose(robot.inverseDynamics([0], [0], [0], { toolWrench: [0, 0, -20, 0, 1, 0] }), [4.905 + 10 + 1], 1e-13);
  assertClose(robot.forwardDynamics([0], [0], [0], { toolWrench: [0, 0, 9.81, 0, 0, 0] }), [0], 1e-13);
  assertClose(robot.jacobian([0]), [[0], [0], [0.5], [0], [-1], [0]], 1e-15);
});

Deno.test("a model survives structuredClone and cannot be changed", async () => {
  const robot = await loadRobot("xarm6");
  const q = [0.1, 0.2, -0.3, 0.4, 0.5, 0.6];
  assert.deepEqual(new Robot(structuredClone(robot.model)).massMatrix(q), robot.massMatrix(q));
  assert.throws(() => robot.model.joints[1].origin.position[0] = 1, TypeError);
  assert.throws(() => robot.jointLimits[0][0] = 1, TypeError);
});

Deno.test("bad arguments are named", async () => {
  const robot = await loadRobot("xarm6");
  const q = robot.home;
  assert.throws(() => robot.forwardKinematics([0, 0]), elbowError("invalid-argument", /q is a list of 2.*6 numbers/));
  assert.throws(
    () => robot.inverseDynamics(q, [0, 0, NaN, 0, 0, 0], q),
    elbowError("invalid-argument", /qd\[2\] is NaN/),
  );
  assert.throws(() => robot.jacobian(q, "lnk6"), elbowError("unknown-name", /Did you mean "link6"/));
  assert.throws(() => robot.inverseDynamics(q, q, q, { gravty: q }), elbowError("invalid-argument", /"gravity"/));
  assert.throws(() => robot.massMatrixInto(new Float64Array(6), q), elbowError("invalid-argument", /length 36/));
});

Deno.test("without inertials kinematics works, and dynamics names the links and the cure", async () => {
  const robot = await robotOf(`<link name="base"/><link name="upper"/><link name="lower"/>
    ${joint("a", "base", "upper")}${joint("b", "upper", "lower", { xyz: "1 0 0" })}`);
  assertClose(robot.forwardKinematics([Math.PI / 2, 0]).position, [0, 1, 0], 1e-15);
  const missing = elbowError("missing-inertia", /"upper", "lower"/, /estimateInertia/);
  assert.throws(() => robot.inverseDynamics([0, 0], [0, 0], [0, 0]), missing);
  assert.throws(() => robot.massMatrix([0, 0]), missing);
  using sim = await simulate(robot);
  assert.deepEqual(sim.validateTrajectory([[0, 0]]), []);
  assert.throws(() => sim.step(), missing);
  await assert.rejects(sim.runTrajectory([[0, 0]]), missing);
});

Deno.test("a joint with mass but no inertia about its axis cannot be simulated", async () => {
  const robot = await robotOf(
    `<link name="base"/><link name="pin">${inertial(1)}</link>${joint("spin", "base", "pin")}`,
  );
  assert.throws(() => robot.forwardDynamics([0], [0], [1]), elbowError("missing-inertia", /"spin"/, /"pin"/));
});
