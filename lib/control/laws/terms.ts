/** Pieces that several control laws share, traced. @module */

import {
  abs,
  add,
  clamp,
  div,
  ifLess,
  max,
  min,
  mul,
  neg,
  type Scalar,
  sqrt,
  sub,
  withSign,
} from "../../codegen/graph.ts";
import { addVectors, type Mat, multiply, subtractVectors, type Vec } from "../../mechanics/algebra.ts";
import { biasTorques, inverseDynamics, type Load, massMatrix } from "../../mechanics/dynamics.ts";
import { factorize, solve } from "../../mechanics/linear_solve.ts";
import { springTorques } from "../../mechanics/springs.ts";
import { isLongChain, solveMass } from "../../mechanics/step/articulated.ts";
import type { Tree } from "../../mechanics/tree.ts";
import type { LawInput } from "../law.ts";

/** Below this speed, in rad/s, friction compensation fades out instead of flipping sign. */
export const CREEP_SPEED = 1e-4;
/** With default gains, a law that cancels the model's load comes to rest within this of its target, in rad or m. */
export const RESTING_ERROR = 0.001;
/** The stabiliser's baseline follows the applied torque at this rate, in 1/s, and by at most this fraction per step. */
const BASELINE_RATE = 5, MAX_BASELINE_STEP = 0.05;

/** The default natural frequency of a law that acts on acceleration, in rad/s. */
export function bandwidth(timeStep: number): number {
  return Math.min(0.25 / timeStep, 60);
}

/** The trajectory's velocities `steps` steps from now. */
export function desiredVelocities({ desired, timeStep }: LawInput<never>, steps: number): Scalar[] {
  return desired.qd.map((velocity, i) => add(velocity, mul(mul(steps, timeStep), desired.qdd[i])));
}

/**
 * Each joint's damping torque at the velocities `qd`, and its friction when it slides in the direction of
 * `slipVelocity`.
 */
export function jointLosses({ tree }: LawInput<never>, qd: Vec, slipVelocity: Vec = qd): Scalar[] {
  return qd.map((velocity, i) =>
    add(mul(tree.damping[i], velocity), mul(tree.friction[i], clamp(div(slipVelocity[i], CREEP_SPEED), -1, 1)))
  );
}

/**
 * Torques that cancel joint damping and friction at the velocity that each joint should have over the step: the
 * trajectory's own, plus one that closes the error at the rate `kp / kd`. The measured velocity would not do, as it is
 * zero on a stuck joint.
 */
function frictionCompensation(input: LawInput<never>, kp: Vec, kd: Vec): Scalar[] {
  const { q, desired, timeStep } = input;
  const closing = q.map((position, i) =>
    mul(min(div(kp[i], max(kd[i], 1e-9)), div(0.5, timeStep)), sub(desired.q[i], position))
  );
  return jointLosses(input, addVectors(desiredVelocities(input, 0.5), closing));
}

/** `kp e + kd ė` for each joint. */
export function feedback({ q, qd, desired }: LawInput<never>, kp: Vec, kd: Vec): Scalar[] {
  return q.map((position, i) => add(mul(kp[i], sub(desired.q[i], position)), mul(kd[i], sub(desired.qd[i], qd[i]))));
}

const tracedMasses = new WeakMap<Vec, Map<Tree, Mat>>();

/** The mass matrix at the measured positions. Many terms need it, and tracing it again would only find the same nodes. */
export function measuredMass({ tree, q }: LawInput<never>): Mat {
  return tracedMasses.getOrInsertComputed(q, () => new Map()).getOrInsertComputed(tree, () => massMatrix(tree, q));
}

/** The greatest torque of each motor, either way. */
export function efforts({ limits }: LawInput<never>): Scalar[] {
  return limits.upperTorque.map((limit, i) => max(limit, neg(limits.lowerTorque[i])));
}

/** The acceleration that each motor can give its joint while the others are still. */
export function maxAccelerations(input: LawInput<never>): Scalar[] {
  const mass = measuredMass(input);
  return efforts(input).map((effort, i) => div(effort, mass[i][i]));
}

/**
 * Accelerations clamped to what each joint's own motor can produce. Otherwise, at a large error, the other joints
 * compensate for an acceleration that never happens, which disturbs a light wrist.
 */
export function clampAccelerations(input: LawInput<never>, qdd: Vec): Scalar[] {
  return maxAccelerations(input).map((limit, i) => clamp(qdd[i], neg(limit), limit));
}

/**
 * The same input with each error beyond `range` compressed to `√(range · error)`. A PD law then closes a large error
 * with a constant-deceleration profile, instead of at a speed from which the motor could not stop. The result
 * is at most `most`, which bounds that speed.
 */
