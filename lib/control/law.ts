/** Control laws on the expression graph, and running one as a controller. @module */

import type { Compiled } from "../codegen/javascript.ts";
import type { Scalar } from "../codegen/graph.ts";
import { trace } from "../codegen/kernel.ts";
import { rowsOf, type Vec } from "../mechanics/algebra.ts";
import type { Load } from "../mechanics/dynamics.ts";
import { type Generated, kernelsOf, loadOf, NO_WRENCH } from "../mechanics/kernels.ts";
import { packLimits, stepSizes, unpackLimits } from "../mechanics/step_kernels.ts";
import type { Limits } from "../mechanics/step_problem.ts";
import type { Tree } from "../mechanics/tree.ts";
import type { Robot } from "../robot/robot.ts";
import type { Controller } from "./controller.ts";

/** What a law computes from. The tree and limits are the controller's own model, not the simulated arm's. */
export interface LawInput<GainName extends string> {
  readonly tree: Tree;
  readonly limits: Limits;
  readonly load: Load;
  readonly timeStep: Scalar;
  readonly q: Vec;
  readonly qd: Vec;
  readonly desired: { readonly q: Vec; readonly qd: Vec; readonly qdd: Vec };
  readonly gains: Readonly<Record<GainName, Vec>>;
  /** What the previous step returned; zeros at first. */
  readonly memory: Vec;
}

/** A control law, written once for every back end. */
export interface Law<GainName extends string> {
  readonly name: string;
  /** Each is one number per joint. */
  readonly gains: readonly GainName[];
  memorySize(dof: number): number;
  compute(input: LawInput<GainName>): { readonly torques: Vec; readonly memory: Vec };
}

/**
 * `(q, qd, desired q, qd and qdd, gravity, wrench, [timeStep], limits, gains, memory) → (torques, memory)`, with the
 * wrench on `link`.
 */
export function lawKernel<G extends string>(robot: Robot, law: Law<G>, link: number): Generated {
  const n = robot.dof;
  const sizes = [n, n, n, n, n, 3, 6, 1, stepSizes(n).limits, law.gains.length * n, law.memorySize(n)];
  return kernelsOf(robot.model).get(
    `law ${law.name} ${link}`,
    (tree) =>
      trace(sizes, (q, qd, toQ, toQd, toQdd, gravity, wrench, [timeStep], limits, flatGains, memory) => {
        const rows = rowsOf(flatGains, n, law.gains.length);
        const result = law.compute({
          tree,
          limits: unpackLimits(limits, n),
          load: loadOf(gravity, wrench, link),
          timeStep,
          q,
          qd,
          desired: { q: toQ, qd: toQd, qdd: toQdd },
          gains: Object.fromEntries(law.gains.map((name, k) => [name, rows[k]])) as Record<G, Scalar[]>,
          memory,
        });
        return [result.torques, result.memory];
      }),
  );
}

/** A controller that runs `law` on the model `robot`, with the gains that suit each run's time step. */
export function lawController<G extends string>(
  robot: Robot,
  law: Law<G>,
  gainsFor: (timeStep: number) => Record<G, ArrayLike<number>>,
): Controller {
  return {
    name: law.name,
    dof: robot.dof,
    start(timeStep: number): ReturnType<Controller["start"]> {
      const named = gainsFor(timeStep);
      const gains = Float64Array.from(law.gains.flatMap((name) => Array.from(named[name])));
      const step = Float64Array.of(timeStep), limits = packLimits(robot.model);
      const memory = new Float64Array(law.memorySize(robot.dof)), torques = new Float64Array(robot.dof);
      let free: Compiled | undefined, pushed: Compiled | undefined;
      return (input) => {
        const { positions, velocities, desiredPositions, desiredVelocities, desiredAccelerations, toolWrench } = input;
        let loaded = false;
        for (let k = 0; k < 6; k++) loaded ||= toolWrench[k] !== 0;
        const run = loaded
          ? pushed ??= lawKernel(robot, law, robot.linkIndex()).run
          : free ??= lawKernel(robot, law, NO_WRENCH).run;
        // deno-fmt-ignore
        run(positions, velocities, desiredPositions, desiredVelocities, desiredAccelerations, input.gravity, toolWrench,
          step, limits, gains, memory, torques, memory);
        return torques;
      };
    },
  };
}
