/** Detecting an unstable control loop whose state stays finite only because of the joint and torque limits. @module */

import { abs, ifLess, type Scalar, sub } from "../../codegen/graph.ts";
import type { Controller } from "../../control/controller.ts";
import { ElbowError, show } from "../../core/errors.ts";
import { brief } from "../../core/format.ts";
import type { Series } from "../../core/series.ts";
import { option } from "../../core/message.ts";
import type { Vec } from "../../mechanics/algebra.ts";
import type { Limits } from "../../mechanics/step/problem.ts";
import type { Robot } from "../../robot/robot.ts";
import type { Arm } from "../../world/arm.ts";
import type { Run } from "./run.ts";

/** This many reversals in a row, each within this many steps of the last, count as instability. */
const SWINGS = 16, STEPS_PER_SWING = 12;
/** Saturated chatter is chaotic, and has pauses. So during a run, each pause of that length undoes only this many. */
const PAUSE_CREDIT = 2;
/** This many reversals count at any pace, in a joint that goes this many times faster than its rating and its trajectory. */
const FLAILING_SWINGS = 4, OVERSPEED = 3;
/** Stands for the rating of a joint that has none, in rad/s or m/s. */
const USUAL_SPEED = 5;

/** The most times in a row that a joint's torque flips from limit to limit, each within `gap` steps of the last. */
function countSwings(torques: Series, j: number, [lower, upper]: readonly number[], gap: number): number {
  let side = 0, swings = 0, most = 0, last = 0;
  for (let i = 0; lower < upper && i < torques.length; i++) {
    const torque = torques.data[i * torques.width + j];
    const now = torque >= upper ? 1 : torque <= lower ? -1 : side;
    if (now !== side) [side, swings, last] = [now, i - last <= gap ? swings + 1 : 1, i];
    most = Math.max(most, swings);
  }
  return most;
}

/** Whether a joint went far faster than both its rating and its trajectory. */
function overspeeds({ time, velocities, desiredPositions: { data, width } }: Run, j: number, rating: number): boolean {
  let fastest = 0, expected = rating < Infinity ? rating : USUAL_SPEED;
  for (let i = 1; i < time.length; i++) {
    fastest = Math.max(fastest, Math.abs(velocities.data[i * width + j]));
    expected = Math.max(expected, Math.abs(data[i * width + j] - data[(i - 1) * width + j]) / (time[i] - time[i - 1]));
  }
  return fastest > OVERSPEED * expected;
}

/** The first joint whose applied torque flips between its limits as it chatters or flails, or -1. */
export function unstableJoint(run: Run, robot: Robot): number {
  return robot.torqueLimits.findIndex((limits, j) =>
    countSwings(run.torques, j, limits, STEPS_PER_SWING) >= SWINGS ||
    countSwings(run.torques, j, limits, Infinity) >= FLAILING_SWINGS && overspeeds(run, j, robot.velocityLimits[j])
  );
}

/** A joint has come to rest if its error changes more slowly than this, in rad/s or m/s, for this many seconds. */
const RESTING_SPEED = 0.005, RESTING_TIME = 1;

/**
 * A warning if a run's step is longer than its controller is made for, and a joint does not end on the trajectory. Where
 * the trajectory has been still for a while, the joint must have been there throughout, so that a swing cannot pass.
 */
export function longStepWarning({ name, arrival }: Controller, { robot, scene }: Arm, run: Run): string | undefined {
  const { timeStep } = scene, { positions, desiredPositions } = run, last = run.time.length - 1;
  if (arrival === undefined || timeStep <= arrival.longestStep) return;
  const errorsAt = (i: number): number[] => positions.at(i).map((q, j) => q - desiredPositions.at(i)[j]);
  for (let i = last; i >= Math.max(last - Math.round(RESTING_TIME / timeStep), 0); i--) {
    if (desiredPositions.at(i).some((q, j) => q !== desiredPositions.at(last)[j])) return;
    const errors = errorsAt(i), speeds = errorsAt(Math.max(i - 1, 0)).map((e, j) => Math.abs(errors[j] - e) / timeStep);
    const j = errors.findIndex((error, j) => Math.abs(error) > arrival.restingError || speeds[j] > RESTING_SPEED);
    if (j < 0) continue;
    return `Under ${name}, joint "${robot.jointNames[j]}" did not settle on the trajectory: near the end it was ` +
      `${brief(Math.abs(errors[j]))} off, and that changed by ${brief(speeds[j])} a second. Default gains are softer ` +
      `at a step of ${timeStep} s, and may be unstable. Use a timeStep of at most ${arrival.longestStep} s.`;
  }
}

