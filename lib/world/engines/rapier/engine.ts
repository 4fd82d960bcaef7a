/**
 * The engine that sends every step through Rapier's solver. An arm needs far shorter substeps than a heap does, so there
 * are two domains, each with a Rapier world of its own: the arms with the free bodies that they may reach, and the
 * other free bodies. Bodies that may touch each other are in the same domain.
 *
 * @module
 */

import type { Compound } from "../../../collision/shapes/collider.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import type { Edit, Engine, EngineState, WorldState } from "../engine.ts";
import { Domain, MAX_WATCHED, type SavedDomain } from "./domain.ts";
import type { Rapier } from "./library.ts";
import { Bounded, Neighbour, spreadPushes } from "./neighbourhood.ts";
import { armSpeed, bodySpeed, fastestOf, type SpeedBound } from "./step_size.ts";

/** An impact can give a body this many times the speed of what hits it. */
const REBOUND = 2;
/** A link is solid once it may come this near to anything in a step, in metres. */
const CLEARANCE = 0.005;

/** The arms' domain, then the other one. Each says how many of the saved bytes are its own. */
type Saved = readonly ((SavedDomain & { readonly length: number }) | null)[];

/** Steps a world in Rapier, whose worlds last until the structure of ours changes. */
export class RapierEngine implements Engine {
  readonly #rapier: Rapier;
  /** Each is made when it is first needed. */
  #withArms: Domain | undefined;
  #apart: Domain | undefined;
  readonly #neighbours = new WeakMap<RigidBody, Neighbour>();
  readonly #bounded = new WeakMap<Compound, Bounded>();
  /** Each arm's state and accelerations before the step in progress, once that has changed anything. */
  #before: (readonly [Float64Array, Float64Array])[] | null = null;

  constructor(rapier: Rapier) {
    this.#rapier = rapier;
  }

  get #domains(): Domain[] {
    return [this.#withArms, this.#apart].filter((domain) => domain !== undefined);
  }

