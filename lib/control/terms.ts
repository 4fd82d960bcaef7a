/** Pieces that several control laws share, traced. @module */

import { add, clamp, div, ifLess, max, min, mul, type Scalar, sub, sum } from "../codegen/graph.ts";
import type { Vec } from "../mechanics/algebra.ts";
import type { LawInput } from "./law.ts";

/** Below this speed, in rad/s, friction compensation fades out instead of flipping sign. */
const CREEP_SPEED = 1e-4;

/**
 * Torques that cancel joint damping and friction at the velocity that each joint should have over the step: the
 * trajectory's own, plus one that closes the error at the rate `kp / kd`. The measured velocity would not do, as it is
 * zero on a stuck joint.
 */
export function frictionCompensation({ tree, q, desired, timeStep }: LawInput<never>, kp: Vec, kd: Vec): Scalar[] {
  return q.map((position, i) => {
    const rate = min(div(kp[i], max(kd[i], 1e-9)), div(0.5, timeStep));
    const velocity = sum([
      desired.qd[i],
      mul(mul(0.5, timeStep), desired.qdd[i]),
      mul(rate, sub(desired.q[i], position)),
    ]);
    return add(mul(tree.damping[i], velocity), mul(tree.friction[i], clamp(div(velocity, CREEP_SPEED), -1, 1)));
  });
}

/** Each error's integral after this step. It stands still where growing would push a torque further past its limit. */
export function integrateErrors(
  { limits, timeStep }: LawInput<never>,
  integrals: Vec,
  errors: Vec,
  torques: Vec,
): Scalar[] {
  return integrals.map((integral, i) => {
    const excess = sub(torques[i], clamp(torques[i], limits.leastTorque[i], limits.mostTorque[i]));
    return ifLess(0, mul(excess, errors[i]), integral, add(integral, mul(timeStep, errors[i])));
  });
}
