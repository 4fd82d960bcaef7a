/** The motor torques that a trajectory needs. @module */

import { knownOptions, positive, vector } from "../core/checks.ts";
import { Series } from "../core/series.ts";
import { kernelsOf } from "../mechanics/kernels.ts";
import { DEFAULT_GRAVITY, EXTERNAL_LOAD_KEYS, type ExternalLoad, requireRobot, type Robot } from "../robot/robot.ts";
import { checkTrajectory, type PartialTrajectory, timesOf, type TrajectoryInput } from "./trajectory.ts";

/** Options of {@link trajectoryTorques}. */
export interface TrajectoryTorquesOptions extends ExternalLoad {
  /** Seconds between rows that have no time. Default 0.01. */
  timeStep?: number;
}

/** A checked copy of the load among some options. */
export function readLoad(
  { gravity = DEFAULT_GRAVITY, toolWrench }: ExternalLoad,
): { gravity: Float64Array; toolWrench?: Float64Array } {
  return {
    gravity: vector("gravity", gravity, 3),
    toolWrench: toolWrench === undefined ? undefined : vector("toolWrench", toolWrench, 6),
  };
}

/** The rate of change from each row's predecessor to it; the first row's is zero. */
function backwardDifferences(time: Float64Array, { data, width, length }: Series): Series {
  const rates = data.map((value, k) => {
    const i = Math.floor(k / width);
    return i === 0 ? 0 : (value - data[k - width]) / (time[i] - time[i - 1]);
  });
  return new Series(rates, width, length);
}

/** Three-point second derivatives; the first and last rows' are zero. */
function secondDifferences(time: Float64Array, positions: Series): Series {
  const { data, width, length } = backwardDifferences(time, positions);
  const rates = data.map((before, k) => {
    const i = Math.floor(k / width);
    return i === 0 || i === length - 1 ? 0 : 2 * (data[k + width] - before) / (time[i + 1] - time[i - 1]);
  });
  return new Series(rates, width, length);
}

/** A trajectory's velocities, by differences if it has none. */
export function velocitiesOf(trajectory: PartialTrajectory, timeStep: number): Series {
  return trajectory.velocities ?? backwardDifferences(timesOf(trajectory, timeStep), trajectory.positions);
}

/** The motor torques that a checked trajectory needs in each row: rigid-body terms, damping, friction and springs. */
export function motorTorques(
  robot: Robot,
  trajectory: PartialTrajectory,
  timeStep: number,
  load: ExternalLoad,
): Series {
  const { damping, friction, stiffness, restPosition } = kernelsOf(robot.model).tree;
  const n = robot.dof, q = trajectory.positions, qd = velocitiesOf(trajectory, timeStep);
  const qdd = trajectory.accelerations ?? secondDifferences(timesOf(trajectory, timeStep), q);
  const torques = new Float64Array(q.data.length);
  for (let i = 0; i < q.length; i++) {
    const row = (data: Float64Array): Float64Array => data.subarray(i * n, (i + 1) * n);
    const speeds = row(qd.data);
    const tau = robot.inverseDynamicsInto(row(torques), row(q.data), speeds, row(qdd.data), load);
    for (let j = 0; j < n; j++) {
      const spring = stiffness[j] * (q.data[i * n + j] - restPosition[j]);
      tau[j] += damping[j] * speeds[j] + friction[j] * Math.sign(speeds[j]) + spring;
    }
  }
  return new Series(torques, n, q.length);
}

/**
 * The motor torques that a trajectory needs in each row, in N·m or N: inverse dynamics, joint damping, springs, and
 * friction on the joints that move. They are not cut to the robot's limits. Rates that the trajectory lacks are found
 * by differences.
 *
 * ```ts
 * import { jointTrajectory, loadRobot, trajectoryTorques } from "@elbow/sim";
 *
 * const robot = await loadRobot("ur5e");
 * const move = jointTrajectory({ start: robot.home, end: [1, -1, 1, 0, 0, 0], duration: 2 });
 * console.assert(trajectoryTorques(robot, move).column(1).every((torque) => Math.abs(torque) < 150));
 * ```
 */
export function trajectoryTorques(
  robot: Robot,
  trajectory: TrajectoryInput,
  options: TrajectoryTorquesOptions = {},
): Series {
  const { dof } = requireRobot("trajectoryTorques", robot);
  knownOptions("trajectoryTorques", options, [...EXTERNAL_LOAD_KEYS, "timeStep"]);
  const timeStep = positive("timeStep", options.timeStep ?? 0.01);
  return motorTorques(robot, checkTrajectory(trajectory, dof), timeStep, readLoad(options));
}
