/** Running a control law as a controller. @module */

import type { Compiled } from "../codegen/javascript.ts";
import { positive } from "../core/checks.ts";
import { ElbowError } from "../core/errors.ts";
import { type Generated, NO_WRENCH } from "../mechanics/kernels.ts";
import { requireMass } from "../mechanics/solvability.ts";
import { packLimits } from "../mechanics/step/kernels.ts";
import { requireRobot, type Robot } from "../robot/robot.ts";
import type { ControlInput, Controller, FullGains, LawController } from "./controller.ts";
import { describeGains, joinGains, readGains } from "./gains.ts";
import { type Law, lawKernel, LONGEST_STEP, NO_CONTACT, specializeLaw, withoutZeroTerms } from "./law.ts";

/** What the runs of one controller at one time step have in common. The buffers are those of `lawKernel`. */
export interface LawSetup {
  readonly robot: Robot;
  readonly law: Law;
  readonly timeStep: Float64Array;
  readonly limits: Float64Array;
  readonly gains: Float64Array;
}

/** A law during one run. */
export class RunningLaw {
  readonly memory: Float64Array;
  readonly torques: Float64Array;
  #withWrench: Compiled | undefined;
  #withoutWrench: Compiled | undefined;

  constructor(readonly setup: LawSetup) {
    this.memory = new Float64Array(setup.law.memorySize(setup.robot.dof));
    this.torques = new Float64Array(setup.robot.dof);
  }

  /** The law's kernel, with or without a wrench on the tool. */
  kernel(hasWrench: boolean): Generated {
    const { robot, law } = this.setup;
    return lawKernel(robot, law, hasWrench ? robot.linkIndex() : NO_WRENCH, true);
  }

  /** Gives the next call of the kernel the contact wrench, if the law reads it. */
  readContact(contactWrench: Float64Array | undefined): void {
    const { memory, setup: { law } } = this;
    if (law.readsContact && contactWrench) memory.set(contactWrench, memory.length - NO_CONTACT.length);
  }

  /** The torques for one step. */
  control(input: ControlInput<Float64Array>): Float64Array {
    const { positions, velocities, desiredPositions, desiredVelocities, desiredAccelerations, toolWrench } = input;
    const { memory, torques, setup: { timeStep, limits, gains } } = this;
    this.readContact(input.contactWrench);
    let hasWrench = false;
    for (let k = 0; k < 6; k++) hasWrench ||= toolWrench[k] !== 0;
    const run = hasWrench ? this.#withWrench ??= this.kernel(true).run : this.#withoutWrench ??= this.kernel(false).run;
    // deno-fmt-ignore
    run(positions, velocities, desiredPositions, desiredVelocities, desiredAccelerations, input.gravity, toolWrench,
      timeStep, limits, gains, memory, torques, memory);
    return torques;
  }
}

const RUNNING_LAW = Symbol("running law");

/** What a controller's `start` returns. */
type Control = ReturnType<Controller["start"]> & { [RUNNING_LAW]?: RunningLaw };

/** The law behind what a controller's `start` returned, if it is a law and nothing more. */
export function runningLawOf(control: Control): RunningLaw | undefined {
  return control?.[RUNNING_LAW];
}

/**
 * A controller that runs `law` on the model `robot`. The gains are checked now, and completed for each run's time step.
 * `onStart` gets each run's live memory.
 */
export function lawController<G extends string, Given extends object>(
  robot: Robot,
  law: Law<G>,
  given: Given,
  onStart?: (memory: Float64Array) => void,
): LawController<Given> {
  if ("desiredPositions" in Object(robot)) {
    const message = `${law.name} makes a controller from a robot. Pass ${law.name}(sim.robot), not ${law.name} itself.`;
    throw new ElbowError("invalid-argument", message);
  }
  const { dof, model } = requireRobot(law.name, robot), checked = readGains(law.name, law.gains, given, dof);
  requireMass(model);
  const gainsFor = (timeStep: number): Float64Array =>
    Float64Array.from(joinGains(law.gains, law.complete(checked, robot, positive("timeStep", timeStep))));
  gainsFor(0.01); // a law may refuse some values, and should do so now
  const hasDefaults = (Object.keys(checked) as G[]).every((name) => law.gains[name] === "flag");
  const setUp = (timeStep: number): LawSetup => {
    const gains = gainsFor(timeStep), lean = withoutZeroTerms(specializeLaw(law, [gains], dof), [gains], dof);
    return { robot, law: lean, timeStep: Float64Array.of(timeStep), limits: packLimits(model), gains };
  };
  let setup: LawSetup | undefined;
  const { restingError } = law;
  return {
    name: law.name,
    dof,
    ...hasDefaults && restingError !== undefined && { arrival: { longestStep: LONGEST_STEP, restingError } },
    ...law.expectsContact?.(checked) && { expectsContact: true },
    gains: (timeStep) => describeGains(law.gains, gainsFor(timeStep), dof) as FullGains<Given>,
    start(timeStep: number): Control {
      if (setup === undefined || setup.timeStep[0] !== timeStep) setup = setUp(timeStep);
      const running = new RunningLaw(setup);
      const control: Control = (input) => running.control(input);
      control[RUNNING_LAW] = running;
      onStart?.(running.memory);
      return control;
    },
  };
}
