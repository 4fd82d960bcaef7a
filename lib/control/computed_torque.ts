import { mul, sum } from "../codegen/graph.ts";
import { type Gain, gain, knownOptions } from "../core/checks.ts";
import { addVectors, subtractVectors } from "../mechanics/algebra.ts";
import { inverseDynamics } from "../mechanics/dynamics.ts";
import { requireMass } from "../mechanics/solvability.ts";
import { requireRobot, type Robot } from "../robot/robot.ts";
import type { Controller } from "./controller.ts";
import { type Law, lawController } from "./law.ts";
import { frictionCompensation, integrateErrors } from "./terms.ts";

/** Gains of {@link computedTorque}. They act on acceleration, so they do not depend on the robot's size. */
export interface ComputedTorqueGains {
  /** In 1/s². By default `ω²`, where `ω` is a quarter of the step rate, and at most 60 rad/s. */
  kp?: Gain;
  /** In 1/s³. Default 0. */
  ki?: Gain;
  /** In 1/s. By default `2√kp`, which is critical damping. */
  kd?: Gain;
}

const COMPUTED_TORQUE: Law<"kp" | "ki" | "kd"> = {
  name: "computedTorque",
  gains: ["kp", "ki", "kd"],
  memorySize: (dof) => dof,
  compute(input) {
    const { tree, load, q, qd, desired, gains: { kp, ki, kd }, memory } = input;
    const errors = subtractVectors(desired.q, q), rates = subtractVectors(desired.qd, qd);
    const qdd = errors.map((error, i) =>
      sum([desired.qdd[i], mul(kp[i], error), mul(ki[i], memory[i]), mul(kd[i], rates[i])])
    );
    const torques = addVectors(inverseDynamics(tree, q, qd, qdd, load), frictionCompensation(input, kp, kd));
    return { torques, memory: integrateErrors(input, memory, errors, torques) };
  },
};

/**
 * Computed-torque control: `τ = M(q) (q̈d + kp e + ki ∫e + kd ė) + bias(q, q̇) + friction`, with `e = qd - q`.
 *
 * On an exact model each joint's error then behaves as its own linear system. The bias includes gravity and the run's
 * tool wrench, and the model's damping and friction are cancelled too. `robot` is the controller's model and may differ
 * from the simulated arm; what it misses shows as a steady error, which `ki` removes. The loop is unstable once
 * `kd · timeStep` nears 2.
 */
export function computedTorque(robot: Robot, gains: ComputedTorqueGains = {}): Controller {
  knownOptions("computedTorque", gains, COMPUTED_TORQUE.gains);
  requireMass(requireRobot("computedTorque", robot).model);
  const [kp, ki, kd] = COMPUTED_TORQUE.gains
    .map((name) => gains[name] === undefined ? undefined : gain(name, gains[name], robot.dof));
  return lawController(robot, COMPUTED_TORQUE, (timeStep) => {
    const stiffness = kp ?? new Float64Array(robot.dof).fill(Math.min(0.25 / timeStep, 60) ** 2);
    return { kp: stiffness, ki: ki ?? new Float64Array(robot.dof), kd: kd ?? stiffness.map((k) => 2 * Math.sqrt(k)) };
  });
}
