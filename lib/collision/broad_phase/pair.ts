/** Pairs of compounds that may touch, and skipping those that cannot have come near since they were measured. @module */

import { gapBeyond, ROUNDING, sphereGap, spheresGap, Witness } from "../narrow_phase/distance.ts";
import type { Collider, Compound, Part } from "../shapes/collider.ts";
import type { CollisionObject, Movable } from "../collision_object.ts";

/** A bound is worth refining until it is this far, in metres, plus a few steps' travel, past what was asked for. */
const SLACK = 0.01, STEPS_AHEAD = 6;

/** Two colliders that may be within `within` metres of each other. */
export interface Candidate<M extends Movable = Movable> {
  readonly pair: Pair<M>;
  readonly a: Collider;
  readonly b: Collider;
  readonly within: number;
}

/** Two compounds, with their colliders that can collide. What it remembers only saves work, and changes no result. */
export class Pair<M extends Movable = Movable> {
  readonly first: CollisionObject<M>;
  readonly second: CollisionObject<M>;
  /** Each collider of the second, with the colliders of the first that it is checked against. */
  readonly colliders: readonly (readonly [Collider, readonly Collider[]])[];
  readonly #first: Compound;
  readonly #second: Compound;
  /** Their gap when it was last measured, plus both odometers then. */
  #safeTravel = -Infinity;
  /** The same for each two colliders, in the order of `colliders`. It is filled on first use. */
  readonly #safeTravels: number[] = [];
  /** For those that have been candidates, in the same order. */
  readonly #witnesses: (Witness | undefined)[] = [];

  constructor(first: CollisionObject<M>, second: CollisionObject<M>, canCollide: (a: Part, b: Part) => boolean) {
    this.first = first;
    this.second = second;
    this.#first = first.compound;
    this.#second = second.compound;
    this.colliders = second.compound.colliders
      .map((b) => [b, first.compound.colliders.filter((a) => canCollide(a.part, b.part))] as const)
      .filter(([, others]) => others.length > 0);
  }

  /** They are known to be at least this far apart now, in metres, without a new measurement. */
  get knownGap(): number {
    return this.#safeTravel - this.#first.odometer - this.#second.odometer;
  }

  /** Whether they are known to stay more than `margin[0]` metres apart during their travel, without a new measurement. */
  isApart(margin: Float64Array): boolean {
    const a = this.#first, b = this.#second;
    return a.odometer + a.travel + b.odometer + b.travel + margin[0] < this.#safeTravel;
  }

  /** Adds the colliders that may come within `margin[0]` metres during the compounds' travel. */
  collect(margin: Float64Array, found: Candidate<M>[]): void {
    if (!this.isApart(margin)) this.#measure(margin, found);
  }

  #measure(margin: Float64Array, found: Candidate<M>[]): void {
    const first = this.#first, second = this.#second;
    const travel = first.travel + second.travel, within = margin[0] + travel;
    const enough = within + SLACK + STEPS_AHEAD * travel;
    const odometers = first.odometer + second.odometer, apart = spheresGap(first, second);
    if (apart > enough) return void (this.#safeTravel = apart + odometers - ROUNDING);
    const { colliders } = this, safe = this.#safeTravels, witnesses = this.#witnesses;
    if (safe.length === 0) this.#fill();
    let least = Infinity;
    for (let k = 0, at = 0; k < colliders.length; k++) {
      const b = colliders[k][0], others = colliders[k][1], rough = others.length > 2 ? sphereGap(first, b) : -Infinity;
      for (let i = 0; i < others.length; i++, at++) {
        if (odometers + within >= safe[at]) {
          const gap = rough > enough ? rough : gapBeyond(others[i], b, within, enough, witnesses[at]);
          safe[at] = gap + odometers - ROUNDING;
          if (gap <= within) {
            found.push({ pair: this, a: others[i], b, within });
            witnesses[at] ??= new Witness();
          }
        }
        if (safe[at] < least) least = safe[at];
      }
    }
    this.#safeTravel = least;
  }

  #fill(): void {
    for (let left = this.colliders.reduce((count, [, others]) => count + others.length, 0); left > 0; left--) {
      this.#safeTravels.push(-Infinity);
      this.#witnesses.push(undefined);
    }
  }
}

/** The pairs of each of `firsts` with each of `seconds`; or, of one list, each pair in it. Empty ones are left out. */
export function pairUp<M extends Movable>(
  firsts: readonly CollisionObject<M>[],
  seconds: readonly CollisionObject<M>[] | null,
  canCollide: (a: Part, b: Part) => boolean,
): Pair<M>[] {
  return firsts.flatMap((first, i) =>
    (seconds ?? firsts.slice(i + 1))
      .filter((second) => first.mover !== null || second.mover !== null)
      .map((second) => new Pair(first, second, canCollide))
      .filter(({ colliders }) => colliders.length > 0)
  );
}
