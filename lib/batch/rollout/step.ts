/** One step of a rollout, traced: the law, a simulation step and the metrics, fused into kernels. @module */

import { add, clamp, div, ifLess, mul, sub } from "../../codegen/graph.ts";
import { compile, type Compiled } from "../../codegen/javascript.ts";
import { inline, type Kernel, type Precision, trace } from "../../codegen/kernel.ts";
import { gainsSize } from "../../control/gains.ts";
import { type Law, lawKernel } from "../../control/law.ts";
import { addVectors, rowsOf, type Vec } from "../../mechanics/algebra.ts";
import { biasTorques, type Load, massMatrix, timesMass } from "../../mechanics/dynamics.ts";
import { type Kernels, kernelsOf, loadOf, NO_WRENCH } from "../../mechanics/kernels.ts";
import { carrying, INERTIA_SIZE, unpackInertia } from "../../mechanics/payload.ts";
import { springTorques } from "../../mechanics/springs.ts";
import { iterationLimit } from "../../mechanics/step/active_set.ts";
import { balancedState, mayBeUnbalanced } from "../../mechanics/step/energy_balance.ts";
import {
  beginStep,
  finishStep,
  iterateStep,
  PROBLEM_FIELDS,
  stepSizes,
  unpackLimits,
  unpackStep,
  usualSearch,
} from "../../mechanics/step/kernels.ts";
import type { Mode, StepModes } from "../../mechanics/step/problem.ts";
import type { Tree } from "../../mechanics/tree.ts";
import type { Robot } from "../../robot/robot.ts";
import { join, type Layout, lengthOf, split } from "../backends/layout.ts";
import { type ActuatorVariant, delayedCommand, lagsAfter, MOTOR_CONSTANTS, motorsBuffer } from "./actuators.ts";
import { controlLayout, detectOscillation, divergenceOf, stateLayout, type StatePart, updateMetrics } from "./state.ts";

/** What the code of a rollout depends on. Everything else reaches it through buffers. */
export interface Variant extends ActuatorVariant {
  /** `null` for the position servo or, with `hasTorques`, for open loop. */
  readonly law: Law | null;
  readonly hasTrajectory: boolean;
  /** Whether there are torque sequences. */
  readonly hasTorques: boolean;
  /** Whether each rollout's parameters have the arm's friction, its damping and its gravity. */
  readonly hasFriction: boolean;
  readonly hasDamping: boolean;
  readonly hasGravity: boolean;
  /** Whether the law takes its gravity from the settings, even if the arm has its own. */
  readonly hasLawGravity: boolean;
  /** Whether there are payloads. */
  readonly hasPayload: boolean;
  /** Whether a wrench acts on the tool. */
  readonly hasWrench: boolean;
}

/** The kernels of a step. `iterate` is repeated while the last entry of `search` is above zero. */
export interface StepKernels {
  /** `(state, parameters, settings, row, taps) → (problem, search, control)`. */
  readonly begin: Kernel;
  /** `(problem, search) → (search)`. */
  readonly iterate: Kernel;
  /** `(state, parameters, settings, row, problem, search, control) → (state)`. */
  readonly finish: Kernel;
  /** `(state, parameters, settings, problem, search, next state) → (its q and qd)`, if the next state is `unbalanced`. */
  readonly balance: Kernel;
}

/** The closed loop of one robot and variant. */
export class ClosedLoop {
  readonly dof: number;
  readonly state: Layout<StatePart>;
  /** What differs between rollouts, and stays fixed in each. A payload is its inertia in the tool's frame. */
  readonly parameters: Layout<
    "gains" | "payload" | "friction" | "damping" | "gravity" | "delaySteps" | "delayFractions" | "motors"
  >;
  /** What all rollouts share. */
  readonly settings: Layout<"timeStep" | "controlPeriod" | "gravity" | "wrench" | "limits">;
  /**
   * The input of one step: the reference's rates at its start and positions at its end, the given torques, and 1 if a
   * command is taken.
   */
  readonly row: Layout<"q" | "qd" | "qdd" | "torques" | "isControlStep">;
  readonly variant: Variant;
  /** What a command means. That of the position servo has its targets, and then their rates. */
  readonly mode: Mode;
  /** The most iterations that a step's search may take. */
  readonly iterations: number;
  readonly #robot: Robot;
  readonly #stepMode: StepModes;
  /** The link that the wrench acts on. */
  readonly #link: number;
  #holding: Compiled | undefined;
  readonly #kernels: Partial<Record<Precision, StepKernels>> = {};

