/**
 * The default engine. The exact solver steps the arms, what they touch and small islands; Rapier steps large islands.
 * A world with few bodies never needs Rapier, and steps exactly as under the exact solver alone.
 *
 * @module
 */

import { cross, minus, norm, plus, times } from "../../../core/vector.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import type { PairContact } from "../../contact_log.ts";
import { pairKey } from "../../../collision/rules/rules.ts";
import type { Edit, Engine, EngineState, WorldState } from "../engine.ts";
import { type ExactEngine, isAlone } from "../exact/engine.ts";
import type { FreeBody, Participants } from "../exact/participants.ts";
import { BodyWorld } from "../rapier/body_world.ts";
import { requireRapier } from "../rapier/library.ts";
import type { SceneLinks } from "../rapier/rapier_scene.ts";
import { ContactGraph, inRapier } from "./contact_graph.ts";
import { Coupling } from "./coupling.ts";
import { sortDriven } from "./driven_islands.ts";
import { bodiesNearArms, LARGE_ISLAND, largeIslands, smallIslands } from "./partition.ts";
import { beyondRapier, delicateIslands } from "./rapier_limits.ts";

/** Rapier steps, and the two engines exchange forces, at least this often, in seconds. */
const MAX_PERIOD = 0.01;
/** Rapier's islands are checked for having become small this often, in seconds of their motion. */
const REVIEW_PERIOD = 0.1;
/** Bodies slower than this, in m/s, would be seen to sink if Rapier took them without a warm start. */
const RESTING = 0.02;

interface Saved {
  readonly sinceReview: number;
  readonly links: SceneLinks | null;
  readonly exact: unknown;
}

/** Hands bodies between the two engines at the start of each step, and then has both take it. */
export class AutoEngine implements Engine {
  readonly #exact: ExactEngine;
  /** It exists while Rapier has a body, but is rebuilt only at the next step after a change of structure. */
  #world: BodyWorld | undefined;
  #needsWorld = false;
  #sinceReview = 0;
  /** The least mass of a free body, in kg. */
  #lightest: number | undefined;
  // The step in progress: the bodies at the cut, how many times Rapier steps, and how many substeps have been taken.
  #couplings: Coupling[] = [];
  #periods = 0;
  #substeps = 0;

  constructor(exact: ExactEngine) {
    this.#exact = exact;
  }

