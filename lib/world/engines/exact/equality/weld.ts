/** An attached body in the exact solver. @module */

import { composePoses, identityPose } from "../../../../core/pose.ts";
import { cross, minus, norm, plus, times, vector3 } from "../../../../core/vector.ts";
import type { Attachment } from "../../../attachments.ts";
import type { Mover } from "../mover.ts";
import { bodyAnchor, linkAnchor } from "./anchors.ts";
import { type Anchor, EqualityConstraint } from "./equality_constraint.ts";

const ALL_AXES = Array.from({ length: 6 }, (_, i) => Array.from({ length: 6 }, (_, k) => Number(i === k)));

/** Holds a body at its centre of mass, where its motion is a straight line. It keeps nothing between substeps. */
export class Weld {
  readonly #anchors: readonly [link: Anchor, body: Anchor];
  #constraint: EqualityConstraint | undefined;

  constructor(readonly attachment: Attachment, armMover: Mover, bodyMover: Mover) {
    const { arm, link, pose, body } = attachment;
    const center = { ...identityPose(), position: vector3(body.inertial!.center) };
    this.#anchors = [
      linkAnchor(arm, armMover, link, composePoses(pose, center)),
      bodyAnchor(body, bodyMover, center),
    ];
  }

  /** Its rows for a substep of `timeStep` seconds. */
  constrain(timeStep: number): EqualityConstraint {
    const { mass } = this.attachment.body.object;
    return this.#constraint = new EqualityConstraint(...this.#anchors, () => ALL_AXES, mass, timeStep);
  }

  /** Whether the solved force, acting for `share` of the step, takes the step's mean force past the breaking force. */
  breaks(share: number): boolean {
    const { wrench, breakForce } = this.attachment;
    return breakForce < Infinity && norm(minus(wrench, times(this.#constraint!.wrench(), share))) > breakForce;
  }

  /** Adds the solved forces, which act for `share` of the step, to what the link has felt. */
  report(share: number): void {
    const solved = this.#constraint!.wrench(), { wrench } = this.attachment;
    const moment = plus(vector3(solved, 3), cross(this.#constraint!.point, solved));
    for (let k = 0; k < 3; k++) {
      wrench[k] -= share * solved[k];
      wrench[3 + k] -= share * moment[k];
    }
  }
}
