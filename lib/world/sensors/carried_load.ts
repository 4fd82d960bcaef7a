/** What a link's joint carries: the links beyond it, and the wrench of their weight and inertia. @module */

import { compile, type Compiled } from "../../codegen/javascript.ts";
import { trace } from "../../codegen/kernel.ts";
import { apply, cross, IDENTITY, plus, times, vec3, ZERO } from "../../mechanics/algebra.ts";
import { type Motion, netWrench, propagateMotion } from "../../mechanics/dynamics.ts";
import { transformInertia } from "../../mechanics/inertia.ts";
import { kernelsOf } from "../../mechanics/kernels.ts";
import { bodyFrames, placeBodies } from "../../mechanics/kinematics.ts";
import { linkInertia } from "../../mechanics/tree.ts";
import { parentIndices, type RobotModel } from "../../model/model.ts";

/** Descriptions give bare frames a placeholder mass of up to this, in kg. */
const PLACEHOLDER_MASS = 0.01;

/** A link and every link beyond it, by index. */
export function linksFrom(model: RobotModel, link: number): Set<number> {
  const links = new Set([link]);
  parentIndices(model).forEach((parent, i) => links.has(parent) && links.add(i));
  return links;
}

/**
 * The link whose joint carries the tool or hand: the first one after the last moving joint on the way to the tool. If
 * that is a bare frame, or the fingers are not beyond it, then the link of the moving joint itself.
 */
export function wristLink(model: RobotModel, tool: number): number {
  const { links, joints } = model, parents = parentIndices(model);
  let wrist = tool, flange = tool;
  while (wrist > 0 && joints[wrist - 1].type === "fixed") [flange, wrist] = [wrist, parents[wrist]];
  const hand = linksFrom(model, flange);
  const solid = [...hand].some((i) =>
    links[i].collisions.length > 0 || (links[i].inertial?.mass ?? 0) > PLACEHOLDER_MASS
  );
  const whole = [...linksFrom(model, wrist)].every((i) => i === wrist || hand.has(i) || joints[i - 1].type === "fixed");
  return solid && whole ? flange : wrist;
}

/**
 * `(q, qd, qdd, gravity) → (force, moment)`: the weight of some links less what accelerates them, in world axes, about
 * the world's origin. It takes each link's own inertia, since those of the tree are lumped.
 */
export function compileLoad(model: RobotModel, links: ReadonlySet<number>): Compiled {
  const { tree } = kernelsOf(model), n = tree.dof;
  return compile(trace([n, n, n, 3], (q, qd, qdd, gravityInput) => {
    const gravity = vec3(gravityInput), frames = bodyFrames(tree, q);
    const motions = propagateMotion(tree, placeBodies(tree, q), qd, qdd, gravity);
    const base: Motion = {
      angularVelocity: ZERO,
      angularAcceleration: ZERO,
      acceleration: times(gravity, -1),
      gradient: [ZERO, ZERO, ZERO],
    };
    let force = ZERO, moment = ZERO;
    for (const link of links) {
      const { inertial } = model.links[link], mount = tree.mounts[link];
      if (inertial === null) continue;
      const { rotation, translation } = frames[mount.body] ?? IDENTITY;
      const net = netWrench(transformInertia(linkInertia(inertial), mount), motions[mount.body] ?? base);
      const worldForce = apply(rotation, net.force);
      force = plus(force, worldForce);
      moment = plus(moment, apply(rotation, net.torque), cross(translation, worldForce));
    }
    return [times(force, -1), times(moment, -1)];
  }));
}
