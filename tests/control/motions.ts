/** Motions that suit any arm. */

import { waypointTrajectory } from "../../mod.ts";

/** A pose up to 0.8 rad from home in every joint, inside the limits. */
export const awayFromHome = (robot) =>
  robot.home.map((home, j) => {
    const [lower, upper] = robot.jointLimits[j];
    const change = Math.min(0.8, (upper - lower) / 2) * [1, -0.7, -0.9, 0.8, 0.9, -0.6, 1, 1][j];
    return home + change > lower && home + change < upper ? home + change : home - change;
  });

/** Moves from `start` to `end` in 1.5 s, and waits there. */
export const moveAndWait = (start, end, seconds = 3) =>
  waypointTrajectory({ waypoints: [start, end, end], times: [0, 1.5, seconds] });

export const hold = (q, seconds = 3) => ({ time: [0, seconds], positions: [q, q] });
