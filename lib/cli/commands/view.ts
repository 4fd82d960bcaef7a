/** The `view` command: a robot in the live view, under manual control. @module */

import { aligned } from "../../core/format.ts";
import type { Message } from "../../core/message.ts";
import { jointUnitsOf } from "../../model/joint_units.ts";
import type { Robot } from "../../robot/robot.ts";
import { armOf, Simulation } from "../../sim/simulation.ts";
import { switchFloor } from "../../sim/view/floor_switch.ts";
import type { Request } from "../arguments/request.ts";
import { canHold, findHoldablePose, holdingWarnings } from "../analysis/holding.ts";
import { type Outcome, requireMovingJoint } from "./inputs.ts";
import { loadRequested } from "./surroundings.ts";
import { withTaught } from "./taught.ts";

/** Home, unless links collide there or the motors cannot hold it. Then a named pose, or else a folded one. */
async function startOf(
  robot: Robot,
  home: readonly number[],
  warn: (message: Message) => void,
): Promise<readonly number[]> {
  using sim = await Simulation.create({ robot, logger: "silent" });
  const isFree = (q: readonly number[]): boolean => sim.isCollisionFree(q);
  const free = [home, robot.home, ...Object.values(robot.namedPoses)].filter(isFree), first = free[0] ?? home;
  if (canHold(robot, first)) return first;
  const holdable = free.find((q) => canHold(robot, q)) ??
    findHoldablePose(robot, first, free.length > 0 ? isFree : () => true);
  const [warning] = holdingWarnings(robot, first, "the starting pose");
  warn(holdable === undefined ? warning : `${warning} The view starts in a pose that they can hold.`);
  return holdable ?? first;
}

/** Ends at the page's Done, or at Ctrl+C. `warn` gets the robot's warnings before the page opens. */
export async function viewCommand(request: Request, warn: (message: Message) => void): Promise<Outcome> {
  const { robot, home, warnings, addScene } = await loadRequested(request), quiet = (): void => {};
  requireMovingJoint(robot, request);
  warnings.forEach((warning) => warn(warning));
  const logger = { debug: quiet, info: quiet, warn, error: warn };
  using sim = await Simulation.create({
    robot,
    timeStep: request.timeStep,
    physics: { solver: request.solver },
    initialPositions: await startOf(robot, home, warn),
    logger,
  });
  (await addScene(sim)).forEach((warning) => warn(warning));
  if (request.floor) switchFloor(armOf("view", sim), true);
  await sim.manualControl({ port: request.port });
  const positions = sim.getJointPositions().map((q) => +q.toFixed(4));
  const units = jointUnitsOf(robot);
  const lines = aligned(robot.jointNames.map((name, j) => [name, `${positions[j]} ${units[j]}`]));
  const outcome = { lines, warnings: [], verdict: `Final joint positions: ${positions.join(", ")}`, failed: false };
  return await withTaught(outcome, sim, request.save);
}
