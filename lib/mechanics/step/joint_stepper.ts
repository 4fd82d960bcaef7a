/** The state of a robot's joints, and the generated step that advances it in free motion. @module */

import type { RobotModel } from "../../model/model.ts";
import { type Kernels, kernelsOf, NO_WRENCH } from "../kernels.ts";
import { requireInvertibleMass } from "../solvability.ts";
import { stepDamping } from "../springs.ts";
import { isLongChain } from "./articulated.ts";
import { iterationLimit } from "./active_set.ts";
import { requireBounded } from "./divergence.ts";
import { JointCommands } from "./joint_commands.ts";
import { packLimits, PROBLEM_FIELDS, stepSizes } from "./kernels.ts";
import { MOTOR_FIELDS, MOTOR_MODES } from "./motor.ts";
import type { Mode, StepModes } from "./problem.ts";
import { RungeKutta } from "./runge_kutta.ts";
import { type StepCode, stepCodeOf } from "./step_code.ts";

/** How the joints are advanced: semi-implicit Euler with an energy correction, or fourth-order Runge-Kutta. */
export type Integrator = "implicit" | "rk4";

/** A robot's joints in motion. It trusts its caller, and allocates nothing while stepping. */
export class JointStepper extends JointCommands {
  readonly kernels: Kernels;
  /** Positions, velocities and applied torques in one buffer; the next three fields are views of it. */
  readonly state: Float64Array;
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
  readonly torques: Float64Array;
  /** The mean over the last step. A long arm's next step starts its search from them. */
  readonly accelerations: Float64Array;
  readonly limits: Float64Array;
  /** Acts while `wrenchLink` is set; in world axes. */
  readonly wrench: Float64Array = new Float64Array(6);
  /** The buffer of `motor.ts`, which its owner fills, or `null` if the actuators are ideal. */
  readonly motors: Float64Array | null;
  /** The index of the link that `wrench` acts on, or `NO_WRENCH`. */
  wrenchLink: number = NO_WRENCH;
  integrator: Integrator = "implicit";
  /** Set it after filling `mass` and `bias` for the present state and load, and the next proposal uses those. */
  hasEquations = false;

  // The step in progress. Its duration, in seconds, is in a buffer because kernels take nothing else. `propose` fills
  // all of these, but `step` may fill only `next` and, while joints are commanded apart, `mass` and `bias`.
  readonly duration: Float64Array = new Float64Array(1);
  readonly mass: Float64Array;
  readonly bias: Float64Array;
  readonly problem: Float64Array;
  readonly search: Float64Array;
  readonly next: Float64Array;

  readonly #isLong: boolean;
  #code: StepCode | undefined;
  #codeModes: StepModes | undefined;
  #rungeKutta: RungeKutta | undefined;
  #hasDynamics = false;
  /** Whether the last step was the usual one of `traceUsualStep`. It only decides which code is tried first. */
  #wasUsual = true;
  /** What a kernel's test has found. */
  readonly #verdict = new Float64Array(1);

  /** `gravity` is in world axes, and is read in each step. */
  constructor(readonly model: RobotModel, readonly gravity: Float64Array = new Float64Array(3), hasMotors = false) {
    super(kernelsOf(model).tree.dof);
    this.kernels = kernelsOf(model);
    const n = this.kernels.tree.dof, sizes = stepSizes(n, hasMotors ? "motor" : undefined);
    this.motors = hasMotors ? new Float64Array(MOTOR_FIELDS.length * n) : null;
    this.state = new Float64Array(3 * n);
    this.positions = this.state.subarray(0, n);
    this.velocities = this.state.subarray(n, 2 * n);
    this.torques = this.state.subarray(2 * n);
    this.accelerations = new Float64Array(n);
    this.mass = new Float64Array(sizes.mass);
    this.bias = new Float64Array(n);
    this.problem = new Float64Array(sizes.problem);
    this.search = new Float64Array(sizes.search);
    this.next = new Float64Array(3 * n);
    this.limits = packLimits(model);
    const { tree } = this.kernels;
    this.#isLong = !hasMotors && isLongChain(tree);
  }

  /** Whether a free step starts from the mass matrix and the bias torques. That of a long arm does not. */
  get needsEquations(): boolean {
    return !this.#isLong;
  }

  /** What the step is traced for: the commands' modes, or motors. */
  get modes(): StepModes {
    return this.motors === null ? this.commandModes : "motor";
  }

  /** The mode in the step in progress. With motors, it may still be that of an earlier command. */
  actingModeOf(joint: number): Mode {
    return this.motors === null ? this.modeOf(joint) : MOTOR_MODES[this.motors[joint]];
  }

  /** Fails if the robot lacks the inertia to be simulated. */
  requireDynamics(): void {
    if (!this.#hasDynamics) requireInvertibleMass(this.model);
    this.#hasDynamics = true;
  }

  /** The code for the present mode and load. */
  get code(): StepCode {
    const code = this.#code;
    return code !== undefined && this.#codeModes === this.modes && code.link === this.wrenchLink
      ? code
      : this.#findCode();
  }

  #findCode(): StepCode {
    this.requireDynamics();
    this.#codeModes = this.modes;
    return this.#code = stepCodeOf(this.kernels, this.modes, this.wrenchLink, this.#isLong);
  }

