/** Giving Rapier the colliders of a compound. @module */

import { poseOfFrame } from "../../../collision/frame.ts";
import type { Compound } from "../../../collision/shapes/collider.ts";
import { composePoses, invertPose, type Pose } from "../../../core/pose.ts";
import { describeCollider, liesAlongY } from "./colliders.ts";
import { type ColliderDesc, type Rapier, toRotation } from "./library.ts";

const Y_TO_Z: Pose = { position: [0, 0, 0], quaternion: [Math.SQRT1_2, 0, 0, Math.SQRT1_2] };

/** Rapier's form of each collider of a compound, on a body whose frame in the compound's is `frame`. */
export function describeShapes(rapier: Rapier, frame: Pose, compound: Compound): ColliderDesc[] {
  const { Min, Max } = rapier.CoefficientCombineRule;
  return compound.colliders.map(({ convex, local, part }) => {
    const own = composePoses(invertPose(frame), poseOfFrame(local));
    const { position, quaternion } = liesAlongY(convex) ? composePoses(own, Y_TO_Z) : own;
    return describeCollider(rapier, convex)
      .setTranslation(...position).setRotation(toRotation(quaternion)).setDensity(0)
      .setActiveEvents(convex.mesh === null ? rapier.ActiveEvents.NONE : rapier.ActiveEvents.CONTACT_FORCE_EVENTS)
      .setFriction(part.friction).setFrictionCombineRule(Min)
      .setRestitution(part.restitution).setRestitutionCombineRule(Max);
  });
}
