/**
 * Following a line of poses in joint space, by integrating `dq/ds = J⁺ · twist` along it. Joint positions and their
 * derivatives then belong to one smooth curve, also on a redundant arm, and no step can jump to another branch.
 *
 * @module
 */

import { conjugate, multiplyQuaternions } from "../../core/rotation.ts";
import { decompose, inner, solveFiltered } from "../../core/singular_values.ts";
import { minus, norm } from "../../core/vector.ts";
import { partOf } from "../../mechanics/mobility.ts";
import type { TargetPart } from "../../mechanics/pose_descent.ts";
import type { Robot } from "../../robot/robot.ts";
import { LinkJacobian } from "../../kinematics/link_jacobian.ts";
import type { PoseLine } from "./pose_line.ts";

/** A line, and what is to follow it. */
export interface LineTask {
  readonly robot: Robot;
  readonly link: string | undefined;
  readonly part: TargetPart;
  readonly line: PoseLine;
  /** The greatest joint speed allowed, as a multiple of the link's speed, both without units. */
  readonly maxAmplification: number;
}

/** How far the link may stray from the line, in m and rad. */
export const STRAY = 1e-4;
/** How far rounding may take a joint past a limit. */
export const LIMIT_SLACK = 1e-6;

/** In radians: the longest and shortest step, the most that a step may bend, and the step for differencing. */
const LONGEST_STEP = 0.02, SHORTEST_STEP = 1e-6, MOST_BEND = 2e-4, PROBE = 1e-5;
/** Directions weaker than this fade out, so that a line which does not need them can pass through a singularity. */
const LOST = 1e-3;
/** Spare joints turn away from a limit within this share of their range, at up to this multiple of the link's speed. */
const LIMIT_MARGIN = 0.1, LIMIT_PUSH = 8;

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
  readonly #twist: readonly number[];

  constructor(task: LineTask, start: readonly number[]) {
    this.#task = task;
    this.#jacobian = new LinkJacobian(task.robot, task.link, task.part);
    const { length } = this.#jacobian.mobility;
    this.#twist = partOf(task.line.twist, task.part).map((entry, k) => k < 3 ? entry / length : entry);
    this.extent = Math.hypot(...this.#twist);
    this.q = [...start];
    this.slope = this.#slopeAt(start);
  }

  /** Moves on to `fraction`, or returns false and stays at the last point that can be reached. */
  advance(fraction: number): boolean {
    let allowance = LONGEST_STEP;
    while (this.fraction < fraction) {
      const speed = Math.max(this.#size(this.slope), this.extent);
      const next = Math.min(fraction, this.fraction + allowance / speed);
      if (this.#tryStep(next)) allowance = Math.min(2 * allowance, LONGEST_STEP);
      else if ((allowance /= 2) < SHORTEST_STEP) return false;
    }
    return true;
  }

  /** The second derivative of `q` by `fraction`. */
  curvature(): number[] {
    const step = PROBE / Math.max(this.#size(this.slope), PROBE);
    const ahead = this.#slopeAt(moved(this.q, this.slope, step));
    const behind = this.#slopeAt(moved(this.q, this.slope, -step));
    return ahead.map((value, j) => (value - behind[j]) / (2 * step));
  }

  /** One Runge-Kutta step, which is taken only if it is precise, slow enough, on the line and inside the limits. */
  #tryStep(fraction: number): boolean {
    const { robot, maxAmplification } = this.#task, step = fraction - this.fraction, first = this.slope;
    const second = this.#slopeAt(moved(this.q, first, step / 2));
    const third = this.#slopeAt(moved(this.q, second, step / 2));
    const fourth = this.#slopeAt(moved(this.q, third, step));
    const q = moved(this.q, first.map((value, j) => value + 2 * (second[j] + third[j]) + fourth[j]), step / 6);
    const slope = this.#slopeAt(q);

    const bend = Math.max(...[second, fourth].map((other) => step * this.#size(moved(other, first, -1))));
    this.limited = -1;
    if (bend > MOST_BEND || this.#size(slope) > maxAmplification * this.extent) return false;
    if (this.#strays(q, fraction)) return false;
    this.limited = robot.jointLimits.findIndex(([min, max], j) => q[j] < min - LIMIT_SLACK || q[j] > max + LIMIT_SLACK);
    if (this.limited >= 0) return false;
    [this.fraction, this.q, this.slope] = [fraction, q, slope];
    return true;
  }

  #strays(q: readonly number[], fraction: number): boolean {
    const { robot, link, part, line } = this.#task;
    const actual = robot.forwardKinematics(q, link), wanted = line.at(fraction);
    const chord = 2 * norm(multiplyQuaternions(actual.quaternion, conjugate(wanted.quaternion)));
    return norm(minus(actual.position, wanted.position)) > STRAY || (part === "full" && chord > STRAY);
  }

  /** The largest entry of a change of the joints. */
  #size(change: readonly number[]): number {
    const { coordinates, units } = this.#jacobian.mobility;
    return coordinates.reduce((largest, j, i) => Math.max(largest, Math.abs(change[j]) / units[i]), 0);
  }

  /** The joint motion that follows the line and is nearest to a push away from the limits. */
  #slopeAt(q: readonly number[]): number[] {
    const { coordinates, rank, length, units } = this.#jacobian.mobility;
    const rows = this.#jacobian.at(q).map((row, k) => row.map((entry, i) => entry * units[i] / (k < 3 ? length : 1)));
    const push = coordinates.map((j) => coordinates.length > rank ? this.#pushFromLimits(q[j], j) : 0);
    const rest = this.#twist.map((entry, k) => entry - inner(rows[k], push));
    const motion = solveFiltered(decompose(rows), rest, (value) => value ** 6 / (value ** 8 + LOST ** 8));
    return this.#jacobian.spread(motion.map((entry, i) => (entry + push[i]) * units[i]));
  }

  #pushFromLimits(position: number, coordinate: number): number {
    const [min, max] = this.#task.robot.jointLimits[coordinate];
    const margin = LIMIT_MARGIN * Math.min(max - min, 2 * Math.PI);
    const depth = (room: number): number => room < margin && margin > 0 ? (1 - Math.max(room, 0) / margin) ** 3 : 0;
    return LIMIT_PUSH * this.extent * (depth(position - min) - depth(max - position));
  }
}
