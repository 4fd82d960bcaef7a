/**
 * One time step of the joints, posed as a problem in the next velocity `v`, traced.
 *
 * Newton's law over a step `h`, with damping `D` taken at its end, is `(M/h + D) v = M qd/h + τ - bias - g(v)`. Here
 * `g` gathers three forces that each jump at one velocity: Coulomb friction at zero, the servo at its target
 * velocity, and the stops at the velocities that would reach them. At such a breakpoint the force is whatever holds the
 * joint there. So friction sticks, a servo within its torque limit is exact, and no time step makes any of them
 * unstable. Springs add to `bias`, and their implicit part adds to `D` (see `springs.ts`).
 *
 * @module
 */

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
  sum,
  withSign,
} from "../../codegen/graph.ts";
import type { Precision } from "../../codegen/kernel.ts";
import { addVectors, type Mat, type Vec } from "../algebra.ts";
import { implicitSpring, springTorques } from "../springs.ts";
import { type Ramp, torquesAround } from "./ramps.ts";
import type { Tree } from "../tree.ts";

/** What a command means: torques, or the target of a servo. */
export type Mode = "torque" | "velocity" | "position";

/** One mode for all joints, or one for each. */
export type Modes = Mode | readonly Mode[];

/** What a step's kernels are traced for: ideal actuators in some modes, or the motors of `motor.ts` in any. */
export type StepModes = Modes | "motor";

/** The mode of joint `i`. */
export function modeAt(modes: Modes, i: number): Mode {
  return typeof modes === "string" ? modes : modes[i];
}

/** Stands for a missing limit in generated code, where f32 and WGSL rule out infinity. */
export const UNBOUNDED = 1e15;

/** Time constant in which the position servo removes a small error, in seconds. */
const SERVO_TIME_CONSTANT = 0.02;

/** An error this small is rounding. Correcting it would only flip the sign of friction. */
function deadBand(precision: Precision, position: Scalar): Scalar {
  return precision === "f64" ? 1e-11 : mul(2e-6, max(abs(position), 0.01));
}

/** The limits of each coordinate, with {@link UNBOUNDED} for those that are missing. */
export interface Limits {
  readonly lower: Vec;
  readonly upper: Vec;
  readonly lowerTorque: Vec;
  readonly upperTorque: Vec;
  readonly speed: Vec;
}

/** Everything that one step depends on. */
export interface StepInput {
  readonly q: Vec;
  readonly qd: Vec;
  /** The diagonal of `M`, and `M qd / h`. */
  readonly inertias: Vec;
  readonly momentumRate: Vec;
  readonly bias: Vec;
  readonly mode: Modes;
  /** Torques, velocities, or positions for the end of the step. */
  readonly command: Vec;
  /** How fast a position command is moving. */
  readonly commandRate: Vec;
  readonly limits: Limits;
  readonly timeStep: Scalar;
  readonly precision: Precision;
}

/** One joint's part of `matrix · v = drive - g(v)`. */
export interface JointProblem {
  readonly drive: Scalar;
  /** The commanded torque after its limit; zero under a servo. */
  readonly torque: Scalar;
  /** The velocities that would land the joint on its stops. */
  readonly lowerVelocity: Scalar;
  readonly upperVelocity: Scalar;
  readonly friction: Scalar;
  readonly servoVelocity: Scalar;
  /** The range of the servo's torque; zero under torque control. */
  readonly servoLower: Scalar;
  readonly servoUpper: Scalar;
  /** A motor's whole torque, which then takes the place of the servo's. The search starts from `servoVelocity`. */
  readonly ramps?: readonly Ramp[];
}

export interface StepProblem {
  /** `M/h + D`. */
  readonly matrix: Mat;
  readonly joints: readonly JointProblem[];
}

/** The velocity that takes a joint to its target, no faster than it could brake from or than in `leastTime` seconds. */
export function approachVelocity(input: Omit<StepInput, "mode">, i: number, leastTime: Scalar = 0): Scalar {
  const { q, inertias, bias, command, commandRate, limits, timeStep, precision } = input;
  const within = (position: Scalar): Scalar => clamp(position, limits.lower[i], limits.upper[i]);
  const from = within(sub(command[i], mul(timeStep, commandRate[i])));
  const error = sub(from, q[i]);
  const distance = abs(error);

  // Braking counts on half of the torque that the load leaves spare; the rest covers the other joints' pull.
  const effort = ifLess(error, 0, limits.upperTorque[i], neg(limits.lowerTorque[i]));
  const spare = max(sub(effort, abs(bias[i])), mul(0.05, sub(limits.upperTorque[i], limits.lowerTorque[i])));
  // As a product, this has the same bits whether or not a kernel knows the inertia to be constant.
  const brakingSpeed = sqrt(mul(mul(spare, div(1, inertias[i])), distance));
  const closing = min(mul(distance, div(1, add(timeStep, max(SERVO_TIME_CONSTANT, leastTime)))), brakingSpeed);
  const following = mul(sub(within(command[i]), from), div(1, timeStep));
  return add(following, ifLess(distance, deadBand(precision, q[i]), 0, withSign(closing, error)));
}

/** Builds each joint's part of one step. */
export function jointProblems(tree: Tree, rigid: StepInput): JointProblem[] {
  const input = { ...rigid, bias: addVectors(rigid.bias, springTorques(tree, rigid.q)) };
  const { q, momentumRate, bias, command, limits, timeStep } = input;
  const rate = div(1, timeStep);
  return q.map((position, i) => {
    const speed = limits.speed[i], mode = modeAt(input.mode, i);
    const lowerVelocity = mul(sub(limits.lower[i], position), rate);
    const upperVelocity = mul(sub(limits.upper[i], position), rate);
    const torque = mode === "torque" ? clamp(command[i], limits.lowerTorque[i], limits.upperTorque[i]) : 0;
    const wanted = mode === "position" ? approachVelocity(input, i) : command[i];
    return {
      drive: sum([sub(momentumRate[i], bias[i]), torque, mul(implicitSpring(tree, i, timeStep).inertia, input.qd[i])]),
      torque,
      lowerVelocity,
      upperVelocity,
      friction: tree.friction[i],
      servoVelocity: mode === "torque" ? 0 : clamp(clamp(wanted, neg(speed), speed), lowerVelocity, upperVelocity),
      servoLower: mode === "torque" ? 0 : limits.lowerTorque[i],
      servoUpper: mode === "torque" ? 0 : limits.upperTorque[i],
    };
  });
}

/** The motor's torque at the solved velocity, where `residual` is the force that `g` has to balance. */
export function appliedTorque(joint: JointProblem, velocity: Scalar, residual: Scalar): Scalar {
  if (joint.servoUpper === 0) return joint.torque;
  const { servoLower, servoUpper, servoVelocity, friction, ramps } = joint;
  const [most, least] = ramps ? torquesAround(ramps, velocity) : [servoUpper, servoLower];
  const holding = clamp(sub(withSign(friction, velocity), residual), least, most);
  if (ramps) return holding;
  return ifLess(velocity, servoVelocity, servoUpper, ifLess(servoVelocity, velocity, servoLower, holding));
}
