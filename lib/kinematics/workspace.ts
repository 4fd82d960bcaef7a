/** Sampling where a link can go. @module */

import { integer, knownOptions, vector } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { withProgress } from "../runtime/progress.ts";
import { presentAs, type Presenter } from "../core/presentation.ts";
import { Random } from "../core/random.ts";
import { Series } from "../core/series.ts";
import { checkTaskOptions, TASK_OPTIONS, type TaskOptions, throwIfAborted, TimeSlice } from "../runtime/task.ts";
import { clamp } from "../core/vector.ts";
import { counted } from "../core/format.ts";
import { cardPresenter } from "../runtime/card_presenter.ts";
import { kernelsOf } from "../mechanics/kernels.ts";
import { manipulabilityKernel } from "../mechanics/manipulability.ts";
import { mobilityOf } from "../mechanics/mobility.ts";
import { requireRobot, type Robot } from "../robot/robot.ts";
import { type CollisionTest, readCollisionTest } from "./collision_filter.ts";
import { readPart } from "./link_jacobian.ts";
import { MANIPULABILITY_OPTIONS, type ManipulabilityOptions } from "./manipulability.ts";

/** Options of {@link sampleWorkspace}. */
export interface WorkspaceOptions extends ManipulabilityOptions, TaskOptions {
  /** Rows in the result. Default 10,000. */
  samples?: number;
  /** Default 0. */
  seed?: number;
  /** Where the joints that do not move the link stay, such as a gripper's. Default: `robot.home`. */
  initial?: ArrayLike<number>;
  /** Keeps only samples that this simulation or function finds free of collisions. */
  collisionFree?: CollisionTest;
}

/** Places that a link can reach, one a row. */
export interface Workspace {
  /** The robot that was sampled. */
  readonly robot: Robot;
  /** The link's `[x, y, z]` in the world, in metres. */
  readonly positions: Series;
  /** The joint positions that put it there. */
  readonly configurations: Series;
  /** The measure of `manipulability` there, in one column. */
  readonly manipulability: Series;
}

const OPTIONS = ["samples", "seed", "initial", "collisionFree", ...MANIPULABILITY_OPTIONS, ...TASK_OPTIONS];
const MAX_SAMPLES = 10_000_000;
/** After this many colliding samples in a row, sampling fails: there seems to be no free space. */
const MAX_REJECTIONS = 10_000;

const WORKSPACE_PRESENTER: Presenter<Workspace> = cardPresenter(
  "workspace",
  ({ robot, positions }) => `Workspace of ${JSON.stringify(robot.name)}: ${counted(positions.length, "sample")}`,
);

/**
 * Draws joint positions uniformly from the limits, and from ±π for a continuous joint, and places the link at each.
 *
 * ```ts
 * import { loadRobot, sampleWorkspace } from "@elbow/sim";
 *
 * const { positions } = await sampleWorkspace(await loadRobot("xarm6"), { samples: 1000, seed: 1 });
 * console.assert(Math.max(...positions.column(2)) > 0.9);
 * ```
 */
export function sampleWorkspace(robot: Robot, options: WorkspaceOptions = {}): Promise<Workspace> {
  return withProgress("Sampling", options, (options) => sample(robot, options));
}

async function sample(robot: Robot, options: WorkspaceOptions): Promise<Workspace> {
  requireRobot("sampleWorkspace", robot);
  knownOptions("sampleWorkspace", options, OPTIONS);
  checkTaskOptions(options);
  const { samples = 10_000, seed = 0, initial = robot.home, signal, onProgress } = options;
  const total = integer("samples", samples, 1, MAX_SAMPLES), random = new Random(seed);
  const isFree = readCollisionTest(robot, options.collisionFree);
  const kernels = kernelsOf(robot.model), link = robot.linkIndex(options.link);
  const place = kernels.pose(link).run, measure = manipulabilityKernel(kernels, link, readPart(options.part)).run;
  const { coordinates } = mobilityOf(kernels.tree, link, "full");
  const ranges = robot.jointLimits.map(([min, max]) => {
    const lower = min > -Infinity ? min : max < Infinity ? max - 2 * Math.PI : -Math.PI;
    return [lower, max < Infinity ? max : lower + 2 * Math.PI];
  });

  const q = vector("initial", initial, robot.dof).map((value, j) => clamp(value, ...robot.jointLimits[j]));
  const pose = new Float64Array(7), position = pose.subarray(0, 3), value = new Float64Array(1);
  const series = (width: number): Series => new Series(new Float64Array(total * width), width, total);
  const workspace = { robot, positions: series(3), configurations: series(robot.dof), manipulability: series(1) };
  let done = 0, rejections = 0;

  const draw = (): void => {
    for (const j of coordinates) q[j] = random.uniform(ranges[j][0], ranges[j][1]);
    rejections = isFree(q) ? 0 : rejections + 1;
    if (rejections > 0) return;
    place(q, pose);
    measure(q, value);
    workspace.positions.data.set(position, 3 * done);
    workspace.configurations.data.set(q, robot.dof * done);
    workspace.manipulability.data[done++] = value[0];
  };

  const slice = new TimeSlice();
  while (done < total) {
    throwIfAborted(signal, "Sampling the workspace");
    do draw(); while (done < total && rejections < MAX_REJECTIONS && !slice.isOver);
    if (rejections === MAX_REJECTIONS) {
      throw new ElbowError(
        "invalid-argument",
        `collisionFree refused ${MAX_REJECTIONS} joint positions in a row; expected some to be free. ` +
          "See what always collides with sim.checkCollisions().",
      );
    }
    onProgress?.({ done, total });
    if (done < total) await slice.pause();
  }
  return presentAs(WORKSPACE_PRESENTER, workspace);
}
