/**
 * Solving a step problem by a primal active-set method (Nocedal and Wright 2006, section 16.5), traced.
 *
 * A joint's resisting force is a piecewise-constant function of its velocity. Each joint is either constrained to a
 * breakpoint, where that force jumps, or free in the interval between two breakpoints. An iteration solves for the free
 * joints, and steps until one reaches the end of its interval. Every step lowers a convex energy, so the search ends at
 * the exact solution. It usually takes one iteration, or none under servos.
 *
 * A motor's ramps make the force linear, not constant, between breakpoints. Their slope then joins the matrix.
 *
 * @module
 */

import { abs, add, clamp, div, ifLess, max, min, mul, neg, type Scalar, sub, sum } from "../../codegen/graph.ts";
import type { Precision } from "../../codegen/kernel.ts";
import { multiply, type Vec } from "../algebra.ts";
import { type JointEquation, type JointSolution, solveJoints } from "./matrix.ts";
import { type JointProblem, type StepModes, type StepProblem, UNBOUNDED } from "./problem.ts";
import { endsOf, slopeBetween, torquesAround } from "./ramps.ts";

/** One joint's state in the search. The joint is constrained when `from` equals `to`. */
export interface JointSearch {
  readonly velocity: Scalar;
  /** The force left for friction, servo and stops to balance, once the search has ended. */
  readonly residual: Scalar;
  /** The velocity interval in which the joint is free. */
  readonly from: Scalar;
  readonly to: Scalar;
  /** The resisting force in that interval, at `velocity`. */
  readonly force: Scalar;
}

export interface Search {
  readonly joints: readonly JointSearch[];
  /** Above zero while another iteration is needed. */
  readonly unfinished: Scalar;
}

/** The intervals just below and just above a velocity. They are the same unless it is at a breakpoint. */
interface AdjacentIntervals {
  readonly below: Scalar;
  readonly above: Scalar;
  readonly forceBelow: Scalar;
  readonly forceAbove: Scalar;
  /** 1 at the end of a ramp, where the force may bend without a jump, and otherwise 0. */
  readonly bend: Scalar;
}

/** A constrained joint is released only by a larger force than this, so that rounding cannot make the search cycle. */
const RELEASE_FORCE: Readonly<Record<Precision, number>> = { f64: 1e-11, f32: 1e-6 };

/** A bound on iterations that only rounding could reach. Every iterate respects the limits. */
export function iterationLimit(dof: number, modes?: StepModes): number {
  return 20 + (modes === "motor" ? 24 : 8) * dof;
}

function adjacentIntervals(joint: JointProblem, v: Scalar): AdjacentIntervals {
  let below = joint.lowerVelocity, above = joint.upperVelocity;
  let forceBelow: Scalar = 0, forceAbove: Scalar = 0;
  const breakpoints = [
    { at: 0, before: neg(joint.friction), after: joint.friction },
    ...joint.ramps ? [] : [{ at: joint.servoVelocity, before: neg(joint.servoUpper), after: neg(joint.servoLower) }],
  ];
  for (const { at, before, after } of breakpoints) {
    if (after === 0) continue;
    below = ifLess(at, v, max(below, at), below);
    above = ifLess(v, at, min(above, at), above);
    forceBelow = add(forceBelow, ifLess(at, v, after, before));
    forceAbove = add(forceAbove, ifLess(v, at, before, after));
  }
  let bend: Scalar = 0;
  for (const at of joint.ramps?.flatMap(endsOf) ?? []) {
    below = ifLess(at, v, max(below, at), below);
    above = ifLess(v, at, min(above, at), above);
    bend = ifLess(0, abs(sub(v, at)), bend, 1);
  }
  const [torqueBelow, torqueAbove] = torquesAround(joint.ramps ?? [], v);
  [forceBelow, forceAbove] = [sub(forceBelow, torqueBelow), sub(forceAbove, torqueAbove)];
  const stop = 1e3 * UNBOUNDED;
  return {
    below,
    above,
    bend,
    forceBelow: ifLess(joint.lowerVelocity, v, forceBelow, -stop),
    forceAbove: ifLess(v, joint.upperVelocity, forceAbove, stop),
  };
}

/**
 * A joint starts at its servo's target velocity or, without one, at its present velocity `qd`. It is constrained there
 * if that is a breakpoint.
 */
export function startJoint(joint: JointProblem, qd: Scalar): JointSearch {
  const hasServo = joint.servoUpper !== 0;
  const velocity = hasServo ? joint.servoVelocity : clamp(qd, joint.lowerVelocity, joint.upperVelocity);
  if (hasServo && !joint.ramps) return { velocity, residual: 0, from: velocity, to: velocity, force: 0 };
  const { below, above, forceBelow, forceAbove, bend } = adjacentIntervals(joint, velocity);
  const end = (otherwise: Scalar): Scalar =>
    ifLess(0, bend, velocity, ifLess(forceBelow, forceAbove, velocity, otherwise));
  return { velocity, residual: 0, from: end(below), to: end(above), force: forceBelow };
}

/** How far `residual` lies beyond the forces with which the intervals on both sides can hold a joint, with its sign. */
function excessForce({ forceBelow, forceAbove }: AdjacentIntervals, residual: Scalar, precision: Precision): Scalar {
  const tolerance = RELEASE_FORCE[precision];
  return sub(residual, clamp(residual, sub(forceBelow, tolerance), add(forceAbove, tolerance)));
}

