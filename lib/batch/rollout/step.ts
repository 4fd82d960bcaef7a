/** One step of a rollout, traced: its state, the fused kernels of a simulation step, and its metrics. @module */

import { abs, add, div, ifLess, max, min, mul, type Scalar, sub, sum } from "../../codegen/graph.ts";
import { inline, type Kernel, type Precision, trace } from "../../codegen/kernel.ts";
import { compileWasm } from "../../codegen/wasm.ts";
import { gainsSize } from "../../control/gains.ts";
import { type Law, lawKernel } from "../../control/law.ts";
import { dot, rowsOf, subtractVectors, type Vec } from "../../mechanics/algebra.ts";
import { biasTorques, massMatrix } from "../../mechanics/dynamics.ts";
import { type Kernels, kernelsOf, loadOf, NO_WRENCH } from "../../mechanics/kernels.ts";
import { carrying, INERTIA_SIZE, unpackInertia } from "../../mechanics/payload.ts";
import { timesMass } from "../../mechanics/step/articulated.ts";
import { balancedState } from "../../mechanics/step/energy_balance.ts";
import {
  stepSizes,
  traceBalanceTest,
  traceBegin,
  traceFinish,
  traceIterate,
  unpackLimits,
  unpackStep,
} from "../../mechanics/step/kernels.ts";
import type { Limits } from "../../mechanics/step/problem.ts";
import type { Tree } from "../../mechanics/tree.ts";
import type { Robot } from "../../robot/robot.ts";
import { join, type Layout, lengthOf, split } from "../backends/layout.ts";

/** The parts that change before the joints move. `divergence` is 1 or more, or NaN, once the rollout has diverged. */
type ControlPart = "memory" | "side" | "reversals" | "lastReversal" | "divergence";
/** The parts from `errorSquares` on are sums over steps. */
type MetricPart =
  | "step"
  | "lastChange"
  | "maxError"
  | "errorSquares"
  | "saturated"
  | "torqueSquares"
  | "chatterSquares";
/** `unbalanced` is above zero if the last step's energy has to be checked. */
export type StatePart = "q" | "qd" | "torques" | "desired" | "unbalanced" | ControlPart | MetricPart;
type State = Record<StatePart, Vec>;

/** The layout of the controller's parts. The position servo, whose `memory` is `null`, has no oscillation test. */
function controlLayout(dof: number, memory: number | null): Layout<ControlPart> {
  const monitored = memory === null ? 0 : dof;
  return { memory: memory ?? 0, side: monitored, reversals: monitored, lastReversal: monitored, divergence: 1 };
}

/** The layout of a rollout's state. A row of a history is its first `3 · dof` numbers. */
function stateLayout(n: number, memory: number | null): Layout<StatePart> {
  const metrics = {
    step: 1,
    lastChange: n,
    maxError: 1,
    errorSquares: 1,
    saturated: 1,
    torqueSquares: n,
    chatterSquares: n,
  };
  return { q: n, qd: n, torques: n, desired: n, unbalanced: 1, ...controlLayout(n, memory), ...metrics };
}

/** The thresholds at which a simulation reports an unstable loop or a diverged joint. */
const MAX_REVERSALS = 16, MAX_STEPS_BETWEEN_REVERSALS = 12, DIVERGENCE_SPEED = 1e6;
/** A torque this large counts as infinite. It fits in f32. */
const DIVERGENCE_TORQUE = 1e30;

/**
 * Counts each joint's rapid reversals between its position limits, or far past both torque limits, as a simulation
 * does.
 */
function detectOscillation(state: State, limits: Limits, commanded: Vec): Omit<Record<ControlPart, Vec>, "memory"> {
  const { q, step: [step] } = state;
  const joints = commanded.map((torque, j) => {
    const range = sub(limits.upperTorque[j], limits.lowerTorque[j]), old = state.side[j];
    const atStop = ifLess(limits.lower[j], q[j], ifLess(q[j], limits.upper[j], old, -1), 1);
    const side = ifLess(ifLess(0, range, range, DIVERGENCE_TORQUE), abs(torque), ifLess(torque, 0, -1, 1), atStop);
    const reversed = abs(sub(side, old));
    const count = ifLess(MAX_STEPS_BETWEEN_REVERSALS, sub(step, state.lastReversal[j]), 1, add(state.reversals[j], 1));
    return {
      side,
      reversals: ifLess(0, reversed, count, state.reversals[j]),
      last: ifLess(0, reversed, step, state.lastReversal[j]),
    };
  });
  const reversals = joints.map((joint) => joint.reversals);
  return {
    side: joints.map((joint) => joint.side),
    reversals,
    lastReversal: joints.map((joint) => joint.last),
    divergence: [
      add(ifLess(reversals.reduce(max, 0), MAX_REVERSALS, 0, 1), div(sum(commanded.map(abs)), DIVERGENCE_TORQUE)),
    ],
  };
}

