/**
 * Bodies come from Rapier overlapping their neighbours a little. Pushing them apart would move them, and in a tight
 * place would take a large force. So each such pair may keep its overlap, which presses with the force that it had in
 * Rapier and no more. That holds what was wedged, and slowly eases apart what is free to move.
 *
 * @module
 */

import type { Manifold } from "../../../collision/narrow_phase/manifold.ts";
import { pairKey } from "../../../collision/rules/rules.ts";
import type { Part } from "../../../collision/shapes/collider.ts";
import type { PairContact } from "../../contact_log.ts";

/** Two parts, and how far they may overlap in metres, and how hard they pressed in N. */
export interface InheritedOverlap {
  readonly a: Part;
  readonly b: Part;
  readonly depth: number;
  readonly force: number;
}

/** Each overlap as the places of its parts in a list, its depth and its force. */
export type SavedOverlaps = readonly (readonly [a: number, b: number, depth: number, force: number])[];

/** The overlaps that the exact solver leaves as they are. */
export class InheritedOverlaps {
  /** By the pair's key. */
  readonly allowed: Map<number, InheritedOverlap> = new Map();
  readonly #arrivals = new Set<Part>();
  /** The normal forces that the arrivals had in Rapier, by the pair's key. */
  readonly #forces = new Map<number, number>();
  /** The deepest overlap that each pair has had in this step. */
  readonly #seen = new Map<number, number>();

  /** Allows whatever overlaps some parts turn out to have in this step. `contacts` are those that they had. */
  admit(parts: readonly Part[], contacts: readonly PairContact[]): void {
    if (parts.length === 0) return;
    for (const part of parts) this.#arrivals.add(part);
    for (const { a, b, normalForce } of contacts) {
      this.#forces.set(pairKey(a, b), normalForce + (this.#forces.get(pairKey(a, b)) ?? 0));
    }
  }

  /** A manifold in which the allowed overlap counts as just touching. */
  apply(manifold: Manifold): Manifold {
    if (this.allowed.size === 0 && this.#arrivals.size === 0) return manifold;
    const { a: { part: a }, b: { part: b }, points } = manifold, key = pairKey(a, b);
    if (a.stiffness !== null || b.stiffness !== null) return manifold;
    const depth = points.reduce((deepest, { gap }) => Math.max(deepest, -gap), 0);
    const known = this.allowed.get(key)?.depth ?? 0, isNew = this.#arrivals.has(a) || this.#arrivals.has(b);
    const allowed = isNew ? Math.max(known, depth) : known;
    if (allowed === 0) return manifold;
    if (allowed > known) this.allowed.set(key, { a, b, depth: allowed, force: this.#forces.get(key) ?? 0 });
    this.#seen.set(key, Math.max(depth, this.#seen.get(key) ?? 0));
    return {
      ...manifold,
      preload: { depth: Math.min(depth, allowed), force: this.allowed.get(key)!.force },
      points: points.map((point) => point.gap < 0 ? { ...point, gap: Math.min(0, point.gap + allowed) } : point),
    };
  }

  /** Ends the first substep of a step: from here on, a new overlap is the exact solver's own. */
  closeAdmission(): void {
    if (this.#arrivals.size === 0) return;
    this.#arrivals.clear();
    this.#forces.clear();
  }

  /** Ends a step, and shrinks what is allowed to what is left. `isStepped` tells the parts that were looked at. */
  shrink(isStepped: (part: Part) => boolean): void {
    for (const [key, { a, b, depth, force }] of this.allowed) {
      if (!isStepped(a) && !isStepped(b)) continue;
      const left = Math.min(depth, this.#seen.get(key) ?? 0);
      if (left > 0) this.allowed.set(key, { a, b, depth: left, force });
      else this.allowed.delete(key);
    }
    this.#seen.clear();
  }

  /** `parts` lists the world's. */
  save(parts: readonly Part[]): SavedOverlaps {
    const places = new Map(this.allowed.size === 0 ? [] : parts.map((part, i) => [part, i]));
    return [...this.allowed.values()].filter(({ a, b }) => places.has(a) && places.has(b))
      .map(({ a, b, depth, force }) => [places.get(a)!, places.get(b)!, depth, force]);
  }

  restore(parts: readonly Part[], saved: SavedOverlaps): void {
    for (const [a, b, depth, force] of saved) {
      this.allowed.set(pairKey(parts[a], parts[b]), { a: parts[a], b: parts[b], depth, force });
    }
  }

  /** Drops the overlaps of a part that has been removed or handed back. */
  forget(part: Part): void {
    for (const [key, { a, b }] of this.allowed) if (a === part || b === part) this.allowed.delete(key);
  }
}
