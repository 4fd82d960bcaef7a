/** Asking what an arm would touch at any joint positions, without moving it. @module */

import { plus, times, type Vector3 } from "../core/vector.ts";
import type { Articulation } from "./articulation.ts";
import type { Scene } from "./scene.ts";
import type { ArmShapes } from "../collision/arm_shapes.ts";
import type { Collision } from "../collision/collision_object.ts";
import { type Nearest, nearest, sphereGap } from "../collision/narrow_phase/distance.ts";
import type { Part } from "../collision/shapes/collider.ts";
import { labeller } from "./names.ts";
import { type Candidate, type Pair, pairUp } from "../collision/broad_phase/pair.ts";
import { pairKey } from "../collision/rules/rules.ts";
import { TOUCHING } from "../collision/rules/permanent_pairs.ts";

/** Where two things are nearest to each other. */
export interface Separation {
  /** The name of a link of the arm. */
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

/** Which pairs a query is about: the arm's links with each other, with everything else, or both. */
export type Scope = "self" | "world" | "all";

const NO_MARGIN = new Float64Array(1);

/** The collision of two things, by name, that overlap. */
export function collisionAt(a: string, b: string, { pointA, pointB, normal, distance }: Nearest): Collision {
  return { a, b, point: times(plus(pointA, pointB), 0.5), normal, depth: -distance };
}

/** A copy of an arm's shapes among the rest of its world, as that is now. */
export class Probe {
  readonly shapes: ArmShapes;
  readonly #scene: Scene;
  readonly #arm: Articulation;
  readonly #near: Candidate[] = [];
  #layout = -1;
  #pairs: Record<Scope, Pair[]> = { self: [], world: [], all: [] };

  constructor(scene: Scene, arm: Articulation) {
    this.#scene = scene;
    this.#arm = arm;
    this.shapes = arm.copyShapes();
  }

  /** Places the copy, and returns the pairs that count. The first of each is the copy's. */
  place(q: Float64Array, scope: Scope): readonly Pair[] {
    const arm = this.#arm, { arms, bodies, rules, layout } = this.#scene;
    if (this.#layout !== layout) {
      const own = arm.collisionObjects(this.shapes), canCollide = rules.test(arm);
      const others = arms.flatMap((other) => other === arm ? [] : other.collisionObjects());
      const self = pairUp(own, null, canCollide),
        world = pairUp(own, [...bodies.map(({ object }) => object), ...others], canCollide);
      this.#pairs = { self, world, all: [...world, ...self] };
      this.#layout = layout;
    }
    for (const other of arms) if (other !== arm) other.shapes; // brings them up to date
    this.shapes.moveTo(q);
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
      if (found === null || -found.distance <= (deepest.get(key)?.depth ?? TOUCHING)) continue;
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
      const overlaps = near.some(({ a, b }) => (nearest(a, b, 0)?.distance ?? 0) < -TOUCHING);
      near.length = 0;
      if (overlaps) return false;
    }
    return true;
  }

  /** The nearest of the pairs that `wanted` accepts at `q`, or `null` if there is none. */
  nearest(q: Float64Array, scope: Scope, wanted: (a: Part, b: Part) => boolean): Separation | null {
    const label = labeller(this.#scene, this.#arm);
    let best: [Nearest, Part, Part] | undefined;
    for (const { first, colliders } of this.place(q, scope)) {
      for (const [b, others] of colliders) {
        const bound = sphereGap(first.compound, b);
        for (const a of others) {
          const least: number = best?.[0].distance ?? Infinity, within = Math.max(0, least);
          const forward = wanted(a.part, b.part);
          if (bound > within || !(forward || (a.part.arm === b.part.arm && wanted(b.part, a.part)))) continue;
          const [from, to] = forward ? [a, b] : [b, a], found = nearest(from, to, within);
          if (found !== null && found.distance < least) best = [found, from.part, to.part];
        }
      }
    }
    return best === undefined ? null : { a: label(best[1]), b: label(best[2]), ...best[0] };
  }
}
