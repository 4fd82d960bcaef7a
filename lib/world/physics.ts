/** The settings of a world's physics, and checking them. @module */

import { integer, invalidArgument, knownOptions, nonNegative, oneOf } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import type { Integrator } from "../mechanics/step/joint_stepper.ts";

/** How the physics is computed. */
export interface Physics {
  /** `"implicit"`, the default, is first order and fastest. `"rk4"` is fourth order in free motion. */
  readonly integrator: Integrator;
  /**
   * `"auto"`, the default, gives large islands of bodies to Rapier and the rest to the exact solver, which works in
   * f64. `"exact"` and `"rapier"` give everything to one of them.
   */
  readonly solver: "auto" | "rapier" | "exact";
  /** The most rounds that the contact solver takes in a step. Default 20. */
  readonly solverIterations: number;
  /** How far past a step's own motion contacts are looked for, in metres. It does not fatten shapes. Default 0.002. */
  readonly contactMargin: number;
}

/** The values of `solver`. */
export const SOLVERS: readonly Physics["solver"][] = ["auto", "rapier", "exact"];

/** Any of the settings of {@link Physics}. */
export type PhysicsOptions = Partial<Physics>;

/** The settings where none are given. */
export const DEFAULT_PHYSICS: Physics = Object.freeze(
  { integrator: "implicit", solver: "auto", solverIterations: 20, contactMargin: 0.002 },
);

/** Refuses the solver `"rapier"` for something that only the exact solver has, such as "an attached body". */
export function requireExactSolver({ solver }: Physics, feature: string): void {
  if (solver !== "rapier") return;
  throw new ElbowError(
    "invalid-argument",
    `physics.solver "rapier" cannot simulate ${feature}. Use "auto" or "exact".`,
  );
}

/** `usual`, with the checked `changes` made. */
export function readPhysics(changes: PhysicsOptions, usual: Physics): Physics {
  knownOptions("physics", changes, Object.keys(DEFAULT_PHYSICS));
  const contactMargin = nonNegative("physics.contactMargin", changes.contactMargin ?? usual.contactMargin);
  if (contactMargin > 1) throw invalidArgument("physics.contactMargin", contactMargin, "at most 1 m");
  return Object.freeze({
    integrator: oneOf("physics.integrator", changes.integrator ?? usual.integrator, ["implicit", "rk4"]),
    solver: oneOf("physics.solver", changes.solver ?? usual.solver, SOLVERS),
    solverIterations: integer("physics.solverIterations", changes.solverIterations ?? usual.solverIterations, 1, 1000),
    contactMargin,
  });
}
