/**
 * The contact forces of a step. Rapier reports normal impulses, but its friction impulses read zero. So friction is
 * found as what is missing from each body's and each arm's balance of momentum. Where that leaves a choice, as between
 * two fingers, it is the least friction that does it, shared by how hard each contact presses. What friction
 * cannot balance, as in a heap, is made up by correcting the normal forces.
 *
 * @module
 */

import type { Collider, Compound } from "../../../../collision/shapes/collider.ts";
import { type Pose, transformPoint } from "../../../../core/pose.ts";
import { cross, minus, norm, perpendicular, plus, times, unit, type Vector3 } from "../../../../core/vector.ts";
import { isCarrier } from "../../../bodies/carriers.ts";
import type { PairContact } from "../../../contact_log.ts";
import { fromVector, type Rapier, type RapierCollider, type RapierWorld, toVector } from "../library.ts";
import { type Entry, leastSquares } from "./least_squares.ts";
import type { MeshImpulses } from "./mesh_impulses.ts";

const ZERO: Vector3 = [0, 0, 0];
/** Friction that a balance feels less than this share of cannot be told from rounding. */
const MIN_SENSITIVITY = 1e-3;
/** Rapier's own figures for a contact may be corrected by this share of its force, at a lever of at least these metres. */
const MAX_CORRECTION = 0.9, MIN_LEVER = 0.002;
/** Points this close, in metres, are one point twice. Rapier takes the first. */
const SAME_POINT = 1e-6;
/** Points on a mesh that are this much shallower than the deepest, in metres, still bear a share of the load. */
const SHARING_DEPTH = 1e-4;
/** Surfaces slide above this speed, in m/s. */
const SLIDING = 5e-3;

type ContactManifold = InstanceType<Rapier["TempContactManifold"]>;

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
interface Side {
  readonly collider: RapierCollider;
  readonly shape: Collider;
}

export type ColliderPair = readonly [Side, Side];

