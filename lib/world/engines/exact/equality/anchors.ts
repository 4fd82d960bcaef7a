/** Frames that are fixed in an arm's links. @module */

import { composeFrames, FRAME, frameOfPose } from "../../../../collision/frame.ts";
import type { Pose } from "../../../../core/pose.ts";
import type { Articulation } from "../../../articulation.ts";
import type { Mover } from "../mover.ts";
import type { Anchor } from "./equality_constraint.ts";

/** The anchor at `pose` in a link's frame. `mover` is the arm's. */
export function linkAnchor(arm: Articulation, mover: Mover, link: number, pose: Pose): Anchor {
  const { body, rotation, translation } = arm.joints.kernels.tree.mounts[link], frame = new Float64Array(FRAME);
  composeFrames(Float64Array.from([...rotation.flat(), ...translation] as number[]), frameOfPose(pose), frame);
  return { mover, frame, object: { compound: arm.shapes.compounds[body + 1], mover, body, mass: Infinity } };
}
