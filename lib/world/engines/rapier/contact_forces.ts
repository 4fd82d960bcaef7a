/**
 * The contact forces of a step. Rapier reports normal impulses, but its friction impulses read zero. So friction is
 * found as what is missing from each body's and each arm's balance of momentum. Where that leaves a choice, as between
 * two fingers, it is the least friction that does it, shared by how hard each contact presses.
 *
 * @module
 */

import { type Pose, transformPoint } from "../../../core/pose.ts";
import { clamp, cross, minus, norm, perpendicular, plus, times, unit, type Vector3 } from "../../../core/vector.ts";
import type { ContactLog, PairContact } from "../../contact_log.ts";
import { fromVector, type Rapier } from "./library.ts";
import { type Entry, leastSquares } from "./least_squares.ts";
import type { Bearer, Stage, Surface } from "./rapier_scene.ts";

const ZERO: Vector3 = [0, 0, 0];
/** Friction that a balance feels less than this share of cannot be told from rounding. */
const FAINTEST = 1e-3;
/** Points this close, in metres, are one point twice. Rapier takes the first. */
const SAME_POINT = 1e-6;

type ContactManifold = InstanceType<Rapier["TempContactManifold"]>;

/** What two colliders did to each other over a step. */
interface Press {
  readonly first: Surface;
  readonly second: Surface;
  readonly touch: PairContact;
  /** How far apart its points lie, at most, in metres. */
  span: number;
}

/** What a force at a point and a torque on the first side, and their opposites on the second, add to the balances. */
function entriesOf({ first, second }: Press, point: Vector3, force: Vector3, torque: Vector3): Entry[] {
  return [first, second].flatMap(({ bearer, body }, side): Entry[] => {
    const sign = side === 0 ? 1 : -1;
    return bearer === null ? [] : [[bearer.borne, bearer.feel(body, point, times(force, sign), times(torque, sign))]];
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
export class Forces {
  readonly #presses = new Map<Surface, Map<Surface, Press>>();

  /** Adds the normal impulses of the last substep to a step of `timeStep` seconds. Returns what they acted on. */
  gather({ world, candidates }: Stage, timeStep: number): Set<Bearer | null> {
    const touched = new Set<Bearer | null>();
    for (const [first, second] of candidates) {
      world.narrowPhase.contactPair(
        first.collider.handle,
        second.collider.handle,
        world.bodies,
        (manifold, flipped) => {
          if (manifold.numSolverContacts() === 0) return;
          const press = flipped ? this.#pressOf(second, first) : this.#pressOf(first, second), { touch } = press;
          const normal = fromVector(manifold.normal());
          const { collider } = press.first, { x, y, z, w } = collider.rotation();
          const pose: Pose = { position: fromVector(collider.translation()), quaternion: [x, y, z, w] };
          let start: Vector3 | undefined;
          for (const i of solvedPoints(manifold, pose)) {
            const load = manifold.contactImpulse(i) / timeStep, gap = manifold.contactDist(i);
            if (load > 0 || gap < 0) touched.add(first.bearer).add(second.bearer);
            if (!(load > 0)) continue;
            const point = transformPoint(pose, fromVector(manifold.localContactPoint1(i)!));
            const force = times(normal, -load);
            touch.force = plus(touch.force, force);
            touch.moment = plus(touch.moment, cross(point, force));
            touch.point = plus(touch.point, times(point, load));
            touch.normal = minus(touch.normal, force);
            touch.normalForce += load;
            touch.depth = Math.max(touch.depth, -gap);
            press.span = Math.max(press.span, norm(minus(point, start ??= point)));
          }
        },
      );
    }
    return touched;
  }

  /** Finds the friction, and logs the whole. It uses up what the bearers have borne. */
  report(log: ContactLog): void {
    const presses = [...this.#presses.values()].flatMap((row) => [...row.values()])
      .filter(({ touch }) => touch.normalForce > 0 && norm(touch.normal) > 0);
    for (const press of presses) {
      for (const [borne, values] of entriesOf(press, ZERO, press.touch.force, press.touch.moment)) {
        values.forEach((value, k) => borne[k] -= value);
      }
    }

    // Each contact has two directions to rub in and one to twist in.
    const patches = presses.map((press) => {
      const { a, b, normalForce, point, normal } = press.touch, grip = Math.min(a.friction, b.friction) * normalForce;
      const axis = unit(normal), across = perpendicular(axis), weight = Math.sqrt(grip);
      const [u, v, twist] = [across, cross(axis, across), times(axis, press.span)].map((x) => times(x, weight));
      return { press, center: times(point, 1 / normalForce), weight, u, v, twist };
    });
    const shares = leastSquares(
      patches.flatMap(({ press, center, u, v, twist }) =>
        [[u, ZERO], [v, ZERO], [ZERO, twist]].map(([force, torque]) => entriesOf(press, center, force, torque))
      ),
      FAINTEST * patches.reduce((least, { weight }) => weight > 0 ? Math.min(least, weight) : least, 1),
    );
    patches.forEach(({ press: { touch }, center, weight, u, v, twist }, i) => {
      const [x, y, z] = shares.slice(3 * i, 3 * i + 3), size = Math.hypot(x, y);
      const friction = times(plus(times(u, x), times(v, y)), size > weight ? weight / size : 1);
      touch.force = plus(touch.force, friction);
      touch.moment = plus(touch.moment, plus(cross(center, friction), times(twist, clamp(z, -weight, weight))));
      log.add(touch);
    });
  }

  #pressOf(first: Surface, second: Surface): Press {
    const row = this.#presses.get(first) ?? new Map<Surface, Press>();
    let press = row.get(second);
    if (press === undefined) {
      const sums = { force: ZERO, moment: ZERO, point: ZERO, normal: ZERO, normalForce: 0, depth: 0 };
      press = { first, second, touch: { a: first.part, b: second.part, ...sums }, span: 0 };
      this.#presses.set(first, row.set(second, press));
    }
    return press;
  }
}
