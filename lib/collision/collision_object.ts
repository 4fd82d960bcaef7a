/** What the broad phase pairs up, and what a query finds. @module */

import type { Vector3 } from "../core/vector.ts";
import type { Compound } from "./shapes/collider.ts";

/** What moves a collision object: an arm or a free body. */
export interface Movable {
  /** A body at rest sleeps, and costs nothing, until something reaches it. */
  readonly awake: boolean;
}

/** A compound of shapes, with what moves it. */
export interface CollisionObject<M extends Movable = Movable> {
  readonly compound: Compound;
  /** `null` for what is fixed. */
  readonly mover: M | null;
  /** For links, the index of their body in the arm's tree; otherwise -1. */
  readonly body: number;
  /** In kg; infinite for what is fixed. */
  readonly mass: number;
}

/** Two things that overlap or touch. */
export interface Collision {
  /** The name of one link or body. A link of another arm is named `arm/link`. */
  a: string;
  /** The name of the other. */
  b: string;
  /** Where they meet, in the world frame, in metres. */
  point: Vector3;
  /** The unit direction from `a` to `b`, in world axes. */
  normal: Vector3;
  /** How far they overlap along the normal, in metres. */
  depth: number;
}
