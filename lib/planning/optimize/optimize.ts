/** From a request to a trajectory of least effort: the work behind `optimizeTrajectory`. @module */

import { invalidArgument, oneOf, positive } from "../../core/checks.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { brief } from "../../core/format.ts";
import { requireMass } from "../../mechanics/solvability.ts";
import { chainOf } from "../../mechanics/tree.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { LIMIT_OPTIONS, type LimitOptions, withinLimits } from "../../robot/limits.ts";
import { coordinatesOnLoops, loopMoving, refuseLoop } from "../../robot/loops.ts";
import { EXTERNAL_LOAD_KEYS, type ExternalLoad, type Robot } from "../../robot/robot.ts";
import type { Logger } from "../../runtime/logger.ts";
import { checkTaskOptions, TASK_OPTIONS, type TaskOptions, throwIfAborted, TimeSlice } from "../../runtime/task.ts";
import { createSetpoint } from "../../trajectory/reference.ts";
import { profileOf } from "../../trajectory/scaling.ts";
import { readLoad } from "../../trajectory/torques.ts";
import type { Trajectory } from "../../trajectory/trajectory.ts";
import type { Arm } from "../../world/arm.ts";
import { withHeldBodies } from "../../world/held_load.ts";
import { plannedTorqueLimits } from "../../world/torque_limits.ts";
import { warnOfMissingShapes } from "../collision/model.ts";
import { DEFAULT_CLEARANCE } from "../plan_move.ts";
import { Planner } from "../planner.ts";
import { fingersOf, keepingGrips } from "../problem/fingers.ts";
import { errorOf } from "../problem/move_goal.ts";
import type { PathOptions } from "../problem/query.ts";
import { PlanningScene } from "../problem/scene.ts";
import type { Search } from "../space.ts";
import { effortOf, type Problem } from "./problem.ts";
import { leastEffort, STAGES } from "./search.ts";
import { sampleSpline } from "./spline.ts";
import { presentTrajectory } from "../../trajectory/presenters.ts";
import { OPTIMIZED_PRESENTER } from "../presenters.ts";

/** A move from rest to rest. Limits are the robot's unless they are given, and `Infinity` means none. */
export interface OptimalMoveOptions
  extends
    LimitOptions,
    ExternalLoad,
    TaskOptions,
    Pick<PathOptions, "holding" | "clearance" | "seed" | "maxIterations"> {
  /** Joint positions, in rad or m. */
  start: ArrayLike<number>;
  /** Joint positions, in rad or m. */
  end: ArrayLike<number>;
  /** In seconds. */
  duration: number;
  /** What to minimise. `"effort"`, the default, is the integral over time of the sum of the squared motor torques. */
  cost?: "effort";
  /** The longest time between two rows, in seconds. Default 0.01. */
  timeStep?: number;
}

/** What `optimizeTrajectory` returns: a trajectory, and how good it is. */
export interface OptimizedTrajectory extends Trajectory {
  /** The integral over time of the sum of the squared motor torques, in N²·m²·s (N²·s for a sliding joint). */
  readonly effort: number;
  /** The effort of the straight quintic move of the same duration, which may break limits or collide. */
  readonly quinticEffort: number;
  /** Whether the search reached a local minimum. If not, the motion still keeps every limit and is free. */
  readonly converged: boolean;
}

/** The options that mean something only in a world. */
const WORLD_ONLY = ["holding", "clearance", "seed", "maxIterations"] as const;
/** The keys of {@link OptimalMoveOptions}. */
export const OPTIMAL_MOVE_OPTIONS: readonly string[] = [
  ...["start", "end", "duration", "cost", "timeStep"],
  ...LIMIT_OPTIONS,
  ...EXTERNAL_LOAD_KEYS,
  ...WORLD_ONLY,
  ...TASK_OPTIONS,
];

function readProblem(model: Robot, options: OptimalMoveOptions, scene?: PlanningScene): Problem {
  const arm = scene?.arm, { jointLimits, velocityLimits, gravity = arm?.joints.gravity, toolWrench } = options;
  const capped = arm?.robot === model ? plannedTorqueLimits(arm) : undefined;
  const robot = (scene ? withHeldBodies(scene.arm, scene.grips, model) : model)
    .withLimits({ jointLimits, velocityLimits, torqueLimits: options.torqueLimits ?? capped });
  return {
    robot,
    start: withinLimits(robot, "start", options.start),
    end: withinLimits(robot, "end", options.end),
    duration: positive("duration", options.duration),
    load: readLoad({ gravity, toolWrench }),
  };
}

