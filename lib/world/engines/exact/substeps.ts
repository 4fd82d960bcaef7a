/** How finely time is cut, so that things in contact move only a little against each other in each piece. @module */

import type { CollisionObject } from "../../../collision/collision_object.ts";
import { Motion } from "../../../collision/narrow_phase/motion.ts";
import type { Impact } from "../../../collision/narrow_phase/sweep.ts";
import type { Collider, Compound } from "../../../collision/shapes/collider.ts";
import { cross, dot, minus, norm, plus, times, type Vector3, vector3 } from "../../../core/vector.ts";
import type { ContactConstraint } from "./contact/contact_constraint.ts";

/** Things in contact are meant to move against each other by at most this much in a substep, in metres and radians. */
const MAX_TRANSLATION = 0.003, MAX_ROTATION = 0.05;
/** A step is first cut into equal substeps of no less than this, in seconds. */
const MIN_EQUAL_SUBSTEP = 5e-4;
/** A substep is cut again if its solved motion is this many times what was meant. */
const OVERRUN = 2;
/** It is cut into at most this many pieces, each of which may be cut again, and not once it is this short, in seconds. */
const MAX_PIECES = 4, MIN_SUBSTEP = 2e-6;
/** A sweep follows a tumbling body well enough over this many radians. */
const MAX_SWEPT_ROTATION = 0.3;
/** A contact's normal may differ from that at the impact by what changes a velocity this much, in m/s, up to this angle. */
const MAX_DEFLECTION = 0.005, MAX_NORMAL_ERROR = 0.1;
/** The normal does not matter for a motion of less than this, in metres. */
const NEGLIGIBLE = 2e-5;
/** While slip changes faster than this, in m/s², a driven surface moves at most this far in a substep, in metres. */
const MIN_SLIP_ACCELERATION = 0.05, MAX_SLIP = 0.002;

const motion = new Motion();

/** Into how many equal substeps a step of `timeStep` seconds is cut, for the contacts that it starts with. */
export function countSubsteps(contacts: readonly ContactConstraint[], timeStep: number): number {
  if (contacts.length === 0) return 1;
  let rate = 0;
  for (let i = 0; i < contacts.length; i++) {
    const { closes, speed, angularSpeed } = contacts[i];
    if (closes) rate = Math.max(rate, speed / MAX_TRANSLATION, angularSpeed / MAX_ROTATION);
  }
  return Math.max(1, Math.ceil(Math.min(rate, 1 / MIN_EQUAL_SUBSTEP) * timeStep - 1e-9));
}

/** Into how many pieces to cut a substep of `duration` seconds that is `excess` times too long. */
export function countPieces(excess: number, duration: number): number {
  return excess > 1 && duration > MIN_SUBSTEP ? Math.min(Math.ceil(excess), MAX_PIECES) : 1;
}

/** About how far a compound turns in its proposed step, in radians. It is at least 2 for any larger turn. */
function angleOf({ turningTravel, radius }: Compound): number {
  return turningTravel / radius;
}

function isBall({ colliders }: Compound): boolean {
  return colliders.length === 1 && colliders[0].convex.radius === colliders[0].convex.rounding;
}

/** How a collider's surface moves at a point in the proposed step. A spin that maps it onto itself is left out. */
function surfaceMotion({ compound, convex: { kind }, frame }: Collider, point: Vector3): [Vector3, Vector3] {
  const { center, shift } = motion.read(compound);
  let turn = vector3(motion.turn);
  if (isBall(compound)) turn = [0, 0, 0];
  else if (compound.colliders.length === 1 && (kind === "capsule" || kind === "cylinder")) {
    const axis = [frame[2], frame[5], frame[8]];
    turn = minus(turn, times(axis, dot(axis, turn)));
  }
  return [plus(shift, cross(turn, minus(point, center))), turn];
}

/** How far two colliders move against each other at a point in the proposed step, in metres and in radians. */
function relativeMotion(a: Collider, b: Collider, point: Vector3): [number, number] {
  const [shiftA, turnA] = surfaceMotion(a, point), [shiftB, turnB] = surfaceMotion(b, point);
  return [norm(minus(shiftA, shiftB)), norm(minus(turnA, turnB))];
}

/** How many times too long the proposed step is for some contacts, once their islands are solved, or else zero. */
export function contactExcess(contacts: readonly ContactConstraint[]): number {
  let most = 0;
  for (let i = 0; i < contacts.length; i++) {
    const contact = contacts[i];
    most = Math.max(
      most,
      motionExcess(contact),
      contact.spring?.excess() ?? 0,
      contact.isDriven ? slipExcess(contact) : 0,
    );
  }
  return most;
}

/** A body that slips up to the speed of what carries it ends ahead by half of what that moves in a substep. */
function slipExcess({ points, timeStep }: ContactConstraint): number {
  let speed = 0;
  for (const { normal, friction: { vx, vy }, startX, startY, driftX, driftY } of points) {
    if (normal.force === 0 || Math.hypot(vx - startX, vy - startY) < MIN_SLIP_ACCELERATION * timeStep) continue;
    speed = Math.max(speed, Math.hypot(driftX, driftY), Math.hypot(startX, startY));
  }
  return Math.min(speed / MAX_SLIP, 1 / MIN_EQUAL_SUBSTEP) * timeStep;
}

function motionExcess({ manifold: { a, b, points }, points: solved }: ContactConstraint): number {
  const travel = a.compound.travel + b.compound.travel, angle = angleOf(a.compound) + angleOf(b.compound);
  if (travel < OVERRUN * MAX_TRANSLATION && angle < OVERRUN * MAX_ROTATION) return 0;
  const loaded = solved.findIndex(({ normal }) => normal.force > 0);
  const [translation, rotation] = relativeMotion(a, b, points[Math.max(0, loaded)].position);
  const excess = Math.max(translation / MAX_TRANSLATION, rotation / MAX_ROTATION);
  return excess > OVERRUN ? excess : 0;
}

/** How many times too long the proposed step is for an object to be swept through it. */
export function sweepExcess({ compound, body }: CollisionObject): number {
  return body >= 0 || isBall(compound) ? 0 : angleOf(compound) / MAX_SWEPT_ROTATION;
}

/**
 * How many times too long a step of `duration` seconds is for an impact to be solved with a `normal` that was found at
 * its start. One that `continues` a contact may move as far as that may.
 */
export function impactExcess(
  a: Collider,
  b: Collider,
  normal: Vector3,
  { nearest }: Impact,
  duration: number,
  continues: boolean,
): number {
  const [translation, rotation] = relativeMotion(a, b, nearest.pointA);
  const turned = Math.min(angleOf(a.compound), MAX_ROTATION) * Number(!isBall(a.compound)) +
    Math.min(angleOf(b.compound), MAX_ROTATION) * Number(!isBall(b.compound));
  const allowed = Math.min(MAX_DEFLECTION * duration / translation, MAX_NORMAL_ERROR) + turned;
  const error = Math.min(norm(minus(normal, nearest.normal)) / allowed, translation / NEGLIGIBLE);
  const excess = Math.max(translation / MAX_TRANSLATION, rotation / MAX_ROTATION);
  return Math.max(continues && excess <= OVERRUN ? 0 : excess, error);
}
