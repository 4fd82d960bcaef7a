import { add, mul } from "../../codegen/graph.ts";
import type { Gain } from "../../core/checks.ts";
import type { Robot } from "../../robot/robot.ts";
import type { LawController } from "../controller.ts";
import { filled, type Gains } from "../gains.ts";
import { type Law, makeLaw } from "../law.ts";
import { lawController } from "../law_controller.ts";
import { brakeFlag, brakingFeedback, restingAtStops, select } from "./braking.ts";
import { bandwidth, feedback, integrateErrors, linearizingTorques, RESTING_ERROR } from "./terms.ts";

/** Gains of {@link computedTorque}. They act on acceleration, so they do not depend on the robot's size. */
export interface ComputedTorqueGains {
  /** In 1/s². By default `ω²`, where `ω` is a quarter of the step rate, and at most 60 rad/s. */
  kp?: Gain;
  /** In 1/s³. Default 0. */
  ki?: Gain;
  /** In 1/s. By default `2√kp`, which is critical damping. */
  kd?: Gain;
  /** Closes a large error no faster than the motors can brake. By default it is on, unless any gain is given. */
  brake?: boolean;
}

/** Fills in gains that act on acceleration, critically damped at the natural frequency `omega`. */
export function accelerationGains(given: Partial<Gains<"kp" | "kd">>, dof: number, omega: number): Gains<"kp" | "kd"> {
  const { kp = filled(dof, omega ** 2), kd = kp.map((k) => 2 * Math.sqrt(k)) } = given;
  return { kp, kd };
}

export const COMPUTED_TORQUE: Law<keyof ComputedTorqueGains> = makeLaw<keyof ComputedTorqueGains>({
  name: "computedTorque",
  gains: { kp: "joints", ki: "joints", kd: "joints", brake: "flag" },
  optionalGains: ["ki"],
  complete: (given, { dof }, timeStep) => ({
    ...accelerationGains(given, dof, bandwidth(timeStep)),
    ki: given.ki ?? filled(dof, 0),
    brake: brakeFlag(given.brake, given.kp, given.ki, given.kd),
  }),
  restingError: RESTING_ERROR,
  memorySize: (dof) => dof,
  compute(given) {
    const input = restingAtStops(given), { gains: { kp, ki, kd, brake: [brake] }, memory: integrals } = input;
    const correction = select(brake, brakingFeedback(input, kp, kd), feedback(input, kp, kd)).map((term, i) =>
      add(term, mul(ki[i], integrals[i]))
    );
    const torques = linearizingTorques(input, kp, kd, correction);
    return { torques, memory: integrateErrors(input, integrals, torques).map((next, i) => ki[i] === 0 ? 0 : next) };
  },
});

/**
 * Computed-torque control: `τ = M(q) (q̈d + kp e + ki ∫e + kd ė) + bias(q, q̇) + friction`, with `e = qd - q`.
 *
 * On an exact model each joint's error then behaves as its own linear system. The bias includes gravity and the run's
 * tool wrench, and the model's damping and friction are cancelled too. `robot` is the controller's model and may differ
 * from the simulated arm; what it misses shows as a steady error, which `ki` removes. The loop is unstable once
 * `kd · timeStep` nears 2. With gains given it is linear however large the error, so a jump in the target that saturates
 * several motors can leave it swinging, unless `brake` is set.
 */
export function computedTorque(robot: Robot, gains: ComputedTorqueGains = {}): LawController<ComputedTorqueGains> {
  return lawController(robot, COMPUTED_TORQUE, gains);
}
