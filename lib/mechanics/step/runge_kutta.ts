/** The fourth-order option of the joint step. @module */

import { add, div, ifLess, mul, type Scalar, sqrt, sub, sum } from "../../codegen/graph.ts";
import type { Compiled } from "../../codegen/javascript.ts";
import { type Kernel, trace } from "../../codegen/kernel.ts";
import { clamp } from "../../core/vector.ts";
import { addVectors, multiply, subtractVectors, type Vec } from "../algebra.ts";
import type { Kernels } from "../kernels.ts";
import { factorize, solve } from "../linear_solve.ts";
import type { Tree } from "../tree.ts";
import { isFree } from "./active_set.ts";
import { SEARCH_FIELDS, stepSizes, unpackJoints, unpackMatrix, unpackSearch } from "./kernels.ts";
import type { StepModes } from "./problem.ts";

/** Damping that would need more substeps than this is so stiff that the implicit step is as good, and stands. */
const MAX_SUBSTEPS = 4096;
const FROM = SEARCH_FIELDS.indexOf("from"), TO = SEARCH_FIELDS.indexOf("to");
/** The classical tableau: each stage's weight, and how far along the step the next stage looks. */
const WEIGHTS = Float64Array.of(1 / 6, 1 / 3, 1 / 3, 1 / 6), AHEAD = Float64Array.of(0.5, 0.5, 1, 0);

/** What it reads of a `JointStepper` that has just solved an implicit step. */
interface SolvedStep extends Readonly<Record<Buffer, Float64Array>> {
  readonly kernels: Kernels;
  readonly modes: StepModes;
  readonly code: { readonly equations: Compiled };
}
type Buffer =
  | "positions"
  | "velocities"
  | "gravity"
  | "wrench"
  | "limits"
  | "duration"
  | "mass"
  | "bias"
  | "problem"
  | "search"
  | "next";

/**
 * `(problem, search, mass, bias, qd, qd at the step's start, [timeStep]) → (qdd)`: the smooth motion within a solved
 * step. Constrained joints accelerate uniformly, and free ones move under damping and their constant forces.
 */
function traceAcceleration(tree: Tree, mode: StepModes): Kernel {
  const n = tree.dof, sizes = stepSizes(n, mode);
  return trace([sizes.problem, sizes.search, sizes.mass, n, n, n, 1], (problem, search, m, bias, qd, start, [h]) => {
    const joints = unpackJoints(tree, mode, problem);
    const solved = unpackSearch(tree, search);
    const mass = unpackMatrix(tree, m), free = solved.map(isFree);
    const forced = solved.map(({ velocity }, i) => ifLess(0, free[i], 0, div(sub(velocity, start[i]), h)));
    const forces = joints.map(({ torque }, i) =>
      sub(torque, sum([ifLess(0, free[i], solved[i].force, 0), mul(tree.damping[i], qd[i]), bias[i]]))
    );
    return [addVectors(forced, solve(factorize(mass, free), subtractVectors(forces, multiply(mass, forced))))];
  });
}

/**
 * `(search, mass) → ([rate])`, in 1/s. Over the free joints, the trace of `M⁻¹ D` bounds the fastest decay, and that of
 * `M⁻¹ K` the square of the springs' highest frequency. The rate is the first bound plus four times that frequency.
 */
function traceDecayRate(tree: Tree): Kernel {
  const sizes = stepSizes(tree.dof);
  return trace([sizes.search, sizes.mass], (search, mass) => {
    const factors = factorize(unpackMatrix(tree, mass), unpackSearch(tree, search).map(isFree));
    const traceOf = (diagonal: Vec): Scalar =>
      sum(diagonal.map((entry, i) => solve(factors, diagonal.map((_, j) => j === i ? entry : 0))[i]));
    return [[add(traceOf(tree.damping), mul(4, sqrt(traceOf(tree.stiffness))))]];
  });
}

