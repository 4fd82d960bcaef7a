import type { Gain } from "../../core/checks.ts";
import type { Robot } from "../../robot/robot.ts";
import type { LawController } from "../controller.ts";
import { type Law, makeLaw } from "../law.ts";
import { lawController } from "../law_controller.ts";
import { governorSize, withGovernor } from "./governor.ts";
import { bandwidth, RESTING_ERROR } from "./terms.ts";
import { completeSpring, SPRING_GAINS, toolSpring } from "./tool_spring.ts";

/** Gains of {@link impedance}. Each of the first four is one number, or three for the world's x, y and z. */
export interface ImpedanceGains {
  /**
   * In N/m. By default the tool's typical mass times `ω²`, where `ω` is a quarter of the step rate, at most 15 rad/s.
   */
  stiffness?: number | ArrayLike<number>;
  /** In N·m/rad. By default the tool's typical inertia times `ω²`. */
  rotationalStiffness?: number | ArrayLike<number>;
  /** In N·s/m. By default critical damping for the tool's typical mass. */
  damping?: number | ArrayLike<number>;
  /** In N·m·s/rad. By default critical damping for the tool's typical inertia. */
  rotationalDamping?: number | ArrayLike<number>;
  /**
   * Pulls the joints to the trajectory where that does not move the tool. It acts on acceleration: 1/s², default `ω²`.
   */
  postureKp?: Gain;
  /** In 1/s. By default `2√postureKp`. */
  postureKd?: Gain;
  /**
   * Bridges a jump in the trajectory with a motion in joint space that the motors can follow and brake. By default it
   * is on, unless any gain is given.
   */
  brake?: boolean;
}

export const IMPEDANCE: Law<keyof ImpedanceGains> = makeLaw<keyof ImpedanceGains>({
  name: "impedance",
  gains: SPRING_GAINS,
  complete: (given, robot, timeStep) => completeSpring(given, robot, Math.min(bandwidth(timeStep), 15)),
  readsContact: true,
  restingError: RESTING_ERROR,
  memorySize: (dof) => governorSize(dof) + dof,
  compute: withGovernor((input) => toolSpring(input, input.memory)),
});

/**
 * Cartesian impedance control with a null-space posture:
 * `τ = Jᵀ (K x + D ẋ) + N M (kp e + kd ė) + M q̈d + bias(q, q̇) + friction`,
 * where `x` leads from the tool's pose to the one that the trajectory gives it, and `e = qd - q`.
 *
 * The tool behaves as if on a spring, and yields by `force / stiffness` to a contact or to the run's tool wrench.
 * Joints that the tool's pose leaves free, a gripper's too, follow the trajectory. `J` is never inverted, so any number
 * of joints and any singular pose will do, though the tool cannot yield where it cannot move. The spring is stabilised
 * as in `pd`. Weight that `robot` lacks deflects the tool like any other force, and joint friction blurs a contact
 * force.
 *
 * ```ts
 * import { impedance, Simulation } from "@elbow/sim";
 *
 * const pose = [0, -1.2, 1.6, -2, -1.5, 0];
 * using sim = await Simulation.create({ robot: "ur5e", initialPositions: pose });
 * const height = sim.getToolPose().position[2], hold = { time: [0, 3], positions: [pose, pose] };
 * const soft = impedance(sim.robot, { stiffness: 500 });
 * const run = await sim.runController(soft, hold, { toolWrench: [0, 0, -10, 0, 0, 0] });
 * console.assert(Math.abs(height - run.finalPosition[2] - 0.02) < 0.001);
 * ```
 */
export function impedance(robot: Robot, gains: ImpedanceGains = {}): LawController<ImpedanceGains> {
  return lawController(robot, IMPEDANCE, gains);
}
