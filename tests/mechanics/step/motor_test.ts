import assert from "node:assert/strict";
import { parseRobot } from "../../../mod.ts";
import { Random } from "../../../lib/core/random.ts";
import { clamp } from "../../../lib/core/vector.ts";
import { assertClose } from "../../support/assert.ts";
import { randomUrdf, randomVector } from "../../support/robots/random_robot.ts";
import { logUniform, pick } from "../../support/scenes/random_scene.ts";
import { simulate } from "../../support/robots/rigs.ts";

const LIMIT = 90, FRICTION = 0.5;

/** A random tree whose joints all have a torque limit and friction, and neither stops nor a speed limit in reach. */
async function randomArm(seed) {
  const text = randomUrdf(seed, { joints: 5 }).replaceAll("<axis", `<dynamics friction="${FRICTION}"/><axis`);
  const robot = await parseRobot(text), each = (value) => Array(robot.dof).fill(value);
  return robot.withLimits({
    torqueLimits: each([-LIMIT, LIMIT]),
    velocityLimits: each(1e3),
    jointLimits: each([-1e3, 1e3]),
  });
}

Deno.test("on random trees, each step's torque is the motor's at its final state, and obeys Newton's law", async () => {
  for (let seed = 0; seed < 2; seed++) {
    const robot = await randomArm(seed), random = new Random(seed), n = robot.dof;
    for (let trial = 0; trial < 30; trial++) {
      const draw = (lower, upper) => Array.from({ length: n }, () => logUniform(random, lower, upper));
      const h = logUniform(random, 1e-3, 2e-2), [kp, kd, noLoadSpeed] = [draw(10, 1e7), draw(0.1, 1e3), draw(0.3, 30)];
      const timeConstant = draw(1e-4, 0.1), mode = pick(random, ["Torques", "Velocities", "Positions"]);
      using sim = await simulate(robot, { timeStep: h, actuators: { kp, kd, noLoadSpeed, timeConstant } });
      const q = randomVector(random, n), qd = randomVector(random, n, 2), still = q.map(() => 0);
      const command = randomVector(random, n, mode === "Torques" ? 120 : 0.1).map((x, j) => x + q[j]);
      sim.resetJointState(q, qd);
      sim[`setJoint${mode}`](command);
      sim.step();

      const v = sim.getJointVelocities(), torques = sim.getJointTorques(), label = `seed ${seed}, trial ${trial}`;
      const expected = robot.inverseDynamics(q, still, still).map((holding, j) => {
        const demands = {
          Torques: command[j],
          Velocities: kd[j] * (command[j] - v[j]),
          Positions: kp[j] * (command[j] - q[j] - h * v[j]) - kd[j] * v[j],
        };
        const carry = timeConstant[j] / h * (1 - Math.exp(-h / timeConstant[j]));
        const lagged = carry * clamp(holding, -LIMIT, LIMIT) + (1 - carry) * clamp(demands[mode], -LIMIT, LIMIT);
        const available = (sign) => LIMIT * clamp(1 - sign * v[j] / noLoadSpeed[j], 0, 1);
        return clamp(lagged, -available(-1), available(1));
      });
      assertClose(torques, expected, 1e-7, label);
      robot.inverseDynamics(q, qd, v.map((speed, j) => (speed - qd[j]) / h)).forEach((needed, j) => {
        if (v[j] === 0) assert(Math.abs(torques[j] - needed) <= FRICTION + 1e-7, label);
        else assertClose([torques[j] - needed], [FRICTION * Math.sign(v[j])], 1e-7, label);
      });
    }
  }
});