/** Refuses a move that some joint cannot make even at its top speed throughout. */
function requireTime({ robot, start, end, duration }: Problem): void {
  const times = robot.velocityLimits.map((limit, j) => Math.abs(end[j] - start[j]) / limit || 0);
  const j = times.indexOf(Math.max(...times));
  if (!(times[j] >= duration)) return;
  const joint = `Joint ${show(robot.jointNames[j])}`, limit = robot.velocityLimits[j];
  throw new ElbowError(
    "limit-exceeded",
    limit === 0
      ? `${joint} has a velocity limit of 0, so its end must be its start.`
      : `${joint} needs more than ${brief(times[j])} s at its velocity limit of ${brief(limit)}, and the duration is ` +
        `${duration} s. Give a longer duration, or raise the limits.`,
  );
}

/** For each joint, whether the optimiser may move it. Fingers and other limbs move only if they are asked to. */
function movingJoints({ robot, start, end }: Problem, path: readonly Float64Array[]): boolean[] {
  const { tree } = kernelsOf(robot.model), chain = chainOf(tree, tree.mounts[robot.linkIndex()].body);
  if (coordinatesOnLoops(robot.model).some((j) => start[j] !== end[j])) {
    refuseLoop("optimizeTrajectory", robot.model.loops?.[0]);
  }
  return robot.jointLimits.map(([lower, upper], j) =>
    path.some((q) => q[j] !== start[j]) ||
    (lower < upper && robot.velocityLimits[j] > 0 && chain.some((body) => tree.bodies[body].coordinate === j))
  );
}

async function freePath(scene: PlanningScene, { start, end }: Problem, options: PathOptions): Promise<Float64Array[]> {
  const planner = new Planner(scene, { ...options, onProgress: undefined });
  const result = planner.checkEndpoint(start, "start") ?? planner.checkEndpoint(end, "goal") ??
    await planner.connect(start, [end]);
  if (!result.found) throw errorOf(result);
  return result.path.map((q) => Float64Array.from(q));
}

function quinticEffort(problem: Problem): number {
  const { start, end, duration } = problem, point = createSetpoint(start.length), profile = profileOf("quintic");
  return effortOf(problem, (time) => {
    const [progress, rate, acceleration] = profile(time / duration);
    start.forEach((from, j) => {
      point.positions[j] = from + progress * (end[j] - from);
      point.velocities[j] = rate * (end[j] - from) / duration;
      point.accelerations[j] = acceleration * (end[j] - from) / duration ** 2;
    });
    return point;
  });
}

async function finish<Result>(search: Search<Result>, { signal, onProgress }: TaskOptions): Promise<Result> {
  const slice = new TimeSlice();
  for (let done = 0;;) {
    throwIfAborted(signal, "The optimisation");
    const next = search.next();
    done = next.done ? STAGES : Math.max(done, next.value);
    onProgress?.({ done, total: STAGES });
    if (next.done) return next.value;
    if (slice.isOver) await slice.pause();
  }
}

/** Checks the options' values, then optimises. With an `arm`, the motion is free of collisions in that arm's world. */
export async function optimizeMove(
  robot: Robot,
  options: OptimalMoveOptions,
  logger: Logger,
  arm?: Arm,
): Promise<OptimizedTrajectory> {
  checkTaskOptions(options);
  oneOf("cost", options.cost ?? "effort", ["effort"]);
  refuseLoop("optimizeTrajectory", loopMoving(robot.model));
  requireMass(robot.model);
  const timeStep = positive("timeStep", options.timeStep ?? 0.01), { holding, clearance = DEFAULT_CLEARANCE } = options;
  const idle = arm ? undefined : WORLD_ONLY.find((name) => options[name] !== undefined);
  if (idle !== undefined) throw invalidArgument(idle, options[idle], "it only together with the option world");

  const scene = arm && new PlanningScene(arm, { holding, clearance }), problem = readProblem(robot, options, scene);
  const { start, end, duration } = problem, fingers = scene ? fingersOf(scene, end) : [];
  for (const { coordinate } of fingers) end[coordinate] = start[coordinate];
  requireTime(problem);
  if (arm) warnOfMissingShapes(arm, logger);
  const path = scene ? await freePath(scene, problem, options) : [start, end];
  const search = leastEffort(problem, path, movingJoints(problem, path), scene);
  const { curve, effort, converged } = await finish(search, options);

  const trajectory = sampleSpline(curve, duration, end, timeStep);
  const rows = arm ? keepingGrips(arm, { trajectory, fingers }) : trajectory;
  const result = { ...rows, effort, quinticEffort: quinticEffort(problem), converged };
  return presentTrajectory(result, robot, OPTIMIZED_PRESENTER);
}
