/** The linear-quadratic regulator as a control law. @module */

import { abs, add, div, min, mul, type Scalar, sub } from "../../codegen/graph.ts";
import type { Gain } from "../../core/checks.ts";
import { addVectors, multiply, rowsOf, subtractVectors, type Vec } from "../../mechanics/algebra.ts";
import { springTorques, stepDamping } from "../../mechanics/springs.ts";
import type { Robot } from "../../robot/robot.ts";
import type { LawController } from "../controller.ts";
import { type Law, type LawInput, makeLaw } from "../law.ts";
import { lawController } from "../law_controller.ts";
import { brakingFeedback, select } from "../laws/braking.ts";
import { desiredVelocities, feedback, jointLosses, RESTING_ERROR, rigidTorques } from "../laws/terms.ts";
import { designLqr, LQR_GAINS, type LqrGainName } from "./design.ts";

/** Weights of {@link lqr}. It minimises the sum over all steps of `xᵀ Q x + τᵀ R τ`, for the state error `x = [e, ė]`. */
export interface LqrWeights {
  /** The first half of `Q`'s diagonal, in 1/rad². Default 1, or 0 if `stateCost` is given. */
  positionCost?: Gain;
  /** The second half, in s²/rad². By default what damps the default loop critically, or 0 if `stateCost` is given. */
  velocityCost?: Gain;
  /** `Q`, to which the two above are added: one number or `2·dof` for its diagonal, or all its rows. Default 0. */
  stateCost?: number | ArrayLike<number> | ArrayLike<ArrayLike<number>>;
  /**
   * `R`, in 1/(N·m)²: one number or one for each joint, or all its rows. The default follows the mass matrix, and gives
   * about the bandwidth of `computedTorque`.
   */
  torqueCost?: number | ArrayLike<number> | ArrayLike<ArrayLike<number>>;
  /** The joint positions at which the robot is linearised, at rest. By default its `home`. */
  operatingPoint?: ArrayLike<number>;
  /** The gravity of that linearisation, in m/s². Default `[0, 0, -9.81]`. */
  gravity?: ArrayLike<number>;
  /** Carries the operating point's response to every other pose. By default it is on, unless a joint has no motor. */
  schedule?: boolean;
  /** With `schedule`, closes a large error no faster than the motors can brake. By default on, unless a cost is given. */
  brake?: boolean;
}

/** What `gains(timeStep)` gives for {@link lqr}: its weights in full, and the matrices that follow from them. */
export interface LqrGains extends LqrWeights {
  /** `Q`, as rows: the cost of the position errors, then of the velocity errors. */
  stateCost?: number[][];
  /** `R`, as rows: the cost of the torques. */
  torqueCost?: number[][];
  /** `K`, with a row for each joint: near the operating point the feedback is `K [e, ė]`. */
  gain?: number[][];
  /** The accelerations that the scheduled law asks for, likewise. */
  accelerationGain?: number[][];
}

/** Friction is met in the direction that closes an error at this rate, in 1/s. */
const CLOSING_RATE = 5;
/** Keeps a ratio of two accelerations defined, in rad/s². */
const NO_ACCELERATION = 1e-12;

/** The scheduled feedback. While any joint brakes, the terms that couple the joints fade as much as its own do. */
function feedbackAccelerations(input: LawInput<LqrGainName>, errors: Vec): Scalar[] {
  const n = input.tree.dof, rows = rowsOf(input.gains.accelerationGain, 2 * n, n), linear = multiply(rows, errors);
  const kp = rows.map((row, j) => row[j]), kd = rows.map((row, j) => row[n + j]);
  const own = feedback(input, kp, kd), braked = brakingFeedback(input, kp, kd);
  const share = own.reduce(
    (least, wanted, j) => min(least, div(add(abs(braked[j]), NO_ACCELERATION), add(abs(wanted), NO_ACCELERATION))),
    1,
  );
  return select(input.gains.brake[0], braked.map((term, j) => add(term, mul(share, sub(linear[j], own[j])))), linear);
}

export const LQR: Law<LqrGainName> = makeLaw<LqrGainName>({
  name: "lqr",
  gains: LQR_GAINS,
  complete: designLqr,
  restingError: RESTING_ERROR,
  memorySize: () => 0,
  compute(input) {
    const { tree, timeStep, q, qd, desired, gains: { gain, schedule: [schedule] } } = input, n = tree.dof;
    const errors = [...subtractVectors(desired.q, q), ...subtractVectors(desired.qd, qd)];
    const correction = feedbackAccelerations(input, errors);
    const rigid = rigidTorques(
      input,
      select(schedule, q, desired.q),
      select(schedule, qd, desired.qd),
      select(schedule, addVectors(desired.qdd, correction), desired.qdd),
    );
    // Over a step, damping and springs resist an acceleration as more inertia would. Damping itself is cancelled at
    // the measured velocity, so that braking sees every joint as a plain inertia.
    const resisted = correction.map((term, j) =>
      sub(mul(mul(timeStep, stepDamping(tree, j, timeStep)), term), mul(tree.damping[j], errors[n + j]))
    );
    const rest = select(schedule, resisted, multiply(rowsOf(gain, 2 * n, n), errors));
    const velocities = desiredVelocities(input, 0.5);
    const slip = velocities.map((velocity, j) => add(velocity, mul(CLOSING_RATE, errors[j])));
    const passive = addVectors(jointLosses(input, velocities, slip), springTorques(tree, desired.q));
    return { torques: addVectors(addVectors(rigid, rest), passive), memory: [] };
  },
});

/**
 * The linear-quadratic regulator: `τ = the trajectory's torques + friction + K [e, ė]`, with `e = qd - q`.
 *
 * `K` solves the discrete-time Riccati equation for the robot at rest at `operatingPoint`, with its damping and springs,
 * and torques that are held for the run's time step. `gains(timeStep).gain` gives it. Away from that point the feedback
 * follows the mass matrix and the weight, so that an error dies away in every pose as it does there.
 */
export function lqr(robot: Robot, weights: LqrWeights = {}): LawController<LqrGains> {
  return lawController(robot, LQR, weights as LqrGains);
}
