/** The potential field of an arm among its obstacles. @module */

import { dot, minus, norm, times, type Vector3 } from "../../core/vector.ts";
import type { Field } from "./potential_field.ts";
import { weightedDistance } from "../collision/validator.ts";
import type { Pair } from "../../collision/pairs.ts";
import type { Slope } from "../collision/model.ts";
import { RADIANS_PER_METRE } from "../../sim/collisions.ts";
import type { PathScene } from "../problem/scene.ts";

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
