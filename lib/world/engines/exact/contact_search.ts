/**
 * Which pairs of colliders are contacts in a substep.
 *
 * A contact keeps two colliders on either side of a plane, which has no edges. So it is made only for those that touch
 * already, and for those that a sweep shows to meet. What passes close by is left alone.
 *
 * @module
 */

import type { Proxy } from "../../../collision/broad_phase/broad_phase.ts";
import type { Candidate } from "../../../collision/broad_phase/pair.ts";
import { MeshContacts } from "../../../collision/mesh/contact.ts";
import { type Nearest, nearest } from "../../../collision/narrow_phase/distance.ts";
import { manifoldAhead } from "../../../collision/narrow_phase/impact_manifold.ts";
import { type Manifold, manifoldOf } from "../../../collision/narrow_phase/manifold.ts";
import { type Impact, sweep } from "../../../collision/narrow_phase/sweep.ts";
import { type Collider, NO_MARGIN } from "../../../collision/shapes/collider.ts";
import { dot } from "../../../core/vector.ts";
import { type NearPair, NearPairs, SLOP } from "./contact/near_pairs.ts";
import { ContactConstraint } from "./contact/contact_constraint.ts";
import type { Scope } from "./groups.ts";
import type { InheritedOverlaps } from "./inherited_overlaps.ts";
import type { Mover } from "./mover.ts";
import { impactExcess, sweepExcess } from "./substeps.ts";
import { ContactSpring } from "./surfaces/soft_contact.ts";

/** Impacts that are less than this share of the substep apart come at once. */
const SIMULTANEOUS = 1e-3;

const bounds = new Float64Array(6);

/** A collider and a mesh. Each of their contacts becomes a {@link NearPair} of the collider and a triangle. */
interface MeshPair extends Candidate<Mover> {
  readonly contacts: MeshContacts;
}

/** A pair that meets. */
interface Hit {
  readonly near: NearPair;
  readonly impact: Impact;
  /** For a triangle, which is not yet among the pairs: makes its manifold. */
  readonly accept?: () => Manifold;
}

/** A hit, and how many times too long the substep is to solve it. */
interface RatedHit extends Hit {
  readonly excess: number;
  /** What stands in for the nearest features, if those are not the ones that meet. */
  readonly ahead: [Nearest, Manifold] | null;
}

/** A stable sort. Two pairs are common, and for them the built-in one costs more than finding them did. */
function sortShallowFirst(pairs: NearPair[]): void {
  if (pairs.length > 2) pairs.sort((p, q) => q.closest.distance - p.closest.distance);
  else if (pairs.length === 2 && pairs[1].closest.distance > pairs[0].closest.distance) pairs.reverse();
}

function moversOf({ pair: { first, second } }: NearPair): Mover[] {
  return [first.mover, second.mover].filter((mover) => mover !== null);
}

/** The hits that come first for each of their movers. */
function firstHits(hits: readonly Hit[]): Hit[] {
  const times = new Map<Mover, number>();
  for (const { near, impact } of hits) {
    for (const mover of moversOf(near)) times.set(mover, Math.min(impact.time, times.get(mover) ?? 1));
  }
  return hits.filter(({ near, impact }) =>
    moversOf(near).every((one) => impact.time <= times.get(one)! + SIMULTANEOUS)
  );
}

/** Whether an object's proposed step stays within the `bounds` that it had with a `travel` and a `margin`, in metres. */
function isCovered({ compound, bounds: old }: Proxy<Mover>, travel: number, margin: number): boolean {
  if (compound.boundsGrowth < margin / 2) return true;
  if (compound.travel > travel + margin / 2) return false;
  compound.writeBounds(NO_MARGIN, bounds);
  for (let k = 0; k < 3; k++) if (bounds[k] < old[k] || bounds[3 + k] > old[3 + k]) return false;
  return true;
}

/** The search for the contacts of one substep at a time. */
export class ContactSearch {
  readonly #overlaps: InheritedOverlaps;
  #candidates: Candidate<Mover>[] = [];
  readonly #pairs = new NearPairs();
  #meshPairs: MeshPair[] = [];
  /** How far each link, and then each body, was to travel when pairs were last collected. */
  readonly #travels: number[] = [];
  /** The constraints, which are set again each time that they are asked for. */
  readonly #pool: ContactConstraint[] = [];

