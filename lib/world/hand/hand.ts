/** An arm's fingers, commanded apart from its other joints. @module */

import { clamp } from "../../core/vector.ts";
import { LIMIT_FIELDS } from "../../mechanics/step/kernels.ts";
import { type Mode, UNBOUNDED } from "../../mechanics/step/problem.ts";
import type { Logger } from "../../runtime/logger.ts";
import { DropDetector } from "./drops.ts";
import { driveOf, fingerCoordinates, movesTool, travelOf } from "./gripper.ts";
import { type Holder, isMovedBy, leversOf, type Pinch, pinchesOf, pressesOf } from "./pinch.ts";

/** A finger's joint that stays under the position servo, whatever the rest of its arm is told. */
export interface FingerCommand {
  /** Its place among the joints. */
  readonly coordinate: number;
  /** The direction in which it presses, 1 or -1; or 0 if it only stays where it is. */
  readonly side: number;
  /** The normal force of each finger, in N, if that is regulated. */
  readonly force?: number;
  /** The least and greatest torque that it goes back to, if the grip has lowered them. */
  readonly torqueLimits?: readonly [number, number];
}

/** Fingers that are commanded by force move no faster than the first, in m/s, and slow down to the second. */
export const FINGER_SPEED = 0.1, GENTLE_SPEED = 0.005;
/** As fractions of a joint's travel: a difference that is rounding, and how far a body may let a finger give. */
export const NEGLIGIBLE_TRAVEL = 1e-3, SLACK_TRAVEL = 0.025;

const [LOWER, UPPER, SPEED] = (["lowerTorque", "upperTorque", "speed"] as const).map((x) => LIMIT_FIELDS.indexOf(x));
/** The time constant of the force regulator, in seconds, and a longer one where friction would keep an overshoot. */
const FORCE_TIME_CONSTANT = 0.01, LOCKED_TIME_CONSTANT = 0.2;
/** Friction at the pads helps or hinders a linkage. The regulator makes up for no more than this factor. */
const MAX_CORRECTION = 4;
/**
 * Friction that locks a linkage keeps any excess of force, so it must reach its force from below. It closes with this
 * share of that, since its leverage varies, and by no more than this in a step, in m, so as not to sink into the body.
 */
const APPROACH_SHARE = 0.7, APPROACH_STEP = 2e-4;
/** An entry of a list for the whole arm is meant for a finger from this force on, in N, or this speed, in m/s. */
const DELIBERATE_FORCE = 1, DELIBERATE_SPEED = 1e-4;

/** Whether a command is a plain one to the servo, which was only set apart while the arm was told something else. */
function isBorrowed({ side, torqueLimits }: FingerCommand): boolean {
  return side !== 0 && torqueLimits === undefined;
}

/** Keeps the fingers' commands, regulates their force, and watches what they hold. It trusts its caller. */
export class Hand {
  readonly drops: DropDetector;
  readonly #arm: Holder;
  readonly #commands = new Map<number, FingerCommand>();
  readonly #hasFingers: boolean;

  constructor(arm: Holder, logger: Logger | undefined) {
    this.#arm = arm;
    this.#hasFingers = fingerCoordinates(arm.robot).length > 0;
    this.drops = new DropDetector(arm, logger);
  }

