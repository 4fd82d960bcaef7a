/** A loop's passive joints as seen from the motor that moves them, such as those of a linked gripper. @module */

import { kernelsOf } from "../mechanics/kernels.ts";
import { closeVelocities } from "../mechanics/loop_closure.ts";
import { passiveCoordinates } from "../model/loops.ts";
import { coordinateJoints, type Joint, type RobotModel } from "../model/model.ts";
import { coordinatesOnLoops, loopMoving, tryCloseLoops } from "./loops.ts";

/** Coordinates, each with how far it goes for a unit of the one that drives them. */
export type Linkage = readonly (readonly [coordinate: number, ratio: number])[];

/** A smaller ratio is rounding. */
const MIN_RATIO = 1e-6;

const reflected = new WeakMap<RobotModel, RobotModel>();

/** The middle of a range, or zero if it has none. */
export function middleOf(lower: number, upper: number): number {
  return Number.isFinite(lower + upper) ? (lower + upper) / 2 : 0;
}

/** Every driven joint in mid-range, with the loops closed; `null` if there are none, or they do not close there. */
function middlePose(model: RobotModel): Float64Array | null {
  const middle = Float64Array.from(coordinateJoints(model), ({ lower, upper }) => middleOf(lower, upper));
  return model.loops === undefined ? null : tryCloseLoops(model, middle, passiveCoordinates(model));
}

/** A driven coordinate and the passive ones that it moves, in mid-range. */
export function linkageOf(model: RobotModel, coordinate: number, q: Float64Array | null = middlePose(model)): Linkage {
  if (q === null) return [[coordinate, 1]];
  const rates = closeVelocities(model, q, q.map((_, j) => Number(j === coordinate)), passiveCoordinates(model));
  return [...rates.entries()].filter(([, rate]) => Math.abs(rate) > MIN_RATIO);
}

function reflect(model: RobotModel, q: Float64Array): RobotModel {
  const { tree } = kernelsOf(model), passive = passiveCoordinates(model), coordinates = coordinateJoints(model);
  const changed = new Map<Joint, Joint>();
  for (const j of coordinatesOnLoops(model).filter((j) => !passive.includes(j))) {
    let { damping, friction, stiffness = 0, restPosition = 0 } = coordinates[j], preload = stiffness * restPosition;
    for (const [k, ratio] of linkageOf(model, j, q).filter(([k]) => k !== j)) {
      damping += ratio ** 2 * tree.damping[k];
      friction += Math.abs(ratio) * tree.friction[k];
      stiffness += ratio ** 2 * tree.stiffness[k];
      preload += ratio * tree.stiffness[k] * (tree.restPosition[k] - q[k] + ratio * q[j]);
    }
    if (stiffness > 0) restPosition = preload / stiffness;
    changed.set(coordinates[j], { ...coordinates[j], damping, friction, stiffness, restPosition });
  }
  return { ...model, joints: model.joints.map((joint) => changed.get(joint) ?? joint) };
}

/**
 * The model for a control law, which knows only trees. Each motor of a gripper's loops also has the friction, damping
 * and springs of the passive joints that it moves, at their ratios in mid-range.
 */
export function withReflectedLinkages(model: RobotModel): RobotModel {
  if (model.loops === undefined || loopMoving(model) !== undefined) return model;
  if (!reflected.has(model)) {
    const q = middlePose(model);
    reflected.set(model, q === null ? model : reflect(model, q));
  }
  return reflected.get(model)!;
}
