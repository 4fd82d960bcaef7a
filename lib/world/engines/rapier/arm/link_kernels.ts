/**
 * The traced arithmetic between an arm's joint coordinates and its bodies in Rapier. All vectors are in world axes.
 *
 * A body's support is what the joints and their drives put on it in the last substep: a force at its centre of mass,
 * then a torque. Rapier does not warm-start joints, so the support is given to it as an outside load.
 *
 * @module
 */

import { add, clamp, div, ifLess, mul, neg, type Scalar, sqrt, sub } from "../../../../codegen/graph.ts";
import { type Kernel, trace } from "../../../../codegen/kernel.ts";
import {
  apply,
  compose,
  cross,
  dot,
  type Frame,
  minus,
  plus,
  rowsOf,
  times,
  transpose,
  triple,
  type Vec,
  type Vec3,
  vec3,
  ZERO,
} from "../../../../mechanics/algebra.ts";
import { NO_WRENCH } from "../../../../mechanics/kernels.ts";
import { bodyFrames, linkFrame, poseOf, quaternionOf } from "../../../../mechanics/kinematics.ts";
import { frameOf, type Tree } from "../../../../mechanics/tree.ts";
import { ANGULAR_VELOCITY, BODY_STATE, ORIENTATION, VELOCITY } from "../../../bodies/rigid_body.ts";
import type { MassFrame } from "../mass_frame.ts";

/** The length of a force and a torque. */
export const WRENCH = 6;
/** What f32 may add to a unit quaternion's turn, or to each metre of a position. */
const ROUNDING = 2.5e-7;

type Wrench = readonly [force: Vec3, torque: Vec3];

/** A body of the tree in some state. Its frame is its mass frame. */
interface Link extends Frame {
  readonly inertia: MassFrame;
  /** Of its joint. */
  readonly origin: Vec3;
  readonly axis: Vec3;
  /** Of the centre of mass. */
  readonly velocity: Vec3;
  readonly angularVelocity: Vec3;
  /** Their rates of change if no joint speeds up. */
  readonly acceleration: Vec3;
  readonly angularAcceleration: Vec3;
}

const norm = (v: Vec): Scalar => sqrt(dot(v, v));
const wrenchesOf = (buffer: Vec): Wrench[] => rowsOf(buffer, WRENCH).map((row) => [vec3(row), vec3(row, 3)]);

/** The acceleration of a point at `arm` from the origin of a turning body, less the origin's. */
function around(angularAcceleration: Vec3, angularVelocity: Vec3, arm: Vec3): Vec3 {
  return plus(cross(angularAcceleration, arm), cross(angularVelocity, cross(angularVelocity, arm)));
}

function linksOf(tree: Tree, inertias: readonly MassFrame[], q: Vec, qd: Vec): Link[] {
  const links: Link[] = [];
  const base = { translation: ZERO, velocity: ZERO, angularVelocity: ZERO, acceleration: ZERO };
  bodyFrames(tree, q).forEach((frame, i) => {
    const { parent, isPrismatic, coordinate, multiplier } = tree.bodies[i], inertia = inertias[i];
    const above = links[parent] ?? { ...base, angularAcceleration: ZERO };
    const massFrame = compose(frame, frameOf(inertia.pose)), origin = frame.translation;
    const axis = transpose(frame.rotation)[2], motion = times(axis, mul(multiplier, qd[coordinate]));
    const reach = minus(origin, above.translation), arm = minus(massFrame.translation, origin);
    const angularVelocity = isPrismatic ? above.angularVelocity : plus(above.angularVelocity, motion);
    const turning = cross(above.angularVelocity, motion);
    const angularAcceleration = isPrismatic ? above.angularAcceleration : plus(above.angularAcceleration, turning);
    const velocity = plus(
      above.velocity,
      cross(above.angularVelocity, reach),
      cross(angularVelocity, arm),
      isPrismatic ? motion : ZERO,
    );
    const acceleration = plus(
      above.acceleration,
      around(above.angularAcceleration, above.angularVelocity, reach),
      around(angularAcceleration, angularVelocity, arm),
      isPrismatic ? times(turning, 2) : ZERO,
    );
    links.push({ ...massFrame, inertia, origin, axis, velocity, angularVelocity, acceleration, angularAcceleration });
  });
  return links;
}

/** A link's angular momentum at an angular velocity, along its principal axes. */
function ownMomentum({ rotation, inertia }: Link, angularVelocity: Vec3): Vec3 {
  const own = apply(transpose(rotation), angularVelocity);
  return triple((k) => mul(inertia.moments[k], own[k]));
}

/** The wrench that changes a link's velocities by this much within `h` seconds. */
function wrenchFor(link: Link, velocity: Vec3, angularVelocity: Vec3, h: Scalar): Wrench {
  const momentum = apply(link.rotation, ownMomentum(link, angularVelocity));
  return [times(velocity, div(link.inertia.mass, h)), times(momentum, div(1, h))];
}

/** The wrench that would take a link from its velocities to those in a state of Rapier's. */
function excessOf(link: Link, solved: Vec, h: Scalar): Wrench {
  const angular = minus(vec3(solved, ANGULAR_VELOCITY), link.angularVelocity);
  return wrenchFor(link, minus(vec3(solved, VELOCITY), link.velocity), angular, h);
}

/**
 * Rapier finds the gyroscopic torque from the angular velocity that a body has after a substep's torques, before its
 * joints and contacts take them up. This is what a `torque` that they do take up thus adds by mistake.
 */
