/**
 * Following a line or an arc of poses in joint space, by integrating `dq/ds = J⁺ · twist` along it. Joint positions
 * and their derivatives then belong to one smooth curve, also on a redundant arm, and no step can jump to another
 * branch.
 *
 * @module
 */

import { conjugate, multiplyQuaternions } from "../../core/rotation.ts";
import { decompose, inner, solveFiltered, solveIfRegular } from "../../core/singular_values.ts";
import { minus, norm, times } from "../../core/vector.ts";
import { partOf } from "../../mechanics/mobility.ts";
import type { TargetPart } from "../../mechanics/pose_descent.ts";
import { loopMoving, refuseLoop } from "../../robot/loops.ts";
import type { Robot } from "../../robot/robot.ts";
import { LinkJacobian } from "../../kinematics/link_jacobian.ts";
import type { PosePath } from "./pose_line.ts";

/** A line, straight or curved, and what is to follow it. */
export interface LineTask {
  readonly robot: Robot;
  readonly link: string | undefined;
  readonly part: TargetPart;
  /** With the part `"linear"`: the link also keeps as near to the line's orientation as the arm's few joints allow. */
  readonly nearestOrientation?: boolean;
  readonly line: PosePath;
  /** The greatest joint speed allowed, as a multiple of the link's speed, both without units. */
  readonly maxAmplification: number;
}

/** The default of a task's `maxAmplification`. */
export const DEFAULT_AMPLIFICATION = 50;
/** How far the link may stray from the line, in m and rad. */
export const PATH_TOLERANCE = 1e-4;
/** How far rounding may take a joint past a limit. */
export const LIMIT_SLACK = 1e-6;

/** In radians: the largest and smallest step, the largest deviation within a step, and the finite-difference step. */
const MAX_STEP = 0.02, MIN_STEP = 1e-6, MAX_BEND = 2e-4, DIFFERENCE_STEP = 1e-5;
/** Singular values below this are filtered out, so a line that avoids their directions can cross a singularity. */
const SINGULAR_VALUE_CUTOFF = 1e-3;
/** Above this multiple of the cutoff, the filter changes nothing but rounding. */
const UNFILTERED = 30;
/** Limit avoidance acts within this fraction of a joint's range, at up to this multiple of the link's speed. */
const LIMIT_MARGIN = 0.1, LIMIT_AVOIDANCE_GAIN = 8;
/** The weight of an orientation that is only approached. Its square is the share of the miss that the position takes. */
const NEAREST_WEIGHT = 1e-3;
/** A projection ends with a step this small, in radians, or after so many. */
const SETTLED_STEP = 1e-11, MAX_PROJECTION_STEPS = 100;
/** How far from the line a projection may end, in m and rad. */
const PROJECTION_TOLERANCE = 3e-5;

function moved(q: readonly number[], direction: readonly number[], amount: number): number[] {
  return q.map((value, j) => value + amount * direction[j]);
}

/** Walks along a line. Inside, distances are in units of the arm's own length, so that metres and radians compare. */
export class LineFollower {
  /** How far along the line it is, from 0 to 1. */
  fraction = 0;
  /** The joint positions there, and their derivative by `fraction`. */
  q: number[];
  slope: number[];
  /** The line's length and turn together, without units. */
  readonly extent: number;
  /** After a failed `advance`: the coordinate that met its limit, or -1 if that was not the cause. */
  limited = -1;
  readonly #task: LineTask;
  readonly #jacobian: LinkJacobian;
  /** What each row of the task is multiplied by, to take away its units and give it its weight. */
  readonly #rowScales: readonly number[];
  readonly #cutoff: number;

  constructor(task: LineTask, start: readonly number[]) {
    refuseLoop("A Cartesian path", loopMoving(task.robot.model, task.link));
    this.#task = task;
    const part = task.nearestOrientation ? "full" : task.part, weight = task.nearestOrientation ? NEAREST_WEIGHT : 1;
    this.#jacobian = new LinkJacobian(task.robot, task.link, part);
    const { length } = this.#jacobian.mobility;
    this.#rowScales = partOf([1 / length, 1 / length, 1 / length, weight, weight, weight], part);
    this.#cutoff = weight * SINGULAR_VALUE_CUTOFF;
    this.extent = Math.hypot(...partOf(task.line.twistAt(0), part).map((entry, k) => k < 3 ? entry / length : entry));
    this.q = [...start];
    this.slope = this.#slopeAt(start, 0);
  }

