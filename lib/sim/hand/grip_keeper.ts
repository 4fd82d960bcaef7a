/** Keeping a grip through a run, until the trajectory itself moves the fingers. @module */

import { listNames, show } from "../../core/errors.ts";
import { clamp } from "../../core/vector.ts";
import type { Logger } from "../../runtime/logger.ts";
import { createSetpoint, type Setpoint } from "../../trajectory/reference.ts";
import type { Arm } from "../../world/arm.ts";
import { pinchedBy } from "../../world/grip.ts";
import { travelOf } from "../../world/hand/gripper.ts";
import { type FingerCommand, NEGLIGIBLE_TRAVEL, SLACK_TRAVEL } from "../../world/hand/hand.ts";

/** A finger that the run leaves to its own command. */
interface KeptFinger extends FingerCommand {
  /** Where it was when the run began. */
  readonly start: number;
  /** The farthest that the trajectory has gone in the direction in which the finger presses. */
  farthest: number;
}

/** Stands between a trajectory and a driver, for the fingers that are commanded apart when a run begins. */
export class GripKeeper {
  /** The step's two setpoints, with each kept finger's own state in place of the trajectory's. */
  readonly now: Setpoint;
  readonly next: Setpoint;
  readonly #arm: Arm;
  readonly #logger: Logger;
  #fingers: KeptFinger[];

  /** `first` is the trajectory's first row. */
  constructor(arm: Arm, logger: Logger, first: Float64Array) {
    this.#arm = arm;
    this.#logger = logger;
    this.now = createSetpoint(first.length);
    this.next = createSetpoint(first.length);
    this.#fingers = arm.hand.commands.map((command) => (
      { ...command, start: arm.joints.positions[command.coordinate], farthest: first[command.coordinate] }
    ));
  }

  /** Fills the setpoints for a step, after giving back to the trajectory the fingers that it moves. */
  update(step: number, now: Setpoint, next: Setpoint): void {
    for (const finger of this.#fingers) {
      if (this.#follow(finger, next.positions[finger.coordinate])) continue;
      if (step === 0 && finger.force !== undefined) this.#warnOfOpenStart(finger, now.positions[finger.coordinate]);
      this.#arm.hand.rejoin(finger.coordinate);
      this.#fingers = this.#fingers.filter((other) => other !== finger);
    }
    this.#copy(now, this.now);
    this.#copy(next, this.next);
  }

  /** What the run records as desired after a step. A kept finger is not the trajectory's, so it has no error. */
  reached(): Float64Array {
    const { positions } = this.#arm.joints;
    for (const { coordinate } of this.#fingers) this.next.positions[coordinate] = positions[coordinate];
    return this.next.positions;
  }

  /** Notes where the trajectory wants a finger. Returns whether the finger still keeps its own command. */
  #follow(finger: KeptFinger, position: number): boolean {
    const { robot, joints } = this.#arm, { coordinate: j, side, start } = finger, travel = travelOf(robot, j);
    const wanted = clamp(position, ...robot.jointLimits[j]);
    if (side === 0) return Math.abs(wanted - joints.command[j]) <= NEGLIGIBLE_TRAVEL * travel;
    if (side * (wanted - joints.command[j]) > 0) joints.commandApart(j, wanted);
    if (side * (wanted - finger.farthest) > 0) finger.farthest = wanted;
    const isRetreating = side * (finger.farthest - wanted) > NEGLIGIBLE_TRAVEL * travel;
    return side * (start - wanted) <= (isRetreating ? 0 : SLACK_TRAVEL * travel);
  }

  #copy(from: Setpoint, to: Setpoint): void {
    const { positions, velocities } = this.#arm.joints;
    to.positions.set(from.positions);
    to.velocities.set(from.velocities);
    to.accelerations.set(from.accelerations);
    for (const { coordinate: j } of this.#fingers) {
      to.positions[j] = positions[j];
      to.velocities[j] = velocities[j];
      to.accelerations[j] = 0;
    }
  }

  #warnOfOpenStart({ coordinate, side, start }: KeptFinger, first: number): void {
    const { robot } = this.#arm, held = pinchedBy(this.#arm).map(({ body }) => body.part.name);
    if (held.length === 0 || side * (start - first) <= SLACK_TRAVEL * travelOf(robot, coordinate)) return;
    this.#logger.warn(
      `The trajectory starts with joint ${show(robot.jointNames[coordinate])} at ${+first.toFixed(4)}, so the hand ` +
        `lets go of ${listNames(held)}. To keep the grip, start the trajectory from getJointPositions().`,
    );
  }
}
