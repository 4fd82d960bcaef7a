/** Planning for an arm whose closed loops, such as a gripper's, do not move its tool. @module */

import { passiveCoordinates } from "../../model/loops.ts";
import { closeLoops, coordinatesOnLoops } from "../../robot/loops.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Logger } from "../../runtime/logger.ts";

/** A joint that moves by less than this, in rad or m, stays where it is. */
const STATIONARY = 1e-3;

/** Solves the passive joints of `end` from those of `start`. Warns if a loop moves, since a path does not keep it closed. */
export function closeGoal({ model }: Robot, start: Float64Array, end: Float64Array, logger: Logger): void {
  if (model.loops === undefined) return;
  const passive = passiveCoordinates(model);
  for (const j of passive) end[j] = start[j];
  end.set(closeLoops(model, "the goal", end));
  if (coordinatesOnLoops(model).every((j) => Math.abs(end[j] - start[j]) < STATIONARY)) return;
  logger.warn(
    "The move changes the joints of a closed loop, which planning closes only at the start and the goal. Its links " +
      "may collide unseen on the way. Move those joints before or after it.",
  );
}
