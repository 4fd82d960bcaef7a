/**
 * Inverse kinematics with restarts, as one traced kernel: a Levenberg-Marquardt iteration, then the decision to
 * continue, restart or stop. A back end repeats it until the state's last entry is above zero.
 *
 * @module
 */

import { add, ifLess, max, min, mul, type Scalar, sub } from "../../codegen/graph.ts";
import { type Precision, trace } from "../../codegen/kernel.ts";
import type { Vec } from "../../mechanics/algebra.ts";
import type { Generated, Kernels } from "../../mechanics/kernels.ts";
import { isPeriodic, mobilityOf } from "../../mechanics/mobility.ts";
import {
  BEST,
  CHORD,
  COST,
  DAMPING,
  descend,
  descentStateSize,
  DISTANCE,
  FIRST_COST,
  FIRST_DAMPING,
  type TargetPart,
} from "../../mechanics/pose_descent.ts";
import type { Tree } from "../../mechanics/tree.ts";
import { FULL_DESCENT, QUICK_DESCENT } from "../../kinematics/pose_solver.ts";
import { join, type Layout, lengthOf, split } from "../backends/layout.ts";

/**
 * The parts of a search's state. `phase` is where the next restart begins, as a fraction of each joint's range.
 * `closest` is the best point so far. When `countdown` ends, the cost is compared with `checkpointCost`.
 */
export type SearchPart =
  | "target"
  | "guess"
  | "trial"
  | "descent"
  | "phase"
  | "closest"
  | "bestCost"
  | "attempt"
  | "countdown"
  | "checkpointCost"
  | "outcome";

/** Values of `outcome`, which is 0 while the search goes on. */
export const SOLVED = 1, FAILED = 2;

/** The layout of one search's state. */
export function searchLayout(tree: Tree, link: number, part: TargetPart): Layout<SearchPart> {
  const n = tree.dof, descent = descentStateSize(n, mobilityOf(tree, link, part));
  const counters = { bestCost: 1, attempt: 1, countdown: 1, checkpointCost: 1, outcome: 1 };
  return { target: 7, guess: n, trial: n, descent, phase: n, closest: n, ...counters };
}

/** The layout of what all searches share. */
function searchSettings(dof: number): Layout<"lower" | "upper" | "tolerance" | "restarts"> {
  return { lower: dof, upper: dof, tolerance: 1, restarts: 1 };
}

/** The increments of a low-discrepancy (Kronecker) sequence of restarts: the fractional parts of the primes' roots. */
function strides(count: number): number[] {
  const primes: number[] = [];
  for (let k = 2; primes.length < count; k++) if (primes.every((prime) => k % prime > 0)) primes.push(k);
  return primes.map((prime) => Math.sqrt(prime) % 1);
}

function advance(tree: Tree, link: number, part: TargetPart, precision: Precision, buffer: Vec, shared: Vec): Scalar[] {
  const layout = searchLayout(tree, link, part), state = split(layout, buffer), { target, guess } = state;
  const { lower, upper, tolerance: [tolerance], restarts: [restarts] } = split(searchSettings(tree.dof), shared);
  const [trial, descent] = descend(tree, link, part, { ...state, state: state.descent, lower, upper }, precision);
  const cost = descent[COST], [attempt] = state.attempt;

  // The first attempt starts at the guess, and the last at the best point found. Both have a more lenient stall test
  // than the restarts between them.
  const byAttempt = (key: "window" | "ratio"): Scalar =>
    ifLess(0, attempt, ifLess(restarts, attempt, FULL_DESCENT[key], QUICK_DESCENT[key]), FULL_DESCENT[key]);
  const atCheckpoint = ifLess(0, state.countdown[0], 0, 1);
  const stalled = ifLess(cost, mul(byAttempt("ratio"), state.checkpointCost[0]), 0, atCheckpoint);
  const failed = ifLess(restarts, attempt, mul(stalled, FAILED), 0);
  const outcome = ifLess(tolerance, max(descent[DISTANCE], descent[CHORD]), failed, SOLVED);
  const restarting = ifLess(0, outcome, 0, stalled);
  const onRestart = (then: Vec, otherwise: Vec): Vec =>
    then.map((value, i) => ifLess(0, restarting, value, otherwise[i]));

  // A restart samples each joint that moves the link: over its whole range if that is short, else within ±π of the
  // guess.
  const closest = state.closest.map((old, j) => ifLess(cost, state.bestCost[0], descent[BEST + j], old));
  const { coordinates } = mobilityOf(tree, link, part);
  const sampled = guess.map((centre, j) => {
    if (!coordinates.includes(j)) return centre;
    const reach = ifLess(sub(upper[j], lower[j]), isPeriodic(tree, j) ? 2 * Math.PI : 1e9, 1e9, Math.PI);
    const from = max(lower[j], sub(centre, reach)), to = min(upper[j], add(centre, reach));
    return ifLess(attempt, restarts, add(from, mul(state.phase[j], sub(to, from))), closest[j]);
  });
  const nextPhase = strides(tree.dof).map((stride, j) => add(state.phase[j], stride));
  return join(layout, {
    target,
    guess,
    trial: onRestart(sampled, trial),
    descent: onRestart(descent.with(COST, FIRST_COST).with(DAMPING, FIRST_DAMPING), descent),
    phase: onRestart(nextPhase.map((phase) => ifLess(phase, 1, phase, sub(phase, 1))), state.phase),
    closest,
    bestCost: [min(cost, state.bestCost[0])],
    attempt: [add(attempt, restarting)],
    countdown: onRestart([0], [sub(ifLess(0, atCheckpoint, byAttempt("window"), state.countdown[0]), 1)]),
    checkpointCost: onRestart([FIRST_COST], [ifLess(0, atCheckpoint, cost, state.checkpointCost[0])]),
    outcome: [outcome],
  });
}

/** `(state, settings) → (state)`. */
export function searchKernel(kernels: Kernels, link: number, part: TargetPart, precision: Precision): Generated {
  return kernels.get(`search ${link} ${part} ${precision}`, (tree) =>
    trace(
      [lengthOf(searchLayout(tree, link, part)), lengthOf(searchSettings(tree.dof))],
      (state, settings) => [advance(tree, link, part, precision, state, settings)],
    ));
}
