/** What the exact solver needs of an arm or a free body. @module */

import type { CollisionObject, Movable } from "../../../collision/collision_object.ts";
import type { Constraint } from "./constraint.ts";
import type { System } from "./system.ts";

/** Something with velocities of its own. A step is proposed as if nothing touched it, revised, and then committed. */
export interface Mover extends Movable {
  /** Its velocities now, and after the proposed step. */
  readonly velocities: Float64Array;
  readonly proposed: Float64Array;
  /** Where its velocities start in the system that is being solved. */
  offset: number;
  /** Working space for finding islands. */
  firstTie: number;
  /** Works out `timeStep` seconds of free motion, and how far they take its shapes. */
  propose(timeStep: number): void;
  /** Adds `sign` times the twist of an object in `frame` for each velocity: six numbers each, from `start`. */
  addJacobian(object: CollisionObject, frame: Float64Array, sign: number, out: Float64Array, start: number): void;
  /** The frame that an object would have after the step in the system, if it kept its present velocities. */
  extrapolate(object: CollisionObject): Float64Array;
  /** Writes its inertia and drive, and the velocities that it will likely have. Adds the constraints within it. */
  assemble(system: System, constraints: Constraint[]): void;
  /** Revises the proposed step with the solved velocities. */
  accept(system: System): void;
  /** Takes the proposed step. */
  commit(): void;
}
