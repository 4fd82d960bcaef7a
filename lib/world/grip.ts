/** What an arm holds, and with which part of it. @module */

import { dot, norm, times, type Vector3 } from "../core/vector.ts";
import { chainOf } from "../mechanics/tree.ts";
import type { Arm } from "./arm.ts";
import { carrierOf } from "./attachments.ts";
import type { RigidBody } from "./bodies/rigid_body.ts";

/** A free body that moves with a hand. */
export interface Grip {
  readonly body: RigidBody;
  /** The body of the arm's tree that it is fixed to. The fingers hang from that. */
  readonly hand: number;
}

/** Two pushes pinch when the cosine between them is below this. Three fingers around a ball have -0.5. */
const OPPOSED = -0.3;

/** The nearest body of the tree that carries two links which pinch `body`, if there are any. */
function pinchingHand(arm: Arm, { part }: RigidBody): number | undefined {
  const { tree } = arm.joints.kernels, pushes: [chain: number[], direction: Vector3][] = [];
  for (const { a, b, normal, normalForce } of arm.scene.contacts.ofArms) {
    const link = a === part ? b : b === part ? a : null;
    if (link?.arm !== arm.name || !(normalForce > 0)) continue;
    pushes.push([chainOf(tree, tree.mounts[link.link].body), times(normal, (a === part ? -1 : 1) / norm(normal))]);
  }
  for (const [first, u] of pushes) {
    const opposite = pushes.find(([second, v]) => second[0] !== first[0] && dot(u, v) < OPPOSED);
    if (opposite !== undefined) return first.find((body) => opposite[0].includes(body));
  }
}

/** The free bodies that were pinched between two links in the last step. */
export function pinchedBy(arm: Arm): Grip[] {
  const { bodies, bodyList, contacts } = arm.scene;
  const touched = new Set(contacts.ofArms.map(({ a, b }) => bodyList.ofPart(a.arm === null ? a : b)));
  return bodies.filter((body) => body.inertial !== null && touched.has(body)).flatMap((body) => {
    const hand = pinchingHand(arm, body);
    return hand === undefined ? [] : [{ body, hand }];
  });
}

/** Everything that an arm holds, each body once. `sim.held`, planning, timing and the queries all ask here. */
export function heldBy(arm: Arm): Grip[] {
  const attached = arm.scene.attachments.on(arm).map((weld): Grip => ({ body: weld.body, hand: carrierOf(weld) }));
  return [...attached, ...pinchedBy(arm).filter(({ body }) => !attached.some((grip) => grip.body === body))];
}

/** The grip on a body that is said to be held: by the hand that holds it, or else by the tool. */
export function gripOn(arm: Arm, body: RigidBody): Grip {
  const tool = arm.joints.kernels.tree.mounts[arm.robot.linkIndex()].body;
  return heldBy(arm).find((grip) => grip.body === body) ?? { body, hand: tool };
}
