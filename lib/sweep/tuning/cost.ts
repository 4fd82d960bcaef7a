/** Scoring one motion under one set of gains, the same way for a rollout as for a run. @module */

import type { RolloutResult } from "../../batch/rollout/result.ts";
import { invalidArgument, oneOf } from "../../core/checks.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Run } from "../../sim/run/run.ts";

/** What a cost is computed from. The fields are those of a batch's `RolloutResult`, for one rollout. */
export interface MotionMetrics {
  /** In rad or m. */
  readonly rmsError: number;
  /** In rad or m. */
  readonly maxError: number;
  /** One for each joint, in N·m or N. */
  readonly rmsTorques: readonly number[];
  /** One for each joint, in N·m or N. */
  readonly chatter: readonly number[];
  /** The share of steps in which some motor was on its torque limit. */
  readonly saturation: number;
}

/** What tuning minimises. */
export type TuningCost = "rmsError" | "maxError" | ((metrics: MotionMetrics) => number);

/**
 * A gain set's cost, and how far it violates the limits on saturation and chatter. It is feasible at zero violation.
 */
export interface Score {
  readonly cost: number;
  readonly violation: number;
}

/** The score of gains that diverged. */
export const DIVERGED: Score = { cost: Infinity, violation: Infinity };

/**
 * A joint may chatter by this share of its torque limit or, if it has none, of its torque. Twice its friction is
 * allowed on top, since friction compensation jumps by that much whenever the joint reverses.
 */
const MAX_CHATTER = 0.01;

/** One rollout's metrics. */
export function rolloutMetrics(result: RolloutResult, i: number, dof: number): MotionMetrics {
  const row = (flat: Float64Array): number[] => [...flat.subarray(i * dof, (i + 1) * dof)];
  const { rmsError, maxError, rmsTorques, chatter, saturation } = result;
  return {
    rmsError: rmsError[i],
    maxError: maxError[i],
    rmsTorques: row(rmsTorques),
    chatter: row(chatter),
    saturation: saturation[i],
  };
}

/** The same, from what a simulation recorded. */
export function runMetrics({ rmsError, maxError, torques }: Run, { torqueLimits }: Robot): MotionMetrics {
  const rms = (values: Float64Array): number => Math.sqrt(values.reduce((sum, x) => sum + x * x, 0) / values.length);
  const columns = torqueLimits.map((_, j) => torques.column(j));
  const chatterOf = (tau: Float64Array): Float64Array =>
    tau.map((_, i) => {
      const change = tau[i] - tau[i - 1], before = tau[i - 1] - tau[i - 2];
      return change * before < 0 ? Math.min(Math.abs(change), Math.abs(before)) : 0;
    });
  const saturated = [...torques].filter((row) =>
    torqueLimits.some(([lower, upper], j) => row[j] <= lower || row[j] >= upper)
  );
  return {
    rmsError,
    maxError,
    rmsTorques: columns.map(rms),
    chatter: columns.map((tau) => rms(chatterOf(tau))),
    saturation: saturated.length / torques.length,
  };
}

/** Makes the function that scores a motion. `allowed` is the share of steps that may saturate. */
export function createScorer(robot: Robot, cost: TuningCost, allowed: number): (metrics: MotionMetrics) => Score {
  if (typeof cost !== "function") oneOf("cost, unless it is a function,", cost, ["rmsError", "maxError"]);
  const { friction } = kernelsOf(robot.model).tree;
  return (metrics) => {
    const value = typeof cost === "function" ? cost(metrics) : metrics[cost];
    if (typeof value !== "number" || Number.isNaN(value)) {
      throw invalidArgument("The result of cost", value, "a number");
    }
    const chatterViolations = robot.torqueLimits.map(([lower, upper], j) => {
      const scale = upper - lower < Infinity ? (upper - lower) / 2 : metrics.rmsTorques[j];
      return Math.max(0, ((metrics.chatter[j] - 2 * friction[j]) / scale || 0) - MAX_CHATTER);
    });
    return {
      cost: value,
      violation: chatterViolations.reduce((a, b) => a + b, Math.max(0, metrics.saturation - allowed)),
    };
  };
}

/** The worst of several scores. */
export function worstOf(scores: readonly Score[]): Score {
  return scores.reduce((a, b) => ({ cost: Math.max(a.cost, b.cost), violation: Math.max(a.violation, b.violation) }));
}

/** Sorts the best first. */
export function compareScores(a: Score, b: Score): number {
  return a.violation - b.violation || a.cost - b.cost || 0;
}
