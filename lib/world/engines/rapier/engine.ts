/** The way to step a world that sends every step through Rapier's solver. @module */

import { invertPose } from "../../../core/pose.ts";
import type { Part } from "../../../collision/shapes/collider.ts";
import type { Engine, Scene } from "../../scene.ts";
import { SplitStep } from "../substeps.ts";
import { Forces } from "./contact_forces.ts";
import { FreeBody } from "./free_body.ts";
import { Linkage } from "./linkage.ts";
import { countSubsteps } from "./step_size.ts";
import { Stage } from "./rapier_scene.ts";

/** Whether two parts can collide. It holds until the scene's layout changes. */
function pairTest({ arms, rules }: Scene): (a: Part, b: Part) => boolean {
  const ofBodies = rules.test(null), ofArms = new Map(arms.map((arm) => [arm.name, { arm, test: rules.test(arm) }]));
  return (a, b) => {
    const owner = a.arm ?? b.arm;
    if (owner === null) return ofBodies(a, b);
    const { arm, test } = ofArms.get(owner)!;
    return (a.arm !== b.arm || arm.selfCollision) && test(a, b);
  };
}

/** Steps a scene in a Rapier world. That world has a memory, so it is built anew after each edit of the scene. */
export class RapierEngine implements Engine {
  readonly #scene: Scene;
  #stage: Stage | undefined;
  #linkages: Linkage[] = [];
  #free: FreeBody[] = [];
  #canTouch = false;
  #counts: (a: Part, b: Part) => boolean = () => false;
  #edits = -1;
  #layout = -1;

  constructor(scene: Scene) {
    this.#scene = scene;
  }

  step(): void {
    const { arms, contacts, edits } = this.#scene, forces = new Forces();
    const saved = arms.map(({ joints }) => [joints.state.slice(), joints.accelerations.slice()]);
    try {
      this.#advance(this.#stage !== undefined && this.#edits === edits ? this.#stage : this.#build(), forces);
    } catch (error) {
      arms.forEach(({ joints }, i) => {
        joints.state.set(saved[i][0]);
        joints.accelerations.set(saved[i][1]);
      });
      this.close();
      throw error;
    }
    for (const mover of [...this.#linkages, ...this.#free]) mover.commit();
    contacts.begin();
    forces.report(contacts);
  }

  close(): void {
    this.#stage?.close();
    this.#stage = undefined;
    this.#linkages = [];
    this.#free = [];
  }

  #build(): Stage {
    const scene = this.#scene, { arms, bodies, layout } = scene;
    this.close();
    scene.wakeAll(); // nothing sleeps here
    this.#canTouch = arms.length > 1 || bodies.length > 0 || arms.some(({ selfCollision }) => selfCollision);
    if (this.#canTouch && this.#layout !== layout) [this.#counts, this.#layout] = [pairTest(scene), layout];
    const stage = this.#stage = new Stage(scene, this.#counts);
    this.#linkages = arms.map((arm) => new Linkage(stage, arm, this.#canTouch));
    for (const body of bodies) {
      if (body.inertial !== null) this.#free.push(new FreeBody(stage, body));
      else stage.addShapes(stage.ground, invertPose(body.pose), body.object.compound, null);
    }
    this.#edits = scene.edits;
    return stage;
  }

  /** Takes the substeps of one step. Of the scene, it changes the joints alone. */
  #advance(stage: Stage, forces: Forces): void {
    const { arms, timeStep, physics } = this.#scene, whole = timeStep[0], linkages = this.#linkages;
    const paces = [...linkages.map((linkage) => linkage.begin()), ...this.#free.map((body) => body.pace())];
    const [speed, spin] = (["speed", "spin"] as const).map((key) => Math.max(0, ...paces.map((pace) => pace[key])));
    const count = countSubsteps(this.#scene, spin, this.#canTouch), substep = whole / count;
    stage.tune(substep, physics.contactMargin, speed);

    const parts = arms.map(({ joints }) => new SplitStep(joints, count));
    timeStep[0] = substep;
    try {
      for (let left = count; left > 0; left--) {
        for (const part of parts) part.before();
        for (const linkage of linkages) linkage.send();
        stage.step();
        const touched = forces.gather(stage, whole);
        for (const linkage of linkages) linkage.receive(1 / count, touched.has(linkage));
        for (const part of parts) part.after();
      }
    } finally {
      for (const part of parts) part.finish();
      timeStep[0] = whole;
    }
    for (const body of this.#free) body.read(substep);
  }
}
