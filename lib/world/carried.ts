/** Copies of held bodies, which go wherever a copy of their arm is put. @module */

import type { ArmShapes } from "../collision/arm_shapes.ts";
import { type Pair, pairUp } from "../collision/broad_phase/pair.ts";
import type { CollisionObject } from "../collision/collision_object.ts";
import { composeFrames, FRAME, frameOfPose, poseOfFrame } from "../collision/frame.ts";
import { Compound, type Part } from "../collision/shapes/collider.ts";
import { composePoses, identityPose, invertPose, type Pose } from "../core/pose.ts";
import type { Tree } from "../mechanics/tree.ts";
import type { Grip } from "./grip.ts";
import { isCarriedBy } from "./hand/pinch.ts";

/** A held body may be this deep in what it rests on, in metres, since it shifts a little in the hand. */
export const MAX_HELD_PENETRATION = 1e-3;

/** A copy of a compound, with its colliders moved by `pose` within its frame. */
export function copyCompound({ colliders }: Compound, pose: Pose = identityPose()): Compound {
  return new Compound(
    colliders.map(({ convex, local, part }) => [{ convex, origin: composePoses(pose, poseOfFrame(local)) }, part]),
  );
}

/** A held body's pose in the frame of its hand. `shapes` are where the arm is. */
export function poseInHand({ body, hand }: Grip, shapes: ArmShapes): Pose {
  return composePoses(invertPose(poseOfFrame(shapes.compounds[hand + 1].frame)), body.pose);
}

/** The pairs of held bodies with the links of their arm: those of their hand and fingers, or all the others. */
export function pairWithLinks(
  tree: Tree,
  held: readonly CollisionObject[],
  links: readonly CollisionObject[],
  canCollide: (a: Part, b: Part) => boolean,
  which: "hand" | "others",
): Pair[] {
  return held.flatMap((load) =>
    pairUp([load], links.filter(({ body }) => isCarriedBy(tree, body, load.body) === (which === "hand")), canCollide)
  );
}

/** A copy of a held body that follows it as it shifts in the hand. */
export class CarriedBody {
  readonly object: CollisionObject;
  readonly #frame = new Float64Array(FRAME);

  constructor(readonly grip: Grip) {
    const { object } = grip.body;
    this.object = { ...object, compound: copyCompound(object.compound), body: grip.hand };
  }

  /** Puts it in the hand of `copy`, as it is in the hand of `actual`. */
  place(actual: ArmShapes, copy: ArmShapes): void {
    composeFrames(copy.compounds[this.grip.hand + 1].frame, frameOfPose(poseInHand(this.grip, actual)), this.#frame);
    this.object.compound.moveTo(this.#frame);
  }
}
