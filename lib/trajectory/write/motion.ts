/** What every writer of a trajectory file is given. @module */

import { ElbowError } from "../../core/errors.ts";
import type { Series } from "../../core/series.ts";
import { type JointTrajectoryPoint, MAX_ROS_SECONDS, type RosTime, toRosTime } from "../../formats/ros/messages.ts";
import type { PartialTrajectory } from "../trajectory.ts";

/** A checked trajectory with its joints' names. */
export interface NamedMotion extends PartialTrajectory {
  readonly jointNames: readonly string[];
  /** Whether it is a record of what an arm did, and not a motion to follow. */
  readonly isRun: boolean;
}

/** Each row's time, to the nearest nanosecond. Fails if ROS cannot hold the times, or tell them apart. */
function rosTimes({ time }: NamedMotion): RosTime[] {
  const refuse = (problem: string): never => {
    throw new ElbowError("invalid-trajectory", `Cannot save the trajectory for ROS: ${problem}`);
  };
  if (time === undefined) return refuse("it has no times. Give it `time`, or time it with timeOptimalTrajectory.");
  const times = Array.from(time, toRosTime);
  times.forEach(({ sec, nanosec }, i) => {
    if (!(sec >= 0 && sec <= MAX_ROS_SECONDS)) {
      refuse(`row ${i} is at ${time[i]} s; expected 0 to ${MAX_ROS_SECONDS}. Count its time from the first row.`);
    }
    if (sec === times[i - 1]?.sec && nanosec === times[i - 1].nanosec) {
      refuse(`rows ${i - 1} and ${i} are in the same nanosecond. Remove one.`);
    }
  });
  return times;
}

/** The rows as the points of a JointTrajectory, made as they are asked for. The times are checked at once. */
export function trajectoryPoints(motion: NamedMotion): Iterable<JointTrajectoryPoint> {
  const row = (series: Series | undefined, i: number): number[] => series?.at(i) ?? [];
  return rosTimes(motion).values().map((time, i) => ({
    positions: row(motion.positions, i),
    velocities: row(motion.velocities, i),
    accelerations: row(motion.accelerations, i),
    effort: row(motion.torques, i),
    time_from_start: time,
  }));
}
