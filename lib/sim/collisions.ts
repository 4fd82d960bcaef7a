/** An arm's collisions: now, at other joint positions, and along a trajectory. @module */

import { knownOptions, vector } from "../core/checks.ts";
import { presentAs } from "../core/presentation.ts";
import { warnOfMissingShapes } from "../planning/collision/model.ts";
import { jointWeights } from "../planning/space.ts";
import type { Logger } from "../runtime/logger.ts";
import { createSetpoint, Reference } from "../trajectory/reference.ts";
import { type PartialTrajectory, timesOf } from "../trajectory/trajectory.ts";
import type { Violation } from "../trajectory/violations.ts";
import type { Arm } from "../world/arm.ts";
import type { Body } from "../world/bodies/body.ts";
import type { Collision } from "../collision/collision_object.ts";
import { type Contact, contactOf } from "../world/contact_log.ts";
import { heldBy } from "../world/grip.ts";
import { labeller } from "../world/names.ts";
import { contactsOf, resolvePart } from "../world/pair_queries.ts";
import { COLLISIONS_PRESENTER } from "../world/presenters.ts";
import type { Scope, Separation } from "../world/probe.ts";

/** Options of `minimumDistance`. */
export interface DistanceOptions {
  /** Only from this link, or from the held body of this name. */
  link?: string;
  /** Only to this body or link. */
  to?: Body | string;
  /** Whether the arm's own links count as neighbours to keep away from. By default only while the world is empty. */
  self?: boolean;
}

/** No row is subdivided more often than this, however far it jumps. */
const MAX_SUBDIVISIONS = 100_000;

/** A pair's two names as one key, in either order. */
export function keyOf({ a, b }: Collision): string {
  return JSON.stringify(a < b ? [a, b] : [b, a]);
}

/** What pushed on the arm's held bodies in the last step, other than the arm and each other. */
function heldContacts(arm: Arm): Contact[] {
  const held = heldBy(arm).map(({ body }) => body.part), { scene } = arm;
  if (held.length === 0) return [];
  // A held body shares its arm's solver, so Rapier's estimates matter only where Rapier steps everything.
  const contacts = scene.physics.solver === "rapier" ? scene.contacts.all : scene.contacts.active;
  return contacts.flatMap((contact) => {
    const { a, b } = contact, isFirst = held.includes(a);
    if (isFirst === held.includes(b) || (isFirst ? b : a).arm === arm.name) return [];
    return [contactOf(contact, labeller(scene, arm), !isFirst)];
  });
}

/**
 * What overlaps the arm and its held bodies now, and what pushed on them in the last step: shapes can be in contact
 * without overlapping.
 */
export function presentCollisions(arm: Arm, scope: Scope = "all"): Collision[] {
  const overlaps = arm.probe.collisions(arm.joints.positions, scope), known = new Set(overlaps.map(keyOf));
  const touches = [...contactsOf(arm.scene, arm), ...heldContacts(arm)].filter((contact) => !known.has(keyOf(contact)));
  return [...overlaps, ...touches.map(({ a, b, point, normal, depth }) => ({ a, b, point, normal, depth }))];
}

/** What overlaps the arm at `q`, or else its present collisions. Each is logged. */
export function checkCollisions(arm: Arm, logger: Logger, q: ArrayLike<number> | undefined): Collision[] {
  const collisions = q === undefined ? presentCollisions(arm) : arm.probe.collisions(vector("q", q, arm.robot.dof));
  warnOfMissingShapes(arm, logger);
  for (const { a, b, depth } of collisions) {
    logger.warn(`Collision between "${a}" and "${b}", ${(1000 * depth).toFixed(1)} mm deep.`);
  }
  return presentAs(COLLISIONS_PRESENTER, collisions);
}

/** The nearest pair that the options allow. */
export function minimumDistance(
  arm: Arm,
  q: ArrayLike<number> | undefined,
  options: DistanceOptions,
): Separation | null {
  knownOptions("minimumDistance", options, ["link", "to", "self"]);
  const { scene, robot } = arm, { link, to } = options;
  const held = heldBy(arm).map(({ body }) => body.part);
  const from = link === undefined ? null : held.find(({ name }) => name === link) ?? arm.parts[robot.linkIndex(link)];
  const target = to === undefined ? null : resolvePart(scene, arm, to);
  const self = options.self ?? (target !== null || scene.bodies.length - held.length + scene.arms.length === 1);
  const positions = q === undefined ? arm.joints.positions : vector("q", q, robot.dof);
  const isAboutHeld = target !== null && (held.includes(target) || held.includes(from!));
  const scope = isAboutHeld ? "every" : self ? "all" : "world";
  return arm.probe.nearest(positions, scope, (a, b) => (from ?? a) === a && (target ?? b) === b);
}

/**
 * The collisions on the curve that a run would follow through a trajectory's rows, looked for every `resolution` rad.
 * Each pair is reported once for each row, at its deepest on the way there from the row before.
 */
export function sweepCollisions(arm: Arm, trajectory: PartialTrajectory, resolution: number): Violation[] {
  const { robot, probe, scene: { timeStep } } = arm, time = timesOf(trajectory, timeStep);
  const weights = jointWeights(robot);
  const ends = new Reference(trajectory, timeStep), curve = new Reference(trajectory, timeStep);
  const violations: Violation[] = [], point = createSetpoint(robot.dof);
  let from = createSetpoint(robot.dof), to = createSetpoint(robot.dof);
  for (let step = 0; step < time.length; step++, [from, to] = [to, from]) {
    ends.sampleRow(step, 0, to);
    let length = 0;
    for (let j = 0; step > 0 && j < robot.dof; j++) {
      // A cubic is nowhere steeper than the sides of its control polygon.
      const span = time[step] - time[step - 1], first = span * from.velocities[j], last = span * to.velocities[j];
      const middle = 3 * (to.positions[j] - from.positions[j]) - first - last;
      length = Math.max(length, weights[j] * Math.max(Math.abs(first), Math.abs(middle), Math.abs(last)));
    }
    const subdivisions = Math.min(MAX_SUBDIVISIONS, Math.max(1, Math.ceil(length / resolution))),
      deepest = new Map<string, Collision>();
    for (let k = 1; k <= subdivisions; k++) {
      if (k < subdivisions) curve.sampleRow(step - 1, k / subdivisions, point);
      for (const hit of probe.collisions((k < subdivisions ? point : to).positions)) {
        if (hit.depth > (deepest.get(keyOf(hit))?.depth ?? 0)) deepest.set(keyOf(hit), hit);
      }
    }
    for (const collision of deepest.values()) {
      violations.push({ step, joint: collision.a, kind: "collision", value: collision.depth, limit: 0, collision });
    }
  }
  return violations;
}
