/** A robot's traced kernels as functions of a row. @module */

import { kernelsOf } from "../mechanics/kernels.ts";
import { coordinateJoints, deepFreeze, type RobotModel } from "../model/model.ts";
import type { Column, RowFunction } from "./job.ts";

const uncoupledModels = new WeakMap<RobotModel, RobotModel>();

/**
 * The model with every mimic joint made a coordinate of its own. Turns cannot be taken off a leader whose follower
 * slides or has a fractional multiplier, so the host works out each follower first, and shaders take every joint.
 */
function uncoupled(model: RobotModel): RobotModel {
  if (model.joints.every((joint) => joint.mimic === null)) return model;
  let result = uncoupledModels.get(model);
  if (result === undefined) {
    result = deepFreeze({ ...model, joints: model.joints.map((joint) => ({ ...joint, mimic: null })) });
    uncoupledModels.set(model, result);
  }
  return result;
}

/** The position of every moving joint, from the coordinates in the job's input number `input`. */
function positionColumns(model: RobotModel, input: number): Column[] {
  const coordinates = coordinateJoints(model).map((joint) => joint.name);
  return model.joints.filter((joint) => joint.type !== "fixed").map(({ name, type, mimic }) => ({
    input,
    index: coordinates.indexOf(mimic?.joint ?? name),
    multiplier: mimic?.multiplier ?? 1,
    offset: mimic?.offset ?? 0,
    isAngle: type !== "prismatic",
  }));
}

/** From joint positions to one link's position and quaternion in the world. */
export function poseFunction(model: RobotModel, link: number): RowFunction {
  const { kernel, run } = kernelsOf(model).pose(link);
  return {
    kernel,
    run,
    shader: () => ({ kernel: kernelsOf(uncoupled(model)).pose(link).kernel, columns: positionColumns(model, 0) }),
  };
}
