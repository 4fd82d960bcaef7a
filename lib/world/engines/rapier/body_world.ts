/** The persistent Rapier world that steps large islands of free bodies, among everything that is fixed. @module */

import type { Compound, Part } from "../../../collision/shapes/collider.ts";
import { ElbowError, show } from "../../../core/errors.ts";
import { identityPose, type Pose, poseAt } from "../../../core/pose.ts";
import { clamp, norm, vector3 } from "../../../core/vector.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import type { PairContact } from "../../contact_log.ts";
import { pairTest, type WorldState } from "../engine.ts";
import { ContactForces } from "./contacts/contact_forces.ts";
import { type Rapier, type RapierCollider, type RapierWorld, toRotation, toVector } from "./library.ts";
import { MirroredBody } from "./mirrored_body.ts";
import { describeShapes, type MomentumBalance, type RapierBody, type SceneCollider } from "./rapier_scene.ts";

/** Rapier's solver takes substeps of at most this many seconds. They cost little beside its collision detection. */
const SUBSTEP = 1 / 1800;
/** Contacts are springs of this frequency in Hz, which is as stiff as stays calm with those substeps. */
const CONTACT_FREQUENCY = 300;
/** Rapier scales its tolerances and its threshold for sleep by this length, in metres. It caps speeds at 400 of them. */
const LENGTH_UNIT = 0.05;
/** Contacts are looked for this far off, in metres. */
const PREDICTION = 0.005;
/** A step is cut so that nothing moves or turns by more than this, in metres and radians, but into no more parts. */
const MAX_TRANSLATION = 0.015, MAX_ROTATION = 0.5, MAX_PARTS = 12;

/** Trial steps in which Rapier finds the impulses of bodies that it has just been given. */
const WARM_UP_STEPS = 4;

/** Collision groups: membership in the high half, and what they meet in the low. A proxy meets stepped bodies only. */
const STEPPED = 0x0001_0007, FIXED = 0x0002_0001, PROXY = 0x0004_0001;

/** What ties Rapier's saved world to ours. Bodies are given by their place in the world's list. */
export interface SavedBodyWorld {
  readonly duration: number;
  readonly bases: readonly number[];
  readonly bodies: readonly (readonly [index: number, handle: number, isProxy: boolean, wrench: number[]])[];
}

/** It holds WASM memory until it is closed, and follows the world until that one's structure changes. */
export class BodyWorld {
  /** The free bodies that are in it, proxies too. */
  readonly bodies: Map<RigidBody, MirroredBody> = new Map();
  readonly #rapier: Rapier;
  readonly #state: WorldState;
  readonly #world: RapierWorld;
  readonly #fixed = new Map<RigidBody, RapierBody>();
  readonly #bases: RapierBody[] = [];
  readonly #byHandle = new Map<number, MirroredBody>();
  /** What each collider belongs to, by its handle. */
  readonly #owners = new Map<number, { part: Part; mirror: MirroredBody | null }>();
  /** Only these parts' pairs go through the hook, which Rapier calls only in a step that has an event queue. */
  readonly #filtered: Set<Part>;
  readonly #events: InstanceType<Rapier["EventQueue"]>;
  readonly #hooks: Parameters<RapierWorld["step"]>[1];
  #awake: MirroredBody[] | undefined;
  /** Of Rapier's last step, in seconds. */
  #duration = 1;

