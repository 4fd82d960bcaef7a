/**
 * The bodies that Rapier would get wrong. The exact solver steps them even in the middle of a large island.
 *
 * | Case                                  | What Rapier would do                          |
 * | ------------------------------------- | --------------------------------------------- |
 * | Very fast                             | Cap the speed, or pass through other bodies   |
 * | Far from the origin                   | Round its position, in f32                    |
 * | Bearing far more than its own weight  | Let it be crushed through what lies under it  |
 * | Sliding onto a flush fixed body       | Catch on the seam                             |
 *
 * `driven_islands.ts` does the same for conveyors, kinematic bodies, soft contact and applied forces.
 *
 * @module
 */

import type { Candidate } from "../../../collision/broad_phase/pair.ts";
import { pointOut, turnIn } from "../../../collision/frame.ts";
import { nearest } from "../../../collision/narrow_phase/distance.ts";
import type { Collider, Part } from "../../../collision/shapes/collider.ts";
import { dot, minus, norm, plus, times, type Vector3, vector3 } from "../../../core/vector.ts";
import type { WorldState } from "../engine.ts";
import type { Mover } from "../exact/mover.ts";
import type { FreeBody } from "../exact/participants.ts";
import { type ContactGraph, inRapier } from "./contact_graph.ts";

/** In m/s and rad/s. */
export const MAX_SPEED = 15, MAX_ANGULAR_SPEED = 600;
/** In metres. There f32 resolves 0.06 mm. */
const MAX_DISTANCE = 1000;
/** Rapier's contacts are as stiff as a body is heavy. At this many N for each kg they give 0.2 mm. */
const MAX_LOAD = 150;
/** A load is followed through no more bodies than this. */
const MAX_SPREAD = 150;
/** A heavy body that runs into a light one is taken to stop within this time, in seconds. */
const STOPPING_TIME = 0.05;
/** A body this many times as heavy as another may overload it. */
const MASS_RATIO = 30;
/** Surfaces within this many metres are flush, and a body slides above this speed, in m/s. */
const FLUSH = 5e-4, SLIDING = 2e-3;

/** The force, in N, that a heavy body's weight and momentum put on a much lighter one that it touches; or else 0. */
function loadOn(heavy: FreeBody, { pair, a, b, within }: Candidate<Mover>, gravity: Float64Array): number {
  const isFirst = pair.first === heavy.proxy.object, light = isFirst ? pair.second : pair.first;
  const { object: { mass }, velocities } = heavy.mover;
  if (light.body >= 0 || mass < MASS_RATIO * light.mass) return 0;
  const found = nearest(a, b, within), push = plus(gravity, times(velocities, 1 / STOPPING_TIME));
  return found === null ? 0 : mass * dot(push, found.normal) * (isFirst ? 1 : -1);
}

/** If `load` newtons from a body are too much for `layer`: it, and the layers behind, up to one that can bear them. */
function overloadedLayers(source: FreeBody, layer: FreeBody[], load: number, graph: ContactGraph): FreeBody[] {
  const found = new Set([source]);
  while (layer.length > 0 && found.size < MAX_SPREAD) {
    if (load <= MAX_LOAD * layer.reduce((sum, { mover }) => sum + mover.object.mass, 0)) break;
    for (const body of layer) found.add(body);
    layer = [...new Set(layer.flatMap(({ proxy }) => graph.neighbours(proxy)))].filter((body) => !found.has(body));
  }
  return found.size > 1 ? [...found] : [];
}

/** How far a collider reaches along a unit direction, from the world's origin, in metres. */
function extentAlong({ convex, frame }: Collider, direction: Vector3): number {
  const point = Float64Array.from(direction);
  turnIn(frame, point, point);
  convex.support(point, point);
  pointOut(frame, point, point);
  return dot(point, direction) + convex.rounding;
}

/** Whether a body lies on one fixed surface, and is about to cross or is crossing onto another that is flush with it. */
function crossesSeam({ mover, proxy }: FreeBody, graph: ContactGraph): boolean {
  if (norm(mover.velocities) < SLIDING) return false;
  const fixed = proxy.overlaps.filter(({ second }) => second.object.mover === null), center = mover.body.state;
  // A floor has no edge, and a bin that surrounds the body is not flush with what is under it.
  const beside = fixed.filter(({ second: { bounds } }) =>
    [0, 1, 2].some((k) => center[k] < bounds[k] || center[k] > bounds[3 + k])
  );
  const edges = fixed.length < 2 ? [] : beside.flatMap((overlap) => graph.candidates(overlap));
  if (edges.length === 0) return false;
  return fixed.flatMap((overlap) => graph.candidates(overlap)).some((support) => {
    if (edges.every(({ b }) => b === support.b)) return false;
    const found = nearest(support.b, support.a, FLUSH);
    if (found === null) return false;
    const level = dot(found.normal, found.pointA);
    const sliding = minus(mover.velocities, times(found.normal, dot(mover.velocities, found.normal)));
    return norm(sliding) >= SLIDING &&
      edges.some(({ b }) => b !== support.b && Math.abs(extentAlong(b, found.normal) - level) < FLUSH);
  });
}

/** The exact solver's bodies that bore nearly too much for Rapier in the last step. A load counts on both sides. */
function overloaded(awake: readonly FreeBody[], { contacts }: WorldState): FreeBody[] {
  const loads = new Map<Part, number>();
  for (const { a, b, normalForce } of contacts.active.values()) {
    for (const part of [a, b]) loads.set(part, (loads.get(part) ?? 0) + normalForce);
  }
  return awake.filter(({ mover }) => (loads.get(mover.body.part) ?? 0) > 1.5 * MAX_LOAD * mover.object.mass);
}

/** Those of the `awake` bodies, and of their neighbours, that Rapier must not have. `lightest` is in kg. */
export function beyondRapier(
  awake: readonly FreeBody[],
  graph: ContactGraph,
  state: WorldState,
  lightest: number,
): FreeBody[] {
  const found = overloaded(awake, state);
  for (const body of awake) {
    const { proxy, mover: { velocities, externalWrench, object } } = body;
    if (norm(velocities) > MAX_SPEED || norm(vector3(velocities, 3)) > MAX_ANGULAR_SPEED) {
      found.push(body, ...graph.neighbours(proxy));
    }
    if (norm(body.mover.body.state) > MAX_DISTANCE) found.push(body);
    if (externalWrench !== null) {
      found.push(...overloadedLayers(body, graph.neighbours(proxy).filter(inRapier), norm(externalWrench), graph));
    }
    if (object.mass >= MASS_RATIO * lightest) {
      const loads = new Map(proxy.overlaps.map((overlap) => [
        proxy.other(overlap),
        Math.max(0, ...graph.candidates(overlap).map((candidate) => loadOn(body, candidate, state.gravity))),
      ]));
      const pressed = graph.neighbours(proxy).filter((other) => loads.get(other.proxy)! > 0);
      found.push(...overloadedLayers(body, pressed, Math.max(0, ...loads.values()), graph));
    }
    if (crossesSeam(body, graph)) found.push(body);
  }
  return found;
}
