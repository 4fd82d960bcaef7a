/** What an arm's links press on, and what they pinch between them. @module */

import type { ArmShapes } from "../../collision/arm_shapes.ts";
import { ORIGIN } from "../../collision/frame.ts";
import type { Part } from "../../collision/shapes/collider.ts";
import type { Vector3 } from "../../core/vector.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { chainOf, type Tree } from "../../mechanics/tree.ts";
import { passiveJointsMovedBy } from "../../model/loops.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Articulation } from "../articulation.ts";
import type { Scene } from "../scene.ts";

/** An arm, and the scene that it is in. */
export type Holder = Articulation & { readonly scene: Scene };

/** One link pressing on something that is not part of its arm. */
export interface Press {
  readonly part: Part;
  /** The bodies of the tree from the link's down to the base. */
  readonly chain: readonly number[];
  /** The centre of pressure, and the unit direction in which the link presses. In the world frame. */
  readonly point: Vector3;
  readonly direction: Vector3;
  /** The normal force, in N. */
  readonly force: number;
}

/** Something that two links press on from opposite sides: a body, or a link of a mechanism or of another arm. */
export interface Pinch {
  readonly part: Part;
  /** The nearest body of the tree that carries both links. It is -1 for a gripper that stands alone. */
  readonly hand: number;
  readonly presses: readonly Press[];
}

/** Two presses pinch when the cosine between them is below this. Three fingers around a ball have -0.5. */
const OPPOSED = -0.3;

const linkChains = new WeakMap<Tree, readonly (readonly number[])[]>();
const movedCoordinates = new WeakMap<Robot["model"], number[][]>();

/** The body of the tree that carries the tool, or -1 for the base. */
export function toolBody(robot: Robot): number {
  return kernelsOf(robot.model).tree.mounts[robot.linkIndex()].body;
}

/** Whether a body of the tree is `ancestor`, or is carried by it. The base, -1, carries all. */
export function isCarriedBy(tree: Tree, body: number, ancestor: number): boolean {
  return ancestor < 0 || chainOf(tree, body).includes(ancestor);
}

/** Adds `Jᵀ · direction` to `out`, where `J` is the Jacobian of a point fixed in `body`. All in the world frame. */
export function addPointGradient(
  { bodies }: Tree,
  shapes: ArmShapes,
  body: number,
  point: Vector3,
  direction: Vector3,
  out: Float64Array,
): void {
  for (let i = body; i >= 0; i = bodies[i].parent) {
    const { coordinate, multiplier, isPrismatic } = bodies[i], { frame } = shapes.compounds[i + 1];
    let x = direction[0], y = direction[1], z = direction[2];
    if (!isPrismatic) {
      const u = point[0] - frame[ORIGIN], v = point[1] - frame[ORIGIN + 1], w = point[2] - frame[ORIGIN + 2];
      x = v * direction[2] - w * direction[1];
      y = w * direction[0] - u * direction[2];
      z = u * direction[1] - v * direction[0];
    }
    out[coordinate] += multiplier * (frame[2] * x + frame[5] * y + frame[8] * z);
  }
}

/** The torque of each coordinate that one newton of a press takes: its lever arms, with their signs. */
export function leversOf(arm: Articulation, { chain, point, direction }: Press): Float64Array {
  const levers = new Float64Array(arm.robot.dof);
  addPointGradient(arm.joints.kernels.tree, arm.shapes, chain[0] ?? -1, point, direction, levers);
  return levers;
}

/** For each coordinate, itself and the passive ones that it moves through loops. */
function coordinatesMovedBy({ model, jointNames }: Robot): readonly (readonly number[])[] {
  if (!movedCoordinates.has(model)) {
    const moved = jointNames.map((name) => [name, ...passiveJointsMovedBy(model, model.loops, name)]);
    movedCoordinates.set(model, moved.map((names) => names.map((name) => jointNames.indexOf(name))));
  }
  return movedCoordinates.get(model)!;
}

/** Whether a coordinate moves the link at the start of a chain, by carrying it or through a loop. */
export function isMovedBy(robot: Robot, { chain }: Pick<Press, "chain">, coordinate: number): boolean {
  const { bodies } = kernelsOf(robot.model).tree, moved = coordinatesMovedBy(robot)[coordinate];
  return chain.some((body) => moved.includes(bodies[body].coordinate));
}

/** The bodies of the tree from a link's down to the base. */
function chainOfLink(tree: Tree, link: number): readonly number[] {
  let chains = linkChains.get(tree);
  if (chains === undefined) linkChains.set(tree, chains = tree.mounts.map(({ body }) => chainOf(tree, body)));
  return chains[link];
}

/** The presses of the last step. */
export function pressesOf(arm: Holder): Press[] {
  const { contacts } = arm.scene, presses: Press[] = [];
  if (!contacts.involvesArm(arm)) return presses;
  const candidates = contacts.resting.size > 0 ? contacts.ofArms : contacts.active;
  for (const { a, b, point, normal, normalForce: force } of candidates) {
    const isFirst = a.arm === arm.name;
    if (isFirst === (b.arm === arm.name) || !(force > 0)) continue;
    const x = normal[0], y = normal[1], z = normal[2], scale = (isFirst ? 1 : -1) / Math.sqrt(x * x + y * y + z * z);
    const share = 1 / force;
    presses.push({
      part: isFirst ? b : a,
      chain: chainOfLink(arm.joints.kernels.tree, (isFirst ? a : b).link),
      point: [point[0] * share, point[1] * share, point[2] * share],
      direction: [x * scale, y * scale, z * scale],
      force,
    });
  }
  return presses;
}

function areOpposed({ chain, direction: u }: Press, { chain: other, direction: v }: Press): boolean {
  return other[0] !== chain[0] && u[0] * v[0] + u[1] * v[1] + u[2] * v[2] < OPPOSED;
}

/** The nearest body of the tree that is in two chains, or -1. Chains that meet are the same from there to the base. */
function commonBody(first: readonly number[], second: readonly number[]): number {
  let body = -1;
  for (let i = first.length - 1, j = second.length - 1; i >= 0 && j >= 0 && first[i] === second[j]; i--, j--) {
    body = first[i];
  }
  return body;
}

/** The hand with which some presses on one part pinch it, if they do. */
function pinchingHand(arm: Holder, presses: readonly Press[]): number | undefined {
  for (const press of presses) {
    const opposite = presses.find((other) => areOpposed(press, other));
    if (opposite === undefined) continue;
    const hand = commonBody(press.chain, opposite.chain);
    if (hand >= 0 || toolBody(arm.robot) < 0) return hand;
  }
  return undefined;
}

/** What was pinched in the last step. */
export function pinchesOf(arm: Holder, all: readonly Press[] = pressesOf(arm)): Pinch[] {
  const pinches: Pinch[] = [];
  for (let i = 0; i + 1 < all.length; i++) {
    const { part } = all[i];
    const isOnPart = (press: Press): boolean => press.part === part;
    if (all.findIndex(isOnPart) < i) continue;
    const presses = all.every(isOnPart) ? all : all.filter(isOnPart), hand = pinchingHand(arm, presses);
    if (hand !== undefined) pinches.push({ part, hand, presses });
  }
  return pinches;
}
