/** Bodies at rest sleep, so that a full table costs nothing until the arm reaches it. @module */

import { lengthAt } from "../../../core/vector.ts";
import type { ContactLog } from "../../contact_log.ts";
import { BodyMover } from "./body_mover.ts";
import type { ContactConstraint } from "./contact/contact_constraint.ts";
import type { Island } from "./islands.ts";
import type { Mover } from "./mover.ts";
import type { Participants } from "./participants.ts";

/** A body sleeps once no point of it, or of anything that it touches, has passed this speed, in m/s, for this long. */
const SLEEP_SPEED = 2e-5, SLEEP_DELAY = 0.2;
/** Something awake that comes this near a sleeping body, in metres, wakes it. */
const WAKE_DISTANCE = 1e-5;

function canSleep(mover: Mover): boolean {
  return mover instanceof BodyMover && mover.body.rested >= SLEEP_DELAY;
}

/** Puts to sleep what has been still for long enough. `islands` are those of the step just taken. */
export function updateSleep(participants: Participants, islands: readonly Island[], log: ContactLog, h: number): void {
  const { awake } = participants;
  let any = false;
  for (let i = 0; i < awake.length; i++) {
    const { body, velocities, object, externalWrench } = awake[i].mover;
    const speed = lengthAt(velocities, 0) + object.compound.radius * lengthAt(velocities, 3);
    body.rested = speed < SLEEP_SPEED && externalWrench === null && body.appliedForce === null ? body.rested + h : 0;
    any ||= body.rested >= SLEEP_DELAY;
  }
  if (any) putToSleep(participants, islands, log);
}

function putToSleep(participants: Participants, islands: readonly Island[], log: ContactLog): void {
  const { awake, broadPhase } = participants, restless = new Set<Mover>();
  for (const { movers, isDriven } of islands) {
    if (isDriven || !movers.every(canSleep)) { for (const mover of movers) restless.add(mover); }
  }
  const sleepers = awake.filter(({ mover }) => canSleep(mover) && !restless.has(mover));
  if (sleepers.length === 0) return;
  for (const { mover, proxy } of sleepers) {
    mover.body.awake = false;
    mover.velocities.fill(0);
    broadPhase.move(proxy);
  }
  // A link that slid off a body early in the step is still in the log, but does not rest on it.
  const moving = participants.links.flatMap(({ object }) => object.compound.colliders);
  log.rest(new Set(sleepers.map(({ mover }) => mover.body.part)), new Set(moving.map(({ part }) => part)));
  participants.invalidateAwake();
}

/** Starts a step of the kinematic bodies, and wakes the exact solver's bodies that they may reach in it. */
export function wakeReached(participants: Participants, log: ContactLog, timeStep: number): void {
  const { kinematic } = participants;
  if (kinematic.moving.size === 0) return;
  kinematic.propose(timeStep);
  for (const body of kinematic.reached()) {
    if (body.engine !== "exact") continue;
    body.rested = 0;
    if (body.awake) continue;
    body.awake = true;
    log.forgetResting(body.part);
    participants.invalidateAwake();
  }
}

/** Wakes the bodies that the contacts reach, and proposes their steps. Returns whether there were any. */
export function wakeTouched(
  participants: Participants,
  contacts: readonly ContactConstraint[],
  log: ContactLog,
  timeStep: number,
): boolean {
  let any = false;
  for (let i = 0; i < contacts.length; i++) {
    const { first, second, closes, points } = contacts[i];
    const mover = first.mover?.awake === false ? first.mover : second.mover;
    if (!(mover instanceof BodyMover) || mover.awake) continue;
    if (!(closes || points.some(({ gap }) => gap < WAKE_DISTANCE))) continue;
    mover.body.awake = any = true;
    mover.body.rested = 0;
    mover.propose(timeStep);
    log.forgetResting(mover.body.part);
    participants.invalidateAwake();
  }
  return any;
}
