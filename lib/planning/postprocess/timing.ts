/** Timing a path for the arm and its load, with its corners as round as the obstacles allow. @module */

import { composePoses, invertPose, poseAt } from "../../core/pose.ts";
import { hasMass } from "../../mechanics/solvability.ts";
import { createSetpoint, Reference } from "../../trajectory/reference.ts";
import type { Checker } from "../space.ts";
import { type TimeOptimalOptions, timeOptimalTrajectory } from "../../trajectory/timing/time_optimal.ts";
import type { Trajectory } from "../../trajectory/trajectory.ts";
import type { Robot } from "../../robot/robot.ts";
import { freeName } from "../../world/names.ts";
import { torqueRange } from "../../world/torque_limits.ts";
import type { PathScene } from "../problem/scene.ts";

/** How far a rounded corner may stray, in radians. The first that is free is taken. */
const BLENDS = [0.1, 0.03, 0.01, 0.003];
/** Rounded corners keep this share of the clearance. */
const SHARE = 0.5;
/** The longest time between two rows, and between two poses that a proof joins by a line, in seconds. */
const ROW_STEP = 0.01, PROOF_STEP = 0.005;
/** By default a joint takes `RAMP` seconds to reach its velocity limit or, if that is more, `BRISK` rad/s. */
const RAMP = 0.2, BRISK = 4;

/** The robot with each held body as a point mass. */
function loaded({ arm: { robot, joints }, grips }: PathScene): Robot {
  const { mounts } = joints.kernels.tree;
  return (hasMass(robot.model) ? grips : []).reduce((carrier, { body, hand }) => {
    const link = robot.linkNames[mounts.findIndex((mount) => mount.body === hand)];
    const { position } = composePoses(invertPose(robot.forwardKinematics(joints.positions, link)), poseAt(body.state));
    return carrier.withPayload({ mass: body.object.mass, link, position, name: freeName("held", carrier.linkNames) });
  }, robot);
}

function isFree(checker: Checker, trajectory: Trajectory, timeStep: number): boolean {
  const reference = new Reference(trajectory, timeStep), { width } = trajectory.positions;
  let from = createSetpoint(width), to = createSetpoint(width);
  reference.sample(0, from);
  for (let step = 1; step <= reference.steps; step++, [from, to] = [to, from]) {
    reference.sample(step, to);
    if (!checker.isFree(to.positions) || !checker.isMotionFree(from.positions, to.positions)) return false;
  }
  return true;
}

/** A free motion along a free path. If no rounding is free, it keeps to the lines and stops at each corner. */
export function timeMove(scene: PathScene, path: number[][], options: TimeOptimalOptions): Trajectory {
  const { arm, reaches, weights } = scene, robot = loaded(scene), [timeStep] = arm.joints.timeStep;
  const torqueLimits = robot.torqueLimits.map((own, j) => reaches[j] ? torqueRange(arm, j) : own);
  const time = (blend: number): Trajectory =>
    timeOptimalTrajectory(robot, path, {
      ...options,
      accelerationLimits: options.accelerationLimits ??
        robot.velocityLimits.map((most, j) => Math.min(most, BRISK / weights[j]) / RAMP),
      torqueLimits: hasMass(robot.model) ? torqueLimits : undefined,
      gravity: options.gravity ?? arm.joints.gravity,
      timeStep: Math.min(timeStep, ROW_STEP),
      blend,
    });
  if (path.length <= 2) return time(0);
  const { checker } = scene.space([path[0], path.at(-1)!].map((q) => Float64Array.from(q)), SHARE);
  for (const blend of BLENDS) {
    const trajectory = time(blend);
    if (isFree(checker, trajectory, Math.min(timeStep, PROOF_STEP))) return trajectory;
  }
  return time(0);
}
