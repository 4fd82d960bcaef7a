/** The contact wrench on an arm's tool, as its controller is given it. @module */

import type { Part } from "../../collision/shapes/collider.ts";
import { cross, minus, plus, type Vector3 } from "../../core/vector.ts";
import { chainOf } from "../../mechanics/tree.ts";
import type { Arm } from "../arm.ts";
import { heldBy } from "../grip.ts";
import { toolBody } from "../hand/pinch.ts";

/**
 * Sums the contacts of the links that move with the tool or that it carries, and of the bodies that they hold. Contacts
 * among these cancel.
 */
export class ToolContacts {
  /** Force, then torque about the tool's origin, in world axes, in N and N·m. */
  readonly wrench: Float64Array = new Float64Array(6);
  readonly #arm: Arm;
  #links: readonly Part[] | undefined;
  #isZero = true;
  readonly #isCarried: (body: number) => boolean;

  constructor(arm: Arm) {
    const { tree } = arm.joints.kernels, tool = toolBody(arm.robot);
    this.#arm = arm;
    this.#isCarried = (body) => chainOf(tree, body).includes(tool);
  }

  /** Reads the last step's contacts into `wrench`. With none, it allocates nothing. */
  update(): void {
    const { active, resting } = this.#arm.scene.contacts;
    const isZero = active.length + resting.size === 0;
    if (!isZero) this.#sum();
    else if (!this.#isZero) this.wrench.fill(0);
    this.#isZero = isZero;
  }

  #sum(): void {
    const arm = this.#arm, { contacts } = arm.scene, { mounts } = arm.joints.kernels.tree;
    this.#links ??= arm.parts.filter(({ link }) => this.#isCarried(mounts[link].body));
    const held = heldBy(arm).filter(({ hand }) => this.#isCarried(hand)).map(({ body }) => body.part);
    const parts = new Set([...this.#links, ...held]);
    let force: Vector3 = [0, 0, 0], moment: Vector3 = [0, 0, 0];
    for (const contact of new Set([...contacts.active, ...contacts.ofArms])) {
      if (parts.has(contact.a) === parts.has(contact.b)) continue;
      const join = parts.has(contact.a) ? plus : minus;
      [force, moment] = [join(force, contact.force), join(moment, contact.moment)];
    }
    this.wrench.set([...force, ...minus(moment, cross(arm.toolPose(), force))]);
  }
}
