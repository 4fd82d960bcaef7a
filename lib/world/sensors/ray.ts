/** Casting one ray into a world. @module */

import { invalidArgument, knownOptions, positive, vector } from "../../core/checks.ts";
import { plus, times, type Vector3, vector3 } from "../../core/vector.ts";
import type { Body } from "../bodies/body.ts";
import { pointIn, turnIn, turnOut } from "../../collision/frame.ts";
import type { Collider } from "../../collision/shapes/collider.ts";
import { labeller } from "../names.ts";
import type { Scene } from "../scene.ts";
import { enterSolid, surfaceNormal } from "../../collision/rays/intersect.ts";
import { collidersOf, Things } from "./scene_parts.ts";

/** Options of `castRay`, in the world frame. */
export interface RayOptions {
  /** Where it starts, in metres. It passes out of any solid that it starts in. */
  origin: ArrayLike<number>;
  /** Of any length but zero. */
  direction: ArrayLike<number>;
  /** In metres. Default: no limit. */
  maxDistance?: number;
  /** What it passes through: bodies, and names of bodies, links or whole arms. */
  ignore?: readonly (Body | string)[];
}

/** The first surface that a ray meets, in the world frame. */
export interface RayHit {
  /** Of the body or link. With several arms, a link is named `arm/link`. */
  name: string;
  /** From the origin, in metres. */
  distance: number;
  /** Where it is hit. */
  point: Vector3;
  /** The surface's outward unit normal. */
  normal: Vector3;
}

/** A checked direction, scaled to length 1. */
export function readDirection(name: string, value: ArrayLike<number>): Float64Array {
  const direction = vector(name, value, 3), length = Math.hypot(...direction);
  if (length > 0 && length < Infinity) return direction.map((entry) => entry / length);
  throw invalidArgument(name, value, "a direction, such as [0, 0, 1]");
}

/** What a ray hits first, or `null`. */
export function castRay(scene: Scene, options: RayOptions): RayHit | null {
  knownOptions("castRay", options, ["origin", "direction", "maxDistance", "ignore"]);
  const origin = vector("origin", options.origin, 3), direction = readDirection("direction", options.direction);
  const { maxDistance = Infinity, ignore } = options;
  let distance = maxDistance === Infinity ? Number.MAX_VALUE : positive("maxDistance", maxDistance);
  let hit: Collider | undefined;
  const start = new Float64Array(3), along = new Float64Array(3);
  for (const piece of collidersOf(scene, ignore === undefined ? new Set() : new Things(scene, null).select(ignore))) {
    pointIn(piece.frame, origin, start);
    turnIn(piece.frame, direction, along);
    const entry = enterSolid(piece.convex, start, along, distance);
    if (entry >= 0 && entry <= distance) [distance, hit] = [entry + 0, piece];
  }
  if (hit === undefined) return null;
  const point = plus(origin, times(direction, distance));
  pointIn(hit.frame, Float64Array.from(point), start);
  turnOut(hit.frame, Float64Array.from(surfaceNormal(hit.convex, start)), along);
  return { name: labeller(scene, null)(hit.part), distance, point, normal: vector3(along) };
}
