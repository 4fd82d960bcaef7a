/** Matching a snapshot's mechanisms with a world's. A snapshot holds their state, and not their descriptions. @module */

import { ElbowError, show } from "../../core/errors.ts";
import { identityPose } from "../../core/pose.ts";
import type { Articulation } from "../articulation.ts";

/** What is read of an entry in a snapshot's `arms`. */
interface Saved {
  readonly mechanism?: string;
  readonly base?: readonly number[];
  readonly mode: string;
  readonly command: readonly number[];
}

function refusal(problem: string): ElbowError {
  return new ElbowError("invalid-argument", `The snapshot ${problem}.`);
}

/** The position of a mechanism's base, then its quaternion. */
export function baseOf({ robot }: Articulation): number[] {
  const { position, quaternion } = robot.model.base ?? identityPose();
  return [...position, ...quaternion];
}

function isSameBase(a: readonly number[], b: readonly number[]): boolean {
  return [1, -1].some((sign) => a.every((value, k) => Math.abs(value - (k < 3 ? 1 : sign) * b[k]) < 1e-9));
}

/** A world's mechanisms by name, or an error if the snapshot does not have just those. */
export function matchMechanisms(arms: readonly Articulation[], saved: readonly Saved[]): Map<string, Articulation> {
  const present = new Map(arms.filter(({ passive }) => passive).map((arm) => [arm.name, arm]));
  const seen = new Set<string>();
  for (const { mechanism: name, base, mode, command } of saved) {
    if (name === undefined) continue;
    if (seen.has(name)) throw refusal(`has two mechanisms named ${show(name)}`);
    if (mode !== "torque" || command.some((torque) => torque !== 0)) {
      throw refusal(`commands the mechanism ${show(name)}, which has no motors`);
    }
    if (!present.has(name)) {
      throw refusal(`has a mechanism named ${show(name)}, and this world has none. Add it first, with addMechanism`);
    }
    if (base !== undefined && !isSameBase(base, baseOf(present.get(name)!))) {
      const place = `position [${base.slice(0, 3).join(", ")}] and quaternion [${base.slice(3).join(", ")}]`;
      throw refusal(`has the mechanism ${show(name)} at ${place}. Add it with that base`);
    }
    seen.add(name);
  }
  const extra = [...present.keys()].find((name) => !seen.has(name));
  if (extra !== undefined) throw refusal(`has no mechanism named ${show(extra)}, and this world has. Remove it first`);
  return present;
}
