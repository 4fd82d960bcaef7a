/** Whether a robot's motors can hold a pose against gravity, and finding a pose that they can. @module */

import { brief } from "../../core/format.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { hasMass } from "../../mechanics/solvability.ts";
import { jointUnit, unitOf } from "../../model/joint_units.ts";
import { coordinateJoints } from "../../model/model.ts";
import type { Robot } from "../../robot/robot.ts";

/** A pose that is searched for uses at most this share of each limit, which leaves some torque to move with. */
const COMFORTABLE_SHARE = 0.8;
/** The turns that are tried on each joint, in radians: every 15° up to 120°, the smallest first. */
const TURNS = Array.from({ length: 8 }, (_, k) => (k + 1) * Math.PI / 12).flatMap((turn) => [turn, -turn]);

/** A joint that needs more than it may use. In N·m, or N for a sliding joint. */
interface Overload {
  readonly joint: number;
  readonly needed: number;
  readonly limit: number;
}

/** Springs and friction count. A closed loop shares its load among joints, so its robot is not judged. */
function overloadsAt(robot: Robot, q: readonly number[], share = 1): Overload[] {
  if (!hasMass(robot.model) || robot.model.loops?.length) return [];
  const gravity = robot.gravityTorques(q), { tree } = kernelsOf(robot.model);
  return gravity.flatMap((weight, joint) => {
    const torque = weight + tree.stiffness[joint] * (q[joint] - tree.restPosition[joint]);
    const needed = Math.abs(torque) - tree.friction[joint];
    const limit = share * Math.abs(robot.torqueLimits[joint][torque < 0 ? 0 : 1]);
    return needed > limit + 1e-9 ? [{ joint, needed, limit }] : [];
  });
}

/** Whether the motors can hold `q` against gravity. */
export function canHold(robot: Robot, q: readonly number[]): boolean {
  return overloadsAt(robot, q).length === 0;
}

/** A warning that names each joint too weak to hold `q`, in a list that is empty if none is. `pose` names `q`. */
export function holdingWarnings(robot: Robot, q: readonly number[], pose: string): string[] {
  const joints = coordinateJoints(robot.model),
    needs = overloadsAt(robot, q).map(({ joint, needed, limit }) => {
      const { name } = joints[joint], unit = unitOf("torque", jointUnit(joints[joint]));
      return `${name} needs ${brief(needed)} ${unit}, over its torque limit of ${brief(limit)} ${unit}`;
    });
  return needs.length === 0 ? [] : [`The motors cannot hold ${pose} against gravity: ${needs.join("; ")}.`];
}

/**
 * A free pose near `start` that the motors can hold, if turning one joint at a time finds one. Joints nearer the tip
 * are tried first: folding the arm shortens its lever wherever the shoulder goes next.
 */
export function findHoldablePose(
  robot: Robot,
  start: readonly number[],
  isFree: (q: readonly number[]) => boolean,
): readonly number[] | undefined {
  const excess = (q: readonly number[]): number =>
    overloadsAt(robot, q, COMFORTABLE_SHARE).reduce((sum, { needed, limit }) => sum + needed - limit, 0);
  let best = start, minExcess = excess(start);
  for (let round = 0; round < robot.dof && minExcess > 0; round++) {
    const from = best;
    for (let j = robot.dof - 1; j >= 0; j--) {
      const [lower, upper] = robot.jointLimits[j];
      for (const position of TURNS.map((turn) => from[j] + turn).filter((x) => x >= lower && x <= upper)) {
        const q = from.with(j, position), remaining = excess(q);
        if ((remaining < minExcess - 1e-6 || (remaining === 0 && minExcess > 0)) && isFree(q)) {
          [best, minExcess] = [q, remaining];
        }
      }
    }
    if (best === from) break;
  }
  return canHold(robot, best) && isFree(best) ? best : undefined;
}
