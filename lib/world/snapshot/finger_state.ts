/** The fingers that are commanded apart from their arm, in a snapshot. @module */

import { integer, invalidArgument, positive, vector } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { Arm } from "../arm.ts";
import type { Articulation } from "../articulation.ts";
import type { FingerCommand } from "../hand/hand.ts";

/** An arm's `fingers`, which is absent if there are none. */
export function saveFingers(arm: Articulation): { fingers?: FingerCommand[] } {
  const fingers = arm instanceof Arm ? arm.hand.commands : [];
  return fingers.length === 0 ? {} : { fingers: structuredClone(fingers) };
}

/** Returns a check for each finger of an arm with `dof` joints, in turn. */
export function fingerCheck(dof: number): (saved: FingerCommand) => FingerCommand {
  const seen = new Set<number>();
  return (saved) => {
    const coordinate = integer("coordinate", saved.coordinate, 0, dof - 1), side = integer("side", saved.side, -1, 1);
    if (seen.has(coordinate)) throw new ElbowError("invalid-argument", `joint ${coordinate} is listed twice.`);
    seen.add(coordinate);
    if (saved.force === undefined && saved.torqueLimits === undefined) return { coordinate, side };
    if (side === 0) throw invalidArgument("side", side, "1 or -1 for a finger that presses");
    const [lower, upper] = vector("torqueLimits", saved.torqueLimits!, 2);
    if (lower > upper) throw invalidArgument("torqueLimits", saved.torqueLimits, "the least torque, then the greatest");
    const force = saved.force === undefined ? {} : { force: positive("force", saved.force) };
    return { coordinate, side, ...force, torqueLimits: [lower, upper] };
  };
}
