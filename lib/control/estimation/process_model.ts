/** One step of a robot's joints, and its Jacobian, as a filter's process model. @module */

import { add, div } from "../../codegen/graph.ts";
import type { Compiled } from "../../codegen/javascript.ts";
import { type Kernel, trace } from "../../codegen/kernel.ts";
import { clamp } from "../../core/vector.ts";
import { rowsOf } from "../../mechanics/algebra.ts";
import { type Integrator, JointStepper } from "../../mechanics/step/joint_stepper.ts";
import { NO_WRENCH } from "../../mechanics/kernels.ts";
import { factorize, solve } from "../../mechanics/linear_solve.ts";
import { implicitSpring, stepDamping } from "../../mechanics/springs.ts";
import type { Tree } from "../../mechanics/tree.ts";
import { refuseLoop } from "../../robot/loops.ts";
import type { Robot } from "../../robot/robot.ts";

/** The step of the forward differences of inverse dynamics, in rad or rad/s. */
const DIFFERENCE_STEP = 1e-7;

/** `(mass, [timeStep]) → (M/h + D, its inverse)`: the torque that a change of velocity within one step takes. */
function traceImpedance(tree: Tree): Kernel {
  const { dof, damping } = tree;
  return trace([dof * dof, 1], (mass, [timeStep]) => {
    const matrix = rowsOf(mass, dof, dof).map((row, i) =>
      row.map((m, j) => add(div(m, timeStep), i === j ? stepDamping(tree, i, timeStep) : 0))
    );
    const factors = factorize(matrix);
    return [matrix.flat(), damping.flatMap((_, i) => solve(factors, damping.map((_, j) => i === j ? 1 : 0)))];
  });
}

/** Advances a state `[q, q̇, d]`, where `d` are torques that the model does not explain. It allocates nothing. */
export class ProcessModel {
  /** The derivative of the next state with respect to the current one, row-major. */
  readonly jacobian: Float64Array;
  /** `M/h + D` in the last step, row after row. */
  readonly impedance: Float64Array;
  readonly #robot: Robot;
  readonly #timeStep: number;
  readonly #stepper: JointStepper;
  readonly #invert: Compiled;
  readonly #inverseDynamics: Compiled[] = [];
  readonly #admittance: Float64Array;
  readonly #before: Float64Array;
  readonly #q: Float64Array;
  readonly #qd: Float64Array;
  readonly #base: Float64Array;
  readonly #torqueChange: Float64Array;
  /** How the springs' torques in a step change with each position, and then with each velocity. */
  readonly #springSlopes: Float64Array;

  constructor(robot: Robot, timeStep: number, integrator: Integrator) {
    const n = robot.dof, buffer = (size: number): Float64Array => new Float64Array(size);
    refuseLoop("State estimation", robot.model.loops?.[0]);
    // The motors' limits are applied here, as they do not bound `d`.
    const { model } = robot.withLimits({ torqueLimits: robot.home.map(() => Infinity) });
    const stepper = this.#stepper = new JointStepper(model, buffer(3));
    stepper.requireDynamics();
    stepper.integrator = integrator;
    stepper.setCommand("torque", stepper.torques);
    this.#robot = robot;
    this.#timeStep = timeStep;
    this.#invert = stepper.kernels.get("impedance", traceImpedance).run;
    [this.jacobian, this.impedance, this.#admittance] = [buffer(9 * n * n), buffer(n * n), buffer(n * n)];
    [this.#before, this.#base, this.#torqueChange] = [buffer(2 * n), buffer(n), buffer(n)];
    [this.#q, this.#qd] = [this.#before.subarray(0, n), this.#before.subarray(n)];
    const { tree } = stepper.kernels, inertias = robot.home.map((_, j) => implicitSpring(tree, j, timeStep).inertia);
    this.#springSlopes = Float64Array.from([...tree.stiffness.map((k) => -k), ...inertias as number[]]);
    for (let i = 2 * n; i < 3 * n; i++) this.jacobian[i * 3 * n + i] = 1;
  }

  /**
   * Advances `state` one step under `torques`, clamped to the limits. If that diverges, it throws and `state` is kept.
   */
  advance(state: Float64Array, torques: Float64Array, gravity: Float64Array, wrench: Float64Array): void {
    const stepper = this.#stepper, { dof: n, torqueLimits } = this.#robot;
    let hasWrench = false;
    for (let k = 0; k < 6; k++) hasWrench ||= wrench[k] !== 0;
    stepper.gravity.set(gravity);
    stepper.wrench.set(wrench);
    stepper.wrenchLink = hasWrench ? this.#robot.linkIndex() : NO_WRENCH;
    for (let i = 0; i < 2 * n; i++) stepper.state[i] = this.#before[i] = state[i];
    for (let j = 0; j < n; j++) {
      stepper.command[j] = clamp(torques[j], torqueLimits[j][0], torqueLimits[j][1]) + state[2 * n + j];
    }
    stepper.accelerations.fill(0); // they guide a long arm's search, and belong to another state
    stepper.propose(this.#timeStep);
    stepper.requireMatrix();
    stepper.commit();
    for (let i = 0; i < 2 * n; i++) state[i] = stepper.state[i];
    this.#linearize(this.#inverseDynamics[+hasWrench] ??= stepper.kernels.inverseDynamics(stepper.wrenchLink).run);
  }

  /**
   * Differentiates `ID(q, q̇, (v - q̇)/h) + D v + springs + friction = τ + d` for the next velocity `v`. A joint that
   * sticks or rests on a stop is taken as free: its true derivative is zero, which would make the filter ignore
   * readings once it moves.
   */
  #linearize(inverseDynamics: Compiled): void {
    const { mass, duration, accelerations, gravity, wrench } = this.#stepper, n = accelerations.length, h = duration[0];
    const before = this.#before, base = this.#base, torqueChange = this.#torqueChange, admittance = this.#admittance;
    this.#invert(mass, duration, this.impedance, admittance);
    inverseDynamics(this.#q, this.#qd, accelerations, gravity, wrench, base);
    for (let column = 0; column < 3 * n; column++) {
      if (column < 2 * n) {
        const value = before[column];
        before[column] += DIFFERENCE_STEP;
        inverseDynamics(this.#q, this.#qd, accelerations, gravity, wrench, torqueChange);
        before[column] = value;
        for (let k = 0; k < n; k++) {
          torqueChange[k] = (base[k] - torqueChange[k]) / DIFFERENCE_STEP +
            (column < n ? 0 : mass[k * n + column - n] / h);
        }
        torqueChange[column % n] += this.#springSlopes[column];
      } else torqueChange.fill(0)[column - 2 * n] = 1;
      for (let i = 0; i < n; i++) {
        let change = 0;
        for (let k = 0; k < n; k++) change += admittance[i * n + k] * torqueChange[k];
        this.jacobian[(n + i) * 3 * n + column] = change;
        this.jacobian[i * 3 * n + column] = h * change + (i === column ? 1 : 0);
      }
    }
  }
}
