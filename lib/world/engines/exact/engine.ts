/**
 * The exact solver. Everything proposes its step as if it were alone. Only where that would close a gap is the step
 * solved again, with contacts, in the same coordinates. So nothing jumps when contact begins or ends, and an arm that
 * passes close by moves exactly as in an empty world. A step in which things in contact would move far against each
 * other is cut into substeps, and those again, for only the group of movers that needs it.
 *
 * @module
 */

import { splitCommands } from "../command_splitter.ts";
import { allParts, type Edit, type Engine, type EngineState, type WorldState } from "../engine.ts";
import { BodyMover } from "./body_mover.ts";
import { reportContact } from "./contact/report.ts";
import type { ContactConstraint } from "./contact/contact_constraint.ts";
import { ContactSearch } from "./contact_search.ts";
import { findGroups, Group, type Scope } from "./groups.ts";
import { InheritedOverlaps, type SavedOverlaps } from "./inherited_overlaps.ts";
import { findIslands, type Island, type Tie } from "./islands.ts";
import type { Mover } from "./mover.ts";
import { ConstraintSolver } from "./newton.ts";
import { Participants, type TreeFactory } from "./participants.ts";
import { updateSleep, wakeReached, wakeTouched } from "./sleep.ts";
import { contactExcess, countPieces, countSubsteps } from "./substeps.ts";

const NONE: readonly never[] = [];

function propose({ arms, awake }: Scope, duration: number): void {
  for (let i = 0; i < arms.length; i++) arms[i].propose(duration);
  for (let i = 0; i < awake.length; i++) awake[i].mover.propose(duration);
}

function leansOnRapier(mover: Mover): boolean {
  return mover instanceof BodyMover && mover.externalWrench !== null;
}

/** An island that leans on Rapier's bodies knows their forces only roughly, so further rounds of friction add nothing. */
function roundsFor({ movers }: Island, rounds: number): number {
  return movers.some(leansOnRapier) ? Math.min(rounds, 5) : rounds;
}

