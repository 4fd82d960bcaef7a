/** From a start and a goal to a collision-free path: the work behind `planPath`. @module */

import { invalidArgument, knownOptions, oneOf, positive, vector } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { vector3 } from "../core/vector.ts";
import { type JointValues, readJointValues } from "../robot/joint_values.ts";
import type { Logger } from "../runtime/logger.ts";
import type { Arm } from "../world/arm.ts";
import { warnOfMissingShapes } from "./collision/model.ts";
import { Planner } from "./planner.ts";
import { closeGoal } from "./problem/loops.ts";
import { isCartesianGoal, PATH_OPTIONS, type PathOptions, type PathResult } from "./problem/query.ts";
import { PlanningScene } from "./problem/scene.ts";

/** Options of `planPath`. */
export interface PlanPathOptions extends PathOptions {
  /** Joint positions. Default: the present ones, which joints that are not named keep too. */
  start?: JointValues;
  /** Joint positions; those not named stay as at the start. A potential field also takes a world position, in m. */
  goal: JointValues | { position: ArrayLike<number> };
  /** `"rrtConnect"`, the default, is global. `"potentialField"` is local, and can end in a local minimum. */
  method?: "rrtConnect" | "potentialField";
  /** For a potential field: the distance beyond the clearance within which obstacles repel, in metres. Default 0.1. */
  range?: number;
  /** The link that a goal position or `maxTilt` is for. Default: the tool. */
  link?: string;
}

/** Checks the options, then searches. Invalid options throw; a failed search is a result. */
export async function findPath(arm: Arm, logger: Logger, options: PlanPathOptions): Promise<PathResult> {
  const { robot, joints: { positions } } = arm;
  knownOptions("planPath", options, ["start", "goal", "method", "range", "link", ...PATH_OPTIONS]);
  const method = oneOf("method", options.method ?? "rrtConnect", ["rrtConnect", "potentialField"]);
  const range = positive("range", options.range ?? 0.1), { goal: wanted } = options;
  const start = readJointValues("start", options.start ?? positions, robot, positions, new Float64Array(robot.dof));
  if (isCartesianGoal(wanted) && (method === "rrtConnect" || Object.keys(wanted).length > 1)) {
    throw new ElbowError(
      "invalid-argument",
      'goal is a pose; expected joint positions, or a position alone with method "potentialField". ' +
        "For a pose, use sim.planMove or sim.moveTo.",
    );
  }
  if (options.range !== undefined && method === "rrtConnect") {
    throw invalidArgument("range", range, 'it only with method "potentialField"');
  }
  if (options.maxTilt !== undefined && method === "potentialField") {
    throw invalidArgument("maxTilt", options.maxTilt, 'it only with method "rrtConnect"');
  }
  const goal = isCartesianGoal(wanted)
    ? { position: vector3(vector("goal.position", wanted.position, 3)) }
    : readJointValues("goal", wanted, robot, start, new Float64Array(robot.dof));

  const planner = new Planner(new PlanningScene(arm, { ...options, start }), options);
  warnOfMissingShapes(arm, logger);
  if (goal instanceof Float64Array) closeGoal(robot, start, goal, logger);
  const failure = planner.checkEndpoint(start, "start") ??
    (goal instanceof Float64Array ? planner.checkEndpoint(goal, "goal") : null);
  if (failure !== null) return failure;
  if (method === "rrtConnect") return await planner.connect(start, [goal as Float64Array]);
  return await planner.descend(start, goal, range);
}
