/** What a snapshot holds of conveyors, soft contact and applied forces. Each field is absent when unused. @module */

import type { Vector3 } from "../../core/vector.ts";
import { type AppliedForce, checkAppliedForce } from "../bodies/applied_force.ts";
import { checkStiffness, checkSurfaceVelocity } from "../bodies/description.ts";
import type { RigidBody } from "../bodies/rigid_body.ts";

/** The optional fields of a body in a snapshot. */
export interface BodyExtras {
  /** How its surface moves now, in its own axes, in m/s. */
  readonly surfaceVelocity?: Readonly<Vector3>;
  /** Of its contacts, in N/m. */
  readonly stiffness?: number;
  /** The force that is applied to it. */
  readonly appliedForce?: AppliedForce;
}

/** A checked copy. */
export function checkExtras({ surfaceVelocity, stiffness, appliedForce }: BodyExtras): BodyExtras {
  const surface = checkSurfaceVelocity(surfaceVelocity), soft = checkStiffness(stiffness);
  return {
    ...surface && { surfaceVelocity: surface },
    ...soft !== null && { stiffness: soft },
    ...appliedForce !== undefined && { appliedForce: checkAppliedForce(appliedForce) },
  };
}

export function extrasOf({ part: { surfaceVelocity, stiffness }, appliedForce }: RigidBody): BodyExtras {
  return checkExtras({
    surfaceVelocity: surfaceVelocity ?? undefined,
    stiffness: stiffness ?? undefined,
    appliedForce: appliedForce ?? undefined,
  });
}

export function restoreExtras(body: RigidBody, { surfaceVelocity, stiffness, appliedForce }: BodyExtras): void {
  body.part.surfaceVelocity = surfaceVelocity ?? null;
  body.part.stiffness = stiffness ?? null;
  body.appliedForce = appliedForce ?? null;
}