/** Whether there is one arm, with nothing to touch and no loop to close. */
export function isAlone({ arms, bodies }: WorldState): boolean {
  return arms.length === 1 && bodies.length === 0 && !arms[0].selfCollision && arms[0].robot.model.loops === undefined;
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
    wakeReached(this.participants(state), state.contacts, timeStep);
    propose(this.participants(state), timeStep);
  }

  /** The second half of {@link begin}. It asks for one substep, which each group of movers then cuts as it needs. */
  plan(state: WorldState, timeStep: number): number {
    const { all } = state.attachments;
    for (let i = 0; i < all.length; i++) all[i].wrench.fill(0);
    state.contacts.begin();
    this.#search.clear();
    this.#detect(state, this.#participants!, timeStep);
    return 1;
  }

  substep(state: WorldState, duration: number, count: number): void {
    if (isAlone(state)) {
      state.contacts.begin();
      state.arms[0].joints.step(duration);
      state.arms[0].stale = true;
      return;
    }
    const participants = this.#participants!;
    if (count > 1) this.#prepare(state, participants, duration);
    const pieces = this.#attempt(state, participants, duration, count, countSubsteps(this.#contacts, duration));
    if (pieces > 1) this.#advanceGroups(state, duration, count, pieces);
  }

  end(state: WorldState, timeStep: number): void {
    const participants = this.#participants;
    participants?.kinematic.commit(timeStep);
    if (participants === undefined || participants.awake.length === 0) return;
    if (this.overlaps.allowed.size > 0) this.#shrinkOverlaps(participants);
    updateSleep(participants, this.#islands, state.contacts, timeStep);
  }

  /** A mover that diverges throws before anything is committed, so the substeps that were taken stand. */
  abort(): void {
    this.#participants?.kinematic.commit(0);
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

  #prepare(state: WorldState, scope: Scope, duration: number): void {
    if (scope instanceof Group) scope.duration = duration;
    this.#participants!.kinematic.propose(duration);
    propose(scope, duration);
    this.#search.clear();
    this.#detect(state, scope, duration);
  }

  /** Finds the contacts of the proposed free steps, and wakes what they reach. */
  #detect({ contacts: log }: WorldState, scope: Scope, duration: number): void {
    const search = this.#search;
    do {
      search.collect(scope);
      this.#contacts = search.isEmpty ? NONE : search.constraints(duration);
    } while (this.#contacts !== NONE && wakeTouched(this.#participants!, this.#contacts, log, duration));
  }

  /**
   * Takes a prepared substep, which is one in `count` of the step, and returns 1. If it is known to need several
   * pieces, or turns out to, nothing moves and their number is returned.
   */
  #attempt(state: WorldState, scope: Scope, duration: number, count: number, knownPieces = 1): number {
    this.#islands = NONE;
    if (this.#contacts !== NONE || this.#hasEqualities(scope)) {
      const pieces = knownPieces > 1 ? knownPieces : this.#resolve(state, scope, duration, 1 / count);
      if (pieces > 1) return pieces;
      if (scope.arms.length > 0) { for (const weld of this.#participants!.welds) weld.report(1 / count); }
      for (let i = 0; i < this.#contacts.length; i++) reportContact(this.#contacts[i], state.contacts, 1 / count);
    }
    const { arms, awake } = scope;
    for (let i = 0; i < arms.length; i++) arms[i].commit();
    for (let i = 0; i < awake.length; i++) awake[i].mover.commit();
    this.#participants!.kinematic.elapsed += duration;
    this.overlaps.closeAdmission();
    return 1;
  }

  /** Takes a substep that as a whole needs `pieces`, one group after another. */
  #advanceGroups(state: WorldState, duration: number, count: number, pieces: number): void {
    const participants = this.#participants!;
    propose(participants, duration);
    const groups = findGroups(participants);
    if (groups.length === 1) return this.#advanceInPieces(state, participants, duration, count, pieces);
    const { elapsed } = participants.kinematic;
    this.#islands = groups.flatMap((group) => {
      participants.kinematic.elapsed = elapsed;
      this.#prepare(state, group, duration);
      const own = this.#attempt(state, group, duration, count, countSubsteps(this.#contacts, duration));
      if (own > 1) this.#advanceInPieces(state, group, duration, count, own);
      return this.#islands;
    });
  }

  #advanceInPieces(state: WorldState, scope: Scope, duration: number, count: number, pieces: number): void {
    splitCommands(scope.arms, duration, pieces, (piece) => {
      this.#prepare(state, scope, piece);
      const finer = this.#attempt(state, scope, piece, count * pieces);
      if (finer > 1) this.#advanceInPieces(state, scope, piece, count * pieces, finer);
    });
  }

  /**
   * Solves the contacts, and sweeps the rest of the pairs through the result. What hits is added, and all is solved
   * again, until nothing new hits. Returns 1 then, or at any point the number of pieces that the substep needs. It is
   * `share` of the step.
   */
  #resolve(state: WorldState, scope: Scope, duration: number, share: number): number {
    const search = this.#search;
    for (;;) {
      const islands = this.#islands = findIslands(this.#ties(scope, duration));
      let anySolved = false;
      for (let i = 0; i < islands.length; i++) {
        if (!islands[i].needsSolving) continue;
        this.#solver.solve(islands[i], duration, roundsFor(islands[i], state.physics.solverIterations));
        anySolved = true;
      }
      const needed = countPieces(contactExcess(this.#contacts), duration);
      if (needed > 1) return needed;
      const isNew = anySolved && (search.isEmpty || !search.covers(scope, state.physics.contactMargin)) &&
        search.collect(scope);
      if (!isNew) {
        const pieces = countPieces(search.sweepExcess(), duration);
        if (pieces > 1) return pieces;
        const hitExcess = search.addHits(duration);
        if (hitExcess === null && !this.#breakWelds(state, scope, share)) return 1;
        if (hitExcess !== null && countPieces(hitExcess, duration) > 1) return countPieces(hitExcess, duration);
      }
      for (const { movers, needsSolving } of islands) {
        if (needsSolving) { for (const mover of movers) mover.propose(duration); }
      }
      this.#detect(state, scope, duration);
    }
  }

  /** Welds and loop closures belong to the scope that has the arms. */
  #hasEqualities({ arms }: Scope): boolean {
    const { welds, loops } = this.#participants!;
    return arms.length > 0 && welds.length + loops.length > 0;
  }

  /** The contacts, and the constraints of the welds and loop closures. */
  #ties(scope: Scope, duration: number): readonly Tie[] {
    if (!this.#hasEqualities(scope)) return this.#contacts;
    const { welds, loops } = this.#participants!, ties: Tie[] = this.#contacts.slice();
    for (let i = 0; i < loops.length; i++) ties.push(loops[i].constrain(duration));
    for (let i = 0; i < welds.length; i++) ties.push(welds[i].constrain(duration));
    return ties;
  }

  /** Removes the welds that the solved substep overloads. Returns whether there were any. */
  #breakWelds({ attachments }: WorldState, { arms }: Scope, share: number): boolean {
    if (arms.length === 0 || attachments.all.length === 0) return false;
    const broken = this.#participants!.welds.filter((weld) => weld.breaks(share));
    for (const { attachment } of broken) attachments.remove(attachment.body);
    return broken.length > 0;
  }
}
