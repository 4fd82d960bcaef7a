/** Frames that are fixed in links and bodies. @module */

import { composeFrames, FRAME, frameOfPose } from "../../../../collision/frame.ts";
import type { Pose } from "../../../../core/pose.ts";
import type { Articulation } from "../../../articulation.ts";
import type { RigidBody } from "../../../bodies/rigid_body.ts";
import type { Mover } from "../mover.ts";
import type { Anchor } from "./equality_constraint.ts";

/** The anchor at `pose` in a link's frame. `mover` is the arm's. */
export function linkAnchor(arm: Articulation, mover: Mover, link: number, pose: Pose): Anchor {
  const { body, rotation, translation } = arm.joints.kernels.tree.mounts[link], frame = new Float64Array(FRAME);
  composeFrames(Float64Array.from([...rotation.flat(), ...translation] as number[]), frameOfPose(pose), frame);
  const { shapes } = arm, swept = shapes.sweptFrame(body);
  const object = { compound: shapes.compounds[body + 1], mover, body, mass: Infinity };
  return { object, frame, proposedFrame: () => swept };
}

/** The anchor at `pose` in a free body's frame. */
export function bodyAnchor({ object }: RigidBody, mover: Mover, pose: Pose): Anchor {
  const target = new Float64Array(FRAME);
  const proposedFrame = (): Float64Array => {
    object.compound.writeTarget(target);
    return target;
  };
  return { object: { ...object, mover }, frame: frameOfPose(pose), proposedFrame };
}
