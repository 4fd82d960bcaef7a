/** Rapier's broad phase, as an index of boxes. @module */

import type { BoxTree } from "../../../collision/broad_phase/broad_phase.ts";
import type { Rapier, RapierCollider, RapierWorld } from "./library.ts";

/** Boxes are cut off at this many metres, and grow by this share of their coordinates, which covers f32's rounding. */
const MAX_COORDINATE = 1e12, ROUNDING = 1e-6;

type Vector = { x: number; y: number; z: number };

/** The centre and half extents of a box that holds `box` even after rounding to f32. */
function centered(box: Float64Array): [center: Vector, half: Vector] {
  const center = { x: 0, y: 0, z: 0 }, half = { x: 0, y: 0, z: 0 };
  (["x", "y", "z"] as const).forEach((axis, k) => {
    const lower = Math.min(Math.max(box[k], -MAX_COORDINATE), MAX_COORDINATE);
    const upper = Math.min(Math.max(box[3 + k], -MAX_COORDINATE), MAX_COORDINATE);
    center[axis] = (lower + upper) / 2;
    half[axis] = (upper - lower) / 2 + ROUNDING * (Math.abs(lower) + Math.abs(upper));
  });
  return [center, half];
}

/** Each box is a collider that collides with nothing, in a world that has no bodies. It must be closed. */
export class RapierBoxTree<Item> implements BoxTree<Item> {
  readonly #rapier: Rapier;
  readonly #world: RapierWorld;
  readonly #colliders = new Map<Item, RapierCollider>();
  readonly #items = new Map<number, Item>();
  #isStale = false;

  constructor(rapier: Rapier) {
    this.#rapier = rapier;
    this.#world = new rapier.World({ x: 0, y: 0, z: 0 });
    this.#world.integrationParameters.normalizedPredictionDistance = 0;
    this.#world.maxCcdSubsteps = 0;
  }

  set(item: Item, box: Float64Array): void {
    const [center, half] = centered(box), known = this.#colliders.get(item);
    this.#isStale = true;
    if (known !== undefined) {
      known.setHalfExtents(half);
      return known.setTranslation(center);
    }
    const collider = this.#world.createCollider(
      this.#rapier.ColliderDesc.cuboid(half.x, half.y, half.z).setTranslation(center.x, center.y, center.z)
        .setCollisionGroups(0),
    );
    this.#colliders.set(item, collider);
    this.#items.set(collider.handle, item);
  }

  delete(item: Item): void {
    const collider = this.#colliders.get(item);
    if (collider === undefined) return;
    this.#colliders.delete(item);
    this.#items.delete(collider.handle);
    this.#world.removeCollider(collider, false);
    this.#isStale = true;
  }

  query(box: Float64Array, visit: (item: Item) => void): void {
    const world = this.#world;
    if (this.#isStale) world.step(); // only a step brings Rapier's tree up to date
    this.#isStale = false;
    world.broadPhase.collidersWithAabbIntersectingAabb(
      world.narrowPhase,
      world.bodies,
      world.colliders,
      ...centered(box),
      (handle) => (visit(this.#items.get(handle)!), true),
    );
  }

  close(): void {
    this.#world.free();
  }
}
