/** The built-in motion: three joint-space moves for any robot, within its limits and free of self-collision. @module */

import { ElbowError } from "../../core/errors.ts";
import { Random } from "../../core/random.ts";
import { clamp, minus, norm } from "../../core/vector.ts";
import { coordinateJoints } from "../../model/model.ts";
import { waypointTrajectory } from "../../trajectory/joint_trajectory.ts";
import type { Trajectory } from "../../trajectory/trajectory.ts";
import type { Robot } from "../../robot/robot.ts";
import type { SelfCollisions } from "./self_collisions.ts";

/** What the motion must be like. */
export interface MotionRequest {
  /** In seconds. */
  readonly duration: number;
  /** Seconds between rows. */
  readonly timeStep: number;
  /** Chooses among the motions that would do. */
  readonly seed: number;
  /** The pose to start near. Default: the robot's home. */
  readonly home?: readonly number[];
}

/** The part of a joint's travel that the motion uses, and how far one leg may move it. In rad or m. */
interface JointRange {
  readonly lower: number;
  readonly upper: number;
  readonly stride: number;
}

const LEGS = 3;
const CANDIDATES = 16;
const ATTEMPTS = 24;
const START_TRIES = 2000;
const CHECKS_PER_LEG = 40;
const SCORE_CHECKS_PER_LEG = 6;

/** How much of a joint's velocity limit a leg may use, and how much of its torque limit a static pose may use. */
const VELOCITY_FRACTION = 0.7, TORQUE_FRACTION = 0.7;

/** A quintic's peak speed over its mean speed. */
const PEAK_TO_MEAN = 1.875;

function jointRanges(robot: Robot, home: readonly number[], legTime: number): JointRange[] {
  return coordinateJoints(robot.model).map(({ type }, j) => {
    const reach = type === "prismatic" ? 0.5 : Math.PI;
    const lower = Math.max(robot.jointLimits[j][0], home[j] - reach);
    const upper = Math.min(robot.jointLimits[j][1], home[j] + reach);
    const margin = 0.1 * (upper - lower);
    const stride = Math.min(
      4 * margin,
      reach / 3,
      VELOCITY_FRACTION * robot.velocityLimits[j] * legTime / PEAK_TO_MEAN,
    );
    return { lower: lower + margin, upper: upper - margin, stride };
  });
}

/** `count` evenly spaced poses on the way from `from` to `to`, with `to` among them. */
function interpolate(from: readonly number[], to: readonly number[], count: number): number[][] {
  return Array.from({ length: count }, (_, i) => from.map((value, j) => value + (to[j] - value) * (count - i) / count));
}

class MotionSearch {
  readonly #robot: Robot;
  readonly #home: readonly number[];
  readonly #ranges: JointRange[];
  readonly #random: Random;
  readonly #collisions: SelfCollisions;

  constructor(robot: Robot, collisions: SelfCollisions, { duration, seed, home = robot.home }: MotionRequest) {
    this.#robot = robot;
    this.#home = home;
    this.#ranges = jointRanges(robot, home, duration / LEGS);
    this.#random = new Random(seed);
    this.#collisions = collisions;
  }

  /** A collision-free pose near home that the motors can hold, or else the one with the smallest overload. */
  start(): number[] | undefined {
    let best: number[] | undefined, minOverload = Infinity;
    for (let i = 0; i < START_TRIES && minOverload > 0; i++) {
      // Sample ever farther from home until a pose is collision-free, then descend towards lower gravity torques.
      const q: number[] = best === undefined
        ? this.#near(this.#home, ({ lower, upper }) => Math.min(1, i / 200) * (upper - lower))
        : this.#near(best, ({ lower, upper }) => (upper - lower) / 8);
      const overload = this.#overload(q);
      if ((best === undefined || overload < minOverload) && this.#collisions.at(q).length === 0) {
        [best, minOverload] = [q, overload];
      }
    }
    return best;
  }

  /** Waypoints joined by collision-free straight lines. A `scale` below 1 shortens the legs. */
  waypoints(start: number[], scale: number): number[][] | undefined {
    const waypoints = [start];
    const floor = Math.min(0, this.#lowest(start));
    while (waypoints.length <= LEGS) {
      const from = waypoints.at(-1)!;
      const next = Array.from({ length: CANDIDATES }, () => this.#near(from, ({ stride }) => scale * stride))
        .map((q) => ({ q, score: this.#score(q, waypoints, floor) }))
        .sort((a, b) => b.score - a.score)
        .find(({ q }) => interpolate(from, q, CHECKS_PER_LEG).every((pose) => this.#collisions.at(pose).length === 0));
      if (next === undefined) return undefined;
      waypoints.push(next.q);
    }
    return waypoints;
  }

  #near(centre: readonly number[], radius: (range: JointRange) => number): number[] {
    return this.#ranges.map((range, j) => {
      const middle = clamp(centre[j], range.lower, range.upper);
      return this.#random.uniform(
        Math.max(range.lower, middle - radius(range)),
        Math.min(range.upper, middle + radius(range)),
      );
    });
  }

  #lowest(q: number[]): number {
    return Math.min(...this.#robot.linkPoses(q).map(({ position }) => position[2]));
  }

  /** How far holding `q` against gravity passes `TORQUE_FRACTION`, as a fraction of the worst joint's torque limit. */
  #overload(q: number[]): number {
    const { torqueLimits } = this.#robot;
    const rest = q.map(() => 0);
    const loads = this.#robot.inverseDynamics(q, rest, rest).map((tau, j) =>
      tau / torqueLimits[j][tau < 0 ? 0 : 1] || 0
    );
    return Math.max(0, Math.max(...loads) - TORQUE_FRACTION);
  }

  /** How far the tool is from where it has been, in metres; negative if the way there is too low or too heavy. */
  #score(q: number[], visited: number[][], floor: number): number {
    const robot = this.#robot;
    const penalty = interpolate(visited.at(-1)!, q, SCORE_CHECKS_PER_LEG)
      .reduce((sum, pose) => sum + Math.max(0, floor - this.#lowest(pose) - 1e-9) + this.#overload(pose), 0);
    if (penalty > 0) return -penalty;
    const tool = robot.forwardKinematics(q).position;
    return Math.min(...visited.map((other) => norm(minus(tool, robot.forwardKinematics(other).position))));
  }
}

/**
 * A seeded motion that starts and ends at rest and keeps the position and velocity limits. It prefers poses that
 * move the tool far, stay above the base and that the motors can hold.
 */
export function findMotion(robot: Robot, collisions: SelfCollisions, request: MotionRequest): Trajectory {
  const { duration, timeStep } = request;
  const search = new MotionSearch(robot, collisions, request);
  const start = search.start();
  const times = Array.from({ length: LEGS + 1 }, (_, i) => duration * i / LEGS);

  // The search checks its lines coarsely, so each motion that it proposes is checked again, row by row.
  for (let attempt = 0; start !== undefined && attempt < ATTEMPTS; attempt++) {
    const waypoints = search.waypoints(start, 0.85 ** attempt);
    if (waypoints === undefined) continue;
    const trajectory = waypointTrajectory({ waypoints, times, points: Math.round(duration / timeStep) + 1 });
    if (collisions.along(trajectory.positions).size === 0) return trajectory;
  }

  const touching = collisions.at(request.home ?? robot.home);
  throw new ElbowError(
    "invalid-robot",
    `Found no motion of ${robot.model.name} that stays clear of itself` +
      `${touching.length === 0 ? "" : ` (at home, these touch: ${touching.join("; ")})`}. ` +
      "Check its collision shapes and joint limits, or try another --seed.",
  );
}
