/** Running a search: checking its endpoints, spending its iteration budget, and reporting the result. @module */

import { integer } from "../core/checks.ts";
import { show } from "../core/errors.ts";
import { Random } from "../core/random.ts";
import { checkTaskOptions, type TaskOptions, throwIfAborted, TimeSlice } from "../runtime/task.ts";
import { clamp, type Vector3 } from "../core/vector.ts";
import { isConstrained, shortenConstrained } from "./constraints/projected_path.ts";
import { projectedSteering } from "./constraints/projected_steering.ts";
import { descend, fieldOf } from "./search/potential_field.ts";
import { rrtConnect } from "./search/rrt_connect.ts";
import { straightSteering } from "./search/steering.ts";
import { distancesAlong, type Search } from "./space.ts";
import { shortcut } from "./postprocess/shortcut.ts";
import { LIMIT_TOLERANCE } from "../robot/limits.ts";
import type { PathFailure, PathOptions, PathResult } from "./problem/query.ts";
import { describeCollision, type PlanningScene } from "./problem/scene.ts";

function failure(reason: PathFailure, message: string, rest: Partial<PathResult> = {}): PathResult {
  return { found: false, path: [], reason, message, collision: null, length: 0, iterations: 0, ...rest };
}

/** Runs searches in one scene. The constructor checks the options. */
export class Planner {
  readonly #random: Random;
  readonly #scene: PlanningScene;
  readonly #task: TaskOptions;
  readonly #budget: number;
  readonly #shortcuts: number;

  constructor(scene: PlanningScene, options: PathOptions) {
    checkTaskOptions(options);
    this.#random = new Random(options.seed ?? 0);
    this.#scene = scene;
    this.#task = options;
    this.#budget = integer("maxIterations", options.maxIterations ?? 2000, 0);
    this.#shortcuts = integer("shortcuts", options.shortcuts ?? 40, 0);
    throwIfAborted(options.signal, "Planning");
  }

  /** The failure if `q` is not a valid start or goal, or `null`. It clamps a rounding error past a limit, in place. */
  checkEndpoint(q: Float64Array, end: "start" | "goal"): PathResult | null {
    const { jointLimits, jointNames } = this.#scene.arm.robot;
    for (const [j, [lower, upper]] of jointLimits.entries()) {
      if (q[j] < lower - LIMIT_TOLERANCE || q[j] > upper + LIMIT_TOLERANCE) {
        const joint = `joint ${show(jointNames[j])} at ${q[j]}`;
        return failure(`${end}-outside-limits`, `The ${end} has ${joint}; expected it from ${lower} to ${upper}.`);
      }
      q[j] = clamp(q[j], lower, upper);
    }
    const { tilt } = this.#scene;
    if (tilt?.allows(q) === false) return failure(`${end}-outside-limits`, tilt.describeExcess(`The ${end}`, q));
    const collision = this.#scene.endpointCollision(q, end);
    if (collision === null) return null;
    const fix = "Move them apart, or leave the pair out with disableCollision." +
      (end === "start" ? this.#suggestNamedPose(q) : "");
    return failure(`${end}-in-collision`, `The ${end} is in collision: ${describeCollision(collision)}. ${fix}`, {
      collision,
    });
  }

  /** If the colliding start is the robot's home, a sentence that suggests a collision-free named pose instead. */
  #suggestNamedPose(start: Float64Array): string {
    const { home, namedPoses } = this.#scene.arm.robot;
    if (home.some((q, j) => Math.abs(q - start[j]) > LIMIT_TOLERANCE)) return "";
    const free = Object.keys(namedPoses)
      .find((name) => this.#scene.endpointCollision(Float64Array.from(namedPoses[name]), "start") === null);
    return free === undefined ? "" : ` Or start from robot.namedPoses[${show(free)}], by the option initialPositions.`;
  }

  /**
   * RRT-Connect and shortcuts, between valid endpoints. The goals are tried in turn, on equal shares of the budget.
   * Under a constraint only some of them may be joined to the start at all, so one search then takes them together.
   */
  async connect(start: Float64Array, goals: readonly Float64Array[]): Promise<PathResult> {
    const random = this.#random, groups = this.#scene.tilt === undefined ? goals.map((goal) => [goal]) : [goals];
    let used = 0;
    for (const [i, group] of groups.entries()) {
      const space = this.#scene.space([start, ...group]),
        budget = Math.ceil((this.#budget - used) / (groups.length - i));
      const steering = isConstrained(space) ? projectedSteering(space) : straightSteering(space, start, group[0]);
      const { path, iterations } = await this.#runSearch(
        rrtConnect(space, steering, start, group, random, budget),
        used,
      );
      used += iterations;
      if (path === null) continue;
      const attempts = this.#shortcuts;
      return this.#success(
        isConstrained(space)
          ? shortenConstrained(space, path, random, attempts)
          : shortcut(space, path, random, attempts),
        used,
      );
    }
    return this.#outOfBudget(used);
  }

  /** Descent in a potential field, from a valid start. Obstacles repel within `range` metres. */
  async descend(start: Float64Array, goal: Float64Array | { position: Vector3 }, range: number): Promise<PathResult> {
    const space = this.#scene.space(goal instanceof Float64Array ? [start, goal] : [start]);
    const field = fieldOf(this.#scene, goal, range);
    const { outcome, path, iterations } = await this.#runSearch(descend(space, field, start, this.#budget));
    if (outcome === "reached") return this.#success(path, iterations);
    if (outcome === "out-of-budget") return { ...this.#outOfBudget(iterations), ...this.#measured(path) };
    this.#reportEnd();
    const message = `The potential field is stuck in a local minimum after ${iterations} iterations: ` +
      "an obstacle or a joint limit is in the way, or the goal is out of reach. " +
      'The method "rrtConnect" can go around obstacles.';
    return failure("local-minimum", message, { ...this.#measured(path), iterations });
  }

  #measured(path: readonly Float64Array[]): Pick<PathResult, "path" | "length"> {
    return { path: path.map((q) => [...q]), length: distancesAlong(this.#scene.weights, path).at(-1)! };
  }

  #success(path: readonly Float64Array[], iterations: number): PathResult {
    this.#reportEnd();
    const message = `Found a path of ${path.length} waypoints.`;
    return { found: true, ...this.#measured(path), reason: null, message, collision: null, iterations };
  }

  #outOfBudget(iterations: number): PathResult {
    this.#reportEnd();
    const fix = `Raise maxIterations${this.#scene.tilt ? " or maxTilt" : ""}${
      this.#scene.clearance > 0 ? ", lower the clearance" : ""
    } or try another seed`;
    return failure("no-path", `No path was found in ${iterations} iterations. ${fix}; there may be none.`, {
      iterations,
    });
  }

  #reportEnd(): void {
    this.#task.onProgress?.({ done: this.#budget, total: this.#budget });
  }

  async #runSearch<Result>(search: Search<Result>, used = 0): Promise<Result> {
    const { signal, onProgress } = this.#task, total = this.#budget;
    for (const slice = new TimeSlice();;) {
      const next = search.next();
      if (next.done) return next.value;
      onProgress?.({ done: used + next.value, total });
      if (slice.isOver) await slice.pause();
      throwIfAborted(signal, "Planning");
    }
  }
}
