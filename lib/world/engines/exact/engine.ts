/**
 * The exact solver. Everything proposes its step as if it were alone. Only where that would close a gap is the step
 * solved again, with contacts, in the same coordinates. So nothing jumps when contact begins or ends, and an arm that
 * passes close by moves exactly as in an empty world.
 *
 * @module
 */

import { nearest } from "../../../collision/narrow_phase/distance.ts";
import { manifoldOf } from "../../../collision/narrow_phase/manifold.ts";
import type { Candidate } from "../../../collision/broad_phase/pair.ts";
import { allParts, type Edit, type Engine, type EngineState, type WorldState } from "../engine.ts";
import { ContactConstraint } from "./contact_constraint.ts";
import { InheritedOverlaps, type SavedOverlaps } from "./inherited_overlaps.ts";
import { findIslands, type Island } from "./islands.ts";
import type { Mover } from "./mover.ts";
import { ConstraintSolver } from "./newton.ts";
import { Participants, type TreeFactory } from "./participants.ts";
import { updateSleep, wakeTouched } from "./sleep.ts";

const NONE: readonly never[] = [];
/** Things in contact move against each other by at most this much in a substep, in metres and radians. */
const MAX_TRANSLATION = 0.003, MAX_ROTATION = 0.05;
/** No substep is shorter than this, in seconds. Faster impacts are still caught, but are resolved more coarsely. */
const MIN_SUBSTEP = 5e-4;

/** How many substeps a step of `timeStep` seconds needs. */
function countSubsteps(contacts: readonly ContactConstraint[], timeStep: number): number {
  let rate = 0;
  for (const { closes, speed, angularSpeed } of contacts) {
    if (closes) rate = Math.max(rate, speed / MAX_TRANSLATION, angularSpeed / MAX_ROTATION);
  }
  return Math.max(1, Math.ceil(Math.min(rate, 1 / MIN_SUBSTEP) * timeStep - 1e-9));
}

/** Whether there is one arm, with nothing to touch. */
export function isAlone({ arms, bodies }: WorldState): boolean {
  return arms.length === 1 && bodies.length === 0 && !arms[0].selfCollision;
}

/**
 * Steps the arms, and the free bodies whose `engine` is `"exact"`, in f64. Between steps it keeps nothing that a result
 * depends on, apart from `overlaps`.
 */
export class ExactEngine implements Engine {
  readonly overlaps: InheritedOverlaps = new InheritedOverlaps();
  readonly #solver = new ConstraintSolver();
  readonly #candidates: Candidate<Mover>[] = [];
  readonly #createTree: TreeFactory;
  #participants: Participants | undefined;
  /** The contacts that the proposed step comes near, and the islands of the last substep. */
  #contacts: readonly ContactConstraint[] = NONE;
  #islands: readonly Island[] = NONE;

  constructor(createTree: TreeFactory) {
    this.#createTree = createTree;
  }

  participants(state: WorldState): Participants {
    return this.#participants ??= new Participants(state, this.#createTree);
  }

  begin(state: WorldState, timeStep: number): number {
    if (isAlone(state)) return 1;
    this.propose(state, timeStep);
    return this.plan(state, timeStep);
  }

  /** The first half of {@link begin}: has everything that is awake work out its free motion. */
  propose(state: WorldState, timeStep: number): void {
    const { arms, awake } = this.participants(state);
    for (let i = 0; i < arms.length; i++) arms[i].propose(timeStep);
    for (let i = 0; i < awake.length; i++) awake[i].mover.propose(timeStep);
  }

  /** The second half of {@link begin}. */
  plan(state: WorldState, timeStep: number): number {
    state.contacts.begin();
    this.#detect(state, timeStep);
    return this.#contacts === NONE ? 1 : countSubsteps(this.#contacts, timeStep);
  }

  substep(state: WorldState, duration: number, count: number): void {
    if (isAlone(state)) {
      state.contacts.begin();
      state.arms[0].joints.step(duration);
      state.arms[0].stale = true;
      return;
    }
    if (count > 1) {
      this.propose(state, duration);
      this.#detect(state, duration);
    }
    const islands = this.#islands = this.#contacts === NONE ? NONE : findIslands(this.#contacts);
    for (let i = 0; i < islands.length; i++) {
      const { movers, contacts } = islands[i];
      if (!contacts.some(({ closes }) => closes)) continue;
      this.#solver.solve(movers, contacts, duration, state.physics.solverIterations);
      for (const contact of contacts) contact.report(state.contacts, 1 / count);
    }
    const { arms, awake } = this.#participants!;
    for (let i = 0; i < arms.length; i++) arms[i].commit();
    for (let i = 0; i < awake.length; i++) awake[i].mover.commit();
    this.overlaps.closeAdmission();
  }

  end(state: WorldState, timeStep: number): void {
    const participants = this.#participants;
    if (participants === undefined || participants.awake.length === 0) return;
    if (this.overlaps.allowed.size > 0) this.#shrinkOverlaps(participants);
    updateSleep(participants, this.#islands, state.contacts, timeStep);
  }

  /** A mover that diverges throws before anything is committed, so the substeps that were taken stand. */
  abort(): void {
    this.#contacts = this.#islands = NONE;
    this.#candidates.length = 0;
  }

  edit(_state: WorldState, edit: Edit): void {
    if (edit.kind === "structure") this.close();
    else if (edit.kind === "wake") this.#participants?.invalidateAwake();
    else if (edit.kind === "body") {
      this.#participants?.update(edit.body);
      if (!edit.body.present) this.overlaps.forget(edit.body.part);
    }
  }

  save(state: WorldState): EngineState | null {
    const data = this.overlaps.save(allParts(state));
    return data.length === 0 ? null : { data, bytes: new Uint8Array() };
  }

  restore(state: WorldState, { data }: EngineState): void {
    this.overlaps.restore(allParts(state), data as SavedOverlaps);
  }

  close(): void {
    this.#participants?.broadPhase.close();
    this.#participants = undefined;
    this.abort();
  }

  #shrinkOverlaps({ awake }: Participants): void {
    const stepped = new Set(awake.map(({ mover }) => mover.body.part));
    this.overlaps.shrink((part) => stepped.has(part));
  }

  /** Finds where the proposed steps bring things near each other, and wakes what they reach. */
  #detect({ contacts: log }: WorldState, timeStep: number): void {
    this.#contacts = this.#findContacts(timeStep);
    while (this.#contacts !== NONE && wakeTouched(this.#participants!, this.#contacts, log, timeStep)) {
      this.#contacts = this.#findContacts(timeStep);
    }
  }

  #findContacts(timeStep: number): readonly ContactConstraint[] {
    const candidates = this.#candidates;
    this.#participants!.collect(candidates);
    if (candidates.length === 0) return NONE;
    const contacts: ContactConstraint[] = [];
    for (const { pair, a, b, within } of candidates.splice(0)) {
      const closest = nearest(a, b, within), manifold = closest && manifoldOf(a, b, closest, within);
      if (manifold === null || manifold.points.length === 0) continue;
      contacts.push(new ContactConstraint(this.overlaps.apply(manifold), pair.first, pair.second, timeStep));
    }
    return contacts;
  }
}
