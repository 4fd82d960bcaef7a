/**
 * The equations of a step's matrix `M/h + D` when some joints are held at their velocities, traced. This is hybrid
 * dynamics (Featherstone 2008, section 9.2): one elimination gives the free joints' motion and the held joints' forces.
 *
 * @module
 */

import { add, mul, type Scalar, sub } from "../../codegen/graph.ts";
import { dot, type Mat } from "../algebra.ts";
import { factorize } from "../linear_solve.ts";

/** One joint's equation, `(matrix · v)[i] = drive - force - slope · (v[i] - velocity)`, which holds if it is free. */
export interface JointEquation {
  /** 1, or 0 for a joint that is held at `velocity`. */
  readonly free: Scalar;
  readonly velocity: Scalar;
  readonly drive: Scalar;
  readonly force: Scalar;
  readonly slope: Scalar;
}

/** One joint's part of the solution. */
export interface JointSolution {
  /** `v[i] - velocity`. */
  readonly change: Scalar;
  /** `drive - (matrix · v)[i]`. */
  readonly residual: Scalar;
}

/**
 * Solves one joint's equation, with the later joints eliminated from its `drive` and its diagonal entry `pivot`.
 * `load` is the force that the earlier joints' motion takes, and `compliance` is `free / (pivot + slope)`.
 */
export function solveJoint(
  equation: JointEquation,
  pivot: Scalar,
  compliance: Scalar,
  load: Scalar = 0,
): JointSolution {
  const unbalanced = sub(sub(equation.drive, mul(pivot, equation.velocity)), load);
  const change = mul(sub(unbalanced, equation.force), compliance);
  return { change, residual: sub(unbalanced, mul(pivot, change)) };
}

/** Solves the equations of a dense matrix. */
export function solveJoints(matrix: Mat, equations: readonly JointEquation[]): JointSolution[] {
  const { rows, inversePivots } = factorize(
    matrix,
    equations.map(({ free }) => free),
    equations.map(({ slope }) => slope),
  );
  const drives = equations.map(({ drive }) => drive), velocities: Scalar[] = [];
  const solveRow = (k: number, load?: Scalar): JointSolution =>
    solveJoint({ ...equations[k], drive: drives[k] }, rows[k][k], inversePivots[k], load);

  // From last to first, each joint moves as if those before it were at rest, and loads them.
  for (let k = equations.length - 1; k >= 0; k--) {
    const velocity = add(equations[k].velocity, solveRow(k).change);
    for (let i = 0; i < k; i++) drives[i] = sub(drives[i], mul(rows[k][i], velocity));
  }
  return equations.map(({ velocity }, k) => {
    const solution = solveRow(k, dot(velocities, rows[k]));
    velocities.push(add(velocity, solution.change));
    return solution;
  });
}
