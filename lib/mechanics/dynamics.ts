/** Rigid-body dynamics of a tree, traced. The algorithms are from Featherstone 2008, chapters 5 and 6. @module */

import { add, checkCodeSize, mul, neg, type Scalar, sub, sum } from "../codegen/graph.ts";
import {
  apply,
  cross,
  type Mat3,
  multiplyTransposed,
  plus,
  subtractVectors,
  times,
  triple,
  type Vec,
  type Vec3,
  ZERO,
} from "./algebra.ts";
import { addInertias, type Inertia, rotateInertia, transformInertia } from "./inertia.ts";
import { bodyFrames, jacobian, placeBodies, type Placement, toChild, toParent } from "./kinematics.ts";
import { factorize, solve } from "./linear_solve.ts";
import { type Body, pairCount, type Tree } from "./tree.ts";

/** What acts on the arm from outside, in base axes. */
export interface Load {
  /** In m/s². */
  readonly gravity: Vec3;
  /** Force (N), then torque (N·m), applied to one link at its origin. */
  readonly wrench?: { readonly link: number; readonly value: Vec };
}

/** How a body moves, in its own axes. */
export interface Motion {
  readonly angularVelocity: Vec3;
  readonly angularAcceleration: Vec3;
  /** Of the body's origin, less gravity. */
  readonly acceleration: Vec3;
  /** Maps a point of the body to its acceleration relative to the origin. */
  readonly gradient: Mat3;
}

/** A force, and a torque about the origin of the frame whose axes they are in. */
export interface Wrench {
  readonly force: Vec3;
  readonly torque: Vec3;
}

const Z: Vec3 = [0, 0, 1];
/** About what the mass matrix costs for each pair of a body and a joint that moves it. */
const OPERATIONS_PER_PAIR = 16;

/** `[α]× + [ω]×²`. */
function accelerationGradient(angularVelocity: Vec3, angularAcceleration: Vec3): Mat3 {
  return triple((i) =>
    triple((j) => {
      const next = (i + 1) % 3, last = (i + 2) % 3;
      if (i === j) {
        return neg(
          add(mul(angularVelocity[next], angularVelocity[next]), mul(angularVelocity[last], angularVelocity[last])),
        );
      }
      const outer = mul(angularVelocity[i], angularVelocity[j]);
      return j === next ? sub(outer, angularAcceleration[last]) : add(outer, angularAcceleration[next]);
    })
  );
}

/** The motion with these rates. */
export function motionOf(angularVelocity: Vec3, angularAcceleration: Vec3, acceleration: Vec3): Motion {
  return {
    angularVelocity,
    angularAcceleration,
    acceleration,
    gradient: accelerationGradient(angularVelocity, angularAcceleration),
  };
}

/** Gravity enters as an upward acceleration of the base. */
export function baseMotion(gravity: Vec3): Motion {
  return motionOf(ZERO, ZERO, times(gravity, -1));
}

/** A body's motion, from its parent's and the rates of its coordinate. */
export function childMotion(body: Body, placement: Placement, parent: Motion, qd: Scalar, qdd: Scalar): Motion {
  const jointVelocity = times(Z, mul(body.multiplier, qd)), jointAcceleration = times(Z, mul(body.multiplier, qdd));
  const angularVelocity = toChild(placement, parent.angularVelocity);
  const angularAcceleration = toChild(placement, parent.angularAcceleration);
  const acceleration = toChild(placement, plus(parent.acceleration, apply(parent.gradient, placement.translation)));
  if (body.isPrismatic) {
    const coriolis = cross(angularVelocity, times(jointVelocity, 2));
    return motionOf(angularVelocity, angularAcceleration, plus(acceleration, jointAcceleration, coriolis));
  }
  return motionOf(
    plus(angularVelocity, jointVelocity),
    plus(angularAcceleration, jointAcceleration, cross(angularVelocity, jointVelocity)),
    acceleration,
  );
}

/** Each body's motion, from base to tips. */
export function propagateMotion(tree: Tree, placements: Placement[], qd: Vec, qdd: Vec, gravity: Vec3): Motion[] {
  const base = baseMotion(gravity), motions: Motion[] = [];
  tree.bodies.forEach((body, i) => {
    motions.push(
      childMotion(body, placements[i], motions[body.parent] ?? base, qd[body.coordinate], qdd[body.coordinate]),
    );
  });
  return motions;
}

/** Newton's and Euler's equations: the wrench that gives a body its motion. */
export function netWrench({ mass, moment, tensor }: Inertia, motion: Motion): Wrench {
  const { angularVelocity: w, angularAcceleration, acceleration, gradient } = motion;

  // `I α + ω × I ω`, gathered by the entries of `I`, whose factors the gradient has already formed.
  const euler = triple((i) => {
    const next = (i + 1) % 3, last = (i + 2) % 3;
    return sum([
      mul(tensor[i][i], angularAcceleration[i]),
      mul(sub(tensor[last][last], tensor[next][next]), mul(w[next], w[last])),
      mul(tensor[next][last], sub(mul(w[next], w[next]), mul(w[last], w[last]))),
      sub(mul(tensor[i][last], gradient[next][i]), mul(tensor[i][next], gradient[last][i])),
    ]);
  });
  return {
    force: plus(times(acceleration, mass), apply(gradient, moment)),
    torque: plus(euler, cross(moment, acceleration)),
  };
}

