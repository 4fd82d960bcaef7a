/** Pairs of clusters that may touch, and skipping those that cannot have come near since they were measured. @module */

import { colliderGap, sphereGap, spheresGap } from "./narrow_phase/distance.ts";
import type { Collider, Part } from "./shapes/collider.ts";
import type { CollisionObject } from "../world/engines/exact/mover.ts";

/** A bound is worth refining until it is this far, in metres, plus a few steps' travel, past what was asked for. */
const SLACK = 0.01, STEPS_AHEAD = 6;

/** Two pieces that may be within `within` metres of each other. */
export interface Candidate {
  readonly pair: Pair;
  readonly a: Collider;
  readonly b: Collider;
  readonly within: number;
}

/** Two clusters, with those of their pieces that count. What it remembers only saves work, and changes no result. */
export class Pair {
  /** Each piece of the second, with the pieces of the first that it is checked against. */
  readonly colliders: readonly (readonly [Collider, readonly Collider[]])[];
  /** Their gap when it was last measured, plus both odometers then. */
  #horizon = -Infinity;

  constructor(
    readonly first: CollisionObject,
    readonly second: CollisionObject,
    counts: (a: Part, b: Part) => boolean,
  ) {
    this.colliders = second.compound.colliders
      .map((b) => [b, first.compound.colliders.filter((a) => counts(a.part, b.part))] as const)
      .filter(([, others]) => others.length > 0);
  }

  /** What the first's odometer may read before the two can touch, while the second stays where it is. */
  get range(): number {
    return this.#horizon - this.second.compound.odometer;
  }

  /** Adds the pieces that may come within `margin[0]` metres during the clusters' travel. */
  collect(margin: Float64Array, near: Candidate[]): void {
    const a = this.first.compound, b = this.second.compound;
    if (a.odometer + a.travel + b.odometer + b.travel + margin[0] >= this.#horizon) this.#measure(margin, near);
  }

  #measure(margin: Float64Array, near: Candidate[]): void {
    const first = this.first.compound, second = this.second.compound;
    const travel = first.travel + second.travel, within = margin[0] + travel;
    const enough = within + SLACK + STEPS_AHEAD * travel;
    let least = spheresGap(first, second);
    if (!(least > enough)) {
      least = Infinity;
      for (let k = 0; k < this.colliders.length; k++) {
        const b = this.colliders[k][0], others = this.colliders[k][1], rough = sphereGap(first, b);
        if (rough > enough) least = Math.min(least, rough);
        for (let i = 0; !(rough > enough) && i < others.length; i++) {
          const gap = colliderGap(others[i], b, enough);
          least = Math.min(least, gap);
          if (gap <= within) near.push({ pair: this, a: others[i], b, within });
        }
      }
    }
    this.#horizon = least + first.odometer + second.odometer - 1e-9;
  }
}

/**
 * Pairs with one first cluster, whose seconds have one mover or are all fixed. Those that are fixed are passed over in
 * a single test, so a group holds only until the world's layout changes, as it does when something fixed is moved.
 */
export class PairGroup {
  readonly #pairs: Pair[] = [];
  /** The least range of the pairs. It stays at minus infinity unless their seconds are fixed. */
  #range = -Infinity;

  /** Groups some pairs, and keeps their order. */
  static of(pairs: readonly Pair[]): PairGroup[] {
    const groups: PairGroup[] = [];
    pairs.forEach((pair, i) => {
      const last = pairs[i - 1];
      if (last?.first !== pair.first || last.second.mover !== pair.second.mover) groups.push(new PairGroup());
      groups.at(-1)!.#pairs.push(pair);
    });
    return groups;
  }

  /** As {@link Pair.collect}, for each pair, unless nothing of them is awake. */
  collect(margin: Float64Array, near: Candidate[]): void {
    const pairs = this.#pairs, { first, second } = pairs[0], { odometer, travel } = first.compound;
    if (odometer + travel + margin[0] < this.#range || !(first.mover?.awake || second.mover?.awake)) return;
    let range = Infinity;
    for (let i = 0; i < pairs.length; i++) {
      pairs[i].collect(margin, near);
      range = Math.min(range, pairs[i].range);
    }
    if (second.mover === null) this.#range = range;
  }
}

/** The pairs of each of `firsts` with each of `seconds`; or, of one list, each pair in it. Empty ones are left out. */
export function pairUp(
  firsts: readonly CollisionObject[],
  seconds: readonly CollisionObject[] | null,
  counts: (a: Part, b: Part) => boolean,
): Pair[] {
  return firsts.flatMap((first, i) =>
    (seconds ?? firsts.slice(i + 1))
      .filter((second) => first.mover !== null || second.mover !== null)
      .map((second) => new Pair(first, second, counts))
      .filter(({ colliders }) => colliders.length > 0)
  );
}