/** What two colliders did to each other over a step. */
interface ColliderContact {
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

/**
 * The places of the points that Rapier solved for. It picks at most four, and the others keep their last impulses.
 * `pose` is the first collider's.
 */
function solvedPoints(manifold: ContactManifold, pose: Pose): number[] {
  const all: number[] = [], count = manifold.numSolverContacts();
  for (let i = 0, length = manifold.numContacts(); i < length; i++) all.push(i);
  if (all.length <= count) return all;
  const points = all.map((i) => transformPoint(pose, fromVector(manifold.localContactPoint1(i)!)));
  const solved: number[] = [];
  for (let k = 0; k < count; k++) {
    const point = fromVector(manifold.solverContactPoint(k)!), gap = manifold.solverContactDist(k);
    const misses = all.map((i) =>
      solved.includes(i) ? Infinity : norm(minus(points[i], point)) + Math.abs(manifold.contactDist(i) - gap)
    );
    const least = Math.min(...misses);
    solved.push(misses.findIndex((miss) => miss <= least + SAME_POINT));
  }
  return solved;
}

/** A point in the first collider's frame, and its weight among the pair's points. */
interface LoadedPoint {
  readonly position: Vector3;
  readonly weight: number;
}

function pointOf(manifold: ContactManifold, i: number): Vector3 {
  return fromVector(manifold.localContactPoint1(i)!);
}

function poseOf(collider: RapierCollider): Pose {
  const { x, y, z, w } = collider.rotation();
  return { position: fromVector(collider.translation()), quaternion: [x, y, z, w] };
}

/** Adds a force on the first collider, whose pose is `pose`, at the points' centre of pressure. */
function addLoad(pair: ColliderContact, pose: Pose, points: LoadedPoint[], force: Vector3, normalForce: number): void {
  const { contact } = pair, weighted: Vector3 = [0, 0, 0];
  let sum = 0;
  for (const { position, weight } of points) {
    sum += weight;
    for (let k = 0; k < 3; k++) weighted[k] += weight * position[k];
    pair.span = Math.max(pair.span, norm(minus(position, points[0].position)));
  }
  const center = transformPoint(pose, times(weighted, 1 / sum)), moment = cross(center, force);
  for (let k = 0; k < 3; k++) {
    contact.force[k] += force[k];
    contact.moment[k] += moment[k];
    contact.point[k] += normalForce * center[k];
    contact.normal[k] -= force[k];
  }
  contact.normalForce += normalForce;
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

/** Gathers one step's contacts, substep by substep. */
export class ContactForces {
  /** What has been pushed, or has overlapped something. */
  readonly touched: Set<Compound> = new Set();
  readonly #world: RapierWorld;
  readonly #meshImpulses: MeshImpulses;
  readonly #pairs = new Map<Side, Map<Side, ColliderContact>>();

  constructor({ world, meshImpulses }: { readonly world: RapierWorld; readonly meshImpulses: MeshImpulses }) {
    this.#world = world;
    this.#meshImpulses = meshImpulses;
  }

  /** Adds the normal impulses of some pairs in the last substep to a step of `timeStep` seconds, and returns their sum. */
  gather(pairs: readonly ColliderPair[], timeStep: number): number {
    const { narrowPhase, bodies } = this.#world;
    let sum = 0;
    for (const [a, b] of pairs) {
      if (a.shape.convex.mesh !== null || b.shape.convex.mesh !== null) {
        sum += this.#addMesh(a, b, timeStep);
        continue;
      }
      narrowPhase.contactPair(a.collider.handle, b.collider.handle, bodies, (manifold, flipped) => {
        if (manifold.numSolverContacts() > 0) sum += this.#add(flipped ? b : a, flipped ? a : b, manifold, timeStep);
      });
    }
    return sum;
  }

  /** How deep a compound has been in what is fixed, in metres; or `null` if it has met something that moves. */
  depthInFixed(compound: Compound): number | null {
    let depth = 0;
    for (const { first, second, contact } of [...this.#pairs.values()].flatMap((row) => [...row.values()])) {
      if (first.shape.compound !== compound && second.shape.compound !== compound) continue;
      if ([first, second].every(({ collider }) => collider.parent()!.isDynamic())) return null;
      depth = Math.max(depth, contact.depth);
    }
    return depth;
  }

  /** Finds the friction, and returns the whole. It uses up the balances. */
  contacts(balanceOf: BalanceOf): PairContact[] {
    const pairs = [...this.#pairs.values()].flatMap((row) => [...row.values()])
      .filter(({ contact }) => contact.normalForce > 0 && norm(contact.normal) > 0);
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
      return [
        group(sliding.has(pair) ? 0 : Math.sqrt(Math.min(a.friction, b.friction) * normalForce), [
          [u, ZERO],
          [v, ZERO],
          [
            ZERO,
            times(axis, pair.span),
          ],
        ]),
        group(Math.sqrt(MAX_CORRECTION * normalForce), [[ZERO, times(u, lever)], [ZERO, times(v, lever)], [
          axis,
          ZERO,
        ]]),
      ];
    });
    const unknowns = [0, 1].flatMap((k) => patches.map((groups) => groups[k])),
      weights = unknowns.map(({ weight }) => weight);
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

  #add(first: Side, second: Side, manifold: ContactManifold, timeStep: number): number {
    let isPushing = false, depth = 0;
    for (let i = manifold.numContacts() - 1; i >= 0; i--) {
      isPushing ||= manifold.contactImpulse(i) > 0;
      depth = Math.max(depth, -manifold.contactDist(i));
    }
    if (!isPushing && depth === 0) return 0;
    const pair = this.#touch(first, second, depth);
    const pose = poseOf(first.collider), points: LoadedPoint[] = [];
    let total = 0;
    for (const i of solvedPoints(manifold, pose)) {
      const weight = manifold.contactImpulse(i);
      if (weight > 0) points.push({ position: pointOf(manifold, i), weight }), total += weight;
    }
    if (total === 0) return 0;
    const force = times(fromVector(manifold.normal()), -total / timeStep);
    addLoad(pair, pose, points, force, total / timeStep);
    return total;
  }

  /** The deepest points are taken to bear the most. */
  #addMesh(a: Side, b: Side, timeStep: number): number {
    const found: [position: Vector3, depth: number][] = [];
    let [first, second] = [a, b], level = -Infinity;
    this.#world.narrowPhase.contactPair(
      a.collider.handle,
      b.collider.handle,
      this.#world.bodies,
      (manifold, flipped) => {
        if (flipped) [first, second] = [b, a];
        for (let i = manifold.numContacts() - 1; i >= 0; i--) {
          found.push([
            pointOf(manifold, i),
            -manifold.contactDist(i),
          ]);
        }
      },
    );
    for (const [, depth] of found) level = Math.max(level, depth);
    const [impulse, total] = this.#meshImpulses.between(first.collider.handle, second.collider.handle) ?? [ZERO, 0];
    if (found.length === 0 || (total === 0 && level <= 0)) return 0;
    const points = found.map(([position, depth]) => ({ position, weight: depth - Math.min(level, 0) + SHARING_DEPTH }))
      .filter(({ weight }) => weight > 0);
    const pair = this.#touch(first, second, level);
    addLoad(pair, poseOf(first.collider), points, times(impulse, -1 / timeStep), total / timeStep);
    return total;
  }

  /** Notes that two colliders met, at some depth in metres. */
  #touch(first: Side, second: Side, depth: number): ColliderContact {
    this.touched.add(first.shape.compound).add(second.shape.compound);
    const row = this.#pairs.get(first) ?? new Map<Side, ColliderContact>();
    let pair = row.get(second);
    if (pair === undefined) {
      const [force, moment, point, normal] = [0, 1, 2, 3].map((): Vector3 => [0, 0, 0]);
      const sums = { force, moment, point, normal, normalForce: 0, depth: 0 };
      pair = { first, second, contact: { a: first.shape.part, b: second.shape.part, ...sums }, span: 0 };
      this.#pairs.set(first, row.set(second, pair));
    }
    pair.contact.depth = Math.max(pair.contact.depth, depth);
    return pair;
  }
}
