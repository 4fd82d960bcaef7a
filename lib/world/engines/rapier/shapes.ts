/** Giving Rapier the colliders of a compound. @module */

import { poseOfFrame } from "../../../collision/frame.ts";
import type { Compound } from "../../../collision/shapes/collider.ts";
import type { Convex } from "../../../collision/shapes/convex.ts";
import { composePoses, identityPose, invertPose, type Pose } from "../../../core/pose.ts";
import { describeCollider, liesAlongY } from "./colliders.ts";
import { type ColliderDesc, type Rapier, toRotation } from "./library.ts";

const Y_TO_Z: Pose = { position: [0, 0, 0], quaternion: [Math.SQRT1_2, 0, 0, Math.SQRT1_2] };

/** Half the width and the thickness of the slab that stands for a floor, and how far below it the half-space lies. */
const SLAB_HALF_WIDTH = 50, SLAB_THICKNESS = 4, HALF_SPACE_DEPTH = 2e-4;

/**
 * Rapier's forms of a solid, each with its pose in the solid's frame. Against a half-space Rapier tests only four
 * corners of a hull's face, so a disc would fall through. A floor is therefore a slab, with a half-space for what is
 * beyond that.
 */
function formsOf(rapier: Rapier, convex: Convex): [ColliderDesc, Pose][] {
  const description = describeCollider(rapier, convex),
    lowered = (depth: number): Pose => ({ ...identityPose(), position: [0, 0, -depth] });
  if (convex.kind !== "plane") return [[description, liesAlongY(convex) ? Y_TO_Z : identityPose()]];
  const slab = rapier.ColliderDesc.cuboid(SLAB_HALF_WIDTH, SLAB_HALF_WIDTH, SLAB_THICKNESS / 2);
  return [[slab, lowered(SLAB_THICKNESS / 2)], [description, lowered(HALF_SPACE_DEPTH)]];
}

/** Rapier's form of each collider of a compound, on a body whose frame in the compound's is `frame`. A floor has two. */
export function describeShapes(rapier: Rapier, frame: Pose, compound: Compound): ColliderDesc[] {
  const { Min, Max } = rapier.CoefficientCombineRule;
  return compound.colliders.flatMap(({ convex, local, part }) =>
    formsOf(rapier, convex).map(([description, pose]) => {
      const { position, quaternion } = composePoses(composePoses(invertPose(frame), poseOfFrame(local)), pose);
      return description.setTranslation(...position).setRotation(toRotation(quaternion)).setDensity(0)
        .setActiveEvents(convex.mesh === null ? rapier.ActiveEvents.NONE : rapier.ActiveEvents.CONTACT_FORCE_EVENTS)
        .setFriction(part.friction).setFrictionCombineRule(Min)
        .setRestitution(part.restitution).setRestitutionCombineRule(Max);
    })
  );
}
