/**
 * Finds the pairs of objects that may touch, without a list of all pairs.
 *
 * Each object has a fat box: its bounds, with room to move. Neighbours are looked up only when it leaves that box. The
 * fat boxes depend on the past, so pairs are always filtered by their present bounds and sorted before they are used.
 *
 * @module
 */

import type { CollisionObject, Movable } from "../collision_object.ts";
import { ROUNDING } from "../narrow_phase/distance.ts";
import type { Compound, Part } from "../shapes/collider.ts";
import { type Candidate, Pair } from "./pair.ts";

/** A spatial index of axis-aligned boxes. A box is six numbers: its lower corner, then its upper one. */
export interface BoxTree<Item> {
  /** Adds an item, or gives it a new box. */
  set(item: Item, box: Float64Array): void;
  delete(item: Item): void;
  /** Visits at least the items whose boxes meet `box`, in any order. */
  query(box: Float64Array, visit: (item: Item) => void): void;
  close(): void;
}

/** Up to this many boxes that have changed are searched one by one. More are put in the tree. */
const MAX_UNINDEXED = 64;
/** A fat box has room for this many more steps like the last, and for this share of the radius, up to these metres. */
const STEPS_AHEAD = 5, PADDING = 0.25, MAX_PADDING = 0.03;
/** That of an object which moves among still ones has room for this many steps in any direction, up to these metres. */
const CLEAR_STEPS = 40, MAX_CLEAR_PADDING = 0.25;
/** It gets a new one when it has room for fewer steps than this. */
const MIN_CLEAR_STEPS = 3;

export function boxesMeet(a: Float64Array, b: Float64Array): boolean {
  return a[0] <= b[3] && b[0] <= a[3] && a[1] <= b[4] && b[1] <= a[4] && a[2] <= b[5] && b[2] <= a[5];
}

/** Two objects whose fat boxes meet. Their pair is made on first use. */
export interface Overlap<M extends Movable> {
  readonly first: Proxy<M>;
  readonly second: Proxy<M>;
  pair: Pair<M> | undefined;
}

/** An object's entry in the broad phase. */
export class Proxy<M extends Movable> {
  readonly object: CollisionObject<M>;
  /** It is unique, and sorts the pairs. */
  readonly order: number;
  /** It stays within these during the proposed step, with the margin to spare. */
  readonly bounds: Float64Array = new Float64Array(6);
  readonly fatBox: Float64Array = Float64Array.of(Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity);
  /** Sorted by the other's `order`. */
  overlaps: Overlap<M>[] = [];
  /** Whether the tree has its present fat box, and whether it waits for its neighbours to be looked up. */
  isIndexed = false;
  isPending = false;
  /** While all else is still, nothing is near it until its odometer reads this. See {@link BroadPhase.areClear}. */
  clearUntil = -Infinity;
  /** The object's. */
  readonly compound: Compound;

  // With parameter properties every field would start undefined, and each number stored in one would be allocated.
  constructor(object: CollisionObject<M>, order: number) {
    this.object = object;
    this.order = order;
    this.compound = object.compound;
  }

  other({ first, second }: Overlap<M>): Proxy<M> {
    return first === this ? second : first;
  }

  /** Sets `clearUntil` to where the bounds may first leave the fat box. */
  clearToWalls(): void {
    const { bounds, fatBox, compound } = this;
    let room = bounds[0] - fatBox[0];
    for (let k = 1; k < 6; k++) {
      const toWall = k < 3 ? bounds[k] - fatBox[k] : fatBox[k] - bounds[k];
      if (toWall < room) room = toWall;
    }
    this.clearUntil = compound.odometer + room / compound.boundsRate - ROUNDING;
  }
}

/** Which pairs can collide. */
export interface PairFilter<M extends Movable> {
  /** A quick test, which leaves out whole objects. */
  objects(a: CollisionObject<M>, b: CollisionObject<M>): boolean;
  parts(a: Part, b: Part): boolean;
}

/** The neighbours of every object in a world. Two fixed objects are never a pair. */
export class BroadPhase<M extends Movable> {
  readonly #margin = new Float64Array(1);
  readonly #filter: PairFilter<M>;
  readonly #createTree: () => BoxTree<Proxy<M>>;
  #tree: BoxTree<Proxy<M>> | undefined;
  readonly #unindexed: Proxy<M>[] = [];
  /** Floors, which no tree can hold. */
  readonly #unbounded: Proxy<M>[] = [];
  readonly #pending: Proxy<M>[] = [];
  /** Whether a move has been noted since the proxies' `clearUntil` were set. */
  #isDisturbed = true;
  readonly #found: Candidate<M>[] = [];

