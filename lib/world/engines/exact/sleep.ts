/** Bodies at rest sleep, so that a full table costs nothing until the arm reaches it. @module */

import { norm, vector3 } from "../../../core/vector.ts";
import { RigidBody } from "../../bodies/rigid_body.ts";
import type { Scene } from "../../scene.ts";
import type { Island } from "./islands.ts";
import type { Mover } from "./mover.ts";
import type { Patch } from "./contact_constraint.ts";

/** A body sleeps once no point of it, or of anything that it touches, has moved faster than this for this long. */
const STILL = 2e-5, PATIENCE = 0.2;
/** Something awake that comes this near a sleeping body, in metres, wakes it. */
const NEAR = 1e-5;

/** Puts to sleep what has been still for long enough. `islands` are those of the step just taken. */
export function settle(scene: Scene, bodies: readonly RigidBody[], islands: readonly Island[]): void {
  const isTired = (mover: Mover): boolean => mover instanceof RigidBody && mover.rested >= PATIENCE;
  for (const body of bodies) {
    const { velocities, object: { compound } } = body;
    const speed = norm(velocities) + compound.radius * norm(vector3(velocities, 3));
    if (body.awake) body.rested = speed < STILL ? body.rested + scene.timeStep[0] : 0;
  }
  for (const body of bodies) {
    if (!body.awake || !isTired(body)) continue;
    if (!(islands.find(({ movers }) => movers.includes(body))?.movers.every(isTired) ?? true)) continue;
    body.awake = false;
    body.velocities.fill(0);
    scene.contacts.rest(body.part);
  }
}

/** Wakes the bodies that the patches reach, and proposes their steps. Returns whether there were any. */
export function rouse(scene: Scene, patches: readonly Patch[]): boolean {
  let any = false;
  for (const { first, second, closes, points } of patches) {
    const mover = first.mover?.awake === false ? first.mover : second.mover;
    if (!(mover instanceof RigidBody) || mover.awake || !(closes || points.some(({ gap }) => gap < NEAR))) continue;
    mover.awake = any = true;
    mover.rested = 0;
    mover.propose();
    scene.contacts.forget([mover.part], true);
  }
  return any;
}
