/** Matching a snapshot's mechanisms with a world's. A snapshot holds their state, and not their descriptions. @module */

import { ElbowError, show } from "../../core/errors.ts";
import type { Articulation } from "../articulation.ts";

/** What is read of an entry in a snapshot's `arms`. */
interface Saved {
  readonly mechanism?: string;
  readonly mode: string;
  readonly command: readonly number[];
}

function refusal(problem: string): ElbowError {
  return new ElbowError("invalid-argument", `The snapshot ${problem}.`);
}

/** A world's mechanisms by name, or an error if the snapshot does not have just those. */
export function matchMechanisms(arms: readonly Articulation[], saved: readonly Saved[]): Map<string, Articulation> {
  const present = new Map(arms.filter(({ passive }) => passive).map((arm) => [arm.name, arm]));
  const seen = new Set<string>();
  for (const { mechanism: name, mode, command } of saved) {
    if (name === undefined) continue;
    if (seen.has(name)) throw refusal(`has two mechanisms named ${show(name)}`);
    if (mode !== "torque" || command.some((torque) => torque !== 0)) {
      throw refusal(`commands the mechanism ${show(name)}, which has no motors`);
    }
    if (!present.has(name)) {
      throw refusal(`has a mechanism named ${show(name)}, and this world has none. Add it first, with addMechanism`);
    }
    seen.add(name);
  }
  const extra = [...present.keys()].find((name) => !seen.has(name));
  if (extra !== undefined) throw refusal(`has no mechanism named ${show(extra)}, and this world has. Remove it first`);
  return present;
}