  /** Pairs are found from `margin` metres apart. A tree is made only once there are many objects. */
  constructor(margin: number, filter: PairFilter<M>, createTree: () => BoxTree<Proxy<M>>) {
    this.#margin[0] = margin;
    this.#filter = filter;
    this.#createTree = createTree;
  }

  add(object: CollisionObject<M>, order: number): Proxy<M> {
    const proxy = new Proxy(object, order);
    (object.compound.radius < Infinity ? this.#unindexed : this.#unbounded).push(proxy);
    this.move(proxy);
    return proxy;
  }

  remove(proxy: Proxy<M>): void {
    for (const overlap of proxy.overlaps) drop(proxy.other(overlap).overlaps, overlap);
    proxy.overlaps = [];
    for (const list of [this.#unindexed, this.#unbounded, this.#pending]) drop(list, proxy);
    this.#tree?.delete(proxy);
  }

  /** Notes that an object has moved, or has been swept anew. Call {@link update} before asking for pairs. */
  move(proxy: Proxy<M>): void {
    const { bounds, fatBox: fat, compound } = proxy;
    this.#isDisturbed = true;
    compound.writeBounds(this.#margin, bounds);
    if (
      fat[0] <= bounds[0] && fat[1] <= bounds[1] && fat[2] <= bounds[2] &&
      fat[3] >= bounds[3] && fat[4] >= bounds[4] && fat[5] >= bounds[5]
    ) return;
    this.#refit(proxy, false);
  }

  /**
   * Whether {@link collect} would find nothing around these objects, which are all that move and are no pairs with each
   * other. Each is looked at again only once it may have used up the room that it had, so their `bounds` go stale.
   */
  areClear(proxies: readonly Proxy<M>[]): boolean {
    if (this.#isDisturbed) {
      for (let i = 0; i < proxies.length; i++) proxies[i].clearUntil = -Infinity;
      this.#isDisturbed = false;
    }
    for (let i = 0; i < proxies.length; i++) {
      const proxy = proxies[i], { odometer, boundsGrowth } = proxy.compound;
      if (!(odometer + boundsGrowth < proxy.clearUntil) && !this.#measureRoom(proxy)) return false;
    }
    return true;
  }

  /** Looks up the neighbours of the objects that have left their fat boxes. */
  update(): void {
    if (this.#pending.length === 0) return;
    if (this.#unindexed.length > MAX_UNINDEXED) {
      const tree = this.#tree ??= this.#createTree();
      for (const proxy of this.#unindexed.splice(0)) {
        tree.set(proxy, proxy.fatBox);
        proxy.isIndexed = true;
      }
    }
    while (this.#pending.length > 0) this.#findNeighbours(this.#pending.pop()!);
  }

  /** Adds the colliders of an overlap that may come within the margin during the proposed step. */
  collect(overlap: Overlap<M>, found: Candidate<M>[]): void {
    const { first, second } = overlap;
    if (overlap.pair?.isApart(this.#margin) || !boxesMeet(first.bounds, second.bounds)) return;
    (overlap.pair ??= new Pair(first.object, second.object, this.#filter.parts)).collect(this.#margin, found);
  }

  close(): void {
    this.#tree?.close();
  }

  /** Puts a new fat box around a proxy's bounds. */
  #refit(proxy: Proxy<M>, isAmongStill: boolean): void {
    const { bounds, fatBox: fat, compound } = proxy;
    let padding = proxy.object.mover === null ? 0 : Math.min(PADDING * compound.radius, MAX_PADDING);
    if (isAmongStill) padding += Math.min(CLEAR_STEPS * compound.travel, MAX_CLEAR_PADDING);
    for (let k = 0; k < 3; k++) {
      fat[k] = bounds[k] - padding + STEPS_AHEAD * Math.min(0, compound.shift[k]);
      fat[3 + k] = bounds[3 + k] + padding + STEPS_AHEAD * Math.max(0, compound.shift[k]);
    }
    if (proxy.isIndexed) this.#unindexed.push(proxy);
    if (!proxy.isPending) this.#pending.push(proxy);
    proxy.isIndexed = false;
    proxy.isPending = true;
  }

  /** Sets `clearUntil` anew. Returns whether no neighbour is near. */
  #measureRoom(proxy: Proxy<M>): boolean {
    const { compound, overlaps } = proxy;
    compound.writeBounds(this.#margin, proxy.bounds);
    proxy.clearToWalls();
    if (!(proxy.clearUntil > compound.odometer + MIN_CLEAR_STEPS * compound.travel)) {
      this.#refit(proxy, true);
      proxy.clearToWalls();
    }
    this.update();
    for (let i = 0; i < overlaps.length; i++) if (!this.#isClearOf(proxy, overlaps[i])) return false;
    return true;
  }

  /** Lowers `clearUntil` to where one neighbour may be reached: its bounds first, and then its colliders. */
  #isClearOf(proxy: Proxy<M>, overlap: Overlap<M>): boolean {
    const { bounds, compound } = proxy, other = proxy.other(overlap), found = this.#found;
    let boxGap = -Infinity;
    for (let k = 0; k < 3; k++) {
      const above = bounds[k] - other.bounds[3 + k], below = other.bounds[k] - bounds[3 + k];
      if (above > boxGap) boxGap = above;
      if (below > boxGap) boxGap = below;
    }
    const start = compound.odometer - ROUNDING, boxRoom = boxGap / compound.boundsRate;
    if (boxGap <= 0) this.collect(overlap, found);
    else if (start + boxRoom >= proxy.clearUntil) return true;
    if (found.length > 0) {
      found.length = 0;
      return false;
    }
    const { pair } = overlap, gap = pair === undefined ? -Infinity : pair.knownGap - other.compound.travel;
    const until = start + Math.max(boxRoom, gap - this.#margin[0]);
    if (until < proxy.clearUntil) proxy.clearUntil = until;
    return true;
  }

  #findNeighbours(proxy: Proxy<M>): void {
    const { fatBox, overlaps } = proxy;
    proxy.isPending = false;
    let kept = 0;
    for (let i = 0; i < overlaps.length; i++) {
      const other = proxy.other(overlaps[i]);
      if (boxesMeet(fatBox, other.fatBox)) overlaps[kept++] = overlaps[i];
      else drop(other.overlaps, overlaps[i]);
    }
    while (overlaps.length > kept) overlaps.pop();
    for (let i = 0; i < this.#unindexed.length; i++) this.#link(proxy, this.#unindexed[i]);
    for (let i = 0; i < this.#unbounded.length; i++) this.#link(proxy, this.#unbounded[i]);
    if (this.#tree !== undefined) this.#searchTree(this.#tree, proxy);
  }

  #searchTree(tree: BoxTree<Proxy<M>>, proxy: Proxy<M>): void {
    tree.query(proxy.fatBox, (other) => this.#link(proxy, other));
  }

  /** Makes two objects neighbours, if they should be and are not yet. */
  #link(a: Proxy<M>, b: Proxy<M>): void {
    if (a === b || !boxesMeet(a.fatBox, b.fatBox) || (a.object.mover === null && b.object.mover === null)) return;
    const place = placeOf(a, b);
    if (place < a.overlaps.length && a.other(a.overlaps[place]) === b) return;
    if (!this.#filter.objects(a.object, b.object)) return;
    const aLeads = b.object.mover === null || (a.object.mover !== null && a.order < b.order);
    const overlap = { first: aLeads ? a : b, second: aLeads ? b : a, pair: undefined };
    insert(a.overlaps, place, overlap);
    insert(b.overlaps, placeOf(b, a), overlap);
  }
}

/** Where `other` is, or belongs, among a proxy's overlaps. */
function placeOf<M extends Movable>(proxy: Proxy<M>, other: Proxy<M>): number {
  let low = 0;
  for (let high = proxy.overlaps.length; low < high;) {
    const middle = (low + high) >> 1;
    if (proxy.other(proxy.overlaps[middle]).order < other.order) low = middle + 1;
    else high = middle;
  }
  return low;
}

// These two do without `splice`, which allocates its result.
function insert<T>(list: T[], place: number, entry: T): void {
  list.push(entry);
  for (let i = list.length - 1; i > place; i--) list[i] = list[i - 1];
  list[place] = entry;
}

function drop<T>(list: T[], entry: T): void {
  const index = list.indexOf(entry);
  if (index < 0) return;
  for (let i = index + 1; i < list.length; i++) list[i - 1] = list[i];
  list.pop();
}
