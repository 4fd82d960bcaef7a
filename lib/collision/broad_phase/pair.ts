/** Pairs of compounds that may touch, and skipping those that cannot have come near since they were measured. @module */

import { colliderGap, sphereGap, spheresGap } from "../narrow_phase/distance.ts";
import type { Collider, Part } from "../shapes/collider.ts";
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
  /** Each collider of the second, with the colliders of the first that it is checked against. */
  readonly colliders: readonly (readonly [Collider, readonly Collider[]])[];
  /** Their gap when it was last measured, plus both odometers then. */
  #safeTravel = -Infinity;

  constructor(
    readonly first: CollisionObject<M>,
    readonly second: CollisionObject<M>,
    canCollide: (a: Part, b: Part) => boolean,
  ) {
    this.colliders = second.compound.colliders
      .map((b) => [b, first.compound.colliders.filter((a) => canCollide(a.part, b.part))] as const)
      .filter(([, others]) => others.length > 0);
  }

  /** Adds the colliders that may come within `margin[0]` metres during the compounds' travel. */
  collect(margin: Float64Array, found: Candidate<M>[]): void {
    const a = this.first.compound, b = this.second.compound;
    if (a.odometer + a.travel + b.odometer + b.travel + margin[0] >= this.#safeTravel) this.#measure(margin, found);
  }

  #measure(margin: Float64Array, found: Candidate<M>[]): void {
    const first = this.first.compound, second = this.second.compound;
    const travel = first.travel + second.travel, within = margin[0] + travel;
    const enough = within + SLACK + STEPS_AHEAD * travel;
    let minGap = spheresGap(first, second);
    if (!(minGap > enough)) {
      minGap = Infinity;
      for (let k = 0; k < this.colliders.length; k++) {
        const b = this.colliders[k][0], others = this.colliders[k][1], rough = sphereGap(first, b);
        if (rough > enough) minGap = Math.min(minGap, rough);
        for (let i = 0; !(rough > enough) && i < others.length; i++) {
          const gap = colliderGap(others[i], b, enough);
          minGap = Math.min(minGap, gap);
          if (gap <= within) found.push({ pair: this, a: others[i], b, within });
        }
      }
    }
    this.#safeTravel = minGap + first.odometer + second.odometer - 1e-9;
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