  /** Moves on to `fraction`, or returns false and stays at the last point that can be reached. */
  advance(fraction: number, onStep?: () => void): boolean {
    let stepSize = MAX_STEP;
    while (this.fraction < fraction) {
      const speed = Math.max(this.#maxNorm(this.slope), this.extent);
      const next = Math.min(fraction, this.fraction + stepSize / speed);
      if (this.#tryStep(next)) {
        stepSize = Math.min(2 * stepSize, MAX_STEP);
        onStep?.();
      } else if ((stepSize /= 2) < MIN_STEP) return false;
    }
    return true;
  }

  /** The second derivative of `q` by `fraction`. */
  curvature(): number[] {
    const step = DIFFERENCE_STEP / Math.max(this.#maxNorm(this.slope), DIFFERENCE_STEP);
    const ahead = this.#slopeAt(moved(this.q, this.slope, step), this.fraction + step);
    const behind = this.#slopeAt(moved(this.q, this.slope, -step), this.fraction - step);
    return ahead.map((value, j) => (value - behind[j]) / (2 * step));
  }

  /** The joint positions near `guess` that put the link on the line at `fraction`, by Newton's method; or `null`. */
  project(guess: readonly number[], fraction: number): number[] | null {
    let q = [...guess];
    for (let left = MAX_PROJECTION_STEPS; left > 0; left--) {
      const step = this.#solve(q, this.#errorAt(q, fraction));
      q = moved(q, step, 1);
      if (this.#maxNorm(step) < SETTLED_STEP) break;
    }
    return this.#leavesLine(q, fraction, PROJECTION_TOLERANCE) ? null : q;
  }

  /** One Runge-Kutta step, which is taken only if it is precise, slow enough, on the line and inside the limits. */
  #tryStep(fraction: number): boolean {
    const { robot, maxAmplification } = this.#task, step = fraction - this.fraction, first = this.slope;
    const second = this.#slopeAt(moved(this.q, first, step / 2), fraction - step / 2);
    const third = this.#slopeAt(moved(this.q, second, step / 2), fraction - step / 2);
    const fourth = this.#slopeAt(moved(this.q, third, step), fraction);
    const q = moved(this.q, first.map((value, j) => value + 2 * (second[j] + third[j]) + fourth[j]), step / 6);
    const slope = this.#slopeAt(q, fraction);

    const bend = Math.max(...[second, fourth].map((other) => step * this.#maxNorm(moved(other, first, -1))));
    this.limited = -1;
    if (bend > MAX_BEND || this.#maxNorm(slope) > maxAmplification * this.extent) return false;
    if (this.#leavesLine(q, fraction, PATH_TOLERANCE)) return false;
    this.limited = robot.jointLimits.findIndex(([min, max], j) => q[j] < min - LIMIT_SLACK || q[j] > max + LIMIT_SLACK);
    if (this.limited >= 0) return false;
    [this.fraction, this.q, this.slope] = [fraction, q, slope];
    return true;
  }

  /** The small twist that takes the link from where `q` puts it to the line. */
  #errorAt(q: readonly number[], fraction: number): number[] {
    const { robot, link, line } = this.#task, actual = robot.forwardKinematics(q, link), wanted = line.at(fraction);
    const turn = multiplyQuaternions(wanted.quaternion, conjugate(actual.quaternion));
    return [...minus(wanted.position, actual.position), ...times(turn, turn[3] < 0 ? -2 : 2)];
  }

  #leavesLine(q: readonly number[], fraction: number, tolerance: number): boolean {
    const error = this.#errorAt(q, fraction);
    return !(norm(error) <= tolerance) || (this.#task.part === "full" && norm(error.slice(3)) > tolerance);
  }

  /** The largest entry of a change of the joints. */
  #maxNorm(change: readonly number[]): number {
    const { coordinates, units } = this.#jacobian.mobility;
    return coordinates.reduce((largest, j, i) => Math.max(largest, Math.abs(change[j]) / units[i]), 0);
  }

  /** The joint velocity that follows the line, with limit avoidance projected into the null space. */
  #slopeAt(q: readonly number[], fraction: number): number[] {
    const { coordinates, rank } = this.#jacobian.mobility;
    const push = coordinates.map((j) => coordinates.length > rank ? this.#limitAvoidance(q[j], j) : 0);
    return this.#solve(q, this.#task.line.twistAt(fraction), push);
  }

  /** The change of the joints that is nearest to `push` among those that move the link by `twist`. */
  #solve(q: readonly number[], twist: readonly number[], push?: readonly number[]): number[] {
    const { units } = this.#jacobian.mobility, scales = this.#rowScales;
    const rows = this.#jacobian.at(q).map((row, k) => row.map((entry, i) => entry * units[i] * scales[k]));
    const rest = rows.map((row, k) => twist[k] * scales[k] - (push ? inner(row, push) : 0));
    const motion = solveIfRegular(rows, rest, UNFILTERED * this.#cutoff) ??
      solveFiltered(decompose(rows), rest, (value) => value ** 6 / (value ** 8 + this.#cutoff ** 8));
    return this.#jacobian.spread(motion.map((entry, i) => (entry + (push?.[i] ?? 0)) * units[i]));
  }

  #limitAvoidance(position: number, coordinate: number): number {
    const [min, max] = this.#task.robot.jointLimits[coordinate];
    const margin = LIMIT_MARGIN * Math.min(max - min, 2 * Math.PI);
    const depth = (room: number): number => room < margin && margin > 0 ? (1 - Math.max(room, 0) / margin) ** 3 : 0;
    return LIMIT_AVOIDANCE_GAIN * this.extent * (depth(position - min) - depth(max - position));
  }
}
