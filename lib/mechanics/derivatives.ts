/**
 * Derivatives of a tree's dynamics. For an arm of ordinary size they are unrolled into one kernel. For a long chain
 * that would be too much code, so a kernel for one column runs in a loop.
 *
 * @module
 */

import { loopColumns, orderByColumns } from "../codegen/columns.ts";
import { directionalDerivative, partialDerivatives } from "../codegen/derivative.ts";
import { mul, neg, type Scalar } from "../codegen/graph.ts";
import { compile, type Compiled } from "../codegen/javascript.ts";
import { inline, type Kernel, trace } from "../codegen/kernel.ts";
import { rowsOf, type Vec, ZERO } from "./algebra.ts";
import { biasTorques, forwardDynamics, inverseDynamics, type Load, massMatrix } from "./dynamics.ts";
import { factorize, type Factors, solve } from "./linear_solve.ts";
import { pairCount, type Tree } from "./tree.ts";

/** Compiled code. It has a kernel, which other emitters can print, unless it loops. */
export interface Routine {
  readonly run: Compiled;
  readonly kernel?: Kernel;
}

/** The load that gravity and wrench buffers stand for. */
type ReadLoad = (gravity: Vec, wrench: Vec) => Load;

/** The most joints in a serial chain whose derivatives are unrolled. */
export const MAX_UNROLLED_CHAIN = 13;

/** In column order few values cross between pieces, so small ones, which V8 optimises sooner, cost no speed. */
const PIECE_SIZE = 300;

/** Unrolled code grows with the pairs of a body and a joint that moves it, and at worst with the cube of the joints. */
function isUnrolled(tree: Tree): boolean {
  return pairCount(tree) <= MAX_UNROLLED_CHAIN * (MAX_UNROLLED_CHAIN + 1) / 2;
}

/** Traces matrices that are as wide as the first input, `q`, is long. */
function unrolled(sizes: readonly number[], algorithm: Parameters<typeof trace>[1]): Routine {
  const kernel = orderByColumns(trace(sizes, algorithm), sizes[0]);
  return { kernel, run: compile(kernel, PIECE_SIZE) };
}

/** `(q, qd) → (C)`. The velocity terms are a quadratic form, whose half gradient is the `C` of Christoffel's symbols. */
export function coriolisMatrix(tree: Tree): Routine {
  const n = tree.dof;
  const half = (q: Vec, qd: Vec): Vec => biasTorques(tree, q, qd, { gravity: ZERO }).map((torque) => mul(torque, 0.5));
  if (isUnrolled(tree)) return unrolled([n, n], (q, qd) => [partialDerivatives(half(q, qd), qd).flat()]);
  return { run: loopColumns(trace([n, n, n], (q, qd, unit) => [directionalDerivative(half(q, qd), qd, unit)])) };
}

/** `(q, qd, qdd, gravity, wrench) → (∂tau/∂q, ∂tau/∂qd)`. */
function torqueDerivatives(tree: Tree, readLoad: ReadLoad): Kernel {
  const n = tree.dof;
  return trace([n, n, n, 3, 6], (q, qd, qdd, gravity, wrench) => {
    const rows = partialDerivatives(inverseDynamics(tree, q, qd, qdd, readLoad(gravity, wrench)), [...q, ...qd]);
    return [rows.flatMap((row) => row.slice(0, n)), rows.flatMap((row) => row.slice(n))];
  });
}

/** One column of each of {@link torqueDerivatives}, chosen by a unit vector as the last input. */
function torqueColumns(tree: Tree, readLoad: ReadLoad): Kernel {
  const n = tree.dof;
  return trace([n, n, n, 3, 6, n], (q, qd, qdd, gravity, wrench, unit) => {
    const torques = inverseDynamics(tree, q, qd, qdd, readLoad(gravity, wrench));
    return [q, qd].map((inputs) => directionalDerivative(torques, inputs, unit));
  });
}

