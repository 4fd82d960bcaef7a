/** What the contact solver needs of an arm or a free body. @module */

import type { Vector3 } from "../../../core/vector.ts";
import type { Compound } from "../../../collision/shapes/collider.ts";
import type { System } from "./system.ts";

/** Something with velocities of its own. A step is proposed as if nothing touched it, revised, and then committed. */
export interface Mover {
  /** Its velocities now, and after the proposed step. */
  readonly velocities: Float64Array;
  readonly proposed: Float64Array;
  /** A body at rest sleeps, and costs nothing, until something reaches it. */
  readonly awake: boolean;
  /** Where its velocities start in the system that is being solved. */
  offset: number;
  /** Adds `sign` times the twist of a member at `point` for each velocity: six numbers each, from `start`. */
  addJacobian(member: CollisionObject, point: Vector3, sign: number, out: number[], start: number): void;
  /** The frame that a member would have after a step at the present velocities. */
  ahead(member: CollisionObject): Float64Array;
  /** Writes its inertia, drive and ramps, and the velocities that it will likely have. */
  describe(system: System): void;
  /** Revises the proposed step with the solved velocities. */
  accept(system: System): void;
}

/** A cluster of shapes, with what moves it. */
export interface CollisionObject {
  readonly compound: Compound;
  /** `null` for what is fixed. */
  readonly mover: Mover | null;
  /** For links, the index of their body in the arm's tree; otherwise -1. */
  readonly body: number;
  /** In kg; infinite for what is fixed. */
  readonly mass: number;
}
