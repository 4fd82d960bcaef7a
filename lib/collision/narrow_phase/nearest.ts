/** The answer to a distance query. @module */

import type { Vector3 } from "../../core/vector.ts";

/** Where two colliders are nearest, or deepest in each other, in the world frame. */
export interface Nearest {
  /** Negative when they overlap. */
  readonly distance: number;
  /** The unit direction in which the second would best leave the first. */
  readonly normal: Vector3;
  readonly pointA: Vector3;
  readonly pointB: Vector3;
}

/** The answer for the same two colliders in the other order. Subtracting from zero makes no -0. */
export function reversed({ distance, normal, pointA, pointB }: Nearest): Nearest {
  return { distance, normal: [0 - normal[0], 0 - normal[1], 0 - normal[2]], pointA: pointB, pointB: pointA };
}
