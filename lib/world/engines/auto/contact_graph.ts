/** Which free bodies touch, or may in the proposed step, whichever engine has them. @module */

import { boxesMeet, type Overlap, type Proxy } from "../../../collision/broad_phase/broad_phase.ts";
import type { Candidate } from "../../../collision/broad_phase/pair.ts";
import { colliderGap, nearest } from "../../../collision/narrow_phase/distance.ts";
import { BodyMover } from "../exact/body_mover.ts";
import type { Mover } from "../exact/mover.ts";
import type { FreeBody, Participants } from "../exact/participants.ts";

/** In metres. */
const TOUCHING = 1e-4;

/** The graph of one step. Its edges are found when they are first asked for, and depend on the state alone. */
export class ContactGraph {
  readonly #participants: Participants;
  readonly #touching = new Map<Overlap<Mover>, Candidate<Mover>[]>();

  /** The broad phase must be up to date. */
  constructor(participants: Participants) {
    this.#participants = participants;
  }

  /** The free bodies whose bounds meet an object's: all, or only those that are, or are not, in Rapier. */
  nearby(proxy: Proxy<Mover>, isInRapier?: boolean): FreeBody[] {
    return this.#freeBodies(
      proxy,
      ({ first, second }, { body }) =>
        (isInRapier === undefined || isInRapier === (body.engine === "rapier")) &&
        boxesMeet(first.bounds, second.bounds),
    );
  }

  /** The free bodies that an object touches. */
  neighbours(proxy: Proxy<Mover>): FreeBody[] {
    return this.#freeBodies(proxy, (overlap) => this.candidates(overlap).length > 0);
  }

  /** The free bodies that a link touches. One that sleeps in Rapier is left in peace until the link is about to hit it. */
  reachedBy(link: Proxy<Mover>): FreeBody[] {
    const reach = 2 * link.object.compound.travel + TOUCHING;
    return this.#freeBodies(
      link,
      (overlap, { body }) =>
        this.candidates(overlap).some(({ a, b }) =>
          body.awake || body.engine === "exact" || colliderGap(a, b, reach) <= reach
        ),
    );
  }

  /** Whether an object overlaps anything by more than `depth` metres. */
  overlapsBy({ overlaps }: Proxy<Mover>, depth: number): boolean {
    return overlaps.some((overlap) =>
      this.candidates(overlap).some(({ a, b }) => (nearest(a, b, 0)?.distance ?? 0) < -depth)
    );
  }

  /** The colliders of two objects that touch. */
  candidates(overlap: Overlap<Mover>): readonly Candidate<Mover>[] {
    let found = this.#touching.get(overlap);
    if (found !== undefined) return found;
    this.#touching.set(overlap, found = []);
    this.#participants.broadPhase.collect(overlap, found);
    return found;
  }

  #freeBodies(proxy: Proxy<Mover>, test: (overlap: Overlap<Mover>, other: BodyMover) => boolean): FreeBody[] {
    const found: FreeBody[] = [];
    for (const overlap of proxy.overlaps) {
      const { mover } = proxy.other(overlap).object;
      if (mover instanceof BodyMover && test(overlap, mover)) {
        found.push(this.#participants.freeBodies.get(mover.body)!);
      }
    }
    return found;
  }
}

/** Whether Rapier steps a body. */
export function inRapier({ mover }: FreeBody): boolean {
  return mover.body.engine === "rapier";
}
