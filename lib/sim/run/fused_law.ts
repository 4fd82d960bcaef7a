/** A control law, the step's equations of motion and the tool's position as one kernel. @module */

import { compile, type Compiled } from "../../codegen/javascript.ts";
import { inline, type Kernel, trace } from "../../codegen/kernel.ts";
import type { RunningLaw } from "../../control/law_controller.ts";
import { type Kernels, NO_WRENCH } from "../../mechanics/kernels.ts";
import type { Setpoint } from "../../trajectory/reference.ts";
import type { Arm } from "../../world/arm.ts";

/** By the law's kernel, then the arm's kernels, then the tool's link and the loaded one. */
const fused = new WeakMap<Kernel, WeakMap<Kernels, Map<string, Compiled>>>();

/** `(the law's inputs) → (torques, memory, mass matrix, bias torques, tool position)`. */
function fuse(law: Kernel, { robot, joints: { kernels, wrenchLink } }: Arm): Compiled {
  const tool = robot.linkIndex();
  return fused.getOrInsertComputed(law, () => new WeakMap()).getOrInsertComputed(kernels, () => new Map())
    .getOrInsertComputed(`${tool} ${wrenchLink}`, () =>
      compile(trace(law.inputSizes, (...inputs) => {
        const [q, qd, , , , gravity, wrench] = inputs;
        const equations = inline(kernels.equationsOfMotion(wrenchLink).kernel, q, qd, gravity, wrench);
        return [...inline(law, ...inputs), ...equations, ...inline(kernels.position(tool).kernel, q)];
      })));
}

/**
 * A law that sees the true joints, during one run. Whatever it computes that the step or the record needs too, from
 * sines to the mass matrix, is computed once. The results are those of the separate kernels, bit for bit.
 */
export class FusedLaw {
  /** Where the tool was at the last call of `control`. */
  readonly toolPosition: Float64Array = new Float64Array(3);
  readonly #law: RunningLaw;
  readonly #arm: Arm;
  #run: Compiled | undefined;

  constructor(law: RunningLaw, arm: Arm) {
    this.#law = law;
    this.#arm = arm;
  }

  /**
   * The law's torques. If every joint is under torque control already, they are written straight to the arm's command.
   * The arm is left with its equations of motion.
   */
  control(desired: Setpoint, contactWrench: Float64Array): Float64Array {
    const law = this.#law, { memory, setup: { timeStep, limits, gains } } = law, { joints, scene } = this.#arm;
    const run = this.#run ??= fuse(law.kernel(joints.wrenchLink !== NO_WRENCH).kernel, this.#arm);
    const torques = joints.modes === "torque" ? joints.command : law.torques;
    law.readContact(contactWrench);
    // deno-fmt-ignore
    run(joints.positions, joints.velocities, desired.positions, desired.velocities, desired.accelerations,
      joints.gravity, joints.wrench, timeStep, limits, gains, memory,
      torques, memory, joints.mass, joints.bias, this.toolPosition);
    joints.hasEquations = scene.runs === 1; // another run could still change gravity before the step
    return torques;
  }
}
