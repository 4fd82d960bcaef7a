/**
 * One body's part of the articulated-body algorithm (Featherstone 2008, chapter 7), traced. It solves the equations of
 * `matrix.ts` in time linear in the number of joints.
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
  subtractVectors,
  symmetric,
  times,
  transpose,
  triple,
  type Vec,
  type Vec3,
  vec3,
} from "../algebra.ts";
import { biasTorques, type Load, type Wrench, wrenchInParent } from "../dynamics.ts";
import { type Inertia, rotateTensor } from "../inertia.ts";
import { placeBodies, type Placement, toChild } from "../kinematics.ts";
import { type Body, chainOf, type Tree } from "../tree.ts";
import { type JointEquation, type JointSolution, solveJoint } from "./matrix.ts";

/** What a body hands to its parent: a bias wrench, then the lower triangle of an articulated inertia. */
export const ARTICULATED_SIZE = 6 + 21;
/** What it keeps for {@link substituteBody}: its joint's drive, pivot and compliance, and a column of its inertia. */
export const ELIMINATED_SIZE = 3 + 6;

const SIX = [0, 1, 2, 3, 4, 5];
const NONE: Vec = SIX.map(() => 0);

/** From this many joints in a chain on, dynamics is quicker without the mass matrix. */
const LONG_CHAIN = 16;

/** Whether a tree has a long chain, and no mimic joints. */
export function isLongChain(tree: Tree): boolean {
  return tree.bodies.length === tree.dof && tree.bodies.some((_, i) => chainOf(tree, i).length >= LONG_CHAIN);
}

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

/** Six numbers as a force and a torque. */
export function wrenchOf(values: Vec): Wrench {
  return { force: vec3(values), torque: vec3(values, 3) };
}

/** A wrench on a body, in its parent's frame. */
export function inParent(placement: Placement, wrench: Vec): Vec {
  const { force, torque } = wrenchInParent(placement, wrenchOf(wrench));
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
function articulatedInParent({ fixed, turn, translation }: Placement, inertia: Mat): Mat {
  const block = (row: number, column: number): Mat3 => triple((i) => vec3(inertia[row + i], column));
  const [linear, angular] = [0, 3].map((at) => [turn, fixed].reduce(rotateTensor, block(at, at)));
  const mixed = [turn, fixed].reduce((m, rotation) => product(product(rotation, m), transpose(rotation)), block(3, 0));

  // Each row of `mixed` gives a torque from a linear motion.
  const lever = (v: Vec3): Vec3 => cross(translation, v);
  const shifted = transpose(triple((j) => plus(transpose(mixed)[j], lever(linear[j]))));
  const about = symmetric((i, j) => add(angular[i][j], add(lever(mixed[j])[i], lever(shifted[i])[j])));
  return mirrored((i, j) => i < 3 ? linear[i][j] : j < 3 ? shifted[i - 3][j] : about[i - 3][j - 3]);
}

/**
 * On the way in, eliminates a body's joint from the equations of the mass matrix, with `extra` on its diagonal. `beyond`
 * is the sum of what its children have handed to it.
 */
export function eliminateBody(
  body: Body,
  placement: Placement,
  beyond: Vec,
  equation: JointEquation,
  extra: Scalar,
): [eliminated: Vec, handed: Vec] {
  const own = spatialInertia(body.inertia), axis = axisOf(body), bias = beyond.slice(0, 6);
  const inertia = mirrored((i, j) => add(own[i][j], beyond[6 + i * (i + 1) / 2 + j])), column = inertia[axis];
  const drive = sub(equation.drive, bias[axis]), pivot = add(column[axis], extra);
  const compliance = div(equation.free, add(pivot, equation.slope));

  // The parent feels the body as if the joint moved as it would on a parent at rest.
  const motion = add(equation.velocity, solveJoint({ ...equation, drive }, pivot, compliance).change);
  const wrench = inParent(placement, bias.map((entry, k) => add(entry, mul(column[k], motion))));
  const felt = mirrored((i, j) => sub(inertia[i][j], mul(mul(column[i], compliance), column[j])));
  const triangle = articulatedInParent(placement, felt).flatMap((row, i) => row.slice(0, i + 1));
  return [[drive, pivot, compliance, ...column], [...wrench, ...triangle]];
}

/** On the way out, solves a body's joint under the load of its parent's motion, and gives the body's own motion. */
export function substituteBody(
  body: Body,
  placement: Placement,
  parentMotion: Vec,
  equation: JointEquation,
  [drive, pivot, compliance, ...column]: Vec,
): [solution: JointSolution, motion: Vec] {
  const inherited = inChild(placement, parentMotion), axis = axisOf(body);
  const solution = solveJoint({ ...equation, drive }, pivot, compliance, dot(inherited, column));
  return [solution, inherited.with(axis, add(inherited[axis], add(equation.velocity, solution.change)))];
}

/** `(M + diag(extra))⁻¹ right`, without a mass matrix. The tree must have no mimic joints. */
export function solveMass(tree: Tree, q: Vec, extra: Vec, right: Vec): Scalar[] {
  const { bodies } = tree, placements = placeBodies(tree, q), diagonal = addVectors(tree.rotor, extra);
  const equations = right.map((drive) => ({ free: 1, velocity: 0, drive, force: 0, slope: 0 }));
  const beyond = bodies.map((): Vec => Array(ARTICULATED_SIZE).fill(0)), eliminated: Vec[] = [], motions: Vec[] = [];
  for (let i = bodies.length - 1; i >= 0; i--) {
    const { parent } = bodies[i],
      [kept, handed] = eliminateBody(bodies[i], placements[i], beyond[i], equations[i], diagonal[i]);
    eliminated[i] = kept;
    if (parent >= 0) beyond[parent] = addVectors(beyond[parent], handed);
  }
  return bodies.map((body, i) => {
    const [{ change }, motion] = substituteBody(
      body,
      placements[i],
      motions[body.parent] ?? NONE,
      equations[i],
      eliminated[i],
    );
    motions.push(motion);
    return change;
  });
}

/** The joint accelerations that the torques `tau` produce, by {@link solveMass}. */
export function articulatedDynamics(tree: Tree, q: Vec, qd: Vec, tau: Vec, load: Load): Scalar[] {
  return solveMass(tree, q, q.map(() => 0), subtractVectors(tau, biasTorques(tree, q, qd, load)));
}