export function compressErrors<G extends string>(input: LawInput<G>, range: Vec, most: Vec): LawInput<G> {
  const q = input.desired.q.map((target, i) => {
    const error = sub(target, input.q[i]), size = min(sqrt(mul(range[i], abs(error))), most[i]);
    return ifLess(min(range[i], most[i]), abs(error), add(input.q[i], withSign(size, error)), target);
  });
  return { ...input, desired: { ...input.desired, q } };
}

/** The model's inverse dynamics. At the measured state it is `M q̈ + bias`, if a step brings those two for free. */
export function rigidTorques(input: LawInput<never>, q: Vec, qd: Vec, qdd: Vec, load: Load = input.load): Scalar[] {
  const { tree } = input, isMeasured = q.every((position, i) => position === input.q[i] && qd[i] === input.qd[i]);
  return input.sharesDynamics && isMeasured
    ? addVectors(multiply(measuredMass(input), qdd), biasTorques(tree, q, qd, load))
    : inverseDynamics(tree, q, qd, qdd, load);
}

/** The model's inverse dynamics, with the torques that hold its springs. */
export function modelTorques(input: LawInput<never>, q: Vec, qd: Vec, qdd: Vec, load: Load = input.load): Scalar[] {
  return addVectors(rigidTorques(input, q, qd, qdd, load), springTorques(input.tree, q));
}

/** The torques that give the model the accelerations `q̈d + correction`, with damping and friction compensated. */
export function linearizingTorques(input: LawInput<never>, kp: Vec, kd: Vec, correction: Vec): Scalar[] {
  const { q, qd, desired } = input, qdd = addVectors(desired.qdd, correction);
  return addVectors(modelTorques(input, q, qd, qdd), frictionCompensation(input, kp, kd));
}

/** Torques clamped to the model's limits. */
export function clampTorques({ limits }: LawInput<never>, torques: Vec): Scalar[] {
  return torques.map((torque, i) => clamp(torque, limits.lowerTorque[i], limits.upperTorque[i]));
}

/** Each error's integral after this step. For anti-windup, it is frozen where it would deepen saturation. */
export function integrateErrors(input: LawInput<never>, integrals: Vec, torques: Vec): Scalar[] {
  const errors = subtractVectors(input.desired.q, input.q),
    excess = subtractVectors(torques, clampTorques(input, torques));
  return integrals.map((integral, i) =>
    ifLess(0, mul(excess[i], errors[i]), integral, add(integral, mul(input.timeStep, errors[i])))
  );
}

/** The matrix with `entries` on its diagonal. */
export function diagonal(entries: Vec): Mat {
  return entries.map((entry, i) => entries.map((_, j) => i === j ? entry : 0));
}

/**
 * Feedback torques that are stable at any gain. A torque that is held for a step `h` overshoots wherever the inertia
 * `M` is small compared with `h · slope`, where `slope` is `-∂requested/∂q̇`. So only the part `M (M + h · slope)⁻¹` of
 * the difference from `baseline` acts at once, as in an implicit step. The baseline is the low-pass filtered applied
 * torque (see {@link updateBaseline}), so at rest the result is exactly `requested`.
 */
export function stabilize(input: LawInput<never>, requested: Vec, slope: Mat, baseline: Vec): Scalar[] {
  const { tree, q, timeStep } = input;
  if (isLongChain(tree) && slope.every((row, i) => row.every((entry, j) => i === j || entry === 0))) {
    const extra = tree.damping.map((damping, i) => mul(timeStep, add(damping, slope[i][i])));
    const qdd = solveMass(tree, q, extra, subtractVectors(requested, baseline));
    return requested.map((torque, i) => sub(torque, mul(mul(timeStep, slope[i][i]), qdd[i])));
  }
  const plusStep = (a: Mat, b: Mat): Mat => a.map((row, i) => row.map((x, j) => add(x, mul(timeStep, b[i][j]))));
  const mass = plusStep(measuredMass(input), diagonal(tree.damping));
  const qdd = solve(factorize(plusStep(mass, slope)), subtractVectors(requested, baseline));
  return addVectors(baseline, multiply(mass, qdd));
}

/** The `baseline` torques of {@link stabilize} for the next step, given those that were applied in this one. */
export function updateBaseline({ timeStep }: LawInput<never>, baseline: Vec, applied: Vec): Scalar[] {
  const part = min(mul(BASELINE_RATE, timeStep), MAX_BASELINE_STEP);
  return baseline.map((torque, i) => add(torque, mul(part, sub(applied[i], torque))));
}
