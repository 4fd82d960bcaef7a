/** Steps that are projected back onto a constraint (Berenson, Srinivasa and Kuffner 2011). @module */

import { slide } from "../search/slide.ts";
import type { Edge, Steering, Step } from "../search/steering.ts";
import { between, weightedDistance } from "../space.ts";
import { type ConstrainedSpace, join } from "./projected_path.ts";

/** A step is dropped unless this share of it brings the target nearer. */
const MIN_PROGRESS = 0.15;

/** Steps that keep the space's constraint, towards poses that are drawn uniformly. */
export function projectedSteering(space: ConstrainedSpace): Steering {
  const { constraint, ranges, validator, weights } = space;
  const edgeBetween = (from: Float64Array, to: Float64Array): Edge | null => join(space, from, to)?.slice(1) ?? null;
  return {
    maxStep: 0.8,
    minStep: 0.05,
    shrink: 0.7,
    maxExtendSteps: 6,
    maxConnectSteps: 60,
    provesEdges: true,
    sample: (_iteration, random) => Float64Array.from(ranges, (range) => random.uniform(...range)),
    join: edgeBetween,
    step(from: Float64Array, target: Float64Array, size: number, isValid: boolean): Step | null {
      const distance = weightedDistance(weights, from, target), length = Math.min(size, distance);
      const advances = (q: Float64Array): boolean =>
        constraint.project(q) && distance - weightedDistance(weights, q, target) > MIN_PROGRESS * length;
      const edgeTo = (q: Float64Array): Edge | null => validator.isFree(q) ? edgeBetween(from, q) : null;

      const q = isValid && distance <= size ? target : between(from, target, length / distance);
      if (q !== target && !advances(q)) return null;
      const edge = edgeTo(q);
      if (edge !== null) return { blocked: false, edge };
      const slid = slide(space, from, q, weightedDistance(weights, from, q));
      return { blocked: true, edge: slid !== null && advances(slid) ? edgeTo(slid) : null };
    },
  };
}
