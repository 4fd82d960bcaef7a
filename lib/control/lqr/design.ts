/** The gains of the linear-quadratic regulator: its default weights, and the gain matrix that follows from them. @module */

import { positive } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { linearAlgebra, type Matrix } from "../../core/linear_algebra.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { stepDamping } from "../../mechanics/springs.ts";
import { withinLimits } from "../../robot/limits.ts";
import { DEFAULT_GRAVITY, type Robot } from "../../robot/robot.ts";
import { filled, type Gains } from "../gains.ts";
import { brakeFlag } from "../laws/braking.ts";
import { bandwidth } from "../laws/terms.ts";
import { optimalGain, zeroOrderHold } from "./riccati.ts";

/** The law's gains, in the order of its buffer. */
export const LQR_GAINS = {
  positionCost: "joints",
  velocityCost: "joints",
  stateCost: "stateMatrix",
  torqueCost: "jointMatrix",
  operatingPoint: "positions",
  gravity: "direction",
  schedule: "flag",
  brake: "flag",
  gain: "feedbackMatrix",
  accelerationGain: "feedbackMatrix",
} as const;

/** The name of one of the law's gains. */
export type LqrGainName = keyof typeof LQR_GAINS;

/** Rounding may leave a matrix with a unit diagonal this far from symmetric, or from definite. */
const ROUNDING = 1e-10;

/** A checked square matrix of costs. */
function costMatrix(name: string, values: readonly number[], mustBeDefinite: boolean): Matrix {
  const { Matrix, CholeskyDecomposition } = linearAlgebra(), size = Math.sqrt(values.length);
  const matrix = Matrix.from1DArray(size, size, values);
  const units = Matrix.diag(matrix.diag().map((cost) => 1 / Math.sqrt(Math.abs(cost) || 1)));
  const scaled = units.mmul(matrix).mmul(units), mean = scaled.transpose().add(scaled).div(2);
  const isSymmetric = Matrix.sub(scaled, mean).norm() <= ROUNDING;
  const shifted = mean.add(Matrix.eye(size, size, mustBeDefinite ? 0 : ROUNDING));
  if (isSymmetric && new CholeskyDecomposition(shifted).isPositiveDefinite()) return matrix;
  const expected = mustBeDefinite ? "definite, so that every torque costs something" : "semidefinite";
  throw new ElbowError("invalid-argument", `${name} must be symmetric and positive ${expected}.`);
}

/** Completes the weights, and solves for the gain matrices of the robot at rest at the operating point. */
export function designLqr(given: Partial<Gains<LqrGainName>>, robot: Robot, timeStep: number): Gains<LqrGainName> {
  const { Matrix, LuDecomposition } = linearAlgebra(), { tree } = kernelsOf(robot.model), n = robot.dof;
  const weights = [given.positionCost, given.velocityCost, given.stateCost, given.torqueCost];
  if ((given.gain || given.accelerationGain) && weights.includes(undefined)) {
    throw new ElbowError(
      "invalid-argument",
      "lqr computes gain and accelerationGain from its weights. Give the weights, or use defineLaw for a matrix of your own.",
    );
  }
  const operatingPoint = given.operatingPoint
    ? withinLimits(robot, "operatingPoint", given.operatingPoint)
    : robot.home;
  const gravity = given.gravity ?? DEFAULT_GRAVITY, rest = filled(n, 0), omega = bandwidth(timeStep);

  // A joint that a closed loop moves has no motor either, but the others drive it.
  const joints = [...rest.keys()], states = [...joints, ...joints.map((j) => n + j)];
  const motors = joints.filter((j) => robot.model.loops || robot.torqueLimits[j].some((limit) => limit !== 0));
  const schedule = given.schedule ?? [Number(motors.length === n)];
  if (motors.length === 0 || (schedule[0] && motors.length < n)) {
    const needs = motors.length === 0 ? "lqr needs a motor" : "schedule needs a motor on every joint";
    throw new ElbowError("invalid-argument", `${needs}, but a joint with a torque limit of 0 has none.`);
  }

  const holding = robot.inverseDynamics(operatingPoint, rest, rest, { gravity });
  const rigid = robot.linearize(operatingPoint, rest, holding, { gravity });
  const mass = new Matrix(robot.massMatrix(operatingPoint)), rigidA = new Matrix(rigid.a), b = new Matrix(rigid.b);
  const passive = Matrix.zeros(n, 2 * n);
  for (const j of joints) passive.set(j, j, tree.stiffness[j]).set(j, n + j, tree.damping[j]);
  const system = zeroOrderHold({ a: Matrix.sub(rigidA, b.mmul(passive)), b: b.selection(states, motors) }, timeStep);

  // By default a torque costs as much as the error at which a loop of the usual bandwidth would apply it.
  const defaultTorqueCost = (): number[] => {
    const own = joints.map((j) => omega * tree.damping[j] / 2 + tree.stiffness[j]);
    const compliance = new LuDecomposition(Matrix.mul(mass, omega ** 2).add(Matrix.diag(own))).solve(Matrix.eye(n));
    return compliance.transpose().mmul(compliance).to1DArray();
  };
  const {
    positionCost = filled(n, given.stateCost ? 0 : 1),
    velocityCost = given.stateCost ? rest : positionCost.map((cost) => 2 * cost / omega ** 2),
    stateCost = filled(4 * n * n, 0),
    torqueCost = defaultTorqueCost(),
  } = given;
  for (const j of joints) positive(`torqueCost for joint ${j}`, torqueCost[j * n + j]);
  const q = Matrix.diag([...positionCost, ...velocityCost]).add(costMatrix("stateCost", stateCost, false));
  const found = optimalGain(system, q, costMatrix("torqueCost", torqueCost, true).selection(motors, motors));
  if (found === null) {
    throw new ElbowError(
      "invalid-argument",
      `lqr finds no gain that holds the robot at its operating point with steps of ${timeStep} s. Give each joint's ` +
        "position a cost above 0, check that the motors can move every joint there, or use a shorter timeStep.",
    );
  }
  const gain = Matrix.zeros(n, 2 * n);
  motors.forEach((j, row) => gain.setRow(j, found.getRow(row)));

  // The scheduled law cancels damping, and the change of weight with the pose, so its feedback must put them back.
  const cancelled = mass.mmul(rigidA.subMatrix(n, 2 * n - 1, 0, 2 * n - 1)).neg();
  for (const j of joints) cancelled.set(j, n + j, tree.damping[j]);
  const inertia = Matrix.diag(joints.map((j) => timeStep * (stepDamping(tree, j, timeStep) as number))).add(mass);
  return {
    positionCost,
    velocityCost,
    stateCost,
    torqueCost,
    operatingPoint: [...operatingPoint],
    gravity,
    schedule,
    brake: brakeFlag(given.brake, ...weights),
    gain: gain.to1DArray(),
    accelerationGain: new LuDecomposition(inertia).solve(cancelled.add(gain)).to1DArray(),
  };
}