  /** A world with all that is fixed and nothing else; or the one that was saved. */
  constructor(rapier: Rapier, state: WorldState, saved?: { links: SavedBodyWorld; bytes: Uint8Array }) {
    const canCollide = pairTest(state), partOf = (handle: number): Part => this.#owners.get(handle)!.part;
    this.#rapier = rapier;
    this.#state = state;
    this.#filtered = new Set([...state.rules.overrides.values()].flatMap(({ a, b, enabled }) => enabled ? [] : [a, b]));
    this.#events = new rapier.EventQueue(true);
    this.#hooks = {
      filterContactPair: (a, b) => canCollide(partOf(a), partOf(b)) ? rapier.SolverFlags.COMPUTE_IMPULSE : null,
      filterIntersectionPair: () => false,
    };
    this.#world = saved ? rapier.World.restoreSnapshot(saved.bytes) : new rapier.World(toVector(state.gravity));
    if (saved) this.#link(saved.links);
    else this.#populate();
  }

  /** The bodies that it steps and that are awake, in a repeatable order. */
  get awake(): readonly MirroredBody[] {
    return this.#awake ??= [...this.bodies.values()].filter(({ isProxy, source }) => !isProxy && source.awake);
  }

  /** Starts stepping a free body, from the state that the world has for it. */
  adopt(source: RigidBody): void {
    const mirror = this.#enter(source, false);
    mirror.setInertia(1);
    mirror.load(mirror.contactWrench, 0);
    mirror.write(poseAt(source.state), source.velocities);
  }

  /** The proxy of a free body. If Rapier has been stepping that body, it keeps its contacts. */
  proxyOf(source: RigidBody): MirroredBody {
    const known = this.bodies.get(source);
    return known?.isProxy ? known : this.#enter(source, true);
  }

  wake(source: RigidBody): void {
    this.bodies.get(source)?.body.wakeUp();
    this.#awake = undefined;
  }

  /** Takes out a body, free or fixed, if it is there. */
  remove(source: RigidBody): void {
    const body = this.bodies.get(source)?.body ?? this.#fixed.get(source);
    if (body === undefined) return;
    for (const collider of collidersOf(body)) this.#owners.delete(collider.handle);
    this.#byHandle.delete(body.handle);
    this.#world.removeRigidBody(body);
    this.bodies.delete(source);
    this.#fixed.delete(source);
    this.#awake = undefined;
  }

  /** Follows a fixed body that was added, removed or changed. */
  updateFixed(source: RigidBody): void {
    if (!source.present) return this.remove(source);
    const body = this.#fixed.get(source), { pose, part } = source;
    if (body === undefined) return void this.#fixed.set(source, this.#addFixed(source.object.compound, pose));
    body.setTranslation(toVector(pose.position), true);
    body.setRotation(toRotation(pose.quaternion), true);
    for (const collider of collidersOf(body)) {
      collider.setFriction(part.friction);
      collider.setRestitution(part.restitution);
    }
  }

  /** Follows the friction of the arms' bases. */
  updateBases(): void {
    for (const collider of this.#bases.flatMap(collidersOf)) {
      collider.setFriction(this.#owners.get(collider.handle)!.part.friction);
    }
  }

  /** Advances by `duration` seconds. Returns the bodies that it has moved, of which some may have fallen asleep. */
  step(duration: number): Set<MirroredBody> {
    const parts = this.#countParts(duration), moved = new Set(this.awake);
    this.#configure(duration / parts);
    for (let left = parts; left > 0; left--) {
      this.#advance();
      const active = this.#active();
      for (const mirror of active) moved.add(mirror);
      for (const mirror of moved) this.#commit(mirror, active.has(mirror));
    }
    return moved;
  }

  /**
   * Lets Rapier find the impulses of contacts that are new to it, without moving anything: it takes a few steps from
   * the same state. Otherwise bodies that it has just been given would sink until their contacts had taken the load.
   */
  warmStart(duration: number): void {
    this.#configure(duration);
    const active = new Set([...this.bodies.values()].filter(({ isProxy, source }) => isProxy || source.awake));
    for (let left = WARM_UP_STEPS; left >= 0; left--) {
      for (const mirror of active) mirror.write(poseAt(mirror.source.state), mirror.source.velocities);
      if (left === 0) return;
      this.#advance();
      for (const mirror of this.#active()) active.add(mirror);
    }
  }

  /** Whether anything pushed on a body in the last step. */
  isPushed({ body }: MirroredBody): boolean {
    const { narrowPhase, bodies } = this.#world;
    let pushed = false;
    for (const { handle } of collidersOf(body)) {
      narrowPhase.contactPairsWith(handle, (other) => {
        if (pushed) return;
        narrowPhase.contactPair(handle, other, bodies, (manifold) => {
          if (manifold.numSolverContacts() === 0) return;
          for (let i = 0; i < manifold.numContacts(); i++) pushed ||= manifold.contactImpulse(i) > 0;
        });
      });
    }
    return pushed;
  }

  /** The contacts of some of its bodies in the last step. Friction is what makes those bodies' momentum add up. */
  contactsOf(subjects: Iterable<MirroredBody>): PairContact[] {
    const world = this.#world, balances = new Map<MirroredBody | null, MomentumBalance>();
    for (const mirror of subjects) balances.set(mirror, mirror.balance());
    const colliders = new Map<number, SceneCollider>(), candidates: [SceneCollider, SceneCollider][] = [];
    const entryOf = (handle: number): SceneCollider => {
      const { part, mirror } = this.#owners.get(handle)!, balance = balances.get(mirror) ?? null;
      if (!colliders.has(handle)) {
        colliders.set(handle, { collider: world.getCollider(handle), part, balance, body: -1 });
      }
      return colliders.get(handle)!;
    };
    const done = new Set<number>();
    for (const { handle } of [...balances.keys()].flatMap((mirror) => collidersOf(mirror!.body))) {
      world.narrowPhase.contactPairsWith(handle, (other) => {
        if (!done.has(other) && this.#owners.has(other)) candidates.push([entryOf(handle), entryOf(other)]);
      });
      done.add(handle);
    }
    const forces = new ContactForces();
    forces.gather({ world, candidates }, this.#duration);
    return forces.contacts();
  }

  /** Its whole state. Saving changes nothing. */
  save(): { links: SavedBodyWorld; bytes: Uint8Array } {
    const places = new Map(this.#state.bodies.map((body, i) => [body, i]));
    const bodies = [
      ...[...this.#fixed].map(([source, { handle }]) => [places.get(source)!, handle, false, []]),
      ...[...this.bodies].map((
        [source, { body, isProxy, contactWrench }],
      ) => [places.get(source)!, body.handle, isProxy, [...contactWrench]]),
    ] as unknown as SavedBodyWorld["bodies"];
    const links = { duration: this.#duration, bases: this.#bases.map(({ handle }) => handle), bodies };
    return { links, bytes: this.#world.takeSnapshot() };
  }

  close(): void {
    this.#events.free();
    this.#world.free();
  }

  #populate(): void {
    const parameters = this.#world.integrationParameters, { arms, bodies } = this.#state;
    parameters.lengthUnit = LENGTH_UNIT;
    parameters.contact_natural_frequency = CONTACT_FREQUENCY;
    parameters.normalizedPredictionDistance = PREDICTION / LENGTH_UNIT;
    parameters.normalizedAllowedLinearError = 0;
    for (const arm of arms) this.#bases.push(this.#addFixed(arm.shapes.compounds[0], identityPose()));
    for (const body of bodies) if (body.inertial === null) this.updateFixed(body);
  }

  #link({ duration, bases, bodies }: SavedBodyWorld): void {
    const world = this.#world, state = this.#state;
    this.#duration = duration;
    bases.forEach((handle, i) => {
      this.#bases.push(world.getRigidBody(handle));
      this.#register(this.#bases[i], state.arms[i].shapes.compounds[0], null);
    });
    for (const [index, handle, isProxy, wrench] of bodies) {
      const source = state.bodies[index], body = world.getRigidBody(handle);
      const mirror = source.inertial && Object.assign(new MirroredBody(source, body), { isProxy });
      mirror?.contactWrench.set(wrench);
      if (mirror === null) this.#fixed.set(source, body);
      this.#register(body, source.object.compound, mirror);
    }
  }

  #register(body: RapierBody, { colliders }: Compound, mirror: MirroredBody | null): void {
    collidersOf(body).forEach(({ handle }, i) => this.#owners.set(handle, { part: colliders[i].part, mirror }));
    if (mirror === null) return;
    this.bodies.set(mirror.source, mirror);
    this.#byHandle.set(body.handle, mirror);
  }

  #addShapes(body: RapierBody, frame: Pose, compound: Compound, mirror: MirroredBody | null): void {
    const { FILTER_CONTACT_PAIRS, FILTER_INTERSECTION_PAIRS } = this.#rapier.ActiveHooks;
    describeShapes(this.#rapier, frame, compound).forEach((description, i) => {
      // Any hook also stops Rapier from reusing old contacts, on which a heap would come to rest in mid-air.
      const hooks = this.#filtered.has(compound.colliders[i].part) ? FILTER_CONTACT_PAIRS : FILTER_INTERSECTION_PAIRS;
      this.#world.createCollider(description.setCollisionGroups(mirror ? STEPPED : FIXED).setActiveHooks(hooks), body);
    });
    this.#register(body, compound, mirror);
  }

  /** It is kinematic, because the binding cannot stiffen contacts with a fixed body. */
  #addFixed(compound: Compound, { position, quaternion }: Pose): RapierBody {
    const body = this.#world.createRigidBody(
      this.#rapier.RigidBodyDesc.kinematicVelocityBased().setTranslation(...position).setRotation(
        toRotation(quaternion),
      ),
    );
    this.#addShapes(body, identityPose(), compound, null);
    return body;
  }

  #enter(source: RigidBody, isProxy: boolean): MirroredBody {
    let mirror = this.bodies.get(source);
    if (mirror === undefined) {
      const body = this.#world.createRigidBody(this.#rapier.RigidBodyDesc.dynamic().setCcdEnabled(true));
      mirror = new MirroredBody(source, body);
      this.#addShapes(body, mirror.frame.pose, source.object.compound, mirror);
    }
    mirror.isProxy = isProxy;
    mirror.body.setGravityScale(isProxy ? 0 : 1, true);
    for (const collider of collidersOf(mirror.body)) collider.setCollisionGroups(isProxy ? PROXY : STEPPED);
    this.#awake = undefined;
    return mirror;
  }

  /** The bodies that Rapier has awake, without the proxies. */
  #active(): Set<MirroredBody> {
    const active = new Set<MirroredBody>();
    this.#world.islands.forEachActiveRigidBodyHandle((handle) => {
      const mirror = this.#byHandle.get(handle);
      if (mirror?.isProxy === false) active.add(mirror);
    });
    return active;
  }

  #configure(duration: number): void {
    const { integrationParameters: parameters } = this.#world;
    this.#world.gravity = toVector(this.#state.gravity);
    parameters.dt = this.#duration = duration;
    parameters.numSolverIterations = Math.max(1, Math.ceil(duration / SUBSTEP - 1e-9));
  }

  #advance(): void {
    if (this.#filtered.size > 0) this.#world.step(this.#events, this.#hooks);
    else this.#world.step();
  }

  #countParts(duration: number): number {
    let rate = 0;
    for (const { source: { velocities } } of this.awake) {
      rate = Math.max(rate, norm(velocities) / MAX_TRANSLATION, norm(vector3(velocities, 3)) / MAX_ROTATION);
    }
    return clamp(Math.ceil(rate * duration), 1, MAX_PARTS);
  }

  #commit(mirror: MirroredBody, isAwake: boolean): void {
    const { source } = mirror;
    if (!isAwake && !source.awake) return;
    if (!Number.isFinite(mirror.body.translation().x)) {
      const remedy = 'Check its mass, size and velocity, or use physics.solver "exact".';
      throw new ElbowError("diverged", `The motion of body ${show(source.part.name)} diverged in Rapier. ${remedy}`);
    }
    if (!isAwake) source.velocities.fill(0);
    mirror.commit(this.#state.gravity, this.#duration);
    if (isAwake !== source.awake) this.#awake = undefined;
    source.awake = isAwake;
  }
}

function collidersOf(body: RapierBody): RapierCollider[] {
  return Array.from({ length: body.numColliders() }, (_, i) => body.collider(i));
}
