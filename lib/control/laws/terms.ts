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
import { inverseDynamics, massMatrix } from "../../mechanics/dynamics.ts";
import { factorize, solve } from "../../mechanics/linear_solve.ts";
import type { LawInput } from "../law.ts";

/** Below this speed, in rad/s, friction compensation fades out instead of flipping sign. */
export const CREEP_SPEED = 1e-4;
/** A stabiliser's held torque moves toward the applied one at this rate, in 1/s, and by at most this part in a step. */
const CATCH_UP_RATE = 5, CATCH_UP_PART = 0.05;

/** The default natural frequency of a law that acts on acceleration, in rad/s. */
export function bandwidth(timeStep: number): number {
  return Math.min(0.25 / timeStep, 60);
}

/** The trajectory's velocities `steps` steps from now. */
export function desiredVelocities({ desired, timeStep }: LawInput<never>, steps: number): Scalar[] {
  return desired.qd.map((velocity, i) => add(velocity, mul(mul(steps, timeStep), desired.qdd[i])));
}

/** Each joint's damping torque at the velocities `qd`, and its friction when it slides the way of `heading`. */
export function jointLosses({ tree }: LawInput<never>, qd: Vec, heading: Vec = qd): Scalar[] {
  return qd.map((velocity, i) =>
    add(mul(tree.damping[i], velocity), mul(tree.friction[i], clamp(div(heading[i], CREEP_SPEED), -1, 1)))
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

/** The greatest torque of each motor, either way. */
export function efforts({ limits }: LawInput<never>): Scalar[] {
  return limits.upperTorque.map((most, i) => max(most, neg(limits.lowerTorque[i])));
}

/** The acceleration that each motor can give its joint while the others are still. */
export function mostAccelerations(input: LawInput<never>): Scalar[] {
  const mass = massMatrix(input.tree, input.q);
  return efforts(input).map((effort, i) => div(effort, mass[i][i]));
}

/**
 * Accelerations cut to what each joint's own motor could give it. Otherwise a large error has the other joints brace
 * for an acceleration that never comes, which throws a light wrist about.
 */
export function reachable(input: LawInput<never>, qdd: Vec): Scalar[] {
  return mostAccelerations(input).map((most, i) => clamp(qdd[i], neg(most), most));
}

/**
 * The same input with each error beyond `range` cut to `√(range · error)`. A spring and a damper then close a large
 * error at a speed that falls with its root, as under even braking, and not at one from which no motor could stop.
 */
export function approaching<G extends string>(input: LawInput<G>, range: Vec): LawInput<G> {
  const q = input.desired.q.map((target, i) => {
    const error = sub(target, input.q[i]), near = add(input.q[i], withSign(sqrt(mul(range[i], abs(error))), error));
    return ifLess(range[i], abs(error), near, target);
  });
  return { ...input, desired: { ...input.desired, q } };
}

/** The torques that give the model the accelerations `q̈d + pull`, through its damping and friction. */
export function linearizingTorques(input: LawInput<never>, kp: Vec, kd: Vec, pull: Vec): Scalar[] {
  const { tree, load, q, qd, desired } = input, qdd = addVectors(desired.qdd, pull);
  return addVectors(inverseDynamics(tree, q, qd, qdd, load), frictionCompensation(input, kp, kd));
}

/** Torques cut to the model's limits. */
export function limited({ limits }: LawInput<never>, torques: Vec): Scalar[] {
  return torques.map((torque, i) => clamp(torque, limits.lowerTorque[i], limits.upperTorque[i]));
}

/** Each error's integral after this step. It stands still where growing would push a torque further past its limit. */
export function integrateErrors(input: LawInput<never>, integrals: Vec, torques: Vec): Scalar[] {
  const errors = subtractVectors(input.desired.q, input.q), excess = subtractVectors(torques, limited(input, torques));
  return integrals.map((integral, i) =>
    ifLess(0, mul(excess[i], errors[i]), integral, add(integral, mul(input.timeStep, errors[i])))
  );
}

/** The matrix with `entries` on its diagonal. */
export function diagonal(entries: Vec): Mat {
  return entries.map((entry, i) => entries.map((_, j) => i === j ? entry : 0));
}

/**
 * Feedback torques that no gain makes unstable. A torque that is held for a step `h` overshoots wherever the inertia
 * `M` is small beside `h · slope`, with `slope` the fall of `wanted` for each unit of velocity. So only the part
 * `M (M + h · slope)⁻¹` of a change acts at once, which is what an implicit step would apply. The rest follows as
 * `held` catches up (see {@link catchUp}), so that at rest the result is exactly `wanted`.
 */
export function stabilize({ tree, q, timeStep }: LawInput<never>, wanted: Vec, slope: Mat, held: Vec): Scalar[] {
  const plusStep = (a: Mat, b: Mat): Mat => a.map((row, i) => row.map((x, j) => add(x, mul(timeStep, b[i][j]))));
  const mass = plusStep(massMatrix(tree, q), diagonal(tree.damping));
  const qdd = solve(factorize(plusStep(mass, slope)), subtractVectors(wanted, held));
  return addVectors(held, multiply(mass, qdd));
}

/** The `held` torques of {@link stabilize} for the next step, given those that were applied in this one. */
export function catchUp({ timeStep }: LawInput<never>, held: Vec, applied: Vec): Scalar[] {
  const part = min(mul(CATCH_UP_RATE, timeStep), CATCH_UP_PART);
  return held.map((torque, i) => add(torque, mul(part, sub(applied[i], torque))));
}
