/** The two ways to follow a trajectory: by the position servo, or by a controller's torques. @module */

import { type ControlFunction, type ControlInput, type Controller, toController } from "../../control/controller.ts";
import { runningLawOf } from "../../control/law_controller.ts";
import { invalidArgument } from "../../core/checks.ts";
import { controlPeriod } from "../../mechanics/step/actuators.ts";
import { loopMoving, warnOfLoop } from "../../robot/loops.ts";
import type { Setpoint } from "../../trajectory/reference.ts";
import type { Arm } from "../../world/arm.ts";
import { ArmEncoders, type Encoders } from "../../world/sensors/encoders.ts";
import { ToolContacts } from "../../world/sensors/tool_contacts.ts";
import { ControlSampler } from "./control_sampler.ts";
import { FusedLaw } from "./fused_law.ts";
import { InstabilityMonitor, longStepWarning, requireFinite } from "./instability.ts";
import type { Run } from "./run.ts";

/** Gives an arm its command for each step of one run. */
export interface Driver {
  readonly name: string;
  /** The names of the run options that only this driver accepts. */
  readonly options?: readonly string[];
  /** Whether it reads only the positions of its setpoints. */
  readonly ignoresRates?: boolean;
  /** Commands the step that leads from `now` to `next`. If it found the tool's position on the way, it returns that. */
  command(step: number, now: Setpoint, next: Setpoint): Float64Array | void;
  /**
   * Asked once after each step, whether the run is over. A driver that has this follows no trajectory, which then only
   * bounds the run's length. The arm keeps its last command during such a run and after it.
   */
  isFinished?(): boolean;
  /** What to warn of, if anything, once the run has ended normally. */
  warning?(): string | undefined;
  /** What to warn of, if anything, in the finished run's rows. */
  review?(run: Run): string | undefined;
}

/** Follows with the torque-limited position servo. */
export function servoDriver({ joints, scene }: Arm): Driver {
  return {
    name: "the position servo",
    ignoresRates: true,
    command(_step, now, next): void {
      joints.setCommand("position", next.positions);
      for (let j = 0; j < joints.commandRate.length; j++) {
        joints.commandRate[j] = (next.positions[j] - now.positions[j]) / scene.timeStep;
      }
    },
  };
}

/** Follows with a controller's torques. It sees the joints through `encoders`, if there are any. */
export function controllerDriver(arm: Arm, given: Controller | ControlFunction, encoders?: Encoders): Driver {
  const { joints, robot: { dof } } = arm;
  const controller = toController(given, dof);
  const measure = encoders === undefined ? undefined : ArmEncoders.reader(encoders, arm);
  const timeStep = controlPeriod(arm.actuators?.settings ?? null, arm.scene.timeStep);
  const sampler = arm.actuators?.settings.rate ? new ControlSampler(arm, measure !== undefined) : undefined;
  if (typeof given !== "function") warnOfLoop(arm.scene.logger, "A built-in control law", loopMoving(arm.robot.model));
  const control = controller.start(timeStep);
  const law = runningLawOf(control), readsContact = law === undefined || law.setup.law.readsContact === true;
  const fused = law && measure === undefined && joints.needsEquations ? new FusedLaw(law, arm) : undefined;
  const monitor = new InstabilityMonitor(arm);
  const copy = new Float64Array(dof), contacts = new ToolContacts(arm);
  const input: ControlInput<Float64Array> = {
    time: 0,
    step: 0,
    timeStep,
    positions: joints.positions,
    velocities: joints.velocities,
    torques: joints.torques,
    desiredPositions: copy,
    desiredVelocities: copy,
    desiredAccelerations: copy,
    gravity: joints.gravity,
    toolWrench: joints.wrench,
    contactWrench: contacts.wrench,
  };
  const ask = (step: number, now: Setpoint): Float64Array => {
    input.time = step * arm.scene.timeStep;
    input.desiredPositions = now.positions;
    input.desiredVelocities = now.velocities;
    input.desiredAccelerations = now.accelerations;
    const output = control(input);
    if (output?.length !== dof) throw invalidArgument("The controller's result", output, `${dof} torques`);
    if (output instanceof Float64Array) return output;
    for (let j = 0; j < dof; j++) {
      requireFinite(arm, output, j);
      copy[j] = output[j];
    }
    return copy;
  };
  const isLoaded = (): boolean => contacts.wrench.some((entry, k) => entry !== 0 || joints.wrench[k] !== 0);
  let awaitsContact = controller.expectsContact === true;
  return {
    name: controller.name,
    options: ["encoders"],
    command(step, now): Float64Array | undefined {
      if (sampler?.isDue() === false) return;
      if (measure !== undefined) ({ positions: input.positions, velocities: input.velocities } = measure());
      if (awaitsContact || readsContact) contacts.update();
      if (awaitsContact && isLoaded()) awaitsContact = false;
      input.step = step;
      sampler?.complete(input);
      const torques = fused === undefined ? ask(step, now) : fused.control(now, contacts.wrench);
      if (!fused?.isWithinExtremes) monitor.check(input.step, torques);
      if (torques !== joints.command) joints.setCommand("torque", torques);
      return fused?.toolPosition;
    },
    review: (run) => longStepWarning(controller, arm, run),
    warning(): string | undefined {
      if (!awaitsContact) return;
      contacts.update();
      if (isLoaded()) return;
      return `The tool touched nothing under ${controller.name}, so it applied no force. Check that a surface lies ` +
        "along the direction and within reach, and that the run lasts long enough to get there.";
    },
  };
}
