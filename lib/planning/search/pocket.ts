/** The straight way out of a pocket, such as the gap between close neighbours, which random samples do not find. @module */

import { norm, plus, times } from "../../core/vector.ts";
import { inverseKinematics } from "../../kinematics/inverse_kinematics.ts";
import { closestPoints } from "../collision/model.ts";
import type { Planner } from "../planner.ts";
import type { PlanningScene } from "../problem/scene.ts";
import { weightedDistance } from "../space.ts";

/** The line is checked this often, for at most this far, in metres. One check in `WAYPOINT_EVERY` becomes a waypoint. */
const RESOLUTION = 0.001, MAX_HEIGHT = 1, WAYPOINT_EVERY = 10;
/** A greater jump of the joints between two checks, in radians, is a singularity. */
const MAX_JUMP = 0.05;
/** On the line a held body may overlap things by this much more than at its start, in metres. */
const TOLERANCE = 2e-5;
/** It is out once it is this much farther from everything than the clearance, in metres. */
const MARGIN = 0.003;

/**
 * Waypoints from `q` straight up, against gravity, to where the held bodies have their clearance. It is `q` alone if
 * they have it there, or if something is in the way.
 */
function liftOut(scene: PlanningScene, q: Float64Array): Float64Array[] {
  const { model, link, weights, clearance, arm: { robot, joints: { gravity } } } = scene;
  const pairs = model.worldPairs.filter(({ first }) => model.held.includes(first));
  const up = norm(gravity) > 0 ? times(gravity, -1 / norm(gravity)) : [0, 0, 1],
    pose = robot.forwardKinematics(q, link);
  const depths = (): number[] => pairs.map((pair) => -(closestPoints(pair, 0)?.distance ?? 0));
  const isOut = (): boolean => pairs.every((pair) => closestPoints(pair, clearance + MARGIN) === null);
  model.place(q);
  if (isOut()) return [q];

  const allowed = depths(), waypoints = [q];
  for (let i = 1, last = q; i * RESOLUTION <= MAX_HEIGHT; i++) {
    const target = { ...pose, position: plus(pose.position, times(up, i * RESOLUTION)) };
    const solved = inverseKinematics(robot, target, { initial: last, link, restarts: 0, tolerance: 1e-8 });
    const next = Float64Array.from(solved.q);
    if (!solved.converged || weightedDistance(weights, last, next) > MAX_JUMP) break;
    if (scene.endpointCollision(last = next, "start") !== null) break;
    if (depths().some((depth, k) => depth > allowed[k] + TOLERANCE)) break;
    if (i % WAYPOINT_EVERY !== 0) continue;
    waypoints.push(next);
    if (isOut()) return waypoints;
  }
  return [q];
}

/** A path in three parts. The first and the last are straight lines of the tool, or a single pose. */
export interface LiftedPath {
  readonly departure: Float64Array[];
  readonly path: number[][];
  readonly arrival: Float64Array[];
}

/** A path that lifts the held bodies straight out of a pocket, lowers them straight into one, or both; or `null`. */
export async function connectViaLifts(
  scene: PlanningScene,
  planner: Planner,
  start: Float64Array,
  goals: readonly Float64Array[],
): Promise<LiftedPath | null> {
  const [departure, ...arrivals] = [start, ...goals].map((q) => liftOut(scene, q));
  if ([departure, ...arrivals].every(({ length }) => length === 1)) return null;
  const { found, path } = await planner.connect(departure.at(-1)!, arrivals.map((lift) => lift.at(-1)!));
  if (!found) return null;
  const arrival = arrivals.find((lift) => lift.at(-1)!.every((q, j) => q === path.at(-1)![j]))!;
  return { departure, path, arrival: arrival.toReversed() };
}
