/** A local planner: descent on an attraction to the goal plus a repulsion from what is near (Khatib 1986). @module */

import { clamp } from "../../core/vector.ts";
import { weightedDistance } from "../collision/validator.ts";
import type { Slope } from "../collision/model.ts";
import type { Search, SearchSpace } from "../space.ts";

/** What acts on the arm at any joint positions. */
export interface Field {
  /** How far the goal is, in radians. */
  attraction(q: Float64Array): Slope;
  /** The pairs that are within range, each with its distance as a share of that range. */
  obstacles(q: Float64Array): Slope[];
  /** The goal is reached within this distance. */
  readonly tolerance: number;
  /** The goal's joint positions, if they are known. The path then ends on them exactly. */
  readonly goal?: Float64Array;
}

/** How a descent ended, and the way there. */
export interface Descent {
  readonly outcome: "reached" | "stuck" | "spent";
  readonly path: Float64Array[];
  readonly iterations: number;
}

/** The bounds of a step, in radians. A descent that cannot take the shortest is stuck. */
const LONGEST = 0.05, SHORTEST = 1e-7;
/** So is one whose potential falls by less than this share in so many steps. */
const LEAST_FALL = 1e-3, PATIENCE = 100;
/** The repulsion's weight against the attraction. */
const REPULSION = 0.01;
/** Within this many radians of the goal the repulsion fades, so a goal beside an obstacle is still the lowest point. */
const FADE = 0.5;
/** The share of the last direction that is kept, which stops a zigzag along a wall. */
const MOMENTUM = 0.7;
/** Iterations between two yields. */
const BATCH = 100;

/** The potential `d + REPULSION · fade(d) · Σ (1/s - 1)²`, for the goal's distance `d` and each obstacle's `s`. */
function potentialAt(field: Field, q: Float64Array): { value: number; gradient: Float64Array; remaining: number } {
  const { distance, gradient: towards } = field.attraction(q), gradient = new Float64Array(q.length);
  const fade = 1 - Math.exp(-((distance / FADE) ** 2)), fadeRate = 2 * distance * (1 - fade) / FADE ** 2;
  let push = 0;
  for (const obstacle of field.obstacles(q)) {
    const share = Math.max(obstacle.distance, 1e-3), excess = 1 / share - 1;
    push += REPULSION * excess ** 2;
    const rate = -2 * REPULSION * fade * excess / share ** 2;
    obstacle.gradient.forEach((entry, j) => gradient[j] += rate * entry);
  }
  towards.forEach((entry, j) => gradient[j] += (1 + fadeRate * push) * entry);
  return { value: distance + fade * push, gradient, remaining: distance };
}

/** Goes downhill from `start`, in steps that are proved free. */
export function* descend(
  space: SearchSpace,
  field: Field,
  start: Float64Array,
  maxIterations: number,
): Search<Descent> {
  const { checker, ranges, weights } = space, path = [start], still = new Float64Array(start.length);
  let q = start, here = potentialAt(field, q), step = LONGEST, heading = still, earlier = here.value;
  for (let iterations = 0; iterations < maxIterations; iterations++) {
    if (iterations % BATCH === BATCH - 1) yield iterations;
    if (field.goal !== undefined && here.remaining <= LONGEST && checker.isMotionFree(q, field.goal)) {
      return { outcome: "reached", path: [...path, field.goal], iterations };
    }
    if (here.remaining <= field.tolerance) return { outcome: "reached", path, iterations };

    // The way down, without the joints that it would push past their limits.
    const down = here.gradient.map((entry, j) =>
      (entry > 0 ? q[j] <= ranges[j][0] : q[j] >= ranges[j][1]) ? 0 : -entry / weights[j] ** 2
    );
    const steepness = weightedDistance(weights, down, still);
    if (!(steepness > 0) || step < SHORTEST) return { outcome: "stuck", path, iterations };
    const direction = down.map((entry, j) => MOMENTUM * heading[j] + (1 - MOMENTUM) * entry / steepness);
    const next = q.map((value, j) => clamp(value + step * direction[j], ...ranges[j]));
    const there = potentialAt(field, next);
    if (!(there.value < here.value && checker.isFree(next) && checker.isMotionFree(q, next))) {
      if (heading === still) step /= 2;
      heading = still;
      continue;
    }
    path.push(q = next);
    [here, heading, step] = [there, direction, Math.min(LONGEST, 1.2 * step)];
    if (path.length % PATIENCE !== 0) continue;
    if (here.value > (1 - LEAST_FALL) * earlier) return { outcome: "stuck", path, iterations };
    earlier = here.value;
  }
  return { outcome: "spent", path, iterations: maxIterations };
}