/** What a step's outcome adds to `divergence`. It is a sum, so that a NaN cannot get lost in a comparison. */
function divergenceOf({ qd, torques }: Pick<State, "qd" | "torques">): Scalar {
  return add(div(sum(qd.map(abs)), DIVERGENCE_SPEED), div(sum(torques.map(abs)), DIVERGENCE_TORQUE));
}

/** The metrics after the step that led from `before` to `after`. */
function updateMetrics(
  before: State,
  after: Pick<State, "q" | "torques" | "desired">,
  limits: Limits,
): Record<MetricPart, Vec> {
  const { torques } = after, { step: [step], lastChange } = before;
  const errors = subtractVectors(after.desired, after.q);
  const saturated = torques.reduce(
    (any, torque, j) => ifLess(limits.lowerTorque[j], torque, ifLess(torque, limits.upperTorque[j], any, 1), 1),
    0,
  );

  // Chatter is the part of one step's torque change that the next step reverses. A jump or a ramp has none.
  const changes = subtractVectors(torques, before.torques).map((change) => ifLess(0, step, change, 0));
  const chatterSquares = changes.map((change, j) => {
    const size = min(abs(change), abs(lastChange[j]));
    return add(before.chatterSquares[j], ifLess(mul(change, lastChange[j]), 0, mul(size, size), 0));
  });
  return {
    step: [add(step, 1)],
    lastChange: changes,
    maxError: [errors.map(abs).reduce(max, before.maxError[0])],
    errorSquares: [add(before.errorSquares[0], dot(errors, errors))],
    saturated: [add(before.saturated[0], saturated)],
    torqueSquares: torques.map((torque, j) => add(before.torqueSquares[j], mul(torque, torque))),
    chatterSquares,
  };
}

/** What the code of a rollout depends on. Everything else reaches it through buffers. */
export interface Variant {
  /** `null` for the position servo. */
  readonly law: Law | null;
  /** Whether there are payloads. */
  readonly hasPayload: boolean;
  /** Whether a wrench acts on the tool. */
  readonly hasWrench: boolean;
}

/** The kernels of a step. `iterate` is repeated while the last entry of `search` is above zero. */
export interface StepKernels {
  /** `(state, parameters, settings, row) → (problem, search, control)`. */
  readonly begin: Kernel;
  /** `(problem, search) → (search)`. */
  readonly iterate: Kernel;
  /** `(state, settings, row, problem, search, control) → (state)`. */
  readonly finish: Kernel;
  /** `(state, parameters, settings, problem, search, next state) → (its q and qd)`, if the next state is `unbalanced`. */
  readonly balance: Kernel;
}

/** The closed loop of one robot and variant. */
export class ClosedLoop {
  readonly dof: number;
  readonly state: Layout<StatePart>;
  /** What differs between rollouts, and stays fixed in each. A payload is its inertia in the tool's frame. */
  readonly parameters: Layout<"gains" | "payload">;
  /** What all rollouts share. */
  readonly settings: Layout<"timeStep" | "gravity" | "wrench" | "limits">;
  /** The reference for one step: the rates at its start, and the positions at its end. */
  readonly row: Layout<"q" | "qd" | "qdd">;
  readonly #robot: Robot;
  readonly #variant: Variant;
  readonly #kernels: Partial<Record<Precision, StepKernels>> = {};
  #code: WebAssembly.Module | undefined;

  constructor(robot: Robot, variant: Variant) {
    const n = this.dof = robot.dof, { law, hasPayload } = variant, rates = law === null ? 0 : n;
    this.state = stateLayout(n, law && law.memorySize(n));
    this.parameters = { gains: law === null ? 0 : gainsSize(law.gains, n), payload: hasPayload ? INERTIA_SIZE : 0 };
    this.settings = { timeStep: 1, gravity: 3, wrench: 6, limits: stepSizes(n).limits };
    this.row = { q: n, qd: rates, qdd: rates };
    this.#robot = robot;
    this.#variant = variant;
  }

  /** The step, traced on first use. */
  kernels(precision: Precision): StepKernels {
    return this.#kernels[precision] ??= this.#trace(precision);
  }

