/** The way to step a world that sends every step through Rapier's solver. @module */

import { invertPose } from "../../../core/pose.ts";
import { type Engine, pairTest, type WorldState } from "../engine.ts";
import type { Rapier } from "./library.ts";
import { ContactForces } from "./contacts/contact_forces.ts";
import { FreeBody } from "./free_body.ts";
import { Linkage } from "./arm/linkage.ts";
import { countSubsteps } from "./step_size.ts";
import { RapierScene } from "./rapier_scene.ts";

/** Steps a world in Rapier. Rapier keeps state of its own, so its world is built anew after each edit of ours. */
export class RapierEngine implements Engine {
  readonly #rapier: Rapier;
  #scene: RapierScene | undefined;
  #linkages: Linkage[] = [];
  #free: FreeBody[] = [];
  #canTouch = false;
  // The step in progress: its contact forces, its substep in seconds, and each arm's state and accelerations before it.
  #forces = new ContactForces();
  #substep = 0;
  #saved: (readonly [Float64Array, Float64Array])[] = [];

  constructor(rapier: Rapier) {
    this.#rapier = rapier;
  }

  begin(state: WorldState, timeStep: number): number {
    this.#saved = state.arms.map(({ joints }) => [joints.state.slice(), joints.accelerations.slice()]);
    this.#forces = new ContactForces();
    const scene = this.#scene ?? this.#build(state);
    const bounds = [
      ...this.#linkages.map((linkage) => linkage.begin(timeStep)),
      ...this.#free.map((body) => body.speedBound(state.gravity, timeStep)),
    ];
    const [speed, angularSpeed] = (["speed", "angularSpeed"] as const).map((key) =>
      Math.max(0, ...bounds.map((bound) => bound[key]))
    );
    const count = countSubsteps(state, timeStep, angularSpeed, this.#canTouch);
    scene.configure(this.#substep = timeStep / count, state.physics.contactMargin, speed);
    return count;
  }

  /** Of the world's state, it changes the joints alone. */
  substep(_state: WorldState, duration: number, count: number): void {
    for (const linkage of this.#linkages) linkage.send(duration);
    this.#scene!.step();
    const touched = this.#forces.gather(this.#scene!, duration * count);
    for (const linkage of this.#linkages) linkage.receive(duration, 1 / count, touched.has(linkage));
  }

  end({ gravity, contacts }: WorldState, timeStep: number): void {
    for (const body of this.#free) body.read(gravity, timeStep, this.#substep);
    for (const mover of [...this.#linkages, ...this.#free]) mover.commit();
    contacts.clear();
    for (const contact of this.#forces.contacts()) contacts.add(contact);
  }

  /** Takes the whole step back. */
  abort({ arms }: WorldState): void {
    arms.forEach(({ joints }, i) => {
      joints.state.set(this.#saved[i][0]);
      joints.accelerations.set(this.#saved[i][1]);
    });
    this.close();
  }

  edit(): void {
    this.close();
  }

  /** What follows must be what would follow a restore, so Rapier's world is built anew. */
  save(): null {
    this.close();
    return null;
  }

  restore(): void {}

  close(): void {
    this.#scene?.close();
    this.#scene = undefined;
    this.#linkages = [];
    this.#free = [];
  }

  #build(state: WorldState): RapierScene {
    const { arms, bodies } = state;
    this.#canTouch = arms.length > 1 || bodies.length > 0 || arms.some(({ selfCollision }) => selfCollision);
    const scene = this.#scene = new RapierScene(this.#rapier, state, pairTest(state));
    this.#linkages = arms.map((arm) => new Linkage(scene, arm, this.#canTouch));
    for (const body of bodies) {
      if (body.inertial !== null) this.#free.push(new FreeBody(scene, body));
      else scene.addShapes(scene.ground, invertPose(body.pose), body.object.compound, null);
    }
    return scene;
  }
}
