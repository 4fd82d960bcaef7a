/** The joint step as kernels over flat buffers, and the layout of those buffers. @module */

import { add, clamp, div, ifLess, mul, type Scalar } from "../../codegen/graph.ts";
import { inline, type Kernel, type Precision, trace } from "../../codegen/kernel.ts";
import { passiveCoordinates } from "../../model/loops.ts";
import { coordinateJoints, type RobotModel } from "../../model/model.ts";
import { type Mat, multiply, rowsOf, type Vec } from "../algebra.ts";
import { biasTorques, massMatrix, timesMass } from "../dynamics.ts";
import { balancedState, mayBeUnbalanced, type SolvedStep } from "./energy_balance.ts";
import { loadOf } from "../kernels.ts";
import {
  appliedTorque,
  type JointProblem,
  jointProblems,
  type Limits,
  modeAt,
  type StepModes,
  type StepProblem,
  UNBOUNDED,
} from "./problem.ts";
import { beginSearch, continueSearch, endSearch, isServoed, type JointSearch, type Search } from "./active_set.ts";
import { laggedAfter, MOTOR_FIELDS, MOTOR_RAMPS, motorProblems } from "./motor.ts";
import type { Ramp } from "./ramps.ts";
import { stepDamping } from "../springs.ts";
import { couplingOf, type Tree } from "../tree.ts";

/** A problem buffer holds one block of `dof` numbers for each of these, then the matrix, then any motors' ramps. */
export const PROBLEM_FIELDS = [
  "drive",
  "torque",
  "lowerVelocity",
  "upperVelocity",
  "friction",
  "servoVelocity",
  "servoLower",
  "servoUpper",
] as const;
/** A search buffer holds one block of `dof` numbers for each of these, then `unfinished`. */
export const SEARCH_FIELDS = ["velocity", "residual", "from", "to", "force"] as const;
/** A limits buffer holds one block of `dof` numbers for each of these. */
export const LIMIT_FIELDS = ["lower", "upper", "lowerTorque", "upperTorque", "speed"] as const;

/** Each joint's ramps follow one another in a problem buffer, with these numbers for each ramp. */
export const RAMP_FIELDS = ["velocity", "compliance", "lower", "upper"] as const;

/** Where joint `j`'s ramps start in a problem buffer. */
export function rampsOffset(n: number, j: number): number {
  return (PROBLEM_FIELDS.length + n) * n + j * MOTOR_RAMPS * RAMP_FIELDS.length;
}

/** The lengths of the step's buffers. */
export function stepSizes(n: number, mode?: StepModes): Record<"mass" | "limits" | "problem" | "search", number> {
  return {
    mass: n * n,
    limits: LIMIT_FIELDS.length * n,
    problem: rampsOffset(n, mode === "motor" ? n : 0),
    search: SEARCH_FIELDS.length * n + 1,
  };
}

function pack<K extends string>(fields: readonly K[], joints: readonly Record<K, Scalar>[]): Scalar[] {
  return fields.flatMap((field) => joints.map((joint) => joint[field]));
}

function unpack<K extends string>(fields: readonly K[], buffer: Vec, n: number): Record<K, Scalar>[] {
  return Array.from(
    { length: n },
    (_, i) => Object.fromEntries(fields.map((field, k) => [field, buffer[k * n + i]])) as Record<K, Scalar>,
  );
}

/** Reads the lower triangle, and makes the structural zeros constants, so that they fold away. */
export function unpackMatrix(tree: Tree, buffer: Vec): Mat {
  return couplingOf(tree).map((row, i) =>
    row.map((coupled, j) => coupled ? buffer[Math.max(i, j) * tree.dof + Math.min(i, j)] : 0)
  );
}

/** A model's limits as a buffer. A passive joint has no torque. */
export function packLimits(model: RobotModel): Float64Array {
  const joints = coordinateJoints(model).map(({ lower, upper, effort, reverseEffort = effort, velocity }) => (
    { lower, upper, lowerTorque: -reverseEffort, upperTorque: effort, speed: velocity }
  ));
  for (const j of passiveCoordinates(model)) joints[j].lowerTorque = joints[j].upperTorque = 0;
  return Float64Array.from(pack(LIMIT_FIELDS, joints), (limit) => clamp(limit, -UNBOUNDED, UNBOUNDED) as number);
}

/** The limits in a buffer. */
export function unpackLimits(buffer: Vec, n: number): Limits {
  const [lower, upper, lowerTorque, upperTorque, speed] = rowsOf(buffer, n, LIMIT_FIELDS.length);
  return { lower, upper, lowerTorque, upperTorque, speed };
}

function unpackRamps(buffer: Vec, n: number, j: number): Ramp[] {
  const rows = rowsOf(buffer.slice(rampsOffset(n, j)), RAMP_FIELDS.length, MOTOR_RAMPS);
  return rows.map(([velocity, compliance, lower, upper], k) =>
    k < MOTOR_RAMPS / 2 ? { velocity, compliance, lower: 0, upper } : { velocity, compliance, lower, upper: 0 }
  );
}

