/** Batch kinematics beside Pinocchio, `"auto"` beside the back ends that it chooses from, and how a batch scales. @module */

import { Batch, Random } from "@elbow/sim";
import { ARMS, moveOf } from "../scenes/arms.ts";
import type { Comparison, Contender } from "../harness/comparison.ts";
import { PythonPeers } from "../peers/python.ts";
import { urdfOf } from "../peers/urdf.ts";

const ROWS = 1_000_000;
const [ARM] = ARMS, { robot } = ARM, random = new Random(1);
const Q = new Float64Array(ROWS * robot.dof).map(() => random.uniform(-3, 3));
const TRAJECTORY = moveOf(ARM, 0.01, 500);

function kinematics(name: string, batch: Batch, rows: number): Contender {
  const q = Q.subarray(0, rows * robot.dof);
  let poses: Float64Array;
  return {
    name,
    run: async () => void (poses = await batch.forwardKinematics(q)),
    answer: () => poses.filter((_, i) => i % 7 < 3),
  };
}

function rollouts(name: string, batch: Batch, count: number): Contender {
  const gains = Array.from({ length: count }, (_, i) => ({ kp: 400 + i / 10 }));
  return { name, run: async () => void await batch.rollout({ law: "computedTorque", gains, trajectory: TRAJECTORY }) };
}

/** Times whole calls: checks, transfers and read-back included. */
export async function* batchSuite(): AsyncIterable<Comparison> {
  using gpu = await Batch.create(robot, { backend: "webgpu" });
  using cpu = await Batch.create(robot, { backend: "cpu" });
  using auto = await Batch.create(robot);
  {
    await using python = new PythonPeers();
    const files = { urdf: python.file("arm.urdf", urdfOf(robot.model)), rows: python.file("q.f64", Q) };
    yield {
      title: `Forward kinematics of ${ROWS} rows, xArm6, on ${gpu.adapter}`,
      unit: "row",
      count: ROWS,
      tolerance: 1e-5,
      repeats: 5,
      clock: "wall",
      elbow: [kinematics('backend "webgpu"', gpu, ROWS), kinematics('backend "cpu"', cpu, ROWS)],
      peers: [python.contender("Pinocchio", "pinocchio.forward_kinematics", { ...files, link: robot.tool })],
    };
  }

  const kinds = [
    ["rows of forward kinematics", kinematics, ROWS],
    ["rollouts of 500 steps", rollouts, 10_000],
  ] as const;
  for (const [kind, make, largest] of kinds) {
    const repeats = make === rollouts ? 5 : 11,
      shared = { unit: "row", tolerance: 1e-5, clock: "wall", repeats } as const;
    for (let count = 1; count <= largest; count *= 10) {
      yield {
        ...shared,
        title: `"auto" on ${count} ${kind}`,
        count,
        warmUp: 2500, // "auto" compiles a shader only after enough work to repay the compilation
        elbow: make("auto", auto, count),
        baselines: [make("webgpu", gpu, count), make("cpu", cpu, count)],
      };
    }
    const { answer: _, ...tenth } = make(`${largest / 10}, ten times`, gpu, largest / 10);
    const tenTimes = async (): Promise<void> => {
      for (let i = 0; i < 10; i++) await tenth.run("wall");
    };
    yield {
      ...shared,
      title: `Ten times the ${kind} on WebGPU`,
      count: largest,
      elbow: make(`${largest}`, gpu, largest),
      baselines: [{ name: tenth.name, run: tenTimes }],
    };
  }
  const [used, cap] = [gpu.memory.gpuBytes, gpu.memory.gpuLimit].map((bytes) => (bytes / 2 ** 20).toFixed(0));
  console.log(`  GPU buffers hold ${used} MiB, of at most ${cap}.`);
}
