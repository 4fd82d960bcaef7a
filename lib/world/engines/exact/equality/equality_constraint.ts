/**
 * Keeps two frames together: a weld in all six directions, or a loop closure in position alone.
 *
 * Rows know only velocities along straight lines, and links move on arcs. So after each solve the error at the end of
 * the step is measured, and the targets are corrected for it (SHAKE: Ryckaert, Ciccotti and Berendsen 1977).
 *
 * @module
 */

import type { CollisionObject } from "../../../../collision/collision_object.ts";
import { composeFrames, FRAME, ORIGIN } from "../../../../collision/frame.ts";
import { type Vector3, vector3 } from "../../../../core/vector.ts";
import { type Constraint, ConstraintRow } from "../constraint.ts";
import type { Mover } from "../mover.ts";
import type { System } from "../system.ts";

/** In N·s/m and N·m·s/rad, for each kilogram held, and at least one. A body sags 10 nm under its own weight. */
const STIFFNESS = 1e7;
/** In a substep shorter than this, in seconds, it is stiffer in proportion. */
const SHORT_SUBSTEP = 1e-3;
/** An error is removed over at least this time, in seconds, so that a short substep is not jolted by it. */
const RECOVERY_TIME = 0.01;
/** The targets are right when a correction would accelerate by less than this, in m/s², or is rounding, in metres. */
const ACCELERATION_TOLERANCE = 1e-3, ROUNDING = 1e-13;

/** A frame that is fixed in something that moves, or in an arm's base. */
export interface Anchor {
  readonly mover: Mover;
  readonly object: CollisionObject;
  /** In the object's frame. */
  readonly frame: Float64Array;
  /** The object's frame at the end of the proposed step. */
  proposedFrame(): Float64Array;
}

/** The directions that are held, as unit twists in world axes, given the six numbers of each velocity's twist. */
export type AxisChoice = (twists: readonly number[]) => readonly (readonly number[])[];

const from = new Float64Array(FRAME), to = new Float64Array(FRAME);
const twist = new Float64Array(6);

/** The part along an axis of six numbers, from `start`. */
function along(axis: readonly number[], values: ArrayLike<number>, start = 0): number {
  let sum = 0;
  for (let k = 0; k < 6; k++) sum += axis[k] * values[start + k];
  return sum;
}

/** Writes an anchor's frame in the world, now or at the end of the proposed step. */
function place(anchor: Anchor, isProposed: boolean, out: Float64Array): void {
  composeFrames(isProposed ? anchor.proposedFrame() : anchor.object.compound.frame, anchor.frame, out);
}

/** Two anchors, for one substep. The rows' forces act on the second. */
export class EqualityConstraint implements Constraint {
  /** One or two. */
  readonly movers: readonly Mover[];
  readonly rows: readonly ConstraintRow[];
  readonly frictionRows: readonly never[] = [];
  /** Where its forces act, in the world frame. */
  readonly point: Vector3;
  readonly #axes: ReturnType<AxisChoice>;
  /** For each row: its Jacobian, and its error at the start of the substep. */
  readonly #jacobian: readonly (readonly number[])[];
  readonly #errors: readonly number[];
  readonly #columns: number[] = [];

