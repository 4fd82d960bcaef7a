/**
 * The one form that every constraint takes in the exact solver: a Jacobian, and rows. A row is a stiff damper towards a
 * target velocity, whose force stays within bounds. Its force is the slope of a convex energy, and it keeps no state.
 *
 * | Constraint             | Target velocity               | Bounds of the force             |
 * | ---------------------- | ----------------------------- | ------------------------------- |
 * | A contact's normal     | What just closes the gap      | Zero, and none                  |
 * | A joint's stop         | What just reaches it          | Zero, and none                  |
 * | Joint friction         | Zero                          | ± the friction                  |
 * | A servo                | What the command asks for     | The torque limits               |
 * | A weld, a loop closure | What removes the error        | None                            |
 *
 * A contact's friction is the same damper in two directions at once, bounded by a disc.
 *
 * @module
 */

import type { System } from "./system.ts";

/** Where along the search direction, between 0 and 1, forces turn sharply. */
export class Kinks {
  steps: Float64Array = new Float64Array(64);
  count = 0;

  add(step: number): void {
    if (!(step > 0 && step < 1)) return;
    if (this.count === this.steps.length) {
      const old = this.steps;
      this.steps = new Float64Array(2 * old.length);
      this.steps.set(old);
    }
    this.steps[this.count++] = step;
  }
}

/** What Newton's method needs of a row. */
interface Row {
  /** Sets the force, and its slope, from the velocity. Returns whether the slope has changed. */
  evaluate(): boolean;
  /** The power of the force along the search direction, `step` of the way along it. */
  power(step: number): number;
  addKinks(kinks: Kinks): void;
}

/** A force along one direction. Units are those of the velocity that it acts on. */
export class ConstraintRow implements Row {
  /** The velocity at which the force is zero. */
  target = 0;
  /** The force for each unit of velocity short of the target. */
  stiffness = 0;
  /** The bounds of the force. */
  lower = 0;
  upper = 0;
  /** The row's velocity, and how the search direction changes it. */
  velocity = 0;
  direction = 0;
  /** The force, and its slope against the velocity, negated. */
  force = 0;
  slope = 0;

  set(target: number, stiffness: number, lower: number, upper: number): this {
    this.target = target;
    this.stiffness = stiffness;
    this.lower = lower;
    this.upper = upper;
    return this;
  }

  /** Whether the force is strictly within its bounds, so that the row holds its target. */
  get holds(): boolean {
    return this.force > this.lower && this.force < this.upper;
  }

  evaluate(): boolean {
    const { stiffness, lower, upper, slope } = this, wanted = stiffness * (this.target - this.velocity);
    this.force = wanted < lower ? lower : wanted > upper ? upper : wanted;
    this.slope = wanted >= lower && wanted <= upper ? stiffness : 0;
    return this.slope !== slope;
  }

  power(step: number): number {
    const { lower, upper, direction } = this,
      wanted = this.stiffness * (this.target - this.velocity - step * direction);
    return (wanted < lower ? lower : wanted > upper ? upper : wanted) * direction;
  }

  addKinks(kinks: Kinks): void {
    const { stiffness, lower, upper, direction } = this, gap = this.target - this.velocity;
    if (lower > -Infinity) kinks.add((gap - lower / stiffness) / direction);
    if (upper < Infinity) kinks.add((gap - upper / stiffness) / direction);
  }
}

/** Coulomb friction in the plane across a normal row, with a creep of micrometres a second in place of sticking. */
export class FrictionRow implements Row {
  /** The row whose force bounds it. */
  readonly normal: ConstraintRow;
  coefficient = 0;
  /** The force for each m/s while it sticks. */
  stiffness = 0;
  /** The greatest friction force, in N. */
  limit = 0;
  // The sliding velocity, and how the search direction changes it.
  vx = 0;
  vy = 0;
  dx = 0;
  dy = 0;
  // The force, and its slopes against the velocity, negated.
  fx = 0;
  fy = 0;
  kxx = 0;
  kxy = 0;
  kyy = 0;
  // A second estimate of the direction of slip. With it Newton's method finds sticking in a few iterations, where
  // it would otherwise overshoot (Chan, Golub and Mulet 1999).
  #slipX = 0;
  #slipY = 0;

