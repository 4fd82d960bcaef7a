/** Laws that put a spring and a damper on each joint: PD, PID, and PD with gravity compensation. @module */

import { abs, add, clamp, div, ifLess, max, min, mul, sub, sum } from "../../codegen/graph.ts";
import type { Gain } from "../../core/checks.ts";
import { addVectors, subtractVectors, type Vec } from "../../mechanics/algebra.ts";
import { biasTorques, massMatrix } from "../../mechanics/dynamics.ts";
import { springTorques } from "../../mechanics/springs.ts";
import { UNBOUNDED } from "../../mechanics/step/problem.ts";
import type { Robot } from "../../robot/robot.ts";
import type { LawController } from "../controller.ts";
import type { Gains } from "../gains.ts";
import { type Law, type LawInput, type LawOutput, makeLaw } from "../law.ts";
import { lawController } from "../law_controller.ts";
import { errorsAtFullSpeed, select } from "./braking.ts";
import { scalesOf } from "./scales.ts";
import {
  clampTorques,
  compressErrors,
  CREEP_SPEED,
  diagonal,
  efforts,
  feedback,
  integrateErrors,
  RESTING_ERROR,
  stabilize,
  updateBaseline,
} from "./terms.ts";

/** Gains of {@link pd} and {@link gravityCompensatedPd}. For a sliding joint, read N for N·m and m for rad. */
export interface PdGains {
  /**
   * In N·m/rad. By default the joint's greatest inertia times `ω²`, where `ω` is half the step rate and at most
   * 100 rad/s, or more if that is what keeps the sag to 5 mrad under gravity and friction, or 2% of the torque limit.
   */
  kp?: Gain;
  /** In N·m·s/rad. By default critical damping for the joint's greatest inertia, and at least `2 · timeStep · kp`. */
  kd?: Gain;
  /**
   * Slows each change of torque to what the model's inertia can take in one step, so that stiff gains stay stable, and
   * closes a large error no faster than the motor can brake. The torque at rest is the same.
   * By default it is on, unless both `kp` and `kd` are given.
   */
  stabilize?: boolean;
}

/** Gains of {@link pid}. */
export interface PidGains extends PdGains {
  /** In N·m/(rad·s). By default `kp² / (8 kd)`, and at most `kp` times a twentieth of the step rate, or 10/s. */
  ki?: Gain;
}

/** The steady error that default gains allow, in rad or m. */
const MAX_STEADY_ERROR = 0.005;
/** Default gains allow for a load of at least this part of the torque limit, as on a bare flange. */
const MIN_LOAD_FRACTION = 0.02;
/**
 * With `stabilize`, the integral of a joint that friction holds gains this many more steps' worth in each step, or it
 * would take seconds to break free. That is at most this part of the spring's torque, so the joint does not overshoot.
 */
const STUCK_SPEEDUP = 8, MAX_STUCK_STEP = 0.4;
/** A baseline that keeps a joint stuck fades at this rate, in 1/s, and by at most this fraction per step. */
const UNSTICK_RATE = 20, MAX_UNSTICK_STEP = 0.2;

const PD_GAINS = { kp: "joints", kd: "joints", stabilize: "flag" } as const;

function completePd(given: Partial<Gains<keyof PdGains>>, robot: Robot, timeStep: number): Gains<keyof PdGains> {
  const { inertia, load, effort } = scalesOf(robot), omega = Math.min(0.5 / timeStep, 100);
  const {
    kp = inertia.map((mass, j) =>
      Math.max(mass * omega ** 2, Math.max(load[j], MIN_LOAD_FRACTION * effort[j]) / MAX_STEADY_ERROR)
    ),
    kd = kp.map((k, j) => Math.max(2 * Math.sqrt(k * inertia[j]), 2 * timeStep * k)),
    stabilize = [given.kp && given.kd ? 0 : 1],
  } = given;
  return { kp, kd, stabilize };
}

