/**
 * The buffer layout of a slice: a group of rollouts over a range of time steps, which one dispatch or one worker
 * request computes. A slice has one input buffer and one output buffer. Back ends keep no state, so any of them can run
 * the next.
 *
 * The input has the header, the settings, a record per rollout, then the rows of the trajectories and torques. Each is
 * aligned to four numbers, because the shader reads texels. A record has the rollout's step count in this slice, the
 * offset of its first row, its state, its parameters and its delay line.
 *
 * The output has, for each rollout, its state, its delay line and then its history samples. Of the line, only the
 * slots that the slice wrote are valid.
 *
 * @module
 */

import { lengthOf, offsetsOf } from "../backends/layout.ts";
import type { ClosedLoop } from "./step.ts";

/** The header's length. It has the rollout count, the steps to the first sample, the steps between samples, and the
 * samples per rollout. */
export const HEADER = 4;
/** Where the state begins in a record. */
export const RECORD_STATE = 2;

/** The sizes and offsets of a delay line (see `actuators.ts`). Without a delay, `slots` and `width` are zero. */
export interface LineShape {
  readonly slots: number;
  /** The numbers in a slot. Number `i` is for the joint `i % joints`. */
  readonly width: number;
  readonly joints: number;
  /** Where the line begins in a record. */
  readonly start: number;
  /** The offsets of these parts in a state. */
  readonly step: number;
  readonly command: number;
  /** The offset of this part in the parameters. */
  readonly delaySteps: number;
}

/** The sizes and offsets in a slice, counted in numbers. It is plain data, which a worker can be sent. */
export interface SliceShape {
  readonly state: number;
  readonly parameters: number;
  readonly settings: number;
  /** Where the first record begins. */
  readonly records: number;
  readonly record: number;
  /** Where the samples begin in a rollout's output. */
  readonly samples: number;
  /** The input of one step, with its padding. */
  readonly row: number;
  /** A row of history. */
  readonly sample: number;
  /** The offsets of these parts in a state. */
  readonly unbalanced: number;
  readonly divergence: number;
  /** The most iterations that a step's search may take. */
  readonly iterations: number;
  readonly line: LineShape;
}

const padded = (size: number): number => 4 * Math.ceil(size / 4);

/** The shape of a closed loop's slices. */
export function shapeOf(loop: ClosedLoop): SliceShape {
  const [state, parameters, settings, row] = [loop.state, loop.parameters, loop.settings, loop.row].map(lengthOf);
  const { unbalanced, divergence, step, command } = offsetsOf(loop.state);
  const { slots } = loop.variant,
    width = slots && loop.state.command,
    start = padded(RECORD_STATE + state + parameters);
  return {
    state,
    parameters,
    settings,
    records: padded(HEADER + settings),
    record: start + padded(slots * width),
    samples: state + slots * width,
    row: padded(row),
    sample: 3 * loop.dof,
    unbalanced,
    divergence,
    iterations: loop.iterations,
    line: {
      slots,
      width,
      joints: loop.dof,
      start,
      step,
      command,
      delaySteps: offsetsOf(loop.parameters).delaySteps,
    },
  };
}
