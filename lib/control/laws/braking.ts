/** Closing a large error no faster than the motors can brake, traced. @module */

import { abs, add, clamp, div, ifLess, max, min, mul, neg, type Scalar, sqrt, sub } from "../../codegen/graph.ts";
import { addVectors, type Vec } from "../../mechanics/algebra.ts";
import { biasTorques } from "../../mechanics/dynamics.ts";
import { UNBOUNDED } from "../../mechanics/step/problem.ts";
import type { LawInput } from "../law.ts";
import { compressErrors, efforts, feedback, jointLosses, measuredMass } from "./terms.ts";

/** An error closes no faster than this, in rad/s or m/s, and by no more than this much in a step. */
const MAX_CLOSING_SPEED = 10, MAX_CLOSING_STEP = 0.15;
/** A joint's squared speed stays below this part of its greatest acceleration, which bounds centrifugal torques alike. */
const CENTRIFUGAL_SHARE = 0.4;
/** However loaded a motor is, this part of its torque limit counts as spare. */
export const MIN_SPARE_FRACTION = 0.1;
/** A trajectory that asks for this many times the acceleration that the motors can give has a jump in it. */
export const IMPOSSIBLE_ACCELERATION = 2;

/** The `brake` gain of a law. It is on unless the user chose it, or gave any of the gains that it would override. */
export function brakeFlag(brake: readonly number[] | undefined, ...overridden: unknown[]): readonly number[] {
  return brake ?? [Number(overridden.every((gain) => gain === undefined))];
}

/** The torques that gravity, Coriolis forces, damping and friction take. */
export function loadTorques(input: LawInput<never>): Scalar[] {
  const { tree, q, qd, load: { gravity } } = input;
  return addVectors(biasTorques(tree, q, qd, { gravity }), jointLosses(input, qd));
}

/** The torque that each motor has left, either way, beside its load. */
export function spareTorques(input: LawInput<never>): Scalar[] {
  const load = loadTorques(input);
  return efforts(input).map((effort, i) => max(sub(effort, abs(load[i])), mul(MIN_SPARE_FRACTION, effort)));
}

/**
 * The acceleration that each joint can have alone, if no motor may give more than its entry of `torques`. A weak wrist
 * bounds a strong shoulder, because it has to hold the hand while the shoulder swings it.
 */
export function accelerationLimits(input: LawInput<never>, torques: Vec): Scalar[] {
  const weights = torques.map((torque) => div(1, max(torque, 1e-9)));
  return measuredMass(input).map((row) =>
    div(1, row.reduce((most, entry, i) => max(most, mul(abs(entry), weights[i])), 1 / UNBOUNDED))
  );
}

/** How fast any joint may close an error. */
function topSpeed({ timeStep }: LawInput<never>): Scalar {
  return min(MAX_CLOSING_SPEED, div(MAX_CLOSING_STEP, timeStep));
}

/** How fast each joint may close an error, given the centrifugal torques that the motors must then meet. */
export function speedLimits(input: LawInput<never>): Scalar[] {
  return accelerationLimits(input, efforts(input)).map((limit) =>
    min(sqrt(mul(CENTRIFUGAL_SHARE, limit)), topSpeed(input))
  );
}

/** The errors that the gains `kp` and `kd` close at `speeds`, or else at the top speed. */
export function errorsAtFullSpeed(input: LawInput<never>, kp: Vec, kd: Vec, speeds?: Vec): Scalar[] {
  return kp.map((stiffness, i) => div(mul(speeds?.[i] ?? topSpeed(input), kd[i]), max(stiffness, 1e-6)));
}

/**
 * The accelerations `kp e + kd ė`, as long as the motors can give them. A larger error is compressed, so that it closes
 * at a speed from which the arm can stop: at critical damping, with a quarter of the acceleration that it has to spare.
 * They also cancel the spike that a jump leaves in the trajectory's own acceleration.
 */
export function brakingFeedback(input: LawInput<never>, kp: Vec, kd: Vec): Scalar[] {
  const range = accelerationLimits(input, spareTorques(input)).map((limit, i) => div(mul(2, limit), max(kp[i], 1e-6)));
  const limits = accelerationLimits(input, efforts(input));
  const most = errorsAtFullSpeed(input, kp, kd, speedLimits(input));
  const wanted = feedback(compressErrors(input, range, most), kp, kd);
  return limits.map((limit, i) => {
    const planned = input.desired.qdd[i], possible = mul(IMPOSSIBLE_ACCELERATION, limit);
    return add(clamp(wanted[i], neg(limit), limit), sub(clamp(planned, neg(possible), possible), planned));
  });
}

/**
 * With `brake`, the same input with each target at rest if it lies farther beyond a stop than the joint is short of it.
 * Otherwise the other joints would make up for an acceleration that the stop prevents, and leave their own targets.
 */
export function restingAtStops<G extends string>(input: LawInput<G | "brake">): LawInput<G | "brake"> {
  const { q, desired, limits: { lower, upper }, gains: { brake: [brake] } } = input;
  const mirrored = (stop: Scalar, i: number): Scalar => add(stop, sub(stop, clamp(q[i], lower[i], upper[i])));
  const reachable = desired.q.map((target, i) => clamp(target, mirrored(lower[i], i), mirrored(upper[i], i)));
  const targets = select(brake, reachable, desired.q);
  const unlessStopped = (rates: Vec): Scalar[] =>
    rates.map((rate, i) => ifLess(0, abs(sub(targets[i], desired.q[i])), 0, rate));
  return { ...input, desired: { q: targets, qd: unlessStopped(desired.qd), qdd: unlessStopped(desired.qdd) } };
}

/** `a` where `flag` is set, and otherwise `b`. */
export function select(flag: Scalar, a: Vec, b: Vec): Scalar[] {
  return a.map((entry, i) => ifLess(0, flag, entry, b[i]));
}
