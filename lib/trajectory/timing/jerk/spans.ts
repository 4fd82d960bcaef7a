/** The limits along a grid, sampled where each cell and each piece overlap. @module */

import type { Piece } from "../geometry.ts";
import { BOUND_SIZE, type Bounds, LIMIT_MARGIN } from "../limits.ts";
import type { SpeedProfile } from "./profile.ts";
import { pointOf, type Stretch } from "./stretch.ts";

/** The limits at one phase of a cell. */
export interface Sample {
  readonly phase: number;
  /** The piece's own parameter. */
  readonly s: number;
  readonly bounds: Bounds;
  /** For each joint with a jerk limit, `a, b, c` such that its jerk is `√x·(a·x + b·x′ + c·x″)` of that limit. */
  readonly jerks: readonly number[];
}

/** The part of one piece that lies in one cell. Every limit is smooth over it. */
export interface Span {
  readonly cell: number;
  /** The piece's place in its stretch. */
  readonly index: number;
  readonly piece: Piece;
  /** At four even phases, both ends included. */
  readonly samples: readonly Sample[];
}

function sampleAt(stretch: Stretch, profile: SpeedProfile, cell: number, index: number, phase: number): Sample {
  const { limits, offsets } = stretch, piece = stretch.pieces[index], { jerk } = limits.limits, jerks: number[] = [];
  const s = Math.min(Math.max(profile.positionAt(cell, phase) - offsets[index], 0), piece.length);
  const { velocities: slope, accelerations: curvature } = pointOf(piece, s);
  for (let j = 0; j < jerk.length; j++) {
    if (jerk[j] < Infinity) {
      jerks.push(6 * piece.cube[j] / jerk[j], 1.5 * curvature[j] / jerk[j], slope[j] / 2 / jerk[j]);
    }
  }
  return { phase, s, bounds: limits.at(piece, s), jerks };
}

/** The spans of one cell, whose first piece is no earlier than `index`. */
export function spansOfCell(stretch: Stretch, profile: SpeedProfile, cell: number, index: number): Span[] {
  const { offsets, pieces } = stretch, from = profile.nodes[cell], to = profile.nodes[cell + 1], spans: Span[] = [];
  while (offsets[index + 1] <= from) index++;
  for (; index < pieces.length && offsets[index] < to; index++) {
    const first = profile.phaseAt(cell, Math.max(offsets[index], from));
    const last = profile.phaseAt(cell, Math.min(offsets[index + 1], to));
    const samples = [0, 1, 2, 3].map((k) => sampleAt(stretch, profile, cell, index, first + k / 3 * (last - first)));

    // Friction is taken at its worst, as it can flip on the way.
    for (let k = 4; k < samples[0].bounds.length; k += BOUND_SIZE) {
      let worst = profile.touchesStop(cell) ? 0 : -Infinity;
      for (const { bounds } of samples) worst = Math.max(worst, bounds[k]);
      for (const { bounds } of samples) bounds[k] = worst;
    }
    spans.push({ cell, index, piece: pieces[index], samples });
  }
  return spans;
}

/** The room that the tightest limit has left at a sample, as a fraction of it. It is negative past the limit. */
export function slackAt(profile: SpeedProfile, cell: number, { phase, bounds, jerks }: Sample): number {
  const x = profile.at(cell, phase), slope = profile.at(cell, phase, 1), bend = profile.at(cell, phase, 2);
  const speed = Math.sqrt(x);
  let worst = -1;
  for (let k = 0; k < bounds.length; k += BOUND_SIZE) {
    const value = bounds[k] * slope / 2 + bounds[k + 1] * x + bounds[k + 2] * speed + bounds[k + 3] + bounds[k + 4];
    worst = Math.max(worst, value - LIMIT_MARGIN);
  }
  for (let k = 0; k < jerks.length; k += 3) {
    worst = Math.max(worst, speed * Math.abs(jerks[k] * x + jerks[k + 1] * slope + jerks[k + 2] * bend) - 1);
  }
  return -worst;
}

/** Whether every limit holds at a span's samples, and between them. */
export function keepsLimits(stretch: Stretch, profile: SpeedProfile, { cell, index, samples }: Span): boolean {
  const checks = [0, 1, 2].map((k) =>
    sampleAt(stretch, profile, cell, index, (samples[k].phase + samples[k + 1].phase) / 2)
  );
  return [...samples, ...checks].every((sample) => slackAt(profile, cell, sample) > LIMIT_MARGIN / 2);
}
