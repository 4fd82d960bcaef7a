/** One step of a closed loop, joined from the kernels that a simulation runs one after another. @module */

import { abs, add, div, ifLess, max, min, mul, type Scalar, sub, sum } from "../../codegen/graph.ts";
import { inline, type Kernel, type Precision, trace } from "../../codegen/kernel.ts";
import { compileWasm } from "../../codegen/wasm.ts";
import { gainsSize } from "../../control/gains.ts";
import { type Law, lawKernel } from "../../control/law.ts";
import { dot, rowsOf, subtractVectors, type Vec } from "../../mechanics/algebra.ts";
import { biasTorques, massMatrix } from "../../mechanics/dynamics.ts";
import { type Kernels, kernelsOf, loadOf, NO_WRENCH } from "../../mechanics/kernels.ts";
import { carrying, INERTIA_SIZE, unpackInertia } from "../../mechanics/payload.ts";
import { stepSizes, traceBegin, traceFinish, traceIterate, unpackLimits } from "../../mechanics/step/kernels.ts";
import type { Limits } from "../../mechanics/step/problem.ts";
import type { Robot } from "../../robot/robot.ts";
import { join, type Layout, lengthOf, split } from "../backends/layout.ts";

/** What the controller's turn changes, before the joints move. `trouble` is 1 or more, or NaN, once it has diverged. */
type ControlPart = "memory" | "side" | "swings" | "lastSwing" | "trouble";
/** The parts from `errorSquares` on are sums over steps. */
type MetricPart =
  | "step"
  | "lastChange"
  | "maxError"
  | "errorSquares"
  | "saturated"
  | "torqueSquares"
  | "zigzags";
export type StatePart = "q" | "qd" | "torques" | "desired" | ControlPart | MetricPart;
type State = Record<StatePart, Vec>;

/** The layout of the controller's parts. The position servo, whose `memory` is `null`, needs no watching. */
function controlLayout(dof: number, memory: number | null): Layout<ControlPart> {
  const watched = memory === null ? 0 : dof;
  return { memory: memory ?? 0, side: watched, swings: watched, lastSwing: watched, trouble: 1 };
}

/** The layout of a rollout's state. A row of a history is its first `3 · dof` numbers. */
function stateLayout(n: number, memory: number | null): Layout<StatePart> {
  const metrics = { step: 1, lastChange: n, maxError: 1, errorSquares: 1, saturated: 1, torqueSquares: n, zigzags: n };
  return { q: n, qd: n, torques: n, desired: n, ...controlLayout(n, memory), ...metrics };
}

/** The bounds at which a simulation calls its loop unstable, or a joint a runaway. */
const SWINGS = 16, STEPS_PER_SWING = 12, RUNAWAY_SPEED = 1e6;
/** A torque this large is as good as infinite, in f32 too. */
const ENDLESS_TORQUE = 1e30;

/** Counts each joint's quick swings from stop to stop, or far past both torque limits, as a simulation does. */
function watchSwings(state: State, limits: Limits, asked: Vec): Omit<Record<ControlPart, Vec>, "memory"> {
  const { q, step: [step] } = state;
  const joints = asked.map((torque, j) => {
    const range = sub(limits.upperTorque[j], limits.lowerTorque[j]), old = state.side[j];
    const atStop = ifLess(limits.lower[j], q[j], ifLess(q[j], limits.upper[j], old, -1), 1);
    const side = ifLess(ifLess(0, range, range, ENDLESS_TORQUE), abs(torque), ifLess(torque, 0, -1, 1), atStop);
    const swung = abs(sub(side, old));
    const count = ifLess(STEPS_PER_SWING, sub(step, state.lastSwing[j]), 1, add(state.swings[j], 1));
    return { side, swings: ifLess(0, swung, count, state.swings[j]), last: ifLess(0, swung, step, state.lastSwing[j]) };
  });
  const swings = joints.map((joint) => joint.swings);
  return {
    side: joints.map((joint) => joint.side),
    swings,
    lastSwing: joints.map((joint) => joint.last),
    trouble: [add(ifLess(swings.reduce(max, 0), SWINGS, 0, 1), div(sum(asked.map(abs)), ENDLESS_TORQUE))],
  };
}

/** What a step's outcome adds to `trouble`. It is a sum, so that a NaN cannot get lost in a comparison. */
function runaway({ qd, torques }: Pick<State, "qd" | "torques">): Scalar {
  return add(div(sum(qd.map(abs)), RUNAWAY_SPEED), div(sum(torques.map(abs)), ENDLESS_TORQUE));
}

/** The metrics after the step that led from `before` to `after`. */
function tally(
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

  // A zigzag is as much of one step's change of torque as the next step takes back. A jump or a ramp has none.
  const changes = subtractVectors(torques, before.torques).map((change) => ifLess(0, step, change, 0));
  const zigzags = changes.map((change, j) => {
    const size = min(abs(change), abs(lastChange[j]));
    return add(before.zigzags[j], ifLess(mul(change, lastChange[j]), 0, mul(size, size), 0));
  });
  return {
    step: [add(step, 1)],
    lastChange: changes,
    maxError: [errors.map(abs).reduce(max, before.maxError[0])],
    errorSquares: [add(before.errorSquares[0], dot(errors, errors))],
    saturated: [add(before.saturated[0], saturated)],
    torqueSquares: torques.map((torque, j) => add(before.torqueSquares[j], mul(torque, torque))),
    zigzags,
  };
}

/** What the code of a rollout depends on. Everything else reaches it through buffers. */
export interface Variant {
  /** `null` for the position servo. */
  readonly law: Law | null;
  /** Whether there are payloads. */
  readonly laden: boolean;
  /** Whether a wrench acts on the tool. */
  readonly pushed: boolean;
}

