/** What a robot's joints have been told to do. @module */

import { type Mode, modeAt, type Modes } from "./problem.ts";

/** The command that holds for each joint, and its mode. It trusts its caller. */
export class JointCommands {
  /** Torques, velocities or positions, as each joint's mode says. */
  readonly command: Float64Array;
  readonly commandRate: Float64Array;
  #mode: Mode = "position";
  #modes: Modes = "position";
  /** For each joint, 1 if it has a position command of its own. */
  readonly #isApart: Uint8Array;
  #hasJointsApart = false;

  constructor(dof: number) {
    this.command = new Float64Array(dof);
    this.commandRate = new Float64Array(dof);
    this.#isApart = new Uint8Array(dof);
  }

  /** The mode of the last command. */
  get mode(): Mode {
    return this.#mode;
  }

  /** The last command's mode, but for the joints that are commanded apart. A list is replaced, never changed. */
  get commandModes(): Modes {
    return this.#modes;
  }

  /** Whether any joint is commanded apart. */
  get hasJointsApart(): boolean {
    return this.#hasJointsApart;
  }

  /** Whether a joint is commanded apart. */
  isApart(joint: number): boolean {
    return this.#isApart[joint] === 1;
  }

  modeOf(joint: number): Mode {
    return modeAt(this.#modes, joint);
  }

  /** Gives a command that holds until the next. It leaves out the joints that are commanded apart. */
  setCommand(mode: Mode, values: Float64Array): void {
    if (mode !== this.#mode) this.#setModes(mode);
    for (let i = 0; i < values.length; i++) {
      if (this.#isApart[i] === 0) this.command[i] = values[i];
      this.commandRate[i] = 0;
    }
  }

  /** Keeps one joint under the position servo, with this target, whatever the others are told. */
  commandApart(joint: number, target: number): void {
    this.command[joint] = target;
    this.commandRate[joint] = 0;
    if (this.#isApart[joint] === 1) return;
    this.#isApart[joint] = 1;
    this.#setModes(this.#mode);
  }

  /** Ends {@link commandApart}. In position mode the joint keeps its target, and in the others it gets zero. */
  rejoin(joint: number): void {
    if (this.#mode !== "position") this.command[joint] = 0;
    this.#isApart[joint] = 0;
    this.#setModes(this.#mode);
  }

  #setModes(mode: Mode): void {
    this.#hasJointsApart = this.#isApart.includes(1);
    const isMixed = mode !== "position" && this.#hasJointsApart;
    this.#mode = mode;
    this.#modes = isMixed ? this.#mixedModes(mode) : mode;
  }

  #mixedModes(mode: Mode): Mode[] {
    return Array.from(this.#isApart, (isApart) => isApart ? "position" : mode);
  }
}
