/** A local planner: descent on an attraction to the goal plus a repulsion from what is near (Khatib 1986). @module */

import type { Pair } from "../../collision/broad_phase/pair.ts";
import { clamp, dot, minus, norm, times, type Vector3 } from "../../core/vector.ts";
import type { PlanningScene } from "../problem/scene.ts";
import { type DistanceGradient, RADIANS_PER_METRE, type Search, type SearchSpace, weightedDistance } from "../space.ts";

/** What acts on the arm at any joint positions. */
interface Field {
  /** How far the goal is, in radians. */
  attraction(q: Float64Array): DistanceGradient;
  /** The pairs that are within range, each with its distance as a share of that range. */
  obstacles(q: Float64Array): DistanceGradient[];
  /** The goal is reached within this distance. */
  readonly tolerance: number;
  /** The goal's joint positions, if they are known. The path then ends on them exactly. */
  readonly goal?: Float64Array;
}

/** How a descent ended, and the way there. */
export interface Descent {
  readonly outcome: "reached" | "stuck" | "out-of-budget";
  readonly path: Float64Array[];
  readonly iterations: number;
}

/** The bounds of a step, in radians. A descent that cannot take the shortest is stuck. */
const MAX_STEP = 0.05, MIN_STEP = 1e-7;
/** A descent is also stuck if its potential falls by less than this fraction in this many steps. */
const MIN_DECREASE = 1e-3, STALL_WINDOW = 100;
/** The repulsion's weight against the attraction. */
const REPULSION = 0.01;
/** Within this many radians of the goal the repulsion fades, so a goal beside an obstacle is still the minimum. */
const FADE_RADIUS = 0.5;
/** The share of the last direction that is kept, which stops a zigzag along a wall. */
const MOMENTUM = 0.7;
/** Iterations between two yields. */
const YIELD_INTERVAL = 100;
/** An arm's own links are always near each other, so they repel over this share of the range. */
const SELF_RANGE = 0.2;
/** A position is reached within this distance, in metres. */
const POSITION_TOLERANCE = 1e-4;

/** The field that draws the joints to `goal`, or the scene's link to a position. Obstacles repel within `range` m. */
export function fieldOf(scene: PlanningScene, goal: Float64Array | { position: Vector3 }, range: number): Field {
  const { model, weights, link, arm: { robot, joints } } = scene, { mounts } = joints.kernels.tree;
  const repel = (pair: Pair, range: number): DistanceGradient[] => {
    const found = model.distanceGradient(pair, range);
    return found === null ? [] : [{ distance: found.distance / range, gradient: found.gradient.map((x) => x / range) }];
  };
  const obstacles = (q: Float64Array): DistanceGradient[] => {
    model.place(q);
    return [
      ...model.worldPairs.flatMap((pair) => repel(pair, scene.clearance + range)),
      ...model.selfPairs.flatMap((pair) => repel(pair, SELF_RANGE * range)),
    ];
  };

  if (goal instanceof Float64Array) {
    const attraction = (q: Float64Array): DistanceGradient => {
      const distance = weightedDistance(weights, q, goal);
      return { distance, gradient: q.map((value, j) => weights[j] ** 2 * (value - goal[j]) / (distance || 1)) };
    };
    return { attraction, obstacles, goal, tolerance: 0 };
  }
  const attraction = (q: Float64Array): DistanceGradient => {
    const { position } = robot.forwardKinematics(q, link), offset = minus(position, goal.position);
    const away = times(offset, RADIANS_PER_METRE / (norm(offset) || 1)), gradient = new Float64Array(q.length);
    model.place(q);
    model.addPointGradient(mounts[robot.linkIndex(link)].body, position, away, gradient);
    return { distance: dot(offset, away), gradient };
  };
  return { attraction, obstacles, tolerance: RADIANS_PER_METRE * POSITION_TOLERANCE };
}

/** The potential `d + REPULSION · fade(d) · Σ (1/s - 1)²`, for the goal's distance `d` and each obstacle's `s`. */
function potentialAt(field: Field, q: Float64Array): { value: number; gradient: Float64Array; remaining: number } {
  const { distance, gradient: towards } = field.attraction(q), gradient = new Float64Array(q.length);
  const fade = 1 - Math.exp(-((distance / FADE_RADIUS) ** 2)), fadeRate = 2 * distance * (1 - fade) / FADE_RADIUS ** 2;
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

/** Gradient descent from `start`, in steps that are proved free. */
export function* descend(
  space: SearchSpace,
  field: Field,
  start: Float64Array,
  maxIterations: number,
): Search<Descent> {
  const { validator, ranges, weights } = space, path = [start], zero = new Float64Array(start.length);
  let q = start, here = potentialAt(field, q), step = MAX_STEP, heading = zero, earlier = here.value;
  for (let iterations = 0; iterations < maxIterations; iterations++) {
    if (iterations % YIELD_INTERVAL === YIELD_INTERVAL - 1) yield iterations;
    if (field.goal !== undefined && here.remaining <= MAX_STEP && validator.isMotionFree(q, field.goal)) {
      return { outcome: "reached", path: [...path, field.goal], iterations };
    }
    if (here.remaining <= field.tolerance) return { outcome: "reached", path, iterations };

    // The descent direction, without the joints that it would push past their limits.
    const down = here.gradient.map((entry, j) =>
      (entry > 0 ? q[j] <= ranges[j][0] : q[j] >= ranges[j][1]) ? 0 : -entry / weights[j] ** 2
    );
    const steepness = weightedDistance(weights, down, zero);
    if (!(steepness > 0) || step < MIN_STEP) return { outcome: "stuck", path, iterations };
    const direction = down.map((entry, j) => MOMENTUM * heading[j] + (1 - MOMENTUM) * entry / steepness);
    const next = q.map((value, j) => clamp(value + step * direction[j], ...ranges[j]));
    const there = potentialAt(field, next);
    if (!(there.value < here.value && validator.isFree(next) && validator.isMotionFree(q, next))) {
      if (heading === zero) step /= 2;
      heading = zero;
      continue;
    }
    path.push(q = next);
    [here, heading, step] = [there, direction, Math.min(MAX_STEP, 1.2 * step)];
    if (path.length % STALL_WINDOW !== 0) continue;
    if (here.value > (1 - MIN_DECREASE) * earlier) return { outcome: "stuck", path, iterations };
    earlier = here.value;
  }
  return { outcome: "out-of-budget", path, iterations: maxIterations };
}
