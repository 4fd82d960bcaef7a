/** Whole simulations with contact, on two workers and on one. @module */

import { type SimulationJob, SimulationPool } from "../mod.ts";
import { ARMS, moveOf } from "./arms.ts";
import type { Comparison, Contender } from "./harness.ts";

const JOBS = 40;

export async function* poolSuite(): AsyncIterable<Comparison> {
  const [arm] = ARMS, trajectory = moveOf(arm, 0.01, 500);
  const jobs = Array.from({ length: JOBS }, (_, i): SimulationJob => ({
    law: "computedTorque",
    trajectory,
    bodies: [
      { shape: "floor" },
      { shape: "box", size: [0.1, 0.1, 0.1], position: [1, 0, 0.3], quaternion: [0.2, 0.1, i / JOBS, 1], mass: 1 },
    ],
  }));
  using two = await SimulationPool.create({ robot: arm.robot, workers: 2 });
  using one = await SimulationPool.create({ robot: arm.robot, workers: 1 });
  const contender = (name: string, pool: SimulationPool): Contender => {
    let places: number[];
    return {
      name,
      async run(): Promise<void> {
        places = (await pool.run(jobs)).flatMap((result) => result.ok ? result.bodies.box.position : NaN);
      },
      answer: () => places,
    };
  };
  yield {
    title: `${JOBS} simulations of 5 s in which a box tumbles, xArm6`,
    unit: "job",
    count: JOBS,
    tolerance: 0,
    warmUp: 3000,
    elbow: contender("two workers", two),
    peers: [{ ...contender("one worker", one), target: 1.7 }],
  };
}
