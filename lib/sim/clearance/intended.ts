/** The contacts that picking a body up and setting it down are meant to make. @module */

import { dot, norm } from "../../core/vector.ts";
import type { Hold, Span } from "../run/scene_history.ts";
import { type Subject, subjectOf } from "../run/subject.ts";
import type { PairList, Replay } from "./replay.ts";

/** Rows in which the distance between a body and another thing does not count. `null` stands for the arm. */
export interface IntendedContact extends Span {
  readonly body: Subject;
  readonly other: Subject | null;
}

/** A body that is taken or let go this far above something, in metres, stood on it or is set down on it. */
const SUPPORT_GAP = 0.02;
/** The way to a support is within 45° of straight down. */
const DOWNWARD = Math.SQRT1_2;
/** Two things that part have turned back when they have come this much nearer again, in metres. */
const TURNING_BACK = 0.002;
/** Until they have been this far apart, in metres, they may also come nearer by half, as fingers do around a body. */
const NEAR = 0.05;

/**
 * For each hold: the arm with the body, and the body with what is under it at each end. Each lasts through the last
 * approach and the first retreat, for as long as the two only get farther apart. `gravity` gives the way down.
 */
export function intendedContacts(
  replay: Replay,
  holds: readonly Hold[],
  rows: number,
  gravity: ArrayLike<number>,
): IntendedContact[] {
  const down = norm(gravity) > 0 ? gravity : [0, 0, -1];
  return holds.flatMap(({ body: held, start, end }) => {
    const body = subjectOf(held);

    /** The row farthest from `from`, going in `direction`, up to which the two have not turned back. */
    const lastParting = (other: Subject | null, pairs: PairList, from: number, direction: number): number => {
      let row = from;
      for (let farthest = -Infinity; row >= 0 && row < rows; row += direction) {
        replay.seek(row);
        if (!replay.place(body) || (other !== null && !replay.place(other))) break;
        const distance = replay.nearest(pairs, Infinity)?.distance ?? Infinity;
        if (distance < (farthest < NEAR ? farthest / 2 : farthest) - TURNING_BACK) break;
        farthest = Math.max(farthest, distance);
      }
      return row - direction;
    };
    const around = (other: Subject | null, first: number, last: number): IntendedContact => {
      const pairs = replay.pairs(body, other, () => true);
      return { body, other, start: lastParting(other, pairs, first, -1), end: lastParting(other, pairs, last, 1) + 1 };
    };
    const supports = (row: number): IntendedContact[] => {
      replay.seek(row);
      replay.place(body);
      return replay.subjects.filter((other) => {
        if (other === body || !replay.place(other)) return false;
        const gap = replay.nearest(replay.pairs(body, other, () => true), SUPPORT_GAP);
        return gap !== undefined && dot(gap.normal, down) > DOWNWARD * norm(down);
      }).map((other) => around(other, row, row));
    };
    return [around(null, start, end - 1), ...supports(start), ...supports(end - 1)];
  });
}
