/** Control laws on the expression graph, and their kernels. @module */

import { compile, type Compiled } from "../codegen/javascript.ts";
import { type Kernel, trace } from "../codegen/kernel.ts";
import type { Scalar } from "../codegen/graph.ts";
import type { Vec } from "../mechanics/algebra.ts";
import type { Load } from "../mechanics/dynamics.ts";
import { type Generated, type Kernels, kernelsOf, loadOf } from "../mechanics/kernels.ts";
import { stepSizes, unpackLimits } from "../mechanics/step/kernels.ts";
import type { Limits } from "../mechanics/step/problem.ts";
import type { Tree } from "../mechanics/tree.ts";
import { withReflectedLinkages } from "../robot/linkage.ts";
import type { Robot } from "../robot/robot.ts";
import { type GainLayout, type Gains, gainsSize, joinGains, readGains, splitGains } from "./gains.ts";

/** What a law computes from. The tree and limits are the controller's own model, not the simulated arm's. */
export interface LawInput<GainName extends string> {
  readonly tree: Tree;
  /** The index of the tool's link. */
  readonly tool: number;
  readonly limits: Limits;
  readonly load: Load;
  /** The contact wrench on the tool in the last step. It is zero in a batch, and for a law without `readsContact`. */
  readonly contact: Vec;
  readonly timeStep: Scalar;
  readonly q: Vec;
  readonly qd: Vec;
  readonly desired: { readonly q: Vec; readonly qd: Vec; readonly qdd: Vec };
  readonly gains: Readonly<Record<GainName, Vec>>;
  /** What the previous step returned; zeros at first, so a law that starts from anything else takes it from a gain. */
  readonly memory: Vec;
  /** Whether the mass matrix and bias torques at `q` and `qd` are free to use, because a step needs them anyway. */
  readonly sharesDynamics: boolean;
}

/** What a law gives for one step. */
export interface LawOutput {
  readonly torques: Vec;
  readonly memory: Vec;
}

/** What the author of a law writes. */
export interface LawDefinition<GainName extends string> {
  readonly name: string;
  readonly gains: GainLayout<GainName>;
  /** Gains that are often zero for every joint, and then switch a term off. */
  readonly optionalGains?: readonly GainName[];
  /** Whether it uses its input's `contact`. */
  readonly readsContact?: boolean;
  /** Whether, with these gains, the tool is meant to touch something. */
  expectsContact?(given: Partial<Gains<GainName>>): boolean;
  /** How near its default gains bring each joint to a still target, in rad or m, up to {@link LONGEST_STEP}. */
  readonly restingError?: number;
  /** Fills in the gains that a user left out. */
  complete(given: Partial<Gains<GainName>>, robot: Robot, timeStep: number): Gains<GainName>;
  memorySize(dof: number): number;
  compute(input: LawInput<GainName>): LawOutput;
}

/** A control law, written once for every back end. */
export interface Law<GainName extends string = string> extends LawDefinition<GainName> {
  /**
   * The kernel's gains buffer for a user's partial gains, checked and completed. Only the first call samples the
   * robot's inertia.
   */
  packGains(given: object, robot: Robot, timeStep: number): number[];
}

/** The longest time step for which default gains are made, in seconds. */
export const LONGEST_STEP = 0.02;
/** With more joints than this, a law does not count on a step having the mass matrix. */
const MAX_SHARING_DOF = 12;

export const NO_CONTACT: Vec = [0, 0, 0, 0, 0, 0];

/**
 * Makes a law of a definition. The contact wrench reaches a kernel in six more numbers at the end of its memory, which
 * the kernel clears. So a back end that has no contacts need not know of them.
 */
export function makeLaw<G extends string>(definition: LawDefinition<G>): Law<G> {
  const { name, gains: layout, complete } = definition;
  return {
    ...definition,
    memorySize: (dof) => definition.memorySize(dof) + (definition.readsContact ? NO_CONTACT.length : 0),
    packGains: (given, robot, timeStep) =>
      joinGains(layout, complete(readGains(name, layout, given, robot.dof), robot, timeStep)),
  };
}