/** The errors up to which the spring is linear: with `stabilize`, those at which it alone saturates the motor. */
function linearRange(input: LawInput<keyof PdGains>): Vec {
  const { kp, stabilize: [on] } = input.gains;
  return efforts(input).map((effort, i) => ifLess(0, on, div(effort, max(kp[i], 1e-6)), UNBOUNDED));
}

/**
 * The torques that the model says will not accelerate the joints in this step: gravity, Coriolis forces, springs,
 * damping and friction. The stabiliser must not hold these back, or the arm drops, and a light joint stays stuck.
 * Friction is implicit: whatever would stop the joint under `requested`, up to its limit.
 */
function absorbedTorques(
  input: LawInput<never>,
  requested: Vec,
  slope: Vec,
  unexplained: Vec,
): { absorbed: Vec; friction: Vec } {
  const { tree, q, qd, timeStep, load: { gravity } } = input, mass = massMatrix(tree, q);
  const rigid = addVectors(biasTorques(tree, q, qd, { gravity }), springTorques(tree, q));
  const friction = rigid.map((torque, i) => {
    const momentum = mul(add(div(mass[i][i], timeStep), slope[i]), qd[i]), limit = tree.friction[i];
    return limit > 0 ? clamp(sub(add(requested[i], momentum), add(torque, unexplained[i])), -limit, limit) : 0;
  });
  return { absorbed: rigid.map((torque, i) => sum([torque, mul(tree.damping[i], qd[i]), friction[i]])), friction };
}

/** `kp e + kd ė + extra`. The memory is the part of the stabiliser's baseline that the model does not explain. */
function springAndDamper(
  input: LawInput<keyof PdGains>,
  unexplained: Vec,
  extra: Vec,
): LawOutput & { requested: Vec; friction: Vec } {
  const { gains: { kp, kd, stabilize: [on] }, timeStep } = input;
  const effectiveKd = kd.map((damping, i) => add(damping, mul(on, mul(timeStep, kp[i])))); // an implicit spring
  const range = linearRange(input), most = errorsAtFullSpeed(input, kp, effectiveKd).map((e, i) => max(e, range[i]));
  const requested = addVectors(feedback(compressErrors(input, range, most), kp, effectiveKd), extra);
  const { absorbed, friction } = absorbedTorques(input, requested, effectiveKd, unexplained);
  const stable = stabilize(input, requested, diagonal(effectiveKd), addVectors(absorbed, unexplained));
  const torques = select(on, stable, requested);

  // A joint that should slide and does not is held back by its own baseline, which a light joint is slow to unlearn.
  const kept = sub(1, min(mul(UNSTICK_RATE, timeStep), MAX_UNSTICK_STEP));
  const memory = updateBaseline(input, unexplained, subtractVectors(clampTorques(input, torques), absorbed))
    .map((torque, i) => {
      const opposed = ifLess(mul(torque, friction[i]), 0, mul(kept, torque), torque);
      return ifLess(
        abs(friction[i]),
        input.tree.friction[i],
        torque,
        ifLess(abs(input.qd[i]), CREEP_SPEED, opposed, torque),
      );
    });
  return { requested, friction, torques, memory };
}

export const PD: Law<keyof PdGains> = makeLaw<keyof PdGains>({
  name: "pd",
  gains: PD_GAINS,
  complete: completePd,
  restingError: MAX_STEADY_ERROR + RESTING_ERROR,
  memorySize: (dof) => dof,
  compute: (input) => springAndDamper(input, input.memory, input.q.map(() => 0)),
});

export const GRAVITY_COMPENSATED_PD: Law<keyof PdGains> = makeLaw<keyof PdGains>({
  ...PD,
  name: "gravityCompensatedPd",
  compute(input) {
    const { tree, q, load: { gravity }, memory } = input, none = q.map(() => 0);
    return springAndDamper(input, memory, biasTorques(tree, q, none, { gravity }));
  },
});

