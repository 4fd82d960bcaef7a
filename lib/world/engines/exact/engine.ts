/**
 * The exact solver. Everything proposes its step as if it were alone. Only where that would close a gap is the step
 * solved again, with contacts, in the same coordinates. So nothing jumps when contact begins or ends, and an arm that
 * passes close by moves exactly as in an empty world.
 *
 * @module
 */

import { splitCommands } from "../command_splitter.ts";
import { allParts, type Edit, type Engine, type EngineState, type WorldState } from "../engine.ts";
import { limitBounce } from "./bounce.ts";
import type { ContactConstraint } from "./contact_constraint.ts";
import { ContactSearch } from "./contact_search.ts";
import { InheritedOverlaps, type SavedOverlaps } from "./inherited_overlaps.ts";
import { findIslands, type Island } from "./islands.ts";
import { ConstraintSolver } from "./newton.ts";
import { Participants, type TreeFactory } from "./participants.ts";
import { updateSleep, wakeTouched } from "./sleep.ts";
import { contactExcess, countPieces, countSubsteps } from "./substeps.ts";

const NONE: readonly never[] = [];

function closes({ contacts }: Island): boolean {
  return contacts.some((contact) => contact.closes);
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
  readonly #search = new ContactSearch(this.overlaps);
  readonly #createTree: TreeFactory;
  #participants: Participants | undefined;
  /** The contacts of the substep in hand, and their islands. */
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
    this.#search.clear();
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
    if (count > 1) this.#prepare(state, duration);
    this.#advance(state, duration, count);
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
    this.#search.clear();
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

  #prepare(state: WorldState, duration: number): void {
    this.propose(state, duration);
    this.#search.clear();
    this.#detect(state, duration);
  }

  /** Finds the contacts of the proposed free steps, and wakes what they reach. */
  #detect({ contacts: log }: WorldState, duration: number): void {
    const search = this.#search, participants = this.#participants!;
    do {
      search.collect(participants);
      this.#contacts = search.isEmpty ? NONE : search.constraints(duration);
    } while (this.#contacts !== NONE && wakeTouched(participants, this.#contacts, log, duration));
  }

  /** Takes a prepared substep, which is one in `count` of the step: whole if that is fine enough, or else in pieces. */
  #advance(state: WorldState, duration: number, count: number): void {
    this.#islands = NONE;
    if (this.#contacts !== NONE) {
      const pieces = this.#resolve(state, duration);
      if (pieces > 1) return this.#advanceInPieces(state, duration, count, pieces);
      for (const contact of this.#contacts) contact.report(state.contacts, 1 / count);
    }
    const { arms, awake } = this.#participants!;
    for (let i = 0; i < arms.length; i++) arms[i].commit();
    for (let i = 0; i < awake.length; i++) awake[i].mover.commit();
    this.overlaps.closeAdmission();
  }

  #advanceInPieces(state: WorldState, duration: number, count: number, pieces: number): void {
    splitCommands(state.arms, duration, pieces, (piece) => {
      this.#prepare(state, piece);
      this.#advance(state, piece, count * pieces);
    });
  }

  /**
   * Solves the contacts, and sweeps the rest of the pairs through the result. What hits is added, and all is solved
   * again, until nothing new hits. Returns 1 then, or at any point the number of pieces that the substep needs.
   */
  #resolve(state: WorldState, duration: number): number {
    const search = this.#search, participants = this.#participants!;
    for (;;) {
      const solved = (this.#islands = findIslands(this.#contacts)).filter(closes);
      let excess = 0;
      for (const island of solved) {
        this.#solve(island, duration, state.physics.solverIterations);
        for (const contact of island.contacts) excess = Math.max(excess, contactExcess(contact));
      }
      if (countPieces(excess, duration) > 1) return countPieces(excess, duration);
      const isNew = solved.length > 0 && !search.covers(participants, state.physics.contactMargin) &&
        search.collect(participants);
      if (!isNew) {
        const pieces = countPieces(search.sweepExcess(), duration);
        if (pieces > 1) return pieces;
        const hitExcess = search.addHits(duration);
        if (hitExcess === null) return 1;
        if (countPieces(hitExcess, duration) > 1) return countPieces(hitExcess, duration);
      }
      for (const { movers } of solved) for (const mover of movers) mover.propose(duration);
      this.#detect(state, duration);
    }
  }

  #solve(island: Island, duration: number, rounds: number): void {
    const solver = this.#solver;
    solver.solve(
      island.movers,
      island.contacts,
      duration,
      rounds,
      (system, again) => limitBounce(island, system, again),
    );
  }
}
