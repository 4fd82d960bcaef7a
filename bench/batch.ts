/** Batch forward kinematics on WebGPU, beside the CPU back end. @module */

import { Batch } from "../lib/batch/batch.ts";
import { Random } from "../lib/core/random.ts";
import { loadRobot } from "../lib/robot/load.ts";
import type { Comparison, Contender } from "./harness.ts";

const ROWS = 500_000;

/** Times whole calls: checks, transfers and read-back included. */
export async function* batchSuite(): AsyncIterable<Comparison> {
  const robot = await loadRobot("xarm6");
  using gpu = await Batch.create(robot, { logger: "silent" });
  if (gpu.backend !== "webgpu") return console.log(`\nSkipping batches. ${gpu.fallbackReason}`);
  using cpu = await Batch.create(robot, { backend: "cpu" });
  const random = new Random(1);
  const q = new Float64Array(ROWS * robot.dof).map(() => random.uniform(-3, 3));
  const contender = (batch: Batch): Contender => {
    let poses: Float64Array = new Float64Array(0);
    return {
      name: `backend "${batch.backend}"`,
      run: async () => void (poses = await batch.forwardKinematics(q)),
      answer: () => poses,
    };
  };
  yield {
    title: `Forward kinematics of ${ROWS} rows, xArm6, on ${gpu.adapter}`,
    unit: "row",
    count: ROWS,
    tolerance: 1e-5,
    elbow: contender(gpu),
    peers: [contender(cpu)],
  };
}
