import assert from "node:assert/strict";
import { Batch, parseRobot, pd, Random } from "../../../mod.ts";
import { assertClose } from "../../support/assert.ts";
import { Oracle } from "../../support/oracles/mujoco.ts";
import { randomVector } from "../../support/robots/random_robot.ts";
import { boxShape, inertial, simulate } from "../../support/robots/rigs.ts";

/** 28 joints on skewed axes: a chain of 26 with a slide in it, and a branch. Its last link has a shape. */
function snake(dynamics) {
  const random = new Random(1), numbers = (range) => randomVector(random, 3, range).join(" ");
  const parts = Array.from(
    { length: 28 },
    (_, i) =>
      `<link name="l${i + 1}">${inertial(0.3, [0.002, 0.003, 0.004], numbers(0.02))}${
        i === 25 ? boxShape("0.05 0.05 0.05") : ""
      }</link>
    <joint name="j${i}" type="${i === 9 ? "prismatic" : "revolute"}">
      <parent link="l${i === 26 ? 5 : i}"/><child link="l${i + 1}"/><origin xyz="0.04 0 0" rpy="${numbers(0.1)}"/>
      <axis xyz="${numbers(1)}"/><dynamics ${dynamics}/><limit lower="-0.3" upper="0.3" effort="25" velocity="5"/>
    </joint>`,
  );
  return `<robot name="snake"><link name="l0"/>${parts.join("")}</robot>`;
}

const robot = await parseRobot(snake('damping="0.05" friction="0.05"'), { tool: "l26" });
const held = (q, seconds) => ({ time: [0, seconds], positions: [q, q] });

Deno.test("a long arm falls as in MuJoCo", async () => {
  const urdf = snake('damping="0.05"');
  using sim = await simulate(parseRobot(urdf), { timeStep: 1e-3 });
  using oracle = new Oracle(urdf, sim.robot.jointNames);
  sim.setJointTorques(sim.robot.home);
  sim.step(50);
  assert.ok(sim.getJointPositions().some((q) => Math.abs(q) > 0.02));
  assertClose(
    sim.getJointPositions(),
    oracle.swing(sim.robot.home, { duration: 0.05, timeStep: 1e-3, integrator: "EULER" }),
    1e-7,
  );
});

Deno.test("with friction, stops, a load and weak motors, it moves as a rollout with the whole mass matrix does", async () => {
  using batch = await Batch.create(robot, { backend: "cpu", workers: 0 });
  const trajectory = held(randomVector(new Random(2), robot.dof, 0.6), 0.3), toolWrench = [0, 5, 0, 0, 0, 1];
  for (const law of [undefined, "pd"]) {
    using sim = await simulate(robot, { timeStep: 0.002 });
    const gains = law && { kp: 50, kd: 0.01 };
    const run = await (law
      ? sim.runController(pd(robot, gains), trajectory, { toolWrench })
      : sim.runTrajectory(trajectory, { toolWrench }));
    const options = { law, gains, trajectory, toolWrench, timeStep: 0.002, initialPositions: robot.home };
    assert.ok(run.positions.data.some((q) =>
      Math.abs(q) > 0.2999
    ));
    assertClose(run.positions.at(-1), (await batch.rollout(options)).finalJointPositions, 1e-8, law);
  }
});

Deno.test("its tip comes to rest on a table, and presses as statics says", async () => {
  using sim = await simulate(robot, { gravity: [0, 0, 0] });
  const [x, y, z] = sim.getToolPose().position;
  sim.world.addBox({ size: [1, 1, 0.1], position: [x, y, z - 0.1], friction: 0 });
  const trajectory = held(robot.home, 3), gains = { kp: 20 };
  const run = await sim.runController(pd(robot, gains), trajectory, { toolWrench: [0, 0, -10, 0, 0, 0] });
  assert.ok(run.finalPosition[2] > z - 0.03);
  assertClose(sim.getContactForce(), [0, 0, 10], 0.5); // the springs and friction bear the rest
});
