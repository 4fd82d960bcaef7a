/**
 * Joint springs, traced. They are passive forces like damping, so inverse dynamics leaves them out.
 *
 * A step takes a spring's force at `q + (h/4) (v - qd)`, where `v` is the next velocity: Newmark's average acceleration
 * rule, which is stable at any stiffness and loses no energy. A spring that is too stiff for the step would ring for
 * ever under that rule, so it goes over to backward Euler, at `q + h v`, which damps it.
 *
 * @module
 */

import { add, clamp, div, max, mul, type Scalar, sub } from "../codegen/graph.ts";
import type { Vec } from "./algebra.ts";
import { massMatrix } from "./dynamics.ts";
import type { Tree } from "./tree.ts";

/** A step resolves a spring while `(ω h)²` is below this, which is about 12 steps a period. */
const RESOLVED = 0.25;

/** The torques that hold the springs at `q`. */
export function springTorques({ stiffness, restPosition }: Tree, q: Vec): Scalar[] {
  return q.map((position, j) => stiffness[j] === 0 ? 0 : mul(stiffness[j], sub(position, restPosition[j])));
}

/** The energy in each coordinate's springs, in J. */
export function springEnergies({ stiffness, restPosition }: Tree, q: Vec): Scalar[] {
  return q.map((position, j) => {
    if (stiffness[j] === 0) return 0;
    const stretch = sub(position, restPosition[j]);
    return mul(stiffness[j] / 2, mul(stretch, stretch));
  });
}

const restInertias = new WeakMap<Tree, Vec>();

/** The diagonal of the mass matrix, with every spring at rest. It is traced if the tree's payload is. */
export function restInertiasOf(tree: Tree): Vec {
  return tree.restInertias ?? restInertias.getOrInsertComputed(
    tree,
    () => massMatrix(tree, tree.restPosition).map((row, j) => row[j]),
  );
}

/** Over a step, a spring resists with `springTorques + damping · v + inertia · (v - qd)`. */
export interface ImplicitSpring {
  readonly damping: Scalar;
  readonly inertia: Scalar;
}

/** The implicit part of coordinate `j`'s spring. Both terms are in N·m·s/rad. */
export function implicitSpring(tree: Tree, j: number, timeStep: Scalar): ImplicitSpring {
  const stiffness = tree.stiffness[j];
  if (stiffness === 0) return { damping: 0, inertia: 0 };
  const slope = mul(timeStep, stiffness), squaredFrequency = div(stiffness, max(restInertiasOf(tree)[j], 1e-12));
  const damping = mul(slope, clamp(sub(mul(mul(timeStep, timeStep), squaredFrequency), RESOLVED), 0, 1));
  return { damping, inertia: mul(0.25, sub(slope, damping)) };
}

/** What coordinate `j`'s damping and spring add to the diagonal of a step's matrix `M/h`. */
export function stepDamping(tree: Tree, j: number, timeStep: Scalar): Scalar {
  const { damping, inertia } = implicitSpring(tree, j, timeStep);
  return add(tree.damping[j], add(damping, inertia));
}
