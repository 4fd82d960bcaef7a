/**
 * Keeps two frames together: a weld in all six directions, or a loop closure in position alone.
 *
 * Rows know only velocities along straight lines, and links move on arcs. So after each solve the error at the end of
 * the step is measured, and the targets are corrected for it (SHAKE: Ryckaert, Ciccotti and Berendsen 1977).
 *
 * @module
 */

import type { CollisionObject } from "../../../../collision/collision_object.ts";
import { composeFrames, FRAME, ORIGIN, turnIn } from "../../../../collision/frame.ts";
import { type Constraint, ConstraintRow, type FrictionRow } from "../constraint.ts";
import { Jacobian, slopes, twist, wrench } from "../jacobian.ts";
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
  readonly object: CollisionObject<Mover>;
  /** In the object's frame. */
  readonly frame: Float64Array;
  /** The object's frame at the end of the proposed step. */
  proposedFrame(): Float64Array;
}

/**
 * Chooses the directions in which two points are held together, given the Jacobian in world axes. It writes them as the
 * first columns of `axes`, which is 3 × 3, and returns how many there are.
 */
export type AxisChoice = (jacobian: Jacobian, axes: Float64Array) => number;

const from = new Float64Array(FRAME), to = new Float64Array(FRAME), error = new Float64Array(6);
const axes = new Float64Array(9), targets = new Float64Array(6);

/** Writes an anchor's frame in the world, now or at the end of the proposed step. */
function place(anchor: Anchor, isProposed: boolean, out: Float64Array): void {
  composeFrames(isProposed ? anchor.proposedFrame() : anchor.object.compound.frame, anchor.frame, out);
}

/** Two anchors. It is set again for each substep. The rows' forces act on the second. */
export class EqualityConstraint implements Constraint {
  /** Its frame is at the second anchor, where the forces act. */
  readonly jacobian: Jacobian = new Jacobian();
  /** One or two. */
  readonly movers: readonly Mover[] = this.jacobian.movers;
  readonly rows: ConstraintRow[] = [];
  readonly frictionRows: readonly FrictionRow[] = [];
  /** Each row's error at the start of the substep. */
  readonly #errors = new Float64Array(6);
  readonly #first: Anchor;
  readonly #second: Anchor;
  readonly #mass: number;
  readonly #chooseAxes: AxisChoice | undefined;
  #timeStep = 0;

  /** `mass` is about what it holds, in kg. Without `chooseAxes` it holds all six directions. */
  constructor(first: Anchor, second: Anchor, mass: number, chooseAxes?: AxisChoice) {
    this.#first = first;
    this.#second = second;
    this.#mass = mass;
    this.#chooseAxes = chooseAxes;
  }

  /** Sets the rows for a substep of `timeStep` seconds. */
  set(timeStep: number): this {
    const { jacobian, rows } = this, first = this.#first, second = this.#second, { frame } = jacobian;
    this.#timeStep = timeStep;
    place(first, false, from);
    place(second, false, to);
    for (let k = 0; k < FRAME; k++) frame[k] = k >= ORIGIN ? to[k] : k % 4 === 0 ? 1 : 0;
    jacobian.set(first.object, second.object);
    const count = this.#chooseAxes?.(jacobian, axes) ?? 6;
    if (this.#chooseAxes !== undefined) {
      frame.set(axes);
      jacobian.set(first.object, second.object);
    }
    this.#measure();
    while (rows.length > count) rows.pop();
    while (rows.length < count) rows.push(new ConstraintRow());
    const stiffness = STIFFNESS * Math.max(1, this.#mass) * Math.max(1, SHORT_SUBSTEP / timeStep);
    for (let i = 0; i < count; i++) {
      this.#errors[i] = error[i];
      rows[i].set(this.#recovery(i), stiffness, -Infinity, Infinity);
    }
    return this;
  }

  join(system: System): void {
    const { rows } = this;
    this.jacobian.join(system);
    this.setVelocities(system);
    for (let i = 0; i < rows.length; i++) rows[i].evaluate();
  }

  setVelocities({ velocity }: System): void {
    const { rows } = this;
    this.jacobian.project(velocity);
    for (let i = 0; i < rows.length; i++) rows[i].velocity = twist[i];
  }

  setDirections({ direction }: System): void {
    const { rows } = this;
    this.jacobian.project(direction);
    for (let i = 0; i < rows.length; i++) rows[i].direction = twist[i];
  }

  addForces(system: System): void {
    const { rows } = this;
    for (let i = 0; i < 6; i++) wrench[i] = i < rows.length ? rows[i].force : 0;
    this.jacobian.addWrench(system);
  }

  addSlopes(system: System): void {
    const { rows } = this;
    for (let k = 0; k < 36; k++) slopes[k] = 0;
    for (let i = 0; i < rows.length; i++) slopes[7 * i] = rows[i].slope;
    this.jacobian.addSlopes(system);
  }

  /** Corrects the targets for the steps that the movers have accepted. Returns whether to solve again. */
  correct(): boolean {
    const { rows } = this, timeStep = this.#timeStep;
    const tolerance = Math.max(ACCELERATION_TOLERANCE * Math.min(timeStep, RECOVERY_TIME) ** 2, ROUNDING) / timeStep;
    place(this.#first, true, from);
    place(this.#second, true, to);
    this.#measure();
    let isRight = true;
    for (let i = 0; i < rows.length; i++) {
      const drift = (error[i] - this.#errors[i]) / timeStep - rows[i].velocity;
      targets[i] = this.#recovery(i) - drift;
      isRight &&= Math.abs(targets[i] - rows[i].target) < tolerance;
    }
    for (let i = 0; i < rows.length && !isRight; i++) rows[i].target = targets[i];
    return !isRight;
  }

  /** The velocity at which a row's error is removed. */
  #recovery(row: number): number {
    return -this.#errors[row] / Math.max(this.#timeStep, RECOVERY_TIME);
  }

  /** Sets `error` to the shift from `from` to `to` in the Jacobian's axes, and the small turn in world axes. */
  #measure(): void {
    for (let k = 0; k < 3; k++) {
      const u = 3 * ((k + 1) % 3), v = 3 * ((k + 2) % 3);
      error[k] = to[ORIGIN + k] - from[ORIGIN + k];
      error[3 + k] = 0;
      for (let j = 0; j < 3; j++) error[3 + k] += 0.5 * (from[u + j] * to[v + j] - from[v + j] * to[u + j]);
    }
    turnIn(this.jacobian.frame, error, error);
  }
}
