/** From a goal to a timed trajectory: inverse kinematics, path search, then time parameterization. @module */

import { type Gain, knownOptions } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { presentAs } from "../core/presentation.ts";
import { Series } from "../core/series.ts";
import { clamp } from "../core/vector.ts";
import type { PoseTarget } from "../kinematics/pose_solver.ts";
import { chainOf } from "../mechanics/tree.ts";
import { type JointValues, readJointValues } from "../robot/joint_values.ts";
import { EXTERNAL_LOAD_KEYS, type ExternalLoad, type Robot } from "../robot/robot.ts";
import type { Logger } from "../runtime/logger.ts";
import type { Trajectory } from "../trajectory/trajectory.ts";
import type { Arm } from "../world/arm.ts";
import { warnOfUnseen } from "./collision/model.ts";
import { PathSearch } from "./planner.ts";
import { timeMove } from "./postprocess/timing.ts";
import { solveGoals } from "./problem/goals.ts";
import { isPlace, PATH_OPTIONS, type PathOptions, type PathResult } from "./problem/query.ts";
import { PathScene } from "./problem/scene.ts";

/** A pose or a position in the world frame; or joint positions, all of them or some by name. */
export type MoveGoal = PoseTarget | JointValues;

/** Options of `planMove`. */
export interface PlanMoveOptions extends PathOptions, ExternalLoad {
  /** The link that a pose is for. Default: the tool. */
  link?: string;
  /** A fraction of the fastest pace that the limits allow, above 0 and up to 1. Default 0.5. */
  speed?: number;
  /** At full speed, in rad/s² or m/s². By default a joint takes 0.2 s to reach its velocity limit, or 4 rad/s. */
  accelerationLimits?: Gain;
}

/** A coordinate that holds a body, with the target and the torque that it does so by. */
export interface Finger {
  readonly coordinate: number;
  readonly target: number;
  readonly torque: number;
}

/** A motion in which the fingers that hold something stay where they are. */
interface Move {
  readonly trajectory: Trajectory;
  readonly fingers: readonly Finger[];
}

/** The keys of {@link PlanMoveOptions}. */
export const PLAN_MOVE_OPTIONS: readonly string[] = [
  ...PATH_OPTIONS,
  ...EXTERNAL_LOAD_KEYS,
  "link",
  "speed",
  "accelerationLimits",
];
const CLEARANCE = 0.005, SPEED = 0.5;

/** The coordinates that move fingers of the hands that hold something. */
function fingersOf({ arm: { joints, robot }, grips, reaches }: PathScene): Finger[] {
  const { tree } = joints.kernels;
  const past = tree.bodies.filter(({ parent }) => grips.some(({ hand }) => chainOf(tree, parent).includes(hand)));
  return [...new Set(past.map(({ coordinate }) => coordinate))].filter((j) => !reaches[j]).map((j) => {
    // A run ends under the servo. To go on squeezing there, a finger under another mode needs a target past the body.
    const torque = joints.torques[j], onward = clamp(joints.positions[j] + Math.sign(torque), ...robot.jointLimits[j]);
    return { coordinate: j, torque, target: joints.mode === "position" ? joints.command[j] : onward };
  });
}

function errorOf({ reason, message }: PathResult): ElbowError {
  const known = reason === "start-in-collision" || reason === "goal-in-collision" || reason === "no-path";
  return new ElbowError(known ? reason : "limit-exceeded", message);
}

/** Reads joint positions into `end`. What is not such may be meant as a place, so the error gives that form too. */
function readJointGoal(goal: JointValues, robot: Robot, end: Float64Array): void {
  try {
    readJointValues("goal", goal, robot, end, end);
  } catch (error) {
    if (!(error instanceof ElbowError)) throw error;
    throw new ElbowError(error.code, `${error.message} A goal for the tool is { position: [x, y, z] }.`);
  }
}

/** Plans from the arm's present positions to a goal. Throws if there is no path. */
export async function findMove(arm: Arm, logger: Logger, goal: MoveGoal, options: PlanMoveOptions): Promise<Move> {
  const { robot, joints } = arm, { speed = SPEED, clearance = CLEARANCE, accelerationLimits } = options;
  const scene = new PathScene(arm, { ...options, clearance }), search = new PathSearch(scene, options);
  const fingers = fingersOf(scene), start = joints.positions.map((q, j) => clamp(q, ...robot.jointLimits[j]));
  warnOfUnseen(arm, logger);

  // An empty gripper goes on to where it was last sent, and a full one stays as it is.
  const end = start.map((q, j) =>
    scene.reaches[j] || joints.mode !== "position" ? q : clamp(joints.command[j], ...robot.jointLimits[j])
  );
  if (!isPlace(goal)) readJointGoal(goal, robot, end);
  for (const { coordinate } of fingers) end[coordinate] = start[coordinate];
  const refusal = search.refuse(start, "start") ?? (isPlace(goal) ? null : search.refuse(end, "goal"));
  if (refusal !== null) throw errorOf(refusal);

  const result = await search.connect(start, isPlace(goal) ? solveGoals(scene, goal, end, options.seed) : [end]);
  if (!result.found) throw errorOf(result);
  const { gravity, toolWrench } = options;
  return { fingers, trajectory: timeMove(scene, result.path, { speed, accelerationLimits, gravity, toolWrench }) };
}

/** The motion to a goal. Fingers that hold something have their standing target in it, so running it keeps the grip. */
export async function planMove(
  arm: Arm,
  logger: Logger,
  goal: MoveGoal,
  options: PlanMoveOptions,
): Promise<Trajectory> {
  knownOptions("planMove", options, PLAN_MOVE_OPTIONS);
  const { trajectory, fingers } = await findMove(arm, logger, goal, options);
  const { width, length } = trajectory.positions, data = trajectory.positions.data.slice();
  for (const { coordinate, target } of fingers) for (let i = 0; i < length; i++) data[i * width + coordinate] = target;
  return presentAs("trajectory", { ...trajectory, positions: new Series(data, width, length) }, arm.robot.jointNames);
}
