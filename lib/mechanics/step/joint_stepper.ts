/** The state of a robot's joints, and the generated step that advances it in free motion. @module */

import type { Compiled } from "../../codegen/javascript.ts";
import { ElbowError } from "../../core/errors.ts";
import { option } from "../../core/message.ts";
import { coordinateJoints, type RobotModel } from "../../model/model.ts";
import { type Kernels, kernelsOf, NO_WRENCH } from "../kernels.ts";
import { RungeKutta } from "./runge_kutta.ts";
import { requireInvertibleMass } from "../solvability.ts";
import {
  packLimits,
  PROBLEM_FIELDS,
  stepSizes,
  traceBalance,
  traceBalanceTest,
  traceBegin,
  traceFinish,
  traceIterate,
  traceLongBegin,
  traceLongIterate,
} from "./kernels.ts";
import { type Mode, modeAt, type Modes, type StepModes } from "./problem.ts";
import { MOTOR_FIELDS, MOTOR_MODES } from "./motor.ts";
import { iterationLimit } from "./active_set.ts";
import { stepDamping } from "../springs.ts";
import { chainOf } from "../tree.ts";

/** How the joints are advanced: semi-implicit Euler with an energy correction, or fourth-order Runge-Kutta. */
export type Integrator = "implicit" | "rk4";

/** No machine turns this fast, in rad/s or m/s; a joint that does has diverged. */
const DIVERGED_SPEED = 1e6;

/** From this many joints in a chain on, a step is quicker without the mass matrix. */
const LONG_CHAIN = 24;

/** The compiled parts of a step, for one mode and load. */
export interface StepCode {
  readonly equations: Compiled;
  readonly begin: Compiled;
  readonly iterate: Compiled;
  readonly finish: Compiled;
}

/** A robot's joints in motion. It trusts its caller, and allocates nothing while stepping. */
export class JointStepper {
  readonly kernels: Kernels;
  /** Positions, velocities and applied torques in one buffer; the next three fields are views of it. */
  readonly state: Float64Array;
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
  readonly torques: Float64Array;
  /** The mean over the last step. */
  readonly accelerations: Float64Array;
  /** Torques, velocities or positions, as `modes` says. */
  readonly command: Float64Array;
  readonly commandRate: Float64Array;
  readonly limits: Float64Array;
  /** Acts while `wrenchLink` is set; in world axes. */
  readonly wrench: Float64Array = new Float64Array(6);
  /** The buffer of `motor.ts`, which its owner fills, or `null` if the actuators are ideal. */
  readonly motors: Float64Array | null;
  integrator: Integrator = "implicit";
  /** Set it after filling `mass` and `bias` for the present state and load, and the next proposal uses those. */
  hasEquations = false;

  // The step in progress. Its duration, in seconds, is in a buffer because kernels take nothing else.
  readonly duration: Float64Array = new Float64Array(1);
  readonly mass: Float64Array;
  readonly bias: Float64Array;
  readonly problem: Float64Array;
  readonly search: Float64Array;
  readonly next: Float64Array;

  #mode: Mode = "position";
  #modes: Modes = "position";
  /** For each joint, 1 if it has a position command of its own. */
  readonly #isApart: Uint8Array;
  #wrenchLink = NO_WRENCH;
  #code: StepCode | undefined;
  readonly #codes = new Map<string, StepCode>();
  #rungeKutta: RungeKutta | undefined;
  readonly #isLong: boolean;
  #longCode: Omit<StepCode, "equations"> | undefined;
  #hasDynamics = false;
  #balanceTest: Compiled | undefined;
  #balance: Compiled | undefined;
  readonly #mayBeUnbalanced = new Float64Array(1);

  /** `gravity` is in world axes, and is read in each step. */
  constructor(readonly model: RobotModel, readonly gravity: Float64Array = new Float64Array(3), hasMotors = false) {
    this.kernels = kernelsOf(model);
    const n = this.kernels.tree.dof, sizes = stepSizes(n, hasMotors ? "motor" : undefined);
    this.motors = hasMotors ? new Float64Array(MOTOR_FIELDS.length * n) : null;
    this.state = new Float64Array(3 * n);
    this.positions = this.state.subarray(0, n);
    this.velocities = this.state.subarray(n, 2 * n);
    this.torques = this.state.subarray(2 * n);
    this.accelerations = new Float64Array(n);
    this.command = new Float64Array(n);
    this.commandRate = new Float64Array(n);
    this.#isApart = new Uint8Array(n);
    this.mass = new Float64Array(sizes.mass);
    this.bias = new Float64Array(n);
    this.problem = new Float64Array(sizes.problem);
    this.search = new Float64Array(sizes.search);
    this.next = new Float64Array(3 * n);
    this.limits = packLimits(model);
    const { tree } = this.kernels;
    this.#isLong = !hasMotors && tree.bodies.length === n &&
      tree.bodies.some((_, i) => chainOf(tree, i).length >= LONG_CHAIN);
  }

