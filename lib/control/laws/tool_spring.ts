/** A spring and a damper between the tool and the trajectory, with a null-space posture, traced. @module */

import { add, div, ifLess, mul, neg, type Scalar, sum } from "../../codegen/graph.ts";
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
  type Vec3,
  vec3,
  ZERO,
} from "../../mechanics/algebra.ts";
import { massMatrix } from "../../mechanics/dynamics.ts";
import { bodyFrames, jacobian, linkFrame, quaternionOf } from "../../mechanics/kinematics.ts";
import { factorize, solve } from "../../mechanics/linear_solve.ts";
import type { Robot } from "../../robot/robot.ts";
import { filled, type GainLayout, type Gains } from "../gains.ts";
import type { LawInput, LawOutput } from "../law.ts";
import { brakeFlag } from "./braking.ts";
import { overLastStep } from "./governor.ts";
import { accelerationGains } from "./computed_torque.ts";
import { scalesOf } from "./scales.ts";
import {
  clampTorques,
  desiredVelocities,
  feedback,
  jointLosses,
  modelTorques,
  stabilize,
  updateBaseline,
} from "./terms.ts";

/** The gains of the spring, the damper and the posture. */
export type SpringGain =
  | "stiffness"
  | "rotationalStiffness"
  | "damping"
  | "rotationalDamping"
  | "postureKp"
  | "postureKd"
  | "brake";

/** Their sizes. */
export const SPRING_GAINS: GainLayout<SpringGain> = {
  stiffness: "axes",
  rotationalStiffness: "axes",
  damping: "axes",
  rotationalDamping: "axes",
  postureKp: "joints",
  postureKd: "joints",
  brake: "flag",
};

/** Fills in the gains that are left out, for critical damping at the natural frequency `omega`, in rad/s. */
export function completeSpring(given: Partial<Gains<SpringGain>>, robot: Robot, omega: number): Gains<SpringGain> {
  const { toolMass, toolInertia } = scalesOf(robot);
  const {
    stiffness = filled(3, toolMass * omega ** 2),
    rotationalStiffness = filled(3, toolInertia * omega ** 2),
    damping = stiffness.map((k) => 2 * Math.sqrt(k * toolMass)),
    rotationalDamping = rotationalStiffness.map((k) => 2 * Math.sqrt(k * toolInertia)),
  } = given;
  const { kp, kd } = accelerationGains({ kp: given.postureKp, kd: given.postureKd }, robot.dof, omega);
  const brake = brakeFlag(given.brake, ...(Object.keys(SPRING_GAINS) as SpringGain[]).map((name) => given[name]));
  return { stiffness, rotationalStiffness, damping, rotationalDamping, postureKp: kp, postureKd: kd, brake };
}

/** The tool's virtual mass and inertia in the null-space projection, as multiples of the arm's. */
const TASK_WEIGHTS = [2000, 200];
/** In contact, friction is compensated as if the error in orientation closed at this rate, in 1/s. */
const UNTWIST_RATE = 5;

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

/** An arm with a very heavy tool `W`: its weights, and the solution `x` of `(M + Jᵀ W J) x = right`. */
function withHeavyTool(mass: Mat, rows: Mat): { weights: Vec; solve(right: Vec): Scalar[] } {
  const total = sum(mass.map((row, i) => row[i]));
  const weights = TASK_WEIGHTS.flatMap((factor, block) => {
    const entries = rows.slice(3 * block, 3 * block + 3).flat();
    return Array<Scalar>(3).fill(div(mul(factor, total), add(dot(entries, entries), 1e-3)));
  });
  const factors = factorize(inJointSpace(rows, weights).map((row, i) => addVectors(row, mass[i])));
  return { weights, solve: (right) => solve(factors, right) };
}

/**
 * The torques that give the part of `qdd` which leaves the tool still: `M (M + Jᵀ W J)⁻¹ M qdd`. Its limit is the
 * dynamically consistent projection, but this form has an inverse at every rank of `J`.
 */
function postureTorques(mass: Mat, rows: Mat, qdd: Vec): Scalar[] {
  return multiply(mass, withHeavyTool(mass, rows).solve(multiply(mass, qdd)));
}

/** The joint velocities of least kinetic energy that give the tool a twist, or come nearest to it. */
export function jointMotion(mass: Mat, rows: Mat, twist: Vec): Scalar[] {
  const { weights, solve } = withHeavyTool(mass, rows);
  return solve(multiplyTransposed(rows, twist.map((entry, k) => mul(entry, weights[k]))));
}

/** An axis along which the tool follows a force, and not the trajectory. */
export interface ForceAxis {
  /** A unit vector in world axes, or zero. */
  readonly direction: Vec3;
  /**
   * The tool applies `force - drag` along it, in N. `force` acts at once. `drag` depends on the tool's motion, rising
   * with its speed by `damping`, in N·s/m, and is stabilised with the spring.
   */
  readonly force: Scalar;
  readonly drag: Scalar;
  readonly damping: Scalar;
  /** The joint motion that moves the tool one metre along it, and in no other way. */
  readonly motion: Vec;
  /** What to add to the trajectory's joint positions, for the way that the tool has gone along it. */
  readonly shift: Vec;
  /** What to add to the trajectory's velocity and acceleration along it. */
  readonly velocity: Scalar;
  readonly acceleration: Scalar;
}