  constructor(normal: ConstraintRow) {
    this.normal = normal;
  }

  /** Sets the slopes on the guess that it sticks, or else slides on with the force `limit`. */
  predict(sticks: boolean): void {
    const { vx, vy } = this, scale = sticks ? 0 : 1 / Math.sqrt(vx * vx + vy * vy);
    this.kxx = this.kyy = sticks && this.coefficient > 0 && this.normal.slope > 0 ? this.stiffness : 0;
    this.kxy = 0;
    this.#slipX = scale * vx;
    this.#slipY = scale * vy;
  }

  /** Sets the force that the predicted slopes give. */
  evaluatePrediction(): void {
    this.fx = -this.kxx * this.vx - this.limit * this.#slipX;
    this.fy = -this.kyy * this.vy - this.limit * this.#slipY;
  }

  evaluate(): boolean {
    const { vx, vy, limit, stiffness, kxx, kxy, kyy } = this;
    const speed = Math.sqrt(vx * vx + vy * vy), slides = stiffness * speed >= limit;
    const scale = limit === 0 ? 0 : slides ? limit / speed : stiffness;
    const softening = slides && limit > 0 ? scale / speed : 0;
    this.fx = -scale * vx;
    this.fy = -scale * vy;
    this.kxx = scale - softening * this.#slipX * vx;
    this.kyy = scale - softening * this.#slipY * vy;
    this.kxy = -0.5 * softening * (this.#slipX * vy + this.#slipY * vx);
    return this.kxx !== kxx || this.kxy !== kxy || this.kyy !== kyy;
  }

  /** Updates the second estimate of the slip with the search direction, before the velocity moves. */
  updateSlip(): void {
    const { vx, vy, dx, dy, limit } = this;
    if (limit === 0) return;
    const speed = Math.sqrt(vx * vx + vy * vy), creep = limit / this.stiffness;
    const gain = speed < creep ? 0 : (vx * dx + vy * dy) / speed;
    const x = vx + dx - gain * this.#slipX, y = vy + dy - gain * this.#slipY;
    const length = Math.max(speed, creep, Math.sqrt(x * x + y * y));
    this.#slipX = x / length;
    this.#slipY = y / length;
  }

  power(step: number): number {
    if (this.limit === 0) return 0;
    const x = this.vx + step * this.dx, y = this.vy + step * this.dy;
    const scale = Math.min(this.stiffness, this.limit / Math.sqrt(x * x + y * y));
    return -scale * (x * this.dx + y * this.dy);
  }

  addKinks(kinks: Kinks): void {
    const { vx, vy, dx, dy, limit } = this;
    if (limit === 0) return;
    const square = dx * dx + dy * dy, slowest = -(vx * dx + vy * dy) / square, length = Math.sqrt(square);
    const reach = Math.max(limit / this.stiffness, Math.abs(vx * dy - vy * dx) / length);
    kinks.add(slowest - reach / length);
    kinks.add(slowest + reach / length);
  }

  /**
   * Moves the limit by `share` of the way to what the normal force allows. Returns how much that changes the friction
   * force, in N.
   */
  updateLimit(share: number): number {
    const { stiffness, target, velocity } = this.normal;
    const allowed = this.coefficient * stiffness * Math.max(0, target - velocity);
    const wanted = this.stiffness * Math.sqrt(this.vx * this.vx + this.vy * this.vy);
    const change = Math.abs(Math.min(wanted, allowed) - Math.min(wanted, this.limit));
    this.limit += share * (allowed - this.limit);
    return change;
  }
}

/** Rows, and the Jacobian that ties them to the velocities of a system. */
export interface Constraint {
  readonly rows: readonly ConstraintRow[];
  readonly frictionRows: readonly FrictionRow[];
  /** Enters a system whose movers have their offsets, and sets the rows' forces and slopes to a first guess. */
  join(system: System): void;
  /** Gives the rows their velocities. */
  setVelocities(system: System): void;
  /** Gives the rows their search directions. */
  setDirections(system: System): void;
  /** Adds the rows' forces to the residual. */
  addForces(system: System): void;
  /** Adds the rows' slopes to the Hessian. */
  addSlopes(system: System): void;
}
