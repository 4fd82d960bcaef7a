/** A copy of an arm, of what it holds and of its surroundings, for planning while the world goes on. @module */

import { listNames } from "../../core/errors.ts";
import { times, type Vector3 } from "../../core/vector.ts";
import { chainOf } from "../../mechanics/tree.ts";
import type { Arm } from "../../world/arm.ts";
import type { ArmShapes } from "../../collision/arm_shapes.ts";
import { colliderGap, type Nearest, nearest, sphereGap, spheresGap } from "../../collision/narrow_phase/distance.ts";
import type { Part } from "../../collision/shapes/collider.ts";
import { copyCompound, pairWithLinks, poseInHand } from "../../world/carried.ts";
import { addPointGradient, isMovedBy, pinchesOf, pressesOf } from "../../world/hand/pinch.ts";
import { moves } from "../../world/hand/gripper.ts";
import type { Articulation } from "../../world/articulation.ts";
import type { Grip } from "../../world/grip.ts";
import { type Pair, pairUp } from "../../collision/broad_phase/pair.ts";
import type { CollisionObject } from "../../collision/collision_object.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { DistanceGradient } from "../space.ts";

/** A pair's closest points, and the parts that they lie on. */
export interface ClosestPoints extends Nearest {
  readonly a: Part;
  readonly b: Part;
}

/** A copy of an object, as a fixed obstacle at its present pose. */
function fixedCopy({ compound }: CollisionObject): CollisionObject {
  const copy = copyCompound(compound);
  copy.moveTo(compound.frame);
  return { compound: copy, mover: null, body: -1, mass: Infinity };
}

/** Another arm's or a mechanism's links. Those that move with a handle that `arm` grips are no obstacles. */
function obstaclesOf(other: Articulation, arm: Arm): CollisionObject[] {
  const { tree } = other.joints.kernels;
  const handles = other.passive ? pinchesOf(arm).filter(({ part }) => part.arm === other.name) : [];
  const moved = handles.flatMap(({ part }) => chainOf(tree, tree.mounts[part.link].body));
  return other.collisionObjects().filter(({ body }) => !chainOf(tree, body).some((i) => moved.includes(i)));
}

/** Whether a link and a part count as a pair. A free body that fingers are closing on is no obstacle to those fingers. */
function pairTestOf(arm: Arm): (a: Part, b: Part) => boolean {
  const { rules, bodyList } = arm.scene, { tree } = arm.joints.kernels, isEnabled = rules.test(arm);
  const pushes = arm.hand.pressing.flatMap((coordinate) =>
    pressesOf(arm).filter((press) => isMovedBy(tree, press, coordinate) && bodyList.ofPart(press.part)?.inertial)
      .map(({ part }) => ({ coordinate, part }))
  );
  if (pushes.length === 0) return isEnabled;
  const isPushing = (link: Part, body: Part): boolean =>
    link.arm === arm.name &&
    pushes.some(({ coordinate, part }) => part === body && moves(tree, coordinate, tree.mounts[link.link].body));
  return (a, b) => isEnabled(a, b) && !isPushing(a, b);
}

/** The arm can be placed anywhere. What it holds keeps its present pose in the hand, and all else stays as it is now. */
export class CollisionModel {
  /** Links and held bodies, each against an obstacle. */
  readonly worldPairs: readonly Pair[];
  /** Links and held bodies against each other. A held body is not checked against its hand and fingers. */
  readonly selfPairs: readonly Pair[];
  /** The held bodies. The frame of each is that of its hand. */
  readonly held: readonly CollisionObject[];
  readonly #shapes: ArmShapes;

  constructor(readonly arm: Arm, grips: readonly Grip[]) {
    const { arms, bodies } = arm.scene, { tree } = arm.joints.kernels, isEnabled = pairTestOf(arm);
    const shapes = this.#shapes = arm.copyShapes(), links = arm.collisionObjects(shapes);
    shapes.moveTo(arm.joints.positions);
    this.held = grips.map((grip) => {
      const { object } = grip.body;
      return { ...object, compound: copyCompound(object.compound, poseInHand(grip, shapes)), body: grip.hand };
    });
    const obstacles = [
      ...bodies.filter((body) => !grips.some((grip) => grip.body === body)).map(({ object }) => object),
      ...arms.flatMap((other) => other === arm ? [] : obstaclesOf(other, arm)),
    ];
    // The far end of an arm is the likeliest to hit something, so it is tried first.
    this.worldPairs = pairUp([...this.held, ...links.toReversed()], obstacles.map(fixedCopy), isEnabled);
    this.selfPairs = [
      ...pairWithLinks(tree, this.held, links, isEnabled, "others"),
      ...pairUp(links, null, isEnabled),
    ];
  }

  place(q: Float64Array): void {
    this.#shapes.moveTo(q);
    for (const { compound, body } of this.held) compound.moveTo(this.#shapes.compounds[body + 1].frame);
  }

  /** A pair's distance and its gradient where the arm is placed, or `null` if it is more than `within` metres. */
  distanceGradient(pair: Pair, within: number): DistanceGradient | null {
    const found = closestPoints(pair, within);
    if (found === null) return null;
    const gradient = new Float64Array(this.arm.robot.dof);
    this.addPointGradient(pair.first.body, found.pointA, times(found.normal, -1), gradient);
    this.addPointGradient(pair.second.body, found.pointB, found.normal, gradient);
    return { distance: found.distance, gradient };
  }

  /** Adds `Jᵀ · direction` to `out`, where `J` is the Jacobian of a point fixed in `body`. All in the world frame. */
  addPointGradient(body: number, point: Vector3, direction: Vector3, out: Float64Array): void {
    addPointGradient(this.arm.joints.kernels.tree, this.#shapes, body, point, direction, out);
  }
}

/** A lower bound on a pair's distance, in metres. It is exact if positive and within `cutoff` and `exactWithin`. */
export function distanceBound(
  { first: { compound }, second, colliders }: Pair,
  cutoff: number,
  exactWithin: number,
): number {
  let bound = spheresGap(compound, second.compound);
  if (bound > cutoff) return bound;
  bound = Infinity;
  for (let k = 0; k < colliders.length; k++) {
    const b = colliders[k][0], others = colliders[k][1], sphereBound = sphereGap(compound, b);
    if (sphereBound > cutoff) bound = Math.min(bound, sphereBound);
    for (let i = 0; sphereBound <= cutoff && i < others.length && bound > 0; i++) {
      bound = Math.min(bound, colliderGap(others[i], b, Math.min(bound, cutoff), exactWithin));
    }
  }
  return bound;
}

/** Where a pair is nearest or deepest, or `null` if it is more than `within` metres apart. */
export function closestPoints(pair: Pair, within: number): ClosestPoints | null {
  if (distanceBound(pair, within, within) > within) return null;
  let best: ClosestPoints | null = null;
  for (const [b, others] of pair.colliders) {
    for (const a of others) {
      const found = nearest(a, b, Math.max(0, best?.distance ?? within));
      if (found !== null && found.distance < (best?.distance ?? Infinity)) best = { ...found, a: a.part, b: b.part };
    }
  }
  return best;
}

/** Warns of the links whose shapes are missing. */
export function warnOfMissingShapes(arm: Arm, logger: Logger): void {
  const { missingShapes } = arm.solids;
  if (missingShapes.length > 0) {
    logger.warn(`The collision check cannot see ${listNames(missingShapes)}: their meshes are missing.`);
  }
}
