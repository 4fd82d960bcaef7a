/** The best cycle through some targets from one base: planned from each branch of the first target. @module */

import { ElbowError, type ErrorCode } from "../../core/errors.ts";
import { findMove, type PlanMoveOptions } from "../../planning/plan_move.ts";
import type { MoveGoal } from "../../planning/problem/move_goal.ts";
import { createLogger } from "../../runtime/logger.ts";
import { throwIfAborted, TimeSlice } from "../../runtime/task.ts";
import type { PlacementFailure, TargetReach } from "./placement.ts";
import { TargetSolver } from "./target_solver.ts";
import type { TrialWorld } from "./trial_world.ts";

/** What is asked of every base. */
export interface CycleTask {
  readonly targets: readonly MoveGoal[];
  readonly returnToStart: boolean;
  readonly moveOptions: PlanMoveOptions;
}

/** One way through the targets. */
export interface Cycle {
  readonly reached: number;
  readonly cycleTime: number;
  readonly targets: TargetReach[];
}

/** The errors of a move that say something of the base. Any other is the caller's. */
const FAILURES: Partial<Record<ErrorCode, PlacementFailure>> = {
  "unreachable": "unreachable",
  "start-in-collision": "collision",
  "goal-in-collision": "collision",
  "no-path": "no-path",
  "limit-exceeded": "overload",
};
/** Times this close, in seconds, differ only by the tolerance of inverse kinematics. The first of them is kept. */
const SAME_TIME = 1e-4;

const SILENT = createLogger({ level: "silent" });

/** A target that is not reached. */
export function miss(reason: PlacementFailure, message: string): TargetReach {
  return { reached: false, positions: null, moveTime: null, reason, message };
}

function hit(positions: ArrayLike<number>, moveTime: number): TargetReach {
  return { reached: true, positions: Array.from(positions), moveTime, reason: null, message: null };
}

/** The miss that an error at target `k` stands for. Other errors are thrown on. */
function missFor(error: unknown, k: number): TargetReach {
  if (!(error instanceof ElbowError) || error.code === "aborted") throw error;
  const reason = FAILURES[error.code];
  // A goal that leans too far has the same code as an overload.
  if (reason === "overload" && error.message.includes("maxTilt")) return miss("tilt", error.message);
  if (reason !== undefined) return miss(reason, error.message);
  throw new ElbowError(error.code, [`Planning for targets[${k}]: `, error.parts], { cause: error });
}

/** Searches for the arm that is mounted in a trial world. */
export class CycleSearch {
  readonly #world: TrialWorld;
  readonly #task: CycleTask;
  readonly #solver: TargetSolver;
  /** Why each target is missed if a cycle leaves it out. */
  readonly #misses: TargetReach[] = [];
  #best: Cycle | undefined;
  readonly #slice = new TimeSlice();

  constructor(world: TrialWorld, task: CycleTask) {
    this.#world = world;
    this.#task = task;
    this.#solver = new TargetSolver(world.arm, task.moveOptions);
  }

  /** The cycle that reaches most targets and, of those, is the fastest. */
  async run(): Promise<Cycle> {
    const solvable: number[] = [];
    for (const [k, target] of this.#task.targets.entries()) {
      await this.#checkpoint();
      try {
        this.#solver.requireReachable(target);
        solvable.push(k);
      } catch (error) {
        this.#misses[k] = missFor(error, k);
      }
    }
    // The first target may be the one that is walled in, so later ones start the cycle while they could reach more.
    for (let i = 0; solvable.length - i > (this.#best?.reached ?? 0); i++) await this.#startAt(solvable.slice(i));
    return this.#best ?? { reached: 0, cycleTime: Infinity, targets: this.#misses };
  }

  /** Tries the cycle through the targets in `order` from each branch of its first. */
  async #startAt(order: readonly number[]): Promise<void> {
    const [first] = order, target = this.#task.targets[first], solver = this.#solver, before = this.#best;
    let starts: Float64Array[] = [];
    try {
      starts = solver.branches(target);
    } catch (error) {
      this.#misses[first] = missFor(error, first);
    }
    for (const start of starts) await this.#follow(start, order);
    if (this.#best === before) return;

    // A redundant arm has a continuum of starts. The best are near where it goes next, or where it comes back from.
    const later = this.#best!.targets.flatMap(({ positions }) => positions === null ? [] : [positions]).slice(1);
    for (const neighbour of new Set([...later.slice(0, 1), ...later.slice(-1)])) {
      const start = solver.nearest(target, Float64Array.from(neighbour));
      if (start === undefined || starts.some((other) => other.every((q, j) => Math.abs(q - start[j]) < 1e-3))) continue;
      starts.push(start);
      await this.#follow(start, order);
    }
  }

  /** Moves from `start` through the targets as `moveTo` would, and keeps the cycle if it is the best so far. */
  async #follow(start: Float64Array, [first, ...rest]: readonly number[]): Promise<void> {
    try {
      this.#solver.requireStrength(start);
    } catch (error) {
      this.#misses[first] ??= missFor(error, first);
      return;
    }
    this.#misses[first] = miss("no-path", "No move was found from this target to those that are reached.");
    const targets = [...this.#misses];
    let here: ArrayLike<number> = start, reached = 1, cycleTime = 0;
    for (const [i, k] of rest.entries()) {
      if (!this.#isBetter(reached + rest.length - i, cycleTime)) return;
      const { positions, moveTime } = targets[k] = await this.#move(here, this.#task.targets[k], k);
      if (positions !== null) [here, reached, cycleTime] = [positions, reached + 1, cycleTime + moveTime!];
    }
    if (!this.#isBetter(reached, cycleTime)) return;
    const isClosed = this.#task.returnToStart && reached > 1;
    const back = isClosed ? (await this.#move(here, start, first)).moveTime ?? Infinity : 0;
    targets[first] = hit(start, back);
    if (this.#isBetter(reached, cycleTime + back)) this.#best = { reached, cycleTime: cycleTime + back, targets };
  }

  #isBetter(reached: number, cycleTime: number): boolean {
    const best = this.#best;
    return best === undefined || reached > best.reached ||
      (reached === best.reached && cycleTime < best.cycleTime - SAME_TIME);
  }

  async #move(from: ArrayLike<number>, goal: MoveGoal, k: number): Promise<TargetReach> {
    await this.#checkpoint();
    this.#world.setJoints(Float64Array.from(from));
    try {
      const { time, positions } = (await findMove(this.#world.arm, SILENT, goal, this.#task.moveOptions)).trajectory;
      return hit(positions.at(-1), time.at(-1)! - time[0]);
    } catch (error) {
      return missFor(error, k);
    }
  }

  async #checkpoint(): Promise<void> {
    if (this.#slice.isOver) await this.#slice.pause();
    throwIfAborted(this.#task.moveOptions.signal, "Planning");
  }
}
