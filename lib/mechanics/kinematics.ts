/** Forward kinematics and the Jacobian, traced. @module */

import { add, cos, div, ifLess, mul, neg, type Scalar, sin, sqrt, sub, sum } from "../codegen/graph.ts";
import {
  apply,
  compose,
  cross,
  type Frame,
  IDENTITY,
  type Mat3,
  minus,
  plus,
  product,
  transpose,
  type Vec,
  type Vec3,
  ZERO,
} from "./algebra.ts";
import { type Body, chainOf, type Tree } from "./tree.ts";

/** A body in its parent at some joint position. The two rotations stay apart: each is sparse, their product is not. */
export interface Placement {
  /** The joint's constant rotation in the parent. */
  readonly fixed: Mat3;
  /** The joint's variable rotation about z. */
  readonly turn: Mat3;
  readonly translation: Vec3;
}

/** The rotation about z by the angle with this cosine and sine. */
export function turnAboutZ(cosine: Scalar, sine: Scalar): Mat3 {
  return [[cosine, neg(sine), 0], [sine, cosine, 0], [0, 0, 1]];
}

/** A body's placement when its coordinate is at `q`. */
export function placeBody({ origin, isPrismatic, multiplier, offset }: Body, q: Scalar): Placement {
  const position = add(mul(multiplier, q), offset), { rotation: fixed, translation } = origin;
  if (!isPrismatic) return { fixed, turn: turnAboutZ(cos(position), sin(position)), translation };
  return { fixed, turn: IDENTITY.rotation, translation: plus(translation, apply(fixed, [0, 0, position])) };
}

/** Each body's placement at the coordinates `q`. */
export function placeBodies(tree: Tree, q: Vec): Placement[] {
  return tree.bodies.map((body) => placeBody(body, q[body.coordinate]));
}

/** A vector in a body's axes, in its parent's axes. */
export function toParent({ fixed, turn }: Placement, v: Vec3): Vec3 {
  return apply(fixed, apply(turn, v));
}

/** A vector in the parent's axes, in the body's axes. */
export function toChild({ fixed, turn }: Placement, v: Vec3): Vec3 {
  return apply(transpose(turn), apply(transpose(fixed), v));
}

/** Each body's frame in the base frame. */
export function bodyFrames(tree: Tree, q: Vec): Frame[] {
  const frames: Frame[] = [];
  placeBodies(tree, q).forEach(({ fixed, turn, translation }, i) => {
    const joint = compose(frames[tree.bodies[i].parent] ?? IDENTITY, { rotation: fixed, translation });
    frames.push({ rotation: product(joint.rotation, turn), translation: joint.translation });
  });
  return frames;
}

/** A link's frame in the base frame, from {@link bodyFrames}. */
export function linkFrame(tree: Tree, frames: readonly Frame[], link: number): Frame {
  const mount = tree.mounts[link];
  return compose(frames[mount.body] ?? IDENTITY, mount);
}

/** The unit quaternion `[x, y, z, w]` of a rotation, with `w ≥ 0`, by Shepperd's method (1978). */
export function quaternionOf(r: Mat3): Scalar[] {
  // Each row is the quaternion times four times one of its own entries. The one with the largest factor is precise.
  const xy = add(r[0][1], r[1][0]), xz = add(r[0][2], r[2][0]), yz = add(r[1][2], r[2][1]);
  const xw = sub(r[2][1], r[1][2]), yw = sub(r[0][2], r[2][0]), zw = sub(r[1][0], r[0][1]);
  const ww = sum([1, r[0][0], r[1][1], r[2][2]]);
  const square = (k: number): Scalar => sub(mul(2, add(1, r[k][k])), ww);
  const rows = [[square(0), xy, xz, xw], [xy, square(1), yz, yw], [xz, yz, square(2), zw]];
  let best = [xw, yw, zw, ww];
  let factor = ww;
  rows.forEach((row, k) => {
    best = best.map((entry, i) => ifLess(factor, row[k], row[i], entry));
    factor = ifLess(factor, row[k], row[k], factor);
  });
  const scale = div(ifLess(best[3], 0, -0.5, 0.5), sqrt(factor));
  return best.map((entry) => mul(entry, scale));
}

/** A frame as seven numbers: position, then quaternion. */
export function poseOf(frame: Frame): Scalar[] {
  return [...frame.translation, ...quaternionOf(frame.rotation)];
}

/** The six rows that map joint velocities to a link's twist: linear part first, in base axes, at the link's origin. */
export function jacobian(tree: Tree, frames: readonly Frame[], link: number): Scalar[][] {
  const point = linkFrame(tree, frames, link).translation;
  const rows = Array.from({ length: 6 }, () => Array<Scalar>(tree.dof).fill(0));
  for (const i of chainOf(tree, tree.mounts[link].body)) {
    const { isPrismatic, coordinate, multiplier } = tree.bodies[i];
    const axis = transpose(frames[i].rotation)[2];
    const twist = isPrismatic ? [...axis, ...ZERO] : [...cross(axis, minus(point, frames[i].translation)), ...axis];
    twist.forEach((entry, k) => rows[k][coordinate] = add(rows[k][coordinate], mul(multiplier, entry)));
  }
  return rows;
}
