/** A local planner: descent on an attraction to the goal plus a repulsion from what is near (Khatib 1986). @module */

import type { Pair } from "../../collision/pairs.ts";
import { clamp, dot, minus, norm, times, type Vector3 } from "../../core/vector.ts";
import type { PathScene } from "../problem/scene.ts";
import { RADIANS_PER_METRE, type Search, type SearchSpace, type Slope, weightedDistance } from "../space.ts";

/** What acts on the arm at any joint positions. */
interface Field {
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
/** An arm's own links are always near each other, so they repel over this share of the range. */
const OWN_RANGE = 0.2;
/** A position is reached within this distance, in metres. */
const ARRIVED = 1e-4;

/** The field that draws the joints to `goal`, or the scene's link to a position. Obstacles repel within `range` m. */
export function fieldOf(scene: PathScene, goal: Float64Array | { position: Vector3 }, range: number): Field {
  const { standIn, weights, link, arm: { robot, joints } } = scene, { mounts } = joints.kernels.tree;
  const repel = (pair: Pair, range: number): Slope[] => {
    const slope = standIn.slopeOf(pair, range);
    return slope === null ? [] : [{ distance: slope.distance / range, gradient: slope.gradient.map((x) => x / range) }];
  };
  const obstacles = (q: Float64Array): Slope[] => {
    standIn.place(q);
    return [
      ...standIn.worldPairs.flatMap((pair) => repel(pair, scene.clearance + range)),
      ...standIn.ownPairs.flatMap((pair) => repel(pair, OWN_RANGE * range)),
    ];
  };

  if (goal instanceof Float64Array) {
    const attraction = (q: Float64Array): Slope => {
      const distance = weightedDistance(weights, q, goal);
      return { distance, gradient: q.map((value, j) => weights[j] ** 2 * (value - goal[j]) / (distance || 1)) };
    };
    return { attraction, obstacles, goal, tolerance: 0 };
  }
  const attraction = (q: Float64Array): Slope => {
    const { position } = robot.forwardKinematics(q, link), offset = minus(position, goal.position);
    const away = times(offset, RADIANS_PER_METRE / (norm(offset) || 1)), gradient = new Float64Array(q.length);
    standIn.place(q);
    standIn.addRates(mounts[robot.linkIndex(link)].body, position, away, gradient);
    return { distance: dot(offset, away), gradient };
  };
  return { attraction, obstacles, tolerance: RADIANS_PER_METRE * ARRIVED };
}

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