  /** The kernels for the CPU. `iterate` and `balance` leave a lane that does not need them unchanged. */
  get code(): WebAssembly.Module {
    if (this.#code !== undefined) return this.#code;
    const { begin, iterate, finish, balance } = this.kernels("f64");
    const maskedIterate = trace(iterate.inputSizes, (problem, search) => [
      inline(iterate, problem, search)[0].map((value, i) => ifLess(0, search.at(-1)!, value, search[i])),
    ]);
    return this.#code = compileWasm([begin, maskedIterate, finish, balance]);
  }

  /** The operations of a typical step. */
  operations(precision: Precision): number {
    const { begin, iterate, finish } = this.kernels(precision);
    return begin.nodes.length + iterate.nodes.length + finish.nodes.length;
  }

  #trace(precision: Precision): StepKernels {
    const robot = this.#robot, { law, hasPayload, hasWrench } = this.#variant, n = this.dof;
    const { tree } = kernelsOf(robot.model), tool = robot.linkIndex(), link = hasWrench ? tool : NO_WRENCH;
    const mode = law === null ? "position" : "torque", control = controlLayout(n, law && law.memorySize(n));
    const [state, parameters, settings, row] = [this.state, this.parameters, this.settings, this.row].map(lengthOf);
    const { problem, search } = stepSizes(n);
    const loaded = (payload: Vec): Tree => hasPayload ? carrying(tree, tool, unpackInertia(payload)) : tree;

    const begin = trace([state, parameters, settings, row], (state, parameters, settings, row) => {
      const now = split(this.state, state), { q, qd, desired } = now, target = split(this.row, row);
      const { timeStep, gravity, wrench, limits } = split(this.settings, settings);
      const { gains, payload } = split(this.parameters, parameters);

      // The law's model has no payload. Only the simulated arm carries it.
      // deno-fmt-ignore
      const [command, memory]: Vec[] = law === null ? [target.q, []] : inline(lawKernel(robot, law, link).kernel,
        q, qd, desired, target.qd, target.qdd, gravity, wrench, timeStep, limits, gains, now.memory);
      const arm = loaded(payload);
      const mass = massMatrix(arm, q).flat(), bias = biasTorques(arm, q, qd, loadOf(gravity, wrench, link));
      const rate = target.q.map((next, j) => mul(sub(next, desired[j]), div(1, timeStep[0])));
      return [
        ...inline(traceBegin(tree, mode, precision), q, qd, mass, bias, command, rate, limits, timeStep),
        join(control, { memory, ...detectOscillation(now, unpackLimits(limits, n), law === null ? [] : command) }),
      ];
    });

    const sizes = [state, settings, row, problem, search, lengthOf(control)];
    const finish = trace(sizes, (state, settings, row, problem, search, controlBuffer) => {
      const before = split(this.state, state), { timeStep, limits } = split(this.settings, settings);
      const [moved] = inline(traceFinish(tree, mode), problem, search, before.q, limits, timeStep);
      const [q, qd, torques] = rowsOf(moved, n, 3), after = { q, qd, torques, desired: split(this.row, row).q };
      const controlState = split(control, controlBuffer),
        divergence = [add(controlState.divergence[0], divergenceOf(after))];
      const start = [...before.q, ...before.qd];
      const [unbalanced] = inline(traceBalanceTest(tree, mode), problem, search, start, moved, timeStep);
      return [
        join(this.state, {
          ...after,
          unbalanced,
          ...controlState,
          divergence,
          ...updateMetrics(before, after, unpackLimits(limits, n)),
        }),
      ];
    });

    const balanceSizes = [state, parameters, settings, problem, search, state];
    const balance = trace(balanceSizes, (state, parameters, settings, problem, search, next) => {
      const { timeStep, gravity, wrench, limits } = split(this.settings, settings);
      const load = loadOf(gravity, wrench, link);
      const arm = loaded(split(this.parameters, parameters).payload);
      const step = unpackStep(arm, mode, [problem, search, state, next, timeStep]), { q, qd } = step;
      const dynamics = { timesMass: (v: Vec) => timesMass(arm, q, v), bias: biasTorques(arm, q, qd, load), load };
      return [balancedState(arm, step, { ...dynamics, limits: unpackLimits(limits, n) }, precision)];
    });
    return { begin, iterate: traceIterate(tree, mode, precision), finish, balance };
  }
}

const SERVO = {};
const loops = new WeakMap<Kernels, WeakMap<object, Map<string, ClosedLoop>>>();

/** The loop of a robot and variant. Robots with the same mechanics share it; laws are keyed by identity, not name. */
export function closedLoopOf(robot: Robot, variant: Variant): ClosedLoop {
  const { law, hasPayload, hasWrench } = variant;
  return loops.getOrInsertComputed(kernelsOf(robot.model), () => new WeakMap())
    .getOrInsertComputed(law ?? SERVO, () => new Map())
    .getOrInsertComputed(`${robot.linkIndex()} ${hasPayload} ${hasWrench}`, () => new ClosedLoop(robot, variant));
}
