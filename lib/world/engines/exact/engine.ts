/**
 * The default way to step a world. Everything proposes its step as if it were alone. Only where that would close a
 * gap is the step solved again, with contacts, in the same coordinates. So nothing jumps when contact begins or ends,
 * and an arm that passes close by moves exactly as in an empty world.
 *
 * @module
 */

import { nearest } from "../../../collision/narrow_phase/distance.ts";
import { manifoldOf } from "../../../collision/narrow_phase/manifold.ts";
import { type Candidate, PairGroup, pairUp } from "../../../collision/pairs.ts";
import type { RigidBody } from "../../bodies/rigid_body.ts";
import type { Engine, Scene } from "../../scene.ts";
import { rouse, settle } from "./sleep.ts";
import { findIslands, type Island } from "./islands.ts";
import { ContactSolver } from "./newton.ts";
import { Patch } from "./contact_constraint.ts";
import { SplitStep, substepsFor } from "../substeps.ts";

const NONE: readonly never[] = [];

/** Steps a scene in joint coordinates. It keeps nothing that a result depends on. */
export class JointSpaceEngine implements Engine {
  readonly #scene: Scene;
  readonly #solver = new ContactSolver();
  readonly #margin = new Float64Array(1);
  readonly #near: Candidate[] = [];
  #layout = -1;
  /** Whether there is one arm, with nothing to touch. */
  #alone = false;
  #free: RigidBody[] = [];
  #groups: PairGroup[] = [];

  constructor(scene: Scene) {
    this.#scene = scene;
  }

  step(): void {
    const scene = this.#scene;
    if (this.#layout !== scene.layout) this.#findPairs();
    if (this.#alone) {
      scene.arms[0].joints.step();
      scene.arms[0].stale = true;
      return;
    }
    scene.contacts.begin();
    const patches = this.#propose(), count = patches === NONE ? 1 : substepsFor(patches, scene.timeStep[0]);
    const islands = count === 1 ? this.#resolve(patches, 1) : this.#split(count);
    if (this.#free.length > 0) settle(scene, this.#free, islands);
  }

  close(): void {
    this.#groups = [];
  }

  #findPairs(): void {
    const { arms, bodies, rules, layout, physics, contacts } = this.#scene;
    this.#alone = arms.length === 1 && bodies.length === 0 && !arms[0].selfCollision;
    this.#free = bodies.filter(({ inertial }) => inertial !== null);
    this.#margin[0] = physics.contactMargin;
    const free = this.#free.map(({ object }) => object), all = bodies.map(({ object }) => object);
    const links = this.#alone ? [] : arms.map((arm) => arm.collisionObjects());
    this.#groups = PairGroup.of([
      ...links.flatMap((own, i) => {
        const counts = rules.test(arms[i]), others = [...links.slice(i + 1).flat(), ...all];
        return [...arms[i].selfCollision ? pairUp(own, null, counts) : [], ...pairUp(own, others, counts)];
      }),
      ...pairUp(free, null, rules.test(null)),
      ...pairUp(free, all.filter(({ mover }) => mover === null), rules.test(null)),
    ]);
    this.#layout = layout;
    contacts.begin();
  }

  /** Has everything propose a step, and returns where that brings things near each other. */
  #propose(): readonly Patch[] {
    const { arms } = this.#scene, free = this.#free;
    for (let i = 0; i < arms.length; i++) arms[i].propose();
    for (let i = 0; i < free.length; i++) if (free[i].awake) free[i].propose();
    let patches = this.#findPatches();
    while (patches !== NONE && rouse(this.#scene, patches)) patches = this.#findPatches();
    return patches;
  }

  #findPatches(): readonly Patch[] {
    const near = this.#near, groups = this.#groups;
    for (let i = 0; i < groups.length; i++) groups[i].collect(this.#margin, near);
    if (near.length === 0) return NONE;
    const patches: Patch[] = [];
    for (const { pair, a, b, within } of near.splice(0)) {
      const closest = nearest(a, b, within), manifold = closest && manifoldOf(a, b, closest, within);
      if (manifold === null || manifold.points.length === 0) continue;
      patches.push(new Patch(manifold, pair.first, pair.second, this.#scene.timeStep[0]));
    }
    return patches;
  }

  /** Solves the islands that need it, and commits the step, which is `share` of a whole one. */
  #resolve(patches: readonly Patch[], share: number): readonly Island[] {
    const { arms, timeStep, physics, contacts } = this.#scene, free = this.#free;
    const islands = patches === NONE ? NONE : findIslands(patches);
    for (let i = 0; i < islands.length; i++) {
      if (!islands[i].patches.some(({ closes }) => closes)) continue;
      this.#solver.solve(islands[i], timeStep[0], physics.solverIterations);
      for (const patch of islands[i].patches) patch.report(contacts, share);
    }
    for (let i = 0; i < arms.length; i++) arms[i].commit();
    for (let i = 0; i < free.length; i++) if (free[i].awake) free[i].commit();
    return islands;
  }

  #split(count: number): readonly Island[] {
    const { arms, timeStep } = this.#scene, whole = timeStep[0];
    const parts = arms.map(({ joints }) => new SplitStep(joints, count));
    let islands: readonly Island[] = NONE;
    timeStep[0] = whole / count;
    try {
      for (let left = count; left > 0; left--) {
        for (const part of parts) part.before();
        islands = this.#resolve(this.#propose(), 1 / count);
        for (const part of parts) part.after();
      }
    } finally {
      for (const part of parts) part.finish();
      timeStep[0] = whole;
    }
    return islands;
  }
}
