/** The search for the motion of least effort: barrier stages on a spline, refined until the result passes. @module */

import { ElbowError, show } from "../../core/errors.ts";
import { brief } from "../../core/format.ts";
import { clamp } from "../../core/vector.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import type { Curve } from "../../trajectory/curve.ts";
import type { PlanningScene } from "../problem/scene.ts";
import { distancesAlong, jointWeights, poseAlong, type Search } from "../space.ts";
import { type Obstruction, obstructionOf } from "../through/proof.ts";
import { minimize, type NewtonSettings } from "./newton.ts";
import { Objective } from "./objective.ts";
import { Obstacles } from "./obstacles.ts";
import { effortOf, type Excess, type Problem, worstExcess } from "./problem.ts";
import { Spline } from "./spline.ts";

/** A motion that keeps the limits and is free of collisions. The curve's parameter is time. */
export interface Solution {
  readonly curve: Curve;
  readonly effort: number;
  readonly converged: boolean;
}

/** What keeps a motion from being a solution. */
type Fault = Excess | Obstruction;

/** The barrier's stages. A search yields how many it has finished. */
export const STAGES = 5;
/** A span lasts about this many seconds, within these counts. */
const SPAN_TIME = 0.125, MIN_SPANS = 20, MAX_SPANS = 60;
/** The stages on one spline. While a limit is passed between nodes, the last ones run again with a wider margin. */
const SCHEDULE = [0, 1, 2, 3, 4, 2, 3, 4, 2, 3, 4];
/** How many splines are tried, each with twice the spans of the last. */
const SPLINES = 3;
/** The greatest excesses, as shares of a limit, that a wider margin and a finer spline are asked to mend. */
const MAX_MARGIN = 0.02, HOPELESS = 0.15;
/** The last stage's settings. Among obstacles a long step could jump one, and distances have kinks that slow the end. */
const IN_THE_OPEN: NewtonSettings = { maxStep: 1, iterations: 80, tolerance: 1e-5 };
const AMONG_OBSTACLES: NewtonSettings = { maxStep: 0.15, iterations: 30, tolerance: 1e-3 };

/** A smooth motion along a path, by the fraction of the duration. */
function along(path: readonly Float64Array[], weights: Float64Array): (fraction: number) => Float64Array {
  const distances = distancesAlong(weights, path);
  return (x) => poseAlong(path, distances, distances.at(-1)! * x * x * (3 - 2 * x)).q;
}

/** What to change so that a limit can be kept. No duration helps a motor that cannot hold the arm at one end. */
function remedyOf(problem: Problem, { kind, joint }: Excess): string {
  const { robot, load } = problem, [least, most] = robot.torqueLimits[joint];
  const { friction, stiffness, restPosition } = kernelsOf(robot.model).tree;
  for (const end of kind === "torque" ? ["start", "end"] as const : []) {
    const q = problem[end], spring = stiffness[joint] * (q[joint] - restPosition[joint]);
    const torque = robot.gravityTorques(q, load)[joint] + spring;
    if (torque >= least - friction[joint] && torque <= most + friction[joint]) continue;
    return `It needs ${brief(torque)} just to hold the arm at the ${end}. Change that pose, or raise the limits.`;
  }
  return "Give a longer duration, or raise the limits.";
}

function errorOf(problem: Problem, fault: Fault): ElbowError {
  const { robot, duration } = problem;
  if ("fraction" in fault) {
    return new ElbowError(
      "no-path",
      `No motion of ${duration} s was found that keeps ${show(fault.a)} clear of ${show(fault.b)}. Try a longer ` +
        "duration, a lower clearance or another seed, or use sim.planMove.",
    );
  }
  return new ElbowError(
    "limit-exceeded",
    `No motion of ${duration} s was found within the limits: the nearest takes joint ` +
      `${show(robot.jointNames[fault.joint])} to a ${fault.kind} of ${+fault.value.toPrecision(4)}, and its limit is ` +
      `${brief(fault.limit)}. ${remedyOf(problem, fault)}`,
  );
}

/** The motion's solution, or what is wrong with it. */
function judge(problem: Problem, curve: Curve, converged: boolean, scene?: PlanningScene): Solution | Fault {
  return worstExcess(problem, curve) ?? (scene && obstructionOf(scene, curve, scene.clearance)) ??
    { curve, converged, effort: effortOf(problem, (time) => curve.at(time)) };
}

/** Optimises the joints that are marked in `moving`, from a motion along `path`. */
function* descend(
  problem: Problem,
  path: readonly Float64Array[],
  moving: readonly boolean[],
  scene?: PlanningScene,
): Search<Solution | Fault> {
  const { robot, duration, start, end } = problem, settings = scene ? AMONG_OBSTACLES : IN_THE_OPEN;
  const spans = clamp(4 * Math.round(duration / SPAN_TIME / 4), MIN_SPANS, MAX_SPANS);
  const guess = along(path, jointWeights(robot));
  let fault: Fault | undefined, fallback: Solution | Fault | undefined;
  for (let level = 0; level < SPLINES; level++) {
    const spline = new Spline(robot.dof, duration, spans * 2 ** level), points = spline.follow(guess);
    const objective = new Objective(
      problem,
      spline,
      moving,
      scene && new Obstacles(scene, [start, end], level),
    );
    fallback ??= judge(problem, spline.curve(points), false, scene);
    if ("effort" in fallback && fallback.effort === 0) return { ...fallback, converged: true };
    objective.barrier.setStage(0);
    objective.value(points);
    const leastUnit = Math.max(1e-4 * objective.effort, 1e-30);
    for (const stage of SCHEDULE) {
      objective.value(points);
      objective.unitEffort = Math.max(objective.effort, leastUnit);
      objective.barrier.setStage(stage);
      const tolerance = Math.max(settings.tolerance, 0.01 * 0.1 ** stage);
      const steps = minimize(objective, points, { ...settings, tolerance });
      let step: IteratorResult<void, boolean>;
      while (!(step = steps.next()).done) yield stage;
      if (stage < STAGES - 1) continue;

      const result = judge(problem, spline.curve(points), step.value, scene);
      if ("effort" in result) {
        const isWorse = "effort" in fallback && fallback.effort < result.effort;
        return isWorse ? { ...fallback, converged: result.converged } : result;
      }
      fault = result;
      if ("fraction" in result || result.share > MAX_MARGIN) break;
      objective.barrier.margin += 1.5 * result.share;
    }
    if ("share" in fault! && fault.share > HOPELESS / 4 ** level) break;
  }
  return "effort" in fallback! ? fallback : fault!;
}

/**
 * The least effort that is found near `path`, which leads from the start to the end. Only the joints that are marked in
 * `moving` may stray from it. Throws if no motion keeps the limits and stays clear of the scene.
 */
export function* leastEffort(
  problem: Problem,
  path: readonly Float64Array[],
  moving: readonly boolean[],
  scene?: PlanningScene,
): Search<Solution> {
  // A joint pays no friction while it is quite still, which a smooth search cannot discover.
  const { friction } = kernelsOf(problem.robot.model).tree;
  const busy = moving.map((moves, j) => moves && (friction[j] === 0 || path.some((q) => q[j] !== path[0][j])));
  const results = [yield* descend(problem, path, moving, scene)];
  if (busy.some((moves, j) => moves !== moving[j])) results.push(yield* descend(problem, path, busy, scene));
  const [best] = results.filter((result) => "effort" in result).sort((a, b) => a.effort - b.effort);
  if (best === undefined) throw errorOf(problem, results[0] as Fault);
  return best;
}
