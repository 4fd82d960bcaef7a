/** Loading Rapier, which is heavy, on first use. @module */

import type * as Library from "npm:@dimforge/rapier3d-compat@0.21.0";
import type { Vector3 } from "../../../core/vector.ts";
import { startSync } from "./start_sync.ts";

export type {
  Collider as RapierCollider,
  ColliderDesc,
  RigidBody as RapierBody,
  World as RapierWorld,
} from "npm:@dimforge/rapier3d-compat@0.21.0";

/** The Rapier module, ready to use. */
export type Rapier = typeof Library;

let rapier: Rapier | undefined;
let start: (() => Rapier) | undefined;
let preparing: Promise<void> | undefined;

/** Rapier's CommonJS build, if it is a file that may be read. This never prompts for a permission. */
function readableBuild(): URL | undefined {
  try {
    const file = new URL("rapier.cjs", import.meta.resolve("npm:@dimforge/rapier3d-compat@0.21.0"));
    const isGranted = Deno.permissions.querySync({ name: "read", path: file }).state === "granted";
    return isGranted && Deno.statSync(file).isFile ? file : undefined;
  } catch {
    return undefined; // not Deno, or the package is not on disk
  }
}

async function prepare(): Promise<void> {
  const file = readableBuild();
  if (file === undefined) {
    const library = await import("npm:@dimforge/rapier3d-compat@0.21.0");
    await library.init();
    start = () => library;
  } else {
    start = () => startSync(file) as Rapier;
  }
}

/** Makes {@link requireRapier} work. It loads Rapier only where that could not be done later, in mid-step. */
export function prepareRapier(): Promise<void> {
  return preparing ??= prepare();
}

/** Rapier, which is started once for the process, on the first call. {@link prepareRapier} must have finished. */
export function requireRapier(): Rapier {
  if (start === undefined) throw new Error("Await prepareRapier() before requireRapier().");
  return rapier ??= start();
}

/** Loads and starts Rapier now. */
export async function loadRapier(): Promise<Rapier> {
  await prepareRapier();
  return requireRapier();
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
