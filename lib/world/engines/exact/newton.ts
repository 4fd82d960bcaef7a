/**
 * The velocities of an island at the end of a step, with contacts, joint friction, servos and stops all implicit.
 *
 * For given friction limits they minimise a convex energy, which Newton's method does. The limits are then set from
 * the normal forces, in rounds, until the two agree. Unlike a single convex problem, that lifts nothing that slides.
 *
 * @module
 */

import type { Island } from "./islands.ts";
import { lineSearch } from "./line_search.ts";
import type { Patch } from "./contact_constraint.ts";
import type { Point } from "./constraint.ts";
import { rampForce, System } from "./system.ts";

/** A force is in balance when it would change its own velocity by less than this in the step, or is below the next. */
const SPEED_TOLERANCE = 1e-6, FORCE_TOLERANCE = 1e-7;
/** The rounds end when friction changes by less than this share of the normal forces. */
const FRICTION_TOLERANCE = 1e-4;
/** After this many rounds the limits move by halves, which ends most oscillation. */
const BOLD_ROUNDS = 4;
const MOST_ITERATIONS = 60;

/** Solves one island at a time, in buffers that it keeps. */
export class ContactSolver {
  readonly #system = new System();
  #patches: readonly Patch[] = [];
  #points: Point[] = [];

  /** Revises the movers' proposed steps, and leaves the forces in the patches' points. */
  solve({ movers, patches }: Island, timeStep: number, rounds: number): void {
    const system = this.#system;
    system.reset(movers.reduce((offset, mover) => (mover.offset = offset) + mover.velocities.length, 0));
    for (const mover of movers) {
      const { offset, velocities } = mover;
      for (let i = offset; i < offset + velocities.length; i++) system.blockStart[i] = system.rowStart[i] = offset;
      mover.describe(system);
    }
    this.#patches = patches;
    this.#points = [];
    for (const patch of patches) {
      patch.join(system, timeStep);
      for (const point of patch.points) this.#points.push(point);
    }

    this.#guess();
    this.#relimit(1);
    for (let round = 1; round <= rounds; round++) {
      this.#minimise();
      if (round === rounds || this.#relimit(round < BOLD_ROUNDS ? 1 : 0.5)) break;
    }
    for (const mover of movers) mover.accept(system);
  }

  /** Jumps to the answer that holds if every contact and joint goes on as it did. Mostly they do. */
  #guess(): void {
    for (const patch of this.#patches) patch.move(this.#system);
    for (const point of this.#points) point.guessForce();
    this.#findResidual();
    this.#findDirection();
    this.#advance(1);
  }

  #minimise(): void {
    const system = this.#system;
    for (let left = MOST_ITERATIONS, step = 1;; left--) {
      for (const point of this.#points) point.evaluate();
      this.#findResidual();
      if (left === 0 || !(step > 0) || this.#isBalanced()) return;
      this.#findDirection();
      for (const patch of this.#patches) patch.aim(system);
      step = lineSearch(system, this.#points);
      for (const point of this.#points) point.followSlip();
      if (!(step > 0) || !this.#advance(step)) step = 0;
    }
  }

  #findResidual(): void {
    const system = this.#system;
    system.startResidual();
    for (const ramp of system.ramps) system.residual[ramp.index] -= rampForce(ramp, system.velocity[ramp.index]);
    for (const patch of this.#patches) patch.addForces(system);
  }

  #findDirection(): void {
    this.#system.startHessian();
    for (const patch of this.#patches) patch.addSlopes(this.#system);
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
    for (const patch of this.#patches) patch.move(this.#system);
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
  #relimit(share: number): boolean {
    let change = 0, load = 0;
    for (const { points, friction } of this.#patches) {
      for (const point of points) {
        change += point.relimit(friction, share);
        load += point.fn;
      }
    }
    return change <= FRICTION_TOLERANCE * load + FORCE_TOLERANCE;
  }
}
