/** The centre of mass and the energy of a robot's moving links. Links that are fixed to the base do not count. @module */

import { mul, neg } from "../codegen/graph.ts";
import { trace } from "../codegen/kernel.ts";
import { ElbowError } from "../core/errors.ts";
import type { RobotModel } from "../model/model.ts";
import { apply, dot, plus, times, type Vec, type Vec3 } from "./algebra.ts";
import { timesMass } from "./dynamics.ts";
import { addInertias, type Inertia, NO_INERTIA, transformInertia } from "./inertia.ts";
import { type Generated, kernelsOf } from "./kernels.ts";
import { bodyFrames } from "./kinematics.ts";
import { linkInertia, type Tree } from "./tree.ts";

/**
 * The inertia of each body's own links. The tree's are lumped, so models with different masses can share a tree, and a
 * kernel that uses these has them in its key.
 */
function ownInertias(model: RobotModel): Inertia[] {
  const { bodies, mounts } = kernelsOf(model).tree, inertias = bodies.map(() => NO_INERTIA);
  model.links.forEach(({ inertial }, link) => {
    const { body } = mounts[link];
    if (inertial === null || body < 0) return;
    inertias[body] = addInertias(inertias[body], transformInertia(linkInertia(inertial), mounts[link]));
  });
  return inertias;
}

/** The bodies' mass times their centre of mass, in the world frame. */
function firstMoment(tree: Tree, inertias: readonly Inertia[], q: Vec): Vec3 {
  return plus(
    ...bodyFrames(tree, q).map(({ rotation, translation }, i) =>
      plus(times(translation, inertias[i].mass), apply(rotation, inertias[i].moment))
    ),
  );
}

/** `(q) → (centre of mass)`. */
export function centerOfMassKernel(model: RobotModel): Generated {
  const inertias = ownInertias(model), total = inertias.reduce((sum, { mass }) => sum + (mass as number), 0);
  if (total === 0) {
    throw new ElbowError(
      "missing-inertia",
      `"${model.name}" has no centre of mass, because no link that a joint moves has mass. Give one an <inertial> ` +
        "with a mass. Links that are fixed to the base do not count.",
    );
  }
  return kernelsOf(model).get(
    `centerOfMass ${JSON.stringify(inertias)}`,
    (tree) => trace([tree.dof], (q) => [times(firstMoment(tree, inertias, q), 1 / total)]),
  );
}

/** `(q, qd, gravity) → (kinetic and potential energy)`. */
export function energyKernel(model: RobotModel): Generated {
  const inertias = ownInertias(model);
  return kernelsOf(model).get(
    `energy ${JSON.stringify(inertias)}`,
    (tree) =>
      trace([tree.dof, tree.dof, 3], (q, qd, gravity) => {
        return [[mul(0.5, dot(qd, timesMass(tree, q, qd))), neg(dot(gravity, firstMoment(tree, inertias, q)))]];
      }),
  );
}
