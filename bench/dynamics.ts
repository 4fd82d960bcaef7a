/** Inverse dynamics of the xArm6, beside MuJoCo. @module */

import { Random } from "../lib/core/random.ts";
import { loadRobot } from "../lib/robot/load.ts";
import type { Comparison } from "./harness.ts";
import { mujoco, MujocoArm } from "./mujoco_arm.ts";

const STATES = 256;

/** Each side reads a different state on every call and keeps its torques. */
export async function* dynamicsSuite(): AsyncIterable<Comparison> {
  const robot = await loadRobot("xarm6");
  const random = new Random(1);
  const rows = (range: number): Float64Array[] =>
    Array.from({ length: STATES }, () => new Float64Array(robot.dof).map(() => random.uniform(-range, range)));
  const q = rows(3), qd = rows(2), qdd = rows(10), ours = rows(0), theirs = rows(0);

  // Elbow's call gives rigid-body terms, so MuJoCo is spared damping, friction and limits too.
  using arm = new MujocoArm(robot.model, { timeStep: 1e-3, constraints: false });
  const { model, data } = arm;
  model.dof_damping.fill(0);
  const { qpos, qvel, qacc, qfrc_inverse: torques } = data;

  yield {
    title: "Inverse dynamics, xArm6",
    unit: "call",
    count: STATES,
    tolerance: 1e-9,
    countsBytes: true,
    elbow: {
      name: "robot.inverseDynamicsInto",
      run(): void {
        for (let i = 0; i < STATES; i++) robot.inverseDynamicsInto(ours[i], q[i], qd[i], qdd[i]);
      },
      answer: () => ours.flatMap((row) => [...row]),
    },
    peers: [{
      name: "mj_inverse",
      target: 5,
      run(): void {
        for (let i = 0; i < STATES; i++) {
          qpos.set(q[i]);
          qvel.set(qd[i]);
          qacc.set(qdd[i]);
          mujoco.mj_inverse(model, data);
          theirs[i].set(torques);
        }
      },
      answer: () => theirs.flatMap((row) => [...row]),
    }],
  };
}
