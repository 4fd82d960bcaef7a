/**
 * One iteration of inverse kinematics, traced: a Levenberg-Marquardt step inside the joint limits, with damping in
 * proportion to the error. The kernel accepts or rejects its last step and computes the next, so a driver only has to
 * loop it.
 *
 * @module
 */

import { add, clamp, div, ifLess, max, min, mul, type Scalar, sqrt, sub } from "../codegen/graph.ts";
import { type Precision, trace } from "../codegen/kernel.ts";
import {
  addVectors,
  cross,
  dot,
  type Frame,
  IDENTITY,
  type Mat,
  type Mat3,
  minus,
  multiply,
  multiplyTransposed,
  plus,
  product,
  rowsOf,
  subtractVectors,
  times,
  transpose,
  triple,
  type Vec,
  type Vec3,
  vec3,
} from "./algebra.ts";
import type { Generated, Kernels } from "./kernels.ts";
import { bodyFrames, jacobian, linkFrame, quaternionOf } from "./kinematics.ts";
import { factorize, solve } from "./linear_solve.ts";
import { type Mobility, mobilityOf, partOf } from "./mobility.ts";
import type { Tree } from "./tree.ts";

/** What a target fixes: the link's position alone, or its whole pose. */
export type TargetPart = "linear" | "full";

/** A {@link TargetPart}, or the link's position and the direction of its z axis. */
export type GoalPart = TargetPart | "axis";

/** The joints that a descent moves. */
export function targetMobility(tree: Tree, link: number, part: GoalPart): Mobility {
  return mobilityOf(tree, link, part === "axis" ? "full" : part);
}

/**
 * Offsets in a descent's state. The first three describe the best point so far: its cost, its distance from the target
 * in metres, and `2 sin(θ / 2)` of its angle from it. From `BEST` on come its coordinates, then its linear model.
 */
export const COST = 0, DISTANCE = 1, CHORD = 2, DAMPING = 3, BEST = 4;

/** A descent starts from a state with this cost and damping, and zeros elsewhere. Both fit in f32. */
export const FIRST_COST = 1e30, FIRST_DAMPING = 0.3;

const DAMPING_DECREASE = 0.4, DAMPING_INCREASE = 6;
/** Two directions count as opposite when the cosine of half their angle is below this. */
const OPPOSITE = 1e-7;
const MIN_DAMPING = 1e-5, MAX_DAMPING = 1e6;
/** Keeps the normal equations solvable for a redundant arm that is on its target. */
const RIDGE: Readonly<Record<Precision, number>> = { f64: 1e-13, f32: 1e-5 };

/** With more joints than this a step is solved for in the six dimensions of the error, at a cost linear in the joints. */
const MAX_NORMAL_EQUATIONS = 24;

/** The length of a descent's state. */
export function descentStateSize(dof: number, { coordinates: { length: n } }: Mobility): number {
  return BEST + dof + (n > MAX_NORMAL_EQUATIONS ? 6 * (n + 1) : n + n * (n + 1) / 2);
}

function rotationOf(quaternion: Vec): Mat3 {
  const axis = vec3(quaternion);
  return transpose(triple((k) => {
    const twice = times(cross(axis, IDENTITY.rotation[k]), 2);
    return plus(IDENTITY.rotation[k], times(twice, quaternion[3]), cross(axis, twice));
  }));
}

/** The quaternion of the shortest turn of a frame's z axis onto `axis`. Opposite ones turn about the frame's x. */
function swingOf({ rotation }: Frame, axis: Vec3): Vec {
  const [x, , z] = transpose(rotation), between = plus(z, axis), cosine = mul(0.5, sqrt(dot(between, between)));
  const turn = times(cross(z, axis), div(0.5, max(cosine, OPPOSITE)));
  return [...turn.map((entry, k) => ifLess(cosine, OPPOSITE, x[k], entry)), cosine];
}

/** The rows of the Jacobian that a target constrains. Spin about the link's z is no error for an `"axis"`. */
function constrainedRows(rows: Mat, { rotation }: Frame, part: GoalPart): Mat {
  if (part !== "axis") return partOf(rows, part);
  const z = transpose(rotation)[2], spins = multiplyTransposed(rows.slice(3), z);
  return rows.map((row, k) => k < 3 ? row : row.map((entry, j) => sub(entry, mul(z[k - 3], spins[j]))));
}

/** The twist that would take `frame` to the target, with distances in units of `length`, and its measures. */
function errorOf(frame: Frame, target: Vec, part: GoalPart, length: number): { twist: Vec; measures: Vec } {
  const offset = minus(vec3(target), frame.translation), linear = times(offset, 1 / length);
  const rotation = part === "linear"
    ? [0, 0, 0, 1]
    : part === "axis"
    ? swingOf(frame, vec3(target, 3))
    : quaternionOf(product(rotationOf(target.slice(3)), transpose(frame.rotation)));
  const angular = times(vec3(rotation), 2), chordSquared = dot(angular, angular);
  // 8 (1 - cos(θ / 2)): near θ² for small angles, and with twice `angular` as its gradient up to a half turn.
  const cost = add(dot(linear, linear), div(mul(2, chordSquared), add(1, rotation[3])));
  return { twist: [...linear, ...angular], measures: [cost, sqrt(dot(offset, offset)), sqrt(chordSquared)] };
}