/** The joints of the problem in a buffer. */
export function unpackJoints(tree: Tree, mode: StepModes, buffer: Vec): JointProblem[] {
  const known = (i: number): Partial<JointProblem> => {
    if (mode === "motor") return { torque: 0, ramps: unpackRamps(buffer, tree.dof, i) };
    return modeAt(mode, i) === "torque" ? { servoVelocity: 0, servoLower: 0, servoUpper: 0 } : { torque: 0 };
  };
  return unpack(PROBLEM_FIELDS, buffer, tree.dof).map((joint, i) => ({
    ...joint,
    ...known(i),
    friction: tree.friction[i],
  }));
}

function unpackProblem(tree: Tree, mode: StepModes, buffer: Vec): StepProblem {
  const matrix = unpackMatrix(tree, buffer.slice(PROBLEM_FIELDS.length * tree.dof));
  return { matrix, joints: unpackJoints(tree, mode, buffer) };
}

function packSearch({ joints, unfinished }: Search): Scalar[] {
  return [...pack(SEARCH_FIELDS, joints), unfinished];
}

/** The joints of the search in a buffer. */
export function unpackSearch(tree: Tree, buffer: Vec): JointSearch[] {
  return unpack(SEARCH_FIELDS, buffer, tree.dof);
}

/** A part of a step before it is traced. Within another trace, its tree may hold that trace's values. */
type StepPart = (...buffers: Vec[]) => Scalar[][];

/**
 * `(q, qd, mass, bias, command, commandRate, limits, [timeStep]) → (problem, search)`. In the mode `"motor"`, a
 * buffer of motors follows the time step.
 */
export function traceBegin(tree: Tree, mode: StepModes, precision: Precision = "f64"): Kernel {
  const n = tree.dof, sizes = stepSizes(n, mode);
  const motors = mode === "motor" ? [MOTOR_FIELDS.length * n] : [];
  return trace([n, n, sizes.mass, n, n, n, sizes.limits, 1, ...motors], beginStep(tree, mode, precision));
}

/** What {@link traceBegin} traces. */
export function beginStep(tree: Tree, mode: StepModes, precision: Precision): StepPart {
  const n = tree.dof;
  return (q, qd, m, bias, command, commandRate, l, [timeStep], motors) => {
    const mass = unpackMatrix(tree, m), limits = unpackLimits(l, n);
    const perStep = mass.map((row) => row.map((entry) => mul(entry, div(1, timeStep))));
    const entries = perStep.map((row, i) => row.with(i, add(row[i], stepDamping(tree, i, timeStep))));
    const inertia = { inertias: mass.map((row, i) => row[i]), momentumRate: multiply(perStep, qd) };
    const input = { ...inertia, q, qd, bias, command, commandRate, limits, timeStep, precision };
    const joints = mode === "motor"
      ? motorProblems(tree, input, unpack(MOTOR_FIELDS, motors, n))
      : jointProblems(tree, { ...input, mode });
    const ramps = joints.flatMap(({ ramps = [] }) => ramps.flatMap((ramp) => RAMP_FIELDS.map((field) => ramp[field])));
    const search = beginSearch({ joints, matrix: entries }, qd, precision);
    return [[...pack(PROBLEM_FIELDS, joints), ...entries.flat(), ...ramps], packSearch(search)];
  };
}

/** `(problem, search) → (search)`. */
export function traceIterate(tree: Tree, mode: StepModes, precision: Precision = "f64"): Kernel {
  const sizes = stepSizes(tree.dof, mode);
  return trace([sizes.problem, sizes.search], iterateStep(tree, mode, precision));
}

/** What {@link traceIterate} traces. */
export function iterateStep(tree: Tree, mode: StepModes, precision: Precision): StepPart {
  return (problem, search) => [
    packSearch(continueSearch(unpackProblem(tree, mode, problem), unpackSearch(tree, search), precision)),
  ];
}

/** `(problem, search, q, limits, [timeStep]) → (q, qd and applied torques after the step, in one buffer)`. */
export function traceFinish(tree: Tree, mode: StepModes): Kernel {
  const n = tree.dof, sizes = stepSizes(n, mode);
  return trace([sizes.problem, sizes.search, n, sizes.limits, 1], finishStep(tree, mode));
}

/** What {@link traceFinish} traces. */
export function finishStep(tree: Tree, mode: StepModes): StepPart {
  const n = tree.dof;
  return (problem, search, q, limits, [timeStep]) => {
    const joints = unpackJoints(tree, mode, problem);
    const { lower, upper } = unpackLimits(limits, n);
    const solved = unpackSearch(tree, search);
    const positions = solved.map(({ velocity }, i) => {
      // A joint that reaches a stop lands on it exactly, whatever the rounding.
      const moved = clamp(add(q[i], mul(timeStep, velocity)), lower[i], upper[i]);
      return ifLess(
        joints[i].lowerVelocity,
        velocity,
        ifLess(velocity, joints[i].upperVelocity, moved, upper[i]),
        lower[i],
      );
    });
    const torques = solved.map(({ velocity, residual }, i) => appliedTorque(joints[i], velocity, residual));
    return [[...positions, ...solved.map(({ velocity }) => velocity), ...torques]];
  };
}

