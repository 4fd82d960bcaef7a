/** Inverse kinematics: local descents from the guess, then from seeded points ever farther from it. @module */

import { integer, knownOptions, positive, vector } from "../core/checks.ts";
import { Random } from "../core/random.ts";
import { clamp } from "../core/vector.ts";
import { kernelsOf } from "../mechanics/kernels.ts";
import { isPeriodic } from "../mechanics/mobility.ts";
import { requireRobot, type Robot } from "../robot/robot.ts";
import { type CollisionTest, readCollisionTest } from "./collision_filter.ts";
import {
  type Bounds,
  boundsOf,
  EXHAUSTIVE_DESCENT,
  FULL_DESCENT,
  PoseSolver,
  type PoseTarget,
  QUICK_DESCENT,
  readTarget,
} from "./pose_solver.ts";

/** Options of {@link inverseKinematics}. */
export interface InverseKinematicsOptions {
  /** The guess that the search starts from and stays near, in rad or m. Default: `robot.home`. */
  initial?: ArrayLike<number>;
  /** The link to place. Default: the tool. */
  link?: string;
  /** The largest error that counts as solved, in metres and in radians. Default 1e-6. */
  tolerance?: number;
  /** Chooses the restarts. Default 0. */
  seed?: number;
  /** How many other starting points may be tried after the guess. Default 300; with 0 the search is purely local. */
  restarts?: number;
  /** Accepts only solutions that this simulation or function finds free of collisions. */
  collisionFree?: CollisionTest;
}

/**
 * Why there is no solution. `"collision"`: every one found collides. `"joint-limits"`: one was found, but only outside
 * the limits. `"unreachable"`: none was found even there.
 */
export type InverseKinematicsFailure = "unreachable" | "joint-limits" | "collision";

/** What {@link inverseKinematics} found. */
export interface InverseKinematicsResult {
  /** Joint positions, always inside the limits: a solution, or else the best effort. */
  q: number[];
  /** Whether both errors are within the tolerance and, if that was asked for, `q` is free of collisions. */
  converged: boolean;
  /** The link's distance from the target at `q`, in metres. */
  positionError: number;
  /** The link's angle from the target at `q`, in radians; 0 for a target with no quaternion. */
  rotationError: number;
  /** Present only when `converged` is false. */
  reason?: InverseKinematicsFailure;
}

const OPTIONS = ["initial", "link", "tolerance", "seed", "restarts", "collisionFree"];
const TURN = 2 * Math.PI;
/** Restarts draw from a wider range each time, and from the whole range after this many. */
const WIDENING_RESTARTS = 6;
/** Descents without limits that tell `"joint-limits"` from `"unreachable"`. */
const UNLIMITED_DESCENTS = 10;

/** `angle` plus the whole turns that bring it nearest to `guess` inside the limits, or unchanged if none can. */
export function nearestTurn(angle: number, guess: number, lower: number, upper: number): number {
  const minTurns = Math.ceil((lower - angle) / TURN), maxTurns = Math.floor((upper - angle) / TURN);
  return minTurns > maxTurns ? angle : angle + TURN * clamp(Math.round((guess - angle) / TURN), minTurns, maxTurns);
}

/** A uniform draw from the part of `[lower, upper]` within `radius` of `centre`, which is inside it. */
function drawNear(random: Random, centre: number, radius: number, lower: number, upper: number): number {
  return random.uniform(Math.max(lower, centre - radius), Math.min(upper, centre + radius));
}

/** The starting points of one call, and the solutions they lead to. */
class Search {
  readonly #solver: PoseSolver;
  readonly #random: Random;
  readonly #tolerance: number;
  readonly #guess: Float64Array;
  readonly #periodic: readonly boolean[];
  readonly #limits: Bounds;
  /** The limits, without those of joints that span a full turn. Such joints are wrapped into range afterwards. */
  readonly #relaxedLimits: Bounds;
  readonly #noLimits: Bounds;

  constructor(robot: Robot, solver: PoseSolver, initial: Float64Array, tolerance: number, seed: number) {
    const { tree } = kernelsOf(robot.model);
    const { lower, upper } = this.#limits = boundsOf(robot, () => false);
    this.#solver = solver;
    this.#random = new Random(seed);
    this.#tolerance = tolerance;
    this.#guess = initial.map((value, j) => clamp(value, lower[j], upper[j]));
    this.#periodic = robot.jointNames.map((_, j) => isPeriodic(tree, j));
    this.#relaxedLimits = boundsOf(robot, (j) => this.#periodic[j] && upper[j] - lower[j] >= TURN);
    this.#noLimits = boundsOf(robot, () => true);
  }

