/** A part of the world that Rapier steps on its own, at a rate that suits it. @module */

import type { Compound, Part } from "../../../collision/shapes/collider.ts";
import { clamp, norm, plus, times, vector3 } from "../../../core/vector.ts";
import type { Articulation } from "../../articulation.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import type { PairContact } from "../../contact_log.ts";
import type { WorldState } from "../engine.ts";
import { Linkage, type SavedLinkage } from "./arm/linkage.ts";
import { BodyWorld } from "./body_world.ts";
import { ContactForces } from "./contacts/contact_forces.ts";
import { ContactWatch } from "./contacts/contact_watch.ts";
import type { MomentumBalance } from "./contacts/friction.ts";
import { removeSurplus, turnFreely } from "./energy.ts";
import type { Rapier } from "./library.ts";
import { linkInertias } from "./mass_frame.ts";
import type { MirroredBody } from "./mirrored_body.ts";
import type { SceneLinks } from "./rapier_scene.ts";
import {
  bodyDiverged,
  type ContactLoad,
  countSubsteps,
  crushingLoads,
  isTooFast,
  type SpeedBound,
} from "./step_size.ts";

/** More awake bodies than this are a crowd, whose contacts with each other are not followed one by one. */
export const MAX_WATCHED = 12;
/** A crowd with no arm and no crushing weight in it takes long steps while no point is faster than this, in m/s. */
const MAX_CROWD_SPEED = 15;
/** Contacts are springs that turn through this many radians in a substep, which is as stiff as stays calm. */
const CONTACT_PHASE = 1.3;
/** Contacts are looked for at least this far off, in metres, or a resting one would come and go. */
const MIN_MARGIN = 5e-4;
/**
 * Rapier undoes an overlap at 3 length units a second, and caps speeds at 400. A small unit, in metres, keeps the first
 * gentle. It grows to what the fastest point covers in this time, in seconds, to keep the second out of reach.
 */
const MIN_UNIT = 0.05, UNIT_TIME = 0.02;
/** While the contacts' load changes by less than this share in a substep, this share of the solver's rounds is enough. */
const STEADY_CHANGE = 0.01, STEADY_ROUNDS = 0.4;
/** Outside a crowd, a body is kept awake while a point of it is faster than this, in m/s. */
const SLEEP_SPEED = 1e-4;

/** What a domain keeps between steps, beside Rapier's world. Bodies are given by their place in the world's list. */
export interface SavedDomain {
  readonly links: SceneLinks;
  readonly linkages: readonly SavedLinkage[];
  readonly isCrowded: boolean;
  readonly estimated: readonly number[];
}

/**
 * A step is {@link begin}, then {@link substep} as often as that asked, {@link finish} and {@link commit}. Only the last
 * changes the world's contacts, and it does not throw.
 */
export class Domain {
  readonly scene: BodyWorld;
  readonly linkages: readonly Linkage[];
  readonly #linkParts: Set<Part>;
  readonly #watch: ContactWatch;
  #isCrowded = false;
  /** The bodies whose contacts in the last step are worked out when they are asked for. */
  #estimated = new Set<MirroredBody>();
  // The step in progress. A crowd's states are kept from before its last substep.
  #pace: "idle" | "short" | "long" = "idle";
  #timeStep = 0;
  #count = 0;
  #left = 0;
  #load = NaN;
  #forces: ContactForces;
  #moved = new Set<MirroredBody>();
  #active = new Set<MirroredBody>();
  readonly #before = new Map<MirroredBody, Float64Array>();

  /** A domain with these arms and all that is fixed; or the one that was saved. */
  constructor(
    rapier: Rapier,
    state: WorldState,
    arms: readonly Articulation[],
    saved?: SavedDomain & { bytes: Uint8Array },
  ) {
    const scene = this.scene = new BodyWorld(rapier, state, saved);
    this.linkages = arms.map((arm, i) => new Linkage(scene, arm, saved?.linkages[i]));
    const links = this.linkages.flatMap(({ links }) => links);
    this.#linkParts = new Set(links.flatMap(({ compound }) => compound.colliders.map(({ part }) => part)));
    this.#watch = new ContactWatch(new Map(links.map((link) => [link.compound, link])));
    this.#forces = new ContactForces(scene);
    if (saved === undefined) return;
    this.#isCrowded = saved.isCrowded;
    this.#estimated = new Set(saved.estimated.map((index) => scene.bodies.get(state.bodies[index])!));
  }

