/** The arms and bodies of a world as the exact solver sees them, and which of them are near each other. @module */

import { type BoxTree, BroadPhase, type Proxy } from "../../../collision/broad_phase/broad_phase.ts";
import type { Candidate } from "../../../collision/broad_phase/pair.ts";
import type { CollisionObject } from "../../../collision/collision_object.ts";
import type { Attachment } from "../../attachments.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import { pairTest, type WorldState } from "../engine.ts";
import { ArmMover } from "./arm_mover.ts";
import { BodyMover } from "./body_mover.ts";
import { LoopClosure } from "./equality/loop.ts";
import { Weld } from "./equality/weld.ts";
import type { Mover } from "./mover.ts";
import { KinematicBodies } from "./surfaces/kinematic_bodies.ts";

/** Makes the index that a broad phase needs once it has many shapes. */
export type TreeFactory = <Item>() => BoxTree<Item>;

/** A free body's entry. */
export interface FreeBody {
  readonly mover: BodyMover;
  readonly proxy: Proxy<Mover>;
}

/** Whether the exact solver has an object. It has all but the free bodies that were handed to Rapier. */
function isOwn({ object: { mover } }: Proxy<Mover>): boolean {
  return !(mover instanceof BodyMover) || mover.body.engine === "exact";
}

/** It holds until the world's structure changes. The cost of a step depends on what is awake, and on nothing else. */
export class Participants {
  readonly arms: readonly ArmMover[];
  /** The closed loops of all arms. */
  readonly loops: readonly LoopClosure[];
  /** The links that move and have shapes. */
  readonly links: readonly Proxy<Mover>[];
  readonly broadPhase: BroadPhase<Mover>;
  readonly kinematic: KinematicBodies;
  /** In the world's order. */
  readonly freeBodies: Map<RigidBody, FreeBody> = new Map();
  readonly #proxies = new Map<RigidBody, Proxy<Mover>>();
  readonly #gravity: Float64Array;
  readonly #state: WorldState;
  #awake: FreeBody[] | undefined;
  /** The welds, and the attachments that they were made from. */
  #welds: readonly Weld[] = [];
  #attachments: readonly Attachment[] | undefined;
  #count = 0;
  /** Whether no link can touch another. */
  readonly #areLinksHollow: boolean;
  /** Whether the last search found nothing. It only decides whether the quick test is tried first. */
  #wasClear = true;

  constructor(state: WorldState, createTree: TreeFactory) {
    const { arms, bodies, physics } = state;
    this.#gravity = state.gravity;
    this.#state = state;
    this.arms = arms.map((arm) => new ArmMover(arm, state.attachments));
    this.loops = arms.flatMap((arm, i) =>
      arm.robot.model.loops?.map((loop) => new LoopClosure(loop, arm, this.arms[i])) ?? []
    );
    const armOf = ({ compound }: CollisionObject): string | null => compound.colliders[0].part.arm;
    const hollow = new Set(arms.flatMap<string | null>(({ name, selfCollision }) => selfCollision ? [] : [name]));
    const objects = (a: CollisionObject, b: CollisionObject): boolean => armOf(a) !== armOf(b) || !hollow.has(armOf(a));
    this.broadPhase = new BroadPhase<Mover>(physics.contactMargin, { objects, parts: pairTest(state) }, createTree);
    this.#areLinksHollow = arms.length === 1 && hollow.size === 1;
    this.kinematic = new KinematicBodies(this.broadPhase);
    this.links = this.arms.flatMap(({ objects }) => objects)
      .map((object) => this.broadPhase.add(object, this.#count++)).filter(({ object }) => object.mover !== null);
    for (const body of bodies) this.update(body);
  }

  /** The free bodies that are awake and the exact solver's, in the world's order. */
  get awake(): readonly FreeBody[] {
    return this.#awake ??= [...this.freeBodies.values()]
      .filter(({ mover: { body } }) => body.awake && body.engine === "exact");
  }

  /** One for each attached body. */
  get welds(): readonly Weld[] {
    if (this.#attachments !== this.#state.attachments.all) this.#makeWelds();
    return this.#welds;
  }

  /** The free bodies that are welded to links. They are always awake, and move with the arms. */
  get attached(): FreeBody[] {
    return this.#state.attachments.all.map(({ body }) => this.freeBodies.get(body)!);
  }

  /** Notes that a body has woken, fallen asleep or changed engines. */
  invalidateAwake(): void {
    this.#awake = undefined;
  }

  /** Follows a body that was added, removed or changed. */
  update(body: RigidBody): void {
    const old = this.#proxies.get(body);
    if (old !== undefined) this.broadPhase.remove(old);
    if (body.inertial !== null) this.invalidateAwake();
    if (!body.present) {
      this.#proxies.delete(body);
      this.kinematic.update(body);
      return void this.freeBodies.delete(body);
    }
    const mover = body.inertial && (this.freeBodies.get(body)?.mover ?? new BodyMover(body, this.#gravity));
    const proxy = this.broadPhase.add(mover?.object ?? { ...body.object, mover: null }, old?.order ?? this.#count++);
    this.#proxies.set(body, proxy);
    this.kinematic.update(body, proxy);
    if (mover !== null) this.freeBodies.set(body, { mover, proxy });
  }

  /** Brings the broad phase up to date with the steps that the arms and the awake bodies have proposed. */
  sweep(): void {
    const { links, awake, broadPhase } = this;
    for (let i = 0; i < links.length; i++) broadPhase.move(links[i]);
    for (let i = 0; i < awake.length; i++) broadPhase.move(awake[i].proxy);
    broadPhase.update();
  }

  /** Adds the colliders that those steps may bring together, in an order that does not depend on the past. */
  collect(found: Candidate<Mover>[]): void {
    const { links, awake } = this;
    const onlyLinksMove = awake.length === 0 && this.kinematic.moving.size === 0;
    if (this.#wasClear && this.#areLinksHollow && onlyLinksMove && this.broadPhase.areClear(links)) return;
    this.sweep();
    for (let i = 0; i < links.length; i++) this.#collectAround(links[i], found);
    for (let i = 0; i < awake.length; i++) this.#collectAround(awake[i].proxy, found);
    this.dropWelded(found);
    this.#wasClear = found.length === 0;
  }

  /** Takes out the pairs that welds make move as one. */
  dropWelded(found: Candidate<Mover>[]): void {
    const { attachments } = this.#state;
    if (attachments.all.length === 0) return;
    let kept = 0;
    for (const candidate of found) {
      if (!attachments.joins(candidate.a.part, candidate.b.part)) found[kept++] = candidate;
    }
    found.length = kept;
  }

  #makeWelds(): void {
    const { arms, attachments } = this.#state;
    this.#attachments = attachments.all;
    this.#welds = attachments.all.map((attachment) =>
      new Weld(attachment, this.arms[arms.indexOf(attachment.arm)], this.freeBodies.get(attachment.body)!.mover)
    );
  }

  /** A pair that is awake on both sides is left to its first. */
  #collectAround(proxy: Proxy<Mover>, found: Candidate<Mover>[]): void {
    const { overlaps } = proxy;
    for (let i = 0; i < overlaps.length; i++) {
      const overlap = overlaps[i], other = proxy.other(overlap);
      if (isOwn(other) && (overlap.first === proxy || !other.object.mover!.awake)) {
        this.broadPhase.collect(overlap, found);
      }
    }
  }
}
