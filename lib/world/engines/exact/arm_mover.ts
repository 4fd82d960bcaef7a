/** An arm's proposed step as part of a contact system: the same problem as in free motion, with ramps for jumps. @module */

import type { JointStepper } from "../../../mechanics/step/joint_stepper.ts";
import { PROBLEM_FIELDS, SEARCH_FIELDS } from "../../../mechanics/step/kernels.ts";
import { UNBOUNDED } from "../../../mechanics/step/problem.ts";
import { rampForce, type System } from "./system.ts";

const [DRIVE, LEAST, MOST, FRICTION, SERVO, SERVO_LEAST, SERVO_MOST] = (
  ["drive", "lowerVelocity", "upperVelocity", "friction", "servoVelocity", "servoLower", "servoUpper"] as const
).map((field) => PROBLEM_FIELDS.indexOf(field));
const MATRIX = PROBLEM_FIELDS.length;
const VELOCITY = SEARCH_FIELDS.indexOf("velocity"), RESIDUAL = SEARCH_FIELDS.indexOf("residual");

/** In N·m·s/rad, for each kg·m² of the joint's inertia, and at least one. */
const SLOPE = 1e8;

/**
 * A servo with no torque limit would push through anything. In contact it gets what its free motion takes, and this
 * much more: enough for 200 rad/s² on a joint of this inertia, and at least 100 N·m.
 */
export function spareTorque(inertia: number): number {
  return Math.max(200 * inertia, 100);
}

/** Writes the joints' part of a system, from `offset`. */
export function describeJoints(joints: JointStepper, system: System, offset: number): void {
  const { problem, search, velocities, torques, timeStep } = joints, { size, inertia, ramps } = system;
  const n = velocities.length;
  joints.requireMatrix();
  for (let i = 0; i < n; i++) {
    const index = offset + i, row = MATRIX * n + i * n;
    for (let j = 0; j <= i; j++) inertia[index * size + offset + j] = problem[row + j];
    system.drive[index] = problem[DRIVE * n + i];
    system.velocity[index] = velocities[i];

    const mass = problem[row + i] * timeStep[0], slope = SLOPE * Math.max(1, mass);
    const friction = problem[FRICTION * n + i];
    ramps.push({ index, at: problem[LEAST * n + i], slope, least: -Infinity, most: 0 });
    ramps.push({ index, at: problem[MOST * n + i], slope, least: 0, most: Infinity });
    if (friction > 0) ramps.push({ index, at: 0, slope, least: -friction, most: friction });
    if (joints.mode === "torque") continue;

    const cap = Math.abs(search[RESIDUAL * n + i]) + friction + spareTorque(mass);
    if (problem[SERVO_LEAST * n + i] <= -UNBOUNDED) problem[SERVO_LEAST * n + i] = -cap;
    if (problem[SERVO_MOST * n + i] >= UNBOUNDED) problem[SERVO_MOST * n + i] = cap;
    const least = problem[SERVO_LEAST * n + i], most = problem[SERVO_MOST * n + i], at = problem[SERVO * n + i];
    ramps.push({ index, at, slope, least: -most, most: -least });
    if (torques[i] > least && torques[i] < most) system.velocity[index] = at;
  }
}

/** Revises the joints' proposed step. A joint on a ramp is put exactly on its jump, as in free motion. */
export function acceptJoints(joints: JointStepper, system: System, offset: number): void {
  const { problem, search } = joints, n = joints.velocities.length;
  for (let i = 0; i < n; i++) {
    search[VELOCITY * n + i] = system.velocity[offset + i];
    search[RESIDUAL * n + i] = 0;
  }
  for (const ramp of system.ramps) {
    const i = ramp.index - offset;
    if (i < 0 || i >= n) continue;
    const force = rampForce(ramp, system.velocity[ramp.index]);
    search[RESIDUAL * n + i] += force;
    if (force > ramp.least && force < ramp.most) search[VELOCITY * n + i] = ramp.at;
  }
  for (let i = 0; i < n; i++) {
    search[VELOCITY * n + i] = Math.min(
      Math.max(search[VELOCITY * n + i], problem[LEAST * n + i]),
      problem[MOST * n + i],
    );
  }
  joints.revise();
}
