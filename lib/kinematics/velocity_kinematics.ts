/** Between joint velocities and a link's twist. @module */

import { invalidArgument, knownOptions, positive, vector } from "../core/checks.ts";
import { decompose, inner, solveFiltered } from "../core/singular_values.ts";
import { requireRobot, type Robot } from "../robot/robot.ts";
import { LinkJacobian } from "./link_jacobian.ts";

/** Options of {@link linkTwist}. */
export interface TwistOptions {
  /** The link whose motion is meant. Default: the tool. */
  link?: string;
}

/** Options of {@link jointVelocities}. */
export interface JointVelocityOptions extends TwistOptions {
  /** The `λ` of damped least squares, `Jᵀ (J Jᵀ + λ² I)⁻¹`. By default only nearly lost directions are damped. */
  damping?: number;
}

/** Without a `damping`, directions with a singular value above this are followed exactly. */
const MIN_UNDAMPED_SINGULAR_VALUE = 0.02;

/** A link's `[vx, vy, vz, ωx, ωy, ωz]` in m/s and rad/s, in world axes at its origin, for joint velocities `qd`. */
export function linkTwist(
  robot: Robot,
  q: ArrayLike<number>,
  qd: ArrayLike<number>,
  options: TwistOptions = {},
): number[] {
  requireRobot("linkTwist", robot);
  knownOptions("linkTwist", options, ["link"]);
  const rates = [...vector("qd", qd, robot.dof)];
  return robot.jacobian(q, options.link).map((row) => inner(row, rates));
}

/**
 * The smallest joint velocities that give a link a twist, or come nearest to it. Three numbers in place of six ask for
 * a linear velocity and leave the rotation free. At a singularity the result stays bounded: by default its length is at
 * most 50 times the twist's. Joint limits are not considered.
 *
 * ```ts
 * import { jointVelocities, linkTwist, loadRobot } from "@elbow/sim";
 *
 * const robot = await loadRobot("xarm6"), q = [0, -0.3, -1, 0, 1.3, 0];
 * const qd = jointVelocities(robot, q, [0, 0, 0.1, 0, 0, 0]); // straight up at 0.1 m/s
 * console.assert(Math.abs(linkTwist(robot, q, qd)[2] - 0.1) < 1e-12);
 * ```
 */
export function jointVelocities(
  robot: Robot,
  q: ArrayLike<number>,
  twist: ArrayLike<number>,
  options: JointVelocityOptions = {},
): number[] {
  requireRobot("jointVelocities", robot);
  knownOptions("jointVelocities", options, ["link", "damping"]);
  if (twist?.length !== 3 && twist?.length !== 6) {
    throw invalidArgument("twist", twist, "[vx, vy, vz, ωx, ωy, ωz], or only its first three numbers");
  }
  const wanted = [...vector("twist", twist, twist.length)];
  const damping = options.damping === undefined ? undefined : positive("damping", options.damping);
  const weight = (value: number): number =>
    1 / (damping === undefined ? Math.max(value, MIN_UNDAMPED_SINGULAR_VALUE) ** 2 : value ** 2 + damping ** 2);
  const jacobian = new LinkJacobian(robot, options.link, wanted.length === 3 ? "linear" : "full");
  return jacobian.spread(solveFiltered(decompose(jacobian.at(q)), wanted, weight));
}
