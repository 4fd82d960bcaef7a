/**
 * Keeping a step's energy in balance, traced.
 *
 * A step takes the mass matrix and the Coriolis forces at its start. Where they change within the step, it creates or
 * destroys energy, and on an undamped arm that error feeds itself. So the step's final velocities are scaled until the
 * energy has changed by just the work done: a projection method (Hairer, Lubich and Wanner 2006, section IV.4).
 *
 * Where the kinetic energy is too small to give up the surplus, the positions are corrected too.
 *
 * The energy is `T + V - (h/2) dV/dt`, which is what semi-implicit Euler conserves when the mass matrix is constant.
 * `V` is the potential of gravity and of the joints' springs.
 * An error that is smaller than the work of motors, damping, friction and stops is left alone.
 *
 * @module
 */

import { abs, add, clamp, div, ifLess, max, min, mul, neg, type Scalar, sqrt, sub, sum } from "../../codegen/graph.ts";
import type { Precision } from "../../codegen/kernel.ts";
import { addVectors, dot, multiplyTransposed, subtractVectors, times, type Vec, type Vec3, ZERO } from "../algebra.ts";
import { biasTorques, type Load, netWrench, propagateMotion } from "../dynamics.ts";
import { bodyFrames, jacobian, placeBodies } from "../kinematics.ts";
import { implicitSpring, springEnergies, springTorques } from "../springs.ts";
import { couplingOf, type Tree } from "../tree.ts";
import type { JointProblem, Limits } from "./problem.ts";

/** A step that has been solved, with or without contact. */
export interface SolvedStep {
  readonly joints: readonly JointProblem[];
  /** The force that each joint's friction, servo and stops have balanced. */
  readonly residuals: Vec;
  /** The state at the step's start. */
  readonly q: Vec;
  readonly qd: Vec;
  /** The state at its end, and the motors' torques. */
  readonly nextQ: Vec;
  readonly nextQd: Vec;
  readonly torques: Vec;
  readonly timeStep: Scalar;
}

/** The equations of motion at a step's start, and the joints' limits. */
export interface StepDynamics {
  readonly timesMass: (v: Vec) => Vec;
  readonly bias: Vec;
  readonly load: Load;
  readonly limits: Limits;
}

/** An error below this share of the energies that it is computed from is rounding. */
const ROUNDING: Readonly<Record<Precision, number>> = { f64: 1e-13, f32: 1e-7 };
/** A step can follow a change of velocity that alters a joint's travel in one step by this much, in rad or m. */
const RESOLVED_TRAVEL = 1;
/** The most that one step adds to the velocities, as a share of them. */
const MAX_SPEED_UP = 0.25;
/** A correction above this many times {@link relativeError} comes from rounding, in an arm that is nearly at rest. */
const MAX_CORRECTION = 100;

/**
 * The groups of coordinates that exchange energy, such as each arm of a robot with two. A single joint has a constant
 * inertia, needs no correction, and is left out.
 */
function mechanismsOf(tree: Tree): number[][] {
  let groups: Set<number>[] = [];
  for (const row of couplingOf(tree)) {
    const coupled = new Set(row.flatMap((isCoupled, j) => isCoupled ? [j] : []));
    const touched = groups.filter((group) => !group.isDisjointFrom(coupled));
    groups = [...groups.filter((group) => !touched.includes(group)), touched.reduce((a, b) => a.union(b), coupled)];
  }
  return groups.filter((group) => tree.bodies.filter(({ coordinate }) => group.has(coordinate)).length > 1)
    .map((group) => [...group]);
}

function sumOver(group: readonly number[], terms: Vec): Scalar {
  return sum(group.map((j) => terms[j]));
}

/** `value`, or zero if joint `j` is under a servo and is held on its target velocity or by a stop. */
function unlessHeld({ joints, nextQd }: SolvedStep, j: number, value: Scalar): Scalar {
  const { servoUpper, servoVelocity, lowerVelocity, upperVelocity } = joints[j], v = nextQd[j];
  if (servoUpper === 0) return value;
  const withinStops = ifLess(lowerVelocity, v, ifLess(v, upperVelocity, value, 0), 0);
  return ifLess(0, abs(sub(v, servoVelocity)), withinStops, 0);
}

/** The order of a step's energy error, as a share of the kinetic energy: `h Δv + (h v)²`. */
function relativeError({ qd, nextQd, timeStep }: SolvedStep, group: readonly number[]): Scalar {
  const travel = mul(timeStep, sum(group.map((j) => abs(nextQd[j]))));
  return add(mul(timeStep, sum(group.map((j) => abs(sub(nextQd[j], qd[j]))))), mul(travel, travel));
}

