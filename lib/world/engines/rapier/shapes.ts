/** Giving Rapier the colliders of a compound. @module */

import { poseOfFrame } from "../../../collision/frame.ts";
import type { Compound } from "../../../collision/shapes/collider.ts";
import type { Convex } from "../../../collision/shapes/convex.ts";
import { composePoses, identityPose, invertPose, type Pose } from "../../../core/pose.ts";
import type { Vector3 } from "../../../core/vector.ts";
import { describeCollider, liesAlongY } from "./colliders.ts";
import { type ColliderDesc, type Rapier, toRotation } from "./library.ts";

const Y_TO_Z: Pose = { position: [0, 0, 0], quaternion: [Math.SQRT1_2, 0, 0, Math.SQRT1_2] };

/** A floor's slabs, in metres: their thickness, half the width of the middle one, and of those around it. */
const THICKNESS = 4, NEAR = 50, FAR = 5000;
/** How far below the floor the outer slabs and the half-space lie, in metres. */
const OUTER_DEPTH = 1e-4, HALF_SPACE_DEPTH = 0.02;

const at = (...position: Vector3): Pose => ({ ...identityPose(), position });

/**
 * Rapier's forms of a solid, each with its pose in the solid's frame. Against a half-space Rapier tests only four
 * corners of a hull's face, so a disc would fall through. A floor is therefore a slab that is small enough for f32,
 * four large ones around it, and a half-space for what is farther still.
 */
function formsOf(rapier: Rapier, convex: Convex): [ColliderDesc, Pose][] {
  const description = describeCollider(rapier, convex), middle = -THICKNESS / 2;
  if (convex.kind !== "plane") return [[description, liesAlongY(convex) ? Y_TO_Z : identityPose()]];
  const slab = (half: number): ColliderDesc => rapier.ColliderDesc.cuboid(half, half, THICKNESS / 2);
  const around = [[1, 0], [0, 1], [-1, 0], [0, -1]].map((
    [x, y],
  ): [ColliderDesc, Pose] => [slab(FAR), at(x * (FAR + NEAR - 1), y * (FAR + NEAR - 1), middle - OUTER_DEPTH)]);
  return [[slab(NEAR), at(0, 0, middle)], ...around, [description, at(0, 0, -HALF_SPACE_DEPTH)]];
}

/** Rapier's form of each collider of a compound, on a body whose frame in the compound's is `frame`. A floor has six. */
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
