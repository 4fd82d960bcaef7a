/** The bodies that are welded to links, as by suction, a magnet or a tool changer. @module */

import type { Part } from "../collision/shapes/collider.ts";
import { ElbowError, show } from "../core/errors.ts";
import { composePoses, type Pose } from "../core/pose.ts";
import { cross, minus, plus, vector3 } from "../core/vector.ts";
import type { Articulation } from "./articulation.ts";
import type { RigidBody } from "./bodies/rigid_body.ts";

/** A free body that is welded to a link. */
export interface Attachment {
  readonly body: RigidBody;
  readonly arm: Articulation;
  /** The index of the link. */
  readonly link: number;
  /** The body's frame in the link's. */
  readonly pose: Pose;
  /** The links that the body was sunk into when it was attached. Their contact would fight the weld. */
  readonly overlapped: readonly number[];
  /** The greatest force that the weld bears, in N, or `Infinity`. */
  readonly breakForce: number;
  /** The mean of what the body put on the link in the last step: the force, then its moment about the world's origin. */
  readonly wrench: Float64Array;
}

/** The body of the arm's tree that carries a link, or -1 for the base. */
export function carrierOf({ arm, link }: Pick<Attachment, "arm" | "link">): number {
  return arm.joints.kernels.tree.mounts[link].body;
}

/** Puts an attached body where its link now holds it, moving as the link does. */
export function followLink({ body, arm: { robot, joints }, link, pose, wrench }: Attachment): void {
  const name = robot.linkNames[link], frame = robot.forwardKinematics(joints.positions, name);
  const twist = robot.jacobian(joints.positions, name)
    .map((row) => row.reduce((sum, entry, j) => sum + entry * joints.velocities[j], 0));
  body.pose = composePoses(frame, pose);
  const angular = vector3(twist, 3);
  body.velocities.set([...plus(twist, cross(angular, minus(body.state, frame.position))), ...angular]);
  wrench.fill(0);
}

/** The attachments of one world. A body has at most one. */
export class Attachments {
  /** In the order in which they were made. A change replaces the list. */
  all: readonly Attachment[] = [];

  of(body: RigidBody): Attachment | undefined {
    return this.all.find((attachment) => attachment.body === body);
  }

  on(arm: Articulation): Attachment[] {
    return this.all.filter((attachment) => attachment.arm === arm);
  }

  /** Refuses to set the pose or velocity of a body that its link dictates. */
  requireFree(body: RigidBody): void {
    if (this.of(body) === undefined) return;
    throw new ElbowError("invalid-argument", `The body ${show(body.part.name)} is attached. Detach it to move it.`);
  }

  add(attachment: Attachment): void {
    this.all = [...this.all, attachment];
  }

  /** Removes those of a body, or of an arm. */
  remove(owner: RigidBody | Articulation): void {
    this.all = this.all.filter(({ body, arm }) => body !== owner && arm !== owner);
  }

  clear(): void {
    this.all = [];
  }

  /** Whether welds make two parts move as one, or hold one inside the other. Their contact would only fight that. */
  joins(a: Part, b: Part): boolean {
    const first = this.#ofPart(a), second = this.#ofPart(b), attachment = first ?? second;
    if (attachment === undefined) return false;
    const { arm } = attachment, carrier = carrierOf(attachment), other = first === undefined ? a : b;
    if (first !== undefined && second !== undefined) return second.arm === arm && carrierOf(second) === carrier;
    if (other.arm !== arm.name) return false;
    return carrierOf({ arm, link: other.link }) === carrier || attachment.overlapped.includes(other.link);
  }

  #ofPart(part: Part): Attachment | undefined {
    return this.all.find(({ body }) => body.part === part);
  }
}