/** A twist or a wrench, without its linear part along `direction`. */
export function across(direction: Vec3, vector: Vec): Scalar[] {
  return [...minus(vec3(vector), times(direction, dot(direction, vec3(vector)))), ...vector.slice(3)];
}

/** The same input, with the trajectory moved along an axis, and moving as the tool does there. */
function shiftTrajectory(input: LawInput<SpringGain>, axis: ForceAxis): LawInput<SpringGain> {
  const { q, qd, qdd } = input.desired;
  const moved = (values: Vec, amount: Scalar): Vec => values.map((value, j) => add(value, mul(axis.motion[j], amount)));
  return {
    ...input,
    desired: { q: addVectors(q, axis.shift), qd: moved(qd, axis.velocity), qdd: moved(qdd, axis.acceleration) },
  };
}

/** The torques of the spring, the damper, the posture and the model. The memory is the baseline of `stabilize`. */
export function toolSpring(input: LawInput<SpringGain>, baseline: Vec, axis?: ForceAxis): LawOutput {
  const { tree, tool, load, timeStep, q, qd, desired, gains } = input;
  const frames = bodyFrames(tree, q), goal = bodyFrames(tree, desired.q);
  const rows = jacobian(tree, frames, tool), mass = massMatrix(tree, q);
  const onSpring = (vector: Vec): Vec => axis ? across(axis.direction, vector) : vector;
  const columns = q.map((_, j) => onSpring(rows.map((row) => row[j])));
  const springRows = rows.map((_, k) => columns.map((column) => column[k]));

  // A spring and a damper join the tool to where the trajectory has it. The spring is implicit: taken at the step's
  // end.
  const stiffness = [...gains.stiffness, ...gains.rotationalStiffness];
  const damping = [...gains.damping, ...gains.rotationalDamping].map((c, k) => add(c, mul(timeStep, stiffness[k])));
  const error = onSpring(poseError(linkFrame(tree, frames, tool), linkFrame(tree, goal, tool)));
  const rate = onSpring(
    subtractVectors(multiply(jacobian(tree, goal, tool), overLastStep(input).desired.qd), multiply(rows, qd)),
  );
  const spring = error.map((entry, k) => mul(stiffness[k], entry));
  const forces = spring.map((force, k) => add(force, mul(damping[k], rate[k])));

  // The force axis is one more row of the task.
  const taskRows = axis ? [...springRows, multiplyTransposed(rows.slice(0, 3), axis.direction)] : springRows;
  const requested = multiplyTransposed(taskRows, axis ? [...forces, neg(axis.drag)] : forces);
  const jointDamping = inJointSpace(taskRows, axis ? [...damping, axis.damping] : damping);
  const task = stabilize(input, requested, jointDamping, baseline);
  const shifted = axis ? shiftTrajectory(input, axis) : input;
  const posture = postureTorques(mass, rows, feedback(overLastStep(shifted), gains.postureKp, gains.postureKd));

  // Friction is compensated in the direction in which each joint is pushed, so it causes no steady error and adds no
  // stiffness. Under a measured contact the spring stays loaded, and says nothing of how a joint will move. There the
  // compensation follows the velocity, with a little more to close the error in orientation. Otherwise a stuck wrist
  // would keep the twist from an impact, and let go of it with a jerk.
  const pull = addVectors(spring, load.wrench?.value ?? spring.map(() => 0));
  const push = addVectors(multiplyTransposed(springRows, pull), posture);
  const velocities = desiredVelocities(shifted, 0.5);
  const untwisting = axis && jointMotion(mass, rows, [...ZERO, ...times(vec3(error, 3), UNTWIST_RATE)]);
  const slipVelocity = velocities.map((velocity, i) => {
    const free = add(velocity, div(push[i], sum([jointDamping[i][i], tree.damping[i], div(mass[i][i], timeStep)])));
    if (!untwisting || rows.every((row) => row[i] === 0)) return free;
    return ifLess(0, dot(input.contact, input.contact), add(velocity, untwisting[i]), free);
  });

  const rigid = modelTorques(input, q, qd, shifted.desired.qdd, { gravity: load.gravity });
  const pressing = q.map((_, j) => axis ? mul(taskRows[6][j], axis.force) : 0);
  const rest = jointLosses(input, velocities, slipVelocity)
    .map((loss, i) => sum([rigid[i], posture[i], loss, pressing[i]]));
  const torques = addVectors(rest, task);
  return {
    torques,
    memory: updateBaseline(input, baseline, subtractVectors(clampTorques(input, torques), clampTorques(input, rest))),
  };
}
