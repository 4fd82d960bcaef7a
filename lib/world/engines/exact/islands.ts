/** Groups of movers that contacts tie together. Each is solved by itself. @module */

import type { Mover } from "./mover.ts";
import type { ContactConstraint } from "./contact_constraint.ts";

/** Movers and all the contacts that act on them. */
export interface Island {
  readonly movers: Mover[];
  readonly contacts: ContactConstraint[];
}

/** The islands of some contacts. Movers that touch come near each other in the order, which keeps the matrix narrow. */
export function findIslands(contacts: readonly ContactConstraint[]): Island[] {
  const touching = new Map<Mover, ContactConstraint[]>();
  for (const contact of contacts) {
    for (const mover of contact.movers) {
      const list = touching.get(mover);
      if (list === undefined) touching.set(mover, [contact]);
      else list.push(contact);
    }
  }

  // A breadth-first search, reversed (Cuthill and McKee 1969).
  const islands: Island[] = [], seen = new Set<Mover>();
  for (const start of touching.keys()) {
    if (seen.has(start)) continue;
    seen.add(start);
    const island: Island = { movers: [start], contacts: [] };
    for (const mover of island.movers) {
      for (const contact of touching.get(mover)!) {
        if (contact.movers[0] === mover) island.contacts.push(contact);
        for (const other of contact.movers) {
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
