/** A persistent Rapier world that mirrors what is fixed in ours, and some of its free bodies. @module */

import type { Compound } from "../../../collision/shapes/collider.ts";
import { ElbowError, show } from "../../../core/errors.ts";
import { identityPose, type Pose, poseAt } from "../../../core/pose.ts";
import { rotate } from "../../../core/rotation.ts";
import { cross, plus, vector3 } from "../../../core/vector.ts";
import { conveyorVelocity, isCarrier } from "../../bodies/carriers.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import type { PairContact } from "../../contact_log.ts";
import type { WorldState } from "../engine.ts";
import { BodyAccess } from "./body_access.ts";
import { type ColliderPair, ContactForces } from "./contacts/contact_forces.ts";
import type { MomentumBalance } from "./contacts/friction.ts";
import { type MeshImpulse, MeshImpulses } from "./contacts/mesh_impulses.ts";
import { fromVector, type Rapier, type RapierBody, type RapierWorld, toRotation, toVector } from "./library.ts";
import { MirroredBody } from "./mirrored_body.ts";
import { collidersOf, SceneColliders } from "./scene_colliders.ts";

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

/** It holds WASM memory until it is closed, and follows the world until that one's structure changes. */
export class RapierScene {
  readonly rapier: Rapier;
  readonly state: WorldState;
  readonly world: RapierWorld;
  readonly access: BodyAccess;
  readonly meshImpulses: MeshImpulses;
  readonly colliders: SceneColliders;
  /** The free bodies that are in it, proxies too. */
  readonly bodies: Map<RigidBody, MirroredBody> = new Map();
  /** The fixed and kinematic bodies whose surfaces move. */
  protected readonly carriers: Map<RigidBody, RapierBody> = new Map();
  readonly #fixed = new Map<RigidBody, RapierBody>();
  readonly #bases: RapierBody[] = [];
  readonly #byHandle = new Map<number, MirroredBody>();
  /** Rapier calls hooks only in a step that has an event queue. */
  readonly #events: InstanceType<Rapier["EventQueue"]>;
  #awake: MirroredBody[] | undefined;
  /** Of Rapier's last step, in seconds. */
  #duration = 1;

  /** A scene with all that is fixed and nothing else; or the one that was saved. */
  constructor(rapier: Rapier, state: WorldState, saved?: SavedScene) {
    this.rapier = rapier;
    this.state = state;
    this.#events = new rapier.EventQueue(true);
    this.world = saved ? rapier.World.restoreSnapshot(saved.bytes) : new rapier.World(toVector(state.gravity));
    this.world.profilerEnabled = false;
    // After each step the binding would visit every body and collider, in search of pieces torn off soft bodies.
    Object.assign(this.world, { mapNewSoftBodies(): void {} });
    this.colliders = new SceneColliders(rapier, this.world, state);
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
    this.colliders.forget(body);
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
      this.colliders.updateSurface(body);
    }
    if (isCarrier(source.part) || this.carriers.has(source)) this.#drive(source, this.#fixed.get(source)!);
  }

  /** Follows the friction of the arms' bases. */
  updateBases(): void {
    for (const base of this.#bases) this.colliders.updateSurface(base);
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
    this.world.step(this.#events, this.colliders.hooks);
    if (this.colliders.hasMesh) this.meshImpulses.update(this.world, this.#events, this.#duration);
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
          const second = this.colliders.get(other);
          if (second !== undefined && !done.has(other)) pairs.push([this.colliders.get(handle)!, second]);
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
      this.colliders.register(this.#bases[i], state.arms[i].shapes.compounds[0]);
    });
    for (const [index, handle, isProxy, wrench] of bodies) {
      const source = state.bodies[index], body = world.getRigidBody(handle);
      const mirror = source.inertial && Object.assign(new MirroredBody(source, body), { isProxy });
      mirror?.contactWrench.set(wrench);
      if (mirror === null) this.#fixed.set(source, body);
      else this.#track(mirror);
      if (mirror === null && isCarrier(source.part)) this.carriers.set(source, body);
      this.colliders.register(body, source.object.compound, mirror);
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

  /** It is kinematic, because the binding cannot stiffen contacts with a fixed body. */
  #addFixed(compound: Compound, { position, quaternion }: Pose): RapierBody {
    const description = this.rapier.RigidBodyDesc.kinematicVelocityBased();
    const body = this.world.createRigidBody(
      description.setTranslation(...position).setRotation(toRotation(quaternion)),
    );
    this.colliders.addFixed(body, compound);
    return body;
  }

  #track(mirror: MirroredBody): void {
    this.bodies.set(mirror.source, mirror);
    this.#byHandle.set(mirror.body.handle, mirror);
  }

  #enter(source: RigidBody, isProxy: boolean): MirroredBody {
    let mirror = this.bodies.get(source);
    if (mirror === undefined) {
      const body = this.world.createRigidBody(this.rapier.RigidBodyDesc.dynamic().setCcdEnabled(true));
      mirror = new MirroredBody(source, body);
      this.colliders.addFree(mirror);
      this.#track(mirror);
    }
    mirror.isProxy = isProxy;
    mirror.body.setGravityScale(isProxy ? 0 : 1, true);
    this.colliders.updateGroups(mirror);
    this.#awake = undefined;
    return mirror;
  }
}
