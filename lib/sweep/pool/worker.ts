/** What each worker of a `SimulationPool` runs. @module */

import type { RobotModel } from "../../model/model.ts";
import { Robot } from "../../robot/robot.ts";
import { prepareRapier } from "../../world/engines/rapier/library.ts";
import { type CheckedJob, revive } from "./job.ts";
import { buffersOf, type SerializedResult } from "./job_result.ts";
import { executeJob, type JobOptions } from "./job_run.ts";
import { serve } from "../../runtime/worker_pool.ts";

/** A job, with its robot's number in the pool. The model comes only with a worker's first job on that robot. */
export interface JobRequest {
  readonly job: CheckedJob;
  readonly options: JobOptions;
  readonly robot: number;
  readonly model?: RobotModel;
}

const robots = new Map<number, Robot>();

// A request of `null` only warms up the worker.
serve<JobRequest | null, SerializedResult | null>(async (request) => {
  if (request?.model !== undefined) robots.set(request.robot, new Robot(request.model));
  await prepareRapier();
  if (request === null) return [null];
  const result = await executeJob(revive(request.job), robots.get(request.robot)!, request.options);
  return [result, buffersOf(result)];
});
