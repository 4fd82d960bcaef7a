/** Shapes of the model as convex Rapier colliders. @module */

import { composePoses, type Pose } from "../core/pose.ts";
import { norm, times, type Vector3 } from "../core/vector.ts";
import type { MeshPart, Shape } from "../model/model.ts";
import type { ColliderDesc, Rapier } from "./rapier.ts";

/** One convex piece of a shape. */
export interface Solid {
  readonly description: ColliderDesc;
  /** The piece's frame in its owner's frame. */
  readonly origin: Pose;
  /** A sphere of this radius about that frame's origin holds the piece, in metres. */
  readonly radius: number;
}

/** Rapier's cylinders and capsules lie along y, and the model's along z. */
const Y_TO_Z: Pose = { position: [0, 0, 0], quaternion: [Math.SQRT1_2, 0, 0, Math.SQRT1_2] };

/** The convex hull of a mesh part, about the middle of its bounds, where f32 is most precise. */
function hullOf(rapier: Rapier, { vertices }: MeshPart, origin: Pose): Solid[] {
  const least = [Infinity, Infinity, Infinity], most = [-Infinity, -Infinity, -Infinity];
  vertices.forEach((value, k) => {
    least[k % 3] = Math.min(least[k % 3], value);
    most[k % 3] = Math.max(most[k % 3], value);
  });
  const middle = least.map((value, k) => (value + most[k]) / 2) as Vector3;
  const points = Float32Array.from(vertices, (value, k) => value - middle[k % 3]);
  let radius = 0;
  for (let k = 0; k < points.length; k += 3) {
    radius = Math.max(radius, Math.hypot(points[k], points[k + 1], points[k + 2]));
  }
  const description = rapier.ColliderDesc.convexHull(points);
  if (description === null) return [];
  return [{ description, origin: composePoses(origin, { position: middle, quaternion: [0, 0, 0, 1] }), radius }];
}

/** The convex pieces of a shape: one for a primitive, and the hull of each part for a mesh. */
export function solidsOf(rapier: Rapier, { geometry, origin }: Shape): Solid[] {
  const { ColliderDesc } = rapier;
  switch (geometry.kind) {
    case "box": {
      const half = times(geometry.size, 0.5);
      return [{ description: ColliderDesc.cuboid(...half), origin, radius: norm(half) }];
    }
    case "sphere":
      return [{ description: ColliderDesc.ball(geometry.radius), origin, radius: geometry.radius }];
    case "cylinder":
    case "capsule": {
      const { kind, length, radius } = geometry;
      return [{
        description: ColliderDesc[kind](length / 2, radius),
        origin: composePoses(origin, Y_TO_Z),
        radius: kind === "capsule" ? length / 2 + radius : Math.hypot(length / 2, radius),
      }];
    }
    case "mesh":
      return (geometry.parts ?? []).flatMap((part) => hullOf(rapier, part, origin));
  }
}
