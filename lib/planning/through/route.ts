/** From segments to proved curves in joint space, before their corners are blended. @module */

import { ElbowError } from "../../core/errors.ts";
import { Random } from "../../core/random.ts";
import { clamp } from "../../core/vector.ts";
import type { PoseTarget } from "../../kinematics/pose_solver.ts";
import type { Logger } from "../../runtime/logger.ts";
import { throwIfAborted, TimeSlice } from "../../runtime/task.ts";
import type { Curve } from "../../trajectory/curve.ts";
import type { PlanMoveOptions } from "../plan_move.ts";
import { Planner } from "../planner.ts";
import { fingersOf, withGripperTargets } from "../problem/fingers.ts";
import { solveGoals } from "../problem/goals.ts";
import { closeGoal } from "../problem/loops.ts";
import { errorOf, readJointGoal } from "../problem/move_goal.ts";
import { isCartesianGoal } from "../problem/query.ts";
import type { PlanningScene } from "../problem/scene.ts";
import { connectViaLifts } from "../search/pocket.ts";
import { weightedDistance } from "../space.ts";
import { CartesianPlanner } from "./cartesian_leg.ts";
import { type Leg, rampOf, smoothPath } from "./corners.ts";
import { blame, type Segment } from "./segments.ts";

/** The curves of one segment, with a stop between each two, and the joint positions at its end. */
interface Stretch {
  readonly curves: Curve[];
  readonly end: Float64Array;
}

/** How many random postures the goals of a free move are sought near, if the lines after it fail from the others. */
const RANDOM_POSTURES = 8;
/** Goals nearer each other than this, in radians, count as one. */
const MIN_GOAL_SEPARATION = 0.3;
/** A free move gives up when its search has failed for this many goals. */
const MAX_SEARCHES = 4;

/** Plans the segments of one motion. The constructor checks the options. */
export class Router {
  readonly #scene: PlanningScene;
  readonly #logger: Logger;
  readonly #options: PlanMoveOptions;
  readonly #planner: Planner;
  readonly #cartesian: CartesianPlanner;
  readonly #slice = new TimeSlice();

  constructor(scene: PlanningScene, logger: Logger, options: PlanMoveOptions) {
    this.#scene = scene;
    this.#logger = logger;
    this.#options = options;
    this.#planner = new Planner(scene, { ...options, onProgress: undefined });
    this.#cartesian = new CartesianPlanner(scene, options);
  }