  begin(state: WorldState, timeStep: number): number {
    const { arms, gravity, physics } = state, bodies = state.bodies.map((body) => this.#neighbourOf(body));
    const armBound = fastestOf(arms.map((arm) => armSpeed(arm, timeStep))), bounds = new Map<RigidBody, SpeedBound>();
    for (const neighbour of bodies) {
      const { body } = neighbour, bound = body.awake ? bodySpeed(body, gravity, timeStep) : undefined;
      if (bound !== undefined) bounds.set(body, bound);
      neighbour.travel = REBOUND * (bound?.speed ?? 0) * timeStep;
    }

    // Nothing has changed so far, so a step that is seen to be too fast leaves no trace.
    this.#before = arms.map(({ joints }) => [joints.state.slice(), joints.accelerations.slice()]);
    if (arms.length > 0) this.#withArms ??= new Domain(this.#rapier, state, arms);
    const shapes = arms.flatMap(({ shapes }) => shapes.compounds).map((compound) => this.#boundsOf(compound));
    this.#assign(state, bodies.filter(({ body }) => body.inertial !== null), REBOUND * armBound.speed * timeStep);

    const boundOf = ({ scene }: Domain): SpeedBound =>
      fastestOf(scene.awake.map(({ source }) => bounds.get(source) ?? bodySpeed(source, gravity, timeStep)));
    this.#apart?.begin(timeStep, boundOf(this.#apart), () => false);
    const domain = this.#withArms;
    if (domain === undefined) return 1;
    const bound = fastestOf([armBound, boundOf(domain)]);
    const distance = REBOUND * bound.speed * timeStep + physics.contactMargin + CLEARANCE;
    return domain.begin(timeStep, bound, (compound) => {
      const link = this.#boundsOf(compound);
      const isNear = (other: Bounded): boolean => link.isNear(other, distance, domain.scene.colliders.canCollide);
      return bodies.some(isNear) || shapes.some(isNear);
    });
  }

  substep(): void {
    this.#withArms?.substep();
  }

  end(state: WorldState): void {
    const domains = this.#domains;
    for (const domain of domains) domain.finish();
    state.contacts.begin();
    for (const domain of domains) domain.commit();
    this.#deferContacts(state);
    this.#before = null;
  }

  /** Takes the whole step back. Rapier's worlds cannot be, so they are built anew if the step had reached them. */
  abort(state: WorldState): void {
    if (this.#before === null) return;
    for (const [i, arm] of state.arms.entries()) {
      arm.joints.state.set(this.#before[i][0]);
      arm.joints.accelerations.set(this.#before[i][1]);
      arm.stale = true;
    }
    this.#before = null;
    state.contacts.estimated = [];
    this.close();
  }

  edit(state: WorldState, edit: Edit): void {
    if (edit.kind === "structure") {
      for (const contact of state.contacts.estimated) state.contacts.add(contact);
      state.contacts.estimated = [];
      this.close();
    } else if (edit.kind === "wake") this.#domainOf(edit.body)?.scene.wake(edit.body);
    else if (edit.kind === "arm") {
      for (const { scene } of this.#domains) scene.updateBases();
      this.#withArms?.linkages.find(({ arm }) => arm === edit.arm)?.follow();
    } else if (edit.kind === "body") {
      const { body } = edit;
      if (body.inertial === null) this.#domains.forEach(({ scene }) => scene.updateFixed(body));
      else if (body.present) this.#domainOf(body)?.adopt(body);
      else this.#domainOf(body)?.remove(body);
    }
    if (this.#domains.length > 0 && edit.kind !== "wake") this.#deferContacts(state);
  }

  save(): EngineState | null {
    if (this.#domains.length === 0) return null;
    const parts = [this.#withArms?.save(), this.#apart?.save()];
    const bytes = new Uint8Array(parts.reduce((sum, part) => sum + (part?.bytes.length ?? 0), 0));
    let offset = 0;
    const data: Saved = parts.map((part) => {
      if (part === undefined) return null;
      const { bytes: own, ...rest } = part;
      bytes.set(own, offset);
      offset += own.length;
      return { ...rest, length: own.length };
    });
    return { data, bytes };
  }

  restore(state: WorldState, { data, bytes }: EngineState): void {
    let offset = 0;
    [this.#withArms, this.#apart] = (data as Saved).map((saved, i) => {
      if (saved === null) return undefined;
      const own = bytes.subarray(offset, offset += saved.length);
      return new Domain(this.#rapier, state, i === 0 ? state.arms : [], { ...saved, bytes: own });
    });
    this.#deferContacts(state);
  }

  close(): void {
    for (const { scene } of this.#domains) scene.close();
    this.#withArms = this.#apart = undefined;
  }

  #domainOf(body: RigidBody): Domain | undefined {
    if (this.#withArms?.scene.bodies.has(body)) return this.#withArms;
    return this.#apart?.scene.bodies.has(body) ? this.#apart : undefined;
  }

  #neighbourOf(body: RigidBody): Neighbour {
    return this.#neighbours.get(body) ?? this.#neighbours.set(body, new Neighbour(body)).get(body)!;
  }

  #boundsOf(compound: Compound): Bounded {
    return this.#bounded.get(compound) ?? this.#bounded.set(compound, new Bounded(compound)).get(compound)!;
  }

  #deferContacts({ contacts }: WorldState): void {
    contacts.defer(() => this.#domains.flatMap((domain) => domain.estimateContacts()));
  }

  /** The free bodies that belong with the arms, whose links may move by `travel` metres. */
  #reached({ physics: { contactMargin } }: WorldState, bodies: readonly Neighbour[], travel: number): Set<Neighbour> {
    const domain = this.#withArms;
    if (domain === undefined) return new Set();
    const { scene, linkages } = domain, awake = bodies.filter(({ body }) => body.awake);
    const links = linkages.flatMap(({ links }) => links).map(({ compound }) => this.#boundsOf(compound));
    const knocked = awake.length > MAX_WATCHED ? 0 : Math.max(0, ...awake.map(({ travel }) => travel));
    const reached = new Map<Neighbour, number>();
    for (const body of bodies) {
      body.isWithArms = scene.bodies.has(body.body);
      const distance = travel + Math.max(body.slack(contactMargin), knocked);
      if (links.some((link) => link.isNear(body, distance, scene.colliders.canCollide))) {
        reached.set(body, Math.max(travel, body.travel));
      }
    }
    spreadPushes(reached, bodies, contactMargin);

    // What has fallen asleep beside the arms stays there, undisturbed, until a body from the other domain comes near.
    const left = bodies.filter((body) => body.isWithArms && !body.body.awake && !reached.has(body));
    const others = new Map(awake.flatMap((body) => reached.has(body) ? [] : [[body, body.travel]]));
    spreadPushes(others, left, contactMargin);
    return new Set([...reached.keys(), ...left.filter((body) => !others.has(body))]);
  }

  /** Puts each free body in the domain where it belongs. One that changes domains wakes. */
  #assign(state: WorldState, bodies: readonly Neighbour[], travel: number): void {
    const reached = this.#reached(state, bodies, travel);
    for (const neighbour of bodies) {
      const { body } = neighbour;
      const home = reached.has(neighbour) ? this.#withArms! : this.#apart ??= new Domain(this.#rapier, state, []);
      if (home.scene.bodies.has(body)) continue;
      this.#domainOf(body)?.remove(body);
      state.contacts.wake(body.part);
      Object.assign(body, { awake: true, rested: 0, engine: "rapier" });
      home.adopt(body);
    }
  }
}
