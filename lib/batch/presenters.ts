/** How a batch's results show themselves. @module */

import { brief, counted } from "../core/format.ts";
import type { Presenter } from "../core/presentation.ts";
import { rowsPresenter } from "../core/rows_presenter.ts";
import { Series } from "../core/series.ts";
import { cardPresenter } from "../runtime/card_presenter.ts";
import type { BatchSolutions } from "./ik/options.ts";
import type { RolloutResult } from "./rollout/result.ts";

const countOf = (flags: Uint8Array): number => flags.reduce((sum, flag) => sum + flag, 0);

export const ROWS_PRESENTER: Presenter<Float64Array> = rowsPresenter(
  "Float64Array",
  (flat, width) => new Series(flat, width),
);

export const SOLUTIONS_PRESENTER: Presenter<BatchSolutions> = cardPresenter(
  "solutions",
  ({ converged }) => `Inverse kinematics: ${countOf(converged)} of ${counted(converged.length, "target")} solved`,
);

export const ROLLOUTS_PRESENTER: Presenter<RolloutResult> = cardPresenter(
  "rollouts",
  ({ count, precision, diverged, rmsError }) => {
    const best = rmsError.reduce((best, error, i) => error < rmsError[best] ? i : best, 0);
    const winner = rmsError[best] < Infinity
      ? `; least RMS error ${brief(rmsError[best])} (rad or m), at index ${best}`
      : "";
    const label = precision === "f32" ? "; computed in f32" : "";
    return `${counted(count, "rollout")}, ${countOf(diverged)} diverged${winner}${label}`;
  },
);