/**
 * Integrates a solved implicit step again by classical Runge-Kutta. The implicit step has settled which joints stick,
 * rest on a stop or obey their servo; what is left is smooth, so the result is of fourth order between such events.
 */
export class RungeKutta {
  readonly #q: Float64Array;
  readonly #qd: Float64Array;
  readonly #stageQ: Float64Array;
  readonly #stageQd: Float64Array;
  readonly #startQ: Float64Array;
  readonly #startQd: Float64Array;
  readonly #qdd: Float64Array;
  readonly #rate = new Float64Array(1);
  readonly #decayRate: Compiled;
  #modes: StepModes | undefined;
  #acceleration: Compiled | undefined;

  constructor(readonly stepper: SolvedStep) {
    const buffer = (): Float64Array => new Float64Array(stepper.positions.length);
    [this.#q, this.#qd, this.#stageQ, this.#stageQd] = [buffer(), buffer(), buffer(), buffer()];
    [this.#startQ, this.#startQd, this.#qdd] = [buffer(), buffer(), buffer()];
    this.#decayRate = stepper.kernels.get("decayRate", traceDecayRate).run;
  }

  /** Replaces the free joints' entries in the stepper's `next` state. */
  refine(): void {
    const { positions, velocities, search, limits, next, mass, duration } = this.stepper;
    const n = positions.length;
    let free = 0;
    for (let i = 0; i < n; i++) if (search[FROM * n + i] < search[TO * n + i]) free++;
    if (free === 0) return;

    // An explicit method must resolve the fastest decay that damping causes, and the springs' fastest swing.
    this.#decayRate(search, mass, this.#rate);
    const substeps = Math.max(1, Math.ceil(this.#rate[0] * duration[0]));
    if (!(substeps <= MAX_SUBSTEPS)) return;
    this.#q.set(positions);
    this.#qd.set(velocities);
    for (let k = 0; k < substeps; k++) this.#substep(substeps);

    for (let i = 0; i < n; i++) {
      const from = search[FROM * n + i], to = search[TO * n + i];
      if (!(from < to)) continue;
      next[i] = clamp(this.#q[i], limits[i], limits[n + i]);
      next[n + i] = clamp(this.#qd[i], from, to);
    }
  }

  #compileAcceleration(mode: StepModes): void {
    this.#acceleration = this.stepper.kernels.get(`acceleration ${mode}`, (tree) => traceAcceleration(tree, mode)).run;
    this.#modes = mode;
  }

  #substep(substeps: number): void {
    const { code, modes, gravity, wrench, mass, bias, problem, search, velocities, duration } = this.stepper;
    if (modes !== this.#modes) this.#compileAcceleration(modes);
    const acceleration = this.#acceleration!;
    const q = this.#q, qd = this.#qd, stageQ = this.#stageQ, stageQd = this.#stageQd, qdd = this.#qdd;
    const h = duration[0] / substeps, { stiffness, restPosition } = this.stepper.kernels.tree;
    for (let i = 0; i < q.length; i++) {
      stageQ[i] = this.#startQ[i] = q[i];
      stageQd[i] = this.#startQd[i] = qd[i];
    }
    for (let stage = 0; stage < 4; stage++) {
      code.equations(stageQ, stageQd, gravity, wrench, mass, bias);
      for (let i = 0; i < q.length; i++) bias[i] += stiffness[i] * (stageQ[i] - restPosition[i]);
      acceleration(problem, search, mass, bias, stageQd, velocities, duration, qdd);
      for (let i = 0; i < q.length; i++) {
        q[i] += h * WEIGHTS[stage] * stageQd[i];
        qd[i] += h * WEIGHTS[stage] * qdd[i];
        stageQ[i] = this.#startQ[i] + h * AHEAD[stage] * stageQd[i];
        stageQd[i] = this.#startQd[i] + h * AHEAD[stage] * qdd[i];
      }
    }
  }
}
