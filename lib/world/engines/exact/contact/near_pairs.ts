/** The pairs of colliders that a substep may bring together, and how the contacts among them bear on the rest. @module */

import type { Candidate } from "../../../../collision/broad_phase/pair.ts";
import { gapAlong, type Nearest } from "../../../../collision/narrow_phase/distance.ts";
import type { Manifold } from "../../../../collision/narrow_phase/manifold.ts";
import type { Compound } from "../../../../collision/shapes/collider.ts";
import { dot, type Vector3 } from "../../../../core/vector.ts";
import type { Mover } from "../mover.ts";

/** In metres. Colliders that are nearer than this touch, and an edge that stands out by less stops nothing. */
export const SLOP = 2e-5;
/** Normals within 2 mrad of each other are the same, and those within 0.1 rad are similar. */
const SAME_NORMAL = Math.cos(0.002), SIMILAR_NORMAL = Math.cos(0.1);

const NONE: readonly NearPair[] = [];

/** Two colliders that the substep may bring together. */
export interface NearPair extends Candidate<Mover> {
  /** Where they are nearest at its start. */
  closest: Nearest;
  manifold: Manifold | null;
  /** Whether they are a contact, and why. */
  state: "apart" | "touching" | "hit";
}

function isOtherContact(near: Candidate<Mover>, other: NearPair): boolean {
  return other !== near && other.state !== "apart";
}

/** 1 if two pairs have a collider in common on the same side, -1 if on opposite sides, and else 0. */
function sharedSide({ a, b }: NearPair, other: NearPair): number {
  return a === other.a || b === other.b ? 1 : a === other.b || b === other.a ? -1 : 0;
}

/**
 * Whether a pair shares a collider with a contact whose plane, with another normal, already keeps the pair apart. So it
 * is at the seam between two flush tables: the edge of the next lies behind the top of the one that is touched.
 */
function isShielded(near: NearPair, by: NearPair): boolean {
  const { a, b, closest: { normal: own } } = near, sign = sharedSide(near, by), { normal } = by.manifold!;
  if (sign === 0 || sign * (normal[0] * own[0] + normal[1] * own[1] + normal[2] * own[2]) > SAME_NORMAL) return false;
  const isUnbounded = (a !== by.a && a !== by.b ? a : b).convex.kind === "plane";
  return !isUnbounded && (sign > 0 ? gapAlong(a, b, normal) : gapAlong(b, a, normal)) > by.closest.distance - SLOP;
}

/** Whether a fixed collider is hit, about along the `normal` of a contact, where it continues that contact's plane. */
function isFlush(near: NearPair, other: NearPair, normal: Vector3): boolean {
  const { a, b } = near, plane = other.manifold!.normal;
  if (a !== other.a || other.pair.second.mover !== null || b.convex.kind === "plane") return false;
  return dot(plane, normal) > SIMILAR_NORMAL && dot(plane, near.closest.normal) > SIMILAR_NORMAL &&
    Math.abs(gapAlong(a, b, plane) - other.closest.distance) < SLOP;
}

/** The pairs of one substep, which can be looked up by the compounds that move. */
export class NearPairs {
  /** In the order in which they were added. */
  all: NearPair[] = [];
  /** The pairs of each compound, if they are among those that `all` now holds. So clearing costs nothing. */
  readonly #around = new WeakMap<Compound, { among: readonly NearPair[]; pairs: NearPair[] }>();

  clear(): void {
    if (this.all.length > 0) this.all = [];
  }

  add(near: NearPair): NearPair {
    this.all.push(near);
    this.#register(near.a.compound, near);
    if (near.pair.second.mover !== null) this.#register(near.b.compound, near);
    return near;
  }

  has({ a, b }: Candidate<Mover>): boolean {
    return this.#of(a.compound).some((known) => known.a === a && known.b === b);
  }

  /** Whether another contact already keeps a pair apart. */
  isShielded(near: NearPair): boolean {
    for (let side = 0; side < 2; side++) {
      const pairs = this.#of((side === 0 ? near.a : near.b).compound);
      for (let i = 0; i < pairs.length; i++) {
        if (isOtherContact(near, pairs[i]) && isShielded(near, pairs[i])) return true;
      }
    }
    return false;
  }

  /** The normal of a contact whose plane the fixed collider of a pair continues, where it is hit along `normal`. */
  flushNormal(near: NearPair, normal: Vector3): Vector3 | undefined {
    return this.#contactsAround(near).find((other) => isFlush(near, other, normal))?.manifold?.normal;
  }

  /** Whether a pair that meets along `normal` is more of a surface that is touched already. */
  continuesContact(near: NearPair, normal: Vector3): boolean {
    return this.#contactsAround(near)
      .some((other) => sharedSide(near, other) * dot(other.manifold!.normal, normal) > SAME_NORMAL);
  }

  /** What has sunk into one table is that much below the top of the next, so the slop grows by as much. */
  slopOf(near: Candidate<Mover>): number {
    return SLOP + this.#contactsAround(near).reduce((most, other) => Math.max(most, -other.closest.distance), 0);
  }

  /** The other contacts of a pair's compounds that can move. */
  #contactsAround(near: Candidate<Mover>): NearPair[] {
    const contacts: NearPair[] = [];
    for (const other of this.#of(near.a.compound)) if (isOtherContact(near, other)) contacts.push(other);
    for (const other of this.#of(near.b.compound)) if (isOtherContact(near, other)) contacts.push(other);
    return contacts;
  }

  #register(compound: Compound, near: NearPair): void {
    const entry = this.#around.get(compound);
    if (entry === undefined) this.#around.set(compound, { among: this.all, pairs: [near] });
    else if (entry.among === this.all) entry.pairs.push(near);
    else [entry.among, entry.pairs] = [this.all, [near]];
  }

  #of(compound: Compound): readonly NearPair[] {
    const entry = this.#around.get(compound);
    return entry?.among === this.all ? entry.pairs : NONE;
  }
}