/** The step in the buffers `(problem, search, q and qd, the finished step, [timeStep])`. */
export function unpackStep(
  tree: Tree,
  mode: StepModes,
  [problem, search, state, next, [timeStep]]: readonly Vec[],
): SolvedStep {
  const residuals = unpackSearch(tree, search).map(({ residual }) => residual);
  const [q, qd] = rowsOf(state, tree.dof, 2), [nextQ, nextQd, torques] = rowsOf(next, tree.dof, 3);
  return { joints: unpackJoints(tree, mode, problem), residuals, q, qd, nextQ, nextQd, torques, timeStep };
}

/** `(problem, search, q and qd, the finished step, [timeStep]) → ([above zero if it needs {@link traceBalance}])`. */
export function traceBalanceTest(tree: Tree, mode: StepModes): Kernel {
  const n = tree.dof, sizes = stepSizes(n, mode);
  return trace([sizes.problem, sizes.search, 2 * n, 3 * n, 1], (...buffers) => [
    [mayBeUnbalanced(tree, unpackStep(tree, mode, buffers))],
  ]);
}

/** `(problem, begun search) → (search)`, which has ended if the servos hold, or if one iteration is enough. */
export function usualSearch(tree: Tree, mode: StepModes, precision: Precision): StepPart {
  return (buffer, begun) => {
    const problem = unpackProblem(tree, mode, buffer);
    return [isServoed(problem) ? [...begun] : packSearch(endSearch(problem, unpackSearch(tree, begun), precision))];
  };
}

/**
 * A whole step with ideal actuators, if it is the usual one: the servos hold, or one iteration ends the search, and the
 * energy needs no correction. The result is then that of the other kernels, but for the signs of zeros.
 * `(q and qd, mass, bias, command, commandRate, limits, [timeStep]) → (the finished step, [zero if it is the usual one])`.
 */
export function traceUsualStep(tree: Tree, mode: StepModes): Kernel {
  const n = tree.dof, sizes = stepSizes(n);
  return trace([2 * n, sizes.mass, n, n, n, sizes.limits, 1], (state, mass, bias, command, rate, limits, duration) => {
    const [q, qd] = rowsOf(state, n, 2);
    const [buffer, begun] = beginStep(tree, mode, "f64")(q, qd, mass, bias, command, rate, limits, duration);
    const isHeld = isServoed(unpackProblem(tree, mode, buffer)),
      [search] = usualSearch(tree, mode, "f64")(buffer, begun);
    const [next] = finishStep(tree, mode)(buffer, search, q, limits, duration);
    const doubt = isHeld ? 0 : mayBeUnbalanced(tree, unpackStep(tree, mode, [buffer, search, state, next, duration]));
    return [next, [add(search.at(-1)!, doubt)]];
  });
}

/** {@link traceUsualStep} with its equations of motion. It takes gravity and a wrench on `link` for `mass` and `bias`. */
export function traceWholeStep(tree: Tree, mode: StepModes, link: number): Kernel {
  const usual = traceUsualStep(tree, mode);
  return trace(usual.inputSizes.toSpliced(1, 2, 3, 6), (state, gravity, wrench, ...rest) => {
    const [q, qd] = rowsOf(state, tree.dof, 2), bias = biasTorques(tree, q, qd, loadOf(gravity, wrench, link));
    return inline(usual, state, massMatrix(tree, q).flat(), bias, ...rest);
  });
}

/**
 * Corrects a finished step's energy, with a wrench on `link`. For a long arm it does not read `mass`.
 * `(problem, search, q and qd, the finished step, [timeStep], mass, bias, gravity, wrench, limits) →
 * (q and qd after the step)`.
 */
export function traceBalance(tree: Tree, mode: StepModes, link: number, isLong: boolean): Kernel {
  const n = tree.dof, sizes = stepSizes(n, mode);
  return trace(
    [sizes.problem, sizes.search, 2 * n, 3 * n, 1, sizes.mass, n, 3, 6, sizes.limits],
    (problem, search, state, next, duration, mass, bias, gravity, wrench, limits) => {
      const step = unpackStep(tree, mode, [problem, search, state, next, duration]);
      return [balancedState(tree, step, {
        timesMass: (v) => isLong ? timesMass(tree, step.q, v) : multiply(unpackMatrix(tree, mass), v),
        bias,
        load: loadOf(gravity, wrench, link),
        limits: unpackLimits(limits, n),
      }, "f64")];
    },
  );
}

/** `(motors, command, applied torques, limits) → (the lags' states after the step)`. */
export function traceLag({ dof: n }: Tree): Kernel {
  return trace([MOTOR_FIELDS.length * n, n, n, stepSizes(n).limits], (motors, command, applied, limits) => {
    const { lowerTorque, upperTorque } = unpackLimits(limits, n);
    return [
      unpack(MOTOR_FIELDS, motors, n)
        .map((motor, j) => laggedAfter(motor, command[j], applied[j], lowerTorque[j], upperTorque[j])),
    ];
  });
}
