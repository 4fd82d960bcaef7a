/** Inverse kinematics of random reachable poses, on real arms. @module */

import * as elbow from "@elbow/sim";
import { Random } from "../../../lib/core/random.ts";
import {
  angleGap,
  CLOSED_FORM_ARMS,
  midRange,
  randomPositions,
  reachablePoses,
  REAL_ARMS,
} from "../../../tests/support/motion/reachable_poses.ts";
import { now } from "../../harness/clock.ts";
import type { Measurement, Sample } from "../../harness/measurement.ts";
import { findRealRobot } from "../../scenes/real_robots.ts";

// An earlier revision, which the suite may be run against, lacks `allInverseKinematics`.
const { allInverseKinematics, inverseKinematics, loadRobot } = elbow;

const REPEATS = 10, POSES_PER_REPEAT = 1000, POSES = REPEATS * POSES_PER_REPEAT;
const TOLERANCE = 1e-5;

/** More than 1 pose in 1,000 whose own joint positions are not among its solutions, to 1e-6 rad, is a fault. */
async function* allSolutions(): AsyncIterable<Measurement> {
  for (const [name, [file, xacroArgs]] of Object.entries(CLOSED_FORM_ARMS)) {
    const path = findRealRobot(file);
    if (path === null || allInverseKinematics === undefined) continue;
    const robot = await loadRobot(path, { xacroArgs }), random = new Random(1);
    const truths = Array.from({ length: POSES }, () => randomPositions(robot, random));
    let failures = 0;
    yield {
      title: `All solutions of ${POSES} reachable poses, ${name}`,
      repeats: REPEATS,
      warmUp: () => reachablePoses(robot, POSES, 2).forEach((pose) => allInverseKinematics(robot, pose)),
      sample(repeat): Sample {
        const batch = truths.slice(repeat * POSES_PER_REPEAT, (repeat + 1) * POSES_PER_REPEAT);
        const poses = batch.map((q) => robot.forwardKinematics(q)), began = now("cpu");
        const lists = poses.map((pose) => allInverseKinematics(robot, pose));
        const costs = { "CPU µs per pose": 1000 * (now("cpu") - began) / poses.length };
        const found = lists.map((list, i) => list.some((q) => angleGap(q, batch[i]) < 1e-6));
        failures += found.filter((isFound) => !isFound).length;
        return { costs, counts: { found }, fault: failures > POSES / 1000 ? "fewer than 99.9% were found" : undefined };
      },
    };
  }
}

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
  yield* allSolutions();
}
