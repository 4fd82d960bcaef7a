import { add, div, mul, type Scalar, sum } from "../../codegen/graph.ts";
import type { Gain } from "../../core/checks.ts";
import {
  addVectors,
  dot,
  type Frame,
  type Mat,
  minus,
  multiply,
  multiplyTransposed,
  product,
  subtractVectors,
  times,
  transpose,
  type Vec,
  vec3,
} from "../../mechanics/algebra.ts";
import { inverseDynamics, massMatrix } from "../../mechanics/dynamics.ts";
import { bodyFrames, jacobian, linkFrame, quaternionOf } from "../../mechanics/kinematics.ts";
import { factorize, solve } from "../../mechanics/linear_solve.ts";
import type { Robot } from "../../robot/robot.ts";
import { accelerationGains } from "./computed_torque.ts";
import type { LawController } from "../controller.ts";
import { filled } from "../gains.ts";
import { type Law, lawController, makeLaw } from "../law.ts";
import { scalesOf } from "./scales.ts";
import {
  bandwidth,
  clampTorques,
  desiredVelocities,
  feedback,
  jointLosses,
  stabilize,
  updateBaseline,
} from "./terms.ts";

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
}

/**
 * The tool's virtual mass and inertia in the null-space projection, as multiples of the arm's.
 */
const TASK_WEIGHTS = [2000, 200];

/**
 * The translation and rotation from one frame to another, in world axes. The rotation is its axis times
 * `2 sin(angle / 2)`.
 */
function poseError(from: Frame, to: Frame): Scalar[] {
  const rotation = quaternionOf(product(to.rotation, transpose(from.rotation)));
  return [...minus(to.translation, from.translation), ...times(vec3(rotation), 2)];
}

/** `Jᵀ diag(weights) J`. */
function inJointSpace(rows: Mat, weights: Vec): Mat {
  const columns = rows[0].map((_, j) => rows.map((row) => row[j]));
  const weighted = columns.map((column) => column.map((entry, k) => mul(entry, weights[k])));
  return columns.map((_, i) => columns.map((_, j) => dot(weighted[Math.max(i, j)], columns[Math.min(i, j)])));
}

/**
 * The torques that give the part of `qdd` which leaves the tool still: `M (M + Jᵀ W J)⁻¹ M qdd`, for a very heavy tool
 * `W`. Its limit is the dynamically consistent projection, but this form has an inverse at every rank of `J`.
 */
function postureTorques(mass: Mat, rows: Mat, qdd: Vec): Scalar[] {
  const total = sum(mass.map((row, i) => row[i]));
  const weights = TASK_WEIGHTS.flatMap((factor, block) => {
    const entries = rows.slice(3 * block, 3 * block + 3).flat();
    return Array<Scalar>(3).fill(div(mul(factor, total), add(dot(entries, entries), 1e-3)));
  });
  const augmented = inJointSpace(rows, weights).map((row, i) => addVectors(row, mass[i]));
  return multiply(mass, solve(factorize(augmented), multiply(mass, qdd)));
}

export const IMPEDANCE: Law<keyof ImpedanceGains> = makeLaw<keyof ImpedanceGains>({
  name: "impedance",
  gains: {
    stiffness: "axes",
    rotationalStiffness: "axes",
    damping: "axes",
    rotationalDamping: "axes",
    postureKp: "joints",
    postureKd: "joints",
  },
  complete(given, robot, timeStep) {
    const { toolMass, toolInertia } = scalesOf(robot), omega = Math.min(bandwidth(timeStep), 15);
    const {
      stiffness = filled(3, toolMass * omega ** 2),
      rotationalStiffness = filled(3, toolInertia * omega ** 2),
      damping = stiffness.map((k) => 2 * Math.sqrt(k * toolMass)),
      rotationalDamping = rotationalStiffness.map((k) => 2 * Math.sqrt(k * toolInertia)),
    } = given;
    const { kp, kd } = accelerationGains({ kp: given.postureKp, kd: given.postureKd }, robot.dof, omega);
    return { stiffness, rotationalStiffness, damping, rotationalDamping, postureKp: kp, postureKd: kd };
  },
  memorySize: (dof) => dof,
  compute(input) {
    const { tree, tool, load, timeStep, q, qd, desired, gains, memory: baseline } = input;
    const frames = bodyFrames(tree, q), goal = bodyFrames(tree, desired.q);
    const rows = jacobian(tree, frames, tool), mass = massMatrix(tree, q);

    // A spring and a damper join the tool to where the trajectory has it. The spring is implicit: taken at the step's
    // end.
    const stiffness = [...gains.stiffness, ...gains.rotationalStiffness];
    const effectiveDamping = [...gains.damping, ...gains.rotationalDamping].map((c, k) =>
      add(c, mul(timeStep, stiffness[k]))
    );
    const error = poseError(linkFrame(tree, frames, tool), linkFrame(tree, goal, tool));
    const rate = subtractVectors(multiply(jacobian(tree, goal, tool), desired.qd), multiply(rows, qd));
    const spring = error.map((entry, k) => mul(stiffness[k], entry));
    const requested = multiplyTransposed(rows, spring.map((force, k) => add(force, mul(effectiveDamping[k], rate[k]))));
    const jointDamping = inJointSpace(rows, effectiveDamping),
      task = stabilize(input, requested, jointDamping, baseline);
    const posture = postureTorques(mass, rows, feedback(input, gains.postureKp, gains.postureKd));

    // Friction is compensated in the direction in which each joint is pushed, so it causes no steady error and adds no
    // stiffness.
    const push = addVectors(
      multiplyTransposed(rows, addVectors(spring, load.wrench?.value ?? spring.map(() => 0))),
      posture,
    );
    const velocities = desiredVelocities(input, 0.5);
    const slipVelocity = velocities.map((velocity, i) =>
      add(velocity, div(push[i], sum([jointDamping[i][i], tree.damping[i], div(mass[i][i], timeStep)])))
    );

    const rigid = inverseDynamics(tree, q, qd, desired.qdd, { gravity: load.gravity });
    const rest = jointLosses(input, velocities, slipVelocity).map((loss, i) => sum([rigid[i], posture[i], loss]));
    const torques = addVectors(rest, task);
    return {
      torques,
      memory: updateBaseline(input, baseline, subtractVectors(clampTorques(input, torques), clampTorques(input, rest))),
    };
  },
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