const specialized = new WeakMap<object, Map<string, object>>();

/** The same law with those of the gains `names` that are zero in all of `buffers` as constants. */
function withZeros<G extends string>(
  law: Law<G>,
  names: readonly G[],
  buffers: readonly ArrayLike<number>[],
  dof: number,
): Law<G> {
  const places = splitGains(law.gains, Array.from({ length: gainsSize(law.gains, dof) }, (_, i) => i), dof);
  const off = names.filter((name) => buffers.every((buffer) => places[name].every((k) => buffer[k] === 0)));
  if (off.length === 0) return law;
  return specialized.getOrInsertComputed(law, () => new Map()).getOrInsertComputed(`${off}`, (): Law<G> => ({
    ...law,
    compute(input): LawOutput {
      const zeros = Object.fromEntries(off.map((name) => [name, input.gains[name].map(() => 0)]));
      return law.compute({ ...input, gains: { ...input.gains, ...zeros } });
    },
  })) as Law<G>;
}

/**
 * The same law for these gains buffers alone. Flags that are off in all of them become constants, so the code that they
 * would switch on is left out of its kernels. The results are the same.
 */
export function specializeLaw<G extends string>(
  law: Law<G>,
  buffers: readonly ArrayLike<number>[],
  dof: number,
): Law<G> {
  return withZeros(law, (Object.keys(law.gains) as G[]).filter((name) => law.gains[name] === "flag"), buffers, dof);
}

/** Likewise for its `optionalGains`. The torques are the same, but the memory of a term that is left out stays zero. */
export function withoutZeroTerms<G extends string>(
  law: Law<G>,
  buffers: readonly ArrayLike<number>[],
  dof: number,
): Law<G> {
  return withZeros(law, law.optionalGains ?? [], buffers, dof);
}

/** Laws are keyed by identity, since a user may give two the same name. */
const built = new WeakMap<object, WeakMap<Kernels, Map<string, Generated>>>();

function generate(law: object, kernels: Kernels, key: string, build: (tree: Tree) => Kernel): Generated {
  return built.getOrInsertComputed(law, () => new WeakMap()).getOrInsertComputed(kernels, () => new Map())
    .getOrInsertComputed(key, () => {
      const kernel = build(kernels.tree);
      let run: Compiled | undefined; // a kernel that is only inlined in others is never compiled
      return {
        kernel,
        get run(): Compiled {
          return run ??= compile(kernel);
        },
      };
    });
}

/**
 * `(q, qd, desired q, qd and qdd, gravity, wrench, [timeStep], limits, gains, memory) → (torques, memory)`, with the
 * wrench on `link`. With `besideStep` it is in the form that is shortest in one trace with a step of the same robot.
 */
export function lawKernel<G extends string>(robot: Robot, law: Law<G>, link: number, besideStep = false): Generated {
  const n = robot.dof, tool = robot.linkIndex(), sharesDynamics = besideStep && n <= MAX_SHARING_DOF;
  const sizes = [n, n, n, n, n, 3, 6, 1, stepSizes(n).limits, gainsSize(law.gains, n), law.memorySize(n)];
  return generate(
    law,
    kernelsOf(withReflectedLinkages(robot.model)),
    `${tool} ${link} ${sharesDynamics}`,
    (tree) =>
      trace(sizes, (q, qd, toQ, toQd, toQdd, gravity, wrench, [timeStep], limits, gains, memory) => {
        const cleared = law.readsContact ? NO_CONTACT : [], own = memory.length - cleared.length;
        const result = law.compute({
          tree,
          tool,
          limits: unpackLimits(limits, n),
          load: loadOf(gravity, wrench, link),
          contact: law.readsContact ? memory.slice(own) : NO_CONTACT,
          timeStep,
          q,
          qd,
          desired: { q: toQ, qd: toQd, qdd: toQdd },
          gains: splitGains(law.gains, gains, n),
          memory: memory.slice(0, own),
          sharesDynamics,
        });
        return [result.torques, [...result.memory, ...cleared]];
      }),
  );
}