function spuriousTorque(link: Link, torque: Vec3, h: Scalar): Vec3 {
  const gain = (momentum: Vec3): Vec3 => {
    const rate = triple((k) => div(momentum[k], link.inertia.moments[k]));
    const turned = minus(momentum, times(cross(rate, momentum), h)), length = norm(turned);
    return minus(times(turned, div(norm(momentum), ifLess(0, length, length, 1))), momentum);
  };
  const own = ownMomentum(link, link.angularVelocity);
  const pushed = plus(own, times(apply(transpose(link.rotation), torque), h));
  return apply(link.rotation, times(minus(gain(pushed), gain(own)), div(1, h)));
}

/** The wrench with which Rapier moved a link out of an overlap. That leaves no velocity behind. */
function recoveryOf(link: Link, solved: Vec, h: Scalar): Wrench {
  const beyond = (moved: Vec3, rate: Vec3, noise: Scalar): Vec3 => {
    const extra = minus(moved, times(rate, h));
    return triple((k) => div(sub(extra[k], clamp(extra[k], neg(noise), noise)), h));
  };
  const from = quaternionOf(link.rotation), to = solved.slice(ORIENTATION, ORIENTATION + 4);
  const sine = plus(minus(times(vec3(to), from[3]), times(vec3(from), to[3])), cross(vec3(from), vec3(to)));
  return wrenchFor(
    link,
    beyond(minus(vec3(solved), link.translation), vec3(solved, VELOCITY), mul(ROUNDING, norm(link.translation))),
    beyond(times(sine, div(2, dot(from, to))), vec3(solved, ANGULAR_VELOCITY), 2 * ROUNDING),
    h,
  );
}

/** The torques that a wrench on each link puts on the coordinates. */
function jointTorques({ bodies, dof }: Tree, links: readonly Link[], wrenches: readonly Wrench[]): Scalar[] {
  const torques = Array<Scalar>(dof).fill(0), sums = [...wrenches];
  for (let i = bodies.length - 1; i >= 0; i--) {
    const { parent, isPrismatic, coordinate, multiplier } = bodies[i], [force, torque] = sums[i];
    const about = (point: Vec3): Vec3 => plus(torque, cross(minus(links[i].translation, point), force));
    const along = dot(links[i].axis, isPrismatic ? force : about(links[i].origin));
    torques[coordinate] = add(torques[coordinate], mul(multiplier, along));
    if (parent < 0) continue;
    sums[parent] = [plus(sums[parent][0], force), plus(sums[parent][1], about(links[parent].translation))];
  }
  return torques;
}

/** `(q, qd) → (each body's speed and angular speed)`. */
export function traceSpeeds(tree: Tree, inertias: readonly MassFrame[]): Kernel {
  return trace([tree.dof, tree.dof], (q, qd) => [
    linksOf(tree, inertias, q, qd).flatMap(({ velocity, angularVelocity }) => [norm(velocity), norm(angularVelocity)]),
  ]);
}

/**
 * `(q, qd, supports, tool wrench, [h]) → (each body's state, its outside wrench)`. A body gets the velocities of one
 * substep ago, as if it had coasted here: its joint then has to bend its path, which is how Rapier finds Coriolis forces.
 */
export function traceSend(tree: Tree, inertias: readonly MassFrame[], wrenchLink: number): Kernel {
  return trace([tree.dof, tree.dof, WRENCH * inertias.length, WRENCH, 1], (q, qd, supports, tool, [h]) => {
    const links = linksOf(tree, inertias, q, qd), wrenches = wrenchesOf(supports);
    const loaded = wrenchLink === NO_WRENCH ? -1 : tree.mounts[wrenchLink].body;
    if (loaded >= 0) {
      const arm = minus(linkFrame(tree, bodyFrames(tree, q), wrenchLink).translation, links[loaded].translation);
      const [force, torque] = wrenches[loaded];
      wrenches[loaded] = [plus(force, vec3(tool)), plus(torque, vec3(tool, 3), cross(arm, vec3(tool)))];
    }
    const states = links.flatMap((link) => [
      ...poseOf(link),
      ...minus(link.velocity, times(link.acceleration, h)),
      ...minus(link.angularVelocity, times(link.angularAcceleration, h)),
    ]);
    return [states, wrenches.flat(2)];
  });
}

/** The sizes of `(q, qd, supports, the states that Rapier's substep ended in, [h])`. */
function solvedSizes({ dof, bodies: { length } }: Tree): number[] {
  return [dof, dof, WRENCH * length, BODY_STATE * length, 1];
}

/** `(q, qd, supports, solved states, [h]) → (the joint torques of Rapier's substep, and those that undid overlaps)`. */
export function traceReceive(tree: Tree, inertias: readonly MassFrame[]): Kernel {
  return trace(solvedSizes(tree), (q, qd, supports, states, [h]) => {
    const links = linksOf(tree, inertias, q, qd), solved = rowsOf(states, BODY_STATE);
    const loads = wrenchesOf(supports).map(([force, torque], i): Wrench => {
      const excess = excessOf(links[i], solved[i], h);
      return [minus(excess[0], force), minus(minus(excess[1], torque), spuriousTorque(links[i], torque, h))];
    });
    const recovery = links.map((link, i) => recoveryOf(link, solved[i], h));
    return [jointTorques(tree, links, loads), jointTorques(tree, links, recovery)];
  });
}

/** `(q, next qd, supports, solved states, [h]) → (supports)`, with what it took to follow the joints added. */
export function traceSupports(tree: Tree, inertias: readonly MassFrame[]): Kernel {
  return trace(solvedSizes(tree), (q, qd, supports, states, [h]) => {
    const solved = rowsOf(states, BODY_STATE);
    const excess = linksOf(tree, inertias, q, qd).flatMap((link, i) => excessOf(link, solved[i], h).flat());
    return [supports.map((value, k) => sub(value, excess[k]))];
  });
}
