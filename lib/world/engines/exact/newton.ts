/**
 * The velocities of an island at the end of a step, with contacts, joint friction, servos and stops all implicit.
 *
 * For given friction limits they minimise a convex energy, which Newton's method does. The limits are then set from
 * the normal forces, in rounds, until the two agree. Unlike a single convex problem, that lifts nothing that slides.
 *
 * @module
 */

import { limitBounce } from "./bounce.ts";
import type { Constraint } from "./constraint.ts";
import type { Island } from "./islands.ts";
import { LineSearch } from "./line_search.ts";
import { System } from "./system.ts";

/** A force is in balance when it would change its own velocity by less than this in the step, or is below the next. */
const SPEED_TOLERANCE = 1e-6, FORCE_TOLERANCE = 1e-7;
/** The rounds end when friction changes by less than this share of the normal forces. */
const FRICTION_TOLERANCE = 1e-4;
/** After this many rounds the limits move by halves, which ends most oscillation. */
const UNDAMPED_ROUNDS = 4;
const MAX_ITERATIONS = 60, MAX_CORRECTIONS = 8;

/** Corrects the targets for the steps that the movers have accepted. Returns whether any have changed. */
function correctTargets({ contacts, equalities }: Island, system: System): boolean {
  let any = false;
  for (let i = 0; i < contacts.length; i++) if (contacts[i].correct(system)) any = true;
  for (let i = 0; i < equalities.length; i++) if (equalities[i].correct()) any = true;
  return any;
}

/** Solves one island at a time, in buffers that it keeps. */
export class ConstraintSolver {
  readonly #system = new System();
  readonly #lineSearch = new LineSearch();
  readonly #constraints: Constraint[] = [];
  /** Whether the system has the factors for the rows' slopes as they are now. */
  #isFactorised = false;

  /** Revises the proposed steps of an island's movers, and leaves the forces in the rows of its constraints. */
  solve(island: Island, timeStep: number, rounds: number): void {
    const system = this.#system, { movers } = island;
    this.#assemble(island, timeStep);

    // Jump to the answer that holds if every contact and joint goes on as it did. Mostly they do.
    this.#findResidual();
    this.#findDirection();
    this.#advance(1);

    this.#converge(rounds);
    if (island.bounces) this.#limitBounce(island, rounds);
    for (let left = MAX_CORRECTIONS;; left--) {
      for (let i = 0; i < movers.length; i++) movers[i].accept(system);
      if (left === 0 || !correctTargets(island, system)) return;
      this.#converge(rounds);
    }
  }

  #assemble({ movers, contacts, equalities }: Island, timeStep: number): void {
    const system = this.#system, constraints = this.#constraints;
    let size = 0;
    for (let m = 0; m < movers.length; m++) size = (movers[m].offset = size) + movers[m].velocities.length;
    system.reset(size, timeStep);
    this.#isFactorised = false;
    while (constraints.length > 0) constraints.pop();
    for (let m = 0; m < movers.length; m++) {
      const { offset, velocities: { length } } = movers[m], { blockStart, rowStart } = system;
      for (let i = offset; i < offset + length; i++) blockStart[i] = rowStart[i] = offset;
      movers[m].assemble(system, constraints);
    }
    for (let i = 0; i < contacts.length; i++) constraints.push(contacts[i]);
    for (let i = 0; i < equalities.length; i++) constraints.push(equalities[i]);
    for (let i = 0; i < constraints.length; i++) constraints[i].join(system);
  }

  #limitBounce(island: Island, rounds: number): void {
    limitBounce(island, this.#system, () => this.#converge(rounds));
  }

  #converge(rounds: number): void {
    this.#updateFrictionLimits(1);
    for (let round = 1; round <= rounds; round++) {
      this.#minimise();
      if (round === rounds || this.#updateFrictionLimits(round < UNDAMPED_ROUNDS ? 1 : 0.5)) break;
    }
  }

  #minimise(): void {
    const constraints = this.#constraints;
    for (let left = MAX_ITERATIONS, moves = true;; left--) {
      for (let c = 0; c < constraints.length; c++) {
        const { rows, frictionRows } = constraints[c];
        for (let i = 0; i < rows.length; i++) if (rows[i].evaluate()) this.#isFactorised = false;
        for (let i = 0; i < frictionRows.length; i++) if (frictionRows[i].evaluate()) this.#isFactorised = false;
      }
      this.#findResidual();
      if (left === 0 || !moves || this.#isBalanced()) return;
      moves = this.#iterate();
    }
  }

  /** Takes a step of Newton's method. Returns whether it was more than rounding. */
  #iterate(): boolean {
    const system = this.#system, constraints = this.#constraints;
    this.#findDirection();
    for (let c = 0; c < constraints.length; c++) constraints[c].setDirections(system);
    const step = this.#lineSearch.run(system, constraints);
    for (let c = 0; c < constraints.length; c++) {
      const { frictionRows } = constraints[c];
      for (let i = 0; i < frictionRows.length; i++) frictionRows[i].updateSlip();
    }
    return step > 0 && this.#advance(step);
  }

  #findResidual(): void {
    const system = this.#system, constraints = this.#constraints;
    system.startResidual();
    for (let c = 0; c < constraints.length; c++) constraints[c].addForces(system);
  }

  #findDirection(): void {
    const system = this.#system, constraints = this.#constraints;
    if (!this.#isFactorised) {
      system.startHessian();
      for (let c = 0; c < constraints.length; c++) constraints[c].addSlopes(system);
      system.factorise();
      this.#isFactorised = true;
    }
    system.solve();
  }

  /** Moves along the direction. Returns whether the direction was more than rounding. */
  #advance(step: number): boolean {
    const system = this.#system, constraints = this.#constraints, { size, velocity, direction } = system;
    let matters = false;
    for (let i = 0; i < size; i++) {
      velocity[i] += step * direction[i];
      matters ||= Math.abs(direction[i]) > 1e-13 * (1 + Math.abs(velocity[i]));
    }
    for (let c = 0; c < constraints.length; c++) constraints[c].setVelocities(system);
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
    const constraints = this.#constraints;
    let change = 0, load = 0;
    for (let c = 0; c < constraints.length; c++) {
      const { frictionRows } = constraints[c];
      for (let i = 0; i < frictionRows.length; i++) {
        change += frictionRows[i].updateLimit(share);
        load += frictionRows[i].normal.force;
      }
    }
    return change <= FRICTION_TOLERANCE * load + FORCE_TOLERANCE;
  }
}
