/** Collision-free paths for a simulated arm. @module */

import { invalidArgument, knownOptions, oneOf, positive, vector } from "../../core/checks.ts";
import { ElbowError } from "../../core/errors.ts";
import { withProgress } from "../../runtime/progress.ts";
import { vector3 } from "../../core/vector.ts";
import { warnOfUnseen } from "../collisions.ts";
import { type JointValues, readJointValues } from "../../robot/joint_values.ts";
import { PathScene } from "../../planning/problem/scene.ts";
import { isPlace, PATH_OPTIONS, type PathOptions, type PathResult, PathSearch } from "../../planning/planner.ts";
import { armOf, type Simulation } from "../simulation.ts";

/** Options of {@link planPath}. */
export interface PlanPathOptions extends PathOptions {
  /** Joint positions. Default: the present ones, which joints that are not named keep too. */
  start?: JointValues;
  /** Joint positions; those not named stay as at the start. A potential field also takes a world position, in m. */
  goal: JointValues | { position: ArrayLike<number> };
  /** `"rrtConnect"`, the default, searches everywhere. `"potentialField"` only goes downhill, and can get stuck. */
  method?: "rrtConnect" | "potentialField";
  /** For a potential field: how far past the clearance obstacles repel, in metres. Default 0.1. */
  range?: number;
  /** The link that a goal position is for. Default: the tool. */
  link?: string;
}

/**
 * Looks for a path on which the arm, and what it holds, touch neither the world as it is now nor the arm itself.
 * Nothing moves. A failure is a result, whose `reason` and `message` say why.
 *
 * ```ts
 * import { planPath, Simulation } from "@elbow/sim";
 *
 * using sim = await Simulation.create({ robot: "xarm6", initialPositions: [-1, 0, -1, 0, 1, 0] });
 * sim.world.addBox({ size: [0.3, 0.05, 0.5], position: [0.5, 0, 0.25] });
 * const { found, path } = await planPath(sim, { goal: [1, 0, -1, 0, 1, 0], seed: 1 });
 * console.assert(found && path.length > 2 && path.every((q) => sim.isCollisionFree(q)));
 * ```
 */
export function planPath(sim: Simulation, options: PlanPathOptions): Promise<PathResult> {
  return withProgress("Planning", options, (options) => plan(sim, options));
}

async function plan(sim: Simulation, options: PlanPathOptions): Promise<PathResult> {
  const arm = armOf("planPath", sim), { robot, joints: { positions } } = arm;
  knownOptions("planPath", options, ["start", "goal", "method", "range", "link", ...PATH_OPTIONS]);
  const method = oneOf("method", options.method ?? "rrtConnect", ["rrtConnect", "potentialField"]);
  const range = positive("range", options.range ?? 0.1), { goal: wanted } = options;
  const start = readJointValues("start", options.start ?? positions, robot, positions, new Float64Array(robot.dof));
  if (isPlace(wanted) && (method === "rrtConnect" || Object.keys(wanted).length > 1)) {
    throw new ElbowError(
      "invalid-argument",
      'goal is a pose; expected joint positions, or a position alone with method "potentialField". ' +
        "For a pose, use sim.planMove or sim.moveTo.",
    );
  }
  if (options.range !== undefined && method === "rrtConnect") {
    throw invalidArgument("range", range, 'it only with method "potentialField"');
  }
  const goal = isPlace(wanted)
    ? { position: vector3(vector("goal.position", wanted.position, 3)) }
    : readJointValues("goal", wanted, robot, start, new Float64Array(robot.dof));

  const search = new PathSearch(new PathScene(arm, options), options);
  warnOfUnseen(arm, sim.logger);
  const refusal = search.refuse(start, "start") ?? (goal instanceof Float64Array ? search.refuse(goal, "goal") : null);
  if (refusal !== null) return refusal;
  if (method === "rrtConnect") return await search.connect(start, [goal as Float64Array]);
  return await search.descend(start, goal, range);
}