  constructor(robot: Robot, variant: Variant) {
    const n = this.dof = robot.dof, { law, hasRate, slots, hasMotors } = this.variant = variant;
    const perJoint = (isUsed: boolean): number => isUsed ? n : 0, rates = perJoint(law !== null);
    this.mode = law === null && !variant.hasTorques ? "position" : "torque";
    this.#stepMode = hasMotors ? "motor" : this.mode;
    this.iterations = iterationLimit(n, this.#stepMode);
    const command = perJoint(hasRate || slots > 0) * (this.mode === "position" ? 2 : 1);
    this.state = stateLayout(n, law && law.memorySize(n), {
      command,
      calls: Number(hasRate),
      lagged: perJoint(hasMotors),
    });
    this.parameters = {
      gains: law === null ? 0 : gainsSize(law.gains, n),
      payload: variant.hasPayload ? INERTIA_SIZE : 0,
      friction: perJoint(variant.hasFriction),
      damping: perJoint(variant.hasDamping),
      gravity: variant.hasGravity ? 3 : 0,
      delaySteps: perJoint(slots > 0),
      delayFractions: perJoint(slots > 0),
      motors: perJoint(hasMotors) * MOTOR_CONSTANTS.length,
    };
    this.settings = { timeStep: 1, controlPeriod: Number(hasRate), gravity: 3, wrench: 6, limits: stepSizes(n).limits };
    this.row = {
      q: perJoint(variant.hasTrajectory),
      qd: rates,
      qdd: rates,
      torques: perJoint(variant.hasTorques),
      isControlStep: Number(hasRate),
    };
    this.#robot = robot;
    this.#link = variant.hasWrench ? robot.linkIndex() : NO_WRENCH;
  }

  /** `(q, parameters, settings) → (the torques that keep the arm still, within its limits)`. */
  get holding(): Compiled {
    const sizes = [this.dof, lengthOf(this.parameters), lengthOf(this.settings)];
    return this.#holding ??= compile(trace(sizes, (q, parameters, settings) => {
      const { arm, load } = this.#plant(parameters, settings);
      const { lowerTorque, upperTorque } = unpackLimits(split(this.settings, settings).limits, this.dof);
      const torques = addVectors(biasTorques(arm, q, q.map(() => 0), load), springTorques(arm, q));
      return [torques.map((torque, j) => clamp(torque, lowerTorque[j], upperTorque[j]))];
    }));
  }

  /** The step, traced on first use. */
  kernels(precision: Precision): StepKernels {
    return this.#kernels[precision] ??= this.#trace(precision);
  }

  /**
   * The usual step in one shorter kernel. Where it applies, it gives the same numbers as the others.
   * `(state, parameters, settings, row, taps) → (state, [above zero if it does not apply])`.
   */
  usualStep(precision: Precision): Kernel {
    const { begin, finish } = this.kernels(precision);
    return trace(begin.inputSizes, (state, parameters, settings, row, taps) => {
      const [problem, begun, control] = inline(begin, state, parameters, settings, row, taps);
      const [search] = usualSearch(this.#plant(parameters, settings).arm, this.#stepMode, precision)(problem, begun);
      const [next] = inline(finish, state, parameters, settings, row, problem, search, control);
      return [next, [add(search.at(-1)!, split(this.state, next).unbalanced[0])]];
    });
  }

  /** The operations of a typical step. */
  operations(precision: Precision): number {
    const { begin, iterate, finish } = this.kernels(precision);
    return begin.nodes.length + iterate.nodes.length + finish.nodes.length;
  }

  /** The simulated arm and its load. The law's model stays the robot as it is. */
  #plant(parameters: Vec, settings: Vec): { arm: Tree; load: Load } {
    const robot = this.#robot, { tree } = kernelsOf(robot.model), { hasPayload, hasGravity } = this.variant;
    const own = split(this.parameters, parameters), shared = split(this.settings, settings);
    const loaded = hasPayload ? carrying(tree, robot.linkIndex(), unpackInertia(own.payload)) : tree;
    return {
      arm: withLosses(loaded, own.friction, own.damping),
      load: loadOf((hasGravity ? own : shared).gravity, shared.wrench, this.#link),
    };
  }

  /** The command of a step, and the law's memory after it. Between control steps both are held, but a target moves on. */
  #command(state: Vec, parameters: Vec, settings: Vec, row: Vec): { command: Vec; memory: Vec } {
    const { law, hasTorques, hasRate, hasGravity, hasLawGravity, hasPayload } = this.variant;
    const now = split(this.state, state), { q, qd, desired } = now, target = split(this.row, row);
    const own = split(this.parameters, parameters), shared = split(this.settings, settings);
    const { gravity } = hasGravity && !hasLawGravity ? own : shared, { timeStep, wrench, limits } = shared;

    // If the law's model is the simulated arm, one mass matrix and one set of bias torques serve both.
    const sharesDynamics = !hasPayload && !hasLawGravity;

    // deno-fmt-ignore
    const [feedback, memory]: Vec[] = law === null ? [q.map(() => 0), []] : inline(
      lawKernel(this.#robot, law, this.#link, sharesDynamics).kernel, q, qd, desired, target.qd, target.qdd, gravity,
      wrench, hasRate ? shared.controlPeriod : timeStep, limits, own.gains, now.memory);
    const rate = target.q.map((next, j) => mul(sub(next, desired[j]), div(1, timeStep[0])));
    const torques = hasTorques ? addVectors(feedback, target.torques) : feedback;
    const heldRate = this.mode === "position" ? now.command.slice(this.dof) : [];
    const held = now.command.map((value, j) => j < heldRate.length ? add(value, mul(timeStep[0], heldRate[j])) : value);
    return {
      command: this.#sampled(row, this.mode === "position" ? [...target.q, ...rate] : torques, held),
      memory: this.#sampled(row, memory, now.memory),
    };
  }

  /** `fresh` in a control step, and `held` in any other. */
  #sampled(row: Vec, fresh: Vec, held: Vec): Vec {
    const [isControlStep = 1] = split(this.row, row).isControlStep;
    return fresh.map((value, i) => ifLess(0, isControlStep, value, held[i]));
  }

  #trace(precision: Precision): StepKernels {
    const { variant, dof: n } = this, { law, hasMotors } = variant, mode = this.#stepMode;
    const { tree } = kernelsOf(this.#robot.model), { problem, search } = stepSizes(n, mode);
    const [state, parameters, settings, row] = [this.state, this.parameters, this.settings, this.row].map(lengthOf);
    // `arrived` is the command after its delay, which the lags need once the step is solved.
    const { command: held, lagged: arrived } = this.state, taps = variant.slots > 0 ? 2 * held : 0;
    const control = { ...controlLayout(n, law && law.memorySize(n)), command: held, arrived };

    const begin = trace([state, parameters, settings, row, taps], (state, parameters, settings, row, taps) => {
      const now = split(this.state, state), { q, qd } = now, own = split(this.parameters, parameters);
      const { timeStep, limits } = split(this.settings, settings), { arm, load } = this.#plant(parameters, settings);
      const { command, memory } = this.#command(state, parameters, settings, row);
      const delayed = delayedCommand(command, taps, own.delaySteps, own.delayFractions);
      const target = delayed.slice(0, n), rate = q.map((_, j) => delayed[n + j] ?? 0);
      const mass = massMatrix(arm, q).flat(), bias = biasTorques(arm, q, qd, load);
      const motors = motorsBuffer(this.mode, now.lagged, own.motors);
      const monitor = detectOscillation(now, unpackLimits(limits, n), law === null ? [] : command);
      return [
        ...beginStep(arm, mode, precision)(q, qd, mass, bias, target, rate, limits, timeStep, motors),
        join(control, {
          memory,
          ...monitor,
          side: this.#sampled(row, monitor.side, now.side),
          reversals: this.#sampled(row, monitor.reversals, now.reversals),
          lastReversal: this.#sampled(row, monitor.lastReversal, now.lastReversal),
          divergence: this.#sampled(row, monitor.divergence, [0]),
          command: command.slice(0, held),
          arrived: target.slice(0, arrived),
        }),
      ];
    });

    const iterate = trace([problem, search], (problem, search) => {
      const friction = variant.hasFriction ? rowsOf(problem, n, PROBLEM_FIELDS.length)[FRICTION_FIELD] : [];
      return iterateStep(withLosses(tree, friction, []), mode, precision)(problem, search);
    });

    const sizes = [state, parameters, settings, row, problem, search, lengthOf(control)];
    const finish = trace(sizes, (state, parameters, settings, row, problem, search, controlBuffer) => {
      const before = split(this.state, state), { timeStep, limits } = split(this.settings, settings);
      const { arm } = this.#plant(parameters, settings);
      const [moved] = finishStep(arm, mode)(problem, search, before.q, limits, timeStep);
      const desired = variant.hasTrajectory ? split(this.row, row).q : before.desired;
      const [q, qd, torques] = rowsOf(moved, n, 3), after = { q, qd, torques, desired };
      const controlState = split(control, controlBuffer),
        divergence = [add(controlState.divergence[0], divergenceOf(after))];
      const motors = motorsBuffer(this.mode, before.lagged, split(this.parameters, parameters).motors);
      return [
        join(this.state, {
          ...after,
          calls: addVectors(before.calls, split(this.row, row).isControlStep),
          lagged: hasMotors ? lagsAfter(motors, controlState.arrived, torques, unpackLimits(limits, n)) : [],
          unbalanced: [mayBeUnbalanced(arm, unpackStep(arm, mode, [problem, search, state, moved, timeStep]))],
          ...controlState,
          divergence,
          ...updateMetrics(before, after, unpackLimits(limits, n)),
        }),
      ];
    });

    const balanceSizes = [state, parameters, settings, problem, search, state];
    const balance = trace(balanceSizes, (state, parameters, settings, problem, search, next) => {
      const { timeStep, limits } = split(this.settings, settings), { arm, load } = this.#plant(parameters, settings);
      const step = unpackStep(arm, mode, [problem, search, state, next, timeStep]), { q, qd } = step;
      const dynamics = { timesMass: (v: Vec) => timesMass(arm, q, v), bias: biasTorques(arm, q, qd, load), load };
      return [balancedState(arm, step, { ...dynamics, limits: unpackLimits(limits, n) }, precision)];
    });
    return { begin, iterate, finish, balance };
  }
}

const FRICTION_FIELD = PROBLEM_FIELDS.indexOf("friction");

/**
 * `tree` with traced friction and damping, or with its own where a list is empty. Only a step may be given this tree:
 * it reads both through the expression graph, where a law takes them to be numbers.
 */
function withLosses(tree: Tree, friction: Vec, damping: Vec): Tree {
  return { ...tree, ...friction.length > 0 && { friction }, ...damping.length > 0 && { damping } } as Tree;
}

const NO_LAW = {};
const loops = new WeakMap<Kernels, WeakMap<object, Map<string, ClosedLoop>>>();

/** The loop of a robot and variant. Robots with the same mechanics share it; laws are keyed by identity, not name. */
export function closedLoopOf(robot: Robot, variant: Variant): ClosedLoop {
  const { law, ...rest } = variant;
  return loops.getOrInsertComputed(kernelsOf(robot.model), () => new WeakMap())
    .getOrInsertComputed(law ?? NO_LAW, () => new Map())
    .getOrInsertComputed(`${robot.linkIndex()} ${JSON.stringify(rest)}`, () => new ClosedLoop(robot, variant));
}
