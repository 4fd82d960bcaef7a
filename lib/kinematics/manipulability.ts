/** How freely a link can move at some joint positions. @module */

import { knownOptions, positive } from "../core/checks.ts";
import { decompose } from "../core/singular_values.ts";
import type { MotionPart } from "../mechanics/mobility.ts";
import { requireRobot, type Robot } from "../robot/robot.ts";
import { LinkJacobian, readPart } from "./link_jacobian.ts";

/** Which motion is measured. */
export interface ManipulabilityOptions {
  /** Default: the tool. */
  link?: string;
  /** Default `"full"`, which counts 1 m/s as much as 1 rad/s. */
  part?: MotionPart;
}

/** Options of {@link isSingular}. */
export interface SingularityOptions extends ManipulabilityOptions {
  /** The smallest radius, as a share of the largest, that is not singular. Default 0.001. */
  threshold?: number;
}

/** The ellipsoid of velocities that joint velocities of length 1 give a link. */
export interface Manipulability {
  /** The product of the radii, which is 0 at a singularity. For most arms it is `√det(J Jᵀ)`. */
  measure: number;
  /** Largest first, in m/s or rad/s. One for each direction that the arm has away from singularities. */
  radii: number[];
  /** The unit direction of each radius in world axes: three numbers, or six for the `"full"` twist. */
  axes: number[][];
  /** The largest radius over the smallest: 1 at best, and `Infinity` at a singularity. */
  conditionNumber: number;
}

/** The keys of {@link ManipulabilityOptions}. */
export const MANIPULABILITY_OPTIONS: readonly string[] = ["link", "part"];

/** A radius this much smaller than the largest is rounding error. */
const ROUNDING = 1e-14;

function ellipsoid(robot: Robot, q: ArrayLike<number>, { link, part }: ManipulabilityOptions): Manipulability {
  const jacobian = new LinkJacobian(robot, link, readPart(part)), { rank } = jacobian.mobility;
  const { values, left } = decompose(jacobian.at(q));
  const radii = values.slice(0, rank).map((value) => value > ROUNDING * values[0] ? value : 0);
  const measure = rank === 0 ? 0 : radii.reduce((product, radius) => product * radius);
  const conditionNumber = measure > 0 ? radii[0] / radii[rank - 1] : Infinity;
  return { measure, radii, axes: left.slice(0, rank), conditionNumber };
}

/**
 * The velocity ellipsoid of a link at `q`. Directions that the arm never has are left out, so a SCARA has four radii
 * and is not always singular. Joints that do not move the link, such as a gripper's, do not count.
 *
 * ```ts
 * import { loadRobot, manipulability } from "@elbow/sim";
 *
 * const robot = await loadRobot("ur5e");
 * const { radii, axes } = manipulability(robot, [0, -1, 1.5, -2, -1.5, 0], { part: "linear" });
 * console.assert(radii.length === 3 && axes[0].length === 3 && radii[2] > 0.1);
 * ```
 */
export function manipulability(
  robot: Robot,
  q: ArrayLike<number>,
  options: ManipulabilityOptions = {},
): Manipulability {
  knownOptions("manipulability", options, MANIPULABILITY_OPTIONS);
  return ellipsoid(requireRobot("manipulability", robot), q, options);
}

/** The largest radius of {@link manipulability} over the smallest: 1 at best, and `Infinity` at a singularity. */
export function conditionNumber(robot: Robot, q: ArrayLike<number>, options: ManipulabilityOptions = {}): number {
  knownOptions("conditionNumber", options, MANIPULABILITY_OPTIONS);
  return ellipsoid(requireRobot("conditionNumber", robot), q, options).conditionNumber;
}

/** Whether a link has lost, or nearly lost, a direction of motion that it has elsewhere. */
export function isSingular(robot: Robot, q: ArrayLike<number>, options: SingularityOptions = {}): boolean {
  knownOptions("isSingular", options, [...MANIPULABILITY_OPTIONS, "threshold"]);
  const threshold = positive("threshold", options.threshold ?? 1e-3);
  return ellipsoid(requireRobot("isSingular", robot), q, options).conditionNumber > 1 / threshold;
}
