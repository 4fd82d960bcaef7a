/**
 * The friction in Rapier's contacts. Its own friction impulses read zero, so friction is found as what is missing from
 * each body's and each arm's balance of momentum. Where that leaves a choice, as between two fingers, it is the least
 * friction that does it, shared by how hard each contact presses. What friction cannot balance, as in a heap, is made
 * up by correcting the normal forces.
 *
 * @module
 */

import type { Collider, Compound } from "../../../../collision/shapes/collider.ts";
import { cross, minus, norm, perpendicular, plus, times, unit, type Vector3 } from "../../../../core/vector.ts";
import { isCarrier } from "../../../bodies/carriers.ts";
import type { PairContact } from "../../../contact_log.ts";
import { fromVector, type RapierCollider, toVector } from "../library.ts";
import { type Entry, leastSquares } from "./least_squares.ts";

const ZERO: Vector3 = [0, 0, 0];
/** Friction that a balance feels less than this share of cannot be told from rounding. */
const MIN_SENSITIVITY = 1e-3;
/** Rapier's own figures for a contact may be corrected by this share of its force, at a lever of at least these metres. */
const MAX_CORRECTION = 0.9, MIN_LEVER = 0.002;
/** Surfaces slide above this speed, in m/s. */
const SLIDING = 5e-3;

/** A link or a free body, as the source of what is known about the contact forces on it. */
export interface MomentumBalance {
  /**
   * What contacts did over the last step: a mean force for each velocity of the body or the link's arm, scaled to
   * newtons. The links of an arm share it.
   */
  readonly contactForces: Float64Array;
  /** The same numbers for a force at a point of it and a torque, halfway through that step. */
  generalizedForces(point: Vector3, force: Vector3, torque: Vector3): number[];
}

/** The balance of what carries a compound, if that is known. */
export type BalanceOf = (compound: Compound) => MomentumBalance | undefined;

/** A collider in Rapier, and the shape that it mirrors. */
export interface Side {
  readonly collider: RapierCollider;
  readonly shape: Collider;
}

/** What two colliders did to each other over a step. */
export interface ColliderContact {
  readonly first: Side;
  readonly second: Side;
  readonly contact: PairContact;
  /** How far apart its points lie, at most, in metres. */
  span: number;
}

type Load = readonly [force: Vector3, torque: Vector3];

/** Three loads at the centre of a contact, of which unknown multiples act, each up to `weight`. */
interface Unknowns {
  readonly pair: ColliderContact;
  readonly center: Vector3;
  readonly weight: number;
  readonly loads: readonly Load[];
}

/** What a force at a point and a torque on the first side, and their opposites on the second, add to the balances. */
function entriesOf(balanceOf: BalanceOf, pair: ColliderContact, point: Vector3, [force, torque]: Load): Entry[] {
  return [pair.first, pair.second].flatMap(({ shape }, side): Entry[] => {
    const sign = side === 0 ? 1 : -1, balance = balanceOf(shape.compound);
    return balance === undefined
      ? []
      : [[balance.contactForces, balance.generalizedForces(point, times(force, sign), times(torque, sign))]];
  });
}

/** Adds the friction of a pair that slides on a conveyor or a kinematic body, which is known. Returns whether it does. */
function addSlidingFriction({ first, second, contact }: ColliderContact): boolean {
  const { a, b, normalForce } = contact;
  if (!isCarrier(a) && !isCarrier(b)) return false;
  const center = times(contact.point, 1 / normalForce), normal = unit(contact.normal);
  const [ofA, ofB] = [first, second].map(({ collider }) =>
    fromVector(collider.parent()!.velocityAtPoint(toVector(center)))
  );
  const slip = cross(normal, cross(minus(ofB, ofA), normal));
  if (norm(slip) < SLIDING) return false;
  const force = times(unit(slip), Math.min(a.friction, b.friction) * normalForce);
  contact.force = plus(contact.force, force);
  contact.moment = plus(contact.moment, cross(center, force));
  return true;
}

/** Some contacts that have only their normal forces, made whole. It uses up the balances. */
export function withFriction(pairs: readonly ColliderContact[], balanceOf: BalanceOf): PairContact[] {
  const sliding = new Set(pairs.filter(addSlidingFriction));
  for (const pair of pairs) {
    for (const [unexplained, values] of entriesOf(balanceOf, pair, ZERO, [pair.contact.force, pair.contact.moment])) {
      values.forEach((value, k) => unexplained[k] -= value);
    }
  }

  // Each contact can slide in two directions and twist in one. It can also tilt both ways, and press more or less.
  const patches = pairs.map((pair) => {
    const { a, b, normalForce, point, normal } = pair.contact, center = times(point, 1 / normalForce);
    const axis = unit(normal), u = perpendicular(axis), v = cross(axis, u), lever = Math.max(pair.span, MIN_LEVER);
    const group = (weight: number, loads: Load[]): Unknowns => (
      { pair, center, weight, loads: loads.map(([force, torque]) => [times(force, weight), times(torque, weight)]) }
    );
    const friction = sliding.has(pair) ? 0 : Math.sqrt(Math.min(a.friction, b.friction) * normalForce);
    const correction = Math.sqrt(MAX_CORRECTION * normalForce);
    return [
      group(friction, [[u, ZERO], [v, ZERO], [ZERO, times(axis, pair.span)]]),
      group(correction, [[ZERO, times(u, lever)], [ZERO, times(v, lever)], [axis, ZERO]]),
    ];
  });
  const unknowns = [0, 1].flatMap((k) => patches.map((groups) => groups[k]));
  const weights = unknowns.map(({ weight }) => weight);
  const shares = leastSquares(
    unknowns.flatMap(({ pair, center, loads }) => loads.map((load) => entriesOf(balanceOf, pair, center, load))),
    weights,
    3 * pairs.length,
    MIN_SENSITIVITY * weights.reduce((least, weight) => weight > 0 ? Math.min(least, weight) : least, 1),
  );
  unknowns.forEach(({ pair: { contact }, center, loads }, i) =>
    loads.forEach(([force, torque], k) => {
      contact.force = plus(contact.force, times(force, shares[3 * i + k]));
      contact.moment = plus(contact.moment, times(plus(cross(center, force), torque), shares[3 * i + k]));
    })
  );
  return pairs.map(({ contact }, i) => {
    const { normalForce, point, normal } = contact, correction = pairs.length + i;
    const scale = 1 - shares[3 * correction + 2] * weights[correction] / normalForce;
    return { ...contact, normalForce: scale * normalForce, point: times(point, scale), normal: times(normal, scale) };
  });
}
