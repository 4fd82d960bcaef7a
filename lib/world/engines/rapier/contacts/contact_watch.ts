/** Following pairs of colliders through the substeps of a step. @module */

import type { Compound } from "../../../../collision/shapes/collider.ts";
import { identityPose } from "../../../../core/pose.ts";
import type { MirroredBody } from "../mirrored_body.ts";
import type { SceneCollider } from "../scene_colliders.ts";
import { GhostFilter, type Moving, TrialShape } from "./contact_filter.ts";
import type { ColliderPair } from "./contact_forces.ts";

/** Filters the pairs that Rapier offers, and lists those that it lets through. It keeps nothing that outlasts a step. */
export class ContactWatch {
  /** The pairs that Rapier solved in the last substep. */
  readonly pairs: ColliderPair[] = [];
  readonly #links: ReadonlyMap<Compound, Moving>;
  readonly #bodies = new WeakMap<MirroredBody, Moving>();
  readonly #trialShapes = new WeakMap<SceneCollider, TrialShape>();
  readonly #filters = new Map<SceneCollider, Map<SceneCollider, GhostFilter>>();
  /** The free bodies whose states are read after each substep, since Rapier cannot be asked during one. */
  readonly #followed = new Set<MirroredBody>();
  #substep = 0;
  #duration = 0;
  #prediction = 0;
  #linksOnly = false;

  /** The links keep their own states up to date. */
  constructor(links: ReadonlyMap<Compound, Moving>) {
    this.#links = links;
  }

  /** Starts a step with substeps of `duration` seconds, in which Rapier looks `prediction` metres far. */
  begin(duration: number, prediction: number, linksOnly: boolean, awake: readonly MirroredBody[]): void {
    [this.#duration, this.#prediction, this.#linksOnly] = [duration, prediction, linksOnly];
    this.#substep = this.pairs.length = 0;
    this.#filters.clear();
    this.#followed.clear();
    if (!linksOnly) awake.forEach((mirror) => this.#follow(mirror));
  }

  /** Goes on to the next substep. */
  next(): void {
    this.#substep++;
    this.pairs.length = 0;
    for (const mirror of this.#followed) this.#bodies.get(mirror)!.state.set(mirror.read());
  }

  /** Whether Rapier should solve a pair in this substep. */
  readonly admits = (a: SceneCollider, b: SceneCollider): boolean => {
    if (this.#linksOnly && !this.#links.has(a.shape.compound) && !this.#links.has(b.shape.compound)) return true;
    const row = this.#filters.get(a) ?? this.#filters.set(a, new Map()).get(a)!;
    const filter = row.get(b) ?? row.set(b, new GhostFilter(this.#trialShapeOf(a), this.#trialShapeOf(b))).get(b)!;
    if (!filter.admits(this.#substep, this.#duration, this.#prediction)) return false;
    this.pairs.push([a, b]);
    return true;
  };

  #follow(mirror: MirroredBody): Moving {
    const { state, inertial } = mirror.source;
    if (!this.#bodies.has(mirror)) {
      this.#bodies.set(mirror, { frame: { ...identityPose(), position: [...inertial!.center] }, state: state.slice() });
    }
    const moving = this.#bodies.get(mirror)!;
    if (!this.#followed.has(mirror)) moving.state.set(state);
    this.#followed.add(mirror);
    return moving;
  }

  #trialShapeOf(collider: SceneCollider): TrialShape {
    const { shape, mirror } = collider;
    const moving = mirror === null ? this.#links.get(shape.compound) ?? null : this.#follow(mirror);
    return this.#trialShapes.get(collider) ??
      this.#trialShapes.set(collider, new TrialShape(shape, moving)).get(collider)!;
  }
}
