/** Checking a trajectory against a robot's limits. @module */

import { Series } from "../core/series.ts";
import { kernelsOf } from "../mechanics/kernels.ts";
import { hasMass } from "../mechanics/solvability.ts";
import type { Robot } from "../robot/robot.ts";
import type { Collision } from "../world/contact_log.ts";
import { type PartialTrajectory, timesOf } from "./trajectory.ts";

/** A kind of limit that a joint has. */
export type LimitKind = "position" | "velocity" | "torque";

/** One joint past one limit, or one collision, in one row of a trajectory. Units are the joint's own. */
export interface Violation {
  /** The row, counted from 0. */
  step: number;
  /** The joint's name; for a collision, the link's. */
  joint: string;
  /** Which limit is passed. */
  kind: LimitKind | "collision";
  /** What the trajectory asks for; for a collision, its depth in metres. */
  value: number;
  /** The limit that it passes, with its sign. */
  limit: number;
  /** What collides, in this row or on the way to it from the row before. */
  collision?: Collision;
}

/** Rounding alone can pass a limit by this fraction of it. */
const SLACK = 1e-9;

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

/** The motor torques that a motion needs in each row: rigid-body terms, damping and friction. */
export function motorTorques(robot: Robot, q: Series, qd: Series, qdd: Series, gravity: ArrayLike<number>): Series {
  const { damping, friction } = kernelsOf(robot.model).tree;
  const n = robot.dof, load = { gravity };
  const torques = new Float64Array(q.data.length);
  for (let i = 0; i < q.length; i++) {
    const row = (data: Float64Array): Float64Array => data.subarray(i * n, (i + 1) * n);
    const speeds = row(qd.data);
    const tau = robot.inverseDynamicsInto(row(torques), row(q.data), speeds, row(qdd.data), load);
    for (let j = 0; j < n; j++) tau[j] += damping[j] * speeds[j] + friction[j] * Math.sign(speeds[j]);
  }
  return new Series(torques, n, q.length);
}

/** Every violation, row by row. Missing rates are differenced, and torques are left out if the robot has no mass. */
export function findViolations(
  robot: Robot,
  trajectory: PartialTrajectory,
  timeStep: number,
  gravity: ArrayLike<number>,
): Violation[] {
  const { positions } = trajectory;
  const time = timesOf(trajectory, timeStep);
  const velocities = trajectory.velocities ?? backwardDifferences(time, positions);
  const checks: [LimitKind, Series, readonly (readonly number[])[]][] = [
    ["position", positions, robot.jointLimits],
    ["velocity", velocities, robot.velocityLimits.map((limit) => [-limit, limit])],
  ];
  if (hasMass(robot.model)) {
    const accelerations = trajectory.accelerations ?? secondDifferences(time, positions);
    checks.push(["torque", motorTorques(robot, positions, velocities, accelerations, gravity), robot.torqueLimits]);
  }

  const violations: Violation[] = [];
  for (let step = 0; step < positions.length; step++) {
    for (const [kind, { data }, ranges] of checks) {
      for (let j = 0; j < robot.dof; j++) {
        const value = data[step * robot.dof + j];
        const limit = Math.min(Math.max(value, ranges[j][0]), ranges[j][1]);
        if (Math.abs(value - limit) <= SLACK * Math.max(1, Math.abs(limit))) continue;
        violations.push({ step, joint: robot.jointNames[j], kind, value, limit });
      }
    }
  }
  return violations;
}
