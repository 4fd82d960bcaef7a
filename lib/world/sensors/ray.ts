/** Casting one ray into a world. @module */

import { invalidArgument, knownOptions, positive, vector } from "../../core/checks.ts";
import type { Vector3 } from "../../core/vector.ts";
import { firstHit } from "../../collision/rays/cast.ts";
import type { Body } from "../bodies/body.ts";
import { labeller } from "../names.ts";
import type { Scene } from "../scene.ts";
import { collidersOf, SceneParts } from "./scene_parts.ts";

/** Options of `castRay`, in the world frame. */
export interface RayOptions {
  /** Where it starts, in metres. It does not hit a collider that it starts inside. */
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
  const limit = maxDistance === Infinity ? Number.MAX_VALUE : positive("maxDistance", maxDistance);
  const colliders = collidersOf(scene, ignore === undefined ? new Set() : new SceneParts(scene, null).select(ignore));
  const hit = firstHit(colliders, origin, direction, limit);
  if (hit === null) return null;
  const { collider, distance, point, normal } = hit;
  return { name: labeller(scene, null)(collider.part), distance, point, normal };
}
