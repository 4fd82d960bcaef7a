/** A persistent Rapier world that mirrors what is fixed in ours, and some of its free bodies. @module */

import type { Collider, Compound, Part } from "../../../collision/shapes/collider.ts";
import { ElbowError, show } from "../../../core/errors.ts";
import { identityPose, type Pose, poseAt } from "../../../core/pose.ts";
import { rotate } from "../../../core/rotation.ts";
import { cross, plus, vector3 } from "../../../core/vector.ts";
import type { Articulation } from "../../articulation.ts";
import { conveyorVelocity, isCarrier } from "../../bodies/carriers.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import type { PairContact } from "../../contact_log.ts";
import { pairTest, type WorldState } from "../engine.ts";
import { BodyAccess } from "./body_access.ts";
import { type ColliderPair, ContactForces, type MomentumBalance } from "./contacts/contact_forces.ts";
import { type MeshImpulse, MeshImpulses } from "./contacts/mesh_impulses.ts";
import {
  fromVector,
  type Rapier,
  type RapierBody,
  type RapierCollider,
  type RapierWorld,
  toRotation,
  toVector,
} from "./library.ts";
import { MirroredBody } from "./mirrored_body.ts";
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

/** How Rapier takes a step. */
export interface StepSettings {
  /** In seconds. */
  readonly duration: number;
  /** Its solver's own substeps, and the sweeps over the constraints in each. */
  readonly substeps: number;
  readonly sweeps: number;
  /** Contacts are springs of this frequency in Hz, and are looked for this far off, in metres. */
  readonly frequency: number;
  readonly prediction: number;
  /** Rapier scales its tolerances and its threshold for sleep by this length, in metres. It caps speeds at 400 of them. */
  readonly lengthUnit: number;
  /** Whether it sweeps fast bodies through the step. */
  readonly continuous: boolean;
}

/** What ties Rapier's saved world to ours. Bodies are given by their place in the world's list. */
export interface SceneLinks {
  readonly duration: number;
  readonly bases: readonly number[];
  readonly meshImpulses: readonly MeshImpulse[];
  readonly bodies: readonly (readonly [index: number, handle: number, isProxy: boolean, wrench: number[]])[];
}

/** The whole state of a scene. */
export interface SavedScene {
  readonly links: SceneLinks;
  readonly bytes: Uint8Array;
}

export function collidersOf(body: RapierBody): RapierCollider[] {
  return Array.from({ length: body.numColliders() }, (_, i) => body.collider(i));
}

/** It holds WASM memory until it is closed, and follows the world until that one's structure changes. */
export class RapierScene {
  readonly rapier: Rapier;
  readonly state: WorldState;
  readonly world: RapierWorld;
  readonly access: BodyAccess;
  readonly meshImpulses: MeshImpulses;
  readonly canCollide: (a: Part, b: Part) => boolean;
  /** The free bodies that are in it, proxies too. */
  readonly bodies: Map<RigidBody, MirroredBody> = new Map();
  /** Has the last word on each pair with a link, a watched body or a fixed edge. It must not call Rapier. */
  filter: ((a: SceneCollider, b: SceneCollider) => boolean) | null = null;
  /** The fixed and kinematic bodies whose surfaces move. */
  protected readonly carriers: Map<RigidBody, RapierBody> = new Map();
  readonly #fixed = new Map<RigidBody, RapierBody>();
  readonly #bases: RapierBody[] = [];
  readonly #byHandle = new Map<number, MirroredBody>();
  readonly #colliders = new Map<number, SceneCollider>();
  /** The parts that a rule keeps from colliding with something. Their pairs always go through the hook. */
  readonly #ruled: Set<Part>;
  /** Rapier calls hooks only in a step that has an event queue. */
  readonly #events: InstanceType<Rapier["EventQueue"]>;
  readonly #hooks: Parameters<RapierWorld["step"]>[1];
  #awake: MirroredBody[] | undefined;
  #hasMesh = false;
  /** Of Rapier's last step, in seconds. */
  #duration = 1;

