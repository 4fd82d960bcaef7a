/** The CPU loop of batched inverse kinematics. Workers load it, so it imports little. @module */

import type { Compiled } from "../../codegen/javascript.ts";
import type { WithTransfer } from "../../runtime/worker_pool.ts";

/** The search states, concatenated, with `width` numbers each. */
export interface IkRequest {
  readonly width: number;
  readonly states: Float64Array;
  readonly settings: Float64Array;
}

/** Repeats the kernel on each state until its last entry is above zero. */
export function computeIk(
  { width, states, settings }: IkRequest,
  [advance]: readonly Compiled[],
): WithTransfer<Float64Array> {
  const state = new Float64Array(width);
  for (let at = 0; at < states.length; at += width) {
    state.set(states.subarray(at, at + width));
    while (state[width - 1] === 0) advance(state, settings, state);
    states.set(state, at);
  }
  return [states, [states.buffer as ArrayBuffer]];
}