/** The damped least-squares problem at one point. */
interface StepProblem {
  /** The direction in which the cost falls fastest. */
  readonly gradient: Vec;
  /** The best step of the joints where `free` is 1, if the others take the steps `fixed`, which default to 0. */
  solve(free: Vec, fixed?: Vec): Scalar[];
}

/** `model` holds `Jᵀe`, then the lower triangle of `JᵀJ`. A joint's damping is `damping` over its unit squared. */
function normalEquations(model: Vec, damping: Scalar, units: readonly number[]): StepProblem {
  const n = units.length, gradient = model.slice(0, n);
  const matrix = units.map((unit, i) =>
    units.map((_, j) => {
      const row = Math.max(i, j), entry = model[n + row * (row + 1) / 2 + Math.min(i, j)];
      return i === j ? add(entry, div(damping, unit ** 2)) : entry;
    })
  );
  return {
    gradient,
    solve: (free, fixed) =>
      solve(factorize(matrix, free), fixed ? subtractVectors(gradient, multiply(matrix, fixed)) : gradient),
  };
}

/** The same problem as `W Jᵀ (J W Jᵀ + damping)⁻¹ e`. `model` holds `e`, then the columns of `J`, as six numbers each. */
function dualEquations(model: Vec, damping: Scalar, units: readonly number[]): StepProblem {
  const [error, ...columns] = rowsOf(model, 6), rows = error.map((_, k) => columns.map((column) => column[k]));
  return {
    gradient: multiply(columns, error),
    solve(free, fixed): Scalar[] {
      const weighted = rows.map((row) => row.map((entry, i) => mul(entry, mul(free[i], units[i] ** 2))));
      const matrix = weighted.map((a, i) => rows.map((b, j) => add(dot(a, b), i === j ? damping : 0)));
      const rest = fixed ? subtractVectors(error, multiply(rows, fixed)) : error;
      return multiplyTransposed(weighted, solve(factorize(matrix), rest));
    },
  };
}

/** The step between `lower` and `upper`, with one update of the active set. */
function boundedStep({ gradient, solve }: StepProblem, lower: Vec, upper: Vec): Scalar[] {
  // A joint on a limit that the error presses against stays there.
  const free = gradient.map((s, i) => ifLess(0, s, ifLess(0, upper[i], 1, 0), ifLess(lower[i], 0, 1, 0)));
  const first = solve(free);

  // A joint that would pass a limit stops on it, and the others make up for it.
  const inside = first.map((step, i) => ifLess(step, lower[i], 0, ifLess(upper[i], step, 0, free[i])));
  const stopped = first.map((step, i) => mul(sub(1, inside[i]), clamp(step, lower[i], upper[i])));
  return addVectors(stopped, solve(inside, stopped));
}

/**
 * Accepts or rejects `trial`, and gives the next point to try and the new state. `target` is a position and quaternion,
 * or for an `"axis"` a position and a unit vector.
 */
export function descend(
  tree: Tree,
  link: number,
  part: GoalPart,
  { trial, state, target, lower, upper }: Record<"trial" | "state" | "target" | "lower" | "upper", Vec>,
  precision: Precision = "f64",
): [trial: Vec, state: Vec] {
  const { coordinates, length, units } = targetMobility(tree, link, part);

  // The error at the trial point, and its linear model.
  const frames = bodyFrames(tree, trial), frame = linkFrame(tree, frames, link);
  const { twist, measures } = errorOf(frame, target, part, length);
  const rows = constrainedRows(jacobian(tree, frames, link), frame, part);
  const columns = coordinates.map((j) => rows.map((row, k) => k < 3 ? div(row[j], length) : row[j]));
  const isDual = coordinates.length > MAX_NORMAL_EQUATIONS;
  const model = isDual
    ? [twist, ...columns].flatMap((column) => twist.map((_, k) => k < rows.length ? column[k] : 0))
    : [...multiply(columns, twist), ...columns.flatMap((a, i) => columns.slice(0, i + 1).map((b) => dot(a, b)))];

  // A better point is accepted, and the damping decreases. A worse one is rejected, and it increases.
  const decreased = max(mul(state[DAMPING], DAMPING_DECREASE), MIN_DAMPING);
  const increased = min(mul(state[DAMPING], DAMPING_INCREASE), MAX_DAMPING);
  const next = [...measures, decreased, ...trial, ...model]
    .map((value, i) => ifLess(measures[COST], state[COST], value, i === DAMPING ? increased : state[i]));

  // The damped step from the best point.
  const best = next.slice(BEST, BEST + tree.dof);
  const damping = add(mul(next[DAMPING], sqrt(next[COST])), RIDGE[precision]);
  const problem = (isDual ? dualEquations : normalEquations)(next.slice(BEST + tree.dof), damping, units);
  const roomTo = (limit: Vec): Vec => coordinates.map((j) => sub(limit[j], best[j]));
  const step = boundedStep(problem, roomTo(lower), roomTo(upper));
  coordinates.forEach((j, i) => best[j] = clamp(add(best[j], step[i]), lower[j], upper[j]));
  return [best, next];
}

/** {@link descend} as `(trial, state, target, lower, upper) → (trial, state)`. */
export function descentKernel(kernels: Kernels, link: number, part: GoalPart): Generated {
  return kernels.get(`descent ${link} ${part}`, (tree) =>
    trace(
      [tree.dof, descentStateSize(tree.dof, targetMobility(tree, link, part)), 7, tree.dof, tree.dof],
      (trial, state, target, lower, upper) => descend(tree, link, part, { trial, state, target, lower, upper }),
    ));
}
