/**
 * A matrix-free form of a step's matrix, traced. Products and solves take time linear in the number of joints,
 * by the articulated-body algorithm (Featherstone 2008, chapter 7). The tree must have no mimic joints.
 *
 * Motions and wrenches are six numbers in a body's own frame, linear part first.
 *
 * @module
 */

import { add, div, mul, type Scalar, sub } from "../../codegen/graph.ts";
import {
  addVectors,
  apply,
  cross,
  dot,
  type Mat,
  type Mat3,
  plus,
  product,
  symmetric,
  times,
  transpose,
  triple,
  type Vec,
  type Vec3,
  vec3,
  ZERO,
} from "../algebra.ts";
import { inverseDynamics, wrenchInParent } from "../dynamics.ts";
import { addInertias, type Inertia, rotateInertia, rotateTensor, transformInertia } from "../inertia.ts";
import { placeBodies, type Placement, toChild } from "../kinematics.ts";
import { stepDamping } from "../springs.ts";
import { type JointEquation, type JointSolution, solveJoint, type StepMatrix } from "./matrix.ts";
import type { Body, Tree } from "../tree.ts";

const SIX = [0, 1, 2, 3, 4, 5];
const NONE: Vec = SIX.map(() => 0);

/** The entry of a motion that a body's joint drives. */
const axisOf = ({ isPrismatic }: Body): number => isPrismatic ? 2 : 5;

/** The matrix that maps a rigid body's acceleration to the wrench that it takes, from rest. */
function spatialInertia({ mass, moment, tensor }: Inertia): Mat {
  return SIX.map((k) => {
    const unit = NONE.with(k, 1), linear = vec3(unit), angular = vec3(unit, 3);
    return [
      ...plus(times(linear, mass), cross(angular, moment)),
      ...plus(apply(tensor, angular), cross(moment, linear)),
    ];
  });
}

function inParent(placement: Placement, wrench: Vec): Vec {
  const { force, torque } = wrenchInParent(placement, { force: vec3(wrench), torque: vec3(wrench, 3) });
  return [...force, ...torque];
}

function inChild(placement: Placement, motion: Vec): Vec {
  const angular = vec3(motion, 3);
  return [
    ...toChild(placement, plus(vec3(motion), cross(angular, placement.translation))),
    ...toChild(placement, angular),
  ];
}

/** A symmetric matrix from its lower triangle, so that the other half is never computed. */
function mirrored(entry: (row: number, column: number) => Scalar): Mat {
  return SIX.map((i) => SIX.map((j) => entry(Math.max(i, j), Math.min(i, j))));
}

/** Rotates the three blocks of an articulated inertia, and then shifts its origin. */
function inertiaInParent({ fixed, turn, translation }: Placement, inertia: Mat): Mat {
  const block = (row: number, column: number): Mat3 => triple((i) => vec3(inertia[row + i], column));
  const [linear, angular] = [0, 3].map((at) => [turn, fixed].reduce(rotateTensor, block(at, at)));
  const mixed = [turn, fixed].reduce((m, rotation) => product(product(rotation, m), transpose(rotation)), block(3, 0));

  // Each row of `mixed` gives a torque from a linear motion.
  const lever = (v: Vec3): Vec3 => cross(translation, v);
  const shifted = transpose(triple((j) => plus(transpose(mixed)[j], lever(linear[j]))));
  const about = symmetric((i, j) => add(angular[i][j], add(lever(mixed[j])[i], lever(shifted[i])[j])));
  return mirrored((i, j) => i < 3 ? linear[i][j] : j < 3 ? shifted[i - 3][j] : about[i - 3][j - 3]);
}

/** The equations of `M + diag(extra)`, solved. */
function solveArticulated(tree: Tree, q: Vec, extra: Vec, equations: readonly JointEquation[]): JointSolution[] {
  const { bodies } = tree, placements = placeBodies(tree, q);
  const inertias = bodies.map(({ inertia }) => spatialInertia(inertia)), biasWrenches = bodies.map(() => NONE);

  // From tips to base, each body passes its articulated inertia and bias wrench to its parent.
  const solvers: ((load?: Scalar) => JointSolution)[] = [];
  for (let i = bodies.length - 1; i >= 0; i--) {
    const { parent, coordinate: j } = bodies[i], axis = axisOf(bodies[i]), column = inertias[i][axis];
    const equation = { ...equations[j], drive: sub(equations[j].drive, biasWrenches[i][axis]) };
    const pivot = add(column[axis], add(tree.rotor[j], extra[j]));
    const compliance = div(equation.free, add(pivot, equation.slope));
    solvers[i] = (load) => solveJoint(equation, pivot, compliance, load);
    if (parent < 0) continue;
    const transmitted = inertiaInParent(
      placements[i],
      mirrored((a, b) => sub(inertias[i][a][b], mul(mul(column[a], compliance), column[b]))),
    );
    inertias[parent] = inertias[parent].map((row, k) => addVectors(row, transmitted[k]));
    const motion = add(equation.velocity, solvers[i]().change);
    biasWrenches[parent] = addVectors(
      biasWrenches[parent],
      inParent(placements[i], biasWrenches[i].map((bias, k) => add(bias, mul(column[k], motion)))),
    );
  }

  // From base to tips, each joint is solved again under the load of its parent's motion.
  const solutions = Array<JointSolution>(tree.dof), motions: Vec[] = [];
  bodies.forEach((body, i) => {
    const inherited = inChild(placements[i], motions[body.parent] ?? NONE), axis = axisOf(body), j = body.coordinate;
    solutions[j] = solvers[i](dot(inertias[i][axis], inherited));
    motions[i] = inherited.with(axis, add(inherited[axis], add(equations[j].velocity, solutions[j].change)));
  });
  return solutions;
}

/** `M v`. */
export function timesMass(tree: Tree, q: Vec, v: Vec): Scalar[] {
  return inverseDynamics(tree, q, q.map(() => 0), v, { gravity: ZERO });
}

/** The diagonal of the mass matrix. */
export function jointInertias(tree: Tree, q: Vec): Scalar[] {
  const placements = placeBodies(tree, q),
    composites = tree.bodies.map(({ inertia }) => inertia),
    diagonal: Scalar[] = [];
  for (let i = tree.bodies.length - 1; i >= 0; i--) {
    const { parent, coordinate, isPrismatic } = tree.bodies[i], { fixed, turn, translation } = placements[i];
    diagonal[coordinate] = add(tree.rotor[coordinate], isPrismatic ? composites[i].mass : composites[i].tensor[2][2]);
    if (parent < 0) continue;
    const moved = transformInertia(rotateInertia(composites[i], turn), { rotation: fixed, translation });
    composites[parent] = addInertias(composites[parent], moved);
  }
  return diagonal;
}

/** `M / h + D` at `q`. */
export function articulatedMatrix(tree: Tree, q: Vec, timeStep: Scalar): StepMatrix {
  const damping = q.map((_, j) => stepDamping(tree, j, timeStep));
  return {
    times: (v) =>
      timesMass(tree, q, v).map((momentum, j) => add(mul(momentum, div(1, timeStep)), mul(damping[j], v[j]))),
    solve(equations): JointSolution[] {
      const scaled = (value: Scalar): Scalar => mul(value, timeStep);
      const impulses = equations.map((equation) => (
        { ...equation, drive: scaled(equation.drive), force: scaled(equation.force), slope: scaled(equation.slope) }
      ));
      return solveArticulated(tree, q, damping.map(scaled), impulses)
        .map(({ change, residual }) => ({ change, residual: mul(residual, div(1, timeStep)) }));
    },
  };
}
