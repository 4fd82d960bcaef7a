/**
 * The exact solver. Everything proposes its step as if it were alone. Only where that would close a gap is the step
 * solved again, with contacts, in the same coordinates. So nothing jumps when contact begins or ends, and an arm that
 * passes close by moves exactly as in an empty world.
 *
 * @module
 */

import type { CollisionObject } from "../../../collision/collision_object.ts";
import { nearest } from "../../../collision/narrow_phase/distance.ts";
import { manifoldOf } from "../../../collision/narrow_phase/manifold.ts";
import { type Candidate, PairGroup, pairUp } from "../../../collision/broad_phase/pair.ts";
import type { Engine, WorldState } from "../engine.ts";
import { ArmMover } from "./arm_mover.ts";
import { BodyMover } from "./body_mover.ts";
import { ContactConstraint } from "./contact_constraint.ts";
import { findIslands, type Island } from "./islands.ts";
import type { Mover } from "./mover.ts";
import { ConstraintSolver } from "./newton.ts";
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

/** Steps a world in joint coordinates, in f64. It keeps nothing between steps that a result depends on. */
export class ExactEngine implements Engine {
  readonly #solver = new ConstraintSolver();
  readonly #margin = new Float64Array(1);
  readonly #candidates: Candidate<Mover>[] = [];
  #layout = -1;
  /** Whether there is one arm, with nothing to touch. */
  #isAlone = false;
  #arms: ArmMover[] = [];
  #bodies: BodyMover[] = [];
  #groups: PairGroup<Mover>[] = [];
  /** The contacts that the proposed step comes near, and the islands of the last substep. */
  #contacts: readonly ContactConstraint[] = NONE;
  #islands: readonly Island[] = NONE;

  begin(state: WorldState, timeStep: number): number {
    if (this.#layout !== state.layout) this.#findPairs(state);
    if (this.#isAlone) return 1;
    state.contacts.begin();
    this.#propose(state, timeStep);
    return this.#contacts === NONE ? 1 : countSubsteps(this.#contacts, timeStep);
  }

  substep(state: WorldState, duration: number, count: number): void {
    if (this.#isAlone) {
      state.arms[0].joints.step(duration);
      state.arms[0].stale = true;
      return;
    }
    if (count > 1) this.#propose(state, duration);
    const islands = this.#islands = this.#contacts === NONE ? NONE : findIslands(this.#contacts);
    for (let i = 0; i < islands.length; i++) {
      const { movers, contacts } = islands[i];
      if (!contacts.some(({ closes }) => closes)) continue;
      this.#solver.solve(movers, contacts, duration, state.physics.solverIterations);
      for (const contact of contacts) contact.report(state.contacts, 1 / count);
    }
    const arms = this.#arms, bodies = this.#bodies;
    for (let i = 0; i < arms.length; i++) arms[i].commit();
    for (let i = 0; i < bodies.length; i++) if (bodies[i].awake) bodies[i].commit();
  }

  end(state: WorldState, timeStep: number): void {
    if (this.#bodies.length > 0) updateSleep(this.#bodies, this.#islands, state.contacts, timeStep);
  }

  /** A mover that diverges throws before anything is committed, so the substeps that were taken stand. */
  abort(): void {
    this.#contacts = this.#islands = NONE;
  }

  close(): void {
    this.#groups = [];
  }

  #findPairs({ arms, bodies, rules, layout, physics, gravity, contacts }: WorldState): void {
    this.#isAlone = arms.length === 1 && bodies.length === 0 && !arms[0].selfCollision;
    this.#arms = this.#isAlone ? [] : arms.map((arm) => new ArmMover(arm));
    const movers = bodies.map((body) => body.inertial && new BodyMover(body, gravity));
    this.#bodies = movers.filter((mover) => mover !== null);
    this.#margin[0] = physics.contactMargin;
    const all = bodies.map(({ object }, i): CollisionObject<Mover> => movers[i]?.object ?? { ...object, mover: null });
    const free = this.#bodies.map(({ object }) => object), links = this.#arms.map(({ objects }) => objects);
    this.#groups = PairGroup.of([
      ...links.flatMap((own, i) => {
        const canCollide = rules.test(arms[i]), others = [...links.slice(i + 1).flat(), ...all];
        return [...arms[i].selfCollision ? pairUp(own, null, canCollide) : [], ...pairUp(own, others, canCollide)];
      }),
      ...pairUp(free, null, rules.test(null)),
      ...pairUp(free, all.filter(({ mover }) => mover === null), rules.test(null)),
    ]);
    this.#layout = layout;
    contacts.begin();
  }

  /** Has everything propose a step, and finds where that brings things near each other. */
  #propose(state: WorldState, timeStep: number): void {
    const arms = this.#arms, bodies = this.#bodies;
    for (let i = 0; i < arms.length; i++) arms[i].propose(timeStep);
    for (let i = 0; i < bodies.length; i++) if (bodies[i].awake) bodies[i].propose(timeStep);
    do this.#contacts = this.#findContacts(timeStep); while (
      this.#contacts !== NONE && wakeTouched(this.#contacts, state.contacts, timeStep)
    );
  }

  #findContacts(timeStep: number): readonly ContactConstraint[] {
    const candidates = this.#candidates, groups = this.#groups;
    for (let i = 0; i < groups.length; i++) groups[i].collect(this.#margin, candidates);
    if (candidates.length === 0) return NONE;
    const contacts: ContactConstraint[] = [];
    for (const { pair, a, b, within } of candidates.splice(0)) {
      const closest = nearest(a, b, within), manifold = closest && manifoldOf(a, b, closest, within);
      if (manifold === null || manifold.points.length === 0) continue;
      contacts.push(new ContactConstraint(manifold, pair.first, pair.second, timeStep));
    }
    return contacts;
  }
}