/** A wrench on a body, about its parent's origin and in its parent's axes. */
export function wrenchInParent(placement: Placement, wrench: Wrench): Wrench {
  const force = toParent(placement, wrench.force);
  return { force, torque: plus(toParent(placement, wrench.torque), cross(placement.translation, force)) };
}

/** A body's inertia, about its parent's origin and in its parent's axes. */
export function inertiaInParent({ fixed, turn, translation }: Placement, inertia: Inertia): Inertia {
  return transformInertia(rotateInertia(inertia, turn), { rotation: fixed, translation });
}

/** Projects a wrench on a body onto its joint coordinate. */
export function alongJoint({ isPrismatic, multiplier }: Body, { force, torque }: Wrench): Scalar {
  return mul(multiplier, isPrismatic ? force[2] : torque[2]);
}

/** Joint torques that produce `qdd`, by recursive Newton-Euler. Damping and friction are not included. */
export function inverseDynamics(tree: Tree, q: Vec, qd: Vec, qdd: Vec, load: Load): Scalar[] {
  const placements = placeBodies(tree, q);
  const motions = propagateMotion(tree, placements, qd, qdd, load.gravity);
  const wrenches = tree.bodies.map((body, i) => netWrench(body.inertia, motions[i]));

  // From tips to base, each joint carries its own body and all beyond it.
  const torques = tree.rotor.map((inertia, i) => mul(inertia, qdd[i]));
  for (let i = tree.bodies.length - 1; i >= 0; i--) {
    const { parent, coordinate } = tree.bodies[i];
    torques[coordinate] = add(torques[coordinate], alongJoint(tree.bodies[i], wrenches[i]));
    if (parent < 0) continue;
    const { force, torque } = wrenchInParent(placements[i], wrenches[i]);
    wrenches[parent] = { force: plus(wrenches[parent].force, force), torque: plus(wrenches[parent].torque, torque) };
  }
  if (load.wrench === undefined) return torques;
  const { link, value } = load.wrench;
  return subtractVectors(torques, multiplyTransposed(jacobian(tree, bodyFrames(tree, q), link), value));
}

/** The torques that keep the joints from accelerating: gravity, Coriolis and centrifugal terms, and the wrench. */
export function biasTorques(tree: Tree, q: Vec, qd: Vec, load: Load): Scalar[] {
  return inverseDynamics(tree, q, qd, q.map(() => 0), load);
}

/** `M v`, with no mass matrix. */
export function timesMass(tree: Tree, q: Vec, v: Vec): Scalar[] {
  return inverseDynamics(tree, q, q.map(() => 0), v, { gravity: ZERO });
}

/** The joint-space mass matrix, by the composite-rigid-body algorithm. */
export function massMatrix(tree: Tree, q: Vec): Scalar[][] {
  if (typeof q[0] !== "number") checkCodeSize(OPERATIONS_PER_PAIR * pairCount(tree));
  const placements = placeBodies(tree, q);
  const composites = tree.bodies.map((body) => body.inertia);
  const lower = tree.rotor.map((inertia, i) => q.map((_, j): Scalar => i === j ? inertia : 0));
  for (let i = tree.bodies.length - 1; i >= 0; i--) {
    const body = tree.bodies[i];
    const { mass, moment, tensor } = composites[i];

    // The wrench that accelerates this joint alone is felt by every joint between it and the base.
    const axis = times(Z, body.multiplier);
    let wrench: Wrench = body.isPrismatic
      ? { force: times(axis, mass), torque: cross(moment, axis) }
      : { force: cross(axis, moment), torque: apply(tensor, axis) };
    for (let j = i; j >= 0; j = tree.bodies[j].parent) {
      const other = tree.bodies[j].coordinate;
      const row = Math.max(body.coordinate, other), column = Math.min(body.coordinate, other);
      const count = j !== i && row === column ? 2 : 1; // two joints on one coordinate meet on the diagonal twice
      lower[row][column] = add(lower[row][column], mul(count, alongJoint(tree.bodies[j], wrench)));
      wrench = wrenchInParent(placements[j], wrench);
    }

    if (body.parent < 0) continue;
    composites[body.parent] = addInertias(composites[body.parent], inertiaInParent(placements[i], composites[i]));
  }
  return lower.map((row, i) => row.map((_, j) => lower[Math.max(i, j)][Math.min(i, j)]));
}

/** The joint accelerations that the torques `tau` produce. Damping and friction are not included. */
export function forwardDynamics(tree: Tree, q: Vec, qd: Vec, tau: Vec, load: Load): Scalar[] {
  return solve(factorize(massMatrix(tree, q)), subtractVectors(tau, biasTorques(tree, q, qd, load)));
}
