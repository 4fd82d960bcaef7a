/** How the surfaces of conveyors and kinematic bodies move. No force changes that. @module */

import { FRAME, ORIGIN, pointIn, pointOut, turnOut } from "../../collision/frame.ts";
import type { Collider, Part } from "../../collision/shapes/collider.ts";
import { cross, dot, minus, norm, plus, times, type Vector3, vector3 } from "../../core/vector.ts";

const target = new Float64Array(FRAME), scratch = new Float64Array(3);

/** Whether a part is a kinematic body in motion. */
export function isMovingKinematic({ twist }: Part): boolean {
  return twist !== null && twist.some((rate) => rate !== 0);
}

/** Whether a part is a running conveyor or a kinematic body in motion. */
export function isCarrier(part: Part): boolean {
  return part.surfaceVelocity !== null || isMovingKinematic(part);
}

/** No point of a kinematic body is faster than this, in m/s. It is zero for any other part. */
export function pointSpeedBound({ part: { twist }, compound }: Collider): number {
  return twist === null ? 0 : norm(twist) + norm(vector3(twist, 3)) * (compound.radius + norm(compound.center));
}

/** The angular velocity of a kinematic body, in world axes, or zero for any other part. */
export function kinematicAngularVelocity({ twist }: Part): Vector3 {
  return twist === null ? [0, 0, 0] : vector3(twist, 3);
}

/**
 * The velocity of a kinematic body at a point, in world axes, or zero for any other part. Across the `normal` it is the
 * mean over the proposed step, or what rides a turntable would spiral outwards.
 */
export function kinematicVelocity(
  { part: { twist }, compound }: Collider,
  point: Vector3,
  normal: Vector3,
  timeStep: number,
): Vector3 {
  if (twist === null) return [0, 0, 0];
  const now = plus(twist, cross(vector3(twist, 3), minus(point, vector3(compound.frame, ORIGIN))));
  scratch.set(point);
  pointIn(compound.frame, scratch, scratch);
  compound.writeTarget(target);
  pointOut(target, scratch, scratch);
  const mean = times(minus(scratch, point), 1 / timeStep);
  return plus(mean, times(normal, dot(normal, minus(now, mean))));
}

/** The velocity of a conveyor's surface against its body, in world axes, or zero for any other part. */
export function conveyorVelocity({ part: { surfaceVelocity }, compound }: Collider): Vector3 {
  if (surfaceVelocity === null) return [0, 0, 0];
  scratch.set(surfaceVelocity);
  turnOut(compound.frame, scratch, scratch);
  return vector3(scratch);
}
