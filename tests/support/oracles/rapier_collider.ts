/** A piece as Rapier sees it, to check our own geometry against. */

import { multiplyQuaternions } from "../../../lib/core/rotation.ts";
import { describeCollider, liesAlongY } from "../../../lib/world/engines/rapier/colliders.ts";
import { poseOfFrame } from "../../../lib/collision/frame.ts";
import { loadRapier, toRotation } from "../../../lib/world/engines/rapier/library.ts";

export const rapier = await loadRapier();
const world = new rapier.World({ x: 0, y: 0, z: 0 });

export function rapierCollider({ convex, frame }) {
  const { position, quaternion: turn } = poseOfFrame(frame);
  const rotation = liesAlongY(convex) ? multiplyQuaternions(turn, [Math.SQRT1_2, 0, 0, Math.SQRT1_2]) : turn;
  return world.createCollider(
    describeCollider(rapier, convex).setTranslation(...position).setRotation(toRotation(rotation)),
  );
}
