/**
 * The velocities of an island at the end of a step, with contacts, joint friction, servos and stops all implicit.
 *
 * For given friction limits they minimise a convex energy, which Newton's method does. The limits are then set from
 * the normal forces, in rounds, until the two agree. Unlike a single convex problem, that lifts nothing that slides.
 *
 * @module
 */

import type { Constraint, FrictionRow, Row } from "./constraint.ts";
import { lineSearch } from "./line_search.ts";
import type { Mover } from "./mover.ts";
import { System } from "./system.ts";

/** A force is in balance when it would change its own velocity by less than this in the step, or is below the next. */
const SPEED_TOLERANCE = 1e-6, FORCE_TOLERANCE = 1e-7;
/** The rounds end when friction changes by less than this share of the normal forces. */
const FRICTION_TOLERANCE = 1e-4;
/** After this many rounds the limits move by halves, which ends most oscillation. */
const UNDAMPED_ROUNDS = 4;
const MAX_ITERATIONS = 60, MAX_CORRECTIONS = 8;

/** Solves one island at a time, in buffers that it keeps. */
export class ConstraintSolver {
  readonly #system = new System();
  #constraints: Constraint[] = [];
  #rows: Row[] = [];
  #frictionRows: FrictionRow[] = [];

  /**
   * Revises the movers' proposed steps, and leaves the forces in the rows of the constraints `between` them. `review`
   * sees the solution before the movers do, and may change the rows' targets and have it solved `again`.
   */
  solve(
    movers: readonly Mover[],
    between: readonly Constraint[],
    timeStep: number,
    rounds: number,
    review?: (system: System, again: () => void) => void,
  ): void {
    const system = this.#system, constraints: Constraint[] = this.#constraints = [];
    system.reset(movers.reduce((offset, mover) => (mover.offset = offset) + mover.velocities.length, 0), timeStep);
    for (const mover of movers) {
      const { offset, velocities } = mover;
      for (let i = offset; i < offset + velocities.length; i++) system.blockStart[i] = system.rowStart[i] = offset;
      mover.assemble(system, constraints);
    }
    for (const constraint of between) constraints.push(constraint);
    this.#rows = [];
    this.#frictionRows = [];
    for (const constraint of constraints) {
      constraint.join(system);
      for (const row of constraint.rows) this.#rows.push(row);
      for (const row of constraint.frictionRows) this.#frictionRows.push(row);
    }
    for (const row of this.#frictionRows) this.#rows.push(row);

    // Jump to the answer that holds if every contact and joint goes on as it did. Mostly they do.
    this.#findResidual();
    this.#findDirection();
    this.#advance(1);

    this.#converge(rounds);
    review?.(system, () => this.#converge(rounds));
    for (let left = MAX_CORRECTIONS;; left--) {
      for (const mover of movers) mover.accept(system);
      if (left === 0 || !this.#correctTargets()) return;
      this.#converge(rounds);
    }
  }

  /** Returns whether any constraint has changed its targets. */
  #correctTargets(): boolean {
    let any = false;
    for (const constraint of this.#constraints) if (constraint.correct?.()) any = true;
    return any;
  }

  #converge(rounds: number): void {
    this.#updateFrictionLimits(1);
    for (let round = 1; round <= rounds; round++) {
      this.#minimise();
      if (round === rounds || this.#updateFrictionLimits(round < UNDAMPED_ROUNDS ? 1 : 0.5)) break;
    }
  }

  #minimise(): void {
    const system = this.#system;
    for (let left = MAX_ITERATIONS, step = 1;; left--) {
      for (const row of this.#rows) row.evaluate();
      this.#findResidual();
      if (left === 0 || !(step > 0) || this.#isBalanced()) return;
      this.#findDirection();
      for (const constraint of this.#constraints) constraint.setDirections(system);
      step = lineSearch(system, this.#rows);
      for (const row of this.#frictionRows) row.updateSlip();
      if (!(step > 0) || !this.#advance(step)) step = 0;
    }
  }

  #findResidual(): void {
    this.#system.startResidual();
    for (const constraint of this.#constraints) constraint.addForces(this.#system);
  }

  #findDirection(): void {
    this.#system.startHessian();
    for (const constraint of this.#constraints) constraint.addSlopes(this.#system);
    this.#system.solve();
  }

  /** Moves along the direction. Returns whether the direction was more than rounding. */
  #advance(step: number): boolean {
    const { size, velocity, direction } = this.#system;
    let matters = false;
    for (let i = 0; i < size; i++) {
      velocity[i] += step * direction[i];
      matters ||= Math.abs(direction[i]) > 1e-13 * (1 + Math.abs(velocity[i]));
    }
    for (const constraint of this.#constraints) constraint.setVelocities(this.#system);
    return matters;
  }

  #isBalanced(): boolean {
    const { size, residual, inertia } = this.#system;
    for (let i = 0; i < size; i++) {
      if (Math.abs(residual[i]) > SPEED_TOLERANCE * inertia[i * size + i] + FORCE_TOLERANCE) return false;
    }
    return true;
  }

  /** Sets the friction limits from the normal forces. Returns whether they already agreed. */
  #updateFrictionLimits(share: number): boolean {
    let change = 0, load = 0;
    for (const row of this.#frictionRows) {
      change += row.updateLimit(share);
      load += row.normal.force;
    }
    return change <= FRICTION_TOLERANCE * load + FORCE_TOLERANCE;
  }
}