/** Throws unless what a controller returned for joint `j` is a finite number. */
export function requireFinite({ robot }: Arm, torques: ArrayLike<number>, j: number): void {
  if (Number.isFinite(torques[j])) return;
  throw new ElbowError(
    "diverged",
    [
      `The controller returned ${show(torques[j])} for joint "${robot.jointNames[j]}"; expected a finite torque. ` +
      "Check it for a division by zero or a missing entry, lower its gains, or use a smaller ",
      option("timeStep"),
      ".",
    ],
  );
}

/** Traced: 1 if every joint is clear of its stops and its torque within the range of its limits, and otherwise 0. */
export function isWithinExtremes(q: Vec, torques: Vec, { lower, upper, lowerTorque, upperTorque }: Limits): Scalar {
  return q.reduce<Scalar>((others, position, j) => {
    const ifClear = ifLess(lower[j], position, ifLess(position, upper[j], others, 0), 0);
    return ifLess(abs(torques[j]), sub(upperTorque[j], lowerTorque[j]), ifClear, 0);
  }, 1);
}

/** Watches for a joint that is thrown from one extreme to the other: from stop to stop, or far past its torque limits. */
export class InstabilityMonitor {
  readonly #arm: Arm;
  /** For each joint that has been at an extreme: which, its count of reversals, and the step of the last. */
  readonly #swings: { side: number; count: number; step: number }[] = [];

  constructor(arm: Arm) {
    this.#arm = arm;
  }

  /** Throws if a torque that the controller asks for at `step` is not finite, or shows that the loop is unstable. */
  check(step: number, torques: Float64Array): void {
    const { joints } = this.#arm, { positions, limits } = joints;
    for (let j = 0, n = torques.length; j < n; j++) {
      const range = limits[3 * n + j] - limits[2 * n + j], torque = torques[j], position = positions[j];
      if (!(Math.abs(torque) <= range)) {
        requireFinite(this.#arm, torques, j);
        if (range > 0 && !joints.isApart(j)) {
          this.#swing(step, j, Math.sign(torque), torques);
          continue;
        }
      }
      if (position <= limits[j]) this.#swing(step, j, 1, torques);
      else if (position >= limits[n + j]) this.#swing(step, j, -1, torques);
    }
  }

  /** Notes that joint `j` is at the extreme on one `side`, 1 or -1. */
  #swing(step: number, j: number, side: number, torques: Float64Array): void {
    const last = this.#swings[j];
    if (side === last?.side) return;
    const pauses = last === undefined ? 0 : Math.floor(Math.max(step - last.step - 1, 0) / STEPS_PER_SWING);
    const count = Math.max(1, (last?.count ?? 0) + 1 - PAUSE_CREDIT * pauses);
    this.#swings[j] = { side, count, step };
    if (count < SWINGS) return;
    const { joints, robot: { jointNames } } = this.#arm, torque = joints.isApart(j) ? 0 : torques[j];
    throw new ElbowError(
      "diverged",
      [
        `The control loop is unstable: joint "${jointNames[j]}" swings between extremes, and is now asked for a ` +
        `torque of ${torque.toPrecision(3)}. Lower its gains, or use a smaller `,
        option("timeStep"),
        ". If the motion itself asks for more torque than the motors have, slow it down instead.",
      ],
    );
  }
}