  /** The legs from `start` through every segment. A segment that goes nowhere has none. */
  async route(segments: readonly Segment[], start: Float64Array): Promise<Leg[]> {
    const failure = this.#planner.checkEndpoint(start, "start"), stretches: Stretch[] = [];
    if (failure !== null) throw blame(segments[0], errorOf(failure));
    while (stretches.length < segments.length) {
      // A free move is planned together with the lines and arcs after it, since its end decides whether they work.
      const [first, ...rest] = segments.slice(stretches.length), from = stretches.at(-1)?.end ?? start;
      const nextFree = rest.findIndex(({ path }) => path === "free"),
        lines = nextFree < 0 ? rest : rest.slice(0, nextFree);
      stretches.push(
        ...await (first.path === "free" ? this.#freeThen(first, lines, from) : this.#lines([first], from)),
      );
      this.#options.onProgress?.({ done: stretches.length, total: segments.length });
    }

    const legs: Leg[] = [];
    stretches.forEach(({ curves }, i) => {
      const segment = segments[i], last = legs.length - 1;
      if (curves.length === 0 && last >= 0) {
        legs[last] = { ...legs[last], blend: Math.min(legs[last].blend, segment.blend) };
      }
      legs.push(...curves.map((curve, k) => ({ curve, segment, blend: k === curves.length - 1 ? segment.blend : 0 })));
    });
    return legs;
  }

  /** Runs one step of the planning of a segment, and names the segment in its error. */
  async #plan<Result>(segment: Segment, step: () => Result | Promise<Result>): Promise<Result> {
    if (this.#slice.isOver) await this.#slice.pause();
    throwIfAborted(this.#options.signal, "Planning");
    try {
      return await step();
    } catch (error) {
      throw blame(segment, error);
    }
  }

  /** `from`, with the joints that a segment names, and the gripper's, where it leaves them. */
  #jointsAfter({ index, to }: Segment, from: Float64Array): Float64Array {
    const scene = this.#scene,
      { robot } = scene.arm,
      end = index === 0 ? withGripperTargets(scene, from) : from.slice();
    if (!isCartesianGoal(to)) readJointGoal(to, robot, end);
    for (const { coordinate } of fingersOf(scene, to)) end[coordinate] = from[coordinate];
    closeGoal(robot, from, end, this.#logger);
    const failure = isCartesianGoal(to) ? null : this.#planner.checkEndpoint(end, "goal");
    if (failure !== null) throw errorOf(failure);
    return end;
  }

  async #lines(segments: readonly Segment[], from: Float64Array): Promise<Stretch[]> {
    const { jointLimits } = this.#scene.arm.robot, stretches: Stretch[] = [];
    for (const segment of segments) {
      const follow = () => this.#cartesian.follow(segment, from, this.#jointsAfter(segment, from));
      const { curve, end } = await this.#plan(segment, follow);
      from = end.map((q, j) => clamp(q, ...jointLimits[j]));
      stretches.push({ curves: curve === null ? [] : [curve], end: from });
    }
    return stretches;
  }

  /** A free move, to the nearest goal from which `lines` can be followed, and then those. */
  async #freeThen(segment: Segment, lines: readonly Segment[], from: Float64Array): Promise<Stretch[]> {
    const { to } = segment, { seed, tolerance } = this.#options, scene = this.#scene;
    const near = await this.#plan(segment, () => this.#jointsAfter(segment, from));
    const goals = isCartesianGoal(to)
      ? await this.#plan(segment, () => solveGoals(scene, to, near, seed, tolerance))
      : [near];
    if (lines.length === 0) return [await this.#plan(segment, () => this.#connect(from, goals))];

    let lineError: ElbowError | undefined, searchError: ElbowError | undefined, searches = 0;
    for (const goal of isCartesianGoal(to) ? this.#everyGoal(to, goals, lines) : goals) {
      let after: Stretch[] | undefined;
      try {
        after = await this.#lines(lines, goal);
        return [await this.#plan(segment, () => this.#connect(from, [goal])), ...after];
      } catch (error) {
        if (!(error instanceof ElbowError) || error.code === "aborted") throw error;
        if (after === undefined) lineError ??= error;
        else searchError ??= error;
        if (after !== undefined && ++searches === MAX_SEARCHES) break;
      }
    }
    throw searchError ?? lineError;
  }

  /** The `nearest` goals, then those near a line's joint values, near the middle of the ranges, and near random postures. */
  *#everyGoal(target: PoseTarget, nearest: Float64Array[], lines: readonly Segment[]): Generator<Float64Array> {
    yield* nearest;
    const scene = this.#scene,
      { robot } = scene.arm,
      { seed = 0, tolerance } = this.#options,
      random = new Random(seed);
    const posture = (pick: (lower: number, upper: number, j: number) => number): Float64Array =>
      nearest[0].map((q, j) => {
        const [lower, upper] = robot.jointLimits[j];
        return !scene.movesTool[j]
          ? q
          : Number.isFinite(upper - lower)
          ? pick(lower, upper, j)
          : pick(q - Math.PI, q + Math.PI, j);
      });
    const named = lines.flatMap(({ to }) => {
      if (isCartesianGoal(to)) return [];
      const joints = nearest[0].slice();
      readJointGoal(to, robot, joints);
      return [posture((_lower, _upper, j) => joints[j])];
    });
    const postures = [
      ...named.slice(0, 1),
      posture((lower, upper) => (lower + upper) / 2),
      ...Array.from({ length: RANDOM_POSTURES }, () => posture((lower, upper) => random.uniform(lower, upper))),
    ];
    const seen = [...nearest];
    for (const [i, near] of postures.entries()) {
      let goals: Float64Array[] = [];
      try {
        goals = solveGoals(scene, target, near, seed + i + 1, tolerance);
      } catch (error) {
        if (!(error instanceof ElbowError)) throw error; // a rare solution need not be found from every posture
      }
      for (const goal of goals) {
        if (seen.some((other) => weightedDistance(scene.weights, goal, other) < MIN_GOAL_SEPARATION)) continue;
        seen.push(goal);
        yield goal;
      }
    }
  }

  /** A free move to one of `goals`, which lifts the held bodies out of a pocket, or into one, if it must. */
  async #connect(from: Float64Array, goals: readonly Float64Array[]): Promise<Stretch> {
    const scene = this.#scene, ramp = rampOf(this.#options), result = await this.#planner.connect(from, goals);
    if (result.found) {
      return { curves: smoothPath(scene, result.path, ramp), end: Float64Array.from(result.path.at(-1)!) };
    }
    const lifted = await connectViaLifts(scene, this.#planner, from, goals);
    if (lifted === null) throw errorOf(result);
    const line = (lift: Float64Array[]): Curve[] => {
      const end = lift.at(-1)!, { curve } = this.#cartesian.follow({ to: end, via: undefined }, lift[0], end);
      return curve === null ? [] : [curve];
    };
    const { departure, path, arrival } = lifted;
    return { curves: [...line(departure), ...smoothPath(scene, path, ramp), ...line(arrival)], end: arrival.at(-1)! };
  }
}
