/** Everything in one world: its arms and bodies, its settings and its clock. @module */

import { ElbowError } from "../core/errors.ts";
import { DEFAULT_GRAVITY } from "../robot/robot.ts";
import type { Articulation, Environment } from "./articulation.ts";
import { type Engine, stepWorld, wakeBodies, type WorldState } from "./engines/engine.ts";
import { ContactLog } from "./contact_log.ts";
import { HullBuilder } from "./engines/rapier/colliders.ts";
import type { Part } from "../collision/shapes/collider.ts";
import { ExactEngine } from "./engines/exact/engine.ts";
import { DEFAULT_PHYSICS, type Physics } from "./physics.ts";
import type { Rapier } from "./engines/rapier/library.ts";
import { RapierEngine } from "./engines/rapier/engine.ts";
import type { RigidBody } from "./bodies/rigid_body.ts";
import { Rules } from "../collision/rules/rules.ts";

/** The state behind a `World`. It trusts its caller. */
export class Scene implements Environment, WorldState {
  readonly hulls: HullBuilder;
  readonly rules: Rules = new Rules(() =>
    this.bodies.filter(({ inertial }) => inertial === null).map(({ object }) => object.compound)
  );
  readonly contacts: ContactLog = new ContactLog();
  /** The gravity that acts now. */
  readonly gravity: Float64Array = Float64Array.from(DEFAULT_GRAVITY);
  /** The gravity that comes back after a run that has its own. */
  readonly defaultGravity: Float64Array = Float64Array.from(DEFAULT_GRAVITY);
  arms: readonly Articulation[] = [];
  bodies: readonly RigidBody[] = [];
  physics: Physics = DEFAULT_PHYSICS;
  /** The time at which the time step was set, and the steps since. Time is derived, so rounding never adds up. */
  epoch = 0;
  steps = 0;
  /** Counts changes to what can touch what. */
  layout = 0;
  /** Counts changes that no step made, those of the layout too. An engine with a state of its own then starts anew. */
  edits = 0;
  /** How many runs are in progress. */
  runs = 0;
  /** How many live views show it, and whether one of them has paused it. */
  viewers = 0;
  paused = false;
  /** Whether it closes when its last arm leaves, because no user made it. */
  implicit = false;
  closed = false;
  /** It has no initial value, because V8 would then store it unboxed, and allocate to pass it on in every step. */
  #timeStep: number;
  #parts = 0;
  #engine: Engine;

  constructor(rapier: Rapier) {
    this.hulls = new HullBuilder(rapier);
    this.#engine = new ExactEngine();
    this.#timeStep = 0.01;
  }

  /** Seconds a step. */
  get timeStep(): number {
    return this.#timeStep;
  }

  get time(): number {
    return this.epoch + this.steps * this.#timeStep;
  }

  /** Itself, or an error if it is closed. */
  open(): Scene {
    if (this.closed) throw new ElbowError("closed", "The world is closed. Make another with World.create.");
    return this;
  }

  /** Itself, or an error if it is closed or a run is in progress. */
  idle(): Scene {
    if (this.runs > 0) throw new ElbowError("busy", "The world is in the middle of a run. Await the run first.");
    return this.open();
  }

  step(): void {
    stepWorld(this.#engine, this, this.#timeStep);
    this.steps++;
  }

  createPart(name: string, arm: string | null, link: number): Part {
    return { id: this.#parts++, name, arm, link, friction: 1, restitution: 0 };
  }

  setTimeStep(timeStep: number): void {
    if (timeStep === this.#timeStep) return;
    [this.epoch, this.steps] = [this.time, 0];
    this.#timeStep = timeStep;
    this.edits++;
  }

  /** Changes gravity for good, or only until {@link defaultGravity} is set again. */
  setGravity(gravity: Float64Array, lasting = true): void {
    if (lasting) this.defaultGravity.set(gravity);
    if (gravity.every((entry, k) => entry === this.gravity[k])) return;
    this.gravity.set(gravity);
    this.wakeAll();
  }

  setPhysics(physics: Physics): void {
    if (physics.solver !== this.physics.solver) {
      this.#engine.close();
      this.#engine = physics.solver === "rapier" ? new RapierEngine(this.hulls.rapier) : new ExactEngine();
    }
    this.physics = physics;
    for (const arm of this.arms) arm.joints.integrator = physics.integrator;
    this.invalidatePairs();
  }

  /** Notes a change that no step made, which may set any body in motion. */
  wakeAll(): void {
    this.edits++;
    wakeBodies(this);
  }

  /** Notes a change to what can touch what. */
  invalidatePairs(): void {
    this.layout++;
    this.wakeAll();
  }

  addArm(arm: Articulation): void {
    this.arms = [...this.arms, arm];
    this.setPhysics(this.physics);
  }

  removeArm(arm: Articulation): void {
    if (this.closed) return;
    this.arms = this.arms.filter((other) => other !== arm);
    this.#forget(arm.parts);
    if (this.implicit && this.arms.length === 0) this.close();
  }

  addBody(body: RigidBody): void {
    this.bodies = [...this.bodies, body];
    body.present = true;
    this.invalidatePairs();
  }

  removeBody(body: RigidBody): void {
    this.bodies = this.bodies.filter((other) => other !== body);
    body.present = false;
    this.#forget([body.part]);
  }

  /** Puts every arm and body where it started, at time zero. */
  reset(): void {
    for (const mover of [...this.arms, ...this.bodies]) mover.reset();
    this.epoch = this.steps = 0;
    this.invalidatePairs();
    this.contacts.begin();
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.#engine.close();
    this.hulls.close();
  }

  #forget(parts: readonly Part[]): void {
    this.rules.forget(parts);
    this.contacts.forget(parts);
    this.invalidatePairs();
  }
}