/** The sum of each joint's `force` times its mean speed over the step, in W. */
function meanPower({ qd, nextQd }: SolvedStep, group: readonly number[], force: (j: number) => Scalar): Scalar {
  return mul(0.5, sum(group.map((j) => mul(force(j), abs(add(qd[j], nextQd[j]))))));
}

/** The power that passes through motors, damping, friction and stops, in either direction. */
function exchangedPower(tree: Tree, step: SolvedStep, group: readonly number[]): Scalar {
  const { joints, residuals, torques, nextQd } = step;
  return meanPower(step, group, (j) => {
    const frictionAndStops = add(residuals[j], sub(torques[j], joints[j].torque));
    const damping = add(tree.damping[j], implicitSpring(tree, j, step.timeStep).damping);
    return sum([abs(torques[j]), mul(damping, abs(nextQd[j])), abs(frictionAndStops)]);
  });
}

/** 1 if a cheap, generous estimate of a group's energy error exceeds what it exchanges, and 0 if not. */
function isInDoubt(tree: Tree, step: SolvedStep, group: readonly number[]): Scalar {
  // A joint's drive is about its momentum over the step's duration.
  const kineticPower = meanPower(step, group, (j) => unlessHeld(step, j, abs(step.joints[j].drive)));
  const estimate = mul(relativeError(step, group), kineticPower);
  return ifLess(exchangedPower(tree, step, group), estimate, 1, 0);
}

/** Above zero if {@link balancedState} may change anything. It costs a few operations for each joint. */
export function mayBeUnbalanced(tree: Tree, step: SolvedStep): Scalar {
  return sum(mechanismsOf(tree).map((group) => isInDoubt(tree, step, group)));
}

/** The energies of a tree at one pose. Each is a list of terms, one for each coordinate's bodies. */
interface Energies {
  /** `V`. */
  readonly potential: Vec;
  /** `∂V/∂q`. */
  readonly weight: Vec;
  /** `aᵀ M b`. */
  massProduct(a: Vec, b: Vec): Vec;
}

function energiesAt(tree: Tree, q: Vec, gravity: Vec3): Energies {
  const { bodies } = tree, placements = placeBodies(tree, q), rest = q.map(() => 0);
  const byCoordinate = (term: (body: number) => Scalar): Scalar[] =>
    q.map((_, j) => sum(bodies.flatMap(({ coordinate }, i) => coordinate === j ? [term(i)] : [])));

  // From rest, accelerations propagate as velocities do, and the wrench that they take is the momentum.
  const twists = (v: Vec) => propagateMotion(tree, placements, rest, v, ZERO);
  const momenta = (v: Vec) => twists(v).map((twist, i) => netWrench(bodies[i].inertia, twist));
  const up = propagateMotion(tree, placements, rest, rest, gravity).map(({ acceleration }) => acceleration);
  const heights: Scalar[] = [];
  bodies.forEach(({ parent }, i) => {
    heights.push(add(heights[parent] ?? 0, dot(up[parent] ?? times(gravity, -1), placements[i].translation)));
  });
  return {
    potential: addVectors(
      byCoordinate((i) => add(mul(bodies[i].inertia.mass, heights[i]), dot(up[i], bodies[i].inertia.moment))),
      springEnergies(tree, q),
    ),
    weight: addVectors(biasTorques(tree, q, rest, { gravity }), springTorques(tree, q)),
    massProduct(a: Vec, b: Vec): Scalar[] {
      const twist = twists(a), momentum = momenta(b);
      return byCoordinate((i) =>
        add(dot(twist[i].acceleration, momentum[i].force), dot(twist[i].angularAcceleration, momentum[i].torque))
      ).map((term, j) => add(term, mul(tree.rotor[j], mul(a[j], b[j]))));
    },
  };
}

/** The root of `a x²/2 + b x + c` that is nearest zero or, if it has none, its lowest point. `a` is not negative. */
function nearestRoot(a: Scalar, b: Scalar, c: Scalar): Scalar {
  const discriminant = sub(mul(b, b), mul(2, mul(a, c)));
  const size = div(mul(2, c), max(add(abs(b), sqrt(max(discriminant, 0))), 1e-30));
  return ifLess(discriminant, 0, neg(div(b, max(a, 1e-30))), ifLess(b, 0, size, neg(size)));
}