  get commands(): FingerCommand[] {
    return [...this.#commands.values()];
  }

  /** Whether a coordinate is a finger whose force is regulated. */
  pressesByForce(coordinate: number): boolean {
    return this.#commands.get(coordinate)?.force !== undefined;
  }

  /** Sends a finger to one of its limits, with a normal force in N. */
  press(coordinate: number, limit: number, force: number): void {
    const side = limit === this.#arm.robot.jointLimits[coordinate][1] ? 1 : -1;
    const command = { coordinate, side, force, torqueLimits: this.ownTorqueLimits(coordinate) };
    this.#set(command, limit);
    this.#capTorque(command, this.#freeTorque(coordinate, force));
  }

  /** Has a finger stay at a position, at its full strength. */
  rest(coordinate: number, position: number): void {
    this.rejoin(coordinate);
    this.#set({ coordinate, side: 0 }, position);
  }

  /** Gives a finger back to the commands for the whole arm, with the limits that it had. */
  rejoin(coordinate: number): void {
    const command = this.#commands.get(coordinate), { joints, robot: { dof, velocityLimits } } = this.#arm;
    if (command === undefined) return;
    this.#commands.delete(coordinate);
    this.#arm.limitChanges++;
    this.#capTorque(command, UNBOUNDED);
    joints.limits[SPEED * dof + coordinate] = Math.min(velocityLimits[coordinate], UNBOUNDED);
    joints.rejoin(coordinate);
  }

  /** Gives every finger back, and forgets what they held. */
  clear(): void {
    for (const { coordinate } of this.commands) this.rejoin(coordinate);
    this.drops.restart([]);
  }

  /** Takes up saved commands, after {@link clear} and after all else has been restored. */
  restore(commands: readonly FingerCommand[]): void {
    for (const command of commands) this.#set(command, this.#arm.joints.command[command.coordinate]);
    this.drops.restart(pinchesOf(this.#arm));
  }

  /** Follows a change that the user made to a joint's torque limits. A grip stays within them. */
  torqueLimitsChanged(coordinate: number): void {
    const command = this.#commands.get(coordinate), { joints, robot: { dof } } = this.#arm;
    this.#arm.limitChanges++;
    if (command?.torqueLimits === undefined) return;
    const torqueLimits = [joints.limits[LOWER * dof + coordinate], joints.limits[UPPER * dof + coordinate]] as const;
    const changed = { ...command, torqueLimits }, torque = Math.abs(joints.torques[coordinate]);
    this.#commands.set(coordinate, changed);
    this.#capTorque(changed, torque || this.#freeTorque(coordinate, command.force ?? 0));
  }

  /** The fingers that press on something under a command for the whole arm, with the direction of each. */
  #findPressing(): { coordinate: number; side: number }[] {
    const arm = this.#arm, { robot, joints } = arm, presses = pressesOf(arm);
    if (presses.length === 0) return [];
    const pinching = pinchesOf(arm, presses).flatMap((pinch) => pinch.presses), fingers = fingerCoordinates(robot);
    return [...robot.jointNames.keys()].flatMap((j) => {
      const pinches = pinching.some((press) => isMovedBy(robot, press, j));
      const isFinger = fingers.includes(j) || (pinches && !movesTool(robot, j));
      if (this.#commands.has(j) || !isFinger || !presses.some((press) => isMovedBy(robot, press, j))) return [];
      const error = clamp(joints.command[j], ...robot.jointLimits[j]) - joints.positions[j];
      const isHeldBack = joints.mode === "position" && Math.abs(error) > NEGLIGIBLE_TRAVEL * travelOf(robot, j);
      const side = Math.sign(isHeldBack ? error : pinches ? joints.torques[j] : 0);
      return side === 0 ? [] : [{ coordinate: j, side }];
    });
  }

  /** The coordinates of all fingers that press on something, whether or not they are commanded apart. */
  get pressing(): number[] {
    const presses = pressesOf(this.#arm), { robot } = this.#arm;
    return [...this.commands, ...this.#findPressing()]
      .filter(({ coordinate, side }) => side !== 0 && presses.some((press) => isMovedBy(robot, press, coordinate)))
      .map(({ coordinate }) => coordinate);
  }

  /** The servo target with which a finger goes on pressing to one side. */
  targetOf(coordinate: number, side: number): number {
    const { joints, robot } = this.#arm;
    if (joints.modeOf(coordinate) === "position") return joints.command[coordinate];
    return clamp(joints.positions[coordinate] + side * Math.PI, ...robot.jointLimits[coordinate]);
  }

  /** Sets apart the fingers that press on something, so that they go on as they are whatever the arm is told next. */
  keepPressing(): void {
    const { joints } = this.#arm;
    for (const { coordinate, side } of this.#findPressing()) {
      const torqueLimits = joints.mode === "torque" ? this.ownTorqueLimits(coordinate) : undefined;
      const command = { coordinate, side, ...torqueLimits && { torqueLimits } };
      this.#set(command, this.targetOf(coordinate, side));
      this.#capTorque(command, Math.abs(joints.torques[coordinate]));
    }
  }

  /** Once the whole arm is under the servo again, fingers with a plain target need not be apart. */
  returnBorrowed(): void {
    if (this.#arm.joints.mode !== "position") return;
    for (const command of this.commands) if (isBorrowed(command)) this.rejoin(command.coordinate);
  }

  /**
   * Commands the arm. Fingers that are apart obey only if their name is among the keys of `named` or, without that,
   * if their entry is clearly meant for them.
   */
  commandArm(mode: Mode, values: Float64Array, named?: object): void {
    const { joints, robot } = this.#arm;
    if (mode !== joints.mode) this.keepPressing();
    if (this.#commands.size === 0) return joints.setCommand(mode, values);
    for (const command of this.commands) {
      const j = command.coordinate;
      if (named ? Object.hasOwn(named, robot.jointNames[j]) : this.#isMeantFor(command, mode, values[j])) {
        this.rejoin(j);
      }
    }
    joints.setCommand(mode, values);
    this.returnBorrowed();
  }

  /** Follows a step. It allocates nothing while the hand is idle and the arm touches nothing. */
  afterStep(): void {
    const arm = this.#arm;
    if (this.#commands.size === 0 && !this.drops.isWatching) {
      if (!this.#hasFingers || !arm.scene.contacts.involvesArm(arm)) return;
    }
    this.#follow(pinchesOf(arm));
  }

  /** The mean normal force, in N, with which a coordinate's fingers pinch, and the torque that a newton more takes. */
  measure(coordinate: number, pinches: readonly Pinch[] = pinchesOf(this.#arm)): { force: number; gain: number } {
    const arm = this.#arm, { fingers, linkage } = driveOf(arm, coordinate);
    let total = 0, torque = 0;
    for (const { presses } of pinches) {
      for (const press of presses) {
        if (!isMovedBy(arm.robot, press, coordinate)) continue;
        total += press.force;
        const levers = leversOf(arm, press);
        for (const [j, ratio] of linkage) torque += press.force * ratio * levers[j];
      }
    }
    return { force: total / fingers, gain: total > 0 ? fingers * torque / total : 0 };
  }

  /** Whether the friction in a coordinate's joints can hold a normal force, in N, with no help from the motor. */
  isLocked(coordinate: number, force: number): boolean {
    const { fingers, lever } = driveOf(this.#arm, coordinate);
    return fingers * lever * force < this.#freeTorque(coordinate, 0);
  }

  #follow(pinches: readonly Pinch[]): void {
    if (this.#commands.size > 0) { for (const command of this.#commands.values()) this.#regulate(command, pinches); }
    this.drops.update(pinches);
  }

  /** Integral control of the normal force, through the motor's torque limit. */
  #regulate(command: FingerCommand, pinches: readonly Pinch[]): void {
    const { coordinate: j, side, force: wanted } = command;
    if (wanted === undefined) return;
    const { joints: { limits }, robot: { dof }, scene: { timeStep } } = this.#arm;
    const { force, gain } = this.measure(j, pinches), load = side * this.#load(j);
    const free = this.#freeTorque(j, wanted) + Math.max(0, load), impact = this.#impactTorque(j, wanted);
    if (impact > 0) {
      return this.#capTorque(command, Math.max(0, this.#freeTorque(j, APPROACH_SHARE * wanted) + load - impact));
    }
    if (!(side * gain > 0)) return this.#capTorque(command, free);
    const present = side * limits[(side > 0 ? UPPER : LOWER) * dof + j], frictionless = side * gain * wanted;
    const isLocked = this.isLocked(j, force), timeConstant = isLocked ? LOCKED_TIME_CONSTANT : FORCE_TIME_CONSTANT;
    const torque = present + timeStep / (timeStep + timeConstant) * side * gain * (wanted - force);
    // Where the joints' friction alone holds the force, less torque would not lower it, and would let it fade unseen.
    const least = isLocked ? Math.max(0, this.#freeTorque(j, 0) + frictionless + load) : 0;
    this.#capTorque(command, clamp(torque, least, free + MAX_CORRECTION * frictionless));
  }

  /** The torque that gives a force at the fingertips, on top of the friction in the joints that move them. */
  #freeTorque(coordinate: number, force: number): number {
    const { fingers, lever, linkage } = driveOf(this.#arm, coordinate), { friction } = this.#arm.joints.kernels.tree;
    return linkage.reduce((sum, [j, ratio]) => sum + Math.abs(ratio) * friction[j], fingers * lever * force);
  }

  /**
   * What stopping a linkage in one step would add to its motor's torque, if its friction would then keep that force.
   * Taking it off in advance slows the fingers until their impact gives no more than the force that is wanted.
   */
  #impactTorque(coordinate: number, force: number): number {
    const { joints: { mass, velocities }, robot: { dof }, scene: { timeStep } } = this.#arm;
    const { lever, linkage } = driveOf(this.#arm, coordinate);
    if (linkage.length === 1 || !this.isLocked(coordinate, force)) return 0;
    let inertia = 0;
    for (const [i, a] of linkage) {
      for (const [j, b] of linkage) inertia += a * b * mass[Math.max(i, j) * dof + Math.min(i, j)];
    }
    const excess = Math.max(0, Math.abs(velocities[coordinate]) - GENTLE_SPEED / lever);
    return Math.min(inertia * excess / timeStep, this.#freeTorque(coordinate, force));
  }

  /** The torque that holds a coordinate's linkage against its weight and its springs. */
  #load(coordinate: number): number {
    const { bias, positions, kernels: { tree: { stiffness, restPosition } } } = this.#arm.joints;
    return driveOf(this.#arm, coordinate).linkage
      .reduce((sum, [j, ratio]) => sum + ratio * (bias[j] + stiffness[j] * (positions[j] - restPosition[j])), 0);
  }

  #isMeantFor(command: FingerCommand, mode: Mode, value: number): boolean {
    const arm = this.#arm, { robot, joints: { positions, gravity } } = arm, { coordinate: j, side } = command;
    // A grip by force ignores what would only close it.
    const size = (change: number): number => command.force === undefined ? Math.abs(change) : -side * change;
    if (mode === "position") {
      return command.force === undefined || size(value - positions[j]) > SLACK_TRAVEL * travelOf(robot, j);
    }
    const { fingers, lever } = driveOf(arm, j), threshold = DELIBERATE_FORCE * fingers * lever;
    if (mode === "velocity") return size(value) * lever > DELIBERATE_SPEED;
    if (size(value) <= threshold) return false;
    const still = new Float64Array(robot.dof);
    return size(value - robot.inverseDynamics(positions, still, still, { gravity })[j]) > threshold;
  }

  #set(command: FingerCommand, target: number): void {
    const arm = this.#arm, { joints, robot: { dof, velocityLimits } } = arm, { coordinate: j } = command;
    this.#commands.set(j, command);
    arm.limitChanges++;
    joints.commandApart(j, target);
    if (command.force === undefined) return;
    const { lever, linkage } = driveOf(arm, j), keepsImpact = linkage.length > 1 && this.isLocked(j, command.force);
    const speed = keepsImpact ? clamp(APPROACH_STEP / arm.scene.timeStep, GENTLE_SPEED, FINGER_SPEED) : FINGER_SPEED;
    joints.limits[SPEED * dof + j] = Math.min(velocityLimits[j], speed / lever);
  }

  /** A motor's torque limits, with any cap from the user but not that by which a grip sets its force. */
  ownTorqueLimits(j: number): readonly [number, number] {
    const { joints: { limits }, robot: { dof } } = this.#arm;
    return this.#commands.get(j)?.torqueLimits ?? [limits[LOWER * dof + j], limits[UPPER * dof + j]];
  }

  #capTorque({ coordinate, torqueLimits }: FingerCommand, cap: number): void {
    if (torqueLimits === undefined) return;
    const { joints: { limits }, robot: { dof } } = this.#arm;
    limits[LOWER * dof + coordinate] = clamp(-cap, ...torqueLimits);
    limits[UPPER * dof + coordinate] = clamp(cap, ...torqueLimits);
  }
}
