/** How the trees of a search take their steps. @module */

import type { Random } from "../../core/random.ts";
import { between, isMotionValid, passesCoarseCheck, type SearchSpace, weightedDistance } from "../space.ts";
import { slide } from "./slide.ts";

/** The waypoints of a motion, without its start. */
export type Edge = readonly Float64Array[];

/** The outcome of a step. One that was blocked may still have an edge, which slides along the obstacle. */
export interface Step {
  readonly blocked: boolean;
  readonly edge: Edge | null;
}

/** A local planner, with the step sizes and the random poses that suit it. */
export interface Steering {
  /** The bounds of the step size, in radians, and its factor after a blocked step. */
  readonly maxStep: number;
  readonly minStep: number;
  readonly shrink: number;
  /** The most steps that a tree takes towards a random pose, and towards the other tree. */
  readonly maxExtendSteps: number;
  readonly maxConnectSteps: number;
  /** Whether `step` proves its edges free. If not, they are straight, and the search proves those that it uses. */
  readonly provesEdges: boolean;
  /** The random pose of an iteration, counted from 1. */
  sample(iteration: number, random: Random): Float64Array;
  /** A direct motion between two valid poses that is proved free, or `null`. */
  join(from: Float64Array, to: Float64Array): Edge | null;
  /**
   * A step of at most `size` towards `target`, or `null` if there is none to try. A target that `isValid` is reached as
   * the same array.
   */
  step(from: Float64Array, target: Float64Array, size: number, isValid: boolean): Step | null;
}

/** The first random pose is within this many radians, in each joint, of the straight line. Then that grows by a factor. */
const FIRST_SPREAD = 0.7, SPREAD_GROWTH = 1.05;

/**
 * Straight steps with coarse checks. The random poses are near the line from `start` to `goal` at first, so that a
 * short way round is found before a long one.
 */
export function straightSteering(space: SearchSpace, start: Float64Array, goal: Float64Array): Steering {
  const { ranges, weights } = space;
  return {
    maxStep: 1,
    minStep: 0.01,
    shrink: 0.5,
    maxExtendSteps: 4,
    maxConnectSteps: 100,
    provesEdges: false,
    sample(iteration: number, random: Random): Float64Array {
      const q = between(start, goal, random.uniform()), spread = FIRST_SPREAD * SPREAD_GROWTH ** (iteration - 1);
      for (let j = 0; j < q.length; j++) {
        const reach = spread / weights[j];
        q[j] = random.uniform(Math.max(ranges[j][0], q[j] - reach), Math.min(ranges[j][1], q[j] + reach));
      }
      return q;
    },
    join: (from, to) => isMotionValid(space, from, to) ? [to] : null,
    step(from: Float64Array, target: Float64Array, size: number): Step {
      const distance = weightedDistance(weights, from, target);
      const straight = distance <= size ? target : between(from, target, size / distance);
      if (passesCoarseCheck(space, from, straight)) return { blocked: false, edge: [straight] };
      const q = slide(space, from, target, Math.min(size, distance));
      return { blocked: true, edge: q && [q] };
    },
  };
}
