/** What only the exact solver can do with a body, and refusing it under `physics.solver: "rapier"`. @module */

import { show } from "../../core/errors.ts";
import { type Physics, requireExactSolver } from "../physics.ts";
import type { RigidBody } from "./rigid_body.ts";

/** The options and methods that Rapier cannot honour. */
export type ExactFeature = "kinematic" | "surfaceVelocity" | "stiffness" | "applyForce";

/** The first such feature that a body uses, if any. */
export function exactFeatureOf({ description, part, appliedForce }: RigidBody): ExactFeature | undefined {
  if (description.kinematic) return "kinematic";
  if (part.surfaceVelocity ?? description.surfaceVelocity) return "surfaceVelocity";
  if (part.stiffness !== null) return "stiffness";
  return appliedForce === null ? undefined : "applyForce";
}

/** Refuses a feature of the body of some name, if there is one and the solver lacks it. */
export function requireSupport(physics: Physics, body: string, feature: ExactFeature | undefined): void {
  if (feature !== undefined) requireExactSolver(physics, `the body ${show(body)}, which uses ${feature}`);
}
