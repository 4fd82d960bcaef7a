/** What only the exact solver can do with a body, and refusing it under `physics.solver: "rapier"`. @module */

import { show } from "../../core/errors.ts";
import type { Vector3 } from "../../core/vector.ts";
import { type Physics, requireExactSolver } from "../physics.ts";
import type { AppliedForce } from "./applied_force.ts";
import type { BodyDescription } from "./description.ts";
import type { RigidBody } from "./rigid_body.ts";

/** The options and methods that Rapier cannot honour. */
export type ExactFeature = "kinematic" | "surfaceVelocity" | "stiffness" | "applyForce";

/** What shows which of them a body uses, in a world or in a snapshot. */
interface Usage {
  readonly description: BodyDescription;
  readonly surfaceVelocity?: Readonly<Vector3> | null;
  readonly stiffness?: number | null;
  readonly appliedForce?: AppliedForce | null;
}

/** The first such feature in use, if any. Version 1 of the snapshot format lacks them all too. */
export function usedFeature(
  { description, surfaceVelocity, stiffness, appliedForce }: Usage,
): ExactFeature | undefined {
  if (description.kinematic) return "kinematic";
  if (surfaceVelocity ?? description.surfaceVelocity) return "surfaceVelocity";
  return stiffness ? "stiffness" : appliedForce ? "applyForce" : undefined;
}

/** The same for a body in a world. */
export function exactFeatureOf({ description, part, appliedForce }: RigidBody): ExactFeature | undefined {
  return usedFeature({ description, surfaceVelocity: part.surfaceVelocity, stiffness: part.stiffness, appliedForce });
}

/** Refuses a feature of the body of some name, if there is one and the solver lacks it. */
export function requireSupport(physics: Physics, body: string, feature: ExactFeature | undefined): void {
  if (feature !== undefined) requireExactSolver(physics, `the body ${show(body)}, which uses ${feature}`);
}
