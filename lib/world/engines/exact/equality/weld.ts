/** An attached body in the exact solver. @module */

import { ORIGIN } from "../../../../collision/frame.ts";
import { composePoses, identityPose } from "../../../../core/pose.ts";
import { minus, norm, vector3 } from "../../../../core/vector.ts";
import type { Attachment } from "../../../attachments.ts";
import type { Mover } from "../mover.ts";
import { bodyAnchor, linkAnchor } from "./anchors.ts";
import { EqualityConstraint } from "./equality_constraint.ts";

/** Holds a body at its centre of mass, where its motion is a straight line. No substep depends on an earlier one. */
export class Weld {
  readonly #constraint: EqualityConstraint;

  constructor(readonly attachment: Attachment, armMover: Mover, bodyMover: Mover) {
    const { arm, link, pose, body } = attachment;
    const center = { ...identityPose(), position: vector3(body.inertial!.center) };
    const onLink = linkAnchor(arm, armMover, link, composePoses(pose, center));
    this.#constraint = new EqualityConstraint(onLink, bodyAnchor(body, bodyMover, center), body.object.mass);
  }

  /** Its rows for a substep of `timeStep` seconds. They act on the body, in world axes. */
  constrain(timeStep: number): EqualityConstraint {
    return this.#constraint.set(timeStep);
  }

  /** Whether the solved force, acting for `share` of the step, takes the step's mean force past the breaking force. */
  breaks(share: number): boolean {
    const { wrench, breakForce } = this.attachment;
    if (breakForce === Infinity) return false;
    return norm(minus(wrench, this.#constraint.rows.map(({ force }) => share * force))) > breakForce;
  }

  /** Adds the solved forces, which act for `share` of the step, to what the link has felt. */
  report(share: number): void {
    const { rows, jacobian: { frame } } = this.#constraint, { wrench } = this.attachment;
    for (let k = 0; k < 3; k++) {
      const u = (k + 1) % 3, v = (k + 2) % 3;
      const moment = frame[ORIGIN + u] * rows[v].force - frame[ORIGIN + v] * rows[u].force;
      wrench[k] -= share * rows[k].force;
      wrench[3 + k] -= share * (rows[3 + k].force + moment);
    }
  }
}
