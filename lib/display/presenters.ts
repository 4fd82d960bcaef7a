/** Importing this has results show themselves. @module */

import { setPresenters } from "../core/presentation.ts";
import { IMAGE, ROBOT, RUN, SIMULATION, TRAJECTORY, VIOLATIONS, WORKSPACE } from "./arm_presenters.ts";
import { ROLLOUTS, ROWS, SERIES, SOLUTIONS, TUNING } from "./batch_presenters.ts";

setPresenters({
  robot: ROBOT,
  simulation: SIMULATION,
  trajectory: TRAJECTORY,
  run: RUN,
  series: SERIES,
  violations: VIOLATIONS,
  workspace: WORKSPACE,
  image: IMAGE,
  rows: ROWS,
  solutions: SOLUTIONS,
  rollouts: ROLLOUTS,
  tuning: TUNING,
});
