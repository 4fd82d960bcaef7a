/**
 * A slice is some rollouts for some steps: what one dispatch, or one task of a worker, computes. It goes in as one
 * buffer and comes back as another, and nothing stays behind, so any back end can take the next.
 *
 * In: the header, the settings, a record for each rollout, then the rows of the references. Each begins on a multiple
 * of four numbers, because a shader reads four at a time. A record is the rollout's steps in this slice, the place of
 * its first row, its state and its own values. Out, for each rollout: its state, then its rows of history.
 *
 * @module
 */

import { iterationLimit } from "../../mechanics/step/active_set.ts";
import { lengthOf, offsetsOf } from "../backends/layout.ts";
import type { Loop } from "./step.ts";

/** The header: rollouts, the steps up to the first row of history, the steps between rows, and rows for a rollout. */
export const HEADER = 4;
/** Where the state begins in a record. */
export const RECORD_STATE = 2;

/** The sizes and places in a slice, in numbers. It is plain data, which a worker can be sent. */
export interface SliceShape {
  readonly state: number;
  readonly own: number;
  readonly settings: number;
  /** Where the first record begins. */
  readonly records: number;
  readonly record: number;
  /** A row of a reference, with its padding. */
  readonly row: number;
  /** A row of history. */
  readonly sample: number;
  /** The place of `trouble` in a state. */
  readonly trouble: number;
  /** The most iterations that a step's search may take. */
  readonly iterations: number;
}

const padded = (size: number): number => 4 * Math.ceil(size / 4);

/** The shape of a loop's slices. */
export function shapeOf(loop: Loop): SliceShape {
  const [state, own, settings, row] = [loop.state, loop.own, loop.settings, loop.row].map(lengthOf);
  return {
    state,
    own,
    settings,
    records: padded(HEADER + settings),
    record: padded(RECORD_STATE + state + own),
    row: padded(row),
    sample: 3 * loop.dof,
    trouble: offsetsOf(loop.state).trouble,
    iterations: iterationLimit(loop.dof),
  };
}
