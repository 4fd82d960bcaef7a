/** Groups of movers that contacts and welds tie together. Each is solved by itself. @module */

import type { Mover } from "./mover.ts";
import type { ContactConstraint } from "./contact/contact_constraint.ts";
import { EqualityConstraint } from "./equality/equality_constraint.ts";

/** What ties movers together. */
export type Tie = ContactConstraint | EqualityConstraint;

/** Movers and all the contacts, welds and loop closures that act on them. */
export class Island {
  readonly movers: Mover[];
  /** They hold only until contacts are next looked for. */
  readonly contacts: ContactConstraint[] = [];
  readonly equalities: EqualityConstraint[] = [];
  /** Whether it has an equality, or a contact whose gap the proposed step would close. */
  needsSolving = false;
  /** Whether any of its contacts bounces, and whether a conveyor or a kinematic body moves at any. */
  bounces = false;
  isDriven = false;

  constructor(first: Mover) {
    this.movers = [first];
  }

  add(tie: Tie): void {
    if (tie instanceof EqualityConstraint) {
      this.equalities.push(tie);
      this.needsSolving = true;
      return;
    }
    this.contacts.push(tie);
    this.needsSolving ||= tie.closes;
    this.bounces ||= tie.bounces;
    this.isDriven ||= tie.isDriven;
  }
}

/** Marks, in `Mover.firstTie`, the end of a list, and a mover that is in an island. */
const END = -1, PLACED = -2;
/** Each mover's ties as a linked list. A link is twice a tie's index, plus which of its movers this is. */
const nextLink: number[] = [], heads: number[] = [];

/** The islands of some constraints. Movers that touch come near each other in order, which keeps the matrix narrow. */
export function findIslands(ties: readonly Tie[]): Island[] {
  while (nextLink.length < 2 * ties.length) nextLink.push(END);
  for (let t = 0; t < ties.length; t++) {
    const { movers } = ties[t];
    for (let side = 0; side < movers.length; side++) movers[side].firstTie = END;
  }
  for (let t = ties.length - 1; t >= 0; t--) {
    const { movers } = ties[t];
    for (let side = 0; side < movers.length; side++) {
      nextLink[2 * t + side] = movers[side].firstTie;
      movers[side].firstTie = 2 * t + side;
    }
  }
  const islands: Island[] = [];
  for (let t = 0; t < ties.length; t++) {
    const { movers } = ties[t];
    if (movers.length > 0 && movers[0].firstTie !== PLACED) islands.push(islandAround(movers[0], ties));
  }
  return islands;
}

/** A breadth-first search, reversed (Cuthill and McKee 1969). */
function islandAround(start: Mover, ties: readonly Tie[]): Island {
  const island = new Island(start), { movers } = island;
  heads[0] = start.firstTie;
  start.firstTie = PLACED;
  for (let m = 0; m < movers.length; m++) {
    for (let link = heads[m]; link !== END; link = nextLink[link]) {
      const tie = ties[link >> 1], side = link & 1;
      if (side === 0) island.add(tie);
      const other = tie.movers[tie.movers.length - 1 - side];
      if (other.firstTie === PLACED) continue;
      heads[movers.length] = other.firstTie;
      other.firstTie = PLACED;
      movers.push(other);
    }
  }
  movers.reverse();
  return island;
}
