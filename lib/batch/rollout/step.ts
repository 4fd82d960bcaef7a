/** One step of a closed loop, joined from the kernels that a simulation runs one after another. @module */

import { add, div, ifLess, mul, sub } from "../../codegen/graph.ts";
import { inline } from "../../codegen/inline.ts";
import { type Kernel, trace } from "../../codegen/kernel.ts";
import { compileWasm } from "../../codegen/wasm.ts";
import { gainsSize } from "../../control/gains.ts";
import { type Law, lawKernel } from "../../control/law.ts";
import { rowsOf, type Vec } from "../../mechanics/algebra.ts";
import { biasTorques, massMatrix } from "../../mechanics/dynamics.ts";
import { type Kernels, kernelsOf, loadOf, NO_WRENCH } from "../../mechanics/kernels.ts";
import { carrying, INERTIA_SIZE, unpackInertia } from "../../mechanics/payload.ts";
import { stepSizes, traceBegin, traceFinish, traceIterate, unpackLimits } from "../../mechanics/step/kernels.ts";
import type { Precision } from "../../mechanics/step/problem.ts";
import type { Robot } from "../../robot/robot.ts";
import { join, type Layout, lengthOf, split } from "../backends/layout.ts";
import { controlLayout, runaway, stateLayout, type StatePart, tally, watchSwings } from "./state.ts";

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
