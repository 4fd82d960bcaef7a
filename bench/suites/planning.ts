/** `planPath` on 100 Panda problems. The time is the whole call: setting up, the search, proofs and shortcuts. @module */

import { existsSync } from "node:fs";
import { join } from "node:path";
import { loadRobot, planPath, type Robot, Simulation } from "../../mod.ts";
import { quantile } from "../harness/comparison.ts";
import { isFreeThroughout, poseProblem } from "../scenes/planning_problems.ts";

const PROBLEMS = 100, WARM_UP = 20, TARGET_MS = 20;
const CORPUS = Deno.env.get("ELBOW_ROBOTS") ?? join(import.meta.dirname!, "../../../shared/robots");
const REAL_PANDA = join(CORPUS, "example-robot-data/robots/panda_description/urdf/panda.urdf");

interface Outcome {
  readonly scene: string;
  readonly blocked: boolean;
  readonly found: boolean;
  readonly free: boolean;
  readonly time: number;
}

async function attempt(sim: Simulation, seed: number): Promise<Outcome> {
  const { scene, start, goal } = poseProblem(sim, seed), began = performance.now();
  const { found, path } = await planPath(sim, { start, goal, seed }), time = performance.now() - began;
  return { scene, found, time, blocked: !isFreeThroughout(sim, [start, goal]), free: isFreeThroughout(sim, path) };
}

async function measure(name: string, robot: Robot): Promise<boolean> {
  using sim = await Simulation.create({ robot });
  const outcomes: Outcome[] = [];
  for (let seed = 0; seed < WARM_UP; seed++) await attempt(sim, PROBLEMS + seed);
  for (let seed = 0; seed < PROBLEMS; seed++) outcomes.push(await attempt(sim, seed));
  console.log(`\nplanPath, ${name} (target: 99 solved, median under ${TARGET_MS} ms)`);
  for (const [scene, group] of [...Map.groupBy(outcomes, ({ scene }) => scene), ["all", outcomes] as const]) {
    const count = (key: "blocked" | "found"): number => group.filter((outcome) => outcome[key]).length;
    const [median, high, most] = [0.5, 0.95, 1].map((at) => quantile(group.map(({ time }) => time), at).toFixed(1));
    console.log(
      `  ${scene.padEnd(6)} ${count("found")} of ${group.length} solved, ${count("blocked")} with the line blocked; ` +
        `median ${median} ms, 95% ${high} ms, slowest ${most} ms`,
    );
  }
  const faulty = outcomes.filter(({ free }) => !free).length;
  console.log(`  ${faulty} paths collide when checked every 5 mrad`);
  return faulty === 0;
}

/** Measures and prints. Resolves to whether every path was free. */
export async function measurePlanning(): Promise<boolean> {
  const free = await measure("bundled Panda", await loadRobot("panda"));
  if (!existsSync(REAL_PANDA)) return free;
  return await measure("Franka's Panda with its meshes", await loadRobot(REAL_PANDA)) && free;
}
