/** Batch kinematics beside Pinocchio, `"auto"` beside the back ends that it chooses from, and how a batch scales. @module */

import { Batch, Random } from "../../mod.ts";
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
      elbow: [{ ...kinematics('backend "webgpu"', gpu, ROWS), target: 10 }, kinematics('backend "cpu"', cpu, ROWS)],
      peers: [await python.start("Pinocchio", "pinocchio.forward_kinematics", { ...files, link: robot.tool })],
    };
  }

  const kinds = [["rows of forward kinematics", kinematics, ROWS], [
    "rollouts of 500 steps",
    rollouts,
    10_000,
  ]] as const;
  for (const [kind, make, most] of kinds) {
    const repeats = make === rollouts ? 5 : 11, shared = { unit: "row", tolerance: 1e-5, repeats };
    for (let count = 1; count <= most; count *= 10) {
      yield {
        ...shared,
        title: `"auto" on ${count} ${kind}`,
        count,
        warmUp: 2500, // "auto" compiles a shader only once that has had time to pay
        elbow: make("auto", auto, count),
        peers: [make("webgpu", gpu, count), make("cpu", cpu, count)].map((peer) => ({ ...peer, target: 0.77 })),
      };
    }
    const { answer: _, ...tenth } = make(`${most / 10}, ten times`, gpu, most / 10);
    const tenTimes = async (): Promise<void> => {
      for (let i = 0; i < 10; i++) await tenth.run();
    };
    yield {
      ...shared,
      title: `Ten times the ${kind} on WebGPU`,
      count: most,
      elbow: make(`${most}`, gpu, most),
      peers: [{ name: tenth.name, run: tenTimes, target: 0.84 }],
    };
  }
  const [used, cap] = [gpu.memory.gpuBytes, gpu.memory.gpuLimit].map((bytes) => (bytes / 2 ** 20).toFixed(0));
  console.log(`  GPU buffers hold ${used} MiB, of at most ${cap}.`);
}
