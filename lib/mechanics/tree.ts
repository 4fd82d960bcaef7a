/** A robot model prepared for computation: fixed joints are merged, and every joint axis is aligned with z. @module */

import { identityPose, type Pose } from "../core/pose.ts";
import { matrixFromQuaternion } from "../core/rotation.ts";
import { cross, perpendicular } from "../core/vector.ts";
import { coordinateJoints, type Inertial, parentIndices, type RobotModel } from "../model/model.ts";
import { compose, type Frame, type Mat3, transpose, triple, type Vec, ZERO } from "./algebra.ts";
import {
  addInertias,
  type Inertia,
  NO_INERTIA,
  shiftInertia,
  splitAboutZ,
  splitAlongSlide,
  transformInertia,
} from "./inertia.ts";

/** Links that move as one, on a joint that turns about or slides along the body's own z axis. */
export interface Body {
  /** The index of the parent body, or -1 for the fixed base. */
  readonly parent: number;
  /** The body's frame in its parent's, with the joint at zero. */
  readonly origin: Frame;
  readonly isPrismatic: boolean;
  /** The joint's position is `multiplier · q[coordinate] + offset`. */
  readonly coordinate: number;
  readonly multiplier: number;
  readonly offset: number;
  /** In the body's frame. */
  readonly inertia: Inertia;
}

/** Where a link is fixed: its frame in a body's frame, or in the world frame when `body` is -1. */
export interface Mount extends Frame {
  readonly body: number;
}

/** Everything that the traced algorithms know of a robot. It holds numbers only. */
export interface Tree {
  readonly dof: number;
  /** Parents come before their children. */
  readonly bodies: readonly Body[];
  /** One for each link of the model. */
  readonly mounts: readonly Mount[];
  /** Viscous damping of each coordinate, its followers' included. */
  readonly damping: readonly number[];
  /** Coulomb friction of each coordinate, its followers' included. */
  readonly friction: readonly number[];
  /** Rotor inertia of each coordinate, its followers' included. */
  readonly rotor: readonly number[];
  /** The stiffness of each coordinate's spring, its followers' included, and the position at which they balance. */
  readonly stiffness: readonly number[];
  readonly restPosition: readonly number[];
  /** Of a part of a tree: the diagonal of the whole tree's mass matrix, with every spring at rest. */
  readonly restInertias?: Vec;
}

/** Removes the rounding left by right angles, so that those entries fold away. */
function snap({ rotation, translation }: Frame): Frame {
  const clean = (x: number): number => Math.abs(x - Math.round(x)) < 1e-15 ? Math.round(x) + 0 : x;
  return {
    rotation: triple((i) => triple((j) => clean(rotation[i][j] as number))),
    translation: triple((i) => clean(translation[i] as number)),
  };
}

/** A pose as a rotation matrix and a translation. */
export function frameOf({ position, quaternion }: Pose): Frame {
  return { rotation: matrixFromQuaternion(quaternion), translation: position };
}

/** A rotation whose third column is `axis`. */
function alignZ(axis: ArrayLike<number>): Mat3 {
  const x = perpendicular(axis);
  return transpose([x, cross(axis, x), [axis[0], axis[1], axis[2]]]);
}

/** A link's inertial about its own origin. */
export function linkInertia({ mass, center, inertia }: Inertial): Inertia {
  return shiftInertia({ mass, moment: ZERO, tensor: inertia }, center);
}

/**
 * Moves to each parent the inertia that its child's joint cannot affect. Joint torques are unchanged, and cheaper.
 */
function lumpInertias(bodies: readonly Body[]): Body[] {
  const lumped = [...bodies];
  for (let i = lumped.length - 1; i >= 0; i--) {
    const { isPrismatic, parent, origin, inertia } = lumped[i];
    const { invariant, remainder } = (isPrismatic ? splitAlongSlide : splitAboutZ)(inertia);
    lumped[i] = { ...lumped[i], inertia: remainder };
    if (parent < 0) continue;
    const combined = addInertias(lumped[parent].inertia, transformInertia(invariant, origin));
    lumped[parent] = { ...lumped[parent], inertia: combined };
  }
  return lumped;
}

/** The tree of a model. Its bodies' inertias are lumped: right for joint torques, not for one body alone. */
export function buildTree(model: RobotModel): Tree {
  const coordinates = new Map(coordinateJoints(model).map((joint, i) => [joint.name, i]));
  const parents = parentIndices(model);
  const damping = Array<number>(coordinates.size).fill(0);
  const friction = [...damping], rotor = [...damping], stiffness = [...damping], preload = [...damping];
  const bodies: Body[] = [];
  const mounts: Mount[] = [{ ...snap(frameOf(model.base ?? identityPose())), body: -1 }];

  model.joints.forEach((joint, i) => {
    const parentMount = mounts[parents[i + 1]];
    const frame = snap(compose(parentMount, frameOf(joint.origin)));
    if (joint.type === "fixed") {
      mounts.push({ ...frame, body: parentMount.body });
      return;
    }
    const { joint: leader, multiplier, offset } = joint.mimic ?? { joint: joint.name, multiplier: 1, offset: 0 };
    const coordinate = coordinates.get(leader)!;
    const align = alignZ(joint.axis);
    const origin = snap(compose(frame, { rotation: align, translation: ZERO }));
    const isPrismatic = joint.type === "prismatic";
    mounts.push({ rotation: transpose(align), translation: ZERO, body: bodies.length });
    bodies.push({ parent: parentMount.body, origin, isPrismatic, coordinate, multiplier, offset, inertia: NO_INERTIA });
    damping[coordinate] += multiplier ** 2 * joint.damping;
    friction[coordinate] += Math.abs(multiplier) * joint.friction;
    rotor[coordinate] += multiplier ** 2 * (joint.rotorInertia ?? 0);
    stiffness[coordinate] += multiplier ** 2 * (joint.stiffness ?? 0);
    preload[coordinate] += multiplier * (joint.stiffness ?? 0) * ((joint.restPosition ?? 0) - offset);
  });

  model.links.forEach(({ inertial }, i) => {
    const { body } = mounts[i];
    if (inertial === null || body < 0) return;
    const inertia = addInertias(bodies[body].inertia, transformInertia(linkInertia(inertial), mounts[i]));
    bodies[body] = { ...bodies[body], inertia };
  });
  const restPosition = preload.map((torque, j) => stiffness[j] > 0 ? torque / stiffness[j] : 0);
  return {
    dof: coordinates.size,
    bodies: lumpInertias(bodies),
    mounts,
    damping,
    friction,
    rotor,
    stiffness,
    restPosition,
  };
}

/** The bodies from `body` down to the base, `body` first. */
export function chainOf(tree: Tree, body: number): number[] {
  const chain: number[] = [];
  for (let i = body; i >= 0; i = tree.bodies[i].parent) chain.push(i);
  return chain;
}

/** Which entries of the mass matrix can differ from zero: those whose coordinates share a chain. */
export function couplingOf(tree: Tree): boolean[][] {
  const coupled = Array.from({ length: tree.dof }, () => Array<boolean>(tree.dof).fill(false));
  tree.bodies.forEach(({ coordinate }, i) => {
    for (const j of chainOf(tree, i)) {
      const other = tree.bodies[j].coordinate;
      coupled[coordinate][other] = coupled[other][coordinate] = true;
    }
  });
  return coupled;
}

/** How many pairs there are of a body and a joint that moves it. */
export function pairCount({ bodies }: Tree): number {
  const depths: number[] = [];
  return bodies.reduce((count, { parent }, i) => count + (depths[i] = (depths[parent] ?? 0) + 1), 0);
}
