import assert from "node:assert/strict";
import { computedTorque, jointTrajectory } from "../../../mod.ts";
import { assertClose, elbowError } from "../../support/assert.ts";
import { corpus, testWith } from "../../support/needs.ts";
import { lever, simulate, wheel } from "../../support/robots/rigs.ts";

const corpusTest = await testWith("corpus");

async function tracksTheExample(robot) {
  for (const toolWrench of [[0, 0, 0, 0, 0, 0], [0, 0, -20, 0, 0, 0], [12, -16, 0, 0, 0, 0]]) {
    using sim = await simulate(robot, {
      jointLimits: Array(6).fill([-Math.PI, Math.PI]),
      torqueLimits: Array(6).fill([-100, 100]),
    });
    const end = [0.5, -0.3, 0.8, 0, -0.5, 0];
    const trajectory = jointTrajectory({
      start: [0, 0, 0, 0, 0, 0],
      end,
      duration: 5,
      points: 500,
      scaling: "quintic",
    });
    const controller = computedTorque(sim.robot, {
      kp: [50, 40, 30, 20, 15, 10],
      ki: [0.1, 0.1, 0.1, 0.05, 0.05, 0.05],
      kd: [5, 4, 3, 2, 1.5, 1],
    });
    assert.deepEqual(sim.checkCollisions(), []);
    const run = await sim.runController(controller, trajectory, { gravity: [0, 0, -9.81], toolWrench });
    assert.ok(run.maxError < 0.005, `the error is ${run.maxError} rad`);
    assert.ok(sim.checkCollisions().some(({ a }) => a === "link_base"));
  }
}

Deno.test("computed torque tracks within 5 mrad on the bundled xArm6", () => tracksTheExample("xarm6"));
corpusTest(
  "computed torque tracks within 5 mrad on the published xArm6",
  () => tracksTheExample(corpus("xarm/xarm6_robot.urdf")),
);

Deno.test("on an exact model the error decays as a critically damped system", async () => {
  using sim = await simulate(lever(), { timeStep: 1e-4 });
  const run = await sim.runController(computedTorque(sim.robot, { kp: 100 }), { time: [0, 1], positions: [[1], [1]] });
  assertClose(run.positions.column(0), run.time.map((t) => 1 - (1 + 10 * t) * Math.exp(-10 * t)), 1e-3);
});

Deno.test("the integral removes the error that a wrong model leaves", async () => {
  using sim = await simulate(lever());
  const model = await wheel(0.25); // the lever's inertia, without its weight
  const settle = async (ki) => {
    sim.reset();
    return (await sim.runController(computedTorque(model, { kp: 400, ki }), Array(600).fill([0]))).positions.at(-1)[0];
  };
  const sag = await settle(0);
  assertClose(0.25 * 400 * -sag, 4.905 * Math.cos(sag), 1e-9);
  assertClose(await settle(1500), 0, 1e-8);
});

Deno.test("default gains reach a target through joint friction", async () => {
  for (const timeStep of [0.001, 0.01, 0.02]) {
    using sim = await simulate("xarm6", { timeStep });
    const target = [0.3, -0.2, -0.3, 0.4, 0.3, -0.5];
    await sim.runController(computedTorque(sim.robot), { time: [0, 3], positions: [target, target] });
    assertClose(sim.getJointPositions(), target, 1e-4, `at dt ${timeStep}`);
  }
});

Deno.test("one controller starts each run afresh", async () => {
  using sim = await simulate(lever());
  const controller = computedTorque(sim.robot, { kp: 50, ki: 100 });
  const first = await sim.runController(controller, Array(40).fill([1]));
  sim.reset();
  assert.deepEqual(await sim.runController(controller, Array(40).fill([1])), first);
});

Deno.test("bad gains are named", async () => {
  const robot = await lever();
  assert.throws(() => computedTorque(robot, { kp: [1, 2] }), elbowError("invalid-argument", /kp is a list of 2/));
  assert.throws(() => computedTorque(robot, { kd: -1 }), elbowError("invalid-argument", /kd is -1/));
  assert.throws(() => computedTorque(robot, { Kp: 1 }), elbowError("invalid-argument", /Did you mean "kp"/));
});
