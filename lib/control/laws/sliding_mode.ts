import { clamp, div, max, mul, neg } from "../../codegen/graph.ts";
import { type Gain, positive } from "../../core/checks.ts";
import { addVectors, subtractVectors } from "../../mechanics/algebra.ts";
import type { Robot } from "../../robot/robot.ts";
import type { LawController } from "../controller.ts";
import { filled } from "../gains.ts";
import { type Law, makeLaw } from "../law.ts";
import { lawController } from "../law_controller.ts";
import { brakeFlag, errorsAtFullSpeed } from "./braking.ts";
import { governorSize, overLastStep, withGovernor } from "./governor.ts";
import { scalesOf } from "./scales.ts";
import {
  bandwidth,
  clampAccelerations,
  clampTorques,
  compressErrors,
  diagonal,
  feedback,
  linearizingTorques,
  maxAccelerations,
  RESTING_ERROR,
  stabilize,
  updateBaseline,
} from "./terms.ts";

/** Gains of {@link slidingMode}. For a sliding joint, read N for N·m and m for rad. */
export interface SlidingModeGains {
  /** `λ`, at which an error decays on the surface, in 1/s. By default a quarter of the step rate, and at most 60. */
  lambda?: Gain;
  /**
   * The greatest torque that the model may be wrong by, in N·m. By default twice the joint's greatest load from gravity
   * and friction plus its greatest inertia times 50 rad/s², and at least a quarter of its torque limit.
   */
  bound?: Gain;
  /** The half-width of the boundary layer, in rad/s, above zero. By default `lambda` times 1 mrad. */
  boundary?: Gain;
  /** Bridges a jump in the trajectory, as in `impedance`. By default it is on, unless any gain is given. */
  brake?: boolean;
}

/** A large error is closed slowly enough to stop with half this fraction of the motor's maximum acceleration. */
const BRAKING_FRACTION = 0.1;

export const SLIDING_MODE: Law<keyof SlidingModeGains> = makeLaw<keyof SlidingModeGains>({
  name: "slidingMode",
  gains: { lambda: "joints", bound: "joints", boundary: "joints", brake: "flag" },
  complete(given, robot, timeStep) {
    const { inertia, load, effort } = scalesOf(robot);
    const {
      lambda = filled(robot.dof, bandwidth(timeStep)),
      bound = inertia.map((mass, j) => Math.max(2 * load[j] + 50 * mass, effort[j] / 4)),
      boundary = lambda.map((rate) => 1e-3 * Math.max(rate, 1)),
    } = given;
    given.boundary?.forEach((width, j) => positive(`boundary[${j}]`, width));
    return { lambda, bound, boundary, brake: brakeFlag(given.brake, given.lambda, given.bound, given.boundary) };
  },
  restingError: RESTING_ERROR,
  memorySize: (dof) => governorSize(dof) + dof,
  compute: withGovernor((input) => {
    const { gains: { lambda, bound, boundary }, memory: baseline } = input;
    const kp = lambda.map((rate) => mul(rate, rate)), kd = lambda.map((rate) => mul(2, rate));
    const range = maxAccelerations(input).map((limit, i) =>
      div(max(mul(BRAKING_FRACTION, limit), mul(lambda[i], boundary[i])), max(kp[i], 1e-6))
    );
    const compressed = compressErrors(input, range, errorsAtFullSpeed(input, kp, kd));
    const compared = overLastStep(compressed);
    const nominal = linearizingTorques(compressed, kp, kd, clampAccelerations(input, feedback(compared, kp, kd)));

    // The switching term aims to halve s in a step, as the nominal term takes some of it too.
    const slope = bound.map((torque, i) => div(torque, boundary[i]));
    const requested = feedback(compared, slope.map((k, i) => mul(k, lambda[i])), slope);
    const switching = stabilize(input, requested, diagonal(slope.map((k) => mul(2, k))), baseline)
      .map((torque, i) => clamp(torque, neg(bound[i]), bound[i]));
    const torques = addVectors(nominal, switching);
    const applied = subtractVectors(clampTorques(input, torques), clampTorques(input, nominal));
    return { torques, memory: updateBaseline(input, baseline, applied) };
  }),
});

/**
 * Sliding-mode robust control with a boundary layer: `τ = M(q) (q̈d + λ ė + λ s) + bias(q, q̇) + friction +
 * bound · sat(s / boundary)`, on the surface `s = ė + λ e`, with `e = qd - q`.
 *
 * While `robot` is wrong by less than `bound`, the error settles within `boundary / λ`. Beyond that, the excess leaves
 * an error as in `computedTorque`. The switching term is stabilised as in `pd`, so a thin layer does not chatter, but
 * it takes some tenths of a second to meet a sudden load. It chatters if `robot` is about twice as heavy as the arm,
 * and sways if a joint has tens of times the inertia that `robot` gives it.
 */
export function slidingMode(robot: Robot, gains: SlidingModeGains = {}): LawController<SlidingModeGains> {
  return lawController(robot, SLIDING_MODE, gains);
}