  constructor(overlaps: InheritedOverlaps) {
    this.#overlaps = overlaps;
  }

  /** Whether nothing is near anything. */
  get isEmpty(): boolean {
    return this.#pairs.all.length === 0 && this.#meshPairs.length === 0;
  }

  /** Forgets the last substep. */
  clear(): void {
    if (this.#candidates.length > 0) this.#candidates.length = 0;
    if (this.#meshPairs.length > 0) this.#meshPairs = [];
    this.#pairs.clear();
  }

  /** Adds the pairs that the steps now proposed may bring together. Returns whether any touch, and so are new contacts. */
  collect(scope: Scope): boolean {
    scope.collect(this.#candidates);
    const anyTouch = this.#candidates.length > 0 && this.#addCandidates();
    if (this.isEmpty) return false;
    const { links, awake } = scope, travels = this.#travels;
    for (let i = 0; i < links.length; i++) travels[i] = links[i].compound.travel;
    for (let i = 0; i < awake.length; i++) travels[links.length + i] = awake[i].proxy.compound.travel;
    return anyTouch;
  }

  /** Whether the pairs that were last collected, with `margin` metres to spare, still cover the steps now proposed. */
  covers({ links, awake }: Scope, margin: number): boolean {
    const travels = this.#travels;
    for (let i = 0; i < links.length; i++) if (!isCovered(links[i], travels[i], margin)) return false;
    for (let i = 0; i < awake.length; i++) {
      if (!isCovered(awake[i].proxy, travels[links.length + i], margin)) return false;
    }
    return true;
  }

  /** The constraints of the contacts, for movers that have proposed `timeStep` seconds of free motion. */
  constraints(timeStep: number): ContactConstraint[] {
    const contacts: ContactConstraint[] = [];
    let springs: ContactSpring[] | undefined;
    for (const { state, manifold, pair } of this.#pairs.all) {
      if (state === "apart") continue;
      const contact = (this.#pool[contacts.length] ??= new ContactConstraint()).set(
        manifold!,
        pair.first,
        pair.second,
        timeStep,
      );
      contact.closes ||= state === "hit";
      contacts.push(contact);
      if (contact.spring !== null) (springs ??= []).push(contact.spring);
    }
    if (springs !== undefined) ContactSpring.share(springs);
    return contacts;
  }

  /** How many times too long the steps now proposed are to be swept. */
  sweepExcess(): number {
    let excess = 0;
    for (const { pair: { first, second }, closest } of this.#pairs.all) {
      if (closest.distance > first.compound.travel + second.compound.travel) continue;
      excess = Math.max(excess, sweepExcess(first), sweepExcess(second));
    }
    for (const { pair } of this.#meshPairs) {
      excess = Math.max(excess, sweepExcess(pair.first), sweepExcess(pair.second));
    }
    return excess;
  }

  /**
   * Sweeps the pairs that are apart through the steps now proposed, and makes contacts of each mover's first hits: the
   * later ones may never happen. Returns `null` if nothing hits, and else how many times too long the substep is.
   */
  addHits(duration: number): number | null {
    const hits: Hit[] = [];
    for (const near of this.#pairs.all) {
      const impact = near.state === "apart" ? this.#sweep(near) : null;
      if (impact !== null) hits.push({ near, impact });
    }
    for (const meshPair of this.#meshPairs) hits.push(...this.#sweepMesh(meshPair));
    if (hits.length === 0) return null;

    const first = firstHits(hits).map((hit) => this.#rate(hit, duration));
    const solvable = first.filter(({ excess }) => excess <= 1), taken = solvable.length > 0 ? solvable : first;
    for (const { near, ahead, accept } of taken) {
      if (accept !== undefined) this.#pairs.add(near).manifold = this.#overlaps.apply(accept());
      if (ahead !== null) [near.closest, near.manifold] = [ahead[0], this.#overlaps.apply(ahead[1])];
      this.#activate(near, "hit");
    }
    return taken.reduce((most, { excess }) => Math.max(most, excess), 0);
  }

  #rate(hit: Hit, duration: number): RatedHit {
    const { near, impact, accept } = hit, { a, b, closest, pair } = near;
    const ahead = pair.second.mover === null && accept === undefined ? this.#lookAhead(near, impact) : null;
    const used = (ahead?.[0] ?? closest).normal;

    // More of a surface that is touched already is no new impact.
    const continues = this.#pairs.continuesContact(near, used);
    return { near, impact, accept, ahead, excess: impactExcess(a, b, used, impact, duration, continues) };
  }

  /** The features of a fixed collider that will be met, if they are not those that are nearest now. */
  #lookAhead(near: NearPair, impact: Impact): RatedHit["ahead"] {
    const { a, b, closest } = near, { normal } = impact.nearest;
    const flush = this.#pairs.flushNormal(near, normal);
    if (flush !== undefined) {
      const level = { ...closest, normal: flush };
      return [level, manifoldOf(a, b, level)];
    }
    const agreement = dot(closest.normal, normal);
    if (agreement > 1 - 1e-9 || b.compound.travel > 0) return null;
    const ahead = manifoldAhead(a, b, impact);
    return dot(ahead[0].normal, normal) > agreement ? ahead : null;
  }

  #addCandidates(): boolean {
    const touching: NearPair[] = [], hasPairs = !this.isEmpty;
    const candidates = this.#candidates;
    this.#candidates = [];
    for (const candidate of candidates) {
      const { pair, a, b, within } = candidate;
      if (a.convex.mesh !== null || b.convex.mesh !== null) {
        if (hasPairs && this.#meshPairs.some((known) => known.a === a && known.b === b)) continue;
        touching.push(...this.#addMeshPair(candidate));
        continue;
      }
      if (hasPairs && this.#pairs.has(candidate)) continue;
      const closest = nearest(a, b, within);
      if (closest === null) continue;
      const near = this.#pairs.add({ pair, a, b, within, closest, manifold: null, state: "apart" });
      if (closest.distance < SLOP) touching.push(this.#activate(near, "touching"));
    }
    // Of two that shield each other, the deeper stays.
    sortShallowFirst(touching);
    for (const near of touching) if (this.#pairs.isShielded(near)) near.state = "apart";
    return touching.length > 0;
  }

  /** Returns the contacts where a collider touches a mesh. */
  #addMeshPair({ pair, a, b, within }: Candidate<Mover>): NearPair[] {
    const contacts = new MeshContacts(a, b, SLOP);
    this.#meshPairs.push({ pair, a, b, within, contacts });
    return contacts.touching().map(({ manifold: found, closest }) => {
      const manifold = this.#overlaps.apply(found);
      return this.#pairs.add({ pair, a: found.a, b: found.b, within, closest, manifold, state: "touching" });
    });
  }

  /** The first triangle that a collider hits, if any. */
  #sweepMesh(whole: MeshPair): Hit[] {
    const { pair, within, contacts } = whole;
    const nearPair = (a: Collider, b: Collider, closest: Nearest): NearPair => (
      { pair, a, b, within, closest, manifold: null, state: "apart" }
    );
    const hit = contacts.sweep(this.#pairs.slopOf(whole), (...found) => !this.#pairs.isShielded(nearPair(...found)));
    if (hit === null) return [];
    const { a, b, closest, impact, accept } = hit;
    return [{ near: nearPair(a, b, closest), impact, accept }];
  }

  #activate(near: NearPair, state: NearPair["state"]): NearPair {
    near.manifold ??= this.#overlaps.apply(manifoldOf(near.a, near.b, near.closest));
    near.state = state;
    return near;
  }

  #sweep(near: NearPair): Impact | null {
    const { a, b, closest } = near;
    if (closest.distance > a.compound.travel + b.compound.travel) return null;
    const impact = sweep(a, b, this.#pairs.slopOf(near), closest);
    return impact?.grazes && this.#pairs.isShielded(near) ? null : impact;
  }
}