/** The energy that a step has created, in J, as a term for each coordinate. */
function energyErrors(tree: Tree, step: SolvedStep, start: StepDynamics): Scalar[] {
  const { q, qd, nextQ, nextQd: v, timeStep } = step, { gravity, wrench } = start.load, half = mul(0.5, timeStep);
  const before = energiesAt(tree, q, gravity), after = energiesAt(tree, nextQ, gravity);
  const momentum = start.timesMass(v), bias = addVectors(start.bias, springTorques(tree, q));
  const applied = wrench && multiplyTransposed(jacobian(tree, bodyFrames(tree, q), wrench.link), wrench.value);

  // By the step's own equation, all other forces did the work `Δ(vᵀ M v)/2 + h v̄ᵀ bias`, with `M` as at the start.
  // The kinetic energy at the start is in both that work and the change of energy, and cancels.
  return stepEnergy(after, v, timeStep).map((energy, j) => {
    const initial = sub(before.potential[j], mul(half, mul(qd[j], before.weight[j])));
    const biasWork = mul(half, mul(add(qd[j], v[j]), add(bias[j], applied?.[j] ?? 0)));
    return sub(energy, sum([initial, mul(0.5, mul(v[j], momentum[j])), biasWork]));
  });
}

/** `T + V - (h/2) dV/dt` at the velocities `v`. */
function stepEnergy(energies: Energies, v: Vec, timeStep: Scalar): Scalar[] {
  const kinetic = energies.massProduct(v, v), climb = v.map((velocity, j) => mul(energies.weight[j], velocity));
  return energies.potential.map((potential, j) => add(potential, mul(0.5, sub(kinetic[j], mul(timeStep, climb[j])))));
}

/**
 * The share of a joint's velocity that is given up because it changed faster than the step can follow. Without this, a
 * light wrist would run away with the energy of the whole arm.
 */
function unresolvedShare({ qd, nextQd, timeStep }: SolvedStep, j: number): Scalar {
  const change = mul(sub(nextQd[j], qd[j]), div(timeStep, RESOLVED_TRAVEL));
  return sub(1, div(1, max(mul(change, change), 1)));
}

/** The positions and then the velocities at the end of a step, corrected so that it neither creates nor destroys energy. */
export function balancedState(tree: Tree, step: SolvedStep, start: StepDynamics, precision: Precision): Scalar[] {
  const { limits } = start;
  const { nextQd, timeStep } = step, after = energiesAt(tree, step.nextQ, start.load.gravity);
  const errors = energyErrors(tree, step, start), kinetic = after.massProduct(nextQd, nextQd), v = [...nextQd];

  // The correction fades in, from none at the tolerance to all at twice the tolerance. Runaway joints are slowed first.
  const corrections = mechanismsOf(tree).map((group) => {
    const rounding = mul(ROUNDING[precision], add(sumOver(group, kinetic), sumOver(group, after.potential.map(abs))));
    const tolerance = add(mul(timeStep, exchangedPower(tree, step, group)), rounding), error = sumOver(group, errors);
    const fade = clamp(sub(div(abs(error), max(tolerance, 1e-30)), 1), 0, isInDoubt(tree, step, group));
    for (const j of group) v[j] = sub(v[j], unlessHeld(step, j, mul(v[j], mul(fade, unresolvedShare(step, j)))));
    return { group, surplus: mul(fade, error) };
  });

  // The energy is quadratic in the share of `direction` that is added to the velocities.
  const changes = subtractVectors(stepEnergy(after, v, timeStep), stepEnergy(after, nextQd, timeStep));
  const direction = v.map((velocity, j) => unlessHeld(step, j, velocity)), q = [...step.nextQ];
  const curvatures = after.massProduct(direction, direction);
  const slopes = after.massProduct(v, direction)
    .map((slope, j) => sub(slope, mul(mul(0.5, timeStep), mul(after.weight[j], direction[j]))));
  const fall = nextQd.map((velocity, j) => unlessHeld(step, j, mul(timeStep, sub(velocity, step.qd[j]))));
  const drops = fall.map((distance, j) => neg(mul(after.weight[j], distance)));
  for (const { group, surplus } of corrections) {
    const a = sumOver(group, curvatures), b = sumOver(group, slopes), c = add(surplus, sumOver(group, changes));
    const limit = min(mul(isInDoubt(tree, step, group), mul(MAX_CORRECTION, relativeError(step, group))), 1);
    const share = clamp(nearestRoot(a, b, c), neg(limit), min(limit, MAX_SPEED_UP));
    for (const j of group) v[j] = add(v[j], mul(share, direction[j]));

    // At the top of a swing there is too little kinetic energy to take. The rest comes out of the height.
    const rest = add(c, mul(share, add(b, mul(0.5, mul(a, share))))), drop = sumOver(group, drops);
    const lowering = ifLess(0, drop, clamp(div(rest, max(drop, 1e-30)), 0, limit), 0);
    for (const j of group) q[j] = clamp(add(q[j], mul(lowering, fall[j])), limits.lower[j], limits.upper[j]);
  }
  return [...q, ...v];
}
