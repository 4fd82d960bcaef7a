/** One simulated robot: its joints, its clock and its start. @module */

import type { Compiled } from "../codegen/javascript.ts";
import { JointStepper } from "../mechanics/joint_stepper.ts";
import type { Robot } from "../robot/robot.ts";
import type { Settings } from "./options.ts";

/** The state behind a `Simulation`. It trusts its caller. */
export class Arm {
  readonly robot: Robot;
  readonly joints: JointStepper;
  /** Steps since the start. Time is derived from it, so that rounding never adds up. */
  steps = 0;
  readonly #pose = new Float64Array(7);
  readonly #computePose: Compiled;

  constructor(robot: Robot, settings: Settings) {
    this.robot = robot;
    this.joints = new JointStepper(robot.model);
    this.joints.timeStep[0] = settings.timeStep;
    this.joints.gravity.set(settings.gravity);
    this.joints.integrator = settings.integrator;
    this.#computePose = this.joints.kernels.pose(robot.linkIndex()).run;
    this.teleport(settings.initialPositions);
  }

  get time(): number {
    return this.steps * this.joints.timeStep[0];
  }

  step(): void {
    this.joints.step();
    this.steps++;
  }

  /** Puts the joints in a state, and has the servo hold them there. */
  teleport(q: Float64Array, qd?: Float64Array): void {
    this.joints.state.fill(0);
    this.joints.positions.set(q);
    if (qd !== undefined) this.joints.velocities.set(qd);
    this.joints.setCommand("position", q);
  }

  /** The tool's position and quaternion, in a buffer that the next call reuses. */
  toolPose(): Float64Array {
    this.#computePose(this.joints.positions, this.#pose);
    return this.#pose;
  }
}
