/** Cutting a step into shorter ones where things touch at speed. @module */

import type { JointStepper } from "../../mechanics/step/joint_stepper.ts";
import type { Patch } from "./exact/contact_constraint.ts";

/** Things in contact move against each other by at most this much in a substep, in metres and radians. */
const LONGEST_SHIFT = 0.003, LONGEST_TURN = 0.05;
/** No substep is shorter than this, in seconds. Faster impacts are still caught, but are resolved more coarsely. */
const SHORTEST_SUBSTEP = 5e-4;

/** How many substeps a step of `timeStep` seconds needs. */
export function substepsFor(patches: readonly Patch[], timeStep: number): number {
  let rate = 0;
  for (const { closes, speed, spin } of patches) {
    if (closes) rate = Math.max(rate, speed / LONGEST_SHIFT, spin / LONGEST_TURN);
  }
  return Math.max(1, Math.ceil(Math.min(rate, 1 / SHORTEST_SUBSTEP) * timeStep - 1e-9));
}

/** Spreads one step's command over its substeps, and makes the torques and accelerations those of the whole step. */
export class SplitStep {
  readonly #command: number[];
  readonly #velocities: number[];
  readonly #torques: number[];
  #done = 0;

  /** The stepper's time step is the substep from here on. */
  constructor(readonly joints: JointStepper, readonly count: number) {
    this.#command = Array.from(joints.command);
    this.#velocities = Array.from(joints.velocities);
    this.#torques = this.#command.map(() => 0);
  }

  /** Gives the command for the next substep. */
  before(): void {
    const { command, commandRate, timeStep } = this.joints, early = (this.count - 1 - this.#done) * timeStep[0];
    for (let j = 0; j < command.length; j++) command[j] = this.#command[j] - early * commandRate[j];
  }

  /** Counts a substep that was taken. */
  after(): void {
    const { torques } = this.joints;
    this.#done++;
    // A running mean, which stays exactly on a limit that every substep is on.
    for (let j = 0; j < torques.length; j++) this.#torques[j] += (torques[j] - this.#torques[j]) / this.#done;
  }

  /** Ends the step, also after a failure. */
  finish(): void {
    const { command, torques, velocities, accelerations, timeStep } = this.joints;
    command.set(this.#command);
    if (this.#done === 0) return;
    torques.set(this.#torques);
    this.#velocities.forEach((start, j) => accelerations[j] = (velocities[j] - start) / (this.#done * timeStep[0]));
  }
}
