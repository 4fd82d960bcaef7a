/** Whole simulations with contact, on two workers and on one. @module */

import { type SimulationJob, SimulationPool } from "@elbow/sim";
import { ARMS, moveOf } from "../scenes/arms.ts";
import type { Comparison, Contender } from "../harness/comparison.ts";

const [XARM, PANDA] = ARMS, FINGER = "panda_finger_joint1";
const down = (...position: number[]): { position: number[]; quaternion: number[] } => ({
  position,
  quaternion: [1, 0, 0, 0],
});

function pickAndPlace(seed: number): SimulationJob {
  const position = [0.45 + seed / 400, 0, 0.02];
  return {
    seed,
    robot: "panda",
    simulation: { initialPositions: PANDA.start.with(-1, 0.04) },
    bodies: [{ shape: "floor" }, { shape: "box", size: [0.04, 0.04, 0.04], position, mass: 0.2 }],
    phases: [
      { moveTo: down(...position) },
      { maxTorques: { [FINGER]: 40 }, jointPositions: { [FINGER]: 0 }, settle: 0.5 },
      { moveTo: down(0.4, 0.2, 0.2) },
      { moveTo: down(0.3, 0.4, 0.02) },
      { jointPositions: { [FINGER]: 0.04 }, settle: 0.5 },
    ],
  };
}

function tumble(seed: number): SimulationJob {
  const box = { size: [0.1, 0.1, 0.1], position: [1, 0, 0.3], quaternion: [0.2, 0.1, seed / 40, 1], mass: 1 };
  return {
    robot: "xarm6",
    law: "computedTorque",
    trajectory: moveOf(XARM, 0.01, 500),
    bodies: [{ shape: "floor" }, { shape: "box", ...box }],
  };
}

async function* onPools(title: string, jobs: readonly SimulationJob[]): AsyncIterable<Comparison> {
  using two = await SimulationPool.create({ workers: 2, logger: "error" });
  using one = await SimulationPool.create({ workers: 1, logger: "error" });
  const contender = (name: string, pool: SimulationPool): Contender => {
    let positions: number[];
    return {
      name,
      async run(): Promise<void> {
        positions = (await pool.run(jobs)).flatMap((result) => result.ok ? result.bodies.box.position : NaN);
      },
      answer: () => positions,
    };
  };
  yield {
    title: `${jobs.length} ${title}`,
    unit: "job",
    count: jobs.length,
    tolerance: 0,
    warmUp: 6000,
    repeats: 11,
    clock: "wall",
    elbow: contender("two workers", two),
    baselines: [contender("one worker", one)],
  };
}

export async function* poolSuite(): AsyncIterable<Comparison> {
  yield* onPools("planned picks and places, Panda", Array.from({ length: 32 }, (_, i) => pickAndPlace(i)));
  yield* onPools("very short jobs: a box tumbles beside an xArm6", Array.from({ length: 40 }, (_, i) => tumble(i)));
}
