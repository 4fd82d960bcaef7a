/** The colliders of a Rapier world: which shapes they mirror, and which of their pairs Rapier solves. @module */

import type { Collider, Compound, Part } from "../../../collision/shapes/collider.ts";
import { identityPose, type Pose } from "../../../core/pose.ts";
import type { Articulation } from "../../articulation.ts";
import { pairTest, type WorldState } from "../engine.ts";
import type { Rapier, RapierBody, RapierCollider, RapierWorld } from "./library.ts";
import type { MirroredBody } from "./mirrored_body.ts";
import { describeShapes } from "./shapes.ts";

/** Collision groups: membership in the high half, and what they meet in the low. A proxy meets stepped bodies only. */
const STEPPED = 0x0001_ffff, FIXED = 0x0002_fff9, PROXY = 0x0004_0001;
/** The other groups go to arms that pass through themselves, one each, which spares the hook their own pairs. */
const FIRST_ARM_GROUP = 3, GROUPS = 16;

/** A collider in Rapier, with the shape that it mirrors and the free body that carries it, if any. */
export interface SceneCollider {
  readonly collider: RapierCollider;
  readonly shape: Collider;
  readonly mirror: MirroredBody | null;
}

export function collidersOf(body: RapierBody): RapierCollider[] {
  return Array.from({ length: body.numColliders() }, (_, i) => body.collider(i));
}

/** Those of one scene. Like the scene, it holds until the world's structure changes. */
export class SceneColliders {
  readonly canCollide: (a: Part, b: Part) => boolean;
  /** Has the last word on each pair with a link, a watched body or a fixed edge. It must not call Rapier. */
  filter: ((a: SceneCollider, b: SceneCollider) => boolean) | null = null;
  /** What Rapier's step asks about those pairs. */
  readonly hooks: Parameters<RapierWorld["step"]>[1];
  /** Whether it has ever had a fixed mesh. */
  hasMesh = false;
  readonly #rapier: Rapier;
  readonly #world: RapierWorld;
  readonly #state: WorldState;
  readonly #byHandle = new Map<number, SceneCollider>();
  /** The parts that a rule keeps from colliding with something. Their pairs always go through the hook. */
  readonly #ruled: Set<Part>;

  constructor(rapier: Rapier, world: RapierWorld, state: WorldState) {
    this.#rapier = rapier;
    this.#world = world;
    this.#state = state;
    this.canCollide = pairTest(state);
    this.#ruled = new Set([...state.rules.overrides.values()].flatMap(({ a, b, enabled }) => enabled ? [] : [a, b]));
    this.hooks = {
      filterContactPair: (first, second) => {
        const a = this.#byHandle.get(first)!, b = this.#byHandle.get(second)!;
        const counts = this.canCollide(a.shape.part, b.shape.part) && (this.filter?.(a, b) ?? true);
        return counts ? rapier.SolverFlags.COMPUTE_IMPULSE : null;
      },
      filterIntersectionPair: () => false,
    };
  }

  get(handle: number): SceneCollider | undefined {
    return this.#byHandle.get(handle);
  }

  /** Gives a link's body its colliders. `frame` is the body's frame in the compound's. */
  addLink(body: RapierBody, frame: Pose, compound: Compound, arm: Articulation): void {
    const group = FIRST_ARM_GROUP + this.#state.arms.indexOf(arm), isHollow = !arm.selfCollision && group < GROUPS;
    const groups = isHollow ? 2 ** (GROUPS + group) + 2 ** GROUPS - 1 - 2 ** group : STEPPED;
    this.#add(body, frame, compound, groups, null);
    this.watch(body, true);
  }

  /** The same for a fixed or kinematic body, or an arm's base. */
  addFixed(body: RapierBody, compound: Compound): void {
    this.#add(body, identityPose(), compound, FIXED, null);
    this.watch(body, compound.colliders.some(({ convex }) => convex.kind !== "plane"));
  }

  /** The same for a free body. */
  addFree(mirror: MirroredBody): void {
    this.#add(mirror.body, mirror.frame.pose, mirror.source.object.compound, STEPPED, mirror);
  }

  /** Notes which shapes a body's colliders mirror. */
  register(body: RapierBody, { colliders }: Compound, mirror: MirroredBody | null = null): void {
    collidersOf(body).forEach((collider, i) => {
      const shape = colliders[i] ?? colliders[0]; // a floor's one shape has several colliders
      this.#byHandle.set(collider.handle, { collider, shape, mirror });
      this.hasMesh ||= shape.convex.mesh !== null;
    });
  }

  /** Forgets the colliders of a body that is about to be removed. */
  forget(body: RapierBody): void {
    for (const { handle } of collidersOf(body)) this.#byHandle.delete(handle);
  }

  /** Follows whether a free body is a proxy. */
  updateGroups({ body, isProxy }: MirroredBody): void {
    for (const collider of collidersOf(body)) collider.setCollisionGroups(isProxy ? PROXY : STEPPED);
  }

  /** Follows the friction and the restitution of a body's parts. */
  updateSurface(body: RapierBody): void {
    for (const collider of collidersOf(body)) {
      const { friction, restitution } = this.#byHandle.get(collider.handle)!.shape.part;
      collider.setFriction(friction);
      collider.setRestitution(restitution);
    }
  }

  /** Sets whether a body's pairs go through {@link filter}. */
  watch(body: RapierBody, isWatched: boolean): void {
    const { FILTER_CONTACT_PAIRS, FILTER_INTERSECTION_PAIRS } = this.#rapier.ActiveHooks;
    for (const collider of collidersOf(body)) {
      const isHooked = isWatched || this.#ruled.has(this.#byHandle.get(collider.handle)!.shape.part);
      // Any hook also stops Rapier from reusing old contacts, on which a heap would come to rest in mid-air.
      collider.setActiveHooks(isHooked ? FILTER_CONTACT_PAIRS : FILTER_INTERSECTION_PAIRS);
    }
  }

  #add(body: RapierBody, frame: Pose, compound: Compound, groups: number, mirror: MirroredBody | null): void {
    for (const description of describeShapes(this.#rapier, frame, compound)) {
      this.#world.createCollider(description.setCollisionGroups(groups), body);
    }
    this.register(body, compound, mirror);
    this.watch(body, false);
  }
}
