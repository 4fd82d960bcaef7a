/** Giving a robot closed loops, closing them, and refusing them where only a tree is understood. @module */

import { invalidArgument, knownOptions, vector } from "../core/checks.ts";
import { ElbowError, listNames } from "../core/errors.ts";
import { invertPose, type Pose, poseAt, transformPoint } from "../core/pose.ts";
import { vector3 } from "../core/vector.ts";
import { kernelsOf } from "../mechanics/kernels.ts";
import { CLOSED_GAP, closePositions, loopGaps } from "../mechanics/loop_closure.ts";
import { checkLoop, coordinatesBetween, describeLoop, loopCoordinates, passiveCoordinates } from "../model/loops.ts";
import { coordinateJoints, type Loop, type RobotModel } from "../model/model.ts";
import type { Logger } from "../runtime/logger.ts";

/** A point on one link that is tied to a point on another, as by a ball joint or, in a planar linkage, a pin. */
export interface LoopOptions {
  /** The name of one link. */
  link: string;
  /** In the frame of `link`, in metres. Default: its origin. */
  point?: ArrayLike<number>;
  /** The name of the link that it is tied to. */
  otherLink: string;
  /** In the frame of `otherLink`, in metres. Default: where `point` is when every joint is at zero. */
  otherPoint?: ArrayLike<number>;
  /** The joints on the loop that have no motor. Default: all but the first in `jointNames`. */
  passiveJoints?: readonly string[];
}

function poseAtZero(model: RobotModel, link: string): Pose {
  const kernels = kernelsOf(model), pose = new Float64Array(7);
  kernels.pose(model.links.findIndex(({ name }) => name === link)).run(new Float64Array(kernels.tree.dof), pose);
  return poseAt(pose);
}

/** A model like `model`, with one more loop. `caller` names the options in messages. */
export function addLoop(model: RobotModel, caller: string, options: LoopOptions): RobotModel {
  knownOptions(caller, options, ["link", "point", "otherLink", "otherPoint", "passiveJoints"]);
  const { link, otherLink, passiveJoints = loopCoordinates(model, options).slice(1) } = options;
  for (const [key, name] of Object.entries({ link, otherLink })) {
    if (typeof name !== "string") throw invalidArgument(key, name, "the name of a link");
  }
  if (!Array.isArray(passiveJoints)) throw invalidArgument("passiveJoints", passiveJoints, "a list of joint names");
  checkLoop(model, { link, otherLink, passiveJoints });
  const point = vector3(vector("point", options.point ?? [0, 0, 0], 3));
  const otherPoint = options.otherPoint === undefined
    ? transformPoint(invertPose(poseAtZero(model, otherLink)), transformPoint(poseAtZero(model, link), point))
    : vector3(vector("otherPoint", options.otherPoint, 3));
  const loop: Loop = { link, point, otherLink, otherPoint, passiveJoints: [...passiveJoints] };
  return { ...model, loops: [...model.loops ?? [], loop] };
}

/** A model like `model`, with the loops of the load option. */
export function addLoops(model: RobotModel, loops: readonly LoopOptions[] = []): RobotModel {
  if (!Array.isArray(loops)) throw invalidArgument("loops", loops, "a list of { link, point, otherLink, otherPoint }");
  return loops.reduce((grown: RobotModel, loop, i) => addLoop(grown, `loops[${i}]`, loop), model);
}

/** `q` with the `free` coordinates solved so that every loop closes, or `null` if none was found that does. */
export function tryCloseLoops(model: RobotModel, q: Float64Array, free: readonly number[]): Float64Array | null {
  const closed = closePositions(model, q, free);
  return loopGaps(model, closed).every((gap) => gap <= CLOSED_GAP) ? closed : null;
}

/** `q`, which messages call `name`, with the passive joints solved so that every loop closes. */
export function closeLoops(model: RobotModel, name: string, q: Float64Array): Float64Array {
  if (!model.loops?.length) return q;
  const closed = closePositions(model, q, passiveCoordinates(model)), gaps = loopGaps(model, closed);
  const widest = Math.max(...gaps), loop = model.loops[gaps.indexOf(widest)];
  if (widest <= CLOSED_GAP) return closed;
  const moved = loop.passiveJoints.length === 0
    ? "and it has no passive joint to close it"
    : `however ${listNames(loop.passiveJoints)} move within their limits`;
  throw new ElbowError(
    "invalid-argument",
    `At ${name}, the ${describeLoop(loop)} stays about ${+(1000 * widest).toPrecision(2)} mm open, ${moved}. ` +
      "Give positions that the linkage can reach, or check the loop's points and its passiveJoints.",
  );
}

/** The places among the coordinates of those that lie on a loop. */
export function coordinatesOnLoops(model: RobotModel): number[] {
  const names = new Set(model.loops?.flatMap((loop) => loopCoordinates(model, loop)));
  return coordinateJoints(model).flatMap(({ name }, j) => names.has(name) ? [j] : []);
}

/** A loop whose joints move `link`, if there is one. A gripper's loops do not move the tool. */
export function loopMoving(model: RobotModel, link: string = model.tool): Loop | undefined {
  if (model.loops === undefined) return undefined;
  const moving = coordinatesBetween(model, model.links[0].name, link);
  return model.loops.find((loop) => loopCoordinates(model, loop).some((name) => moving.includes(name)));
}

/** Warns of a loop, if there is one, on behalf of a `caller` that takes the joints as those of a tree. */
export function warnOfLoop(logger: Logger | undefined, caller: string, loop: Loop | undefined): void {
  if (loop === undefined) return;
  logger?.warn(
    `${caller} ignores the robot's closed ${describeLoop(loop)}, and takes its joints as independent and driven. ` +
      "Its torques for those joints are not the linkage's.",
  );
}

/** Refuses a loop, if there is one, on behalf of a `caller` that knows only trees. */
export function refuseLoop(caller: string, loop: Loop | undefined): void {
  if (loop === undefined) return;
  throw new ElbowError(
    "invalid-argument",
    `${caller} would ignore the robot's closed ${
      describeLoop(loop)
    }. Command its joints in a Simulation, which keeps ` +
      "loops closed, or describe the linkage with mimic joints.",
  );
}
