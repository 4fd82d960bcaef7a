/** Asking what an arm would touch at any joint positions, without moving it. @module */

import { plus, times, type Vector3 } from "../core/vector.ts";
import { CarriedBody, MAX_HELD_PENETRATION, pairWithLinks } from "./carried.ts";
import { type Grip, heldBy } from "./grip.ts";
import type { Holder } from "./hand/pinch.ts";
import type { Scene } from "./scene.ts";
import type { ArmShapes } from "../collision/arm_shapes.ts";
import type { Collision } from "../collision/collision_object.ts";
import { type Nearest, nearest, sphereGap } from "../collision/narrow_phase/distance.ts";
import { NO_MARGIN, type Part } from "../collision/shapes/collider.ts";
import { labeller } from "./names.ts";
import { type Candidate, type Pair, pairUp } from "../collision/broad_phase/pair.ts";
import { pairKey } from "../collision/rules/rules.ts";
import { TOUCHING } from "../collision/rules/permanent_pairs.ts";

/** Where two things are nearest to each other. */
export interface Separation {
  /** The name of a link of the arm, or of a body that it holds. */
  a: string;
  /** The name of the link or body nearest to it. */
  b: string;
  /** In metres; negative if they overlap. */
  distance: number;
  /** The nearest point of `a`, in the world frame. */
  pointA: Vector3;
  /** The nearest point of `b`. */
  pointB: Vector3;
  /** The unit direction from `a` to `b`. */
  normal: Vector3;
}

/**
 * Which pairs a query is about: the arm's links with each other, with everything else, or both. What the arm holds
 * counts as a link. Its pairs with its own hand are only in `"every"`.
 */
export type Scope = "self" | "world" | "all" | "every";

/** The collision of two things, by name, that overlap. */
export function collisionAt(a: string, b: string, { pointA, pointB, normal, distance }: Nearest): Collision {
  return { a, b, point: times(plus(pointA, pointB), 0.5), normal, depth: -distance };
}

/** A copy of an arm's shapes, and of what it holds, among the rest of its world, as that is now. */
export class Probe {
  readonly shapes: ArmShapes;
  readonly #scene: Scene;
  readonly #arm: Holder;
  readonly #near: Candidate[] = [];
  #layout = -1;
  #pairs: Record<Scope, Pair[]> = { self: [], world: [], all: [], every: [] };
  #carried: readonly CarriedBody[] = [];

  constructor(arm: Holder) {
    this.#scene = arm.scene;
    this.#arm = arm;
    this.shapes = arm.copyShapes();
  }

  /** Places the copy, and returns the pairs that count. The first of each is the copy's. */
  place(q: Float64Array, scope: Scope): readonly Pair[] {
    const arm = this.#arm, { arms, layout } = this.#scene, grips = heldBy(arm);
    if (this.#layout !== layout || !this.#isCarrying(grips)) this.#pairUp(grips);
    for (const other of arms) if (other !== arm) other.shapes; // brings them up to date
    this.shapes.moveTo(q);
    for (let i = 0; i < grips.length; i++) this.#carried[i].place(arm.shapes, this.shapes);
    return this.#pairs[scope];
  }

  /** The pairs that overlap at `q`, each at its deepest point. */
  collisions(q: Float64Array, scope: Scope = "all"): Collision[] {
    const near: Candidate[] = [];
    for (const pair of this.place(q, scope)) pair.collect(NO_MARGIN, near);
    if (near.length === 0) return [];
    const label = labeller(this.#scene, this.#arm), deepest = new Map<number, Collision>();
    for (const { a, b } of near) {
      const found = nearest(a, b, 0), key = pairKey(a.part, b.part);
      if (found === null || -found.distance <= (deepest.get(key)?.depth ?? this.#allowance(a.part))) continue;
      deepest.set(key, collisionAt(label(a.part), label(b.part), found));
    }
    return [...deepest.values()];
  }

  /** Whether {@link collisions} would find nothing. It ends at the first overlap. */
  isFree(q: Float64Array): boolean {
    const near = this.#near;
    for (const pair of this.place(q, "all")) {
      pair.collect(NO_MARGIN, near);
      if (near.length === 0) continue;
      const overlaps = near.some(({ a, b }) => (nearest(a, b, 0)?.distance ?? 0) < -this.#allowance(a.part));
      near.length = 0;
      if (overlaps) return false;
    }
    return true;
  }

  /** The nearest of the pairs that `wanted` accepts at `q`, or `null` if there is none. */
  nearest(q: Float64Array, scope: Scope, wanted: (a: Part, b: Part) => boolean): Separation | null {
    const label = labeller(this.#scene, this.#arm);
    let best: [Nearest, Part, Part] | undefined;
    const pairs = this.place(q, scope), firstOwn = scope === "self" ? 0 : this.#pairs.world.length;
    for (const [i, { first, colliders }] of pairs.entries()) {
      const isReversible = i >= firstOwn;
      for (const [b, others] of colliders) {
        const bound = sphereGap(first.compound, b);
        for (const a of others) {
          const least: number = best?.[0].distance ?? Infinity, within = Math.max(0, least);
          const forward = wanted(a.part, b.part);
          if (bound > within || !(forward || (isReversible && wanted(b.part, a.part)))) continue;
          const [from, to] = forward ? [a, b] : [b, a], found = nearest(from, to, within);
          if (found !== null && found.distance < least) best = [found, from.part, to.part];
        }
      }
    }
    return best === undefined ? null : { a: label(best[1]), b: label(best[2]), ...best[0] };
  }

  /** How deep a part of the copy may be in another, in metres. Only a held body is not a link. */
  #allowance({ arm }: Part): number {
    return arm === null ? MAX_HELD_PENETRATION : TOUCHING;
  }

  #isCarrying(grips: readonly Grip[]): boolean {
    const carried = this.#carried;
    for (let i = 0; i < grips.length; i++) {
      if (carried[i]?.grip.body !== grips[i].body || carried[i].grip.hand !== grips[i].hand) return false;
    }
    return carried.length === grips.length;
  }

  #pairUp(grips: readonly Grip[]): void {
    const arm = this.#arm, { arms, bodies, rules, layout } = this.#scene, { tree } = arm.joints.kernels;
    this.#carried = grips.map((grip) => new CarriedBody(grip));
    const links = arm.collisionObjects(this.shapes), held = this.#carried.map(({ object }) => object);
    const obstacles = [
      ...bodies.filter((body) => !grips.some((grip) => grip.body === body)).map(({ object }) => object),
      ...arms.flatMap((other) => other === arm ? [] : other.collisionObjects()),
    ];
    const canCollide = rules.test(arm), world = pairUp([...links, ...held], obstacles, canCollide);
    const self = [...pairUp(links, null, canCollide), ...pairWithLinks(tree, held, links, canCollide, "others")];
    const all = [...world, ...self];
    this.#pairs = { self, world, all, every: [...all, ...pairWithLinks(tree, held, links, canCollide, "hand")] };
    this.#layout = layout;
  }
}
