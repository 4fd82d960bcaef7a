/** Casting one ray against a list of colliders. @module */

import { plus, times, type Vector3, vector3 } from "../../core/vector.ts";
import { pointIn, turnIn, turnOut } from "../frame.ts";
import type { Collider } from "../shapes/collider.ts";
import { enterSolid, surfaceNormal } from "./intersect.ts";
import { MeshRays } from "./mesh.ts";

/** Where a ray hits a collider, in the world frame. */
export interface ColliderHit {
  readonly collider: Collider;
  /** From the ray's origin, in metres. */
  readonly distance: number;
  readonly point: Vector3;
  /** The surface's outward unit normal. */
  readonly normal: Vector3;
}

/**
 * The nearest hit within a finite `maxDistance`, or `null`. `direction` has length 1. A collider that contains `origin`
 * is not hit.
 */
export function firstHit(
  colliders: readonly Collider[],
  origin: Float64Array,
  direction: Float64Array,
  maxDistance: number,
): ColliderHit | null {
  const localPoint = new Float64Array(3), localDirection = new Float64Array(3);
  let distance = maxDistance, hit: Collider | undefined, meshNormal: Vector3 | undefined;
  for (const collider of colliders) {
    pointIn(collider.frame, origin, localPoint);
    turnIn(collider.frame, direction, localDirection);
    const { convex } = collider, rays = convex.mesh && new MeshRays(convex.mesh, localPoint);
    const entry = rays?.enter(localDirection, 0, distance) ?? enterSolid(convex, localPoint, localDirection, distance);
    if (!(entry >= 0 && entry <= distance)) continue;
    [distance, hit, meshNormal] = [entry + 0, collider, rays?.normal(localDirection)]; // + 0 turns -0 into 0
  }
  if (hit === undefined) return null;
  const point = plus(origin, times(direction, distance)), normal = new Float64Array(3);
  pointIn(hit.frame, Float64Array.from(point), localPoint);
  turnOut(hit.frame, Float64Array.from(meshNormal ?? surfaceNormal(hit.convex, localPoint)), normal);
  return { collider: hit, distance, point, normal: vector3(normal) };
}
