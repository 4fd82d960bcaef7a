/** The motion at a contact that its movers' velocities do not show. @module */

import type { CollisionObject } from "../../../../collision/collision_object.ts";
import { ORIGIN, turnIn } from "../../../../collision/frame.ts";
import type { Vector3 } from "../../../../core/vector.ts";
import { conveyorVelocity, kinematicAngularVelocity, kinematicVelocity } from "../../../bodies/carriers.ts";
import { twist } from "../jacobian.ts";
import type { Mover } from "../mover.ts";
import type { ContactPatch } from "./patch.ts";

const local = new Float64Array(3);
/** For each direction across the normal: how far a point moves along it, as `[x, y, n, 1]` times four numbers. */
const shift = new Float64Array(8);

/** Sets `local` to what the second collider has more than the first of a vector in world axes. */
function setDifference({ jacobian }: ContactPatch, ofA: Vector3, ofB: Vector3): void {
  for (let k = 0; k < 3; k++) local[k] = ofB[k] - ofA[k];
  turnIn(jacobian.frame, local, local);
}

/** Sets the points' drift to the motion of the kinematic bodies among the two, in a step of `timeStep` seconds. */
export function setKinematicMotion(patch: ContactPatch, timeStep: number): void {
  const { a, b, normal, points } = patch.manifold;
  patch.points.forEach((point, i) => {
    const { position } = points[i];
    setDifference(
      patch,
      kinematicVelocity(a, position, normal, timeStep),
      kinematicVelocity(b, position, normal, timeStep),
    );
    point.driftX = local[0];
    point.driftY = local[1];
    point.driftN = local[2];
  });
}

/** Adds the turn of the kinematic bodies among the two to `twist`. */
export function addKinematicTurn(patch: ContactPatch): void {
  const { a, b } = patch.manifold;
  setDifference(patch, kinematicAngularVelocity(a.part), kinematicAngularVelocity(b.part));
  for (let k = 0; k < 3; k++) twist[3 + k] += local[k];
}

/** A conveyor moves no shape, so it acts through friction alone. */
export function addConveyorMotion(patch: ContactPatch): void {
  setDifference(patch, conveyorVelocity(patch.manifold.a), conveyorVelocity(patch.manifold.b));
  for (const point of patch.points) {
    point.driftX += local[0];
    point.driftY += local[1];
    point.startX = point.friction.vx += local[0];
    point.startY = point.friction.vy += local[1];
  }
}

/** Adds `sign` times how an object's points move in a step at the present velocities to `shift`. */
function addShift(frame: Float64Array, object: CollisionObject<Mover>, sign: number): void {
  if (!object.mover?.awake) return;
  const now = object.compound.frame, ahead = object.mover.extrapolate(object);
  for (let axis = 0; axis < 2; axis++) {
    // The axis as the object will see it, and how that differs in the world from the axis now.
    const ux = frame[axis], uy = frame[3 + axis], uz = frame[6 + axis];
    const vx = ahead[0] * ux + ahead[3] * uy + ahead[6] * uz;
    const vy = ahead[1] * ux + ahead[4] * uy + ahead[7] * uz;
    const vz = ahead[2] * ux + ahead[5] * uy + ahead[8] * uz;
    for (let k = 0; k < 3; k++) {
      const along = frame[3 * k + axis], origin = now[ORIGIN + k];
      const change = sign * (now[3 * k] * vx + now[3 * k + 1] * vy + now[3 * k + 2] * vz - along);
      shift[4 * axis] += change * frame[3 * k];
      shift[4 * axis + 1] += change * frame[3 * k + 1];
      shift[4 * axis + 2] += change * frame[3 * k + 2];
      shift[4 * axis + 3] += change * (frame[ORIGIN + k] - origin) + sign * along * (ahead[ORIGIN + k] - origin);
    }
  }
}

/**
 * Has the points move across the normal on their movers' arcs. Without this, a body that an arm swings round would
 * creep outwards from its grip.
 */
export function followArcs({ jacobian: { frame }, first, second, points }: ContactPatch, timeStep: number): void {
  for (let k = 0; k < 8; k++) shift[k] = 0;
  addShift(frame, first, -1);
  addShift(frame, second, 1);
  const rate = 1 / timeStep;
  for (let i = 0; i < points.length; i++) {
    // The arcs replace the movers' part of the velocity.
    const point = points[i], { x, y, n, startX, startY, driftX, driftY } = point;
    point.driftX += rate * (shift[0] * x + shift[1] * y + shift[2] * n + shift[3]) - (startX - driftX);
    point.driftY += rate * (shift[4] * x + shift[5] * y + shift[6] * n + shift[7]) - (startY - driftY);
  }
}
