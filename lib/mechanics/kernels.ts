/** A robot's generated code, built on first use and shared by every robot with the same mechanics. @module */

import { directionalDerivative } from "../codegen/derivative.ts";
import { compile, type Compiled } from "../codegen/javascript.ts";
import { type Kernel, trace } from "../codegen/kernel.ts";
import type { RobotModel } from "../model/model.ts";
import { type Vec, vec3 } from "./algebra.ts";
import { coriolisMatrix, inverseDynamicsDerivatives, linearize, type Routine } from "./derivatives.ts";
import { biasTorques, forwardDynamics, inverseDynamics, type Load, massMatrix } from "./dynamics.ts";
import { bodyFrames, jacobian, linkFrame, poseOf } from "./kinematics.ts";
import { articulatedDynamics, isLongChain } from "./step/articulated.ts";
import { buildTree, type Tree } from "./tree.ts";

/** A traced kernel and its compiled JavaScript. */
export interface Generated {
  readonly kernel: Kernel;
  readonly run: Compiled;
}

/** In place of a link index: the kernel ignores its wrench buffer, which makes it shorter. */
export const NO_WRENCH = -1;

/** The load that a kernel's gravity and wrench buffers stand for. */
export function loadOf(gravity: Vec, wrench: Vec, link: number): Load {
  return { gravity: vec3(gravity), wrench: link === NO_WRENCH ? undefined : { link, value: wrench } };
}

/** The kernels of one tree. Links are given by index, and matrices are stored row after row. */
export class Kernels {
  readonly #built = new Map<string, Generated>();
  readonly #derivatives = new Map<string, Routine>();

  constructor(readonly tree: Tree) {}

  /** The kernel cached under `key`, traced by `build` the first time. */
  get(key: string, build: (tree: Tree) => Kernel): Generated {
    let generated = this.#built.get(key);
    if (generated === undefined) {
      const kernel = build(this.tree);
      generated = { kernel, run: compile(kernel) };
      this.#built.set(key, generated);
    }
    return generated;
  }

  /** `(q) → (position and quaternion)`. */
  pose(link: number): Generated {
    return this.get(
      `pose ${link}`,
      (tree) => trace([tree.dof], (q) => [poseOf(linkFrame(tree, bodyFrames(tree, q), link))]),
    );
  }

  /** `(q) → (position)`. */
  position(link: number): Generated {
    return this.get(
      `position ${link}`,
      (tree) => trace([tree.dof], (q) => [linkFrame(tree, bodyFrames(tree, q), link).translation]),
    );
  }

  /** `(q) → (position and quaternion of every link)`. */
  linkPoses(): Generated {
    return this.get("linkPoses", (tree) =>
      trace([tree.dof], (q) => {
        const frames = bodyFrames(tree, q);
        return [tree.mounts.flatMap((_, link) => poseOf(linkFrame(tree, frames, link)))];
      }));
  }

  /** `(q) → (rotation by rows, then position, of every body of the tree)`. */
  bodyFrames(): Generated {
    return this.get(
      "bodyFrames",
      (tree) =>
        trace([tree.dof], (q) => [bodyFrames(tree, q).flatMap((f) => [...f.rotation.flat(), ...f.translation])]),
    );
  }

  /** `(q) → (6 × dof)`. */
  jacobian(link: number): Generated {
    return this.get(
      `jacobian ${link}`,
      (tree) => trace([tree.dof], (q) => [jacobian(tree, bodyFrames(tree, q), link).flat()]),
    );
  }

  /** `(q, qd) → (6 × dof)`: the Jacobian's rate of change. */
  jacobianDerivative(link: number): Generated {
    return this.get(
      `jacobianDerivative ${link}`,
      (tree) =>
        trace(
          [tree.dof, tree.dof],
          (q, qd) => [directionalDerivative(jacobian(tree, bodyFrames(tree, q), link).flat(), q, qd)],
        ),
    );
  }