  /** Takes in a free body, or follows a change to one that it has. */
  adopt(source: RigidBody): void {
    const { scene } = this, { body } = scene.adopt(source);
    scene.colliders.updateSurface(body);
    scene.colliders.watch(body, !this.#isCrowded);
  }

  remove(source: RigidBody): void {
    this.#estimated.delete(this.scene.bodies.get(source)!);
    this.scene.remove(source);
  }

  /** Prepares a step within a bound on its motion, and returns how many substeps it needs. That may be none. */
  begin(timeStep: number, bound: SpeedBound, mayTouch: (link: Compound) => boolean): number {
    const { scene, linkages } = this, { awake, state: { physics } } = scene;
    this.#timeStep = timeStep;
    this.#moved = new Set(awake);
    this.#before.clear();
    this.#pace = "idle";
    if (linkages.length === 0 && awake.length === 0) return 0;
    this.#setCrowded(awake.length > MAX_WATCHED);
    const crushing = crushingLoads(awake.map(({ source }) => source), scene.state, timeStep);
    const isEasy = linkages.length === 0 && bound.speed < MAX_CROWD_SPEED && crushing.length === 0;
    this.#pace = this.#isCrowded && isEasy ? "long" : "short";
    if (this.#pace === "long") return 0;
    scene.colliders.filter = this.#watch.admits;

    for (const linkage of linkages) linkage.begin(mayTouch);
    const canTouch = awake.length > 0 || linkages.some(({ links }) => links.some(({ isSolid }) => isSolid));
    const count = this.#count = this.#left = countSubsteps(
      timeStep,
      bound,
      canTouch ? [...this.#loads(), ...crushing] : null,
    );
    const duration = timeStep / count;
    const prediction = Math.max(physics.contactMargin, MIN_MARGIN) + 2 * bound.speed * duration;
    scene.configure({
      duration,
      substeps: 1,
      sweeps: physics.solverIterations,
      frequency: CONTACT_PHASE / (2 * Math.PI * duration),
      prediction,
      lengthUnit: clamp(bound.speed * UNIT_TIME, MIN_UNIT, 1),
      continuous: false,
    });
    this.#forces = new ContactForces(scene);
    this.#load = NaN;
    this.#watch.begin(duration, prediction, this.#isCrowded, awake);
    for (const { source: { velocities, object }, body } of this.#isCrowded ? [] : awake) {
      if (norm(velocities) + object.compound.radius * norm(vector3(velocities, 3)) > SLEEP_SPEED) body.wakeUp();
    }
    return count;
  }

  /** Of the world's state, it changes the joints alone. */
  substep(): void {
    const { scene, linkages } = this, duration = this.#timeStep / this.#count, { touched } = this.#forces;
    if (--this.#left === 0 && this.#isCrowded) {
      for (const mirror of this.#moved) this.#before.set(mirror, mirror.read().slice());
    }
    for (const linkage of linkages) linkage.send(duration);
    scene.advance();
    const load = this.#forces.gather(this.#watch.pairs, this.#timeStep), { solverIterations } = scene.state.physics;
    const isSteady = Math.abs(load - this.#load) <= STEADY_CHANGE * load;
    scene.world.numInternalPgsIterations = Math.ceil((isSteady ? STEADY_ROUNDS : 1) * solverIterations);
    this.#load = load;
    for (const linkage of linkages) {
      linkage.receive(1 / this.#count, linkage.links.some(({ compound }) => touched.has(compound)));
    }
    if (this.#left > 0) this.#watch.next();
  }

  /** Takes what is left of the step. If it throws, the bodies are as they were. */
  finish(): void {
    if (this.#pace === "long") return this.#takeLongStep();
    if (this.#pace === "idle") return;
    while (this.#left > 0) this.substep();
    this.#active = this.scene.active();
    for (const mirror of this.#active) {
      if (isTooFast(mirror.read(), 0, this.#timeStep / this.#count)) throw bodyDiverged(mirror.source);
      this.#moved.add(mirror);
    }
  }

  /** Hands the world the bodies' states and the contacts. */
  commit(): void {
    const { scene } = this, { contacts } = scene.state, found = this.#pace === "short" ? this.#commitSubsteps() : [];
    const moved = [...this.#moved], sleepers = moved.filter(({ source }) => !source.awake);
    const asleep = new Set(sleepers.map(({ source }) => source.part));
    for (const { source } of contacts.resting.size > 0 ? moved : []) contacts.forgetResting(source.part);
    // A body that fell asleep was watched for a part of the step only.
    for (const contact of found) if (!asleep.has(contact.a) && !asleep.has(contact.b)) contacts.add(contact);
    for (const contact of sleepers.length > 0 ? scene.contactsOf(sleepers) : []) contacts.add(contact);
    if (asleep.size > 0) contacts.rest(asleep);
    this.#estimated = new Set(this.#isCrowded ? scene.awake : []);
  }

  /** A crowd's contacts in the last step, apart from those with links. */
  estimateContacts(): PairContact[] {
    if (this.#estimated.size === 0) return [];
    return this.scene.contactsOf(this.#estimated).filter(({ a, b }) =>
      !this.#linkParts.has(a) && !this.#linkParts.has(b)
    );
  }

  save(): SavedDomain & { bytes: Uint8Array } {
    const { scene } = this, estimated = new Set([...this.#estimated].map(({ source }) => source));
    const places = new Map(scene.state.bodies.map((body, i) => [body, i]));
    return {
      ...scene.save(),
      linkages: this.linkages.map((linkage) => linkage.save()),
      isCrowded: this.#isCrowded,
      estimated: [...estimated].map((body) => places.get(body)!),
    };
  }

  #setCrowded(isCrowded: boolean): void {
    if (isCrowded === this.#isCrowded) return;
    this.#isCrowded = isCrowded;
    for (const { body } of this.scene.bodies.values()) this.scene.colliders.watch(body, !isCrowded);
  }

  /** What its links and watched bodies bore in the last step. */
  #loads(): ContactLoad[] {
    const { awake, state: { contacts } } = this.scene, loads: ContactLoad[] = [];
    const masses = new Map(awake.map(({ source, frame }) => [source.part, frame.mass]));
    for (const { arm, links } of this.linkages) {
      for (const { compound, index } of links) {
        for (const { part } of compound.colliders) masses.set(part, linkInertias(arm)[index].mass);
      }
    }
    for (const { a, b, normalForce: force } of contacts.active) {
      for (const part of [a, b]) {
        if (masses.has(part)) loads.push({ force, mass: masses.get(part)!, isLink: part.arm !== null });
      }
    }
    return loads;
  }

  #takeLongStep(): void {
    const before = this.scene.awake.map(({ source }) => [source, source.state.slice()] as const);
    try {
      this.#moved = this.scene.step(this.#timeStep);
    } catch (error) {
      for (const [source, state] of before) {
        source.state.set(state);
        source.place();
      }
      throw error;
    }
  }

  /** Returns the contacts that were watched. */
  #commitSubsteps(): PairContact[] {
    const { scene } = this, balances = new Map<Compound, MomentumBalance>(), timeStep = this.#timeStep;
    for (const mirror of this.#moved) {
      const { source: { state, object: { compound } } } = mirror,
        start = vector3(state),
        before = this.#before.get(mirror);
      const isAwake = this.#active.has(mirror);
      if (isAwake && !this.#isCrowded) this.#keepEnergy(mirror);
      scene.commit(mirror, isAwake, before === undefined ? timeStep : timeStep / this.#count, before);
      if (isAwake && !this.#isCrowded) balances.set(compound, mirror.balance(times(plus(start, state), 0.5)));
    }
    for (const linkage of this.linkages) {
      linkage.end();
      for (const link of linkage.links) balances.set(link.compound, linkage.balance(link));
    }
    return this.#forces.touched.size === 0 ? [] : this.#forces.contacts((compound) => balances.get(compound));
  }

  /** Corrects the energy of a body that met nothing that moves. */
  #keepEnergy(mirror: MirroredBody): void {
    const { compound } = mirror.source.object;
    if (!this.#forces.touched.has(compound)) return turnFreely(mirror, this.#timeStep);
    const depth = this.#forces.depthInFixed(compound);
    if (depth !== null) removeSurplus(mirror, this.scene.state.gravity, depth);
  }
}
