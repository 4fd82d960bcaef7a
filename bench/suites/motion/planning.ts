/** `planPath` on 100 Panda problems. The time is the whole call: set-up, search, validation and shortcuts. @module */

import { loadRobot, planPath, Simulation } from "@elbow/sim";
import { REAL_ARMS } from "../../../tests/support/motion/reachable_poses.ts";
import { now } from "../../harness/clock.ts";
import type { Measurement, Sample } from "../../harness/measurement.ts";
import { isFreeThroughout, poseProblem } from "../../scenes/planning_problems.ts";
import { findRealRobot } from "../../scenes/real_robots.ts";

const PROBLEMS = 100, WARM_UP_PROBLEMS = 20;

async function solve(sim: Simulation, seed: number): Promise<Sample> {
  const { scene, start, goal } = poseProblem(sim, seed), began = now("cpu");
  const { found, path } = await planPath(sim, { start, goal, seed }), time = now("cpu") - began;
  return {
    costs: { "ms per problem": time, [`ms per ${scene} problem`]: time },
    counts: { solved: found, "straight line blocked": !isFreeThroughout(sim, [start, goal]) },
    // Any free path is correct, so revisions must agree only on the problem and on whether they solved it.
    answer: [...start, ...goal, Number(found)],
    fault: isFreeThroughout(sim, path) ? undefined : `path ${seed} collides when checked every 5 mrad`,
  };
}

async function* problemsFor(name: string, source: string): AsyncIterable<Measurement> {
  using sim = await Simulation.create({ robot: await loadRobot(source) });
  yield {
    title: `planPath, ${name}`,
    repeats: PROBLEMS,
    tolerance: 1e-6,
    async warmUp(): Promise<void> {
      for (let i = 0; i < WARM_UP_PROBLEMS; i++) await solve(sim, PROBLEMS + i);
    },
    sample: (seed) => solve(sim, seed),
  };
}

export async function* planningSuite(): AsyncIterable<Measurement> {
  yield* problemsFor("bundled Panda", "panda");
  const path = findRealRobot(REAL_ARMS.Panda);
  if (path !== null) yield* problemsFor("Franka's Panda with its meshes", path);
}
