/** Time parameterization of a path for the arm and its load, with corners blended as far as obstacles allow. @module */

import { Series } from "../../core/series.ts";
import { hasMass } from "../../mechanics/solvability.ts";
import type { Robot } from "../../robot/robot.ts";
import { createSetpoint, Reference } from "../../trajectory/reference.ts";
import type { SearchSpace } from "../space.ts";
import { type TimeOptimalOptions, timeOptimalTrajectory } from "../../trajectory/timing/time_optimal.ts";
import type { Trajectory } from "../../trajectory/trajectory.ts";
import { plannedTorqueLimits } from "../../world/torque_limits.ts";
import type { PlanningScene } from "../problem/scene.ts";

/** How far a blend may deviate from its corner, in radians. The first that is collision-free is used. */
const BLENDS = [0.1, 0.03, 0.01, 0.003];
/** Blends keep this fraction of the clearance. */
const BLEND_CLEARANCE_SCALE = 0.5;
/** The longest time between two rows, and between two poses that a proof joins by a line, in seconds. */
const ROW_STEP = 0.01, PROOF_STEP = 0.005;
/** By default a joint takes `RAMP_TIME` seconds to reach the lower of its velocity limit and `MAX_RAMP_SPEED` rad/s. */
const RAMP_TIME = 0.2, MAX_RAMP_SPEED = 4;

function isFree({ validator, constraint }: SearchSpace, trajectory: Trajectory, timeStep: number): boolean {
  const reference = new Reference(trajectory, timeStep), { width } = trajectory.positions;
  let from = createSetpoint(width), to = createSetpoint(width);
  reference.sample(0, from);
  for (let step = 1; step <= reference.steps; step++, [from, to] = [to, from]) {
    reference.sample(step, to);
    if (!validator.isFree(to.positions) || !validator.isMotionFree(from.positions, to.positions)) return false;
    if (constraint?.holdsAlong(from.positions, to.positions) === false) return false;
  }
  return true;
}

/** The robot with what it holds, and `options` completed with the arm's limits, gravity and time step. */
export function armTiming(
  scene: PlanningScene,
  options: TimeOptimalOptions,
): { robot: Robot; options: TimeOptimalOptions } {
  const { arm, weights, loadedRobot: robot } = scene, timeStep = arm.scene.timeStep;
  const completed = {
    ...options,
    accelerationLimits: options.accelerationLimits ??
      robot.velocityLimits.map((limit, j) => Math.min(limit, MAX_RAMP_SPEED / weights[j]) / RAMP_TIME),
    torqueLimits: hasMass(robot.model) ? plannedTorqueLimits(arm) : undefined,
    gravity: options.gravity ?? arm.joints.gravity,
    timeStep: Math.min(timeStep, ROW_STEP),
  };
  return { robot, options: completed };
}

/** The fastest trajectory along a path, for the arm and what it holds. */
export function timeWaypoints(
  scene: PlanningScene,
  path: readonly ArrayLike<number>[],
  options: TimeOptimalOptions,
): Trajectory {
  const timing = armTiming(scene, options);
  return timeOptimalTrajectory(timing.robot, path, timing.options);
}

/** Trajectories one after another. Each must start at rest where the one before it ends. */
export function inSequence(legs: readonly Trajectory[]): Trajectory {
  const time = [0], { width } = legs[0].positions;
  for (const leg of legs) {
    const start = time.at(-1)! - leg.time[0];
    for (const t of leg.time.subarray(1)) time.push(start + t);
  }
  const joined = (name: "positions" | "velocities" | "accelerations"): Series =>
    new Series(
      Float64Array.from(legs.flatMap((leg, i) => [...leg[name].data.subarray(i > 0 ? width : 0)])),
      width,
      time.length,
    );
  return {
    time: Float64Array.from(time),
    positions: joined("positions"),
    velocities: joined("velocities"),
    accelerations: joined("accelerations"),
  };
}

/** A collision-free trajectory along a free path. If every blend collides, it stops at each corner. */
export function timeMove(scene: PlanningScene, path: number[][], options: TimeOptimalOptions): Trajectory {
  const { timeStep } = scene.arm.scene,
    time = (blend: number): Trajectory => timeWaypoints(scene, path, { ...options, blend });
  if (path.length <= 2) return time(0);
  const space = scene.space([path[0], path.at(-1)!].map((q) => Float64Array.from(q)), BLEND_CLEARANCE_SCALE);
  for (const blend of BLENDS) {
    const trajectory = time(blend);
    if (isFree(space, trajectory, Math.min(timeStep, PROOF_STEP))) return trajectory;
  }
  return time(0);
}
