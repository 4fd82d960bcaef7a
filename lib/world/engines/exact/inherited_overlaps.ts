/**
 * Bodies come from Rapier overlapping their neighbours a little. Pushing them apart would move them, and in a tight
 * place would take a large force. So each such pair may keep its overlap, which shrinks as the two part.
 *
 * @module
 */

import type { Manifold } from "../../../collision/narrow_phase/manifold.ts";
import { pairKey } from "../../../collision/rules/rules.ts";
import type { Part } from "../../../collision/shapes/collider.ts";

/** Two parts, and how far they may overlap, in metres. */
export interface InheritedOverlap {
  readonly a: Part;
  readonly b: Part;
  readonly depth: number;
}

/** Each overlap as the places of its parts in a list, and its depth. */
export type SavedOverlaps = readonly (readonly [a: number, b: number, depth: number])[];

/** The overlaps that the exact solver leaves as they are. */
export class InheritedOverlaps {
  /** By the pair's key. */
  readonly allowed: Map<number, InheritedOverlap> = new Map();
  readonly #arrivals = new Set<Part>();
  /** The deepest overlap that each pair has had in this step. */
  readonly #seen = new Map<number, InheritedOverlap>();

  /** Allows whatever overlaps a part turns out to have in this step. */
  admit(part: Part): void {
    this.#arrivals.add(part);
  }

  /** A manifold in which the allowed overlap counts as just touching. */
  apply(manifold: Manifold): Manifold {
    if (this.allowed.size === 0 && this.#arrivals.size === 0) return manifold;
    const { a: { part: a }, b: { part: b }, points } = manifold, key = pairKey(a, b);
    const depth = points.reduce((deepest, { gap }) => Math.max(deepest, -gap), 0);
    const known = this.allowed.get(key)?.depth ?? 0, isNew = this.#arrivals.has(a) || this.#arrivals.has(b);
    const allowed = isNew ? Math.max(known, depth) : known;
    if (allowed === 0) return manifold;
    if (allowed > known) this.allowed.set(key, { a, b, depth: allowed });
    if (depth >= (this.#seen.get(key)?.depth ?? 0)) this.#seen.set(key, { a, b, depth });
    return {
      ...manifold,
      points: points.map((point) => point.gap < 0 ? { ...point, gap: Math.min(0, point.gap + allowed) } : point),
    };
  }

  /** Ends the first substep of a step: from here on, a new overlap is the exact solver's own. */
  closeAdmission(): void {
    if (this.#arrivals.size > 0) this.#arrivals.clear();
  }

  /** Ends a step, and shrinks what is allowed to what is left. `isStepped` tells the parts that were looked at. */
  shrink(isStepped: (part: Part) => boolean): void {
    for (const [key, { a, b, depth }] of this.allowed) {
      if (!isStepped(a) && !isStepped(b)) continue;
      const left = Math.min(depth, this.#seen.get(key)?.depth ?? 0);
      if (left > 0) this.allowed.set(key, { a, b, depth: left });
      else this.allowed.delete(key);
    }
    this.#seen.clear();
  }

  /** `parts` lists the world's. */
  save(parts: readonly Part[]): SavedOverlaps {
    const places = new Map(this.allowed.size === 0 ? [] : parts.map((part, i) => [part, i]));
    return [...this.allowed.values()].filter(({ a, b }) => places.has(a) && places.has(b))
      .map(({ a, b, depth }) => [places.get(a)!, places.get(b)!, depth]);
  }

  restore(parts: readonly Part[], saved: SavedOverlaps): void {
    for (const [a, b, depth] of saved) {
      this.allowed.set(pairKey(parts[a], parts[b]), { a: parts[a], b: parts[b], depth });
    }
  }

  /** Drops the overlaps of a part that has been removed or handed back. */
  forget(part: Part): void {
    for (const [key, { a, b }] of this.allowed) if (a === part || b === part) this.allowed.delete(key);
  }
}
