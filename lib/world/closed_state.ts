/** Making a joint state that a user gave agree with a robot's closed loops. @module */

import { closeVelocities } from "../mechanics/loop_closure.ts";
import { passiveCoordinates } from "../model/loops.ts";
import type { RobotModel } from "../model/model.ts";
import { closeLoops, tryCloseLoops } from "../robot/loops.ts";

/** The places at which `values` are as they were `before`. */
function unchanged(values: Float64Array, before: ArrayLike<number>): number[] {
  return [...values.keys()].filter((j) => values[j] === before[j]);
}

/**
 * Positions that close the loops, or an error. An arm's passive joints are solved for. A mechanism has no motors, so
 * given its positions `before`, the joints that were left as they were are tried first.
 */
export function closedPositions(
  model: RobotModel,
  name: string,
  q: Float64Array,
  before?: ArrayLike<number>,
): Float64Array {
  if (model.loops === undefined) return q;
  return (before && tryCloseLoops(model, q, unchanged(q, before))) ?? closeLoops(model, name, q);
}

/** Velocities that keep the loops closed at `q`, likewise. */
export function closedVelocities(
  model: RobotModel,
  q: Float64Array,
  qd: Float64Array,
  before?: ArrayLike<number>,
): Float64Array {
  if (model.loops === undefined) return qd;
  const passive = passiveCoordinates(model), kept = before === undefined ? [] : unchanged(qd, before);
  return closeVelocities(model, q, qd, kept.length >= passive.length ? kept : passive);
}
