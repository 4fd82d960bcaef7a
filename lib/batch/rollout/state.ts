/** What a rollout carries from step to step, and how a step updates its metrics, traced. @module */

import { abs, add, div, ifLess, max, min, mul, type Scalar, sub, sum } from "../../codegen/graph.ts";
import { dot, subtractVectors, type Vec } from "../../mechanics/algebra.ts";
import type { Limits } from "../../mechanics/step/problem.ts";
import type { Layout } from "../backends/layout.ts";

/** What the controller's turn changes, before the joints move. `trouble` is 1 or more, or NaN, once it has diverged. */
export type ControlPart = "memory" | "side" | "swings" | "lastSwing" | "trouble";
/** The parts from `errorSquares` on are sums over steps. */
export type MetricPart =
  | "step"
  | "lastChange"
  | "maxError"
  | "errorSquares"
  | "saturated"
  | "torqueSquares"
  | "zigzags";
export type StatePart = "q" | "qd" | "torques" | "desired" | ControlPart | MetricPart;
export type State = Record<StatePart, Vec>;

/** The layout of the controller's parts. The position servo, whose `memory` is `null`, needs no watching. */
export function controlLayout(dof: number, memory: number | null): Layout<ControlPart> {
  const watched = memory === null ? 0 : dof;
  return { memory: memory ?? 0, side: watched, swings: watched, lastSwing: watched, trouble: 1 };
}

/** The layout of a rollout's state. A row of a history is its first `3 · dof` numbers. */
export function stateLayout(n: number, memory: number | null): Layout<StatePart> {
  const metrics = { step: 1, lastChange: n, maxError: 1, errorSquares: 1, saturated: 1, torqueSquares: n, zigzags: n };
  return { q: n, qd: n, torques: n, desired: n, ...controlLayout(n, memory), ...metrics };
}

/** The bounds at which a simulation calls its loop unstable, or a joint a runaway. */
const SWINGS = 16, STEPS_PER_SWING = 12, RUNAWAY_SPEED = 1e6;
/** A torque this large is as good as infinite, in f32 too. */
const ENDLESS_TORQUE = 1e30;

/** Counts each joint's quick swings from stop to stop, or far past both torque limits, as a simulation does. */
export function watchSwings(state: State, limits: Limits, asked: Vec): Omit<Record<ControlPart, Vec>, "memory"> {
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
export function runaway({ qd, torques }: Pick<State, "qd" | "torques">): Scalar {
  return add(div(sum(qd.map(abs)), RUNAWAY_SPEED), div(sum(torques.map(abs)), ENDLESS_TORQUE));
}

/** The metrics after the step that led from `before` to `after`. */
export function tally(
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
