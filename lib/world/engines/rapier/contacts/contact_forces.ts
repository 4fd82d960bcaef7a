/**
 * The contact forces of a step. Rapier reports normal impulses, but its friction impulses read zero. So friction is
 * found as what is missing from each body's and each arm's balance of momentum. Where that leaves a choice, as between
 * two fingers, it is the least friction that does it, shared by how hard each contact presses. What friction
 * cannot balance, as in a heap, is made up by correcting the normal forces.
 *
 * @module
 */

import { type Pose, transformPoint } from "../../../../core/pose.ts";
import { cross, minus, norm, perpendicular, plus, times, unit, type Vector3 } from "../../../../core/vector.ts";
import type { PairContact } from "../../../contact_log.ts";
import { fromVector, type Rapier } from "../library.ts";
import { type Entry, leastSquares } from "./least_squares.ts";
import type { MomentumBalance, RapierScene, SceneCollider } from "../rapier_scene.ts";

const ZERO: Vector3 = [0, 0, 0];
/** Friction that a balance feels less than this share of cannot be told from rounding. */
const MIN_SENSITIVITY = 1e-3;
/** Rapier's own figures for a contact may be corrected by this share of its force, at a lever of at least these metres. */
const MAX_CORRECTION = 0.9, MIN_LEVER = 0.002;
/** Points this close, in metres, are one point twice. Rapier takes the first. */
const SAME_POINT = 1e-6;

type ContactManifold = InstanceType<Rapier["TempContactManifold"]>;

/** What two colliders did to each other over a step. */
interface ColliderContact {
  readonly first: SceneCollider;
  readonly second: SceneCollider;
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
function entriesOf({ first, second }: ColliderContact, point: Vector3, force: Vector3, torque: Vector3): Entry[] {
  return [first, second].flatMap(({ balance, body }, side): Entry[] => {
    const sign = side === 0 ? 1 : -1;
    return balance === null
      ? []
      : [[balance.contactForces, balance.generalizedForces(body, point, times(force, sign), times(torque, sign))]];
  });
}

/**
 * The places of the points that Rapier solved for. It picks at most four, and the others keep their last impulses.
 * `pose` is the first collider's.
 */
function solvedPoints(manifold: ContactManifold, pose: Pose): number[] {
  const all = Array.from({ length: manifold.numContacts() }, (_, i) => i), count = manifold.numSolverContacts();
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

/** Gathers one step's contacts, substep by substep. */
export class ContactForces {
  readonly #pairs = new Map<SceneCollider, Map<SceneCollider, ColliderContact>>();

  /** Adds the normal impulses of the last substep to a step of `timeStep` seconds. Returns what they acted on. */
  gather(
    { world, candidates }: Pick<RapierScene, "world" | "candidates">,
    timeStep: number,
  ): Set<MomentumBalance | null> {
    const touched = new Set<MomentumBalance | null>();
    for (const [first, second] of candidates) {
      world.narrowPhase.contactPair(
        first.collider.handle,
        second.collider.handle,
        world.bodies,
        (manifold, flipped) => {
          if (manifold.numSolverContacts() === 0) return;
          const pair = flipped ? this.#pairOf(second, first) : this.#pairOf(first, second), { contact } = pair;
          const normal = fromVector(manifold.normal());
          const { collider } = pair.first, { x, y, z, w } = collider.rotation();
          const pose: Pose = { position: fromVector(collider.translation()), quaternion: [x, y, z, w] };
          let start: Vector3 | undefined;
          for (const i of solvedPoints(manifold, pose)) {
            const load = manifold.contactImpulse(i) / timeStep, gap = manifold.contactDist(i);
            if (load > 0 || gap < 0) touched.add(first.balance).add(second.balance);
            if (!(load > 0)) continue;
            const point = transformPoint(pose, fromVector(manifold.localContactPoint1(i)!));
            const force = times(normal, -load);
            contact.force = plus(contact.force, force);
            contact.moment = plus(contact.moment, cross(point, force));
            contact.point = plus(contact.point, times(point, load));
            contact.normal = minus(contact.normal, force);
            contact.normalForce += load;
            contact.depth = Math.max(contact.depth, -gap);
            pair.span = Math.max(pair.span, norm(minus(point, start ??= point)));
          }
        },
      );
    }
    return touched;
  }

  /** Finds the friction, and returns the whole. It uses up the balances. */
  contacts(): PairContact[] {
    const pairs = [...this.#pairs.values()].flatMap((row) => [...row.values()])
      .filter(({ contact }) => contact.normalForce > 0 && norm(contact.normal) > 0);
    for (const pair of pairs) {
      for (const [unexplained, values] of entriesOf(pair, ZERO, pair.contact.force, pair.contact.moment)) {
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
        group(Math.sqrt(Math.min(a.friction, b.friction) * normalForce), [[u, ZERO], [v, ZERO], [
          ZERO,
          times(axis, pair.span),
        ]]),
        group(Math.sqrt(MAX_CORRECTION * normalForce), [[ZERO, times(u, lever)], [ZERO, times(v, lever)], [
          axis,
          ZERO,
        ]]),
      ];
    });
    const unknowns = [0, 1].flatMap((k) => patches.map((groups) => groups[k])),
      weights = unknowns.map(({ weight }) => weight);
    const shares = leastSquares(
      unknowns.flatMap(({ pair, center, loads }) => loads.map((load) => entriesOf(pair, center, ...load))),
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

  #pairOf(first: SceneCollider, second: SceneCollider): ColliderContact {
    const row = this.#pairs.get(first) ?? new Map<SceneCollider, ColliderContact>();
    let pair = row.get(second);
    if (pair === undefined) {
      const sums = { force: ZERO, moment: ZERO, point: ZERO, normal: ZERO, normalForce: 0, depth: 0 };
      pair = { first, second, contact: { a: first.part, b: second.part, ...sums }, span: 0 };
      this.#pairs.set(first, row.set(second, pair));
    }
    return pair;
  }
}
