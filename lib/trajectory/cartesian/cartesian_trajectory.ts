/** Straight moves of a link, as joint trajectories. @module */

import { flag, invalidArgument, knownOptions, positive, vector } from "../../core/checks.ts";
import { show } from "../../core/errors.ts";
import { Series } from "../../core/series.ts";
import { inner } from "../../core/singular_values.ts";
import { clamp } from "../../core/vector.ts";
import { requireRobot, type Robot } from "../../robot/robot.ts";
import { lineFailure } from "./failure.ts";
import { DEFAULT_AMPLIFICATION, LIMIT_SLACK, LineFollower, type LineTask } from "./follower.ts";
import { LINE_TIMING_OPTIONS, type LineTiming, PoseLine, scheduleLine } from "./pose_line.ts";
import type { PoseTarget } from "../../kinematics/pose_solver.ts";
import { sampleMotion } from "../sampling.ts";
import type { Trajectory } from "../trajectory.ts";
import { presentTrajectory } from "../presenters.ts";

/** Options of {@link cartesianTrajectory}. */
export interface CartesianTrajectoryOptions extends LineTiming {
  /** Joint positions at time zero, in rad or m. The line begins where they put the link. */
  start: ArrayLike<number>;
  /** Where the link goes. Without a quaternion it keeps its orientation. */
  end: PoseTarget;
  /** The link that moves straight. Default: the tool. */
  link?: string;
  /** Holds only the link's origin to the line and lets it turn as it will, as arms with few joints need. */
  freeOrientation?: boolean;
  /**
   * A singularity is where some joint would move over this many times as fast as the link, with a third of the arm's
   * length counted as one radian. Default 50.
   */
  maxAmplification?: number;
}

/** A joint trajectory that moves a link in a straight line. */
export interface CartesianTrajectory extends Trajectory {
  /** The link's pose in each row: position, then quaternion. The quaternion never jumps in sign. */
  readonly poses: Series;
}

const OPTIONS = ["start", "end", "link", "freeOrientation", "maxAmplification", ...LINE_TIMING_OPTIONS];

function readStart(robot: Robot, start: ArrayLike<number>): number[] {
  return Array.from(vector("start", start, robot.dof), (value, j) => {
    const [min, max] = robot.jointLimits[j], inside = clamp(value, min, max);
    if (Math.abs(value - inside) <= LIMIT_SLACK) return inside;
    throw invalidArgument(`start[${j}]`, value, `a position of ${show(robot.jointNames[j])} from ${min} to ${max}`);
  });
}

function posesAlong(robot: Robot, positions: Series, link: string | undefined): Series {
  const poses = new Float64Array(7 * positions.length);
  let previous = [0, 0, 0, 0];
  for (let i = 0; i < positions.length; i++) {
    const { position, quaternion } = robot.forwardKinematics(positions.at(i), link);
    previous = inner(previous, quaternion) < 0 ? quaternion.map((entry) => -entry) : quaternion;
    poses.set([...position, ...previous], 7 * i);
  }
  return new Series(poses, 7);
}

/**
 * Moves a link along a straight line while it turns about one axis, the shorter way round. The whole line is checked,
 * however few the rows. If the arm cannot follow it, a `CartesianError` says where and why. Collisions and limits on
 * speed and torque are not checked: `sim.validateTrajectory` does that.
 *
 * ```ts
 * import { cartesianTrajectory, loadRobot } from "@elbow/sim";
 *
 * const robot = await loadRobot("xarm6");
 * const start = [0, -0.3, -1, 0, 1.3, 0];
 * const move = cartesianTrajectory(robot, { start, end: { position: [0.4, 0.2, 0.2] }, duration: 2 });
 * console.assert(Math.abs(move.poses.at(-1)[1] - 0.2) < 1e-6);
 * ```
 */
export function cartesianTrajectory(robot: Robot, options: CartesianTrajectoryOptions): CartesianTrajectory {
  requireRobot("cartesianTrajectory", robot);
  knownOptions("cartesianTrajectory", options, OPTIONS);
  const { end, link, freeOrientation = false, maxAmplification = DEFAULT_AMPLIFICATION } = options;
  const start = readStart(robot, options.start);
  const task: LineTask = {
    robot,
    link,
    part: flag("freeOrientation", freeOrientation) ? "linear" : "full",
    line: new PoseLine(robot.forwardKinematics(start, link), end),
    maxAmplification: positive("maxAmplification", maxAmplification),
  };
  if (freeOrientation && end.quaternion !== undefined) {
    throw invalidArgument("end.quaternion", end.quaternion, "none, since freeOrientation is set");
  }
  const { time, progressAt } = scheduleLine(options);

  const follower = new LineFollower(task, start);
  const trajectory = sampleMotion(time, robot.dof, (t, out) => {
    const [progress, rate, acceleration] = progressAt(t);
    if (!follower.advance(progress)) throw lineFailure(task, follower);
    const { q, slope } = follower;
    follower.curvature().forEach((curvature, j) => {
      out.positions[j] = clamp(q[j], ...robot.jointLimits[j]);
      out.velocities[j] = slope[j] * rate + 0;
      out.accelerations[j] = slope[j] * acceleration + curvature * rate ** 2 + 0;
    });
  });
  return presentTrajectory({ ...trajectory, poses: posesAlong(robot, trajectory.positions, link) }, robot);
}
