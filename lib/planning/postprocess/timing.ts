/** Time parameterization of a path for the arm and its load, with corners blended as far as obstacles allow. @module */

import { composePoses, invertPose, poseAt } from "../../core/pose.ts";
import { hasMass } from "../../mechanics/solvability.ts";
import { createSetpoint, Reference } from "../../trajectory/reference.ts";
import type { Validator } from "../space.ts";
import { type TimeOptimalOptions, timeOptimalTrajectory } from "../../trajectory/timing/time_optimal.ts";
import type { Trajectory } from "../../trajectory/trajectory.ts";
import type { Robot } from "../../robot/robot.ts";
import { freeName } from "../../world/names.ts";
import { torqueRange } from "../../world/torque_limits.ts";
import type { PlanningScene } from "../problem/scene.ts";

/** How far a blend may deviate from its corner, in radians. The first that is collision-free is used. */
const BLENDS = [0.1, 0.03, 0.01, 0.003];
/** Blends keep this fraction of the clearance. */
const BLEND_CLEARANCE_SCALE = 0.5;
/** The longest time between two rows, and between two poses that a proof joins by a line, in seconds. */
const ROW_STEP = 0.01, PROOF_STEP = 0.005;
/** By default a joint takes `RAMP_TIME` seconds to reach the lower of its velocity limit and `MAX_RAMP_SPEED` rad/s. */
const RAMP_TIME = 0.2, MAX_RAMP_SPEED = 4;

/** The robot with each held body as a point mass. */
function withHeldBodies({ arm: { robot, joints }, grips }: PlanningScene): Robot {
  const { mounts } = joints.kernels.tree;
  return (hasMass(robot.model) ? grips : []).reduce((carrier, { body, hand }) => {
    const link = robot.linkNames[mounts.findIndex((mount) => mount.body === hand)];
    const { position } = composePoses(invertPose(robot.forwardKinematics(joints.positions, link)), poseAt(body.state));
    return carrier.withPayload({ mass: body.object.mass, link, position, name: freeName("held", carrier.linkNames) });
  }, robot);
}

function isFree(validator: Validator, trajectory: Trajectory, timeStep: number): boolean {
  const reference = new Reference(trajectory, timeStep), { width } = trajectory.positions;
  let from = createSetpoint(width), to = createSetpoint(width);
  reference.sample(0, from);
  for (let step = 1; step <= reference.steps; step++, [from, to] = [to, from]) {
    reference.sample(step, to);
    if (!validator.isFree(to.positions) || !validator.isMotionFree(from.positions, to.positions)) return false;
  }
  return true;
}

/** A collision-free trajectory along a free path. If every blend collides, it stops at each corner. */
export function timeMove(scene: PlanningScene, path: number[][], options: TimeOptimalOptions): Trajectory {
  const { arm, movesTool, weights } = scene, robot = withHeldBodies(scene), timeStep = arm.scene.timeStep;
  const torqueLimits = robot.torqueLimits.map((own, j) => movesTool[j] ? torqueRange(arm, j) : own);
  const time = (blend: number): Trajectory =>
    timeOptimalTrajectory(robot, path, {
      ...options,
      accelerationLimits: options.accelerationLimits ??
        robot.velocityLimits.map((limit, j) => Math.min(limit, MAX_RAMP_SPEED / weights[j]) / RAMP_TIME),
      torqueLimits: hasMass(robot.model) ? torqueLimits : undefined,
      gravity: options.gravity ?? arm.joints.gravity,
      timeStep: Math.min(timeStep, ROW_STEP),
      blend,
    });
  if (path.length <= 2) return time(0);
  const { validator } = scene.space([path[0], path.at(-1)!].map((q) => Float64Array.from(q)), BLEND_CLEARANCE_SCALE);
  for (const blend of BLENDS) {
    const trajectory = time(blend);
    if (isFree(validator, trajectory, Math.min(timeStep, PROOF_STEP))) return trajectory;
  }
  return time(0);
}
