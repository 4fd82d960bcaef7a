/**
 * A whole search for inverse kinematics as one kernel, traced: an iteration of the descent, and the choice to go on,
 * restart or stop. A back end only repeats it until the state's last entry is above zero.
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

/** `phase` is the next restart's place in each joint's range. `closest` is the best point of the earlier descents. */
export type SearchPart =
  | "target"
  | "guess"
  | "trial"
  | "descent"
  | "phase"
  | "closest"
  | "leastCost"
  | "attempt"
  | "countdown"
  | "earlier"
  | "outcome";

/** Values of `outcome`, which is 0 while the search goes on. */
export const SOLVED = 1, MISSED = 2;

/** The layout of one search's state. */
export function searchLayout(tree: Tree, link: number, part: TargetPart): Layout<SearchPart> {
  const n = tree.dof, descent = descentStateSize(n, mobilityOf(tree, link, part));
  const counters = { leastCost: 1, attempt: 1, countdown: 1, earlier: 1, outcome: 1 };
  return { target: 7, guess: n, trial: n, descent, phase: n, closest: n, ...counters };
}

/** The layout of what all searches share. */
function searchSettings(dof: number): Layout<"lower" | "upper" | "tolerance" | "restarts"> {
  return { lower: dof, upper: dof, tolerance: 1, restarts: 1 };
}

/** Steps by which each joint's phase turns, so that restarts spread evenly: the roots of the primes, less whole turns. */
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

  // The guess comes first, and the closest miss last. Both get more patience than the restarts between them.
  const byAttempt = (key: "window" | "ratio"): Scalar =>
    ifLess(0, attempt, ifLess(restarts, attempt, FULL_DESCENT[key], QUICK_DESCENT[key]), FULL_DESCENT[key]);
  const isDue = ifLess(0, state.countdown[0], 0, 1);
  const stalled = ifLess(cost, mul(byAttempt("ratio"), state.earlier[0]), 0, isDue);
  const missed = ifLess(restarts, attempt, mul(stalled, MISSED), 0);
  const outcome = ifLess(tolerance, max(descent[DISTANCE], descent[CHORD]), missed, SOLVED);
  const restarting = ifLess(0, outcome, 0, stalled);
  const onRestart = (then: Vec, otherwise: Vec): Vec =>
    then.map((value, i) => ifLess(0, restarting, value, otherwise[i]));

  // A restart draws each joint that moves the link from within half a turn of the guess, or from all of a short range.
  const closest = state.closest.map((old, j) => ifLess(cost, state.leastCost[0], descent[BEST + j], old));
  const { coordinates } = mobilityOf(tree, link, part);
  const drawn = guess.map((centre, j) => {
    if (!coordinates.includes(j)) return centre;
    const reach = ifLess(sub(upper[j], lower[j]), isPeriodic(tree, j) ? 2 * Math.PI : 1e9, 1e9, Math.PI);
    const from = max(lower[j], sub(centre, reach)), to = min(upper[j], add(centre, reach));
    return ifLess(attempt, restarts, add(from, mul(state.phase[j], sub(to, from))), closest[j]);
  });
  const turned = strides(tree.dof).map((stride, j) => add(state.phase[j], stride));
  return join(layout, {
    target,
    guess,
    trial: onRestart(drawn, trial),
    descent: onRestart(descent.with(COST, FIRST_COST).with(DAMPING, FIRST_DAMPING), descent),
    phase: onRestart(turned.map((phase) => ifLess(phase, 1, phase, sub(phase, 1))), state.phase),
    closest,
    leastCost: [min(cost, state.leastCost[0])],
    attempt: [add(attempt, restarting)],
    countdown: onRestart([0], [sub(ifLess(0, isDue, byAttempt("window"), state.countdown[0]), 1)]),
    earlier: onRestart([FIRST_COST], [ifLess(0, isDue, cost, state.earlier[0])]),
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