/** Frees a constrained joint into the interval toward which `excess` pulls it. With no excess, nothing changes. */
function release(joint: JointSearch, around: AdjacentIntervals, excess: Scalar): JointSearch {
  return {
    ...joint,
    from: ifLess(excess, 0, around.below, joint.from),
    to: ifLess(0, excess, around.above, joint.to),
    force: ifLess(excess, 0, around.forceBelow, ifLess(0, excess, around.forceAbove, joint.force)),
  };
}

/** 1 for a free joint, 0 for a constrained one. */
export function isFree({ from, to }: JointSearch): Scalar {
  return ifLess(from, to, 1, 0);
}

/** Whether every joint has a servo or a motor. Their search may then be over as soon as it has begun. */
export function isServoed({ joints }: StepProblem): boolean {
  return joints.every(({ servoUpper }) => servoUpper !== 0);
}

/**
 * Where every joint has a servo, those that it cannot hold are released at once. Joints that stick or rest on a stop
 * mostly go on doing so, so otherwise none is released before the free ones have been solved for.
 */
export function beginSearch(problem: StepProblem, qd: Vec, precision: Precision): Search {
  const starts = problem.joints.map((joint, i) => startJoint(joint, qd[i]));
  if (!isServoed(problem)) return { joints: starts, unfinished: 1 };
  const forces = multiply(problem.matrix, starts.map(({ velocity }) => velocity)), pending: Scalar[] = [];
  const joints = starts.map((start, i) => {
    const residual = sub(problem.joints[i].drive, forces[i]),
      around = adjacentIntervals(problem.joints[i], start.velocity);
    const excess = excessForce(around, residual, precision);
    pending.push(ifLess(start.from, start.to, 1, abs(excess)));
    return release({ ...start, residual }, around, excess);
  });
  return { joints, unfinished: sum(pending) };
}

/** A joint's equation in its present interval. */
export function jointEquation({ drive, ramps = [] }: JointProblem, joint: JointSearch): JointEquation {
  const { velocity, force, from, to } = joint;
  return { velocity, force, drive, free: isFree(joint), slope: ifLess(from, to, slopeBetween(ramps, from, to), 0) };
}

/** A joint after the step to the velocities at which all free joints balance. */
export interface FullStep extends JointSolution {
  /** Its velocity, cut to its interval, and what was cut off. */
  readonly reached: Scalar;
  readonly overshoot: Scalar;
  /** The share of the step that takes it to the end of its interval, or 2 if it stays inside. */
  readonly limit: Scalar;
}

/** How a joint's solution fits its interval. */
export function fullStep({ velocity, from, to }: JointSearch, solution: JointSolution): FullStep {
  const wanted = add(velocity, solution.change), reached = clamp(wanted, from, to), overshoot = sub(wanted, reached);
  const share = div(abs(sub(reached, velocity)), max(abs(solution.change), 1e-30));
  return { ...solution, reached, overshoot, limit: ifLess(0, abs(overshoot), share, 2) };
}

function fullSteps(problem: StepProblem, joints: readonly JointSearch[]): FullStep[] {
  return solveJoints(problem.matrix, joints.map((joint, i) => jointEquation(problem.joints[i], joint)))
    .map((solution, i) => fullStep(joints[i], solution));
}

/**
 * Moves a joint by `fraction` of the full step. A partial step constrains the blocking joint. A full step releases a
 * joint that is pulled off its breakpoint, and its `excess` is then not zero.
 */
export function advanceJoint(
  joint: JointProblem,
  old: JointSearch,
  step: FullStep,
  fraction: Scalar,
  precision: Precision,
): { next: JointSearch; excess: Scalar } {
  const { change, residual, reached, limit } = step, around = adjacentIntervals(joint, old.velocity);
  const unlessBlocking = (value: Scalar): Scalar => ifLess(fraction, limit, value, reached);
  const velocity = unlessBlocking(clamp(add(old.velocity, mul(fraction, change)), old.from, old.to));
  const force = add(old.force, mul(jointEquation(joint, old).slope, sub(velocity, old.velocity)));
  const excess = ifLess(old.from, old.to, 0, ifLess(fraction, 1, 0, excessForce(around, residual, precision)));
  const moved = { velocity, residual, force, from: unlessBlocking(old.from), to: unlessBlocking(old.to) };
  return { next: release(moved, around, excess), excess };
}

/** One iteration. It takes as much of the full step as every interval allows. */
export function continueSearch(problem: StepProblem, joints: readonly JointSearch[], precision: Precision): Search {
  const steps = fullSteps(problem, joints), fraction = steps.map(({ limit }) => limit).reduce(min, 1);
  const moves = joints.map((old, i) => advanceJoint(problem.joints[i], old, steps[i], fraction, precision));
  return {
    joints: moves.map(({ next }) => next),
    unfinished: ifLess(fraction, 1, 1, sum(moves.map(({ excess }) => abs(excess)))),
  };
}

/** Zero if the full step neither blocks nor releases a joint. If that holds for all, the step ends the search. */
export function objection(joint: JointProblem, old: JointSearch, step: FullStep, precision: Precision): Scalar {
  const excess = excessForce(adjacentIntervals(joint, old.velocity), step.residual, precision);
  return abs(ifLess(old.from, old.to, step.overshoot, excess));
}

/**
 * A cheaper {@link continueSearch} for the usual case, in which no joint is blocked or released. If `unfinished` is zero
 * it has the same velocities and residuals, bit for bit. Otherwise it is of no use.
 */
export function endSearch(problem: StepProblem, joints: readonly JointSearch[], precision: Precision): Search {
  const steps = fullSteps(problem, joints);
  return {
    joints: steps.map(({ reached, residual }, i) => ({ ...joints[i], velocity: reached, residual })),
    unfinished: sum(steps.map((step, i) => objection(problem.joints[i], joints[i], step, precision))),
  };
}