/** `(q, qd, qdd, gravity, wrench) → (tau, ∂tau/∂q, ∂tau/∂qd, mass matrix)`. */
export function inverseDynamicsDerivatives(tree: Tree, readLoad: ReadLoad): Routine {
  const n = tree.dof, sizes = [n, n, n, 3, 6];
  const values = trace(sizes, (q, qd, qdd, gravity, wrench) => [
    inverseDynamics(tree, q, qd, qdd, readLoad(gravity, wrench)),
    massMatrix(tree, q).flat(),
  ]);
  if (isUnrolled(tree)) {
    return unrolled(sizes, (...inputs) => {
      const [tau, mass] = inline(values, ...inputs);
      return [tau, ...inline(torqueDerivatives(tree, readLoad), ...inputs), mass];
    });
  }
  const fillValues = compile(values), fillColumns = loopColumns(torqueColumns(tree, readLoad));
  return {
    run(q, qd, qdd, gravity, wrench, tau, byPosition, byVelocity, mass): void {
      fillValues(q, qd, qdd, gravity, wrench, tau, mass);
      fillColumns(q, qd, qdd, gravity, wrench, byPosition, byVelocity);
    },
  };
}

/**
 * One joint's columns of `a` and `b`, from its columns of {@link torqueDerivatives}: the derivatives of forward dynamics
 * are those times `-M⁻¹`. Each row of `a` counts as two rows of `dof` numbers, for the positions and the velocities.
 */
function linearColumns(factors: Factors, torques: readonly Vec[], unit: Vec): Scalar[][] {
  const [byPosition, byVelocity] = torques.map((column) => solve(factors, column).map(neg));
  return [
    [...unit.flatMap((entry) => [0, entry]), ...byPosition.flatMap((entry, i) => [entry, byVelocity[i]])],
    [...unit.map(() => 0), ...solve(factors, unit)],
  ];
}

/** `(q, qd, tau, gravity, wrench) → (a, b)` for the state `[q, qd]`. */
export function linearize(tree: Tree, readLoad: ReadLoad): Routine {
  if (!isUnrolled(tree)) return linearizeInLoop(tree, readLoad);
  const n = tree.dof;
  return unrolled([n, n, n, 3, 6], (q, qd, tau, gravity, wrench) => {
    const qdd = forwardDynamics(tree, q, qd, tau, readLoad(gravity, wrench)), factors = factorize(massMatrix(tree, q));
    const matrices = inline(torqueDerivatives(tree, readLoad), q, qd, qdd, gravity, wrench);
    const columns = q.map((_, j) => {
      const torques = matrices.map((flat) => q.map((_, i) => flat[i * n + j]));
      return linearColumns(factors, torques, q.map((_, i) => i === j ? 1 : 0));
    });
    const entry = (k: number, i: number, j: number): Scalar => columns[j][k][i];

    // The lower half of `b` is `M⁻¹`, so one triangle of it is enough.
    return [
      Array.from({ length: 4 * n }, (_, i) => q.map((_, j) => entry(0, i, j))).flat(),
      Array.from({ length: 2 * n }, (_, i) => q.map((_, j) => i - n > j ? entry(1, n + j, i - n) : entry(1, i, j)))
        .flat(),
    ];
  });
}

function linearizeInLoop(tree: Tree, readLoad: ReadLoad): Routine {
  const n = tree.dof, sizes = [n, n, n, 3, 6];
  const accelerate = trace(sizes, (q, qd, tau, gravity, wrench) => {
    const { lower, inversePivots } = factorize(massMatrix(tree, q));
    return [
      forwardDynamics(tree, q, qd, tau, readLoad(gravity, wrench)),
      lower.flatMap((row, i) => q.map((_, j) => j < i ? row[j] : j === i ? inversePivots[i] : 0)),
    ];
  });
  const column = trace([...sizes, n * n, n], (q, qd, qdd, gravity, wrench, packed, unit) => {
    // An entry of the factors that is constant, such as a zero between two branches, folds here too.
    const lower = rowsOf(accelerate.outputs[1].map((entry, i) => typeof entry === "number" ? entry : packed[i]), n);
    const torques = inline(torqueColumns(tree, readLoad), q, qd, qdd, gravity, wrench, unit);
    return linearColumns({ lower, inversePivots: lower.map((row, i) => row[i]) }, torques, unit);
  });
  const prepare = compile(accelerate), fillColumns = loopColumns(column);
  const qdd = new Float64Array(n), factors = new Float64Array(n * n);
  return {
    run(q, qd, tau, gravity, wrench, a, b): void {
      prepare(q, qd, tau, gravity, wrench, qdd, factors);
      fillColumns(q, qd, qdd, gravity, wrench, factors, a, b);
    },
  };
}
