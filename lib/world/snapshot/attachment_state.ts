/** The attached bodies in a snapshot. @module */

import { integer, invalidArgument, positive, vector } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { poseAt } from "../../core/pose.ts";
import type { WorldState } from "../engines/engine.ts";

/** A body that is welded to a link. */
export interface AttachmentSnapshot {
  /** The body's place among the snapshot's bodies. */
  readonly body: number;
  /** The arm's place among its arms. */
  readonly arm: number;
  /** The link's place in the robot's `linkNames`. */
  readonly link: number;
  /** The body's position and quaternion in the link's frame: seven numbers. */
  readonly pose: readonly number[];
  /** The places of the links that the body was sunk into when it was attached, and passes through. */
  readonly overlapped: readonly number[];
  /** In N; `null` if it never breaks. */
  readonly breakForce: number | null;
  /** The force on the link in the last step, then its moment about the world's origin, in world axes. */
  readonly wrench: readonly number[];
}

/** A snapshot's `attachments`, which is absent if there are none. */
export function saveAttachments({ attachments, arms, bodies }: WorldState): { attachments?: AttachmentSnapshot[] } {
  if (attachments.all.length === 0) return {};
  return {
    attachments: attachments.all.map(({ body, arm, link, pose, overlapped, breakForce, wrench }) => ({
      body: bodies.indexOf(body),
      arm: arms.indexOf(arm),
      link,
      pose: [...pose.position, ...pose.quaternion],
      overlapped: [...overlapped],
      breakForce: breakForce === Infinity ? null : breakForce,
      wrench: [...wrench],
    })),
  };
}

/** Adds checked attachments to a world that has the snapshot's arms and bodies. */
export function restoreAttachments(state: WorldState, saved: readonly AttachmentSnapshot[] = []): void {
  for (const { body, arm, link, pose, overlapped, breakForce, wrench } of saved) {
    state.bodies[body].awake = true;
    state.attachments.add({
      body: state.bodies[body],
      arm: state.arms[arm],
      link,
      pose: poseAt(pose),
      overlapped,
      breakForce: breakForce ?? Infinity,
      wrench: Float64Array.from(wrench),
    });
  }
}

/** Returns a check for each attachment in turn. `linkCounts` has an entry for each arm, and `isFree` for each body. */
export function attachmentCheck(
  linkCounts: readonly number[],
  isFree: readonly boolean[],
): (saved: AttachmentSnapshot) => AttachmentSnapshot {
  const attached = new Set<number>();
  return (saved) => {
    const body = integer("body", saved.body, 0, isFree.length - 1);
    const arm = integer("arm", saved.arm, 0, linkCounts.length - 1), pose = [...vector("pose", saved.pose, 7)];
    if (!isFree[body] || attached.has(body)) {
      throw new ElbowError("invalid-argument", `body ${body} is fixed or attached twice; expected a free body.`);
    }
    attached.add(body);
    const length = Math.hypot(...pose.slice(3));
    if (Math.abs(length - 1) > 1e-5) throw invalidArgument("the length of the quaternion in pose", length, "1");
    if (!Array.isArray(saved.overlapped)) throw invalidArgument("overlapped", saved.overlapped, "a list");
    return {
      body,
      arm,
      link: integer("link", saved.link, 0, linkCounts[arm] - 1),
      pose,
      overlapped: Array.from(saved.overlapped, (link) => integer("overlapped", link, 0, linkCounts[arm] - 1)),
      breakForce: saved.breakForce === null ? null : positive("breakForce", saved.breakForce),
      wrench: [...vector("wrench", saved.wrench, 6)],
    };
  };
}