  /** A scene with all that is fixed and nothing else; or the one that was saved. */
  constructor(rapier: Rapier, state: WorldState, saved?: SavedScene) {
    this.rapier = rapier;
    this.state = state;
    this.canCollide = pairTest(state);
    this.#ruled = new Set([...state.rules.overrides.values()].flatMap(({ a, b, enabled }) => enabled ? [] : [a, b]));
    this.#events = new rapier.EventQueue(true);
    this.#hooks = {
      filterContactPair: (first, second) => {
        const a = this.#colliders.get(first)!, b = this.#colliders.get(second)!;
        const counts = this.canCollide(a.shape.part, b.shape.part) && (this.filter?.(a, b) ?? true);
        return counts ? rapier.SolverFlags.COMPUTE_IMPULSE : null;
      },
      filterIntersectionPair: () => false,
    };
    this.world = saved ? rapier.World.restoreSnapshot(saved.bytes) : new rapier.World(toVector(state.gravity));
    this.world.profilerEnabled = false;
    // After each step the binding would visit every body and collider, in search of pieces torn off soft bodies.
    Object.assign(this.world, { mapNewSoftBodies(): void {} });
    this.meshImpulses = new MeshImpulses(saved?.links.meshImpulses);
    this.access = new BodyAccess(rapier, this.world);
    if (saved) this.#link(saved.links);
    else this.#populate();
  }

  /** The bodies that it steps and that are awake, in a repeatable order. */
  get awake(): readonly MirroredBody[] {
    return this.#awake ??= [...this.bodies.values()].filter(({ isProxy, source }) => !isProxy && source.awake);
  }

  /** Starts stepping a free body, or goes on, from the state that the world has for it. */
  adopt(source: RigidBody): MirroredBody {
    const mirror = this.#enter(source, false);
    mirror.setInertia(1);
    mirror.load(mirror.contactWrench, 0);
    mirror.write(poseAt(source.state), source.velocities);
    return mirror;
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
    for (const collider of collidersOf(body)) this.#colliders.delete(collider.handle);
    this.#byHandle.delete(body.handle);
    this.world.removeRigidBody(body);
    this.bodies.delete(source);
    this.#fixed.delete(source);
    this.carriers.delete(source);
    this.#awake = undefined;
  }

  /** Follows a fixed body that was added, removed or changed. */
  updateFixed(source: RigidBody): void {
    if (!source.present) return this.remove(source);
    const body = this.#fixed.get(source), { pose } = source;
    if (body === undefined) this.#fixed.set(source, this.#addFixed(source.object.compound, pose));
    else {
      body.setTranslation(toVector(pose.position), true);
      body.setRotation(toRotation(pose.quaternion), true);
      this.updateSurface(body);
    }
    if (isCarrier(source.part) || this.carriers.has(source)) this.#drive(source, this.#fixed.get(source)!);
  }

  /** Follows the friction of the arms' bases. */
  updateBases(): void {
    for (const base of this.#bases) this.updateSurface(base);
  }

  /** Follows the friction and the restitution of a body's parts. */
  updateSurface(body: RapierBody): void {
    for (const collider of collidersOf(body)) {
      const { friction, restitution } = this.#colliders.get(collider.handle)!.shape.part;
      collider.setFriction(friction);
      collider.setRestitution(restitution);
    }
  }

  /** Gives a link's body its colliders. `frame` is the body's frame in the compound's. */
  addLink(body: RapierBody, frame: Pose, compound: Compound, arm: Articulation): void {
    const group = FIRST_ARM_GROUP + this.state.arms.indexOf(arm), isHollow = !arm.selfCollision && group < GROUPS;
    const groups = isHollow ? 2 ** (GROUPS + group) + 2 ** GROUPS - 1 - 2 ** group : STEPPED;
    this.#addShapes(body, frame, compound, groups, null);
    this.watch(body, true);
  }

  /** Notes which shapes a body's colliders mirror. */
  register(body: RapierBody, { colliders }: Compound, mirror: MirroredBody | null = null): void {
    collidersOf(body).forEach((collider, i) => {
      const shape = colliders[i] ?? colliders[0]; // a floor's one shape has several colliders
      this.#colliders.set(collider.handle, { collider, shape, mirror });
      this.#hasMesh ||= shape.convex.mesh !== null;
    });
    if (mirror === null) return;
    this.bodies.set(mirror.source, mirror);
    this.#byHandle.set(body.handle, mirror);
  }

  /** Sets whether a body's pairs go through {@link filter}. */
  watch(body: RapierBody, isWatched: boolean): void {
    const { FILTER_CONTACT_PAIRS, FILTER_INTERSECTION_PAIRS } = this.rapier.ActiveHooks;
    for (const collider of collidersOf(body)) {
      const isHooked = isWatched || this.#ruled.has(this.#colliders.get(collider.handle)!.shape.part);
      // Any hook also stops Rapier from reusing old contacts, on which a heap would come to rest in mid-air.
      collider.setActiveHooks(isHooked ? FILTER_CONTACT_PAIRS : FILTER_INTERSECTION_PAIRS);
    }
  }

  /** Sets how the next steps are taken. */
  configure({ duration, substeps, sweeps, frequency, prediction, lengthUnit, continuous }: StepSettings): void {
    const parameters = this.world.integrationParameters;
    this.world.gravity = toVector(this.state.gravity);
    parameters.dt = this.#duration = duration;
    parameters.numSolverIterations = substeps;
    parameters.numInternalPgsIterations = sweeps;
    parameters.contact_natural_frequency = frequency;
    parameters.lengthUnit = lengthUnit;
    parameters.normalizedPredictionDistance = prediction / lengthUnit;
    parameters.maxCcdSubsteps = continuous ? 1 : 0;
  }

  /** Has Rapier take one step. The world's bodies do not change until they are committed. */
  advance(): void {
    this.world.step(this.#events, this.#hooks);
    if (this.#hasMesh) this.meshImpulses.update(this.world, this.#events, this.#duration);
  }

  /** The bodies that Rapier has awake, without the proxies. */
  active(): Set<MirroredBody> {
    const active = new Set<MirroredBody>();
    this.world.islands.forEachActiveRigidBodyHandle((handle) => {
      const mirror = this.#byHandle.get(handle);
      if (mirror?.isProxy === false) active.add(mirror);
    });
    return active;
  }

  /** Hands the world a body's state. Its contacts' wrench is the mean since the state `before`, `duration` seconds ago. */
  commit(mirror: MirroredBody, isAwake: boolean, duration = this.#duration, before = mirror.source.state): void {
    const { source } = mirror;
    if (!isAwake && !source.awake) return;
    if (!Number.isFinite(mirror.body.translation().x)) {
      const remedy = 'Check its mass, size and velocity, or use physics.solver "exact".';
      throw new ElbowError("diverged", `The motion of body ${show(source.part.name)} diverged in Rapier. ${remedy}`);
    }
    if (!isAwake) source.velocities.fill(0);
    mirror.commit(this.state.gravity, duration, isAwake ? before : source.state);
    if (isAwake !== source.awake) this.#awake = undefined;
    source.awake = isAwake;
  }

  /** The contacts of some of its bodies in the last step. Friction is what makes those bodies' momentum add up. */
  contactsOf(subjects: Iterable<MirroredBody>): PairContact[] {
    const balances = new Map<Compound, MomentumBalance>(), pairs: ColliderPair[] = [], done = new Set<number>();
    for (const mirror of subjects) {
      balances.set(mirror.source.object.compound, mirror.balance());
      for (const { handle } of collidersOf(mirror.body)) {
        this.world.narrowPhase.contactPairsWith(handle, (other) => {
          const second = this.#colliders.get(other);
          if (second !== undefined && !done.has(other)) pairs.push([this.#colliders.get(handle)!, second]);
        });
        done.add(handle);
      }
    }
    const forces = new ContactForces(this);
    forces.gather(pairs, this.#duration);
    return forces.contacts((compound) => balances.get(compound));
  }

  /** Its whole state. Saving changes nothing. */
  save(): SavedScene {
    const places = new Map(this.state.bodies.map((body, i) => [body, i]));
    const bodies: SceneLinks["bodies"][number][] = [];
    for (const [source, { handle }] of this.#fixed) bodies.push([places.get(source)!, handle, false, []]);
    for (const [source, { body, isProxy, contactWrench }] of this.bodies) {
      bodies.push([places.get(source)!, body.handle, isProxy, [...contactWrench]]);
    }
    const bases = this.#bases.map(({ handle }) => handle), meshImpulses = this.meshImpulses.save();
    const links = { duration: this.#duration, bases, meshImpulses, bodies };
    return { links, bytes: this.world.takeSnapshot() };
  }

  close(): void {
    this.access.close();
    this.#events.free();
    this.world.free();
  }

  #populate(): void {
    const { arms, bodies } = this.state;
    this.world.integrationParameters.normalizedAllowedLinearError = 0;
    for (const arm of arms) this.#bases.push(this.#addFixed(arm.shapes.compounds[0], identityPose()));
    for (const body of bodies) if (body.inertial === null) this.updateFixed(body);
  }

  #link({ duration, bases, bodies }: SceneLinks): void {
    const { world, state } = this;
    this.#duration = duration;
    bases.forEach((handle, i) => {
      this.#bases.push(world.getRigidBody(handle));
      this.register(this.#bases[i], state.arms[i].shapes.compounds[0]);
    });
    for (const [index, handle, isProxy, wrench] of bodies) {
      const source = state.bodies[index], body = world.getRigidBody(handle);
      const mirror = source.inertial && Object.assign(new MirroredBody(source, body), { isProxy });
      mirror?.contactWrench.set(wrench);
      if (mirror === null) this.#fixed.set(source, body);
      if (mirror === null && isCarrier(source.part)) this.carriers.set(source, body);
      this.register(body, source.object.compound, mirror);
    }
  }

  /** A conveyor moves as a whole at the velocity of its surface, and must be put back after each step. */
  #drive(source: RigidBody, body: RapierBody): void {
    const { part, velocities, object: { compound } } = source;
    // Rapier turns it about the centre of its shapes.
    body.recomputeMassPropertiesFromColliders();
    const turning = cross(vector3(velocities, 3), rotate(source.pose.quaternion, fromVector(body.localCom())));
    body.setLinvel(toVector(plus(plus(velocities, turning), conveyorVelocity(compound.colliders[0]))), true);
    body.setAngvel(toVector(vector3(velocities, 3)), true);
    if (isCarrier(part)) this.carriers.set(source, body);
    else this.carriers.delete(source);
  }

  #addShapes(body: RapierBody, frame: Pose, compound: Compound, groups: number, mirror: MirroredBody | null): void {
    for (const description of describeShapes(this.rapier, frame, compound)) {
      this.world.createCollider(description.setCollisionGroups(groups), body);
    }
    this.register(body, compound, mirror);
    this.watch(body, false);
  }

  /** It is kinematic, because the binding cannot stiffen contacts with a fixed body. */
  #addFixed(compound: Compound, { position, quaternion }: Pose): RapierBody {
    const description = this.rapier.RigidBodyDesc.kinematicVelocityBased();
    const body = this.world.createRigidBody(
      description.setTranslation(...position).setRotation(toRotation(quaternion)),
    );
    this.#addShapes(body, identityPose(), compound, FIXED, null);
    this.watch(body, compound.colliders.some(({ convex }) => convex.kind !== "plane"));
    return body;
  }

  #enter(source: RigidBody, isProxy: boolean): MirroredBody {
    let mirror = this.bodies.get(source);
    if (mirror === undefined) {
      const body = this.world.createRigidBody(this.rapier.RigidBodyDesc.dynamic().setCcdEnabled(true));
      mirror = new MirroredBody(source, body);
      this.#addShapes(body, mirror.frame.pose, source.object.compound, STEPPED, mirror);
    }
    mirror.isProxy = isProxy;
    mirror.body.setGravityScale(isProxy ? 0 : 1, true);
    for (const collider of collidersOf(mirror.body)) collider.setCollisionGroups(isProxy ? PROXY : STEPPED);
    this.#awake = undefined;
    return mirror;
  }
}