  /** Whether a free step starts from the mass matrix and the bias torques. That of a long arm does not. */
  get needsEquations(): boolean {
    return !this.#isLong;
  }

  /** The mode of the last command. */
  get mode(): Mode {
    return this.#mode;
  }

  /** What the step is traced for: the last command's mode, but for the joints that are commanded apart, or motors. */
  get modes(): StepModes {
    return this.motors === null ? this.#modes : "motor";
  }

  /** Whether a joint is commanded apart. */
  isApart(joint: number): boolean {
    return this.#isApart[joint] === 1;
  }

  modeOf(joint: number): Mode {
    return modeAt(this.#modes, joint);
  }

  /** The mode in the step in progress. With motors, it may still be that of an earlier command. */
  actingModeOf(joint: number): Mode {
    return this.motors === null ? this.modeOf(joint) : MOTOR_MODES[this.motors[joint]];
  }

  /** The index of the link that `wrench` acts on, or `NO_WRENCH`. */
  get wrenchLink(): number {
    return this.#wrenchLink;
  }

  set wrenchLink(link: number) {
    if (link !== this.#wrenchLink) this.#forgetCode();
    this.#wrenchLink = link;
  }

  /** Gives a command that holds until the next. It leaves out the joints that are commanded apart. */
  setCommand(mode: Mode, values: Float64Array): void {
    if (mode !== this.#mode) this.#setModes(mode);
    for (let i = 0; i < values.length; i++) {
      if (this.#isApart[i] === 0) this.command[i] = values[i];
      this.commandRate[i] = 0;
    }
  }

  /** Keeps one joint under the position servo, with this target, whatever the others are told. */
  commandApart(joint: number, target: number): void {
    this.command[joint] = target;
    this.commandRate[joint] = 0;
    if (this.#isApart[joint] === 1) return;
    this.#isApart[joint] = 1;
    this.#setModes(this.#mode);
  }

  /** Ends {@link commandApart}. In position mode the joint keeps its target, and in the others it gets zero. */
  rejoin(joint: number): void {
    if (this.#mode !== "position") this.command[joint] = 0;
    this.#isApart[joint] = 0;
    this.#setModes(this.#mode);
  }

  #setModes(mode: Mode): void {
    const isMixed = mode !== "position" && this.#isApart.includes(1);
    this.#mode = mode;
    this.#modes = isMixed ? this.#mixedModes(mode) : mode;
    this.#forgetCode();
  }

  #mixedModes(mode: Mode): Mode[] {
    return Array.from(this.#isApart, (isApart) => isApart ? "position" : mode);
  }

  #forgetCode(): void {
    this.#code =
      this.#longCode =
      this.#balanceTest =
      this.#balance =
        undefined;
  }

  /** Fails if the robot lacks the inertia to be simulated. */
  requireDynamics(): void {
    if (!this.#hasDynamics) requireInvertibleMass(this.model);
    this.#hasDynamics = true;
  }

  /** The code for the present mode and load. */
  get code(): StepCode {
    return this.#code ??= this.#build();
  }

  #build(): StepCode {
    const { kernels, modes: mode } = this;
    const key = `${mode} ${this.#wrenchLink}`;
    this.requireDynamics();
    const code = this.#codes.get(key) ?? {
      equations: kernels.equationsOfMotion(this.#wrenchLink).run,
      begin: kernels.get(`begin ${mode}`, (tree) => traceBegin(tree, mode)).run,
      iterate: kernels.get(`iterate ${mode}`, (tree) => traceIterate(tree, mode)).run,
      finish: kernels.get(`finish ${mode}`, (tree) => traceFinish(tree, mode)).run,
    };
    this.#codes.set(key, code);
    return code;
  }

  /** Advances `timeStep` seconds. If the motion diverges, it throws and the state stays as it was. */
  step(timeStep: number): void {
    this.propose(timeStep);
    this.commit();
  }

  /** Fills `next` with the state after one step of free motion. It throws if the motion diverges. */
  propose(timeStep: number): void {
    this.duration[0] = timeStep;
    if (this.#isLong && this.integrator === "implicit") return this.#proposeLong();
    const { code, positions, bias, limits } = this;
    if (!this.hasEquations) code.equations(positions, this.velocities, this.gravity, this.wrench, this.mass, bias);
    this.hasEquations = false;
    const hasFreeJoints = this.#solve(bias, limits);
    code.finish(this.problem, this.search, positions, limits, this.duration, this.next);
    if (this.integrator === "rk4") (this.#rungeKutta ??= new RungeKutta(this)).refine();
    this.#check();
    if (this.integrator === "implicit" && (hasFreeJoints || this.#mode === "torque")) this.#balanceEnergy();
  }

  /** As {@link propose}, for an engine that brings its own bias torques and limits, and has filled `mass`. */
  proposeWith(timeStep: number, bias: Float64Array, limits: Float64Array): void {
    this.duration[0] = timeStep;
    this.#solve(bias, limits);
    this.#finish();
  }

  /** Returns whether any joint is free of its servo, its friction and its stops. */
  #solve(bias: Float64Array, limits: Float64Array): boolean {
    const { code: { begin, iterate }, positions, velocities, mass, duration, problem, search } = this;
    const { command, commandRate: rate, motors } = this;
    if (motors === null) begin(positions, velocities, mass, bias, command, rate, limits, duration, problem, search);
    else begin(positions, velocities, mass, bias, command, rate, limits, duration, motors, problem, search);
    const unfinished = search.length - 1, hasFreeJoints = search[unfinished] > 0;
    for (let left = iterationLimit(positions.length, this.modes); left > 0 && search[unfinished] > 0; left--) {
      iterate(problem, search, search);
    }
    return hasFreeJoints;
  }

  #proposeLong(): void {
    const { begin, iterate, finish } = this.#longCode ??= this.#buildLong();
    const { positions, velocities, gravity, wrench, command, commandRate, limits, duration, problem, search } = this;
    begin(positions, velocities, gravity, wrench, command, commandRate, limits, duration, this.bias, problem, search);
    for (let left = iterationLimit(positions.length); left > 0 && search[search.length - 1] > 0; left--) {
      iterate(problem, search, positions, duration, search);
    }
    finish(problem, search, positions, limits, duration, this.next);
    this.#check();
    this.#balanceEnergy();
  }

  #buildLong(): Omit<StepCode, "equations"> {
    const { kernels } = this, mode = this.#modes, link = this.#wrenchLink;
    this.requireDynamics();
    return {
      begin: kernels.get(`long begin ${mode} ${link}`, (tree) => traceLongBegin(tree, mode, link)).run,
      iterate: kernels.get(`long iterate ${mode}`, (tree) => traceLongIterate(tree, mode)).run,
      finish: kernels.get(`finish ${mode}`, (tree) => traceFinish(tree, mode)).run,
    };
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
    (this.#longCode ?? this.code).finish(
      this.problem,
      this.search,
      this.positions,
      this.limits,
      this.duration,
      this.next,
    );
    this.#check();
  }

  /** Corrects `next`, if the step has created or destroyed energy. Few driven steps need that. */
  #balanceEnergy(): void {
    const { problem, search, state, next, duration, mass, bias, gravity, wrench } = this;
    (this.#balanceTest ??= this.#buildBalanceTest())(problem, search, state, next, duration, this.#mayBeUnbalanced);
    if (this.#mayBeUnbalanced[0] === 0) return;

    // Runge-Kutta has left the equations of its last stage, and the contact solver revises the implicit step.
    if (this.integrator === "rk4") this.code.equations(this.positions, this.velocities, gravity, wrench, mass, bias);
    const balance = this.#balance ??= this.#buildBalance();
    balance(problem, search, state, next, duration, mass, bias, gravity, wrench, this.limits, next);
    this.#check();
  }

  #buildBalanceTest(): Compiled {
    return this.kernels.get(`balance test ${this.modes}`, (tree) => traceBalanceTest(tree, this.modes)).run;
  }

  #buildBalance(): Compiled {
    const { kernels, modes: mode } = this, link = this.#wrenchLink, isLong = this.#isLong;
    return kernels.get(`balance ${mode} ${link}`, (tree) => traceBalance(tree, mode, link, isLong)).run;
  }

  /** Makes `next` the state. */
  commit(): void {
    const { next, state, accelerations } = this;
    const n = accelerations.length, rate = 1 / this.duration[0];
    for (let i = 0; i < n; i++) accelerations[i] = (next[n + i] - state[n + i]) * rate;
    for (let i = 0; i < next.length; i++) state[i] = next[i];
  }

  #check(): void {
    const { next } = this;
    const n = this.positions.length;
    for (let i = 0; i < n; i++) {
      if (!(Math.abs(next[n + i]) < DIVERGED_SPEED && Math.abs(next[2 * n + i]) < Infinity)) throw this.#diverged(i);
    }
  }

  #diverged(joint: number): ElbowError {
    const { name } = coordinateJoints(this.model)[joint];
    const speed = this.next[this.positions.length + joint].toPrecision(3);
    return new ElbowError(
      "diverged",
      [
        `The motion diverged: joint "${name}" reached a speed of ${speed}. ${this.#remedy()} a smaller `,
        option("timeStep"),
        ".",
      ],
    );
  }

  /** What can have driven the joints that fast, and the advice that comes before a smaller time step. */
  #remedy(): string {
    if (this.#mode !== "torque") return "Lower the commanded speed or the load, set velocityLimits, or use";
    if (this.command.some((torque, j) => torque !== 0 && !this.#isApart[j])) {
      return "Lower the gains or torques, set torqueLimits, or use";
    }
    if (this.#wrenchLink !== NO_WRENCH) return "No motor acts on the arm. Lower the toolWrench, or use";
    const other = this.integrator === "rk4" ? 'the "implicit" integrator, or ' : "";
    return `No motor acts on the arm: it moves too far in one step. Give its joints damping, or use ${other}`.trim();
  }
}
