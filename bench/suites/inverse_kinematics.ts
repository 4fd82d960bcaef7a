/** Inverse kinematics of random reachable poses, on real arms. @module */

import { inverseKinematics, loadRobot } from "@elbow/sim";
import { midRange, reachablePoses, REAL_ARMS } from "../../tests/support/reachable_poses.ts";
import { now } from "../harness/clock.ts";
import type { Measurement, Sample } from "../harness/measurement.ts";
import { findRealRobot } from "../scenes/real_robots.ts";

const REPEATS = 10, POSES_PER_REPEAT = 1000, POSES = REPEATS * POSES_PER_REPEAT;
const TOLERANCE = 1e-5;

/** There is no warm-up, so the mean includes tracing and compiling. More than 1 failure in 1,000 poses is a fault. */
export async function* inverseKinematicsSuite(): AsyncIterable<Measurement> {
  for (const [name, file] of Object.entries(REAL_ARMS)) {
    const path = findRealRobot(file);
    if (path === null) continue;
    const robot = await loadRobot(path), options = { initial: midRange(robot), tolerance: TOLERANCE };
    const poses = reachablePoses(robot, POSES, 1);
    let failures = 0;
    yield {
      title: `Inverse kinematics of ${POSES} reachable poses to ${TOLERANCE}, from the middle of each range, ${name}`,
      repeats: REPEATS,
      tolerance: 2 * TOLERANCE,
      sample(repeat): Sample {
        const batch = poses.slice(repeat * POSES_PER_REPEAT, (repeat + 1) * POSES_PER_REPEAT);
        const times: number[] = [], began = now("cpu");
        const results = batch.map((pose) => {
          const start = now("wall"); // a solve is too short for the CPU clock, which takes microseconds to read
          const result = inverseKinematics(robot, pose, options);
          times.push(1000 * (now("wall") - start));
          return result;
        });
        const costs = { "µs per pose": times, "CPU ms per 1,000 poses": now("cpu") - began };
        const solved = results.map(({ converged }) => converged);
        // A pose has many solutions, so revisions are compared on where the tool is.
        const answer = results.flatMap(({ q }, i) => (solved[i] ? robot.forwardKinematics(q) : batch[i]).position);
        failures += solved.filter((converged) => !converged).length;
        const fault = failures > POSES / 1000 ? "fewer than 99.9% were solved" : undefined;
        return { costs, counts: { solved }, answer, fault };
      },
    };
  }
}
