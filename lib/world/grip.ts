/** What an arm holds, and with which part of it. @module */

import { carrierOf } from "./attachments.ts";
import type { RigidBody } from "./bodies/rigid_body.ts";
import { type Holder, pinchesOf, toolBody } from "./hand/pinch.ts";

/** A free body that moves with a hand. */
export interface Grip {
  readonly body: RigidBody;
  /** The body of the arm's tree that it is fixed to. The fingers hang from that. */
  readonly hand: number;
}

const NOTHING: readonly Grip[] = [];

/** The free bodies that were pinched between two links in the last step. */
export function pinchedBy(arm: Holder): Grip[] {
  const pinches = pinchesOf(arm);
  return pinches.length === 0 ? [] : arm.scene.bodies.flatMap((body) => {
    const pinch = body.inertial && pinches.find(({ part }) => part === body.part);
    return pinch ? [{ body, hand: pinch.hand }] : [];
  });
}

/** Everything that an arm holds, each body once. `sim.held`, planning, timing and the queries all ask here. */
export function heldBy(arm: Holder): readonly Grip[] {
  if (arm.scene.attachments.all.length === 0 && !arm.scene.contacts.involvesArm(arm)) return NOTHING;
  const attached = arm.scene.attachments.on(arm).map((weld): Grip => ({ body: weld.body, hand: carrierOf(weld) }));
  return [...attached, ...pinchedBy(arm).filter(({ body }) => !attached.some((grip) => grip.body === body))];
}

/** The grip on a body that is said to be held: by the hand that holds it, or else by the tool. */
export function gripOn(arm: Holder, body: RigidBody): Grip {
  return heldBy(arm).find((grip) => grip.body === body) ?? { body, hand: toolBody(arm.robot) };
}
