/** Inverse kinematics of random reachable poses, on real arms. @module */

import { existsSync } from "node:fs";
import { join } from "node:path";
import { inverseKinematics, loadRobot } from "../../mod.ts";
import { midRange, reachablePoses, REAL_ARMS } from "../../tests/support/reachable_poses.ts";

const CORPUS = Deno.env.get("ELBOW_ROBOTS") ?? join(import.meta.dirname!, "../../../shared/robots");
const POSES = 10_000;
const TOLERANCE = 1e-5;
const TARGET_MICROSECONDS = 100;

/** Measures and prints. The mean includes tracing and warming up. Resolves to whether 99.9% were solved. */
export async function measureInverseKinematics(): Promise<boolean> {
  console.log(`\nInverse kinematics of ${POSES} reachable poses to ${TOLERANCE}, from the middle of each range`);
  let enough = true;
  for (const [name, file] of Object.entries(REAL_ARMS)) {
    if (!existsSync(join(CORPUS, file))) {
      console.log(`  ${name.padEnd(8)}skipped: set ELBOW_ROBOTS to a folder that holds ${file}`);
      continue;
    }
    const robot = await loadRobot(join(CORPUS, file)), options = { initial: midRange(robot), tolerance: TOLERANCE };
    let solved = 0;
    const times = reachablePoses(robot, POSES, 1).map((pose) => {
      const start = performance.now();
      if (inverseKinematics(robot, pose, options).converged) solved++;
      return 1000 * (performance.now() - start);
    }).sort((a, b) => a - b);
    const mean = times.reduce((total, time) => total + time) / POSES;
    console.log(
      `  ${name.padEnd(8)}${solved} solved   mean ${mean.toFixed(1)} µs, median ${times[POSES / 2].toFixed(1)} µs, ` +
        `99th percentile ${times[0.99 * POSES].toFixed(0)} µs; ` +
        `target ${TARGET_MICROSECONDS} µs ${mean <= TARGET_MICROSECONDS ? "met" : "MISSED"}`,
    );
    enough &&= solved >= 0.999 * POSES;
  }
  return enough;
}
