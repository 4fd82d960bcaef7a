/** The motion at a contact that its movers' velocities do not show. @module */

import { FRAME, ORIGIN, turnIn } from "../../../../collision/frame.ts";
import type { Vector3 } from "../../../../core/vector.ts";
import { conveyorVelocity, kinematicAngularVelocity, kinematicVelocity } from "../../../bodies/carriers.ts";
import { twist } from "../jacobian.ts";
import type { ContactPatch, PatchPoint } from "./patch.ts";

/** The arcs are right when each gap changes within this of the rate that was solved for, in m/s. It is worth 0.1 N. */
const ARC_TOLERANCE = 1e-6;
/** The patch's axes. */
const X = 0, Y = 1, NORMAL = 2;

const local = new Float64Array(3), solvedFrame = new Float64Array(FRAME);
/** For each of a patch's axes: how far a point moves along it, as `[x, y, n, 1]` times four numbers. */
const shift = new Float64Array(12);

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

/** Adds `sign` times how the points of a frame move from `now` to `ahead` to `shift`, from the axis `first` on. */
function addShift(frame: Float64Array, now: Float64Array, ahead: Float64Array, sign: number, first: number): void {
  for (let axis = first; axis <= NORMAL; axis++) {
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

/** Sets `shift` for a step at the movers' present velocities. */
function predictShift({ jacobian: { frame }, first, second }: ContactPatch): void {
  for (let k = 0; k < 12; k++) shift[k] = 0;
  if (first.mover?.awake) addShift(frame, first.compound.frame, first.mover.extrapolate(first), -1, X);
  if (second.mover?.awake) addShift(frame, second.compound.frame, second.mover.extrapolate(second), 1, X);
}

/** Sets `shift` for the steps that the movers have accepted, along `axis` and the axes after it. */
function measureShift({ jacobian: { frame }, first, second }: ContactPatch, axis: number): void {
  for (let k = 4 * axis; k < 12; k++) shift[k] = 0;
  first.compound.writeTarget(solvedFrame);
  addShift(frame, first.compound.frame, solvedFrame, -1, axis);
  second.compound.writeTarget(solvedFrame);
  addShift(frame, second.compound.frame, solvedFrame, 1, axis);
}

/** How far `shift` moves a point along one of the patch's axes, in metres. */
function shiftOf({ x, y, n }: PatchPoint, axis: number): number {
  return shift[4 * axis] * x + shift[4 * axis + 1] * y + shift[4 * axis + 2] * n + shift[4 * axis + 3];
}

/**
 * Has the points move on their movers' arcs. Without this, a body that an arm swings round would creep outwards from
 * its grip, and sink into the outer finger. Along the normal it is right only if the two `turnTogether`: a point of
 * something that rolls lifts off, while the gap stays closed.
 */
export function followArcs(patch: ContactPatch, timeStep: number, turnTogether: boolean): void {
  const { points } = patch, rate = 1 / timeStep;
  predictShift(patch);
  for (let i = 0; i < points.length; i++) {
    // The arcs replace the movers' part of the velocity.
    const point = points[i], { startX, startY, startN, driftX, driftY, driftN } = point;
    point.driftX += rate * shiftOf(point, X) - (startX - driftX);
    point.driftY += rate * shiftOf(point, Y) - (startY - driftY);
    if (turnTogether) point.driftN += rate * shiftOf(point, NORMAL) - (startN - driftN);
  }
}

/**
 * Whether the accepted steps leave a gap other than the one that was solved for. Fingers follow up any gap that opens,
 * and if friction locks them, they keep the overlap on the other side as force.
 */
export function missesArcs(patch: ContactPatch, timeStep: number): boolean {
  const { points } = patch;
  measureShift(patch, NORMAL);
  for (let i = 0; i < points.length; i++) {
    const { force, velocity } = points[i].normal;
    if (force > 0 && Math.abs(shiftOf(points[i], NORMAL) / timeStep - velocity) > ARC_TOLERANCE) return true;
  }
  return false;
}

/** Moves the points onto the arcs of the accepted steps, as an equality's targets are corrected. */
export function correctArcs(patch: ContactPatch, timeStep: number): void {
  measureShift(patch, X);
  for (const point of patch.points) {
    point.driftX += shiftOf(point, X) / timeStep - point.friction.vx;
    point.driftY += shiftOf(point, Y) / timeStep - point.friction.vy;
    point.driftN += shiftOf(point, NORMAL) / timeStep - point.normal.velocity;
  }
}
