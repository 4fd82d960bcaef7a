/** From segments to one timed trajectory: free moves, lines and arcs, blended at their corners. @module */

import { knownOptions, positive } from "../../core/checks.ts";
import { clamp } from "../../core/vector.ts";
import type { Logger } from "../../runtime/logger.ts";
import type { Trajectory } from "../../trajectory/trajectory.ts";
import { warnOfTorqueSpeed } from "../../world/actuators/torque_speed.ts";
import type { Arm } from "../../world/arm.ts";
import { warnOfMissingShapes } from "../collision/model.ts";
import { DEFAULT_CLEARANCE, PLAN_MOVE_OPTIONS, type PlanMoveOptions } from "../plan_move.ts";
import { timeWaypoints } from "../postprocess/timing.ts";
import { fingersOf, keepingGrips, type Move } from "../problem/fingers.ts";
import { PlanningScene } from "../problem/scene.ts";
import { Router } from "./route.ts";
import { type MoveSegment, readSegments } from "./segments.ts";
import { timeLegs } from "./timing.ts";

/** Plans from the arm's present positions through segments. Throws an error that names the segment if one fails. */
export async function findMoveThrough(
  arm: Arm,
  logger: Logger,
  given: readonly MoveSegment[],
  options: PlanMoveOptions,
): Promise<Move> {
  const { robot, joints } = arm, segments = readSegments(robot, given);
  const { clearance = DEFAULT_CLEARANCE, speed, accelerationLimits, jerkLimits, gravity, toolWrench } = options;
  if (options.tolerance !== undefined) positive("tolerance", options.tolerance);
  const scene = new PlanningScene(arm, { ...options, clearance }), router = new Router(scene, logger, options);
  const start = joints.positions.map((q, j) => clamp(q, ...robot.jointLimits[j]));
  const fingers = segments.map(({ to }) => fingersOf(scene, to))
    .reduce((kept, next) => kept.filter(({ coordinate }) => next.some((finger) => finger.coordinate === coordinate)));
  warnOfMissingShapes(arm, logger);

  const legs = await router.route(segments, start),
    timing = { speed, accelerationLimits, jerkLimits, gravity, toolWrench };
  const trajectory = legs.length > 0 ? timeLegs(scene, legs, timing) : timeWaypoints(scene, [start], timing);
  warnOfTorqueSpeed(arm, logger, trajectory, options);
  return { fingers, trajectory };
}

/** The trajectory through segments. Fingers that hold a body keep their servo target in it, so running it keeps the grip. */
export async function planThrough(
  arm: Arm,
  logger: Logger,
  segments: readonly MoveSegment[],
  options: PlanMoveOptions,
): Promise<Trajectory> {
  knownOptions("planThrough", options, PLAN_MOVE_OPTIONS);
  return keepingGrips(arm, await findMoveThrough(arm, logger, segments, options));
}
