/** Closed-loop rollouts on both back ends, beside native MuJoCo's threaded `rollout`. @module */

import { Batch, type Precision, type RolloutResult } from "@elbow/sim";
import { ARMS, everyJoint, moveOf } from "../scenes/arms.ts";
import type { Comparison, Contender } from "../harness/comparison.ts";
import { mjcfOf } from "../peers/mjcf.ts";
import { PythonPeers } from "../peers/python.ts";

const ROLLOUTS = 10_000, STEPS = 500, TIME_STEP = 0.002;

/**
 * Elbow runs computed torque with different gains in each rollout, in f32 on WebGPU and in either precision on the
 * CPU, and returns metrics and final states. MuJoCo runs its actuators' PD law in f64, and returns every state.
 */
export async function* rolloutSuite(): AsyncIterable<Comparison> {
  for (const arm of ARMS) {
    const { robot } = arm, trajectory = moveOf(arm, TIME_STEP, STEPS);
    const gains = Array.from({ length: ROLLOUTS }, (_, i) => ({ kp: 400 + i / 10 }));
    const options = { law: "computedTorque", gains, trajectory, timeStep: TIME_STEP } as const;
    using gpu = await Batch.create(robot, { backend: "webgpu" });
    using cpu = await Batch.create(robot, { backend: "cpu" });
    const contender = (batch: Batch, precision?: Precision): Contender => {
      let result: RolloutResult;
      return {
        name: `backend "${batch.backend}"${precision ? `, precision "${precision}"` : ""}`,
        run: async () => void (result = await batch.rollout({ ...options, precision })),
        answer: () => result.finalJointPositions,
      };
    };
    await using python = new PythonPeers();
    const peer = python.contender("native MuJoCo rollout", "mujoco.rollout", {
      mjcf: mjcfOf(robot.model, { timeStep: TIME_STEP, constraints: true, servo: { kp: 2e4, kv: 100 } }),
      start: everyJoint(robot, arm.start),
      targets: [...trajectory.positions].slice(1),
      count: ROLLOUTS,
    });
    yield {
      title: `${ROLLOUTS} rollouts of ${STEPS} steps, ${arm.name}, on ${gpu.adapter}`,
      unit: "step",
      count: ROLLOUTS * STEPS,
      tolerance: 5e-3,
      repeats: 5,
      clock: "wall",
      elbow: [contender(gpu), contender(cpu), contender(cpu, "f32")],
      peers: [peer],
    };
  }
}
