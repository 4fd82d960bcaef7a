/** Loading Rapier, which is heavy, on first use. @module */

import type * as Library from "npm:@dimforge/rapier3d-compat@0.21.0";
import type { Vector3 } from "../../../core/vector.ts";

export type {
  Collider as RapierCollider,
  ColliderDesc,
  World as RapierWorld,
} from "npm:@dimforge/rapier3d-compat@0.21.0";

/** The Rapier module, ready to use. */
export type Rapier = typeof Library;

let loading: Promise<Rapier> | undefined;

/** Loads and starts Rapier once for the process. */
export function loadRapier(): Promise<Rapier> {
  return loading ??= import("npm:@dimforge/rapier3d-compat@0.21.0").then(async (rapier) => {
    await rapier.init();
    return rapier;
  });
}

export function toVector(v: ArrayLike<number>): Library.Vector {
  return { x: v[0], y: v[1], z: v[2] };
}

export function toRotation(q: ArrayLike<number>): Library.Rotation {
  return { x: q[0], y: q[1], z: q[2], w: q[3] };
}

export function fromVector({ x, y, z }: Library.Vector): Vector3 {
  return [x, y, z];
}