  /** Advances `timeStep` seconds. If the motion diverges, it throws and the state stays as it was. */
  step(timeStep: number): void {
    this.duration[0] = timeStep;
    if (!this.#proposeUsual()) {
      this.propose(timeStep);
      this.code.count(this.#wasUsual);
    }
    this.commit();
  }

  /** Tries the kernel that takes the usual step in one go, and fills only `next`. Returns whether that is done. */
  #proposeUsual(): boolean {
    if (!this.#wasUsual || this.#isLong || this.motors !== null || this.integrator !== "implicit") return false;
    const { code, state, command, commandRate, limits, duration, next } = this, verdict = this.#verdict;
    if (code.warmUp > 0) return false;
    if (this.hasJointsApart) this.#fillEquations(); // a hand that regulates those joints reads them after the step
    if (this.hasEquations) {
      code.usualStep(state, this.mass, this.bias, command, commandRate, limits, duration, next, verdict);
    } else code.wholeStep(state, this.gravity, this.wrench, command, commandRate, limits, duration, next, verdict);
    if (verdict[0] !== 0) return false;
    this.hasEquations = false;
    requireBounded(this);
    return true;
  }

  #fillEquations(): void {
    if (this.hasEquations) return;
    this.code.equations(this.positions, this.velocities, this.gravity, this.wrench, this.mass, this.bias);
    this.hasEquations = true;
  }

  /** Fills `next` with the state after one step of free motion. It throws if the motion diverges. */
  propose(timeStep: number): void {
    this.duration[0] = timeStep;
    if (this.#isLong && this.integrator === "implicit") return this.#proposeLong();
    const { code, positions, bias } = this;
    this.#fillEquations();
    this.hasEquations = false;
    const iterations = this.#solve(bias, this.limits);
    this.#wasUsual = iterations <= (this.mode === "torque" ? 1 : 0);
    code.finish(this.problem, this.search, positions, this.limits, this.duration, this.next);
    if (this.integrator === "rk4") (this.#rungeKutta ??= new RungeKutta(this)).refine();
    requireBounded(this);
    if (this.integrator === "implicit" && (iterations > 0 || this.mode === "torque")) this.#balanceEnergy();
  }

  /** As {@link propose}, for an engine that brings its own bias torques and limits, and has filled `mass`. */
  proposeWith(timeStep: number, bias: Float64Array, limits: Float64Array): void {
    this.duration[0] = timeStep;
    this.#solve(bias, limits);
    this.#finish();
  }

  /** Returns how many iterations it took. With none, every joint is held by its servo, its friction or a stop. */
  #solve(bias: Float64Array, limits: Float64Array): number {
    const { code, positions, velocities, mass, duration, problem, search, command, commandRate: rate, motors } = this;
    if (motors === null) {
      code.begin(positions, velocities, mass, bias, command, rate, limits, duration, problem, search);
    } else code.begin(positions, velocities, mass, bias, command, rate, limits, duration, motors, problem, search);
    const limit = iterationLimit(positions.length, code.modes);
    let iterations = 0;
    for (; iterations < limit && search[search.length - 1] > 0; iterations++) code.iterate(problem, search, search);
    return iterations;
  }

  #proposeLong(): void {
    const areHeld = this.code.longSearch.solve(this);
    this.#finish();
    if (!areHeld) this.#balanceEnergy();
  }

  /** Makes sure that the proposed step's `problem` has its matrix, which a long arm does without in free motion. */
  requireMatrix(): void {
    if (!this.#isLong) return;
    const { kernels, mass, problem, positions } = this, n = positions.length, start = PROBLEM_FIELDS.length * n;
    kernels.massMatrix().run(positions, mass);
    for (let k = 0; k < mass.length; k++) problem[start + k] = mass[k] / this.duration[0];
    for (let j = 0; j < n; j++) problem[start + j * n + j] += stepDamping(kernels.tree, j, this.duration[0]) as number;
  }

  /** Fills `next` again, after another solver has put its velocities and residuals in `search`. */
  revise(): void {
    this.#finish();
    this.#balanceEnergy();
  }

  #finish(): void {
    this.code.finish(this.problem, this.search, this.positions, this.limits, this.duration, this.next);
    requireBounded(this);
  }

  /** Corrects `next`, if the step has created or destroyed energy. Few driven steps need that. */
  #balanceEnergy(): void {
    const { code, problem, search, state, next, duration, mass, bias, gravity, wrench } = this;
    code.balanceTest(problem, search, state, next, duration, this.#verdict);
    if (this.#verdict[0] === 0) return;
    this.#wasUsual = false;

    // Runge-Kutta has left the equations of its last stage, and the contact solver revises the implicit step.
    if (this.integrator === "rk4") code.equations(this.positions, this.velocities, gravity, wrench, mass, bias);
    code.balance(problem, search, state, next, duration, mass, bias, gravity, wrench, this.limits, next);
    requireBounded(this);
  }

  /** Makes `next` the state. Adding zero drops the sign of a zero, in which the kernels of a step may differ. */
  commit(): void {
    const { next, state, accelerations } = this;
    const n = accelerations.length, rate = 1 / this.duration[0];
    for (let i = 0; i < n; i++) {
      const velocity = next[n + i] + 0;
      accelerations[i] = (velocity - state[n + i]) * rate;
      state[i] = next[i] + 0;
      state[n + i] = velocity;
      state[2 * n + i] = next[2 * n + i] + 0;
    }
  }
}