  /** `mass` is about what it holds, in kg, and `timeStep` is in seconds. */
  constructor(
    readonly first: Anchor,
    readonly second: Anchor,
    chooseAxes: AxisChoice,
    mass: number,
    readonly timeStep: number,
  ) {
    this.movers = first.mover === second.mover ? [first.mover] : [first.mover, second.mover];
    this.#measure(false);
    this.point = vector3(to, ORIGIN);
    const count = this.movers.reduce((sum, { velocities }) => sum + velocities.length, 0);
    const twists = Array<number>(6 * count).fill(0);
    first.mover.addJacobian(first.object, this.point, -1, twists, 0);
    second.mover.addJacobian(second.object, this.point, 1, twists, 6 * (count - second.mover.velocities.length));
    this.#axes = chooseAxes(twists);
    this.#jacobian = this.#axes.map((axis) => {
      const row: number[] = [];
      for (let j = 0; j < count; j++) row.push(along(axis, twists, 6 * j));
      return row;
    });
    this.#errors = this.#axes.map((axis) => along(axis, twist));
    const stiffness = STIFFNESS * Math.max(1, mass) * Math.max(1, SHORT_SUBSTEP / timeStep);
    this.rows = this.#errors.map((_, i) => new ConstraintRow().set(this.#recovery(i), stiffness, -Infinity, Infinity));
  }

  join(system: System): void {
    const { rowStart } = system, first = Math.min(this.first.mover.offset, this.second.mover.offset);
    for (const { offset, velocities } of this.movers) {
      for (let j = offset; j < offset + velocities.length; j++) {
        this.#columns.push(j);
        rowStart[j] = Math.min(rowStart[j], first);
      }
    }
    this.setVelocities(system);
    for (const row of this.rows) row.evaluate();
  }

  setVelocities({ velocity }: System): void {
    for (let i = 0; i < this.rows.length; i++) this.rows[i].velocity = this.#project(i, velocity);
  }

  setDirections({ direction }: System): void {
    for (let i = 0; i < this.rows.length; i++) this.rows[i].direction = this.#project(i, direction);
  }

  addForces({ residual }: System): void {
    const { rows } = this, columns = this.#columns;
    for (let i = 0; i < rows.length; i++) {
      const row = this.#jacobian[i];
      for (let j = 0; j < columns.length; j++) residual[columns[j]] += row[j] * rows[i].force;
    }
  }

  addSlopes({ hessian, size }: System): void {
    const { rows } = this, columns = this.#columns;
    for (let i = 0; i < rows.length; i++) {
      const row = this.#jacobian[i];
      for (let j = 0; j < columns.length; j++) {
        const scale = rows[i].slope * row[j];
        for (let k = 0; scale !== 0 && k < columns.length; k++) {
          if (columns[k] <= columns[j]) hessian[columns[j] * size + columns[k]] += scale * row[k];
        }
      }
    }
  }

  correct(): boolean {
    const { rows, timeStep } = this,
      tolerance = Math.max(ACCELERATION_TOLERANCE * Math.min(timeStep, RECOVERY_TIME) ** 2, ROUNDING) / timeStep;
    this.#measure(true);
    const targets = rows.map(({ velocity }, i) => {
      const drift = (along(this.#axes[i], twist) - this.#errors[i]) / timeStep - velocity;
      return this.#recovery(i) - drift;
    });
    if (rows.every(({ target }, i) => Math.abs(targets[i] - target) < tolerance)) return false;
    rows.forEach((row, i) => row.target = targets[i]);
    return true;
  }

  /** The solved force on the second anchor, then the torque about `point`, in world axes. */
  wrench(): number[] {
    const sum = [0, 0, 0, 0, 0, 0];
    this.rows.forEach(({ force }, i) => this.#axes[i].forEach((entry, k) => sum[k] += force * entry));
    return sum;
  }

  /** The velocity at which a row's error is removed. */
  #recovery(row: number): number {
    return -this.#errors[row] / Math.max(this.timeStep, RECOVERY_TIME);
  }

  #project(row: number, values: Float64Array): number {
    const entries = this.#jacobian[row], columns = this.#columns;
    let sum = 0;
    for (let j = 0; j < columns.length; j++) sum += entries[j] * values[columns[j]];
    return sum;
  }

  /** Sets `twist` to the shift and the small turn from the first anchor to the second, and `from` and `to` to them. */
  #measure(isProposed: boolean): void {
    place(this.first, isProposed, from);
    place(this.second, isProposed, to);
    for (let k = 0; k < 3; k++) {
      const u = 3 * ((k + 1) % 3), v = 3 * ((k + 2) % 3);
      twist[k] = to[ORIGIN + k] - from[ORIGIN + k];
      twist[3 + k] = 0;
      for (let j = 0; j < 3; j++) twist[3 + k] += 0.5 * (from[u + j] * to[v + j] - from[v + j] * to[u + j]);
    }
  }
}
