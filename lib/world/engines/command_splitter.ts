/** Commanding an arm through the substeps of one step. @module */

import type { JointStepper } from "../../mechanics/step/joint_stepper.ts";

/** Spreads one step's command over its substeps, and makes the torques and accelerations those of the whole step. */
class CommandSplitter {
  readonly #command: number[];
  readonly #velocities: number[];
  readonly #torques: number[];
  #done = 0;

  /** There are `count` substeps of `duration` seconds. */
  constructor(readonly joints: JointStepper, readonly duration: number, readonly count: number) {
    this.#command = Array.from(joints.command);
    this.#velocities = Array.from(joints.velocities);
    this.#torques = this.#command.map(() => 0);
  }

  /** Gives the command for the next substep. */
  beforeSubstep(): void {
    const { command, commandRate } = this.joints, early = (this.count - 1 - this.#done) * this.duration;
    for (let j = 0; j < command.length; j++) command[j] = this.#command[j] - early * commandRate[j];
  }

  /** Counts a substep that was taken. */
  afterSubstep(): void {
    const { torques } = this.joints;
    this.#done++;
    // A running mean, which stays exactly on a limit that every substep is on.
    for (let j = 0; j < torques.length; j++) this.#torques[j] += (torques[j] - this.#torques[j]) / this.#done;
  }

  /** Ends the step, also after a failure. */
  finish(): void {
    const { command, torques, velocities, accelerations } = this.joints;
    command.set(this.#command);
    if (this.#done === 0) return;
    torques.set(this.#torques);
    this.#velocities.forEach((start, j) => accelerations[j] = (velocities[j] - start) / (this.#done * this.duration));
  }
}

/** Calls `substep` for each of `count` equal parts of `timeStep` seconds, with each arm's command spread over them. */
export function splitCommands(
  arms: readonly { readonly joints: JointStepper }[],
  timeStep: number,
  count: number,
  substep: (duration: number) => void,
): void {
  const duration = timeStep / count;
  const splitters = arms.map(({ joints }) => new CommandSplitter(joints, duration, count));
  try {
    for (let left = count; left > 0; left--) {
      for (const splitter of splitters) splitter.beforeSubstep();
      substep(duration);
      for (const splitter of splitters) splitter.afterSubstep();
    }
  } finally {
    for (const splitter of splitters) splitter.finish();
  }
}
