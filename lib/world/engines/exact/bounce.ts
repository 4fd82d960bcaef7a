/**
 * Restitution asks each point to leave at a share of the speed at which it came. With friction, or with several points
 * at once, that can add energy. Such a bounce is weakened until it does not.
 *
 * @module
 */

import { BodyMover } from "./body_mover.ts";
import type { Island } from "./islands.ts";
import type { System } from "./system.ts";

/** How fast the solved step adds energy to an island, in W. With an arm in it, only the contacts' work is known. */
function powerOf({ movers, contacts }: Island, system: System): number {
  const power = contacts.reduce((sum, contact) => sum + contact.power(), 0);
  const bodies = movers.filter((mover) => mover instanceof BodyMover);
  return bodies.length < movers.length ? power : bodies.reduce((sum, body) => sum + body.gravityError(system), power);
}

/** Weakens the bounces of a solved island if they add energy. `solve` solves it again. */
export function limitBounce(island: Island, system: System, solve: () => void): void {
  const bouncing = island.contacts.filter(({ bounces }) => bounces);
  const full = powerOf(island, system);
  if (full <= 0) return;
  const solveWith = (share: number): void => {
    for (const contact of bouncing) contact.scaleBounce(share);
    solve();
  };
  solveWith(0);

  // The energy is convex in the share, so it is below the chord.
  const none = powerOf(island, system);
  if (none < 0 || none >= full) solveWith(none < 0 ? none / (none - full) : 1);
}