  begin(state: WorldState, timeStep: number): number {
    const exact = this.#exact;
    this.#periods = this.#substeps = 0;
    if (this.#needsWorld) this.#rebuild(state);
    if (isAlone(state) || (this.#world === undefined && exact.participants(state).freeBodies.size < LARGE_ISLAND)) {
      return exact.begin(state, timeStep);
    }
    exact.propose(state, timeStep);
    this.#partition(state, timeStep);
    const count = exact.plan(state, timeStep);
    if (this.#couplings.length === 0 && !this.#world?.awake.length) return count;
    this.#periods = Math.ceil(timeStep / MAX_PERIOD - 1e-9);
    return this.#couplings.length === 0 ? count : this.#periods * Math.ceil(count / this.#periods);
  }

  substep(state: WorldState, duration: number, count: number): void {
    this.#exact.substep(state, duration, count);
    if (this.#periods === 0 || this.#couplings.length === 0) return;
    const perPeriod = count / this.#periods;
    if (++this.#substeps % perPeriod === 0) this.#stepRapier(state, duration * perPeriod);
  }

  end(state: WorldState, timeStep: number): void {
    for (let i = 0; i < this.#periods && this.#couplings.length === 0; i++) {
      this.#stepRapier(state, timeStep / this.#periods);
    }
    this.#exact.end(state, timeStep);
    if (this.#world === undefined) return;
    for (const body of this.#exact.participants(state).kinematic.moving.keys()) this.#world.updateFixed(body);
  }

  abort(): void {
    this.#exact.abort();
  }

  edit(state: WorldState, edit: Edit): void {
    const world = this.#world;
    this.#exact.edit(state, edit);
    if (edit.kind === "structure") {
      for (const contact of state.contacts.estimated) state.contacts.add(contact);
      this.#closeWorld(state);
      this.#needsWorld = true;
      this.#lightest = undefined;
    } else if (edit.kind === "wake") {
      if (edit.body.engine === "rapier") world?.wake(edit.body);
    } else if (edit.kind === "arm") world?.updateBases();
    else if (edit.kind === "body") this.#follow(state, edit.body);
  }

  save(state: WorldState): EngineState | null {
    const world = this.#world?.save(), exact = this.#exact.save(state);
    if (world === undefined && exact === null) return null;
    const data: Saved = { sinceReview: this.#sinceReview, links: world?.links ?? null, exact: exact?.data ?? null };
    return { data, bytes: world?.bytes ?? new Uint8Array() };
  }

  restore(state: WorldState, { data, bytes }: EngineState): void {
    const { sinceReview, links, exact } = data as Saved;
    this.#sinceReview = sinceReview;
    if (exact !== null) this.#exact.restore(state, { data: exact, bytes });
    if (links === null) return;
    const world = this.#world = new BodyWorld(requireRapier(), state, { links, bytes });
    const { freeBodies } = this.#exact.participants(state);
    this.#needsWorld = false;
    this.#couplings = [...world.bodies.values()].filter(({ isProxy }) => isProxy)
      .map((proxy) => new Coupling(freeBodies.get(proxy.source)!.mover, proxy));
    this.#deferContacts(state);
  }

  close(): void {
    this.#exact.close();
    this.#world?.close();
    this.#world = undefined;
  }

  #follow(state: WorldState, body: RigidBody): void {
    const world = this.#world;
    if (body.inertial !== null) this.#lightest = undefined;
    if (world === undefined) return;
    if (body.inertial === null) world.updateFixed(body);
    else {
      world.remove(body);
      this.#couplings.find(({ mover }) => mover.body === body)?.release();
      if (body.present && body.engine === "rapier") world.adopt(body);
    }
    this.#deferContacts(state);
  }

  #rebuild(state: WorldState): void {
    this.#needsWorld = false;
    for (const body of state.bodies) if (body.engine === "rapier") this.#openWorld(state).adopt(body);
  }

  #openWorld(state: WorldState): BodyWorld {
    return this.#world ??= new BodyWorld(requireRapier(), state);
  }

  #closeWorld({ contacts }: WorldState): void {
    for (const coupling of this.#couplings.splice(0)) coupling.release();
    this.#world?.close();
    this.#world = undefined;
    this.#sinceReview = 0;
    contacts.estimated = [];
  }

  #deferContacts({ contacts }: WorldState): void {
    const world = this.#world!;
    contacts.defer(() => world.contactsOf(world.bodies.values()));
  }

  /** Hands over the bodies that should change engines, and couples those that are then at the cut. */
  #partition(state: WorldState, timeStep: number): void {
    const participants = this.#exact.participants(state), { freeBodies, broadPhase } = participants;
    const moving = this.#world?.awake.map(({ source }) => freeBodies.get(source)!) ?? [];
    for (const { mover, proxy } of moving) {
      mover.object.compound.sweepTo(mover.frameAfter(timeStep), 0);
      broadPhase.move(proxy);
    }
    participants.sweep();

    const graph = new ContactGraph(participants), keep = bodiesNearArms(participants, graph);
    const reached = moving.flatMap(({ proxy }) => graph.nearby(proxy, false));
    const seeds = [...participants.awake, ...keep, ...reached], large = largeIslands(seeds, graph);
    if (this.#world === undefined && large.length === 0) return;
    this.#lightest ??= [...freeBodies.keys()].reduce((least, { object }) => Math.min(least, object.mass), Infinity);
    for (const body of beyondRapier([...large, ...moving], graph, state, this.#lightest)) keep.add(body);
    const struck = [...participants.kinematic.moving.values()].flatMap(({ proxy }) => graph.neighbours(proxy));
    const driven = sortDriven(new Set([...large, ...moving, ...struck]), graph);
    for (const body of driven.exact) keep.add(body);
    for (const { mover: { body } } of driven.carried.filter(inRapier)) {
      body.awake = true;
      this.#world!.wake(body);
    }
    for (const body of delicateIslands(large, graph)) keep.add(body);
    if (moving.length > 0 && (this.#sinceReview += timeStep) >= REVIEW_PERIOD - 1e-9) {
      this.#sinceReview = 0;
      for (const body of [...smallIslands(moving, graph), ...delicateIslands(moving, graph)]) keep.add(body);
    }

    const leaving = large.filter((body) => !keep.has(body)), arriving = [...keep].filter(inRapier);
    if (this.#world === undefined && leaving.length === 0) return;
    const wrenches = leaving.length + arriving.length > 0 ? this.#handOver(state, graph, leaving, arriving) : null;
    this.#couple(state, participants, graph, wrenches);
    if (leaving.length > 0 && leaving.every(({ mover }) => norm(mover.velocities) < RESTING)) {
      for (const { proxy, mover } of this.#couplings) {
        proxy.setInertia(mover.inertiaScale);
        proxy.load(proxy.contactWrench, -1);
      }
      this.#world!.warmStart(Math.min(timeStep, MAX_PERIOD));
    }
    for (const { mover } of [...arriving, ...wrenches?.keys() ?? []]) if (mover.awake) mover.propose(timeStep);
  }

  /** Returns, for the exact solver's bodies beside the new cut, what Rapier's bodies put on them in the last step. */
  #handOver(
    state: WorldState,
    graph: ContactGraph,
    leaving: readonly FreeBody[],
    arriving: readonly FreeBody[],
  ): Map<FreeBody, Float64Array> {
    const world = this.#openWorld(state), { contacts } = state, { overlaps } = this.#exact;
    for (const { mover: { body } } of leaving) body.engine = "rapier";
    for (const { mover: { body } } of arriving) body.engine = "exact";
    const affected = new Set([
      ...arriving,
      ...[...leaving, ...arriving].flatMap(({ proxy }) => graph.nearby(proxy, false)),
    ]);
    const mirrors = [...affected].flatMap(({ mover }) => world.bodies.get(mover.body) ?? []);
    const inRapierContacts = world.contactsOf(mirrors), known = new Map<number, PairContact[]>();
    for (const contact of [...contacts.active, ...contacts.resting.values(), ...inRapierContacts]) {
      const key = pairKey(contact.a, contact.b);
      known.set(key, [...known.get(key) ?? [], contact]);
    }
    const wrenches = new Map([...affected].map((body) => {
      const { part, state: center } = body.mover.body, wrench = new Float64Array(6);
      for (const other of graph.nearby(body.proxy, true)) {
        for (const { a, force, moment } of known.get(pairKey(part, other.mover.body.part)) ?? []) {
          const sign = a === part ? 1 : -1, torque = minus(moment, cross(center, force));
          wrench.set([...plus(wrench, times(force, sign)), ...plus(wrench.subarray(3), times(torque, sign))]);
        }
      }
      return [body, wrench];
    }));

    for (const { mover: { body } } of [...leaving, ...arriving]) {
      Object.assign(body, { awake: true, rested: 0 });
      contacts.forgetResting(body.part);
    }
    for (const { mover: { body } } of leaving) {
      overlaps.forget(body.part);
      world.adopt(body);
    }
    for (const { mover: { body } } of arriving) world.proxyOf(body);
    overlaps.admit(arriving.map(({ mover }) => mover.body.part), inRapierContacts);
    this.#exact.participants(state).invalidateAwake();
    return wrenches;
  }

  /** Gives a proxy to each of the exact solver's bodies that one of Rapier's may meet, and to no other. */
  #couple(
    state: WorldState,
    participants: Participants,
    graph: ContactGraph,
    wrenches: Map<FreeBody, Float64Array> | null,
  ): void {
    const world = this.#world!;
    for (const coupling of this.#couplings) coupling.release();
    const atCut = new Set([
      ...participants.awake.filter(({ proxy }) => graph.nearby(proxy, true).length > 0),
      ...world.awake.flatMap(({ source }) => graph.nearby(participants.freeBodies.get(source)!.proxy, false)),
    ]);
    for (const [source, { isProxy }] of world.bodies) {
      if (isProxy && !atCut.has(participants.freeBodies.get(source)!)) world.remove(source);
    }
    this.#couplings = [...atCut].map((body) => {
      const proxy = world.proxyOf(body.mover.body);
      proxy.contactWrench.set(wrenches?.get(body) ?? proxy.contactWrench);
      return new Coupling(body.mover, proxy);
    });
    if (world.bodies.size === 0) this.#closeWorld(state);
  }

  #stepRapier(state: WorldState, duration: number): void {
    const world = this.#world!, participants = this.#exact.participants(state);
    for (const coupling of this.#couplings) coupling.send(duration);
    for (const { source } of world.step(duration)) {
      if (!source.awake) participants.broadPhase.move(participants.freeBodies.get(source)!.proxy);
    }
    for (const coupling of this.#couplings) {
      const { body } = coupling.mover;
      if (!coupling.receive(world, duration) || body.awake) continue;
      Object.assign(body, { awake: true, rested: 0 });
      state.contacts.wake(body.part);
      participants.invalidateAwake();
    }
    this.#deferContacts(state);
  }
}