  /** `(q, qd) → (dof × dof)`. */
  coriolisMatrix(): Routine {
    return this.#derivative(coriolisMatrix, NO_WRENCH);
  }

  /** `(q, gravity, wrench) → (tau)`, with the wrench on `link`. */
  gravityTorques(link: number = NO_WRENCH): Generated {
    return this.get(
      `gravityTorques ${link}`,
      (tree) =>
        trace(
          [tree.dof, 3, 6],
          (q, gravity, wrench) => [biasTorques(tree, q, q.map(() => 0), loadOf(gravity, wrench, link))],
        ),
    );
  }

  /** `(q) → (dof × dof)`. */
  massMatrix(): Generated {
    return this.get("massMatrix", (tree) => trace([tree.dof], (q) => [massMatrix(tree, q).flat()]));
  }

  /** `(q, qd, qdd, gravity, wrench) → (tau)`, with the wrench on `link`. */
  inverseDynamics(link: number = NO_WRENCH): Generated {
    return this.#dynamics(`inverseDynamics ${link}`, inverseDynamics, link);
  }

  /** `(q, qd, tau, gravity, wrench) → (qdd)`, with the wrench on `link`. */
  forwardDynamics(link: number = NO_WRENCH): Generated {
    const algorithm = isLongChain(this.tree) ? articulatedDynamics : forwardDynamics;
    return this.#dynamics(`forwardDynamics ${link}`, algorithm, link);
  }

  /** `(q, qd, gravity, wrench) → (mass matrix, bias torques)`, with the wrench on `link`. */
  equationsOfMotion(link: number = NO_WRENCH): Generated {
    return this.get(
      `equationsOfMotion ${link}`,
      (tree) =>
        trace([tree.dof, tree.dof, 3, 6], (q, qd, gravity, wrench) => [
          massMatrix(tree, q).flat(),
          biasTorques(tree, q, qd, loadOf(gravity, wrench, link)),
        ]),
    );
  }

  /**
   * `(q, qd, qdd, gravity, wrench) → (tau, ∂tau/∂q, ∂tau/∂qd, ∂tau/∂qdd)`, with the wrench on `link`. Each derivative is
   * `dof × dof`, with a row for each torque. The last is the mass matrix.
   */
  inverseDynamicsDerivatives(link: number = NO_WRENCH): Routine {
    return this.#derivative(inverseDynamicsDerivatives, link);
  }

  /** `(q, qd, tau, gravity, wrench) → (a, b)` of forward dynamics, with the wrench on `link`. */
  linearize(link: number = NO_WRENCH): Routine {
    return this.#derivative(linearize, link);
  }

  #derivative(build: typeof linearize, link: number): Routine {
    return this.#derivatives.getOrInsertComputed(
      `${build.name} ${link}`,
      () => build(this.tree, (gravity, wrench) => loadOf(gravity, wrench, link)),
    );
  }

  #dynamics(key: string, algorithm: typeof inverseDynamics, link: number): Generated {
    const n = this.tree.dof;
    return this.get(
      key,
      (tree) =>
        trace(
          [n, n, n, 3, 6],
          (q, qd, given, gravity, wrench) => [algorithm(tree, q, qd, given, loadOf(gravity, wrench, link))],
        ),
    );
  }
}

/** Trees whose kernels outlive their robots, so that loading a robot again finds its code already optimised. */
const RECENT_TREES = 16;
const recent = new Map<string, Kernels>();
const byModel = new WeakMap<RobotModel, Kernels>();

/** The kernels of a model. */
export function kernelsOf(model: RobotModel): Kernels {
  let kernels = byModel.get(model);
  if (kernels !== undefined) return kernels;
  const tree = buildTree(model);
  const signature = JSON.stringify(tree);
  kernels = recent.get(signature) ?? new Kernels(tree);
  recent.delete(signature);
  recent.set(signature, kernels);
  if (recent.size > RECENT_TREES) recent.delete(recent.keys().next().value!);
  byModel.set(model, kernels);
  return kernels;
}