  run(restarts: number, isFree: (q: Float64Array) => boolean): InverseKinematicsResult {
    const solver = this.#solver, tolerance = this.#tolerance, closest = this.#guess.slice();
    let bestCost = Infinity, colliding: InverseKinematicsResult | undefined;

    for (let attempt = 0; attempt <= restarts + 1; attempt++) {
      // The guess comes first. Last, the closest miss gets a long descent, since convergence is slow near a singularity.
      if (attempt === 0) solver.descend(this.#guess, this.#limits, tolerance, FULL_DESCENT);
      else if (attempt <= restarts) {
        solver.descend(this.#randomStart(attempt), this.#relaxedLimits, tolerance, QUICK_DESCENT);
      } else if (colliding === undefined) solver.descend(closest, this.#relaxedLimits, tolerance, EXHAUSTIVE_DESCENT);
      else break;

      if (solver.positionError <= tolerance && solver.rotationError <= tolerance) {
        const result = this.#result();
        if (result.converged && isFree(solver.q)) return result;
        if (result.converged) colliding ??= { ...result, converged: false, reason: "collision" };
      }
      if (solver.cost < bestCost) {
        bestCost = solver.cost;
        closest.set(solver.q);
      }
    }
    return colliding ?? { ...this.#result(), reason: this.#explainFailure(restarts) };
  }

  /** The starting point of a restart. Joints that do not move the link keep their place. */
  #randomStart(attempt: number): Float64Array {
    const { lower, upper } = this.#limits, { q, mobility } = this.#solver;
    const share = Math.min(1, attempt / WIDENING_RESTARTS);
    q.set(this.#guess);
    for (const j of mobility.coordinates) {
      const range = this.#relaxedLimits.upper[j] - this.#relaxedLimits.lower[j];
      q[j] = drawNear(this.#random, q[j], share * (range < Infinity ? range : Math.PI), lower[j], upper[j]);
    }
    return q;
  }

  /** Where the last descent ended, in the turns nearest the guess, with the errors measured there. */
  #result(): InverseKinematicsResult {
    const solver = this.#solver, { q } = solver, { lower, upper } = this.#limits;
    for (const j of solver.mobility.coordinates) {
      if (this.#periodic[j]) q[j] = clamp(nearestTurn(q[j], this.#guess[j], lower[j], upper[j]), lower[j], upper[j]);
    }
    const converged = solver.descend(q, this.#limits, this.#tolerance, { ...QUICK_DESCENT, maxIterations: 1 });
    return { q: Array.from(q), converged, positionError: solver.positionError, rotationError: solver.rotationError };
  }

  #explainFailure(restarts: number): InverseKinematicsFailure {
    for (let attempt = 0; attempt <= Math.min(restarts, UNLIMITED_DESCENTS); attempt++) {
      if (this.#solver.descend(this.#randomStart(attempt), this.#noLimits, this.#tolerance, FULL_DESCENT)) {
        return "joint-limits";
      }
    }
    return "unreachable";
  }
}

/**
 * Joint positions that put a link at a pose, or at a position if the target has no quaternion. They are inside the
 * limits and near `initial`, and joints that do not move the link keep their values. The same call always gives the
 * same result. A target that cannot be met is no error: check `converged`.
 *
 * ```ts
 * import { inverseKinematics, loadRobot } from "@elbow/sim";
 *
 * const robot = await loadRobot("xarm6");
 * const { q, converged } = inverseKinematics(robot, { position: [0.4, 0.1, 0.3], quaternion: [1, 0, 0, 0] });
 * console.assert(converged && Math.abs(robot.forwardKinematics(q).position[0] - 0.4) < 1e-6);
 * ```
 */
export function inverseKinematics(
  robot: Robot,
  target: PoseTarget,
  options: InverseKinematicsOptions = {},
): InverseKinematicsResult {
  requireRobot("inverseKinematics", robot);
  knownOptions("inverseKinematics", options, OPTIONS);
  const { initial = robot.home, link, tolerance = 1e-6, seed = 0, restarts = 300, collisionFree } = options;
  const pose = readTarget("The target", target);
  const solver = new PoseSolver(robot, robot.linkIndex(link), target.quaternion === undefined ? "linear" : "full");
  solver.aim(pose);
  return new Search(robot, solver, vector("initial", initial, robot.dof), positive("tolerance", tolerance), seed)
    .run(integer("restarts", restarts, 0), readCollisionTest(robot, collisionFree));
}
