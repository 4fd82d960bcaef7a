/** A control law, the step's equations of motion and the tool's position as one kernel. @module */

import { hoist } from "../../codegen/hoist.ts";
import { compile, type Compiled } from "../../codegen/javascript.ts";
import { inline, type Kernel, trace } from "../../codegen/kernel.ts";
import type { RunningLaw } from "../../control/law_controller.ts";
import { rowsOf } from "../../mechanics/algebra.ts";
import { biasTorques, massMatrix } from "../../mechanics/dynamics.ts";
import { type Kernels, loadOf, NO_WRENCH } from "../../mechanics/kernels.ts";
import { unpackLimits } from "../../mechanics/step/kernels.ts";
import type { Setpoint } from "../../trajectory/reference.ts";
import type { Arm } from "../../world/arm.ts";
import { isWithinExtremes } from "./instability.ts";

interface FusedCode {
  /** `([timeStep], the law's limits, gains, the arm's limits) → (constants)`. */
  readonly setup: Compiled;
  readonly constantCount: number;
  /**
   * `(q and qd, desired q, qd and qdd, gravity, wrench, memory, constants) →
   * (torques, memory, mass matrix, bias torques, the tool's position and then 1 if all is within extremes)`.
   */
  readonly step: Compiled;
}

function fuse(law: Kernel, { robot, joints: { kernels, wrenchLink } }: Arm): FusedCode {
  const { tree } = kernels, n = robot.dof, [limitsSize, gainsSize, memorySize] = law.inputSizes.slice(-3);
  const whole = trace(
    [1, limitsSize, gainsSize, limitsSize, 2 * n, n, n, n, 3, 6, memorySize],
    (timeStep, limits, gains, armLimits, state, toQ, toQd, toQdd, gravity, wrench, memory) => {
      const [q, qd] = rowsOf(state, n, 2);
      const mass = massMatrix(tree, q).flat(), bias = biasTorques(tree, q, qd, loadOf(gravity, wrench, wrenchLink));
      const [torques, next] = inline(law, q, qd, toQ, toQd, toQdd, gravity, wrench, timeStep, limits, gains, memory);
      const [position] = inline(kernels.position(robot.linkIndex()).kernel, q);
      return [torques, next, mass, bias, [...position, isWithinExtremes(q, torques, unpackLimits(armLimits, n))]];
    },
  );
  const { setup, rest } = hoist(whole, 4);
  return { setup: compile(setup), constantCount: setup.outputs[0].length, step: compile(rest) };
}

/** By the law's kernel, then the arm's kernels, then the tool's link and the loaded one. */
const built = new WeakMap<Kernel, WeakMap<Kernels, Map<string, FusedCode>>>();

function fusedCode(law: Kernel, arm: Arm): FusedCode {
  const { robot, joints: { kernels, wrenchLink } } = arm;
  return built.getOrInsertComputed(law, () => new WeakMap()).getOrInsertComputed(kernels, () => new Map())
    .getOrInsertComputed(`${robot.linkIndex()} ${wrenchLink}`, () => fuse(law, arm));
}

/**
 * A law that sees the true joints, during one run. Whatever it computes that the step or the record needs too, from
 * sines to the mass matrix, is computed once. The results are those of the separate kernels, bit for bit.
 */
export class FusedLaw {
  /** Its first three entries are where the tool was at the last call of `control`. */
  readonly toolPosition: Float64Array = new Float64Array(4);
  readonly #law: RunningLaw;
  readonly #arm: Arm;
  #step: Compiled | undefined;
  #constants: Float64Array | undefined;
  /** The arm's count of them when the constants were worked out. */
  #limitChanges = -1;

  constructor(law: RunningLaw, arm: Arm) {
    this.#law = law;
    this.#arm = arm;
  }

  /** Whether the last call's positions and torques give an `InstabilityMonitor` nothing to note. */
  get isWithinExtremes(): boolean {
    return this.toolPosition[3] === 1;
  }

  /**
   * The law's torques. If every joint is under torque control already, they are written straight to the arm's command.
   * The arm is left with its equations of motion.
   */
  control(desired: Setpoint, contactWrench: Float64Array): Float64Array {
    const law = this.#law, { memory } = law, { joints, scene, limitChanges } = this.#arm;
    if (limitChanges !== this.#limitChanges) this.#setUp();
    const torques = joints.modes === "torque" ? joints.command : law.torques, step = this.#step!;
    law.readContact(contactWrench);
    // deno-fmt-ignore
    step(joints.state, desired.positions, desired.velocities, desired.accelerations, joints.gravity, joints.wrench,
      memory, this.#constants!, torques, memory, joints.mass, joints.bias, this.toolPosition);
    joints.hasEquations = scene.runs === 1; // another run could still change gravity before the step
    return torques;
  }

  #setUp(): void {
    const law = this.#law, { timeStep, limits, gains } = law.setup, { joints, limitChanges } = this.#arm;
    const { setup, constantCount, step } = fusedCode(law.kernel(joints.wrenchLink !== NO_WRENCH).kernel, this.#arm);
    setup(timeStep, limits, gains, joints.limits, this.#constants ??= new Float64Array(constantCount));
    this.#step = step;
    this.#limitChanges = limitChanges;
  }
}
