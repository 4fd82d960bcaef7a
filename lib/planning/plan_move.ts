/** From a goal to a timed trajectory: inverse kinematics, path search, then time parameterization. @module */

import { type Gain, knownOptions } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { presentAs } from "../core/presentation.ts";
import { Series } from "../core/series.ts";
import { clamp } from "../core/vector.ts";
import type { PoseTarget } from "../kinematics/pose_solver.ts";
import { type JointValues, readJointValues } from "../robot/joint_values.ts";
import { EXTERNAL_LOAD_KEYS, type ExternalLoad, type Robot } from "../robot/robot.ts";
import type { Logger } from "../runtime/logger.ts";
import type { TimeOptimalOptions } from "../trajectory/timing/time_optimal.ts";
import { type Trajectory, TRAJECTORY_PRESENTER } from "../trajectory/trajectory.ts";
import type { Arm } from "../world/arm.ts";
import { isCarriedBy, pressesOf } from "../world/hand/pinch.ts";
import { warnOfMissingShapes } from "./collision/model.ts";
import { Planner } from "./planner.ts";
import { inSequence, timeMove, timeWaypoints } from "./postprocess/timing.ts";
import { solveGoals } from "./problem/goals.ts";
import { closeGoal } from "./problem/loops.ts";
import { isCartesianGoal, PATH_OPTIONS, type PathOptions, type PathResult } from "./problem/query.ts";
import { PlanningScene } from "./problem/scene.ts";
import { liftOut } from "./search/pocket.ts";

/** A pose or a position in the world frame; or joint positions, all of them or some by name. */
export type MoveGoal = PoseTarget | JointValues;

/** Options of `planMove`. */
export interface PlanMoveOptions extends PathOptions, ExternalLoad {
  /** The link that a pose is for. Default: the tool. */
  link?: string;
  /** A fraction of the highest speed that the limits allow, above 0 and up to 1. Default 0.5. */
  speed?: number;
  /** At full speed, in rad/s² or m/s². By default a joint takes 0.2 s to reach its velocity limit, or 4 rad/s. */
  accelerationLimits?: Gain;
}

/** A finger's coordinate, with the servo target that keeps its grip. */
interface Finger {
  readonly coordinate: number;
  readonly target: number;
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
const DEFAULT_CLEARANCE = 0.005, DEFAULT_SPEED = 0.5;

/**
 * The fingers that a move leaves to their own command: those of a hand that holds a body, and those that press on
 * something, unless the goal names them.
 */
function fingersOf({ arm, grips, movesTool }: PlanningScene, goal: MoveGoal): Finger[] {
  const { hand, joints, robot } = arm, { tree } = joints.kernels, presses = pressesOf(arm);
  const gripping = grips.filter(({ body }) =>
    arm.scene.attachments.of(body) === undefined || presses.some(({ part }) => part === body.part)
  );
  const distal = tree.bodies.filter(({ parent }) => gripping.some((grip) => isCarriedBy(tree, parent, grip.hand)));
  const pressing = hand.pressing.filter((j) => !Object.hasOwn(goal ?? {}, robot.jointNames[j]));
  const coordinates = [...new Set([...distal.map(({ coordinate }) => coordinate), ...pressing])];
  return coordinates.filter((j) => !movesTool[j])
    .map((j) => ({ coordinate: j, target: hand.targetOf(j, Math.sign(joints.torques[j])) }));
}

function errorOf({ reason, message }: PathResult): ElbowError {
  const known = reason === "start-in-collision" || reason === "goal-in-collision" || reason === "no-path";
  return new ElbowError(known ? reason : "limit-exceeded", message);
}

/** Reads joint positions into `end`. An invalid goal may be a mistyped pose, so the error shows that form too. */
function readJointGoal(goal: JointValues, robot: Robot, end: Float64Array): void {
  try {
    readJointValues("goal", goal, robot, end, end);
  } catch (error) {
    if (!(error instanceof ElbowError)) throw error;
    throw new ElbowError(error.code, `${error.message} A goal for the tool is { position: [x, y, z] }.`);
  }
}

/** A move that lifts the held bodies straight out of a pocket, lowers them straight into one, or both; or `null`. */
async function viaLifts(
  scene: PlanningScene,
  planner: Planner,
  start: Float64Array,
  goals: readonly Float64Array[],
  timing: TimeOptimalOptions,
): Promise<Trajectory | null> {
  const [departure, ...arrivals] = [start, ...goals].map((q) => liftOut(scene, q));
  if ([departure, ...arrivals].every(({ length }) => length === 1)) return null;
  const { found, path } = await planner.connect(departure.at(-1)!, arrivals.map((lift) => lift.at(-1)!));
  if (!found) return null;
  const arrival = arrivals.find((lift) => lift.at(-1)!.every((q, j) => q === path.at(-1)![j]))!;
  const timed = (lift: Float64Array[]): Trajectory[] => lift.length > 1 ? [timeWaypoints(scene, lift, timing)] : [];
  return inSequence([...timed(departure), timeMove(scene, path, timing), ...timed(arrival.toReversed())]);
}

/** Plans from the arm's present positions to a goal. Throws if there is no path. */
export async function findMove(arm: Arm, logger: Logger, goal: MoveGoal, options: PlanMoveOptions): Promise<Move> {
  const { robot, joints } = arm, { speed = DEFAULT_SPEED, clearance = DEFAULT_CLEARANCE, accelerationLimits } = options;
  const scene = new PlanningScene(arm, { ...options, clearance }), planner = new Planner(scene, options);
  const fingers = fingersOf(scene, goal), start = joints.positions.map((q, j) => clamp(q, ...robot.jointLimits[j]));
  warnOfMissingShapes(arm, logger);

  // An empty gripper continues to its last target. Fingers that hold a body stay where they are.
  const end = start.map((q, j) =>
    scene.movesTool[j] || joints.modeOf(j) !== "position" ? q : clamp(joints.command[j], ...robot.jointLimits[j])
  );
  if (!isCartesianGoal(goal)) readJointGoal(goal, robot, end);
  for (const { coordinate } of fingers) end[coordinate] = start[coordinate];
  closeGoal(robot, start, end, logger);
  const failure = planner.checkEndpoint(start, "start") ??
    (isCartesianGoal(goal) ? null : planner.checkEndpoint(end, "goal"));
  if (failure !== null) throw errorOf(failure);

  const goals = isCartesianGoal(goal) ? solveGoals(scene, goal, end, options.seed) : [end];
  const result = await planner.connect(start, goals);
  const timing = { speed, accelerationLimits, gravity: options.gravity, toolWrench: options.toolWrench };
  const trajectory = result.found
    ? timeMove(scene, result.path, timing)
    : await viaLifts(scene, planner, start, goals, timing);
  if (trajectory === null) throw errorOf(result);
  return { fingers, trajectory };
}

/** The trajectory to a goal. Fingers that hold a body keep their servo target in it, so running it keeps the grip. */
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
  return presentAs(
    TRAJECTORY_PRESENTER,
    { ...trajectory, positions: new Series(data, width, length) },
    arm.robot.jointNames,
  );
}
