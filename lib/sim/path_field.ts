/** The potential field of an arm among its obstacles. @module */

import { cross, dot, minus, norm, times, type Vector3 } from "../core/vector.ts";
import type { Field, Slope } from "../planning/potential_field.ts";
import type { Robot } from "../robot/robot.ts";
import { weightedDistance } from "../world/free_space.ts";
import type { Pair } from "../world/pairs.ts";
import { approachOf } from "../world/stand_in.ts";
import { RADIANS_PER_METRE } from "./collisions.ts";
import type { PathScene } from "./path_scene.ts";

/** An arm's own links are always near each other, so they repel over this share of the range. */
const OWN_RANGE = 0.2;
/** A position is reached within this distance, in metres. */
const ARRIVED = 1e-4;

/** How fast a point of a link moves along `direction` for each coordinate. Both are in the world frame. */
function ratesAlong(robot: Robot, q: Float64Array, link: string, point: Vector3, direction: Vector3): Float64Array {
  const lever = minus(point, robot.forwardKinematics(q, link).position), wrench = [direction, cross(lever, direction)];
  const rows = robot.jacobian(q, link);
  return q.map((_, j) => wrench.flat().reduce((sum, entry, k) => sum + entry * rows[k][j], 0));
}

/** The field that draws the joints to `goal`, or the scene's link to a position. Obstacles repel within `range` m. */
export function fieldOf(scene: PathScene, goal: Float64Array | { position: Vector3 }, range: number): Field {
  const { standIn, weights, link, arm: { robot, joints } } = scene, { mounts } = joints.kernels.tree;
  const linkOn = (body: number): string => robot.linkNames[mounts.findIndex((mount) => mount.body === body)];
  const repel = (q: Float64Array, pair: Pair, range: number): Slope[] => {
    const found = approachOf(pair, range);
    if (found === null) return [];
    const closing = ratesAlong(robot, q, linkOn(pair.first.body), found.pointA, found.normal);
    const fleeing = ratesAlong(robot, q, linkOn(pair.second.body), found.pointB, found.normal);
    return [{ distance: found.distance / range, gradient: fleeing.map((rate, j) => (rate - closing[j]) / range) }];
  };
  const obstacles = (q: Float64Array): Slope[] => {
    standIn.place(q);
    return [
      ...standIn.worldPairs.flatMap((pair) => repel(q, pair, scene.clearance + range)),
      ...standIn.ownPairs.flatMap((pair) => repel(q, pair, OWN_RANGE * range)),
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
    const away = times(offset, RADIANS_PER_METRE / (norm(offset) || 1));
    return { distance: dot(offset, away), gradient: ratesAlong(robot, q, link, position, away) };
  };
  return { attraction, obstacles, tolerance: RADIANS_PER_METRE * ARRIVED };
}
