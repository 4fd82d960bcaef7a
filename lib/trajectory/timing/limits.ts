/**
 * A robot's limits as bounds on the motion along a path.
 *
 * With `x = ṡ²` and `u = s̈`, a joint's velocity is `q′√x` and its acceleration `q′u + q″x`. So every limit on either,
 * or on torque, is a bound `a·u + b·x + d·√x + c + f ≤ 0`, where `d` comes from damping and `f` from friction.
 *
 * @module
 */

import { kernelsOf } from "../../mechanics/kernels.ts";
import type { ExternalLoad, Robot } from "../../robot/robot.ts";
import { evaluateCubic } from "../cubic.ts";
import { createSetpoint, type Setpoint } from "../reference.ts";
import type { Piece } from "./geometry.ts";

/** The bounds at one point: `a, b, d, c, f` for each, scaled so that 1 is the size of its limit. */
export type Bounds = Float64Array;
/** How many numbers a bound has. */
export const BOUND_SIZE = 5;
/** The fraction of each limit that is kept as a margin, so that the limit also holds between grid points. */
export const LIMIT_MARGIN = 4e-4;

/** Each joint's limits, with `Infinity` for none. */
export interface MotionLimits {
  readonly velocity: readonly number[];
  readonly acceleration: readonly number[];
  readonly jerk: readonly number[];
  readonly torque: Robot["torqueLimits"];
}

/** Whether any joint has a jerk limit. */
export function limitsJerk({ jerk }: MotionLimits): boolean {
  return jerk.some(Number.isFinite);
}

/** Computes the bounds at any point of a path. */
export class PathLimits {
  readonly #point: Setpoint;
  readonly #rest: Float64Array;
  /** The torques at rest, at `u = 1` and at `x = 1`. */
  readonly #torques: Float64Array[];
  readonly #hasTorques: boolean;
  readonly #speedScales: number[];
  readonly #bounds: Float64Array;
  #size = 0;

  /** The result will be slowed by the factor `speed`, and the torque limits must hold at that speed too. */
  constructor(
    readonly robot: Robot,
    readonly limits: MotionLimits,
    readonly load: ExternalLoad,
    readonly speed: number,
  ) {
    this.#point = createSetpoint(robot.dof);
    this.#rest = new Float64Array(robot.dof);
    this.#torques = [0, 1, 2].map(() => new Float64Array(robot.dof));
    this.#hasTorques = limits.torque.flat().some(Number.isFinite);
    this.#speedScales = speed < 1 ? [1, speed] : [1];
    this.#bounds = new Float64Array(BOUND_SIZE * (7 * robot.dof + 1));
  }

  /** The bounds at `s` along `curve`. They come in the same order at each of its points. `spare` is used if it fits. */
  at(curve: Piece, s: number, spare?: Bounds): Bounds {
    const { robot, limits, load } = this, { damping, friction, stiffness, restPosition } = kernelsOf(robot.model).tree;
    const { positions, velocities: slope, accelerations: curvature } = this.#point,
      [staticTorques, acceleratingTorques, movingTorques] = this.#torques;
    evaluateCubic(curve, s, this.#point);
    if (this.#hasTorques) {
      robot.inverseDynamicsInto(staticTorques, positions, this.#rest, this.#rest, load);
      robot.inverseDynamicsInto(acceleratingTorques, positions, this.#rest, slope, load);
      robot.inverseDynamicsInto(movingTorques, positions, slope, curvature, load);
      for (const torques of this.#torques) {
        for (let j = 0; j < robot.dof; j++) torques[j] += stiffness[j] * (positions[j] - restPosition[j]);
      }
    }
    this.#size = 0;
    for (let j = 0; j < robot.dof; j++) {
      const velocity = limits.velocity[j], acceleration = limits.acceleration[j], range = limits.torque[j];
      if (velocity < Infinity) this.#add(1 / (velocity ** 2 || 1), 0, slope[j] ** 2, 0, -(velocity ** 2), 0);
      for (let side = 0; side < 2; side++) {
        const sign = 2 * side - 1, limit = range[side];
        if (acceleration < Infinity) {
          this.#add(sign / (acceleration || 1), slope[j], curvature[j], 0, -sign * acceleration, 0);
        }
        if (!Number.isFinite(limit)) continue;
        const scale = sign / (Math.abs(limit) || Math.min(range[1] - range[0], 1) || 1);
        for (const speedScale of this.#speedScales) {
          const a = speedScale * speedScale * (acceleratingTorques[j] - staticTorques[j]),
            b = speedScale * speedScale * (movingTorques[j] - staticTorques[j]);
          this.#add(
            scale,
            a,
            b,
            speedScale * damping[j] * slope[j],
            staticTorques[j] - limit,
            friction[j] * Math.sign(slope[j]),
          );
        }
      }
    }
    if (curve.maxRate) this.#add(1, 0, (this.speed / curve.maxRate(s)) ** 2, 0, -1, 0);
    if (spare?.length !== this.#size) return this.#bounds.slice(0, this.#size);
    for (let k = 0; k < spare.length; k++) spare[k] = this.#bounds[k];
    return spare;
  }

  /** The joint whose torque is furthest past its limit when it passes `s` at near-zero speed, if there is one. */
  overload(curve: Piece, s: number): { joint: number; torque: number; limit: number; share: number } | undefined {
    if (!this.#hasTorques) return undefined;
    this.at(curve, s);
    const { friction } = kernelsOf(this.robot.model).tree;
    return this.limits.torque.map(([lower, upper], joint) => {
      const holding = this.#torques[0][joint],
        withFriction = holding + friction[joint] * Math.sign(this.#point.velocities[joint]);
      const torque = Math.abs(withFriction) > Math.abs(holding) ? withFriction : holding,
        limit = torque < 0 ? lower : upper;
      return { joint, torque, limit, share: Math.abs(torque / limit) };
    }).filter(({ share }) => share > 1 - 2 * LIMIT_MARGIN).sort((a, b) => b.share - a.share)[0];
  }

  #add(scale: number, a: number, b: number, d: number, c: number, f: number): void {
    const bounds = this.#bounds, k = this.#size, isInactive = a === 0 && b === 0 && d === 0 && c === 0 && f === 0;
    bounds[k] = scale * a;
    bounds[k + 1] = scale * b;
    bounds[k + 2] = scale * d;
    bounds[k + 3] = isInactive ? -1 : scale * c + LIMIT_MARGIN; // a joint that stays still satisfies a limit of 0
    bounds[k + 4] = scale * f;
    this.#size += BOUND_SIZE;
  }
}