/** The kernels of a step. `iterate` is repeated while the last entry of `search` is above zero. */
export interface StepKernels {
  /** `(state, own, settings, row) → (problem, search, control)`. */
  readonly begin: Kernel;
  /** `(problem, search) → (search)`. */
  readonly iterate: Kernel;
  /** `(state, settings, row, problem, search, control) → (state)`. */
  readonly finish: Kernel;
}

/** The closed loop of one robot and variant. */
export class Loop {
  readonly dof: number;
  readonly state: Layout<StatePart>;
  /** What differs between rollouts, and stays fixed in each. A payload is its inertia in the tool's frame. */
  readonly own: Layout<"gains" | "payload">;
  /** What all rollouts share. */
  readonly settings: Layout<"timeStep" | "gravity" | "wrench" | "limits">;
  /** The reference for one step: the rates at its start, and the positions at its end. */
  readonly row: Layout<"q" | "qd" | "qdd">;
  readonly #robot: Robot;
  readonly #variant: Variant;
  readonly #kernels: Partial<Record<Precision, StepKernels>> = {};
  #code: WebAssembly.Module | undefined;

  constructor(robot: Robot, variant: Variant) {
    const n = this.dof = robot.dof, { law, laden } = variant, rates = law === null ? 0 : n;
    this.state = stateLayout(n, law && law.memorySize(n));
    this.own = { gains: law === null ? 0 : gainsSize(law.gains, n), payload: laden ? INERTIA_SIZE : 0 };
    this.settings = { timeStep: 1, gravity: 3, wrench: 6, limits: stepSizes(n).limits };
    this.row = { q: n, qd: rates, qdd: rates };
    this.#robot = robot;
    this.#variant = variant;
  }

  /** The step, traced on first use. */
  kernels(precision: Precision): StepKernels {
    return this.#kernels[precision] ??= this.#trace(precision);
  }

  /** `begin`, `iterate` and `finish` for the CPU. A search that has ended stands still while its neighbour's goes on. */
  get code(): WebAssembly.Module {
    if (this.#code !== undefined) return this.#code;
    const { begin, iterate, finish } = this.kernels("f64");
    const patient = trace(iterate.inputSizes, (problem, search) => [
      inline(iterate, problem, search)[0].map((value, i) => ifLess(0, search.at(-1)!, value, search[i])),
    ]);
    return this.#code = compileWasm([begin, patient, finish]);
  }

  /** The operations of a typical step. */
  operations(precision: Precision): number {
    const { begin, iterate, finish } = this.kernels(precision);
    return begin.nodes.length + iterate.nodes.length + finish.nodes.length;
  }

  #trace(precision: Precision): StepKernels {
    const robot = this.#robot, { law, laden, pushed } = this.#variant, n = this.dof;
    const { tree } = kernelsOf(robot.model), tool = robot.linkIndex(), link = pushed ? tool : NO_WRENCH;
    const mode = law === null ? "position" : "torque", control = controlLayout(n, law && law.memorySize(n));
    const [state, own, settings, row] = [this.state, this.own, this.settings, this.row].map(lengthOf);
    const { problem, search } = stepSizes(n);

    const begin = trace([state, own, settings, row], (state, own, settings, row) => {
      const now = split(this.state, state), { q, qd, desired } = now, target = split(this.row, row);
      const { timeStep, gravity, wrench, limits } = split(this.settings, settings);
      const { gains, payload } = split(this.own, own);

      // The law knows the bare robot. Only the arm that it moves carries the payload.
      // deno-fmt-ignore
      const [command, memory]: Vec[] = law === null ? [target.q, []] : inline(lawKernel(robot, law, link).kernel,
        q, qd, desired, target.qd, target.qdd, gravity, wrench, timeStep, limits, gains, now.memory);
      const arm = laden ? carrying(tree, tool, unpackInertia(payload)) : tree;
      const mass = massMatrix(arm, q).flat(), bias = biasTorques(arm, q, qd, loadOf(gravity, wrench, link));
      const rate = target.q.map((next, j) => mul(sub(next, desired[j]), div(1, timeStep[0])));
      return [
        ...inline(traceBegin(tree, mode, precision), q, qd, mass, bias, command, rate, limits, timeStep),
        join(control, { memory, ...watchSwings(now, unpackLimits(limits, n), law === null ? [] : command) }),
      ];
    });

    const sizes = [state, settings, row, problem, search, lengthOf(control)];
    const finish = trace(sizes, (state, settings, row, problem, search, controlled) => {
      const before = split(this.state, state), { timeStep, limits } = split(this.settings, settings);
      const [moved] = inline(traceFinish(tree, mode), problem, search, before.q, limits, timeStep);
      const [q, qd, torques] = rowsOf(moved, n, 3), after = { q, qd, torques, desired: split(this.row, row).q };
      const turn = split(control, controlled), trouble = [add(turn.trouble[0], runaway(after))];
      return [join(this.state, { ...after, ...turn, trouble, ...tally(before, after, unpackLimits(limits, n)) })];
    });
    return { begin, iterate: traceIterate(tree, mode, precision), finish };
  }
}

const SERVO = {};
const loops = new WeakMap<Kernels, WeakMap<object, Map<string, Loop>>>();

/** The loop of a robot and variant. Robots with the same mechanics share it; laws go by identity, not by name. */
export function loopOf(robot: Robot, variant: Variant): Loop {
  const { law, laden, pushed } = variant;
  return loops.getOrInsertComputed(kernelsOf(robot.model), () => new WeakMap())
    .getOrInsertComputed(law ?? SERVO, () => new Map())
    .getOrInsertComputed(`${robot.linkIndex()} ${laden} ${pushed}`, () => new Loop(robot, variant));
}
