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
import type { Vec } from "../algebra.ts";
import type { JointSolution } from "./matrix.ts";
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

/** Where a search starts, a joint is constrained if it is at a breakpoint. */
function startAt(joint: JointProblem, velocity: Scalar, residual: Scalar): JointSearch {
  const { below, above, forceBelow, forceAbove, bend } = adjacentIntervals(joint, velocity);
  const end = (otherwise: Scalar): Scalar =>
    ifLess(0, bend, velocity, ifLess(forceBelow, forceAbove, velocity, otherwise));
  return { velocity, residual, from: end(below), to: end(above), force: forceBelow };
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
 * Starts from the servos' target velocities or, without servos, from the current velocities. Joints that stick or rest
 * on a stop mostly go on doing so, so they are not released before the others have been solved for.
 */
export function beginSearch(problem: StepProblem, qd: Vec, precision: Precision): Search {
  const velocities = problem.joints.map((joint, i) =>
    joint.servoUpper === 0 ? clamp(qd[i], joint.lowerVelocity, joint.upperVelocity) : joint.servoVelocity
  );
  if (!isServoed(problem)) {
    return { joints: problem.joints.map((joint, i) => startAt(joint, velocities[i], 0)), unfinished: 1 };
  }

  const forces = problem.matrix.times(velocities), pending: Scalar[] = [];
  const joints = problem.joints.map((joint, i) => {
    const velocity = velocities[i], residual = sub(joint.drive, forces[i]), around = adjacentIntervals(joint, velocity);
    const onTarget = { velocity, residual, from: velocity, to: velocity, force: 0 };
    const start = joint.ramps ? startAt(joint, velocity, residual) : onTarget;
    const excess = excessForce(around, residual, precision);
    pending.push(ifLess(start.from, start.to, 1, abs(excess)));
    return release(start, around, excess);
  });
  return { joints, unfinished: sum(pending) };
}

/** A joint after the step to the velocities at which all free joints balance. */
interface FullStep extends JointSolution {
  readonly slope: Scalar;
  readonly velocity: Scalar;
  /** That velocity, cut to the joint's interval. */
  readonly reached: Scalar;
}

function fullSteps(problem: StepProblem, joints: readonly JointSearch[]): FullStep[] {
  const equations = joints.map((joint, i) => {
    const { from, to } = joint, { drive, ramps = [] } = problem.joints[i];
    return { ...joint, drive, free: isFree(joint), slope: ifLess(from, to, slopeBetween(ramps, from, to), 0) };
  });
  return problem.matrix.solve(equations).map((solution, i) => {
    const { from, to, slope } = equations[i], velocity = add(equations[i].velocity, solution.change);
    return { ...solution, slope, velocity, reached: clamp(velocity, from, to) };
  });
}

/** One iteration. */
export function continueSearch(problem: StepProblem, joints: readonly JointSearch[], precision: Precision): Search {
  // Take as much of the full step as every interval allows.
  const steps = fullSteps(problem, joints);
  const stepLimits = steps.map(({ velocity, reached, change }, i) => {
    const share = div(abs(sub(reached, joints[i].velocity)), max(abs(change), 1e-30));
    return ifLess(0, abs(sub(velocity, reached)), share, 2);
  });
  const fraction = stepLimits.reduce(min, 1), isPartial = ifLess(fraction, 1, 1, 0);

  // A partial step constrains the blocking joint. A full step releases joints that are pulled off their breakpoints.
  const excesses: Scalar[] = [];
  const next = joints.map((old, i) => {
    const { change, residual, reached, slope } = steps[i], around = adjacentIntervals(problem.joints[i], old.velocity);
    const unlessBlocking = (value: Scalar): Scalar => ifLess(fraction, stepLimits[i], value, reached);
    const velocity = unlessBlocking(clamp(add(old.velocity, mul(fraction, change)), old.from, old.to));
    const force = add(old.force, mul(slope, sub(velocity, old.velocity)));
    excesses.push(ifLess(0, add(isPartial, isFree(old)), 0, excessForce(around, residual, precision)));
    const moved = { velocity, residual, force, from: unlessBlocking(old.from), to: unlessBlocking(old.to) };
    return release(moved, around, excesses[i]);
  });
  return { joints: next, unfinished: sum([isPartial, ...excesses.map(abs)]) };
}

/**
 * A cheaper {@link continueSearch} for the usual case, in which no joint is blocked or released. If `unfinished` is zero
 * it has the same velocities and residuals, bit for bit. Otherwise it is of no use.
 */
export function endSearch(problem: StepProblem, joints: readonly JointSearch[], precision: Precision): Search {
  const steps = fullSteps(problem, joints);
  const faults = steps.map(({ velocity, reached, residual }, i) => {
    const old = joints[i],
      excess = excessForce(adjacentIntervals(problem.joints[i], old.velocity), residual, precision);
    return abs(ifLess(old.from, old.to, sub(velocity, reached), excess));
  });
  return {
    joints: steps.map(({ reached, residual }, i) => ({ ...joints[i], velocity: reached, residual })),
    unfinished: sum(faults),
  };
}
