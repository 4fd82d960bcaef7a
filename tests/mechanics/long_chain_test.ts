import assert from "node:assert/strict";
import { diagonal, stabilize } from "../../lib/control/laws/terms.ts";
import { kernelsOf } from "../../lib/mechanics/kernels.ts";
import { factorize } from "../../lib/mechanics/linear_solve.ts";
import { trace } from "../../lib/codegen/kernel.ts";
import { Batch, parseRobot, Random, robotFromDh, Simulation } from "../../mod.ts";
import { assertClose } from "../support/assert.ts";
import { randomVector } from "../support/robots/random_robot.ts";
import { chainUrdf } from "../support/robots/urdf.ts";

const TOO_LARGE = { code: "limit-exceeded", message: /million operations.*fewer moving joints/ };

async function longChain() {
  const robot = await parseRobot(chainUrdf(30).replace(/(name="j7" type=)"revolute"/, '$1"prismatic"'));
  return robot.withJoints({ j3: { damping: 2, rotorInertia: 0.1 } });
}

Deno.test("a long chain's forward dynamics undoes its inverse dynamics, under a load", async () => {
  const robot = await longChain(), random = new Random(1);
  const [q, qd, qdd] = [0, 1, 2].map(() => randomVector(random, robot.dof));
  const load = { gravity: [1, -2, -9], toolWrench: [1, 2, 3, 0.1, 0.2, 0.3] };
  assertClose(robot.forwardDynamics(q, qd, robot.inverseDynamics(q, qd, qdd, load), load), qdd, 1e-8);
});

Deno.test("a long chain's feedback is stabilised as with the dense mass matrix", async () => {
  const robot = await longChain(), random = new Random(2);
  const [q, requested, baseline] = [0, 1, 2].map(() => randomVector(random, robot.dof));
  const input = { tree: kernelsOf(robot.model).tree, q, timeStep: 0.01 }, slope = diagonal(q.map((_, j) => 1 + j));
  const coupled = slope.with(1, slope[1].with(0, 1e-300));
  assertClose(stabilize(input, requested, slope, baseline), stabilize(input, requested, coupled, baseline), 1e-10);
});

Deno.test("code that is too large is refused before it is built, and the robot stays of use", () => {
  const robot = robotFromDh(Array(1000).fill({ d: 0.001, mass: 0.01, inertia: [1e-3, 1e-3, 1e-3] }));
  assert.throws(() => robot.massMatrix(robot.home), TOO_LARGE);
  assertClose(robot.forwardKinematics(robot.home).position, [0, 0, 1], 1e-12);
  assert.throws(() => trace([200], (row) => factorize(row.map(() => row)).lower), TOO_LARGE);
});

Deno.test("a chain that is too long to simulate, or for rollouts, is refused with its limit", async () => {
  const huge = robotFromDh(Array(1001).fill({ a: 0.001, mass: 0.01 }));
  using sim = await Simulation.create({ robot: huge, logger: "silent" });
  assert.throws(() => sim.step(), { code: "limit-exceeded", message: /at most 1000/ });
  using batch = await Batch.create(await parseRobot(chainUrdf(91)), { backend: "cpu" });
  await assert.rejects(batch.rollout({ trajectory: [batch.robot.home] }), /chain of 90 joints.*SimulationPool/);
});
