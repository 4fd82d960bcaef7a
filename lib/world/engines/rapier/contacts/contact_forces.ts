/** The contact forces of a step, gathered from the normal impulses that Rapier reports. @module */

import type { Compound } from "../../../../collision/shapes/collider.ts";
import { type Pose, transformPoint } from "../../../../core/pose.ts";
import { cross, minus, norm, times, type Vector3 } from "../../../../core/vector.ts";
import type { PairContact } from "../../../contact_log.ts";
import { fromVector, type Rapier, type RapierCollider, type RapierWorld } from "../library.ts";
import { type BalanceOf, type ColliderContact, type Side, withFriction } from "./friction.ts";
import type { MeshImpulses } from "./mesh_impulses.ts";

/** Points this close, in metres, are one point twice. Rapier takes the first. */
const SAME_POINT = 1e-6;
/** Points on a mesh that are this much shallower than the deepest, in metres, still bear a share of the load. */
const SHARING_DEPTH = 1e-4;

type ContactManifold = InstanceType<Rapier["TempContactManifold"]>;

export type ColliderPair = readonly [Side, Side];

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
    for (const { first, second, contact } of this.#all()) {
      if (first.shape.compound !== compound && second.shape.compound !== compound) continue;
      if ([first, second].every(({ collider }) => collider.parent()!.isDynamic())) return null;
      depth = Math.max(depth, contact.depth);
    }
    return depth;
  }

  /** Finds the friction, and returns the whole. It uses up the balances. */
  contacts(balanceOf: BalanceOf): PairContact[] {
    const loaded = this.#all().filter(({ contact }) => contact.normalForce > 0 && norm(contact.normal) > 0);
    return withFriction(loaded, balanceOf);
  }

  #all(): ColliderContact[] {
    return [...this.#pairs.values()].flatMap((row) => [...row.values()]);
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
          found.push([pointOf(manifold, i), -manifold.contactDist(i)]);
        }
      },
    );
    for (const [, depth] of found) level = Math.max(level, depth);
    const [impulse, total] = this.#meshImpulses.between(first.collider.handle, second.collider.handle) ??
      [[0, 0, 0], 0];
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