export const PID: Law<keyof PidGains> = makeLaw<keyof PidGains>({
  name: "pid",
  gains: { ...PD_GAINS, ki: "joints" },
  complete(given, robot, timeStep) {
    const gains = completePd(given, robot, timeStep), { kp, kd } = gains;
    const { ki = kp.map((k, j) => kd[j] > 0 ? k * Math.min(k / (8 * kd[j]), 0.05 / timeStep, 10) : 0) } = given;
    return { ...gains, ki };
  },
  restingError: RESTING_ERROR,
  memorySize: (dof) => 2 * dof,
  compute(input) {
    const { tree, q, timeStep, gains: { kp, ki, stabilize: [on] } } = input,
      baseline = input.memory.slice(0, q.length),
      integrals = input.memory.slice(q.length);
    const integralTorques = integrals.map((integral, i) => mul(ki[i], integral));
    const { requested, friction, torques, memory } = springAndDamper(input, baseline, integralTorques);

    // Back-calculation: the integral unwinds by what the stabiliser withholds. Otherwise the loop hunts against
    // friction. Beyond the linear range it stands still, or fades if it opposes the spring, which could stall the joint.
    const range = linearRange(input), faded = updateBaseline(input, integrals, q.map(() => 0));
    const nextIntegrals = integrateErrors(input, integrals, torques).map((next, i) => {
      const error = sub(input.desired.q[i], q[i]);
      const hurry = min(mul(STUCK_SPEEDUP, timeStep), div(mul(MAX_STUCK_STEP, kp[i]), max(ki[i], 1e-6)));
      const stuck = ifLess(abs(friction[i]), tree.friction[i], on, 0);
      const withheld = div(mul(timeStep, sub(requested[i], torques[i])), max(kp[i], 1e-6));
      const unwound = sub(add(next, mul(stuck, mul(hurry, error))), withheld);
      return ifLess(range[i], abs(error), ifLess(mul(error, integrals[i]), 0, faded[i], integrals[i]), unwound);
    });
    return { torques, memory: [...memory, ...nextIntegrals] };
  },
});

/**
 * PD control: `τ = kp e + kd ė`, with `e = qd - q`.
 *
 * Nothing carries the arm's weight, so each joint comes to rest `gravity torque / kp` short of its target, give or take
 * `friction / kp`. With both gains given it is exactly this formula, which is unstable once `kd · timeStep` nears twice
 * the least inertia that the joint feels. Otherwise `stabilize` is on, and assumes that `robot` is less than about 1.5
 * times as heavy as the simulated arm.
 *
 * ```ts
 * import { jointTrajectory, pd, Simulation } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: "ur5e" });
 * const move = jointTrajectory({ start: sim.robot.home, end: [0.5, -1, 1, 0, 0.5, 0], duration: 2 });
 * console.assert((await sim.runController(pd(sim.robot), move)).maxError < 0.05);
 * ```
 */
export function pd(robot: Robot, gains: PdGains = {}): LawController<PdGains> {
  return lawController(robot, PD, gains);
}

/**
 * PID control: `τ = kp e + ki ∫e + kd ė`, with `e = qd - q`.
 *
 * The integral removes the sag of {@link pd}, whose assumptions it shares. Against windup, a joint's integral stands
 * still while its torque is past the limit that `robot` gives it, so that limit should be the simulated arm's. The loop
 * is unstable once `ki` nears `kp · kd / inertia`.
 */
export function pid(robot: Robot, gains: PidGains = {}): LawController<PidGains> {
  return lawController(robot, PID, gains);
}

/**
 * PD control that carries the model's weight: `τ = kp e + kd ė + g(q)`, with `e = qd - q`.
 *
 * On an exact model it comes to rest on its target, give or take `friction / kp`. A tool wrench, or weight that `robot`
 * lacks, deflects each joint by its torque over `kp`. It lags while the arm accelerates, and is stable where {@link pd}
 * is.
 */
export function gravityCompensatedPd(robot: Robot, gains: PdGains = {}): LawController<PdGains> {
  return lawController(robot, GRAVITY_COMPENSATED_PD, gains);
}
