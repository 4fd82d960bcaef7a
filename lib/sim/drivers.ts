/** The two ways to follow a trajectory: by the position servo, or by a controller's torques. @module */

import type { ControlFunction, ControlInput, Controller } from "../control/controller.ts";
import { invalidArgument } from "../core/checks.ts";
import { ElbowError, show } from "../core/errors.ts";
import type { Setpoint } from "../planning/reference.ts";
import type { Arm } from "../world/arm.ts";
import { ArmEncoders, type Encoders } from "../world/sensors/encoders.ts";
import { InstabilityWatch } from "./instability.ts";

/** Gives an arm its command for each step of one run. */
export interface Driver {
  readonly name: string;
  /** The options of the run that are its own. */
  readonly options?: readonly string[];
  /** Commands the step that leads from `now` to `next`. */
  command(step: number, now: Setpoint, next: Setpoint): void;
  /** May change the command that the servo is left with when the run ends. */
  end?(): void;
}

/** Follows with the torque-limited position servo. */
export function servoDriver({ joints }: Arm): Driver {
  return {
    name: "the position servo",
    command(_step, now, next): void {
      joints.setCommand("position", next.positions);
      for (let j = 0; j < joints.commandRate.length; j++) {
        joints.commandRate[j] = (next.positions[j] - now.positions[j]) / joints.timeStep[0];
      }
    },
  };
}

/** A plain function as a controller. It gets fresh arrays, so it can keep or change them. */
function fromFunction(control: ControlFunction, dof: number): Controller {
  const copy = (values: Float64Array): number[] => {
    const list: number[] = [];
    for (let j = 0; j < values.length; j++) list.push(values[j]);
    return list;
  };
  return {
    name: control.name || "a function",
    dof,
    start: () => (input) =>
      control({
        ...input,
        positions: copy(input.positions),
        velocities: copy(input.velocities),
        desiredPositions: copy(input.desiredPositions),
        desiredVelocities: copy(input.desiredVelocities),
        desiredAccelerations: copy(input.desiredAccelerations),
        gravity: copy(input.gravity),
        toolWrench: copy(input.toolWrench),
      }),
  };
}

function checkController(controller: Controller | ControlFunction, dof: number): Controller {
  if (typeof controller === "function") return fromFunction(controller, dof);
  if (typeof controller?.start !== "function") {
    throw invalidArgument("The controller", controller, "one such as computedTorque(robot) returns, or a function");
  }
  if (controller.dof === dof) return controller;
  throw invalidArgument("The controller's joint count", controller.dof, `${dof}, as the simulated robot has`);
}

/** Follows with a controller's torques. It sees the joints through `encoders`, if there are any. */
export function controllerDriver(arm: Arm, given: Controller | ControlFunction, encoders?: Encoders): Driver {
  const { joints, robot: { dof, jointNames } } = arm;
  const controller = checkController(given, dof);
  const measure = encoders === undefined ? undefined : ArmEncoders.reader(encoders, arm);
  const timeStep = joints.timeStep[0];
  const control = controller.start(timeStep);
  const watch = new InstabilityWatch(arm);
  const torques = new Float64Array(dof);
  const input: ControlInput<Float64Array> = {
    time: 0,
    step: 0,
    timeStep,
    positions: joints.positions,
    velocities: joints.velocities,
    desiredPositions: torques,
    desiredVelocities: torques,
    desiredAccelerations: torques,
    gravity: joints.gravity,
    toolWrench: joints.wrench,
  };
  return {
    name: controller.name,
    options: ["encoders"],
    command(step, now): void {
      if (measure !== undefined) ({ positions: input.positions, velocities: input.velocities } = measure());
      input.step = step;
      input.time = step * timeStep;
      input.desiredPositions = now.positions;
      input.desiredVelocities = now.velocities;
      input.desiredAccelerations = now.accelerations;
      const output = control(input);
      if (output?.length !== dof) throw invalidArgument("The controller's result", output, `${dof} torques`);
      for (let j = 0; j < dof; j++) {
        if (!Number.isFinite(output[j])) {
          throw new ElbowError(
            "diverged",
            `The controller returned ${show(output[j])} for joint "${jointNames[j]}"; expected a finite torque. ` +
              "Check it for a division by zero or a missing entry, lower its gains, or use a smaller timeStep.",
          );
        }
        torques[j] = output[j];
      }
      watch.check(step, torques);
      joints.setCommand("torque", torques);
    },
  };
}
