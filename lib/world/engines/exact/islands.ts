/** Groups of movers that contacts tie together. Each is solved by itself. @module */

import type { Mover } from "./mover.ts";
import type { Patch } from "./contact_constraint.ts";

/** Movers and all the patches that act on them. */
export interface Island {
  readonly movers: Mover[];
  readonly patches: Patch[];
}

/** The islands of some patches. Movers that touch come near each other in the order, which keeps the matrix narrow. */
export function findIslands(patches: readonly Patch[]): Island[] {
  const touching = new Map<Mover, Patch[]>();
  for (const patch of patches) {
    for (const mover of patch.movers) {
      const list = touching.get(mover);
      if (list === undefined) touching.set(mover, [patch]);
      else list.push(patch);
    }
  }

  // A breadth-first search, reversed (Cuthill and McKee 1969).
  const islands: Island[] = [], seen = new Set<Mover>();
  for (const start of touching.keys()) {
    if (seen.has(start)) continue;
    seen.add(start);
    const island: Island = { movers: [start], patches: [] };
    for (const mover of island.movers) {
      for (const patch of touching.get(mover)!) {
        if (patch.movers[0] === mover) island.patches.push(patch);
        for (const other of patch.movers) {
          if (!seen.has(other)) island.movers.push(other);
          seen.add(other);
        }
      }
    }
    island.movers.reverse();
    islands.push(island);
  }
  return islands;
}
