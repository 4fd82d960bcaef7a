/** Groups of movers that contacts and welds tie together. Each is solved by itself. @module */

import type { Mover } from "./mover.ts";
import type { ContactConstraint } from "./contact_constraint.ts";
import { EqualityConstraint } from "./equality/equality_constraint.ts";

/** Movers and all the contacts, welds and loop closures that act on them. */
export interface Island {
  readonly movers: Mover[];
  readonly contacts: ContactConstraint[];
  readonly equalities: EqualityConstraint[];
}

/** The islands of some constraints. Movers that touch come near each other in order, which keeps the matrix narrow. */
export function findIslands(constraints: readonly (ContactConstraint | EqualityConstraint)[]): Island[] {
  const touching = new Map<Mover, (ContactConstraint | EqualityConstraint)[]>();
  for (const constraint of constraints) {
    for (const mover of constraint.movers) {
      const list = touching.get(mover);
      if (list === undefined) touching.set(mover, [constraint]);
      else list.push(constraint);
    }
  }

  // A breadth-first search, reversed (Cuthill and McKee 1969).
  const islands: Island[] = [], seen = new Set<Mover>();
  for (const start of touching.keys()) {
    if (seen.has(start)) continue;
    seen.add(start);
    const island: Island = { movers: [start], contacts: [], equalities: [] };
    for (const mover of island.movers) {
      for (const constraint of touching.get(mover)!) {
        if (constraint.movers[0] === mover) {
          if (constraint instanceof EqualityConstraint) island.equalities.push(constraint);
          else island.contacts.push(constraint);
        }
        for (const other of constraint.movers) {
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
