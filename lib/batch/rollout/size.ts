/** The limits on the size of a call of rollouts. They are checked before anything large is allocated. @module */

import { ElbowError } from "../../core/errors.ts";
import { brief } from "../../core/format.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { pairCount } from "../../mechanics/tree.ts";
import type { RobotModel } from "../../model/model.ts";

/** A shader counts steps in f32. */
export const MAX_STEPS = 2 ** 24;

const GIBIBYTE = 2 ** 30;
/** The most that a call's histories may take, and the most that its torque sequences may. */
const MAX_BYTES = 4 * GIBIBYTE;

/** A rollout's code holds the whole mass matrix. For a chain of this many joints, compiling it takes about 1 GB. */
const MAX_CHAIN = 90;

/** Refuses a robot whose rollouts would be too much code. */
export function checkRobotSize(model: RobotModel): void {
  if (pairCount(kernelsOf(model).tree) <= MAX_CHAIN * (MAX_CHAIN + 1) / 2) return;
  throw new ElbowError(
    "limit-exceeded",
    `"${model.name}" is too large for rollouts, which take up to the size of a chain of ${MAX_CHAIN} joints. ` +
      "Run it in a Simulation or a SimulationPool instead.",
  );
}

/** Refuses a rollout with too many steps. */
export function checkSteps(steps: number, fix: string): void {
  if (steps <= MAX_STEPS) return;
  throw new ElbowError(
    "limit-exceeded",
    `The rollout would take ${steps} steps; expected at most ${MAX_STEPS}. ${fix}`,
  );
}

/** Refuses to hold too many f64 numbers. */
export function checkMemory(name: string, numbers: number, fix: string): void {
  const bytes = numbers * Float64Array.BYTES_PER_ELEMENT;
  if (bytes <= MAX_BYTES) return;
  throw new ElbowError(
    "limit-exceeded",
    `The ${name} would take ${brief(bytes / GIBIBYTE)} GiB of memory; expected at most ${MAX_BYTES / GIBIBYTE} GiB ` +
      `in one call. ${fix}`,
  );
}
