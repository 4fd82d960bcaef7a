/** Manual control: carrying out the page's commands, and stepping with the clock. @module */

import { messageOf } from "../../core/errors.ts";
import type { Pose } from "../../core/pose.ts";
import { clamp } from "../../core/vector.ts";
import { mobilityOf } from "../../mechanics/mobility.ts";
import { inverseKinematics } from "../../kinematics/inverse_kinematics.ts";
import type { Command } from "../../view/live/commands.ts";
import type { Arm } from "../../world/arm.ts";

/** Lag beyond this many seconds on the wall clock is given up, so that a stall is not followed by a rush. */
const MOST_LAG = 0.25;
/** Milliseconds of stepping in one turn, after which the page and its commands get theirs. */
const TURN = 12;

/** One spell of manual control. */
export class Pilot {
  /** What the page should tell its user. */
  notice = "";
  readonly #arm: Arm;
  readonly #speed: number;
  /** Why there is no physics, if the robot lacks inertia. */
  readonly #weightless: string;
  /** The simulated time that was, or would have been, at the wall clock's zero. */
  #origin = -Infinity;
  #goal: Pose | undefined;

  /** `speed` is a real-time factor. The servo takes over from whatever drove the arm. */
  constructor(arm: Arm, speed: number) {
    const { joints } = this.#arm = arm;
    this.#speed = speed;
    if (joints.mode !== "position") joints.setCommand("position", joints.positions);
    try {
      joints.requireDynamics();
      this.#weightless = "";
    } catch {
      this.notice = this.#weightless = "This robot has no inertia, so the sliders pose it without physics.";
    }
  }

  obey(command: Command): void {
    const { scene, joints } = this.#arm;
    this.notice = this.#weightless;
    if (command.type === "joint") this.#aim(joints.command.with(command.index, command.value));
    else if (command.type === "drag") this.#goal = command.value;
    else if (scene.runs > 0) this.notice = "Another arm in this world is in the middle of a run.";
    else if (command.type === "gravity") scene.setGravity(command.value);
    else if (command.type === "timeStep") scene.setTimeStep(command.value);
    else if (command.type === "reset") {
      scene.reset();
      [this.#goal, this.#origin] = [undefined, -Infinity];
    }
  }

  /** Takes the steps that are due at `now`, in milliseconds. A run of another arm steps the world by itself. */
  advance(now: number): void {
    const { scene } = this.#arm, clock = this.#speed * now / 1000, timeStep = scene.timeStep;
    if (this.#goal !== undefined) this.#reach(this.#goal);
    this.#goal = undefined;
    const isHeld = scene.paused || scene.runs > 0 || this.#weightless !== "";
    if (isHeld || Math.abs(this.#origin + clock - scene.time) > this.#speed * MOST_LAG + timeStep) {
      this.#origin = scene.time - clock;
    }
    try {
      const end = performance.now() + TURN;
      while (scene.time + timeStep <= this.#origin + clock && performance.now() < end) scene.step();
    } catch (error) {
      scene.paused = true;
      this.notice = messageOf(error);
    }
  }

  #aim(q: Float64Array): void {
    const arm = this.#arm, target = q.map((value, j) => clamp(value, ...arm.robot.jointLimits[j]));
    if (this.#weightless === "") arm.joints.setCommand("position", target);
    else arm.teleport(target);
  }

  /** The search is local, so the arm never leaps to another branch. With under six freedoms the position comes first. */
  #reach(goal: Pose): void {
    const { robot, joints } = this.#arm, options = { initial: joints.command, restarts: 0, tolerance: 1e-4 };
    let result = inverseKinematics(robot, goal, options);
    if (!result.converged && mobilityOf(joints.kernels.tree, robot.linkIndex(), "full").rank < 6) {
      result = inverseKinematics(robot, { position: goal.position }, options);
    }
    if (!result.converged) this.notice = "The handle is out of reach from this pose.";
    this.#aim(Float64Array.from(result.q));
  }
}
