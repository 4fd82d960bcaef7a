/** `planPath` on MotionBenchMaker's problems, with default options. The time is that of the whole call. @module */

import { loadRobot, planPath, type Robot, Simulation } from "@elbow/sim";
import { REAL_ARMS } from "../../../tests/support/motion/reachable_poses.ts";
import { now } from "../../harness/clock.ts";
import type { Measurement, Sample } from "../../harness/measurement.ts";
import {
  loadSpherePanda,
  poseStoredProblem,
  readProblems,
  type StoredProblem,
} from "../../scenes/motion_bench_maker.ts";
import { isFreeThroughout } from "../../scenes/planning_problems.ts";
import { findRealRobot } from "../../scenes/real_robots.ts";

/** One problem in this many is also solved beforehand, with another seed. */
const WARM_UP_EVERY = 5;

async function solve(sim: Simulation, stored: StoredProblem, index: number): Promise<Sample> {
  const { start, goal } = poseStoredProblem(sim, stored), began = now("cpu");
  const { found, path, length, reason } = await planPath(sim, { start, goal }), time = now("cpu") - began;
  const valid = found || reason === "no-path";
  return {
    costs: found ? { "ms per problem": time, "rad of path": length } : {},
    counts: valid ? { valid, solved: found } : { valid },
    answer: [Number(valid)],
    fault: isFreeThroughout(sim, path) ? undefined : `path ${index} collides when checked every 5 mrad`,
  };
}

async function* problemsFor(name: string, robot: Robot, problems: StoredProblem[]): AsyncIterable<Measurement> {
  using sim = await Simulation.create({ robot, logger: "silent" });
  yield {
    title: `planPath on MotionBenchMaker, ${name}`,
    repeats: problems.length,
    spread: true,
    async warmUp(): Promise<void> {
      for (let i = 0; i < problems.length; i += WARM_UP_EVERY) {
        const { start, goal } = poseStoredProblem(sim, problems[i]);
        await planPath(sim, { start, goal, seed: 1 });
      }
    },
    sample: (i) => solve(sim, problems[i], i),
  };
}

export async function* motionBenchMakerSuite(): AsyncIterable<Measurement> {
  const problems = readProblems();
  if (problems === null) return;
  yield* problemsFor("Panda of spheres", await loadSpherePanda(), problems);
  const path = findRealRobot(REAL_ARMS.Panda);
  if (path !== null) yield* problemsFor("Franka's Panda with its meshes", await loadRobot(path), problems);
}
